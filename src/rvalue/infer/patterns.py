"""Patterns, with default binding modes written out. [patterns.ident.binding]"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, cast

from rvalue.infer import typed
from rvalue.infer.context import Context, Hint
from rvalue.infer.paths import Item, adt_of, resolve_record, resolve_value, value_of
from rvalue.names.definitions import DefKind, Local, ParamTarget
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import REF, Ty, Var, shallow, unknown
from rvalue.types.unification import is_open

Mode = Literal["", "ref", "ref mut"]
_IN_RANGES = (terms.CHAR, terms.INT, terms.FLOAT, terms.VAR, terms.UNKNOWN)


def written_ref_binding(pattern: ast.Pattern) -> Mode:
    """The strongest `ref` that the user wrote in it."""
    if type(pattern) is ast.NamePattern and pattern.subpattern is None:
        return pattern.by_ref
    found: Mode = ""
    for node in _within(pattern):
        if type(node) is ast.NamePattern and node.by_ref:
            if node.by_ref == "ref mut":
                return "ref mut"
            found = "ref"
    return found


def _within(pattern: ast.Node) -> list[ast.Node]:
    nodes = [pattern]
    for node in nodes:
        nodes += [
            each for each in children(node) if isinstance(each, ast.Pattern | ast.FieldPattern)
        ]
    return nodes


def check_pattern(cx: Context, node: ast.Pattern, ty: Ty, mode: Mode = "") -> typed.Pattern:
    span = node.span
    match node:
        case ast.NamePattern():
            return _binding(cx, node, ty, mode)
        case ast.WildPattern() | ast.RestPattern():
            return typed.WildPattern(span, ty)
        case ast.OrPattern():
            each = [check_pattern(cx, alternative, ty, mode) for alternative in node.alternatives]
            return typed.OrPattern(span, ty, each)
        case _ if shallow(ty) is unknown:
            return _give_up(cx, node, ty)
        case ast.RefPattern():
            _refuse_under_default_mode(cx, "explicitly dereference", span, mode)
            return _reference(cx, node, ty)
        case ast.LiteralPattern():
            hint = Hint(_peeled(cx, ty))
            return _constant(
                cx, cx.check(node.value, hint if hint.ty.kind > terms.CHAR else None), ty
            )
        case ast.PathPattern():
            return _path(cx, node, ty)
        case ast.UnknownPattern() | ast.MacroPattern():
            return _give_up(cx, node, ty)
    # The rest look through references, and bind by reference behind them.
    ty = cx.resolve(ty)
    if ty.kind == REF:
        inner = check_pattern(
            cx, node, ty.pointee, "ref mut" if ty.head and mode != "ref" else "ref"
        )
        return typed.DerefPattern(span, ty, inner, implicit=True)
    if isinstance(node, ast.TuplePattern | ast.TupleStructPattern | ast.SlicePattern):
        rests = [each for each in node.elements if _is_rest(each)]
        if len(rests) > 1:
            cx.diagnostics.error(None, "`..` can only be used once per pattern", rests[1].span)
            return _give_up(cx, node, ty)
    match node:
        case ast.TuplePattern():
            return _tuple(cx, node, ty, mode)
        case ast.TupleStructPattern():
            return _tuple_struct(cx, node, ty, mode)
        case ast.StructPattern():
            return _struct(cx, node, ty, mode)
        case ast.SlicePattern():
            return _slice(cx, node, ty, mode)
    assert isinstance(node, ast.RangePattern)
    ends = [cx.check(end, ty) if end else None for end in (node.low, node.high)]
    for end in filter(None, ends):
        if type(end) is typed.ConstParam:
            return _refuse(cx, node, ty, "E0158", "constant parameters cannot be used in patterns")
        if shallow(end.ty).kind not in _IN_RANGES:
            return _refuse(cx, node, ty, "E0029", "only `char` and numbers are allowed in ranges")
    for end in filter(None, ends):
        if type(end) is typed.Variable:
            cx.diagnostics.error(
                "E0080", "runtime values cannot be referenced in patterns", end.span
            )
        cx.demand(end.ty, ty, end.span)
    return typed.RangePattern(span, ty, ends[0], ends[1], node.inclusive)


def _refuse(cx: Context, node: ast.Pattern, ty: Ty, code: str | None, why: str) -> typed.Pattern:
    cx.diagnostics.error(code, why, node.span)
    return _give_up(cx, node, ty)


def _give_up(cx: Context, node: ast.Pattern, ty: Ty) -> typed.Pattern:
    cx.solver.taint(ty)
    names = [each for each in _within(node) if type(each) is ast.NamePattern and each.local]
    inner: list[typed.Pattern] = []
    for name in names:
        cx.declare(name.local, unknown)
        inner.append(typed.BindingPattern(name.span, unknown, name.local, name.by_ref))
    return typed.UnknownPattern(node.span, ty, inner)


def _binding(cx: Context, node: ast.NamePattern, ty: Ty, mode: Mode) -> typed.Pattern:
    local: Local | None = node.local
    if local is None:
        return _give_up(cx, node, ty)
    if node.by_ref or node.mutable:
        what = "explicitly borrow" if node.by_ref else "mutably bind by value"
        _refuse_under_default_mode(cx, what, node.span, mode)
    by_ref = node.by_ref or ("" if node.mutable else mode)
    own = terms.ref(ty, by_ref == "ref mut") if by_ref else ty
    if local in cx.locals:
        cx.demand(own, cx.locals[local], node.span)
    else:
        cx.declare(local, own)
    inner = node.subpattern
    subpattern = None
    if inner is not None and type(inner) is not ast.RestPattern:
        subpattern = check_pattern(cx, inner, ty, mode)
    return typed.BindingPattern(node.span, ty, local, by_ref, subpattern, by_ref != node.by_ref)


def _refuse_under_default_mode(cx: Context, what: str, span: Span, mode: Mode) -> None:
    if mode and span.edition >= 2024:
        cx.diagnostics.error(None, f"cannot {what} within an implicitly-borrowing pattern", span)


def _reference(cx: Context, node: ast.RefPattern, ty: Ty) -> typed.Pattern:
    ty = cx.resolve(ty)
    if ty.kind == REF and ty.head == node.mutable:
        pointee = ty.pointee
        is_bound = type(node.pattern) is ast.NamePattern and not node.pattern.by_ref
        if is_bound and shallow(pointee).kind == terms.DYN:
            return _refuse(cx, node, ty, "E0033", f"type `{show(ty)}` cannot be dereferenced")
    else:
        pointee = Var()
        if ty is unknown or not _fits(cx, terms.ref(pointee, node.mutable), ty, node.span):
            return _give_up(cx, node, ty)
    return typed.DerefPattern(node.span, ty, check_pattern(cx, node.pattern, pointee))


def _fits(cx: Context, own: Ty, ty: Ty, span: Span) -> bool:
    if cx.solver.try_unify(own, ty):
        return True
    cx.diagnostics.mismatch(ty, own, span)
    return False


def _peeled(cx: Context, ty: Ty) -> Ty:
    ty = cx.resolve(ty)
    while ty.kind == REF:
        ty = shallow(ty.pointee)
    return ty


def _constant(cx: Context, value: typed.Expr, ty: Ty) -> typed.Pattern:
    """Looks through references, unless it is a named constant or is a reference itself."""
    ty, span = cx.resolve(ty), value.span
    if ty.kind == REF and value.ty.kind != REF and type(value) is not typed.NamedConstant:
        return typed.DerefPattern(span, ty, _constant(cx, value, ty.pointee), implicit=True)
    is_bytes = type(value) is typed.Constant and value.kind == "bytes"
    if is_bytes and ty.kind == REF and shallow(ty.pointee).kind == terms.SLICE:
        value.ty = terms.ref(terms.slice_of(terms.u8))
    if type(value) is typed.Unknown or not _fits(cx, value.ty, ty, span):
        cx.solver.taint(ty)
        return typed.UnknownPattern(span, ty, [])
    if type(value) is typed.Construct:
        return typed.FieldsPattern(span, ty, value.variant, [], [])
    return typed.ConstantPattern(span, ty, value)


def _path(cx: Context, node: ast.PathPattern, ty: Ty) -> typed.Pattern:
    if type(node.path.target) is ParamTarget and len(node.path.segments) == 1:
        return _refuse(cx, node, ty, "E0158", "constant parameters cannot be used in patterns")
    item = resolve_value(cx, node.path)
    if item is None:
        return _give_up(cx, node, ty)
    value = value_of(cx, item, node.span)
    if isinstance(value, typed.Function | typed.Static):
        message = f"`{item.definition.name}` is not a constant or a unit variant"
        if item.definition.kind is DefKind.ASSOC_FUNCTION:
            return _refuse(cx, node, ty, "E0533", message)
        cx.diagnostics.findings.unknown(node.span, message)
        return _give_up(cx, node, ty)
    return _constant(cx, value, ty)


def _positions(elements: Sequence[ast.Pattern], count: int) -> dict[int, ast.Pattern] | None:
    """Which field each element matches, around any `..`; None if their number is wrong."""
    rest = next((i for i, each in enumerate(elements) if type(each) is ast.RestPattern), None)
    if rest is None:
        return dict(enumerate(elements)) if len(elements) == count else None
    if len(elements) - 1 > count:
        return None
    after = elements[rest + 1 :]
    return {**dict(enumerate(elements[:rest])), **dict(enumerate(after, count - len(after)))}


def _tuple(cx: Context, node: ast.TuplePattern, ty: Ty, mode: Mode) -> typed.Pattern:
    own = ty
    if ty.kind != terms.TUPLE:
        if any(type(each) is ast.RestPattern for each in node.elements):
            cx.structurally_resolve(ty, node.span)
        own = terms.tuple_of([Var() for _ in node.elements])
        if shallow(ty) is unknown or not _fits(cx, own, ty, node.span):
            return _give_up(cx, node, ty)
    positions = _positions(node.elements, len(own.args))
    if positions is None:
        cx.diagnostics.mismatch(ty, terms.tuple_of([Var() for _ in node.elements]), node.span)
        return _give_up(cx, node, ty)
    inner = [check_pattern(cx, each, own.args[index], mode) for index, each in positions.items()]
    return typed.FieldsPattern(node.span, own, None, list(positions), inner)


def _record(
    cx: Context, node: ast.Pattern, item: Item, fields: dict[int, ast.Pattern], ty: Ty, mode: Mode
) -> typed.Pattern:
    own, span = adt_of(item), node.span
    if ty is unknown or not _fits(cx, own, ty, span):
        return _give_up(cx, node, ty)
    args = ty.args if ty.kind == terms.ADT else item.args
    declared = cx.types.fields(item.definition)
    for index in fields:
        cx.diagnostics.note_use(item.definition, declared[index])
    inner = [
        check_pattern(cx, each, cx.instantiate(declared[index], args, span), mode)
        for index, each in fields.items()
    ]
    written = item.written and terms.make(terms.ADT, own.head, item.written)
    return typed.FieldsPattern(span, ty, item.definition, list(fields), inner, written or None)


def _tuple_struct(cx: Context, node: ast.TupleStructPattern, ty: Ty, mode: Mode) -> typed.Pattern:
    item = resolve_value(cx, node.path)
    if item is None:
        return _give_up(cx, node, ty)
    variant = item.definition
    if variant.kind in (DefKind.ASSOC_FUNCTION, DefKind.ASSOC_CONST):
        return _refuse(cx, node, ty, "E0164", f"`{variant.name}` is not a tuple struct or variant")
    is_record = variant.kind in (DefKind.STRUCT, DefKind.VARIANT)
    if not is_record or cast(ast.StructItem, variant.written).shape != "tuple":
        cx.diagnostics.findings.unknown(
            node.span, f"`{variant.name}` is not a tuple struct or variant"
        )
        return _give_up(cx, node, ty)
    count = len(cx.types.fields(variant))
    positions = _positions(node.elements, count)
    if positions is None:
        message = f"this pattern has {len(node.elements)} fields, but `{variant.name}` has {count}"
        cx.diagnostics.error("E0023", message, node.span)
        return _give_up(cx, node, ty)
    return _record(cx, node, item, positions, ty, mode)


def _struct(cx: Context, node: ast.StructPattern, ty: Ty, mode: Mode) -> typed.Pattern:
    item = resolve_record(cx, node.path)
    if item is None:
        return _give_up(cx, node, ty)
    variant, positions = item.definition, {}
    for field in node.fields:
        index = cx.types.field_index(variant, field.name)
        if index is None:
            message = f"`{variant.name}` does not have a field named `{field.name}`"
            cx.diagnostics.error("E0026", message, field.span)
            return _give_up(cx, node, ty)
        if not variant.field_is_visible_from(index, cx.module) and field.span.context is None:
            cx.diagnostics.error(
                "E0451", f"field `{field.name}` of `{variant.name}` is private", field.span
            )
        if index in positions:
            message = f"field `{field.name}` bound multiple times in the pattern"
            cx.diagnostics.error("E0025", message, field.span)
            return _give_up(cx, node, ty)
        positions[index] = field.pattern
    is_partial = len(positions) < len(cx.types.fields(variant))
    if is_partial and not node.has_rest and variant.kind is not DefKind.UNION:
        cx.diagnostics.error(
            "E0027", f"pattern does not mention every field of `{variant.name}`", node.span
        )
    return _record(cx, node, item, positions, ty, mode)


def _is_rest(pattern: ast.Pattern) -> bool:
    inner = pattern.subpattern if type(pattern) is ast.NamePattern else pattern
    return type(inner) is ast.RestPattern


def _slice(cx: Context, node: ast.SlicePattern, ty: Ty, mode: Mode) -> typed.Pattern:
    elements, span = node.elements, node.span
    rest = next((index for index, each in enumerate(elements) if _is_rest(each)), None)
    if is_open(ty) and rest is None:
        cx.solver.unify(ty, terms.array_of(Var(), terms.const(len(elements))))
    ty = cx.structurally_resolve(ty, span)
    if ty.kind not in (terms.ARRAY, terms.SLICE):
        if ty is not unknown:
            cx.diagnostics.error("E0529", f"expected an array or slice, found `{show(ty)}`", span)
        return _give_up(cx, node, ty)
    element, middle = ty.args[0], ty
    if ty.kind == terms.ARRAY:
        length = shallow(ty.args[1])
        if rest is None:
            if not cx.solver.try_unify(length, terms.const(len(elements))):
                code = "E0527" if length.kind == terms.CONST else "E0308"
                return _refuse(cx, node, ty, code, f"pattern requires {len(elements)} elements")
        elif length.kind == terms.CONST and length.head >= len(elements) - 1:
            middle = terms.array_of(element, terms.const(length.head - len(elements) + 1))
        elif length.kind == terms.CONST:
            message = f"pattern requires at least {len(elements) - 1} elements"
            return _refuse(cx, node, ty, "E0528", f"{message} but array has {length.head}")
        elif length.kind == terms.CONST_PARAM:
            return _refuse(cx, node, ty, "E0730", "cannot match on an array without a fixed length")
        else:
            cx.diagnostics.findings.unknown(span, "this pattern does not fit the array's length")
            return _give_up(cx, node, ty)
    inner = [
        check_pattern(cx, each, middle if index == rest else element, mode)
        for index, each in enumerate(elements)
    ]
    if rest is None:
        return typed.SlicePattern(span, ty, inner, None, [])
    return typed.SlicePattern(span, ty, inner[:rest], inner[rest], inner[rest + 1 :])
