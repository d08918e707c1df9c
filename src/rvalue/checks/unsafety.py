"""What needs `unsafe`, and what not even that allows: a reference to a packed field."""

from __future__ import annotations

from rvalue.checks.citations import PACKED_FIELD, cited
from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Findings, Note
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.layout.data import LayoutError

_SAFE_BEFORE_2024 = "rustc_deprecated_safe_2024"


def check_unsafety(mir: Mir, definition: Def) -> Findings:
    findings, types = Findings(), mir.types
    # An anonymous constant may stand in an `unsafe` block of the body around it.
    is_unsafe = definition.kind is DefKind.ANON_CONST or getattr(
        definition.node, "is_unsafe", False
    )
    pending = [(mir.inference.typed_body(definition).value, bool(is_unsafe))]
    while pending:
        expr, is_allowed = pending.pop()
        operands = list(typed.operands(expr))
        if type(expr) is typed.Block:
            is_allowed = is_allowed or expr.is_unsafe
        elif type(expr) is typed.Borrow and not expr.raw:
            if alignments := _misalignment(mir, expr.operand):
                findings.diagnostics.append(_unaligned(expr, *alignments))
        elif type(expr) is typed.Borrow or type(expr) is typed.Assign:
            operands[:1] = _evaluated_parts(operands[0], type(expr) is typed.Borrow)
        elif not is_allowed and (what := _operation(types, expr)) and not _is_trusted(expr):
            findings.error("E0133", f"{what} is unsafe and requires unsafe block", expr.span)
        pending += [(operand, is_allowed) for operand in operands]
    return findings


def _evaluated_parts(place: typed.Expr, is_raw_borrow: bool) -> list[typed.Expr]:
    """Writing a union's field is safe, and so is taking its address, or that of a static."""
    while type(place) is typed.Field:
        place = place.base
    return [] if is_raw_borrow and type(place) is typed.Static else [place]


def _operation(types: Types, expr: typed.Expr) -> str | None:
    match expr:
        case typed.Call(callee=callee) if callee.ty.kind == terms.FN_DEF:
            function: Def = callee.ty.head
            if types.signature(function).head.is_unsafe:
                was_safe = expr.span.edition < 2024 and function.attribute(_SAFE_BEFORE_2024)
                return None if was_safe else f"call to unsafe function `{function.name}`"
        case typed.Call(callee=callee) if callee.ty.kind == terms.FN_PTR:
            return "call to unsafe function" if callee.ty.head.is_unsafe else None
        case typed.Deref() if expr.operand.ty.kind == terms.POINTER:
            return "dereference of raw pointer"
        case typed.Field(base=base) if base.ty.kind == terms.ADT:
            return "access to union field" if base.ty.head.kind is DefKind.UNION else None
        case typed.Static(definition=static):
            if getattr(static.node, "mutable", False):
                return "use of mutable static"
            if static.is_foreign and not getattr(static.written, "is_safe", False):
                return "use of extern static"
        case typed.InlineAsm():
            return "use of inline assembly"
    return None


def _is_trusted(expr: typed.Expr) -> bool:
    """The library's macros may do unsafe things where the user could not."""
    context = expr.span.context
    macro = context.expansion.macro if context else None
    return isinstance(macro, Def) and macro.crate.is_library


def _unaligned(borrow: typed.Borrow, needed: int, packing: int) -> Diagnostic:
    message = "reference to field of packed struct is unaligned"
    implicit = "this borrow is implicit; " * bool(borrow.implicit)
    note = (
        f"{implicit}`{show(borrow.operand.ty)}` needs an alignment of {needed} bytes, but in this "
        f"struct it is aligned only to {packing}"
    )
    error = Diagnostic("error", "E0793", message, borrow.span, notes=(Note("note", note),))
    return cited(error, PACKED_FIELD)


def _misalignment(mir: Mir, place: typed.Expr) -> tuple[int, int] | None:
    """The alignment that it needs and the one that it has, if that is less."""
    packing, part = None, place
    while type(part) is typed.Field or (type(part) is typed.Index and part.method is None):
        part = part.base
        if part.ty.kind == terms.ADT and (packed := mir.types.repr(part.ty.head).packed):
            packing = min(packed, packing or packed)
    if packing is None or place.ty.flags & (terms.HAS_PARAM | terms.HAS_UNKNOWN):
        return None
    try:
        needed = mir.layouts.of(terms.erase_all(place.ty)).align
    except LayoutError:
        return None
    return (needed, packing) if needed > packing else None
