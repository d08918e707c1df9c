"""`static_mut_refs`: a reference to a `static mut`, which edition 2024 refuses by default."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Note
from rvalue.source.spans import Span
from rvalue.types.terms import REF

_CURE = Note("help", "`&raw const` and `&raw mut` make a pointer without a reference")


def static_mut_refs(mir: Mir, definition: Def) -> Iterator[Diagnostic]:
    locals_ = (local for body in mir.built(definition).family() for local in body.locals)
    if not any(local.static is not None and _is_mutable(local.static) for local in locals_):
        return
    for expr in typed.walk(mir.inference.typed_body(definition).value):
        for place, span, is_mutable in _references(expr):
            while type(place := typed.unadjusted(place)) is typed.Field:
                place = place.base
            is_static = type(place) is typed.Static and _is_mutable(place.definition)
            if is_static:
                kind = "mutable" if is_mutable else "shared"
                message = f"creating a {kind} reference to mutable static"
                # The span's edition decides the level, and an older macro may have made the place.
                at = span if place.span.edition >= span.edition else place.span
                yield Diagnostic("error", "static_mut_refs", message, at, notes=(_CURE,))


def _references(expr: typed.Expr) -> Iterator[tuple[typed.Expr, Span, bool]]:
    """Those that rustc looks at: `&place`, a method's receiver, and `let ref name = place`."""
    if type(expr) is typed.Borrow and not expr.raw and not typed.is_adjustment(expr):
        yield expr.operand, expr.operand.span if expr.span.context else expr.span, expr.mutable
    elif type(expr) is typed.Call and expr.syntax == "method":
        receiver = expr.arguments[0]
        if receiver.ty.kind == REF:
            yield receiver, expr.span, receiver.ty.head
    elif type(expr) is typed.Block:
        for let in expr.statements:
            if type(let) is typed.LetStatement and (value := let.initializer) is not None:
                pattern = let.pattern
                if type(pattern) is typed.BindingPattern and pattern.by_ref:
                    yield value, value.span, pattern.by_ref == "ref mut"


def _is_mutable(static: Def) -> bool:
    return bool(getattr(static.written, "mutable", False))
