"""What rustc's command line would say about one crate."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from msgspec import Struct, field

from rvalue.query.cache import digest
from rvalue.source.files import SourceFile
from rvalue.workspace.cfg import Cfg
from rvalue.workspace.files import Files, is_inside
from rvalue.workspace.targets import Target

EDITIONS = (2015, 2018, 2021, 2024)

CrateKind = Literal["lib", "proc-macro", "bin", "test", "example", "bench", "build-script", "file"]


class Package(Struct):
    name: str
    version: str
    directory: str
    metadata: dict[str, object] = {}  # The manifest's `[package.metadata]`.
    workspace: str | None = None  # The root folder of the workspace, if it is a member.
    rust_version: str | None = None  # The oldest release that it claims to build with.
    default_run: str | None = None  # The binary that `cargo run` would choose.
    is_local: bool = False  # The user may edit it, unlike a download.


class MacroLibrary(Struct, frozen=True):
    """A crate of procedural macros that cargo has built, and what it takes to run them."""

    path: str
    stamp: str
    server: str
    cargo: str
    kinds: dict[str, str]  # "function", "attribute" or "derive", by the macro's name.
    keeps_state: bool  # It may carry something from one call to the next, so all calls are run.
    asks_for_positions: bool  # It may want a span's file, line or text, which the server lacks.


class CrateSpec(Struct, eq=False, dict=True, kw_only=True):
    """A crate to analyse, or one that it depends on. Specs compare by identity."""

    name: str
    root: str  # The path of its root file.
    edition: int
    cfg: Cfg
    kind: CrateKind = "lib"
    files: Files = field(default_factory=Files)
    env: dict[str, str] = {}  # What Cargo and the build script set for `env!`.
    # By the name that this crate uses; all are in its extern prelude, as with `--extern`.
    dependencies: dict[str, CrateSpec] = {}
    # What `extern crate` finds besides, and where the prelude comes from: core, alloc, std, ...
    sysroot: dict[str, CrateSpec] = {}
    # Dependencies that are declared but whose source is not at hand, each with the reason.
    missing: dict[str, str] = {}
    block: int | None = None  # Which of its root's blocks of Rust it is, if that is Markdown.
    package: Package | None = None
    target: Target | None = None  # It differs from the project's for what runs at compile time.
    lint_flags: list[tuple[str, str]] = []  # As in ("deny", "warnings"); a later one overrides.
    has_harness: bool = True  # Under `cfg(test)`, its `#[test]` functions are compiled.
    sees_shell: bool = False  # `env!` may show the variables of this process.
    is_library: bool = False  # Part of the standard library, or one of its dependencies.
    # Part of the bundled library, so that what it lacks may well exist in the real one.
    is_abridged: bool = False
    # Its build script was not run, so cfgs, variables and generated files may be lacking.
    build_script_skipped: bool = False
    macro_library: MacroLibrary | None = None  # Only in a crate of procedural macros.
    skipped_paths: tuple[str, ...] = ()  # How the paths of modules not worth reading begin.

    @property
    def is_proc_macro(self) -> bool:
        return self.kind == "proc-macro"

    def source(self, path: str | None = None) -> SourceFile:
        """One of the crate's files; by default, its root."""
        return self.files.source(path or self.root, self.edition)

    def skips(self, path: str) -> bool:
        """Whether the module in this file should be left unread, and its content unknown."""
        return os.path.normpath(path).startswith(self.skipped_paths)

    def file_name(self, path: str) -> str:
        """The path as `file!()` gives it: Cargo runs rustc from the root of the workspace."""
        workspace = self.package.workspace if self.package else None
        return (
            os.path.relpath(path, workspace) if workspace and is_inside(path, workspace) else path
        )

    def variable(self, name: str) -> str | None:
        """The value of `env!(name)`, if it is set and known."""
        if name in self.env or not self.sees_shell:
            return self.env.get(name)
        return self.files.shell_variable(name)

    def hides_variable(self, name: str) -> bool:
        """Whether the shell has it. Code that the user has not trusted sees no secrets."""
        is_shells = not self.is_library and self.files.shell_variable(name) is not None
        return is_shells and self.variable(name) is None

    @cached_property
    def key(self) -> str:
        """Changes with the configuration, the package's Rust files, and any dependency's key.

        A file from elsewhere (`#[path]`, `include!`, a lone file's modules) is not covered:
        keep `files.observed` beside a cached result for those.
        """
        folders = [self.package.directory] if self.package else []
        folders += [self.env["OUT_DIR"]] if "OUT_DIR" in self.env else []
        stamps = [self.files.stamp(self.root), *map(self.files.folder_stamp, folders)]
        return digest(self.configuration, stamps)

    @cached_property
    def configuration(self) -> str:
        """As `key`, but an edit to the crate's own files leaves it as it is."""
        return digest(
            (self.name, self.root, self.files.absolute(self.root), self.edition, self.kind),
            (self.cfg.key, sorted(self.env.items()), sorted(self.missing.items())),
            (repr(self.target), self.lint_flags, self.sees_shell, self.block, self.has_harness),
            (self.is_library, self.build_script_skipped, self.skipped_paths),
            self.macro_library and self.macro_library.stamp,
            [(name, spec.key) for name, spec in sorted(self.dependencies.items())],
            [(name, spec.key) for name, spec in sorted(self.sysroot.items())],
        )

    def closure(self) -> Iterator[CrateSpec]:
        """This crate and all that it can reach, each after its own dependencies."""
        seen: set[CrateSpec] = set()

        def visit(spec: CrateSpec) -> Iterator[CrateSpec]:
            if spec not in seen:
                seen.add(spec)
                for other in (*spec.sysroot.values(), *spec.dependencies.values()):
                    yield from visit(other)
                yield spec

        return visit(self)

    def __repr__(self) -> str:
        return f"CrateSpec({self.name!r}, {self.root!r})"
