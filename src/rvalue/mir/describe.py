"""Places as a programmer would write them, and as rustc names them in its errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.mir.body import DEREF, FIELD, INDEX, Body, Place, Projection
from rvalue.names.definitions import Def
from rvalue.types import closures
from rvalue.types.terms import ADT, Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types


def captured(body: Body, place: Place) -> tuple[closures.Capture, int] | None:
    """The capture that a place is inside, and how many projections lead to the captured place."""
    if body.closure is None or place.local != 1:
        return None
    steps = place.projections
    length = 1 if steps and steps[0].kind == DEREF else 0
    if len(steps) <= length or not body.closure.captures:
        return None
    capture = body.closure.captures[steps[length].index]
    length += 1 if capture.mode == "value" else 2
    return capture, min(length, len(steps))


def describe_place(body: Body, place: Place, types: Types) -> str | None:
    """`x.f`, `*x` or `x[_]`; None if the place is not inside anything that has a name."""
    local = body.locals[place.local]
    steps = place.projections
    if found := captured(body, place):
        capture, length = found
        text, ty = _describe_capture(capture, types), capture.place_type
        steps = steps[length:]
    elif local.kind in ("guard reference", "static reference") and steps:
        named = local.variable or local.static
        assert named is not None
        text, ty, steps = named.name, steps[0].ty, steps[1:]
    elif local.variable is not None and not local.variable.span.is_desugaring:
        text, ty = local.variable.name, local.ty
    else:
        return None
    stars = ""
    for step in steps:
        if step.kind == DEREF:
            stars += "*"
        else:
            stars = ""  # Fields and indexing dereference by themselves.
            text += _describe_step(ty, step, types)
        ty = step.ty
    return stars + text


def describe_part(body: Body, place: Place, types: Types) -> str:
    """As `describe_place`; of a value without a name, only the way into it, such as `.f`."""
    named = describe_place(body, place, types)
    if named is not None:
        return named
    return "".join(
        _describe_step(body.prefix(place, length).ty, step, types) if step.kind != DEREF else ".*"
        for length, step in enumerate(place.projections)
    )


def _describe_step(ty: Ty, step: Projection, types: Types) -> str:
    if step.kind == FIELD:
        return "." + field_name(ty, step.index, step.variant, types)
    return "[_]" if step.kind == INDEX else "[..]"


def field_name(ty: Ty, index: int, variant: Def | None, types: Types) -> str:
    return types.field_names(variant or ty.head)[index] if ty.kind == ADT else str(index)


def _describe_capture(capture: closures.Capture, types: Types) -> str:
    text, stars = capture.local.name, ""
    ty = capture.local_type
    for step in capture.steps:
        if step.index == closures.DEREF:
            stars += "*"
        else:
            stars = ""
            text += "." + field_name(ty, step.index, None, types)
        ty = step.ty
    return stars + text
