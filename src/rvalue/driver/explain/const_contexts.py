"""The const contexts of an item, each with its value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from msgspec.structs import replace

from rvalue.consteval import values
from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.results import ConstContext
from rvalue.infer import typed
from rvalue.names.definitions import Def, DefKind
from rvalue.semantics import constants
from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Unknown
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.outcomes import Outcome

_VALUES = (DefKind.CONST, DefKind.STATIC, DefKind.ASSOC_CONST)
MAX_PARTS = 10_000  # Of one value.
_GENERIC = "it depends on generic parameters"


def const_contexts_of(analysis: Analysis, item: Def) -> list[ConstContext]:
    """In its signature and its body, but not in the items inside it, nor in a macro's own code."""
    if item.is_derived or item.kind in (DefKind.MODULE, DefKind.MACRO, DefKind.ANON_CONST):
        return []
    found = [
        _written(analysis, item, node, rule)
        for node, rule in _anonymous(item)
        if _is_written(node.span, item)
    ]
    if item.has_body:
        if item.kind in _VALUES:
            span = item.body().value.span
            found.append(_evaluated(analysis, item, _at(span, item), constants.INITIALIZER))
        if analysis.inference.typed_body(item).const_blocks:
            found += _blocks(analysis, item)
    return sorted(found, key=lambda each: each.span.start)


def _at(span: Span, item: Def) -> Span:
    return span if _is_written(span, item) else span.call_site()


def _is_written(span: Span, item: Def) -> bool:
    return span.context is None or span.context is item.span.context


def _anonymous(item: Def) -> Iterator[tuple[ast.AnonConst | ast.PathType, Rule]]:
    """A lone name among generic arguments is parsed as a type, though it names a constant."""
    pending: list[ast.Node] = [item.node, *([item.body().value] if item.has_body else [])]
    seen: set[int] = set()
    while pending:
        node = pending.pop()
        for child in children(node):
            if isinstance(child, ast.Item | ast.Variant) or id(child) in seen:
                continue
            seen.add(id(child))
            pending.append(child)
            if type(child) is ast.AnonConst and child.definition is not None:
                pending.pop()
                yield child, _rule(node)
            elif type(child) is ast.PathType and type(node) is ast.GenericArguments:
                target = child.path.target
                if type(target) is Def and target.kind is DefKind.CONST:
                    yield child, constants.ARGUMENT


def _rule(parent: ast.Node) -> Rule:
    rules = {
        ast.ArrayType: constants.ARRAY_LENGTH,
        ast.Repeat: constants.REPEAT_LENGTH,
        ast.Variant: constants.DISCRIMINANT,
    }
    return rules.get(type(parent), constants.ARGUMENT)


def _written(
    analysis: Analysis, item: Def, node: ast.AnonConst | ast.PathType, rule: Rule
) -> ConstContext:
    if isinstance(node, ast.PathType):
        return _evaluated(analysis, node.path.target, node.span, rule)
    if item.has_body:  # Its place in the body decides its type.
        analysis.inference.typed_body(item)
    return _evaluated(analysis, node.definition, node.span, rule)


def _evaluated(analysis: Analysis, constant: Def, span: Span, rule: Rule) -> ConstContext:
    types = analysis.types
    ty = terms.erase_all(types.type_of(constant))
    params = types.generics(constant).params
    is_generic = any(param.kind != "lifetime" for param in params)
    if is_generic and _uses_parameters(analysis, constant):
        return ConstContext(span, rule, show(ty), problem=_GENERIC)
    outcome = analysis.machine.constants.outcome(constant, _stand_ins(analysis, constant))
    return _described(analysis, outcome, ConstContext(span, rule, show(ty)), constant)


def _blocks(analysis: Analysis, item: Def) -> Iterator[ConstContext]:
    blocks = analysis.inference.typed_body(item).const_blocks
    generic = {block.span for block in blocks if _mentions_parameters(block)}
    for body in analysis.mir.elaborated(item).family():
        if body.kind == "const block" and _is_written(body.span, item):
            context = ConstContext(body.span, constants.BLOCK, show(body.locals[0].ty))
            if body.span in generic:
                context.problem = _GENERIC
                yield context
            else:
                outcome = analysis.machine.constants.block(body, _stand_ins(analysis, item))
                yield _described(analysis, outcome, context, item)


def _uses_parameters(analysis: Analysis, constant: Def) -> bool:
    return _mentions_parameters(analysis.inference.typed_body(constant).value)


def _mentions_parameters(expr: typed.Expr) -> bool:
    def types_in(each: typed.Expr) -> tuple[Ty, ...]:
        if type(each) is typed.ConstParam:
            return (each.param,)
        if type(each) is typed.OffsetOf:
            return (each.container,)
        return (each.ty, *each.args) if type(each) is typed.NamedConstant else (each.ty,)

    return any(ty.flags & terms.HAS_PARAM for each in typed.walk(expr) for ty in types_in(each))


def _stand_ins(analysis: Analysis, owner: Def) -> terms.Args:
    """Arguments for the parameters that a constant does not use."""
    by_kind = {"lifetime": terms.erased, "type": terms.unit, "const": terms.const(0)}
    return tuple(by_kind[param.kind] for param in analysis.types.generics(owner).params)


def _described(
    analysis: Analysis, outcome: Outcome, context: ConstContext, owner: Def
) -> ConstContext:
    from rvalue.consteval.decoding import decode
    from rvalue.consteval.errors import problem_of
    from rvalue.machine.faults import Fault

    if outcome.view is None:
        problem = problem_of(outcome, owner)
        context.problem = problem.reason if isinstance(problem, Unknown) else problem.message
        return context
    try:
        static = owner if owner.kind is DefKind.STATIC else None
        value = decode(analysis.machine, outcome.view, static)
    except Fault as fault:
        return replace(context, problem=fault.message)
    if _parts(value) > MAX_PARTS:
        return replace(context, problem=f"it has more than {MAX_PARTS:,} parts; `eval` shows it")
    return replace(context, value=value)


def _parts(value: values.Value) -> int:
    value = values.content_of(value)
    if isinstance(value, values.Repeated):
        return value.count * _parts(value.item)
    if isinstance(value, values.Integers):
        return len(value.numbers)
    if isinstance(value, values.Elements | values.Record):
        inner = value.items if isinstance(value, values.Elements) else value.fields
        return max(1, sum(map(_parts, inner)))
    return 1
