"""The package graph as data, whether cargo supplied it or we read the manifests."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.workspace.crates import CrateKind

DependencyKind = Literal["normal", "dev", "build"]


class Dependency(Struct, kw_only=True):
    name: str  # Its key in the manifest, which features refer to.
    package: str
    kind: DependencyKind
    platform: str | None  # A triple or `cfg(...)`.
    is_renamed: bool
    optional: bool
    default_features: bool
    features: list[str]
    requirement: str = "*"
    path: str | None = None
    is_git: bool = False
    resolved: str | None = None  # The id of the package, if its source is at hand.


class BuildTarget(Struct):
    name: str
    kind: CrateKind
    root: str
    edition: int
    required_features: list[str] = []
    is_tested: bool = False  # `--tests` selects it.
    is_benched: bool = False
    has_harness: bool = True

    @property
    def crate_name(self) -> str:
        return self.name.replace("-", "_")


class PackageNode(Struct, kw_only=True):
    id: str
    name: str
    version: str
    directory: str
    is_local: bool  # The user may edit it, unlike a download.
    targets: list[BuildTarget]
    features: dict[str, list[str]]  # Those implied by optional dependencies too.
    dependencies: list[Dependency]
    about: dict[str, str]  # The fields that reach the code as `CARGO_PKG_*`.
    metadata: dict[str, object]
    default_run: str | None = None
    lint_flags: list[str] = []  # What `[lints.rust]` gives rustc.

    def is_named(self, spec: str) -> bool:
        """By `name`, `name@version` or `name:version`, where the version may be cut short."""
        name, _, version = spec.rpartition("#")[2].replace(":", "@").partition("@")
        return spec == self.id or (
            self.name.replace("-", "_") == name.replace("-", "_")
            and (not version or f"{self.version}.".startswith(f"{version}."))
        )

    def target(self, *kinds: CrateKind) -> BuildTarget | None:
        return next((target for target in self.targets if target.kind in kinds), None)

    @property
    def library(self) -> BuildTarget | None:
        return self.target("lib", "proc-macro")

    @property
    def is_proc_macro(self) -> bool:
        return self.target("proc-macro") is not None


ABOUT_FIELDS = (
    *("authors", "description", "homepage", "license", "license-file", "readme", "repository"),
    "rust-version",
)


def about_text(value: object) -> str:
    if isinstance(value, list):
        return ":".join(map(str, value))
    return value if isinstance(value, str) else ""


class Graph(Struct, kw_only=True):
    root: str  # The workspace's folder.
    packages: dict[str, PackageNode]
    members: list[str]
    default_members: list[str]
    resolver: int = 2
    profiles: dict[str, object] = {}  # The root manifest's `[profile]`.
    failure: str | None = None  # Why cargo did not supply this graph, if it was wanted to.
    searched: list[str] = []  # Folders where a missing package might yet appear.
