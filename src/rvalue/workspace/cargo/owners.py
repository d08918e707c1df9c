"""Which of a package's crates a file belongs to.

Only loading a crate's modules can tell for sure. To pick the crate to load, it is enough to
follow the declarations that could lead to the file, as text.
"""

from __future__ import annotations

import contextlib
import os
import re

from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import BuildTarget, PackageNode
from rvalue.workspace.files import Files, is_inside, rust_files

_TEST_ONLY = r"(#\[cfg\((?:all\()?test\b[^\]]*\]\s*(?:#\[[^\]]*\]\s*)*(?:pub\S*\s+)?)?"


class Owner(Struct):
    target: BuildTarget
    needs_test: bool = False  # The file is reached only under `cfg(test)`.


def find_owner(package: PackageNode, path: str, files: Files) -> Owner | None:
    """None for a file that no crate of the package declares."""
    targets = sorted(package.targets, key=lambda target: target is not package.library)
    roots = {target.root: target for target in reversed(targets)}
    others = None
    pending, seen = [(path, False)], {path}
    for file, needs_test in pending:
        if file in roots:
            return Owner(roots[file], needs_test)
        declaration = re.compile(_declaration(file))
        parents = _usual_parents(file, package, [target.root for target in targets])
        found = _declaring(declaration, parents, files)
        if not found and file == path:  # It may be named by `#[path]` or `include!`.
            others = others or sorted(rust_files(package.directory))
            named = re.compile(rf'()["/]{re.escape(os.path.basename(file))}"')
            found = _declaring(named, [*roots, *others], files)
        for parent, is_test in found:
            if parent not in seen:
                seen.add(parent)
                pending.append((parent, needs_test or is_test))
    # A macro can declare modules in ways that the text does not show.
    library = package.library
    if library and is_inside(path, os.path.dirname(library.root)):
        word = re.compile(rf"()\b{re.escape(_module_name(path))}\b")
        if len(seen) > 1 or _declaring(word, parents, files):
            return Owner(library)
    return None


def _module_name(file: str) -> str:
    folder, name = os.path.split(file)
    return os.path.basename(folder) if name == "mod.rs" else name.removesuffix(".rs")


def _declaration(file: str) -> str:
    return rf"{_TEST_ONLY}\bmod\s+(?:r#)?{re.escape(_module_name(file))}\s*;"


def _usual_parents(file: str, package: PackageNode, roots: list[str]) -> list[str]:
    """The files that could declare this one without `#[path]`; inline modules add folders."""
    folder = os.path.dirname(file.removesuffix(f"{os.sep}mod.rs"))
    parents = []
    while folder == package.directory or is_inside(folder, package.directory):
        parents += [root for root in roots if os.path.dirname(root) == folder]
        parents += [f"{folder}.rs", os.path.join(folder, "mod.rs")]
        folder, inner = os.path.dirname(folder), folder
        if folder == inner:
            break
    return [parent for parent in parents if parent != file]


def _declaring(pattern: re.Pattern[str], paths: list[str], files: Files) -> list[tuple[str, bool]]:
    found = []
    for path in paths:
        with contextlib.suppress(InputError):
            if match := pattern.search(files.read_text(path)):
                found.append((path, bool(match[1])))
    return found
