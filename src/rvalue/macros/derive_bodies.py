"""The method that each built-in derive writes, as Rust text for `quoting.quote`.

These behave as rustc's do, but are flat: a struct with many fields makes no deep nesting.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from msgspec import Struct

from rvalue.macros.host import MacroError
from rvalue.source.spans import Span
from rvalue.syntax import ast

_DEBUG_FIELDS_ONE_BY_ONE: Final = 5  # More go into an array, as they do in rustc's expansion.
_SCALARS: Final = frozenset(
    [
        "bool",
        "char",
        "f16",
        "f32",
        "f64",
        "f128",
        "i8",
        "i16",
        "i32",
        "i64",
        "i128",
        "isize",
        "u8",
        "u16",
        "u32",
        "u64",
        "u128",
        "usize",
    ]
)
_EQUAL: Final = "$crate::cmp::Ordering::Equal"
_SELF_TAG: Final = "$crate::intrinsics::discriminant_value(self)"
_OTHER_TAG: Final = "$crate::intrinsics::discriminant_value(__other)"


class _Field(Struct):
    """`mine` and `theirs` are references to the field of `self` and of the other operand."""

    declaration: ast.FieldDecl
    mine: str
    theirs: str
    mark: str  # Makes the tokens that follow point at the field.


class _Case(Struct):
    """A struct, or one variant of an enum."""

    name: str
    shape: ast.Shape
    path: str
    fields: list[_Field]

    def build(self, value: Callable[[_Field], str]) -> str:
        fields = (f"{f.mark} #{f.declaration.name}: {value(f)} @," for f in self.fields)
        return f"{self.path} {{ {' '.join(fields)} }}"


class MethodWriter:
    """`field_spans` are what the marks in the text refer to."""

    def __init__(self, item: ast.StructItem | ast.Enum, is_packed: bool, span: Span) -> None:
        self.field_spans: list[Span] = []
        self._item = item
        self._span = span
        self._is_enum = isinstance(item, ast.Enum)
        if isinstance(item, ast.Enum):
            self._cases = [
                self._case(variant, f"Self::#{variant.name}", "__self_{index}", "__other_{index}")
                for variant in item.variants
            ]
        else:
            # A packed field cannot be borrowed in place, so is copied first.
            mine = "&{{ self.#{name} }}" if is_packed else "&self.#{name}"
            self._cases = [self._case(item, "Self", mine, mine.replace("self", "__other"))]

    def _case(self, item: ast.StructItem | ast.Variant, path: str, mine: str, theirs: str) -> _Case:
        fields = []
        for index, field in enumerate(item.fields):
            keys = {"index": index, "name": field.name}
            mark = f"@{len(self.field_spans)}"
            fields.append(_Field(field, mine.format_map(keys), theirs.format_map(keys), mark))
            self.field_spans.append(field.span)
        return _Case(item.name, item.shape, path, fields)

    def _for_each_case(self, body: Callable[[_Case], str]) -> str:
        if not self._is_enum:
            return body(self._cases[0])
        if not self._cases:
            return "match *self {}"
        arms = (f"{case.build(_mine)} => {{ {body(case)} }}" for case in self._cases)
        return f"match self {{ {' '.join(arms)} }}"

    def _for_each_pair(self, body: Callable[[_Case], str], by_tags: str) -> str:
        """`by_tags` serves where the variants differ or have no fields."""
        if not self._cases:
            return "match *self {}"
        if not self._is_enum:
            return body(self._cases[0])
        arms = [
            f"({case.build(_mine)}, {case.build(_theirs)}) => {{ {body(case)} }}"
            for case in self._cases
            if case.fields
        ]
        if not arms:
            return by_tags
        if len(self._cases) > 1:
            arms.append(f"_ => {by_tags}")
        return f"match (self, __other) {{ {' '.join(arms)} }}"

    def clone_by_copying(self) -> str:
        return "fn clone(&self) -> Self { *self }"

    def clone(self) -> str:
        body = self._for_each_case(
            lambda case: case.build(lambda field: f"$crate::clone::Clone::clone({field.mine})")
        )
        return f"fn clone(&self) -> Self {{ {body} }}"

    def default(self) -> str:
        if isinstance(self._item, ast.Enum):
            value = f"Self::#{default_variant(self._item, self._span).name}"
        else:
            value = self._cases[0].build(lambda _: "$crate::default::Default::default()")
        return f"fn default() -> Self {{ {value} }}"

    def debug(self) -> str:
        return (
            "fn fmt(&self, __f: &mut $crate::fmt::Formatter) -> $crate::fmt::Result"
            f"{{ {self._for_each_case(_debug_case)} }}"
        )

    def hash(self) -> str:
        def hash_fields(case: _Case) -> str:
            return " ".join(
                f"{field.mark} $crate::hash::Hash::hash({field.mine}, __state); @"
                for field in case.fields
            )

        body = f"$crate::hash::Hash::hash(&{_SELF_TAG}, __state);" if len(self._cases) > 1 else ""
        if self.field_spans:
            body += self._for_each_case(hash_fields)
        return f"fn hash<__H: $crate::hash::Hasher>(&self, __state: &mut __H) {{ {body} }}"

    def equal(self) -> str:
        body = self._for_each_pair(self._equal_case, f"{_SELF_TAG} == {_OTHER_TAG}")
        return f"fn eq(&self, __other: &Self) -> $crate::primitive::bool {{ {body} }}"

    def _equal_case(self, case: _Case) -> str:
        # rustc compares the scalar fields first, which a field's own `eq` can observe.
        fields = sorted(case.fields, key=lambda field: not _looks_scalar(field.declaration.type))
        tests = [
            f"{f.mark} ({f.mine.removeprefix('&')}) == ({f.theirs.removeprefix('&')}) @"
            for f in fields
        ] or ["true"]
        return " ".join(f"if !({test}) {{ return false; }}" for test in tests[:-1]) + tests[-1]

    def compare(self) -> str:
        body = self._ordering("$crate::cmp::Ord::cmp", _EQUAL)
        return f"fn cmp(&self, __other: &Self) -> $crate::cmp::Ordering {{ {body} }}"

    def partially_compare(self) -> str:
        equal = f"$crate::option::Option::Some({_EQUAL})"
        body = self._ordering("$crate::cmp::PartialOrd::partial_cmp", equal)
        return (
            "fn partial_cmp(&self, __other: &Self)"
            f"-> $crate::option::Option<$crate::cmp::Ordering> {{ {body} }}"
        )

    def _ordering(self, compare: str, equal: str) -> str:
        def compare_fields(case: _Case) -> str:
            *leading, last = [
                f"{field.mark} {compare}({field.mine}, {field.theirs}) @" for field in case.fields
            ] or [equal]
            unless_equal = f"{{ {equal} => {{}} __order => return __order }}"
            return "".join(f"match {call} {unless_equal} " for call in leading) + last

        return self._for_each_pair(compare_fields, f"{compare}(&{_SELF_TAG}, &{_OTHER_TAG})")


def _mine(field: _Field) -> str:
    return field.mine


def _theirs(field: _Field) -> str:
    return field.theirs


def _debug_case(case: _Case) -> str:
    if not case.fields:
        return f'$crate::fmt::Formatter::write_str(__f, "{case.name}")'
    is_named = case.shape == "named"
    start = "debug_struct" if is_named else "debug_tuple"
    # The last field may be unsized, and then only a reference to it can become `dyn Debug`.
    values = [f"{f.mark} {'&' * (f is case.fields[-1])} {f.mine} @" for f in case.fields]
    labels = [f'"{field.declaration.name}",' if is_named else "" for field in case.fields]
    if len(values) > _DEBUG_FIELDS_ONE_BY_ONE:
        return (
            f"let __values: &[&dyn $crate::fmt::Debug] = &[{', '.join(values)}];"
            f'$crate::fmt::Formatter::{start}_fields_finish(__f, "{case.name}", '
            f"{'&[' + ' '.join(labels) + '],' if is_named else ''} __values)"
        )
    builder = "$crate::fmt::DebugStruct" if is_named else "$crate::fmt::DebugTuple"
    lines = [f'let mut __builder = $crate::fmt::Formatter::{start}(__f, "{case.name}");']
    for label, value in zip(labels, values, strict=True):
        lines.append(f"{builder}::field(&mut __builder, {label} {value});")
    return " ".join(lines) + f"{builder}::finish(&mut __builder)"


def _looks_scalar(written: ast.Type) -> bool:
    while isinstance(written, ast.RefType):
        written = written.pointee
    if isinstance(written, ast.PathType):
        return len(written.path.segments) == 1 and written.path.segments[0].name in _SCALARS
    return isinstance(written, ast.TupleType) and not written.elements


def default_variant(item: ast.Enum, span: Span) -> ast.Variant:
    marked = [
        variant
        for variant in item.variants
        if any(attribute.name == "default" for attribute in variant.attributes)
    ]
    if not marked:
        raise MacroError(
            span, "`#[derive(Default)]` on an enum needs a `#[default]` variant", "E0665"
        )
    if len(marked) > 1:
        raise MacroError(marked[1].name_span, "only one variant can be `#[default]`")
    if marked[0].shape != "unit":
        raise MacroError(marked[0].name_span, "only a unit variant can be `#[default]`")
    return marked[0]
