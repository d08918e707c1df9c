"""`as`. What a cast does is decided last, since either of its types may be inferred later."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.coercion import signature_of, try_coerce
from rvalue.infer.context import Context, Expectation, Hint
from rvalue.names.definitions import DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import BOOL, CHAR, FN_PTR, POINTER, REF, Ty, resolve, shallow
from rvalue.types.unification import is_floating, is_integral, is_open


def check_cast(cx: Context, node: ast.Cast, expected: Expectation) -> typed.Expr:
    ty, written = cx.lower(node.type)
    cast = typed.Cast(node.span, ty, cx.check(node.operand, Hint(ty, is_cast=True)), written)
    source = cx.resolve(cast.operand.ty)
    if ty.kind in (terms.DYN, terms.SLICE, terms.STR):
        message = f"cast to unsized type: `{show(source)}` as `{show(ty)}`"
        cx.diagnostics.error("E0620", message, node.span)
        return cx.give_up(node.span, [cast.operand])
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
            cx.converted.append(cast)
    for cast in cx.converted if numbers_are_known else ():
        _judge(cx, cast)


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


def _judge(cx: Context, cast: typed.Cast) -> None:
    source, target = resolve(cast.operand.ty), resolve(cast.ty)
    if (source.flags | target.flags) & terms.HAS_UNKNOWN or is_open(source) or is_open(target):
        return
    code = _fault(cx, source, target)
    if code is not None:
        message = _MESSAGES.get(code, "casting `{0}` as `{1}` is invalid")
        message = message.format(show(source), show(target))
        if code == "E0641":
            cx.diagnostics.ambiguous(code, message, cast.span)
        else:
            cx.diagnostics.error(code or None, message, cast.span)


_MESSAGES = {
    "": "cannot cast enum `{0}` into integer `{1}` because it implements `Drop`",
    "E0054": "cannot cast `{0}` as `bool`",
    "E0604": "only `u8` can be cast as `char`, not `{0}`",
    "E0605": "non-primitive cast: `{0}` as `{1}`",
    "E0607": "cannot cast thin pointer `{0}` to wide pointer `{1}`",
    "E0641": "cannot cast to or from a pointer of an unknown kind",
    "E0804": "cannot add an auto trait to a trait object by a pointer cast",
}
_THIN = terms.unit


def _fault(cx: Context, source: Ty, target: Ty) -> str | None:
    """rustc's code if the cast is not in the table of [expr.as.coercions]; "" if it has none."""
    is_enum = _is_fieldless_enum(cx, source)
    is_integer = is_integral(source)
    if target.kind > terms.FLOAT and target.kind != POINTER and not _is_number(target):
        return "E0606" if source.kind == REF and _is_fieldless_enum(cx, target) else "E0605"
    if source.kind == REF:
        return "E0606"
    if not (is_enum or _is_number(source) or source.kind in (BOOL, CHAR, POINTER, FN_PTR)):
        return "E0605"
    if target.kind == BOOL:
        return "E0054"
    if target.kind == CHAR:
        return None if source is terms.u8 else "E0604"
    if is_floating(target):
        return None if _is_number(source) else "E0606"
    if target.kind == POINTER:
        if source.kind == POINTER:
            return _fault_of_pointers(cx, _metadata(cx, source), _metadata(cx, target))
        return _unless_thin(cx, target) if is_integer or source.kind == FN_PTR else "E0606"
    if source.kind == POINTER:
        return _unless_thin(cx, source)
    return "" if is_enum and cx.types.destructor(source.head) else None


def _is_fieldless_enum(cx: Context, ty: Ty) -> bool:
    if ty.kind != terms.ADT or ty.head.kind is not DefKind.ENUM:
        return False
    variants = (each.written for each in ty.head.children)
    return not any(
        each.fields or (each.shape != "unit" and each.discriminant is not None)
        for each in variants
        if isinstance(each, ast.Variant)
    )


def _metadata(cx: Context, pointer: Ty) -> Ty | None:
    """A type that stands for what the pointer holds beside its address; None if that is open."""
    ty = pointer.pointee
    if cx.solver.evaluate(cx.types.sized(ty)):
        return _THIN
    tail = cx.env.struct_tail(ty) if not ty.flags & terms.HAS_VAR else ty
    if tail.kind in (terms.SLICE, terms.STR):
        return terms.usize
    if is_open(tail):
        return None
    return tail if tail.kind in (terms.DYN, terms.PARAM, terms.PROJECTION, terms.OPAQUE) else _THIN


def _unless_thin(cx: Context, pointer: Ty) -> str | None:
    metadata = _metadata(cx, pointer)
    return None if metadata is _THIN else "E0641" if metadata is None else "E0606"


def _fault_of_pointers(cx: Context, source: Ty | None, target: Ty | None) -> str | None:
    if target is _THIN:
        return None
    if source is None or target is None:
        return "E0641"
    if source is _THIN:
        return "E0607"
    if source.kind != terms.DYN or target.kind != terms.DYN:
        return None if cx.solver.can_unify(source, target) else "E0606"
    wanted = terms.principal_of(target, source)
    if wanted is None:
        return None
    own = terms.principal_of(source)
    if own is None or not cx.solver.try_unify(own, wanted):
        return "E0606"
    return (
        None if all(cx.env.promises(source, each) for each in target.head.auto_traits) else "E0804"
    )
