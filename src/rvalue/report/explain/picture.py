"""The lives that a report draws of one body, as marks, with the sentences that go with each."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import Final

from msgspec import Struct

from rvalue.driver.explain.results import Event, Explanation, Loan, Temporary, Unnamed, Variable
from rvalue.report.explain import wording
from rvalue.report.explain.view import View
from rvalue.report.marks import Mark, Stop
from rvalue.semantics.rules import Rule
from rvalue.source.spans import Span

Value = Temporary | Variable | Unnamed

_ROLES: Final = {
    "iterator": "the iterator of this loop",
    "item": "what `next` returns",
    "argument": "an argument that its pattern does not take whole",
    "operand": "an operand that waits for the later ones",
    "captures": "what this closure or block holds",
    "macro": "a value that this macro keeps",
}


class Life(Struct):
    """`introduction` follows the numeral: "is a temporary because ..."."""

    value: Value
    mark: Mark
    introduction: str
    rule: Rule
    remarks: tuple[str, ...] = ()  # They lead up to the rule.
    exceptions: Sequence[str] = ()  # They follow it.


def lives_of(
    explanation: Explanation, view: View, number_of: Callable[[Value], int] | None = None
) -> list[Life]:
    """Numbered as they begin, unless the scope tree has numbered the temporaries."""
    values: list[Value] = [*view.temporaries(explanation)]
    values += view.others(explanation)
    if not view.scopes and not all(isinstance(each, Temporary) for each in values):
        values.sort(key=lambda each: each.span.end)
    return [
        _life(each, number_of(each) if number_of else index, explanation, view)
        for index, each in enumerate(values)
    ]


def _life(value: Value, number: int, explanation: Explanation, view: View) -> Life:
    mark = _mark(value, number, explanation.code_lines)
    if isinstance(value, Temporary):
        exceptions = wording.exceptions(value, "all" in view.lessons)
        introduction = f"is a temporary because {value.cause}."
        return Life(value, mark, introduction, value.rule, value.remarks, exceptions)
    what = f"`{value.name}`" if isinstance(value, Variable) else _ROLES[value.role]
    guard = ", which holds a guard" if value.significance == "guard" else ""
    exceptions = []
    if any(each.kind == "maybe_drop" for each in value.events):
        exceptions.append("Where paths differ, a hidden flag records whether it has been moved.")
    elif value.events and not any(each.rule for each in value.events):
        exceptions.append("Here it is always moved first, so its scope has nothing to drop.")
    return Life(value, mark, f"is {what}{guard}.", value.rule, (), exceptions)


def _mark(value: Value, number: int, code_lines: Sequence[int]) -> Mark:
    if isinstance(value, Temporary):
        mark = wording.temporary_mark(value, number)
    else:
        name = f"{value.name}: " if isinstance(value, Variable) else ""
        mark = Mark(value.span, name + value.type, number)
    stops = list(_stops(value))
    if stops:
        last = max(stops, key=lambda stop: (stop.span.end, stop.order))
        mark.end, mark.end_label, mark.order = last.span, last.label, last.order
        mark.stops = [stop for stop in stops if stop is not last]
        mark.gaps = _gaps(mark, value.lines, code_lines)
    return mark


def _stops(value: Value) -> Iterator[Stop]:
    """An early exit is worth a label where it runs a destructor, or is the only way out."""
    has_own_end = any(each.rule and not each.exit for each in value.events)
    replacing = {each.span.start for each in value.events if wording.is_replacement(each)}
    for event in value.events:
        is_declaration = event.kind == "init" and event.span is value.span
        is_idle = event.kind == "end" and event.exit is not None and has_own_end
        is_told = event.kind == "assign" and event.span.start in replacing
        if not (is_declaration or is_idle or is_told):
            yield Stop(event.span, wording.event_label(event), event.order)


def _gaps(mark: Mark, alive: Sequence[int], code_lines: Sequence[int]) -> frozenset[int]:
    """The lines where code runs without the value. One without code goes with the one before."""
    first, last = mark.line, mark.end_line or mark.line
    between = code_lines[bisect_right(code_lines, first) : bisect_left(code_lines, last)]
    living, gaps = set(alive), set[int]()
    for line, following in zip(between, (*between[1:], last), strict=False):
        if line not in living:
            gaps.update(range(line, following))
    return frozenset(gaps)


def loan_marks(lives: Sequence[Life], code_lines: Sequence[int]) -> list[Mark]:
    """Those that last beyond their own lines."""
    loans = (
        loan for each in lives if isinstance(each.value, Variable) for loan in each.value.loans
    )
    lasting = (each for each in loans if each.lines and each.lines[-1] > _last_line(each.span))
    return [_loan_mark(each, code_lines) for each in lasting]


def _last_line(span: Span) -> int:
    return span.last_character().line


def _loan_mark(loan: Loan, code_lines: Sequence[int]) -> Mark:
    file, line = loan.span.file, loan.lines[-1]
    end = file.line_starts[line - 1] + len(file.line(line).rstrip())
    kind = "mutable" if loan.mutable else "shared"
    mark = Mark(
        loan.span,
        f"{kind} loan of `{loan.place}`",
        end=Span(file, end - 1, end, None),
        end_label=f"the loan of `{loan.place}` is last needed on this line",
        details=(wording.MUTABLE_LOAN if loan.mutable else wording.SHARED_LOAN,),
    )
    mark.gaps = _gaps(mark, loan.lines, code_lines)
    return mark


def drop_orders(lives: Sequence[Life]) -> list[tuple[str, list[int]]]:
    """Each position that runs several destructors, with the lives' numbers in that order."""
    together: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for life in lives:
        for event in filter(_is_final_drop, life.value.events):
            at = event.span.last_character()
            together.setdefault((at.line, at.column), []).append(
                (event.order, life.mark.number or 0)
            )
    return [
        (f"{line}:{column}", [number for _, number in sorted(order)])
        for (line, column), order in sorted(together.items())
        if len(order) > 1
    ]


def _is_final_drop(event: Event) -> bool:
    return event.is_drop and event.exit is None
