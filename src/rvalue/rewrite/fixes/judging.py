"""What is wrong with an edited body, beside the same body as it was.

Everything is placed by its offset in the old text, which is the same in every crate that has the
file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from msgspec import Struct

from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.meanings import meanings
from rvalue.rewrite.compare.timeline import Key, Locate, Timeline, crossings, position
from rvalue.rewrite.fixes.builds import Build, Version
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.plan import Spot
from rvalue.rewrite.fixes.text import NOWHERE
from rvalue.rewrite.sides import RELOCK, Side

_Fault = tuple[str | None, int]


class Problem(NamedTuple):
    reason: str
    offset: int = NOWHERE
    values: tuple[Key, ...] = ()


class Intent(Struct):
    """What the edits to one file mean to change."""

    cured: set[_Fault] = set()
    free: set[int] = set()  # The values whose drops may move.
    reordered: list[Range] = []
    replaced: list[Range] = []


def note_intent(spot: Spot, intent_for: Callable[[str], Intent], is_made: bool) -> None:
    """An edit to a macro has values and cures in every file that uses it."""
    for (path, offset), _, _ in spot.values if spot.moves_drops or not is_made else ():
        intent_for(path).free.add(offset)
    if is_made:
        for code, (path, offset) in spot.cures:
            intent_for(path).cured.add((code, offset))
        intent = intent_for(spot.span.file.path)
        intent.reordered += filter(None, [spot.candidate.reorders, spot.candidate.replaces])
        intent.replaced += filter(None, [spot.candidate.replaces])


def _is_in(offset: int, ranges: Sequence[Range]) -> bool:
    return any(start <= offset < end for start, end in ranges)


class Baseline:
    """A body before the edits. Where it was found, they must do their job; elsewhere, no harm."""

    def __init__(
        self, build: Build, definition: Def, spots: Sequence[Spot], is_own: bool = False
    ) -> None:
        self.build = build
        self.definition = definition
        self.spots = spots  # Those that may be to blame.
        self.is_own = is_own

    @cached_property
    def gap(self) -> str | None:
        """Why an edit cannot be checked here."""
        side = self.build.original.before
        errors = side.semantics.body(self.definition).typed.findings.diagnostics
        gaps = [each.reason for each in side.findings(self.definition).unknowns]
        return next(iter([*gaps, *(n.message for n in errors if n.level == "error")]), None)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.build.original.before, self.definition)

    def _had(self, choose: Callable[[Version], Side | None]) -> set[_Fault]:
        """A kept order brings the old rules' hazards along, but must not keep their deadlock."""
        original = self.build.original
        side = choose(original)
        faults = side.faults(self.definition) if side else []
        for each in original.before.faults(self.definition):
            faults += [each] if each.level != "error" and each.code != RELOCK else []
        return {(each.code, position(each.span)[1]) for each in faults}

    def problems(self, edited: Version, twin: Def, locate: Locate, intent: Intent) -> list[Problem]:
        """Those of the first kind that it has."""
        choices: list[Callable[[Version], Side | None]] = [lambda version: version.after]
        if len(edited.sides) > 1:
            choices.append(lambda version: version.before)
        choices.append(lambda version: version.oldest)
        for choose in choices:
            if side := choose(edited):
                cured = intent.cured if side is edited.after else set()
                if found := list(_faults(side, twin, locate, self._had(choose) - cured, cured)):
                    return found
        for inner in _constants_in(twin) if intent.replaced else ():
            is_new = _is_in(locate(inner.span)[1], intent.replaced)
            if is_new and (found := list(_faults(edited.after, inner, locate, set(), set()))):
                return found
        if found := list(self._names(edited.before, twin, locate, intent)):
            return found
        for side in edited.sides if self.is_own else [edited.before]:
            if found := list(_moves(self._timeline, Timeline(side, twin, locate), intent)):
                return found
        return []

    def _names(self, side: Side, twin: Def, locate: Locate, intent: Intent) -> Iterator[Problem]:
        old = meanings(self.build.original.before.semantics.body(self.definition).typed)
        new = meanings(side.semantics.body(twin).typed, locate)
        for (offset, meaning), span in old.items():
            if (offset, meaning) not in new and not _is_in(offset, intent.replaced):
                text = span.call_site().text.partition("\n")[0]
                yield Problem(f"`{text}` would mean something else", offset)


def _constants_in(definition: Def) -> Iterator[Def]:
    for inner in (*definition.nested, *definition.children):
        yield from [inner] if inner.kind is DefKind.CONST else _constants_in(inner)


def _faults(
    side: Side, twin: Def, locate: Locate, allowed: set[_Fault], cured: set[_Fault]
) -> Iterator[Problem]:
    findings, faults = side.findings(twin), set(map(id, side.faults(twin)))
    for each in findings.diagnostics:
        key = each.code, locate(each.span)[1]
        if key in cured or (id(each) in faults and key not in allowed):
            name = f"`{each.code}`" if each.code else "an error"
            yield Problem(f"the edited code would have {name}: {each.message}", key[1])
    for unknown in findings.unknowns:
        reason = f"the edited code could not be checked: {unknown.reason}"
        yield Problem(reason, locate(unknown.span)[1])


def _moves(expected: Timeline, actual: Timeline, intent: Intent) -> Iterator[Problem]:
    for key, event in {**actual.events, **expected.events}.items():
        old, new, offset = expected.events.get(key), actual.events.get(key), key[0][1]
        if event.dropped is not None or _is_in(offset, intent.replaced):
            continue
        if old is not None and new is not None:
            involved = [offset, *(each[0][1] for each in old.follows ^ new.follows)]
            if len(involved) == 1 or any(_is_in(each, intent.reordered) for each in involved):
                continue
        yield Problem(f"{event.description} would change, or run at another time", offset)
    for key in sorted(expected.values.keys() ^ actual.values.keys()):
        value = expected.values.get(key) or actual.values[key]
        is_second = key[2] > 1 and key not in expected.values
        if (is_second or key[0][1] not in intent.free) and value.weight > Weight.COUNT:
            yield Problem(f"{value.description} would be dropped elsewhere", key[0][1], (key,))
    for each in crossings(expected, actual, lambda value: value.key[0][1] in intent.free):
        values = tuple(v.key for v in (each.value, each.event.dropped) if v is not None)
        when = "before" if each.is_earlier else "after"
        reason = f"{each.value.description} would be dropped {when} {each.event.description}"
        yield Problem(reason, each.value.key[0][1], values)
