"""Literals, tuples, arrays, struct literals and ranges."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.infer import typed
from rvalue.infer.calls import check_argument, check_call, expected_inputs
from rvalue.infer.coerce_many import CoerceMany, at
from rvalue.infer.coercion import check_as, coerce
from rvalue.infer.context import Context, Expectation, Hint
from rvalue.infer.paths import Item, adt_of, resolve_record
from rvalue.names.definitions import DefKind
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import PRIMITIVES, Ty, Var, shallow
from rvalue.types.unification import is_open

_LITERAL_TYPES = {
    "bool": terms.bool_,
    "char": terms.char,
    "byte": terms.u8,
    "str": terms.ref(terms.str_),
}


def check_literal(cx: Context, node: ast.LiteralExpr, expected: Expectation) -> typed.Expr:
    kind, value = node.kind, node.value
    if kind == "int" or kind == "float":
        ty = PRIMITIVES.get(node.suffix) or _number_type(cx, kind == "int", expected)
        if kind == "int" and ty.kind == terms.FLOAT:
            kind, value = "float", str(value)
    elif kind == "bytes":
        assert isinstance(value, bytes)
        ty = terms.ref(terms.array_of(terms.u8, terms.const(len(value))))
    elif kind == "cstr":
        ty = terms.ref(terms.make(terms.ADT, cx.types.lang("CStr")))
    else:
        ty = _LITERAL_TYPES[kind]
    return typed.Constant(node.span, ty, kind, value)


def _number_type(cx: Context, is_integer: bool, expected: Expectation) -> Ty:
    wanted = cx.to_option(expected)
    if wanted is not None:
        if wanted.kind == (terms.INT if is_integer else terms.FLOAT):
            return wanted
        if is_integer and isinstance(expected, Hint) and expected.is_cast:
            if wanted.kind == terms.CHAR:
                return terms.u8
            if wanted.kind in (terms.POINTER, terms.FN_PTR):
                return terms.usize
    return cx.number(terms.INTEGER if is_integer else terms.FLOATING)


def check_tuple(cx: Context, node: ast.Tuple, expected: Expectation) -> typed.Expr:
    wanted = cx.only_has_type(expected) if node.elements else None
    if wanted is not None and wanted.kind == terms.TUPLE and len(wanted.args) == len(node.elements):
        pairs = zip(node.elements, wanted.args, strict=True)
        elements = [check_as(cx, element, ty) for element, ty in pairs]
    else:
        elements = [cx.check(element) for element in node.elements]
        elements = [coerce(cx, e, Var()) if e.ty is terms.never else e for e in elements]
    return typed.Tuple(node.span, terms.tuple_of([each.ty for each in elements]), elements)


def _expected_element(cx: Context, expected: Expectation) -> Ty | None:
    wanted = cx.to_option(expected)
    if wanted is not None and wanted.kind in (terms.ARRAY, terms.SLICE):
        return shallow(wanted.args[0])
    return None


def check_array(cx: Context, node: ast.Array, expected: Expectation) -> typed.Expr:
    wanted = _expected_element(cx, expected)
    join = CoerceMany(cx, Var() if wanted is None or is_open(wanted) else wanted)
    elements: list[typed.Expr] = []
    for index, written in enumerate(node.elements):
        elements.append(cx.check(written, join.expected))
        join.add(elements[index], at(elements, index))
    element = join.finish() if elements else wanted or join.expected
    return typed.Array(node.span, terms.array_of(element, terms.const(len(elements))), elements)


def check_repeat(cx: Context, node: ast.Repeat, expected: Expectation) -> typed.Expr:
    length = cx.normalize(cx.lowering.constant(node.length, terms.usize), node.span)
    ty = _expected_element(cx, expected) or Var()
    repeat = typed.Repeat(node.span, terms.array_of(ty, length), check_as(cx, node.element, ty))
    cx.repeats.append(repeat)
    return repeat


def require_repeatable(cx: Context, repeat: typed.Repeat) -> None:
    """More than one element takes `Copy`, unless the operand is a constant."""
    length, element = shallow(repeat.ty.args[1]), typed.unadjusted(repeat.element)
    is_many = length.kind == terms.CONST_PARAM or (length.kind == terms.CONST and length.head > 1)
    if is_many and not isinstance(element, typed.NamedConstant | typed.ConstBlock):
        cx.require([terms.implements(cx.types.lang("copy"), repeat.element.ty)], element.span)


def check_struct(cx: Context, node: ast.StructExpr, expected: Expectation) -> typed.Expr:
    item = resolve_record(cx, node.path)
    values = [field.value for field in node.fields]
    indices = _field_indices(cx, node, item) if item else None
    if item is None or indices is None:
        return cx.give_up(node.span, cx.check_blindly([*values, *filter(None, [node.base])]))
    construct = _construct(cx, item, indices, values, expected, node.span)
    if node.base is not None:
        construct.base = cx.check(node.base, construct.ty)
        cx.demand(construct.base.ty, construct.ty, node.base.span)
    return construct


def _field_indices(cx: Context, node: ast.StructExpr, item: Item) -> list[int] | None:
    variant, indices = item.definition, []
    for field in node.fields:
        index = cx.types.field_index(variant, field.name)
        if index is None:
            code = "E0559" if variant.kind is DefKind.VARIANT else "E0560"
            cx.diagnostics.error(
                code, f"`{variant.name}` has no field named `{field.name}`", field.span
            )
            return None
        if not variant.field_is_visible_from(index, cx.module) and field.span.context is None:
            cx.diagnostics.error(
                "E0451", f"field `{field.name}` of `{variant.name}` is private", field.span
            )
        indices.append(index)
    given = set(indices)
    if len(given) < len(indices):
        cx.diagnostics.error("E0062", "a field is specified more than once", node.span)
        return None
    names = cx.types.field_names(variant)
    if variant.kind is DefKind.UNION:
        if len(indices) != 1:
            cx.diagnostics.error("E0784", "a union literal has exactly one field", node.path.span)
            return None
    elif node.base is not None and variant.kind is DefKind.VARIANT:
        cx.diagnostics.error(
            "E0436", "functional record update syntax requires a struct", node.base.span
        )
        return None
    elif node.base is None and len(given) < len(names):
        missing = ", ".join(f"`{name}`" for i, name in enumerate(names) if i not in given)
        cx.diagnostics.error("E0063", f"missing {missing} in `{variant.name}`", node.path.span)
        return None
    return indices


def _construct(
    cx: Context,
    item: Item,
    indices: list[int],
    nodes: Sequence[ast.Expr],
    expected: Expectation,
    span: Span,
) -> typed.Construct:
    variant, ty = item.definition, adt_of(item)
    cx.require_predicates(variant, item.args, span)
    declared = cx.types.fields(variant)
    cx.diagnostics.note_use(variant, terms.tuple_of(declared))
    formals = [cx.instantiate(declared[index], item.args, span) for index in indices]
    guesses = expected_inputs(cx, formals, ty, expected)
    values = [
        check_argument(cx, node, formal, guess, False)
        for node, formal, guess in zip(nodes, formals, guesses, strict=True)
    ]
    return typed.Construct(span, ty, variant, indices, values, None, "braces", item.written)


def check_call_or_construct(cx: Context, node: ast.Call, expected: Expectation) -> typed.Expr:
    """A desugaring writes a struct that is a lang item as a call, with its fields in order."""
    callee = node.callee
    if type(callee) is ast.LangItemExpr and callee.member is None:
        struct = cx.types.lang(callee.name)
        if struct.kind is DefKind.STRUCT and len(cx.types.fields(struct)) == len(node.arguments):
            item, indices = Item(struct, cx.fresh_arguments(struct)), range(len(node.arguments))
            return _construct(cx, item, list(indices), node.arguments, expected, node.span)
    return check_call(cx, node, expected)


def check_range(cx: Context, node: ast.Range, expected: Expectation) -> typed.Expr:
    ends = [end for end in (node.low, node.high) if end is not None]
    if node.inclusive and len(ends) == 2:
        callee = ast.LangItemExpr(node.span.desugared("range"), "range_inclusive_new")
        return cx.check(ast.Call(node.span, callee, ends), expected)
    if node.low is not None:
        name = "Range" if node.high else "RangeFrom"
    else:
        name = "RangeFull" if not ends else "RangeToInclusive" if node.inclusive else "RangeTo"
    struct = cx.types.lang(name)
    item = Item(struct, cx.fresh_arguments(struct))
    construct = _construct(cx, item, list(range(len(ends))), ends, expected, node.span)
    construct.syntax = "range"
    return construct
