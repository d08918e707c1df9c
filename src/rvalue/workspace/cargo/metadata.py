"""The package graph, from `cargo metadata`."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence

import msgspec
from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import (
    ABOUT_FIELDS,
    BuildTarget,
    Dependency,
    DependencyKind,
    Graph,
    PackageNode,
    about_text,
)
from rvalue.workspace.cargo.manifests import Manifest
from rvalue.workspace.cargo.settings import Settings, cargo_home
from rvalue.workspace.crates import CrateKind
from rvalue.workspace.files import is_inside
from rvalue.workspace.options import Options
from rvalue.workspace.toolchain import Output, Toolchain, ToolError, run

_METADATA_SECONDS = 120
_KINDS: dict[str, CrateKind] = {
    "proc-macro": "proc-macro",
    "bin": "bin",
    "test": "test",
    "example": "example",
    "bench": "bench",
    "custom-build": "build-script",
}


class _Dependency(Struct):
    name: str
    rename: str | None
    kind: DependencyKind | None
    target: str | None
    optional: bool
    uses_default_features: bool
    features: list[str]


class _Target(Struct, rename={"required_features": "required-features"}):
    name: str
    kind: list[str]
    src_path: str
    edition: str
    required_features: list[str] = []
    test: bool = True


class _Package(Struct):
    id: str
    name: str
    version: str
    source: str | None
    manifest_path: str
    dependencies: list[_Dependency]
    targets: list[_Target]
    features: dict[str, list[str]]
    metadata: object = None
    authors: list[str] = []
    description: str | None = None
    homepage: str | None = None
    license: str | None = None
    license_file: str | None = None
    readme: str | None = None
    repository: str | None = None
    rust_version: str | None = None


class _EdgeKind(Struct):
    kind: DependencyKind | None
    target: str | None


class _Edge(Struct):
    name: str
    pkg: str
    dep_kinds: list[_EdgeKind]


class _Node(Struct):
    id: str
    deps: list[_Edge]


class _Resolve(Struct):
    nodes: list[_Node]


class _Metadata(Struct):
    packages: list[_Package]
    resolve: _Resolve
    workspace_root: str
    workspace_members: list[str]
    workspace_default_members: list[str] = []


def run_cargo(
    toolchain: Toolchain,
    words: Sequence[str],
    manifest: str,
    variables: Mapping[str, str] | None = None,
    folder: str | None = None,
    seconds: float | None = None,
) -> Output:
    """In the manifest's folder, where all of the project's settings apply, unless told another."""
    if toolchain.cargo is None:
        raise ToolError("cargo is not installed")
    usual = {"RUSTC": toolchain.rustc, "CARGO_HOME": cargo_home(), "CARGO_TERM_COLOR": "never"}
    for name in ("CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"):  # Relative to where the user is.
        usual |= {name: os.path.abspath(os.environ[name])} if os.environ.get(name) else {}
    command = [toolchain.cargo, *words, "--manifest-path", manifest]
    return run(
        command, folder or os.path.dirname(manifest), {**usual, **(variables or {})}, seconds
    )


class MetadataCommand:
    """Unless the user asked for a build, it runs nothing of the project's, and writes nothing."""

    def __init__(
        self, toolchain: Toolchain, manifest: str, settings: Settings, options: Options
    ) -> None:
        self._toolchain, self._manifest = toolchain, manifest
        self._settings, self._options = settings, options
        self._root = Manifest(os.path.dirname(manifest)).workspace_root()

    def graph(
        self, triples: Sequence[str], cfg_flags: Sequence[str], feature_flags: list[str]
    ) -> Graph:
        words = ["metadata", "--format-version=1", *(f"--filter-platform={t}" for t in triples)]
        # Cargo refuses the features of a package that it would not select by itself.
        for flags in [feature_flags, ["--all-features"], []] if feature_flags else [[]]:
            answer = self._run([*words, *flags], cfg_flags)
            if not answer.status:
                break
        else:
            raise ToolError(f"`cargo metadata` failed: {answer.complaint}")
        try:
            return _graph(msgspec.json.decode(answer.stdout, type=_Metadata))
        except msgspec.DecodeError as error:
            raise ToolError(f"cannot understand the output of `cargo metadata`: {error}") from None

    def _run(self, words: list[str], cfg_flags: Sequence[str]) -> Output:
        options = self._options
        if options.build:
            answer = run_cargo(self._toolchain, [*words, *options.cargo_flags], self._manifest)
            if not (answer.status and options.locked):
                return answer
        if not options.build and (path := _naming_a_target(self._root, self._manifest)):
            raise ToolError(
                f"cargo is not run, since rustc would load the target that {path} names"
            )
        lock = self._root.resolve("Cargo.lock")
        if not options.build and (options.locked or os.path.exists(lock)):
            answer = self._run_untrusted([*words, "--locked"], cfg_flags)
            if not answer.status:
                return answer
        unlocked = self._run_on_copy(lock, words, cfg_flags)
        if options.locked and not unlocked.status:
            raise InputError(f"{lock} is missing or out of date, and `--locked` was passed")
        return unlocked

    def _run_on_copy(self, lock: str, words: list[str], cfg_flags: Sequence[str]) -> Output:
        """Cargo may update a copy of the lock file. One that cannot be told of it refuses."""
        release = re.match(r"1\.(\d+)", self._toolchain.version)
        minor = int(release[1]) if release else 0
        if minor < 82:
            return self._run_untrusted([*words, "--locked"], cfg_flags)
        with tempfile.TemporaryDirectory() as folder:
            copy = os.path.join(folder, "Cargo.lock")
            with contextlib.suppress(OSError):
                shutil.copyfile(lock, copy)
            if minor < 94:
                redirection = ["-Zunstable-options", f"--lockfile-path={copy}"]
            else:
                setting = f"resolver.lockfile-path={msgspec.json.encode(copy).decode()}"
                redirection = ["-Zlockfile-path", f"--config={setting}"]
            return self._run_untrusted([*words, *redirection], cfg_flags, RUSTC_BOOTSTRAP="1")

    def _run_untrusted(self, words: list[str], cfg_flags: Sequence[str], **more: str) -> Output:
        variables = {"RUSTC_WRAPPER": "", "RUSTC_WORKSPACE_WRAPPER": "", **more}
        # Other rustflags can make rustc load a library, as a code generator.
        variables |= {"CARGO_ENCODED_RUSTFLAGS": "\x1f".join(cfg_flags)}
        variables |= {"CARGO_NET_OFFLINE": "true", "CARGO_CACHE_RUSTC_INFO": "0"}
        # In the project, cargo would give rustc the variables of its `[env]`, such as LD_PRELOAD.
        outside = os.path.abspath(os.sep)
        words = [*words, *self._settings.graph_options()]
        with self._home() as home:
            variables["CARGO_HOME"] = home
            answer = run_cargo(
                self._toolchain, words, self._manifest, variables, outside, _METADATA_SECONDS
            )
        stand_in, real = (msgspec.json.encode(each).decode()[1:-1] for each in (home, cargo_home()))
        answer.stdout = answer.stdout.replace(stand_in, real)
        return answer

    @contextlib.contextmanager
    def _home(self) -> Iterator[str]:
        """A home inside the project has the project's settings, and cargo would write to it."""
        if not is_inside(cargo_home(), self._root.directory):
            yield cargo_home()
            return
        with tempfile.TemporaryDirectory() as folder:
            for name in ("registry", "git"):
                with contextlib.suppress(OSError):
                    if os.path.isdir(downloads := os.path.join(cargo_home(), name)):
                        os.symlink(downloads, os.path.join(folder, name), target_is_directory=True)
            yield folder


def _naming_a_target(root: Manifest, manifest: str) -> str | None:
    """A manifest with a target of its own, which may be a file that names a library to load."""
    folders = [root.directory, os.path.dirname(manifest), *root.member_folders()]
    seen = set(folders)
    for folder in folders:
        with contextlib.suppress(InputError):  # Cargo will say what is wrong with it.
            written = Manifest(folder)
            if "forced-target" in written.package or "default-target" in written.package:
                return written.path
            paths = {each.path for each in written.node().dependencies if each.path} - seen
            seen |= paths
            folders += paths
    return None


def _graph(metadata: _Metadata) -> Graph:
    packages = {package.id: _package(package) for package in metadata.packages}
    for node in metadata.resolve.nodes:
        for dependency in packages[node.id].dependencies:
            edges = (
                edge for edge in node.deps if _is_edge_of(dependency, edge, packages[edge.pkg])
            )
            dependency.resolved = next((edge.pkg for edge in edges), None)
    return Graph(
        root=metadata.workspace_root,
        packages=packages,
        members=metadata.workspace_members,
        default_members=metadata.workspace_default_members or metadata.workspace_members,
    )


def _is_edge_of(dependency: Dependency, edge: _Edge, package: PackageNode) -> bool:
    """Two versions of one package differ in their names, or else in their kinds or platforms."""
    if package.name != dependency.package or package.library is None:
        return False
    name = dependency.name if dependency.is_renamed else package.library.name
    return edge.name == name.replace("-", "_") and any(
        (use.kind or "normal", use.target) == (dependency.kind, dependency.platform)
        for use in edge.dep_kinds
    )


def _package(package: _Package) -> PackageNode:
    targets = [
        BuildTarget(
            target.name,
            _KINDS.get(target.kind[0], "lib"),
            os.path.normpath(target.src_path),
            int(target.edition),
            target.required_features,
            target.test,
        )
        for target in package.targets
    ]
    dependencies = [
        Dependency(
            name=dependency.rename or dependency.name,
            package=dependency.name,
            kind=dependency.kind or "normal",
            platform=dependency.target,
            is_renamed=dependency.rename is not None,
            optional=dependency.optional,
            default_features=dependency.uses_default_features,
            features=dependency.features,
        )
        for dependency in package.dependencies
    ]
    return PackageNode(
        id=package.id,
        name=package.name,
        version=package.version,
        directory=os.path.dirname(package.manifest_path),
        is_local=package.source is None,
        targets=targets,
        features=package.features,
        dependencies=dependencies,
        about={key: about_text(getattr(package, key.replace("-", "_"))) for key in ABOUT_FIELDS},
        metadata=package.metadata if isinstance(package.metadata, dict) else {},
    )
