"""Getting the package graph: from the cache, from cargo, or from the manifests."""

from __future__ import annotations

import os

import msgspec
from msgspec import Struct

from rvalue.query.cache import Cache, code_version, digest
from rvalue.workspace.cargo.graph import Graph
from rvalue.workspace.cargo.manifests import MANIFEST, TARGET_FOLDERS, Manifest, is_download
from rvalue.workspace.cargo.settings import Settings, cargo_home
from rvalue.workspace.files import ancestors, stamp
from rvalue.workspace.options import Options
from rvalue.workspace.tables import table
from rvalue.workspace.toolchain import Toolchain, ToolError


def feature_flags(options: Options) -> list[str]:
    flags = [f"--features={name}" for name in options.feature_names]
    flags += ["--all-features"] if options.all_features else []
    return flags + (["--no-default-features"] if options.no_default_features else [])


class GraphQuestion(Struct, frozen=True):
    manifest: str
    triples: tuple[str, ...]  # The platforms whose dependencies are wanted; with none, all are.
    cfg_flags: tuple[str, ...]  # The rustflags that decide which dependencies a platform has.


def load_graph(
    question: GraphQuestion,
    options: Options,
    settings: Settings,
    toolchain: Toolchain | None,
    cache: Cache,
) -> Graph:
    key = digest(
        code_version("workspace/cargo"),
        (repr(question), feature_flags(options), options.cargo_flags, options.build, cargo_home()),
        [stamp(path) for path in settings.paths],
        toolchain and (toolchain.cargo, toolchain.stamps),
    )
    if saved := cache.get("graph", key):
        graph, watched = msgspec.json.decode(saved, type=tuple[Graph, dict[str, str]])
        is_retried = options.fresh and graph.failure is not None
        if not is_retried and all(_look(path) == before for path, before in watched.items()):
            return graph
    graph = _build(question, options, settings, toolchain)
    watched = {path: _look(path) for path in _inputs(graph, question.manifest, settings)}
    if not (graph.failure and options.build):  # The network may be back next time.
        cache.put("graph", key, msgspec.json.encode((graph, watched)))
    return graph


def _build(
    question: GraphQuestion, options: Options, settings: Settings, toolchain: Toolchain | None
) -> Graph:
    from rvalue.workspace.cargo.metadata import MetadataCommand
    from rvalue.workspace.cargo.offline import read_graph

    directory = os.path.dirname(question.manifest)
    graph, failure = None, None
    if toolchain is None:
        failure = "cargo is not installed"
    elif options.build or not is_download(directory):  # Its lock file binds only its author.
        try:
            command = MetadataCommand(toolchain, question.manifest, settings, options)
            graph = command.graph(question.triples, question.cfg_flags, feature_flags(options))
            _complete(graph)
        except ToolError as error:
            failure = str(error)
    graph = graph or read_graph(directory, settings.vendor_folders())
    root = Manifest(graph.root)
    graph.failure = failure
    graph.resolver = root.resolver()
    graph.profiles = table(msgspec.to_builtins(root.content.get("profile")))
    return graph


def _complete(graph: Graph) -> None:
    """Adds what `cargo metadata` does not tell of the user's packages."""
    for package in graph.packages.values():
        if package.is_local:
            written = Manifest(package.directory).node()
            package.lint_flags, package.default_run = written.lint_flags, written.default_run
            twins = {(each.kind, each.root): each for each in written.targets}
            for target in package.targets:
                if twin := twins.get((target.kind, target.root)):
                    target.is_benched, target.has_harness = twin.is_benched, twin.has_harness


def _inputs(graph: Graph, manifest: str, settings: Settings) -> set[str]:
    """The files and folders that the graph was made from."""
    paths = {os.path.join(folder, MANIFEST) for folder in ancestors(os.path.dirname(manifest))}
    paths |= {os.path.join(graph.root, MANIFEST), os.path.join(graph.root, "Cargo.lock")}
    paths |= {*graph.searched, *settings.vendor_folders()}
    for package in graph.packages.values():
        paths.add(os.path.join(package.directory, MANIFEST))
        if package.is_local:  # A new file there can be a new target.
            folders = ("", "src", *(folder for folder, _ in TARGET_FOLDERS.values()))
            paths |= {os.path.join(package.directory, folder) for folder in folders}
    # A new folder beside a member can be a new member.
    inner = [graph.packages[member].directory for member in graph.members]
    return paths | {os.path.dirname(folder) for folder in inner if folder != graph.root}


def _look(path: str) -> str:
    """A file's stamp; for a folder, which of its entries could be a target or a package."""
    try:
        names = sorted(os.listdir(path))
    except OSError:
        return stamp(path)
    roots = [os.path.join(name, leaf) for name in names for leaf in ("main.rs", MANIFEST)]
    return digest(
        [name for name in names if name != "target" and not name.startswith(".")],
        [root for root in roots if os.path.exists(os.path.join(path, root))],
    )
