"""What an expression teaches, in plain words: a move, a copy, an implicit borrow and so on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from rvalue.driver.explain.results import Explanation, Expression, ImplicitStep
from rvalue.report.explain.view import View
from rvalue.report.marks import Mark
from rvalue.source.spans import Span

_LONGEST_QUOTE: Final = 24
_CAPTURES: Final = {
    "move": "by moving it",
    "copy": "by copying it",
    "borrow": "by reference",
    "borrow_mut": "by mutable reference",
}
_BINDINGS: Final = {
    "move": ("move", "takes its part by moving it out"),
    "copy": ("copy", "takes a copy of its part"),
    "borrow": ("borrow", "borrows its part"),
    "borrow_mut": ("borrow", "borrows its part mutably"),
}
_ASSIGNMENTS: Final = {
    "initializes": "is initialised: it had no value to drop",
    "drops": "is assigned, which drops its old value",
}
_Lesson = tuple[str, str]


def expression_marks(explanation: Explanation, view: View) -> list[Mark]:
    marks = []
    covered = (0, 0)  # The last constant expression: those inside it need no label.
    for each in explanation.expressions if view.lessons else ():
        span = each.span
        if not view.has_line(explanation, span.line) or _is_mere_structure(each):
            continue
        words = [text for kind, text in _lessons(each) if view.shows(kind)]
        if each.constant and not covered[0] <= span.start < span.end <= covered[1]:
            covered = span.start, span.end
            if view.shows("constant") and explanation.kind == "fn" and each.is_computed:
                words.append("a constant expression")
        if "all" in view.lessons:
            marks.append(expression_mark(each))
        elif words:
            details = (f"Its type is `{each.type}`.",)
            marks.append(Mark(_labelled_part(each), "; ".join(words), details=details))
    return marks


def expression_mark(expression: Expression) -> Mark:
    """With all that there is to say of it."""
    what = "binds a place" if expression.is_binding else expression.category
    words = [f"{what} of type {expression.type}", *(text for _, text in _lessons(expression))]
    if expression.constant and expression.is_computed:
        words.append("a constant expression")
    return Mark(_labelled_part(expression), "; ".join(words))


def _labelled_part(expression: Expression) -> Span:
    """A closure captures where it begins, however long it is."""
    span = expression.span
    first_line = span.text.partition("\n")[0].rstrip(" {") if expression.is_closure else ""
    return Span(span.file, span.start, span.start + len(first_line), None) if first_line else span


def _is_mere_structure(expression: Expression) -> bool:
    """A block or a loop over several lines, with nothing to say of it but its type."""
    if expression.is_closure or expression.implicit:
        return False
    span = expression.span
    return span.file.text[span.end - 1] == "}" and "\n" in span.text


def _lessons(expression: Expression) -> Iterator[_Lesson]:
    if expression.is_binding:
        if expression.use in _BINDINGS:
            kind, text = _BINDINGS[expression.use]
            why = ", since the pattern is matched through a reference" * bool(expression.implicit)
            yield kind, f"{_subject(expression)} {text}{why}"
        return
    yield from _implicit(expression)
    if expression.category == "place" and not expression.implicit and not expression.is_base:
        yield from _use_of_place(expression)
    if expression.is_closure:
        held = ", ".join(f"`{each.place}` {_CAPTURES[each.use]}" for each in expression.captures)
        yield "capture", f"captures {held or 'nothing'}"
    is_changed = expression.use in ("borrow_mut", "assign") and not expression.is_base
    is_lent = bool(expression.implicit) and expression.implicit[0].operation == "deref"
    is_first = expression.assignment == "initializes"
    if is_changed and expression.not_mutable and not is_lent and not is_first:
        yield (
            "assign" if expression.use == "assign" else "borrow",
            (f"but it cannot change: {expression.not_mutable}"),
        )


def _use_of_place(place: Expression) -> Iterator[_Lesson]:
    subject = _subject(place)
    if place.is_scrutinee:
        taken = "only what the pattern binds is taken" if place.use != "inspect" else "not moved"
        yield "place", f"{subject} is matched where it is: {taken}"
    elif place.use == "move":
        yield "move", f"{subject} is moved"
    elif place.use == "copy":
        yield "copy", f"{subject} is copied"
    elif place.assignment in _ASSIGNMENTS:
        yield "assign", f"{subject} {_ASSIGNMENTS[place.assignment]}"


def _implicit(expression: Expression) -> Iterator[_Lesson]:
    """Names the place that is really borrowed: `*r`, and not `r`."""
    steps = [each for each in expression.implicit if each.operation != "coerce"]
    coercions = [each for each in expression.implicit if each.operation == "coerce"]
    code = _quote(expression) or "…"
    if steps and not _is_copied_reference(expression, steps):
        stars = "*" * sum(step.operation == "deref" for step in steps)
        traits = " and ".join(dict.fromkeys(f"`{each.through}`" for each in steps if each.through))
        through = f", through {traits}" if traits else ""
        last, place = steps[-1], stars + code
        if last.operation == "deref":
            yield "deref", f"{_subject(expression)} is dereferenced{through}: `{place}`"
        else:
            is_again = steps[0].operation == "deref" and not traits and expression.type[0] == "&"
            is_mutable = last.operation == "borrow_mut"
            verb = "re" * is_again + "borrowed" + " mutably" * is_mutable
            sign = "&raw " if last.operation == "raw_borrow" else "&mut " if is_mutable else "&"
            is_for = last.reason not in ("reborrow", "coercion") or expression.is_two_phase
            purpose = f" for {expression.consumer}" if is_for else ""
            subject = f"`{place}`" if code != "…" else "what it points to" if stars else "it"
            text = f"{subject} is {verb}{purpose}{through}: `{sign}{place}`"
            yield "deref" if traits and last.reason == "coercion" else "borrow", text
    if expression.is_two_phase:
        yield "two-phase", "in two phases: it can still be read until the call begins"
    for step in coercions:
        if step.reason != "never":
            yield "deref", f"coerced to `{step.type}`"


def _is_copied_reference(expression: Expression, steps: list[ImplicitStep]) -> bool:
    """`&*&x` is just `&x`, which the source says already."""
    is_fresh = expression.category == "value" and len(steps) == 2
    return is_fresh and steps[0].operation == "deref" and steps[1].type == expression.type


def _quote(expression: Expression) -> str | None:
    text = expression.span.text
    is_short = len(text) <= _LONGEST_QUOTE and "\n" not in text and "`" not in text
    return text if is_short else None


def _subject(expression: Expression) -> str:
    quote = _quote(expression)
    return f"`{quote}`" if quote else "it"
