"""A pattern, taken apart into its checks of places and the variables that it binds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr, Pattern
from rvalue.mir.body import DEREF, ELEMENT, FIELD, SUBSLICE, Ascribe, Opaque, Place, Projection
from rvalue.mir.build.builder import Builder
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types.integers import integer_limits
from rvalue.types.terms import ARRAY, BOOL, CHAR, CONST, INT, REF, Ty, u8, usize

# Kind         key
# "variant"    the variant
# "range"      the least and the greatest integer, char or bool
# "length"     the least and the greatest length
# "compare"    the pattern, whose constants are compared with the place when the program runs
# "or"         a `Flat` for each alternative
CheckKind = Literal["variant", "range", "length", "compare", "or"]


class Check(Struct, eq=False):
    """The `inner` checks make sense only once this one has passed.

    An error about a range or a length is at its own `span`, and any other at the `match`.
    """

    kind: CheckKind
    place: Place
    key: Any
    inner: list[Check] = []
    span: Span | None = None


class Binding(NamedTuple):
    pattern: typed.BindingPattern
    place: Place


class Flat(NamedTuple):
    """Among the bindings, an "or" check stands for those of whichever alternative matches."""

    checks: list[Check]
    bindings: list[Binding | Check]

    def chosen_bindings(self, choices: Mapping[Check, int]) -> Iterator[Binding]:
        for each in self.bindings:
            if isinstance(each, Check):
                yield from each.key[choices[each]].chosen_bindings(choices)
            else:
                yield each


def flatten(b: Builder, pattern: Pattern, place: Place) -> Flat:
    flat = Flat([], [])
    _add(b, pattern, place, flat)
    return flat


def _add(b: Builder, pattern: Pattern, place: Place, flat: Flat) -> None:
    if type(pattern) is typed.BindingPattern:
        # In `whole @ Some(part)`, the part is copied out before the whole is moved.
        if pattern.subpattern is not None:
            _add(b, pattern.subpattern, place, flat)
        flat.bindings.append(Binding(pattern, place))
    elif type(pattern) is typed.FieldsPattern:
        _add_fields(b, pattern, place, flat)
    elif type(pattern) is typed.DerefPattern:
        inner = pattern.pattern
        _add(b, inner, b.project(place, Projection(DEREF, inner.ty)), flat)
    elif type(pattern) is typed.ConstantPattern:
        _add_constant(b, pattern, place, flat)
    elif type(pattern) is typed.RangePattern:
        _add_range(b, pattern, place, flat)
    elif type(pattern) is typed.SlicePattern:
        _add_slice(b, pattern, place, flat)
    elif type(pattern) is typed.OrPattern:
        alternatives = [flatten(b, each, place) for each in pattern.alternatives]
        flat.checks.append(Check("or", place, alternatives))
        if any(each.bindings for each in alternatives):
            flat.bindings.append(flat.checks[-1])
    elif type(pattern) is typed.UnknownPattern:
        b.family.has_unknowns = True
        flat.checks.append(Check("compare", place, pattern))
        for inner in pattern.patterns:
            part = b.store(inner.span, inner.ty, Opaque("a pattern that is not known"))
            _add(b, inner, part, flat)


def _add_fields(b: Builder, pattern: typed.FieldsPattern, place: Place, flat: Flat) -> None:
    variant = pattern.variant
    if pattern.written is not None and place.local >= 0:
        b.emit(Ascribe(pattern.span, place, pattern.written))
    if variant is not None and variant.kind is not DefKind.VARIANT:
        variant = None
    if variant is not None and _has_rivals(b, variant):
        flat.checks.append(Check("variant", place, variant))
        flat = Flat(flat.checks[-1].inner, flat.bindings)
    for index, inner in zip(pattern.indices, pattern.patterns, strict=True):
        if type(inner) is not typed.WildPattern:
            _add(b, inner, b.project(place, Projection(FIELD, inner.ty, index, variant)), flat)


def _has_rivals(b: Builder, variant: Def) -> bool:
    enum = variant.parent
    assert enum is not None
    if len(enum.children) > 1:
        return True
    return enum.crate is not b.body.owner.crate and enum.attribute("non_exhaustive") is not None


def _add_constant(b: Builder, pattern: typed.ConstantPattern, place: Place, flat: Flat) -> None:
    value = pattern.value
    if (number := _literal(value)) is not None:
        flat.checks.append(Check("range", place, (number, number)))
    elif type(value) is typed.Constant and value.kind == "bytes":
        assert isinstance(value.value, bytes)
        if place.ty.kind == REF:
            place = b.project(place, Projection(DEREF, place.ty.pointee))
        checks = flat.checks
        if place.ty.kind != ARRAY:
            checks.append(Check("length", place, (len(value.value),) * 2, span=pattern.span))
            checks = checks[-1].inner
        for index, byte in enumerate(value.value):
            checks.append(
                Check("range", place.project(Projection(ELEMENT, u8, index)), (byte, byte))
            )
    else:
        flat.checks.append(Check("compare", place, pattern))


def _add_range(b: Builder, pattern: typed.RangePattern, place: Place, flat: Flat) -> None:
    if place.ty.kind in (INT, CHAR):
        least, greatest = _limits(b, place.ty)
        low = least if pattern.low is None else _literal(pattern.low)
        high = greatest if pattern.high is None else _literal(pattern.high)
        if low is not None and high is not None:
            if pattern.high is not None and not pattern.inclusive:
                high -= 1
            flat.checks.append(Check("range", place, (low, high), span=pattern.span))
            return
    flat.checks.append(Check("compare", place, pattern))


def _add_slice(b: Builder, pattern: typed.SlicePattern, place: Place, flat: Flat) -> None:
    before, after, ty = len(pattern.prefix), len(pattern.suffix), place.ty
    if ty.kind != ARRAY and (before or after or pattern.rest is None):
        greatest = before + after if pattern.rest is None else _limits(b, usize)[1]
        flat.checks.append(Check("length", place, (before + after, greatest), span=pattern.span))
        flat = Flat(flat.checks[-1].inner, flat.bindings)
    end = ty.args[1].head if ty.kind == ARRAY and ty.args[1].kind == CONST else 0
    for index, inner in enumerate(pattern.prefix):
        _add(b, inner, place.project(Projection(ELEMENT, inner.ty, index)), flat)
    if pattern.rest is not None:
        middle = Projection(SUBSLICE, pattern.rest.ty, before, end=after)
        _add(b, pattern.rest, place.project(middle), flat)
    for index, inner in enumerate(pattern.suffix, end - after):
        _add(b, inner, place.project(Projection(ELEMENT, inner.ty, index)), flat)


def _literal(expr: Expr) -> int | None:
    if type(expr) is typed.Unary:
        magnitude = _literal(expr.operand)
        return None if magnitude is None else -magnitude
    if type(expr) is typed.Constant and expr.ty.kind in (INT, CHAR, BOOL):
        return int(expr.value)
    return None


def _limits(b: Builder, ty: Ty) -> tuple[int, int]:
    return integer_limits(ty, b.types.program.target.pointer_width)
