"""Where a standard library differs from what rvalue knows of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from rvalue.driver.analysis import Analysis, Progress
from rvalue.machine.intrinsics import is_supplied
from rvalue.names.attributes import string_value
from rvalue.names.definitions import Def, DefKind
from rvalue.names.program import Program
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.known.intrinsics import has_fallback, is_intrinsic, is_left_out
from rvalue.workspace.known.marked_items import MARKED_ITEMS
from rvalue.workspace.known.search import unresolved_entries
from rvalue.workspace.known.table import LIBRARY_CRATES
from rvalue.workspace.project import Options, discover_text


class Gap(Struct):
    kind: Literal["missing", "renamed", "unsupported", "unread"]
    item: str
    detail: str


@with_deep_stack
def library_gaps(library: str | None = None, progress: Progress | None = None) -> list[Gap]:
    """Of the library in this folder, or of the toolchain's. Empty for each tested release."""
    project = discover_text("", options=Options(library=library))
    if project.library.origin == "bundled":
        return []
    program = Analysis(project, progress=progress).program
    missing = [
        Gap("missing", entry.spellings[0], f"needed by {needed_by}")
        for needed_by, entry in unresolved_entries(program)
    ]
    losses = [loss for crate in program.crates for loss in crate.losses]
    unread = [Gap("unread", loss.place, "what may need it is unknown") for loss in losses]
    return [*missing, *_renamed(program), *_unsupported(program), *unread]


def _renamed(program: Program) -> Iterator[Gap]:
    """These work, since they were found by their paths, but their meaning may have changed too."""
    for table in MARKED_ITEMS:
        for entry, _ in table.entries():
            kind, _colon, name = entry.spellings[0].partition(":")
            item = program.lang(name) if kind == "lang" else None
            written = string_value(item.attribute("lang")) if item else None
            if item and written and f"lang:{written}" not in entry.spellings:
                yield Gap("renamed", entry.spellings[0], f"`{item.path}` is now `{written}`")


def _unsupported(program: Program) -> Iterator[Gap]:
    for crate in program.crates:
        if crate.name in LIBRARY_CRATES:
            for function in _in_modules(crate.root.members("intrinsics")):
                if function.kind is DefKind.FUNCTION and is_intrinsic(function):
                    is_known = is_supplied(function) or is_left_out(function)
                    if not is_known and not has_fallback(function):
                        yield Gap("unsupported", function.path, "a new intrinsic")


def _in_modules(modules: Sequence[Def]) -> Iterator[Def]:
    return (each for module in modules for each in module.children)
