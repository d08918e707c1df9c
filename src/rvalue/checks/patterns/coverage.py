"""Finds a value that none of some patterns match.

The patterns are rows with one column. The values of the first column are split into *cases* that no
pattern tells apart: a variant, a run of integers, a length. In each case, the rows that fit have
that column replaced with its fields, and the search goes on. (Maranget, "Warnings for pattern
matching", 2007.)
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from rvalue.checks.patterns.constants import as_pattern, view_of
from rvalue.infer import typed
from rvalue.infer.typed import Expr, Pattern
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.integers import integer_limits
from rvalue.types.terms import Ty

Row = Sequence[Pattern | None]  # None matches anything.
_MAX_STEPS = 200_000
_SURROGATES = (0xD800, 0xDFFF)


class _Undecided(Exception):
    """A constant has no known value, or the patterns are too intricate."""


class _Case(NamedTuple):
    """`template` shows a value, with a `{}` for each field. `rows` are those that name the case."""

    template: str
    fields: Sequence[Ty]
    rows: list[Row]


class Coverage:
    def __init__(self, types: Types, owner: Def) -> None:
        self._types = types
        self._owner = owner
        self._env = types.env(owner)
        self._steps = 0
        self.is_exhausted = False  # Whether the last search ran out of steps.

    def missing(self, patterns: Sequence[Pattern], ty: Ty) -> str | None:
        """None if the patterns cover the type, or if that cannot be told."""
        self.is_exhausted = False
        if any(type(each) is typed.BindingPattern and not each.subpattern for each in patterns):
            return None
        self._steps = 0
        try:
            found = self._search([[each] for each in patterns], [ty])
        except _Undecided:
            return None
        return found[0] if found else None

    def _search(self, rows: list[Row], columns: Sequence[Ty]) -> list[str] | None:
        self._steps += len(rows) + 1
        if self._steps > _MAX_STEPS:
            self.is_exhausted = True
        if self._steps > _MAX_STEPS or any(ty.flags & terms.HAS_UNKNOWN for ty in columns):
            raise _Undecided
        if any(not any(row) for row in rows):
            return None
        if not columns:
            return []
        ty, rest = columns[0], columns[1:]
        if ty.flags & terms.HAS_OPAQUE and not rows:
            raise _Undecided  # The hidden type may have no values.
        if self._env.is_uninhabited(ty, self._owner.module):
            return None
        named: list[Row] = []
        wild: list[Row] = []
        for row in rows:
            for head in map(self._spelled_out, _alternatives(row[0])):
                if head is None:
                    wild.append(row[1:])
                else:
                    named.append([head, *row[1:]])
        is_enum = ty.kind == terms.ADT and ty.head.kind is DefKind.ENUM
        cases = (
            list(self._cases(named, ty))
            if named or (is_enum and not wild)
            else [_Case("_", (), [])]
        )
        for case in cases:
            # Only wildcards match a case that no row names; if they do, they match all others too.
            if not case.rows:
                found = self._search(wild, rest)
                shown = case.template.format(*"_" * len(case.fields))
                return None if found is None else [shown, *found]
        for case in cases:
            count = len(case.fields)
            padded: list[Row] = [[*[None] * count, *row] for row in wild]
            if (found := self._search(case.rows + padded, [*case.fields, *rest])) is not None:
                return [case.template.format(*found[:count]), *found[count:]]
        return None

    def _spelled_out(self, pattern: Pattern | None) -> Pattern | None:
        value = pattern.value if type(pattern) is typed.ConstantPattern else None
        if type(value) is not typed.NamedConstant or value.ty.kind <= terms.FLOAT:
            return pattern
        view = view_of(self._types, value)
        if view is None:
            raise _Undecided
        return as_pattern(view, value.span)

    def _cases(self, rows: list[Row], ty: Ty) -> Iterator[_Case]:
        heads = {type(row[0]) for row in rows}
        if typed.UnknownPattern in heads:
            raise _Undecided
        if ty.kind in (terms.INT, terms.CHAR, terms.BOOL):
            yield from self._runs(rows, ty)
        elif ty.kind in (terms.FLOAT, terms.STR, terms.POINTER) or (
            ty.kind == terms.REF and ty.pointee.kind == terms.STR
        ):
            if typed.DerefPattern in heads:
                raise _Undecided
            yield _Case("&_" if ty.kind == terms.REF else "_", (), [])
        elif ty.kind == terms.REF:
            inner: list[Row] = [[_pointee(row[0]), *row[1:]] for row in rows]
            yield _Case("&mut {}" if ty.head else "&{}", [ty.pointee], inner)
        elif ty.kind in (terms.SLICE, terms.ARRAY) and heads == {typed.SlicePattern}:
            yield from self._lengths(rows, ty)
        elif ty.kind in (terms.ADT, terms.TUPLE) and heads <= {typed.FieldsPattern}:
            yield from self._variants(rows, ty)
        else:
            raise _Undecided

    def _variants(self, rows: list[Row], ty: Ty) -> Iterator[_Case]:
        is_enum = ty.kind == terms.ADT and ty.head.kind is DefKind.ENUM
        variants: Sequence[Def | None] = self._types.variants(ty.head) if is_enum else [None]
        fitting: dict[Def | None, list[Row]] = {variant: [] for variant in variants}
        for head, *others in rows:
            assert isinstance(head, typed.FieldsPattern)
            variant = head.variant if is_enum else None
            fields: list[Pattern | None] = [None] * len(self._env.field_types(ty, variant))
            for index, inner in zip(head.indices, head.patterns, strict=True):
                fields[index] = None if type(inner) is typed.WildPattern else inner
            fitting[variant].append([*fields, *others])
        for variant, chosen in fitting.items():
            if not (variant and self._env.variant_is_uninhabited(ty, variant, self._owner.module)):
                types = self._env.field_types(ty, variant)
                yield _Case(self._template(ty, variant, len(types)), types, chosen)
        if (
            is_enum
            and ty.head.crate is not self._owner.crate
            and ty.head.attribute("non_exhaustive")
        ):
            yield _Case("_", (), [])

    def _template(self, ty: Ty, variant: Def | None, count: int) -> str:
        if ty.kind == terms.TUPLE:
            return f"({', '.join(['{}'] * count)}{',' * (count == 1)})"
        name = ty.head.name
        if variant is not None:
            is_in_prelude = ty.head.diagnostic_item in ("Option", "Result")
            name = variant.name if is_in_prelude else f"{name}::{variant.name}"
        names = self._types.field_names(variant or ty.head)
        if not names or names[0].isdigit():
            return f"{name}({', '.join(['{}'] * count)})" if names else name
        return f"{name} {{{{ {', '.join(f'{each}: {{}}' for each in names)} }}}}"

    def _lengths(self, rows: list[Row], ty: Ty) -> Iterator[_Case]:
        """Past some length, no pattern sees the middle, so one case stands for all longer ones."""
        heads = [row[0] for row in rows if isinstance(row[0], typed.SlicePattern)]
        before = max(len(head.prefix) for head in heads)
        after = max(len(head.suffix) for head in heads)
        exact = max((len(h.prefix) + len(h.suffix) for h in heads if h.rest is None), default=-1)
        longest = max(before + after, exact + 1)
        lengths: Sequence[int] = range(longest + 1)
        if ty.kind == terms.ARRAY:
            if ty.args[1].kind != terms.CONST:
                raise _Undecided
            lengths = [min(ty.args[1].head, longest)]
        for length in lengths:
            fitting: list[Row] = []
            for head, row in zip(heads, rows, strict=True):
                gap = length - len(head.prefix) - len(head.suffix)
                if gap == 0 or (gap > 0 and head.rest is not None):
                    fitting.append([*head.prefix, *[None] * gap, *head.suffix, *row[1:]])
            shown = ["{}"] * length
            if length == longest and (ty.kind == terms.SLICE or ty.args[1].head > length):
                shown.insert(length - after, "..")
            yield _Case(f"[{', '.join(shown)}]", [ty.args[0]] * length, fitting)

    def _runs(self, rows: list[Row], ty: Ty) -> Iterator[_Case]:
        width = self._types.program.target.pointer_width
        least, greatest = (0, 1) if ty.kind == terms.BOOL else integer_limits(ty, width)
        ranges = [self._range(row[0], least, greatest) for row in rows]
        gaps = [_SURROGATES] if ty.kind == terms.CHAR else []
        ends = {end for low, high in ranges + gaps for end in (low, high + 1)}
        starts = sorted({least, *(end for end in ends if least <= end <= greatest)})
        fitting: list[list[Row]] = [[] for _ in starts]
        for (low, high), row in zip(ranges, rows, strict=True):
            for at in range(bisect_left(starts, low), bisect_left(starts, high + 1)):
                fitting[at].append(row[1:])
        for low, end, chosen in zip(starts, [*starts[1:], greatest + 1], fitting, strict=True):
            if not (gaps and _SURROGATES[0] <= low <= _SURROGATES[1]):
                shown = dict.fromkeys(
                    _show_number(each, ty, least, greatest) for each in (low, end - 1)
                )
                yield _Case("..=".join(shown).replace("{", "{{").replace("}", "}}"), (), chosen)

    def _range(self, pattern: Pattern | None, least: int, greatest: int) -> tuple[int, int]:
        if type(pattern) is typed.ConstantPattern:
            value = self._integer(pattern.value)
            return value, value
        if type(pattern) is not typed.RangePattern:
            raise _Undecided
        low = least if pattern.low is None else self._integer(pattern.low)
        if pattern.high is None:
            return low, greatest
        high = self._integer(pattern.high) - (not pattern.inclusive)
        if not least <= low <= high <= greatest:
            raise _Undecided
        return low, high

    def _integer(self, expr: Expr) -> int:
        value: object = None
        if type(expr) is typed.Unary:
            value = -self._integer(expr.operand)
        elif type(expr) is typed.Constant:
            value = expr.value
        elif type(expr) is typed.NamedConstant and self._types.evaluator is not None:
            if any(arg.flags & terms.HAS_PARAM for arg in expr.args):
                raise _Undecided
            value = self._types.evaluator.integer(expr.definition, expr.args)
        if not isinstance(value, int):
            raise _Undecided
        return value


def _alternatives(pattern: Pattern | None) -> Iterator[Pattern | None]:
    if type(pattern) is typed.BindingPattern:
        yield from _alternatives(pattern.subpattern)
    elif type(pattern) is typed.OrPattern:
        for each in pattern.alternatives:
            yield from _alternatives(each)
    else:
        yield None if type(pattern) is typed.WildPattern else pattern


def _pointee(pattern: Pattern | None) -> Pattern:
    if type(pattern) is typed.DerefPattern:
        return pattern.pattern
    text = pattern.value if type(pattern) is typed.ConstantPattern else None
    if pattern and type(text) is typed.Constant and isinstance(text.value, bytes):
        bytes_: list[Pattern] = [
            typed.ConstantPattern(text.span, terms.u8, replace(text, value=each))
            for each in text.value
        ]
        return typed.SlicePattern(text.span, pattern.ty.pointee, bytes_, None, [])
    raise _Undecided


def _show_number(value: int, ty: Ty, least: int, greatest: int) -> str:
    if ty.kind == terms.BOOL:
        return "true" if value else "false"
    if ty.kind == terms.CHAR:
        return f"'{chr(value)}'" if chr(value).isalnum() else f"'\\u{{{value:x}}}'"
    if value == greatest or value == least != 0:
        return f"{ty.head}::{'MAX' if value == greatest else 'MIN'}"
    return f"{value}_{ty.head}"
