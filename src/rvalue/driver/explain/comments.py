"""The drops that `explain` finds, as comments in the source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.bodies import Question, explain_body
from rvalue.driver.explain.results import Event, Explanation
from rvalue.names.definitions import Def
from rvalue.rewrite.fixes.layout import Layout
from rvalue.semantics.rules import ASSIGNMENT

_UNNAMED: Final = {
    "iterator": "the iterator",
    "item": "the rest of the item",
    "argument": "the rest of an argument",
    "operand": "an earlier operand",
    "captures": "what was captured",
    "old": "the old value",
    "future": "the future",
    "macro": "a macro's value",
}


def with_drop_comments(crate: Analysis, bodies: Sequence[Def], layout: Layout) -> str:
    """Each line on which something is dropped unseen says so at its end."""
    notes: dict[int, list[tuple[Event, str]]] = {}
    for definition in bodies:
        found = explain_body(
            crate, definition, Question(expressions=False, scopes=False, lives="every")
        )
        for event, name in _drops(found):
            if event.span.file is layout.file:
                notes.setdefault(event.span.last_character().line, []).append((event, name))
    text, pieces, done = layout.text, [], 0
    for line, drops in sorted(notes.items()):
        comment = _comment(sorted(drops, key=lambda each: (each[0].span.end, each[0].order)))
        end = layout.file.line_starts[line - 1] + len(layout.file.line(line).rstrip())
        last = max(event.span.end for event, _ in drops)
        is_open = layout.is_in_literal(end) or "/*" in text[last:end]
        at, comment = (last, f" /* {comment} */") if is_open else (end, f" // {comment}")
        pieces += [text[done:at], comment]
        done = at
    return "".join([*pieces, text[done:]])


def _drops(found: Explanation) -> Iterator[tuple[Event, str]]:
    for variable in found.variables:
        for event in filter(lambda each: each.is_drop, variable.events):
            is_old = event.rule is ASSIGNMENT
            yield event, "the old " * is_old + (" and ".join(event.parts) or variable.name)
    for value in found.unnamed:
        yield from ((event, _UNNAMED[value.role]) for event in value.events if event.is_drop)
    for temporary in found.temporaries:
        yield from ((event, "a temporary") for event in temporary.events if event.is_drop)


def _comment(drops: Sequence[tuple[Event, str]]) -> str:
    by_site: dict[tuple[int, str | None], list[str]] = {}
    for event, name in drops:
        doubt = " (if still there)" * (event.kind == "maybe_drop")
        by_site.setdefault((event.span.end, event.exit), []).append(name + doubt)
    ways = {None: "", "guard": "a failing guard "}
    return "; ".join(
        f"{ways.get(exit, f'`{exit}` ')}drops {', '.join(names)}"
        for (_, exit), names in by_site.items()
    )
