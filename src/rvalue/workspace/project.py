"""From a path to the crates to analyse."""

from __future__ import annotations

import os
import re

from msgspec import Struct
from msgspec.structs import replace

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace.cfg import parse_option
from rvalue.workspace.crates import EDITIONS, CrateSpec
from rvalue.workspace.files import Files, ancestors
from rvalue.workspace.library import Library, find_library
from rvalue.workspace.options import Options
from rvalue.workspace.targets import Target, find_target, guess_host
from rvalue.workspace.toolchain import Toolchain, find_toolchain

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


def discover(
    path: str = ".", options: Options | None = None, cache: Cache | None = None
) -> Project:
    """The project at `path`: a Rust file, a package or a workspace."""
    options, cache = options or Options(), cache or Cache()
    if options.edition is not None and options.edition not in EDITIONS:
        known = ", ".join(map(str, EDITIONS))
        raise InputError(f"unknown edition {options.edition}; the editions are {known}")
    files = Files(options.overlay)
    is_file = not os.path.isdir(path) and os.path.basename(path) != MANIFEST
    if is_file:
        files.source(path, options.edition or EDITIONS[-1]).text  # noqa: B018 (fail early)
    manifest = _find_manifest(path, is_file, options)
    toolchain = find_toolchain(cache)
    library = find_library(options.library, toolchain)
    if manifest is not None:
        from rvalue.workspace.cargo.session import Session

        session = Session(manifest, options, toolchain, library, cache)
        file = os.path.abspath(path) if is_file else None
        roots = session.crates_of_file(file) if file else session.selected_crates()
        if roots:
            notes = [*library.caveats, *session.notes]
            return Project(roots, library, session.target, cache, options, file, notes)
    return _lone_file(path, files, options, toolchain, library, cache)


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
    path: str,
    files: Files,
    options: Options,
    toolchain: Toolchain | None,
    library: Library,
    cache: Cache,
) -> Project:
    if options.packages:
        raise InputError(f"`-p` selects a Cargo package, but {path} is not part of one")
    target = find_target(options.target or (toolchain.host if toolchain else guess_host()))
    features = [("feature", name) for name in options.feature_names]
    stem = os.path.splitext(os.path.basename(path))[0]
    spec = CrateSpec(
        name=re.sub(r"\W", "_", stem.strip("<>")),
        root=path,
        edition=options.edition or EDITIONS[-1],
        cfg=target.cfg.plus([*map(parse_option, options.cfg), *features]),
        kind="file",
        files=files,
        sysroot=library.crates(target, cache),
    )
    return Project([spec], library, target, cache, options, spec.source().path, library.caveats)
