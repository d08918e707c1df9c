"""What the user asks of discovery."""

from __future__ import annotations

import os
from collections.abc import Mapping

from msgspec import Struct


class Options(Struct, frozen=True, kw_only=True):
    edition: int | None = None  # By default the manifest's, or the latest for a lone file.
    target: str | None = None  # By default the one that Cargo would build for.
    cfg: tuple[str, ...] = ()  # As for rustc's `--cfg`.
    library: str | None = None
    toolchain: str | None = None  # As in `cargo +nightly`; by default, the one that rustup picks.
    packages: tuple[str, ...] = ()  # `name` or `name@version`, of any package in the graph.
    workspace: bool = False  # Every member, and not only the default ones.
    exclude: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    all_features: bool = False
    no_default_features: bool = False
    all_targets: bool = False
    target_kinds: tuple[str, ...] = ()  # Of "lib", "bins", "examples", "tests" and "benches".
    target_names: tuple[tuple[str, str], ...] = ()  # As in ("bin", "server").
    profile: str | None = None
    manifest_path: str | None = None
    config: tuple[str, ...] = ()  # As for cargo's `--config`.
    locked: bool = False
    offline: bool = False
    build: bool | None = None  # Run build scripts and procedural macros. None: if trusted.
    fresh: bool = False  # Ignore cached results for the crates under analysis.
    overlay: Mapping[str, str] = {}  # Text by path, which is read instead of the file.
    line: int | None = None  # Chooses one block of a Markdown file.
    standalone: bool = False  # A file is its own crate, even inside a package.

    @property
    def feature_names(self) -> list[str]:
        return [name for text in self.features for name in text.replace(",", " ").split()]

    @property
    def tests_only(self) -> bool:
        """Whether each selected crate is compiled as its unit tests, and not as itself."""
        return self.profile == "test" or "test" in map(str.strip, self.cfg)

    @property
    def uses_dev_dependencies(self) -> bool:
        kinds = {*self.target_kinds, *(kind for kind, _ in self.target_names)}
        return self.all_targets or self.tests_only or bool(kinds - {"lib", "bins", "bin"})

    @property
    def cargo_flags(self) -> list[str]:
        """Those that every cargo command takes."""
        settings = (os.path.abspath(each) if os.path.isfile(each) else each for each in self.config)
        flags = [f"--config={each}" for each in settings]
        return flags + ["--locked"] * self.locked + ["--offline"] * self.offline
