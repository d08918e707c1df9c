"""The package graph, from `cargo metadata`."""

from __future__ import annotations

import os
from collections.abc import Sequence

import msgspec
from msgspec import Struct

from rvalue.workspace.cargo.graph import (
    ABOUT_FIELDS,
    BuildTarget,
    Dependency,
    DependencyKind,
    Graph,
    PackageNode,
    about_text,
)
from rvalue.workspace.cargo.settings import Settings
from rvalue.workspace.crates import CrateKind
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
    untrusted: Settings | None = None,
) -> Output:
    """With `untrusted`, cargo stays offline, and gets only the harmless ones of those settings."""
    if toolchain.cargo is None:
        raise ToolError("cargo is not installed")
    variables = {"RUSTC": toolchain.rustc, "CARGO_TERM_COLOR": "never"}
    folder, seconds = os.path.dirname(manifest), None
    if untrusted is not None:
        options = untrusted.graph_options()
        if options is None:
            raise ToolError("`cargo metadata` is not run where cargo's settings use `include`")
        # In the project, cargo would give rustc the variables of its `[env]`, such as LD_PRELOAD.
        folder, seconds, words = os.path.abspath(os.sep), _METADATA_SECONDS, [*words, *options]
        variables |= {"RUSTC_WRAPPER": "", "RUSTC_WORKSPACE_WRAPPER": ""}
        # rustflags can make rustc load a library, as a code generator.
        variables |= {"CARGO_ENCODED_RUSTFLAGS": "", "CARGO_NET_OFFLINE": "true"}
        variables |= {"CARGO_CACHE_RUSTC_INFO": "0"}
    command = [toolchain.cargo, *words, "--manifest-path", manifest]
    return run(command, folder, variables, seconds)


def ask_cargo(
    toolchain: Toolchain,
    manifest: str,
    triple: str,
    feature_flags: list[str],
    untrusted: Settings | None,
) -> Graph:
    words = ["metadata", "--format-version=1"]
    words += [f"--filter-platform={name}" for name in sorted({triple, toolchain.host})]
    answer = run_cargo(toolchain, words + feature_flags, manifest, untrusted)
    if answer.status and feature_flags:
        # The features may belong to a package outside the workspace, which cargo refuses.
        answer = run_cargo(toolchain, words, manifest, untrusted)
    if answer.status:
        raise ToolError(f"`cargo metadata` failed: {answer.complaint}")
    try:
        metadata = msgspec.json.decode(answer.stdout, type=_Metadata)
    except msgspec.DecodeError as error:
        raise ToolError(f"cannot understand the output of `cargo metadata`: {error}") from None
    return _graph(metadata)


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
