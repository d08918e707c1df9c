"""What the user asks of discovery."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec import Struct


class Options(Struct, frozen=True, kw_only=True):
    edition: int | None = None  # By default the manifest's, or the latest for a lone file.
    target: str | None = None  # By default the one that Cargo would build for.
    cfg: tuple[str, ...] = ()  # As for rustc's `--cfg`.
    library: str | None = None
    packages: tuple[str, ...] = ()  # `name` or `name@version`, of any package in the graph.
    workspace: bool = False  # Every member, and not only the default ones.
    features: tuple[str, ...] = ()
    all_features: bool = False
    no_default_features: bool = False
    all_targets: bool = False  # Also tests, examples and benchmarks.
    manifest_path: str | None = None
    build: bool | None = None  # Run build scripts and procedural macros. None: if trusted.
    fresh: bool = False  # Ignore cached results for the crates under analysis.
    overlay: Mapping[str, str] = {}  # Text by path, which is read instead of the file.
    standalone: bool = False  # A file is its own crate, even inside a package.

    @property
    def feature_names(self) -> list[str]:
        return [name for text in self.features for name in text.replace(",", " ").split()]
