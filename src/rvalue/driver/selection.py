"""Which bodies a question is about. Those that it is not about are not even expanded."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence

from rvalue.driver.analysis import Analysis
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import InputError
from rvalue.source.spans import Span

_CONTAINERS = (DefKind.MODULE, DefKind.IMPL, DefKind.TRAIT)
_TRAIT_IMPL = re.compile(r"<([^<>]*) as (\w+)>")


def select_bodies(
    analysis: Analysis, item: str | None = None, line: int | None = None
) -> list[Def]:
    """The bodies in the file that was asked about, if any, with this path and at this line."""
    file = analysis.project.file
    if file is None and line is not None:
        file = analysis.spec.root
    is_there = in_file(file, line) if file is not None else lambda _: True

    def is_named(definition: Def) -> bool:
        return item is None or has_path(definition, item)

    def matching(enter: Callable[[Def], bool]) -> list[Def]:
        found = analysis.bodies(lambda each: each.kind in _CONTAINERS or enter(each))
        return [each for each in found if each.kind is not DefKind.ANON_CONST and is_named(each)]

    found = matching(lambda each: is_there(each) and is_named(each))
    if not found and item is not None:
        found = matching(is_there)  # It may be inside a function.
    if line is not None:
        outer = {ancestor for each in found for ancestor in _ancestors(each)}
        return [each for each in found if each not in outer]
    return found


def select_bodiless(analysis: Analysis, item: str | None, line: int | None) -> list[Def]:
    """The types, variants, impls and declarations that the same question is about."""
    file = analysis.project.file or (analysis.spec.root if line is not None else None)
    is_there = in_file(file, line) if file is not None else lambda _: True

    def is_wanted(definition: Def) -> bool:
        return is_there(definition) and (item is None or has_path(definition, item))

    found = analysis.definitions(lambda each: each.kind in _CONTAINERS or is_wanted(each))
    return [
        each
        for each in found
        if each.kind is not DefKind.MODULE and not each.has_body and is_wanted(each)
    ]


def findings_outside(analysis: Analysis, only: Sequence[Def] | None = None) -> Findings:
    """What is wrong or unknown among the items of the file, or crate, that was asked about.

    With `only`, just the errors, and of the signatures just theirs.
    """
    from rvalue.names.definitions import DefKind

    file = analysis.project.file
    is_whole = file is None or os.path.realpath(file) == os.path.realpath(analysis.spec.root)

    def is_there(span: Span) -> bool:
        return is_whole or span.call_site().file.path == file

    found = Findings()
    found.extend(analysis.program.local.findings)
    everything = analysis.definitions(lambda d: d.kind is DefKind.MODULE or is_there(d.span))
    for definition in everything if only is None else only:
        found.extend(definition.signature_findings)
    return Findings(
        [each for each in found.diagnostics if each.level == "error" and is_there(each.span)],
        [each for each in found.unknowns if only is None and is_there(each.span)],
    )


def nothing_selected(crates: Sequence[Analysis], item: str | None, line: int | None) -> InputError:
    from difflib import get_close_matches

    named = f" named `{item}`" if item is not None else ""
    there = f" at line {line}" if line is not None else ""
    message = f"there is no function, constant or static{named}{there}"
    if item is not None:
        paths = {each.name: each.path for crate in crates for each in select_bodies(crate)}
        if similar := get_close_matches(item.rpartition("::")[2], paths):
            message += f"; did you mean {' or '.join(f'`{paths[name]}`' for name in similar)}?"
    return InputError(message)


def _ancestors(definition: Def) -> Iterator[Def]:
    while definition.parent is not None:
        definition = definition.parent
        yield definition


def in_file(path: str, line: int | None) -> Callable[[Def], bool]:
    wanted = os.path.realpath(path)
    is_wanted: dict[str, bool] = {}

    def covers(span: Span) -> bool:
        file = span.file
        if file.path not in is_wanted:
            is_wanted[file.path] = os.path.realpath(file.path) == wanted
        return is_wanted[file.path] and (
            line is None or file.position(span.start)[0] <= line <= file.position(span.end)[0]
        )

    def is_there(definition: Def) -> bool:
        span = definition.span
        return covers(span) or any(covers(each.call_site) for each in span.expansions())

    return is_there


def has_path(definition: Def, item: str) -> bool:
    """Whether `item` names it, or something around it. A method goes by its type or its trait."""
    path = f"crate::{definition.path}"
    spellings = [path, *(_TRAIT_IMPL.sub(name, path) for name in (r"\1", r"\2"))]
    if item.startswith(prefix := f"{definition.crate.name}::"):
        spellings += [prefix + each.removeprefix("crate::") for each in spellings]
    return any(f"::{item}::" in f"::{spelling}::" for spelling in spellings)
