"""`as`. What a cast does is decided last, since either of its types may be inferred later."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.coercion import signature_of, try_coerce
from rvalue.infer.context import Context, Expectation, Hint
from rvalue.names.definitions import DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import FN_PTR, POINTER, REF, Ty, resolve, shallow
from rvalue.types.unification import is_floating, is_integral, is_open


def check_cast(cx: Context, node: ast.Cast, expected: Expectation) -> typed.Expr:
    ty, written = cx.lower(node.type)
    cast = typed.Cast(node.span, ty, cx.check(node.operand, Hint(ty)), written)
    source = cx.resolve(cast.operand.ty)
    # Coercing at once tells inference more; but `p as *mut _` may yet be asked for another type.
    is_vague = is_open(source) or (source.kind == POINTER and resolve(source).flags & terms.HAS_VAR)
    is_settled = not is_vague and not resolve(ty).flags & terms.HAS_VAR
    if not (is_settled and not _is_number(source) and _coerces(cx, cast)):
        cx.casts.append(cast)
    return cast


def _is_number(ty: Ty) -> bool:
    return is_integral(ty) or is_floating(ty)


def _coerces(cx: Context, cast: typed.Cast) -> bool:
    source, target = shallow(cast.operand.ty), shallow(cast.ty)
    if source.kind == POINTER == target.kind:
        pointee = shallow(source.pointee)
        # A pointer to a trait object that stays one is cast, which may change its lifetime.
        if pointee.kind == terms.DYN and cx.solver.can_unify(pointee, target.pointee):
            cx.solver.unify(pointee, target.pointee)
            return True
    coerced = try_coerce(cx, cast.operand, target)
    cast.operand = coerced or cast.operand
    return coerced is not None


def settle_casts(cx: Context, numbers_are_known: bool) -> None:
    """A number takes its default type rather than that of its cast, so those casts wait."""
    waiting, cx.casts = cx.casts, []
    for cast in waiting:
        source = cx.resolve(cast.operand.ty)
        if not numbers_are_known and source.kind == terms.VAR:
            cx.casts.append(cast)
        elif not _coerces(cx, cast):
            _convert(cx, cast, source, shallow(cast.ty))


def _convert(cx: Context, cast: typed.Cast, source: Ty, target: Ty) -> None:
    operand = cast.operand
    if source.kind == terms.FN_DEF:
        source = signature_of(cx, source, operand)
        cast.operand = typed.Coerce(operand.span, source, "function to pointer", operand)
    elif source.kind == REF and target.kind == POINTER:
        array = shallow(source.pointee)
        if array.kind == terms.ARRAY and cx.solver.try_unify(array.args[0], target.pointee):
            whole = try_coerce(cx, operand, terms.pointer(array, source.head))
            if whole is not None and (source.head or not target.head):
                cast.operand = whole
                return
    if not _is_valid(source, target):
        is_primitive = all(
            each.kind <= terms.FLOAT or each.kind in _POINTERS for each in (source, target)
        )
        message = f"casting `{show(source)}` as `{show(target)}` is invalid"
        code = "E0606" if is_primitive else "E0605"
        if _is_number(source) and target.kind in (terms.BOOL, terms.CHAR):
            code = "E0054" if target.kind == terms.BOOL else "E0604"
        is_sure = not (resolve(source).flags | resolve(target).flags) & terms.HAS_UNKNOWN
        cx.diagnostics.report(is_sure, code, message, cast.span)


_POINTERS = (REF, POINTER, FN_PTR)


def _is_valid(source: Ty, target: Ty) -> bool:
    if target.kind == POINTER:
        return source.kind in (POINTER, FN_PTR) or is_integral(source)
    if is_integral(target):
        is_enum = source.kind == terms.ADT and source.head.kind is DefKind.ENUM
        return (
            is_enum
            or _is_number(source)
            or source.kind in (terms.BOOL, terms.CHAR, POINTER, FN_PTR)
        )
    if target.kind == terms.CHAR:
        return source is terms.u8
    return is_floating(target) and _is_number(source)
