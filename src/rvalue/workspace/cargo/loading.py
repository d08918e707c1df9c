"""Getting the package graph: from the cache, from cargo, or from the manifests."""

from __future__ import annotations

import os

import msgspec

from rvalue.query.cache import Cache, code_version, digest
from rvalue.workspace.cargo.graph import Graph
from rvalue.workspace.cargo.manifests import MANIFEST, TARGET_FOLDERS, Manifest, is_download
from rvalue.workspace.cargo.settings import Settings, cargo_home
from rvalue.workspace.cargo.tables import table
from rvalue.workspace.files import ancestors, stamp
from rvalue.workspace.options import Options
from rvalue.workspace.toolchain import Toolchain, ToolError


def feature_flags(options: Options) -> list[str]:
    flags = [f"--features={name}" for name in options.feature_names]
    flags += ["--all-features"] if options.all_features else []
    return flags + (["--no-default-features"] if options.no_default_features else [])


def load_graph(
    manifest: str,
    triple: str,
    options: Options,
    settings: Settings,
    toolchain: Toolchain | None,
    cache: Cache,
) -> Graph:
    key = digest(
        code_version("workspace/cargo"),
        (manifest, triple, feature_flags(options), options.build, cargo_home()),
        [stamp(path) for path in settings.paths],
        toolchain and (toolchain.cargo, toolchain.stamps),
    )
    if saved := cache.get("graph", key):
        graph, watched = msgspec.json.decode(saved, type=tuple[Graph, dict[str, str]])
        is_retried = options.fresh and graph.failure is not None
        if not is_retried and all(_look(path) == before for path, before in watched.items()):
            return graph
    graph = _build(manifest, triple, options, settings, toolchain)
    watched = {path: _look(path) for path in _inputs(graph, manifest, settings)}
    if not (graph.failure and options.build):  # The network may be back next time.
        cache.put("graph", key, msgspec.json.encode((graph, watched)))
    return graph


def _build(
    manifest: str, triple: str, options: Options, settings: Settings, toolchain: Toolchain | None
) -> Graph:
    from rvalue.workspace.cargo.metadata import ask_cargo
    from rvalue.workspace.cargo.offline import read_graph

    directory = os.path.dirname(manifest)
    graph, failure = None, None
    if toolchain is None:
        failure = "cargo is not installed"
    elif options.build or not is_download(directory):  # cargo would write into a download.
        try:
            flags = feature_flags(options)
            untrusted = None if options.build else settings
            graph = ask_cargo(toolchain, manifest, triple, flags, untrusted)
        except ToolError as error:
            failure = str(error)
    graph = graph or read_graph(directory, settings.vendor_folders())
    root = Manifest(graph.root)
    graph.failure = failure
    graph.resolver = root.resolver()
    graph.profile = table(root.content, "profile", "dev")
    return graph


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
