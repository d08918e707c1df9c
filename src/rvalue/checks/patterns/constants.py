"""Constants in patterns: which may stand there, and the patterns that they stand for."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.infer import typed
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.context import Types, ValueView
from rvalue.types.display import show
from rvalue.types.integers import integer_range

_RECORDS = (terms.ADT, terms.TUPLE)


def constant_errors(types: Types, pattern: typed.Pattern) -> Iterator[Diagnostic]:
    """[patterns.const.structural-equality] [patterns.range.constraint-less-than]"""
    for inner in typed.subpatterns(pattern):
        yield from constant_errors(types, inner)
    if type(pattern) is typed.ConstantPattern:
        values = [pattern.value]
    elif type(pattern) is typed.RangePattern:
        values = [end for end in (pattern.low, pattern.high) if end is not None]
    else:
        return
    for value in values:
        if type(value) is not typed.NamedConstant:
            continue
        if any(arg.flags & terms.HAS_PARAM for arg in value.args):
            if _needs_parameters(value):
                message = "constant pattern cannot depend on generic parameters"
                yield Diagnostic("error", "E0158", message, value.span)
            return
        if types.revealed.holds(terms.implements(types.lang("eq"), value.ty, value.ty)) is False:
            message = f"constant of non-structural type `{show(value.ty)}` in a pattern"
            yield Diagnostic("error", None, message, value.span)
            return
        view = view_of(types, value)
        if view is not None and (reason := _why_no_pattern(types, view)):
            yield Diagnostic("error", None, reason, value.span)
            return
    if type(pattern) is typed.RangePattern and pattern.high is not None:
        if pattern.ty.kind == terms.INT and (wrapped := _out_of_range(types, pattern.ty, values)):
            message = f"literal out of range for `{show(pattern.ty)}`"
            yield Diagnostic("error", None, message, wrapped.span)
            return
        low = 0 if pattern.low is None and _is_unsigned(pattern.ty) else _number(types, pattern.low)
        high = _number(types, pattern.high)
        if (
            low is not None
            and high is not None
            and (low > high if pattern.inclusive else low >= high)
        ):
            code, or_equal = ("E0030", " or equal to") if pattern.inclusive else ("E0579", "")
            message = f"lower bound for range pattern must be less than{or_equal} upper bound"
            yield Diagnostic("error", code, message, pattern.span)


def view_of(types: Types, constant: typed.NamedConstant) -> ValueView | None:
    if types.evaluator is None or any(arg.flags & terms.HAS_PARAM for arg in constant.args):
        return None
    return types.evaluator.view(constant.definition, constant.args)


def as_pattern(view: ValueView, span: Span) -> typed.Pattern:
    """Of a value that may stand in a pattern."""
    ty = view.ty
    if ty.kind in _RECORDS:
        parts = [as_pattern(each, span) for each in view.fields()]
        variant = view.variant if ty.kind == terms.ADT else None
        return typed.FieldsPattern(span, ty, variant, list(range(len(parts))), parts)
    if ty.kind in (terms.ARRAY, terms.SLICE):
        return typed.SlicePattern(
            span, ty, [as_pattern(e, span) for e in view.elements()], None, []
        )
    if ty.kind == terms.REF and ty.pointee.kind != terms.STR:
        return typed.DerefPattern(span, ty, as_pattern(view.target(), span))
    number = int(view.scalar) if ty.kind <= terms.INT else ""  # Only those can be counted.
    return typed.ConstantPattern(span, ty, typed.Constant(span, ty, "int", number))


def _needs_parameters(constant: typed.NamedConstant) -> bool:
    trait = constant.definition.parent
    return (
        trait is not None and trait.kind is DefKind.TRAIT and constant.args[0].kind == terms.PARAM
    )


def _why_no_pattern(types: Types, view: ValueView) -> str | None:
    ty = view.ty
    if ty.kind == terms.FLOAT:
        return "cannot use NaN in patterns" if view.scalar != view.scalar else None
    if ty.kind == terms.FN_PTR or (ty.kind == terms.POINTER and view.address is None):
        return "function pointers, and raw pointers not derived from integers, cannot be patterns"
    if ty.kind == terms.REF and view.points_at_mutable:
        return "a constant that refers to mutable memory cannot be used as a pattern"
    if ty.kind == terms.ADT and not _is_structural(types, ty.head):
        return f"constant of non-structural type `{show(ty)}` in a pattern"
    if ty.kind in (terms.DYN, terms.CLOSURE, terms.FN_DEF):
        return f"`{show(ty)}` cannot be used in patterns"
    if ty.kind in _RECORDS:
        parts = list(view.fields())
    elif ty.kind in (terms.ARRAY, terms.SLICE) and ty.args[0].kind > terms.INT:
        parts = list(view.elements())
    else:
        parts = [view.target()] if ty.kind == terms.REF else []
    return next(filter(None, (_why_no_pattern(types, each) for each in parts)), None)


def _is_structural(types: Types, adt: Def) -> bool:
    """Whether its `PartialEq` is derived, or may be."""
    if adt.kind is DefKind.UNION:
        return False
    program = types.program
    marker = program.lang("structural_peq")
    return (
        adt.crate.is_library
        or any(impl.is_derived for impl in program.trait_impls(types.lang("eq"), adt))
        or bool(marker and program.trait_impls(marker, adt))
        or types.doubts.about_items_of(adt) is not None
    )


def _out_of_range(types: Types, ty: terms.Ty, ends: list[typed.Expr]) -> typed.Expr | None:
    """A literal that wraps round, and so makes its range empty. Any other is left to the lint."""
    valid = integer_range(ty, types.program.target.pointer_width)
    numbers = [int(number) for end in ends if (number := _number(types, end)) is not None]
    if len(numbers) < 2 or all(number in valid for number in numbers):
        return None
    low, high = ((n - valid.start) % (valid.stop - valid.start) for n in numbers)
    return ends[numbers[0] in valid] if low > high else None


def _is_unsigned(ty: terms.Ty) -> bool:
    return ty.kind == terms.CHAR or (ty.kind == terms.INT and ty.head[0] == "u")


def _number(types: Types, end: typed.Expr | None) -> float | None:
    if type(end) is typed.Unary:
        operand = _number(types, end.operand)
        return None if operand is None else -operand
    if type(end) is typed.Constant:
        if isinstance(end.value, str):
            return float(end.value.replace("_", ""))
        return end.value if isinstance(end.value, int) else None
    view = view_of(types, end) if type(end) is typed.NamedConstant else None
    return None if view is None else view.scalar
