"""From a path to the crates to analyse."""

from __future__ import annotations

import os
import re

from msgspec import Struct
from msgspec.structs import replace

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.source.files import display_path
from rvalue.syntax.excerpts import code_blocks, frontmatter, is_markdown
from rvalue.workspace.cfg import parse_option
from rvalue.workspace.crates import EDITIONS, CrateSpec
from rvalue.workspace.files import Files, ancestors
from rvalue.workspace.library import Library, find_library
from rvalue.workspace.options import Options
from rvalue.workspace.platforms import Platforms
from rvalue.workspace.rustflags import Rustflags
from rvalue.workspace.targets import Target
from rvalue.workspace.toolchain import Toolchain, choose_toolchain, find_toolchain

__all__ = ["Options", "Project", "discover", "discover_text"]

MANIFEST = "Cargo.toml"


class Project(Struct, eq=False):
    roots: list[CrateSpec]  # The crates under analysis; a package's library comes first.
    library: Library
    target: Target
    cache: Cache
    options: Options
    file: str | None = None  # The file that was asked about, as its `SourceFile` names it.
    notes: list[str] = []  # What the user should know of how the crates were found.
    toolchain: Toolchain | None = None
    # What cargo compiles before the roots, and so `check` checks: build.rs, the own library.
    prerequisites: list[CrateSpec] = []
    other_targets: list[str] = []  # Cargo's `build.target` may list more than one.

    def of_crate(self, spec: CrateSpec) -> Project:
        """Build scripts and macro crates are for the host, whatever the project is for."""
        return self if spec.target in (None, self.target) else replace(self, target=spec.target)

    @property
    def own_dependencies(self) -> list[CrateSpec]:
        """The user's other libraries that these crates use. An error in one fails `cargo check`."""
        asked = (*self.prerequisites, *self.roots) if self.file is None else ()
        roots = {spec.root for spec in asked}
        used = {each.root: each for spec in asked for each in spec.closure()}
        return [
            spec
            for root, spec in used.items()
            if spec.package
            and spec.package.is_local
            and root not in roots
            and not spec.is_proc_macro
        ]

    @property
    def has_unrun_code(self) -> bool:
        """Whether `--build` would run a build script or a procedural macro."""
        specs = (each for root in self.roots for each in root.closure() if each is not root)
        return not self.options.build and (
            any(root.build_script_skipped for root in self.roots)
            or any(each.build_script_skipped or each.is_proc_macro for each in specs)
        )


def discover(
    path: str = ".", options: Options | None = None, cache: Cache | None = None
) -> Project:
    """The project at `path`: a Rust file, a Markdown file, a package or a workspace."""
    options, cache = options or Options(), cache or Cache()
    if options.edition is not None and options.edition not in EDITIONS:
        known = ", ".join(map(str, EDITIONS))
        raise InputError(f"unknown edition {options.edition}; the editions are {known}")
    files = Files(options.overlay)
    is_file = not os.path.isdir(path) and os.path.basename(path) != MANIFEST
    text = files.source(path, options.edition or EDITIONS[-1]).text if is_file else ""
    has_blocks = is_file and is_markdown(path, text)
    script = None if has_blocks else frontmatter(path, text)
    manifest = None if script else _find_manifest(path, is_file, options)
    folder = os.path.dirname(manifest or os.path.abspath(path))
    notes: list[str] = []
    if options.build is None:
        options = replace(options, build=bool(manifest or script) and _is_trusted(folder, notes))
    toolchain, why_default = choose_toolchain(cache, folder, options.toolchain, bool(options.build))
    library = _find_library(options, toolchain, cache, notes)
    notes += [*filter(None, [why_default]), *library.caveats]
    platforms = Platforms(toolchain, cache)
    project = Project([], library, platforms.host, cache, options, None, notes, toolchain)
    if script is not None:
        from rvalue.workspace.cargo.scripts import script_package, settings_around

        manifest = script_package(path, script.manifest, cache)
        options = replace(options, config=(*settings_around(folder), *options.config))
    if manifest is not None:
        from rvalue.workspace.cargo.session import Session

        session = Session(manifest, options, toolchain, library, cache)
        file = project.file = os.path.abspath(path) if is_file else None
        if file is None:
            project.roots = session.selected_crates()
        else:
            project.roots = (
                session.script(file) if script else session.crates_of_file(file, has_blocks)
            )
        if project.roots:
            project.target, project.other_targets = session.target, session.other_targets
            project.prerequisites = session.prerequisites
            notes += session.notes
    if not project.roots:
        project.target = platforms.find(options.target or "host-tuple")
        sysroot = library.crates(project.target, cache)
        project.roots = [spec := _lone_file(path, files, options, project.target, sysroot)]
        project.file = spec.source().path
        notes += platforms.notes
    if has_blocks:
        project.roots = _crates_of_blocks(project.roots[0], options, notes)
    return project


def _crates_of_blocks(whole: CrateSpec, options: Options, notes: list[str]) -> list[CrateSpec]:
    """One for each block of Rust in a Markdown file, or for the one at the line that was named."""
    file, line = whole.source(), options.line
    name, blocks = display_path(file.path), list(enumerate(code_blocks(file.path, file.text)))
    if line is not None:
        blocks = [(n, block) for n, block in blocks if block.first_line <= line <= block.last_line]
    elif skipped := [str(block.first_line) for _, block in blocks if not block.is_meant_to_build]:
        blocks = [(number, block) for number, block in blocks if block.is_meant_to_build]
        lines = ", ".join(skipped[:10]) + (", ..." if skipped[10:] else "")
        said = f"{name}: the code at line {lines} is not meant to build; PATH:LINE selects a block"
        if not blocks:
            raise InputError(said)
        notes.append(f"skipped in {said}")
    if not blocks:
        there = "" if line is None else f" at line {line}"
        raise InputError(f"{name} has no code block that is marked `rust`{there}")
    crates = []
    for number, block in blocks:
        if block.edition not in (None, *EDITIONS):
            raise InputError(f"{name}:{block.first_line} names the unknown edition {block.edition}")
        edition = options.edition or block.edition or whole.edition
        cfg = whole.cfg.plus([("test", None)] if "test_harness" in block.tags else [])
        files = Files(options.overlay)
        crates.append(replace(whole, block=number, edition=edition, cfg=cfg, files=files))
    return crates


def _is_trusted(folder: str, notes: list[str]) -> bool:
    from rvalue.workspace.trust import trusted_around

    try:
        return trusted_around(folder) is not None
    except InputError as error:
        notes.append(f"no folder is trusted: {error}")
        return False


def _find_library(
    options: Options, toolchain: Toolchain | None, cache: Cache, notes: list[str]
) -> Library:
    """A pinned toolchain often comes without the library's source."""
    library = find_library(options.library, toolchain)
    if toolchain and options.library is None and library.origin == "bundled":
        library = find_library(None, find_toolchain(cache))
        if library.origin != "bundled":
            notes.append(
                f"Rust {toolchain.version} has no source of its library here, so the default "
                "toolchain's is read; `rustup component add rust-src` adds it"
            )
    return library


def discover_text(
    text: str, name: str = "main.rs", options: Options | None = None, cache: Cache | None = None
) -> Project:
    """The project of a crate whose root is `text`, as if it stood in a file called `name`."""
    options = options or Options()
    overlay = {**options.overlay, name: text}
    return discover(name, replace(options, overlay=overlay, standalone=True), cache)


def _find_manifest(path: str, is_file: bool, options: Options) -> str | None:
    if is_file and options.standalone:
        return None
    named = path if os.path.basename(path) == MANIFEST else options.manifest_path
    if named is not None:
        if not os.path.isfile(named):
            raise InputError(f"cannot read {named}: there is no such manifest")
        return os.path.abspath(named)
    start = os.path.abspath(path)
    for folder in ancestors(os.path.dirname(start) if is_file else start):
        if os.path.isfile(manifest := os.path.join(folder, MANIFEST)):
            return manifest
    if not is_file:
        raise InputError(
            f"no {MANIFEST} in {start} or any folder above it; name a package or a .rs file"
        )
    return None


def _lone_file(
    path: str, files: Files, options: Options, target: Target, sysroot: dict[str, CrateSpec]
) -> CrateSpec:
    if options.packages:
        raise InputError(f"`-p` selects a Cargo package, but {path} is not part of one")
    if options.profile not in (None, "dev", "test", "release", "bench"):
        raise InputError(f"the profile `{options.profile}` is not defined outside a package")
    flags = Rustflags(["-O"] if options.profile in ("release", "bench") else [])
    features = [("feature", name) for name in options.feature_names]
    as_test = options.tests_only or "tests" in options.target_kinds
    cfg = flags.apply(target.cfg).plus([*map(parse_option, options.cfg), *features])
    stem = os.path.splitext(os.path.basename(path))[0]
    return CrateSpec(
        name=re.sub(r"\W", "_", stem.strip("<>")),
        root=path,
        edition=options.edition or EDITIONS[-1],
        cfg=cfg.plus([("test", None)] if as_test else []),
        kind="file",
        files=files,
        sysroot=sysroot,
        target=target,
        sees_shell=bool(options.build),
    )
