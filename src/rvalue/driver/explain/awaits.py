"""What a future holds at each `.await`."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Await, Held, Significance
from rvalue.machine.faults import Fault
from rvalue.mir import body as mir
from rvalue.mir.suspensions import Suspensions
from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.layout.data import LayoutError
from rvalue.types.terms import Ty


def awaits_of(
    analysis: Analysis,
    definition: Def,
    positions: Positions,
    significance: Callable[[Ty], Significance],
) -> list[Await]:
    """The awaited future is among what is held. Drop flags are not listed."""

    def held(name: str | None, declaration: mir.LocalDecl) -> Held:
        ty = declaration.ty
        span, is_guard = positions.shown(declaration.span), significance(ty) == "guard"
        return Held(name, span, show(ty), _size(analysis, ty), is_guard)

    found = []
    for body in analysis.mir.elaborated(definition).family():
        if body.kind != "coroutine":
            continue
        captures = [held(name, each) for name, each in _captures(body, definition)]
        for point in Suspensions(body).points:
            saved = (body.locals[local] for local in point.saved)
            values = [held(_name(each), each) for each in saved if each.kind != "drop flag"]
            found.append(Await(positions.shown(point.span), captures + values))
    return sorted(found, key=lambda each: each.span.start)


def _captures(body: mir.Body, definition: Def) -> Iterator[tuple[str, mir.LocalDecl]]:
    """Those of an `async fn` are its parameters, which it has moved to variables by then."""
    closure = body.closure
    if closure is None or (closure.span.is_desugaring and definition.has_body):
        return
    for capture in closure.captures or ():
        yield capture.local.name, mir.LocalDecl("variable", capture.ty, capture.local.span)


def _name(declaration: mir.LocalDecl) -> str | None:
    local = declaration.variable
    return None if local is None or local.span.is_desugaring else local.name


def _size(analysis: Analysis, ty: Ty) -> int | None:
    if ty.flags & terms.HAS_UNKNOWN:
        return None
    try:
        return analysis.machine.layouts.of(analysis.machine.monomorphic(ty)).size
    except (LayoutError, Fault):
        return None
