"""The types in a declaration have to be well formed, and some of them `Sized`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types, has_inferred_type
from rvalue.types.display import show, unsatisfied
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty
from rvalue.types.well_formed import conditions, object_faults

_WITH_FIELDS = (DefKind.STRUCT, DefKind.UNION, DefKind.VARIANT)
_VALUES = (DefKind.CONST, DefKind.STATIC, DefKind.ASSOC_CONST, DefKind.ASSOC_TYPE)


def check_signature(types: Types, definition: Def, findings: Findings) -> None:
    env = types.env(definition)
    for ty, span, needs_size in _written_types(types, definition):
        if fault := next(object_faults(types, ty), None):
            findings.error(*fault, span)
        elif ty.kind == terms.DYN and definition.has_body and span is _output_span(definition):
            message = "return type cannot be a trait object without pointer indirection"
            findings.error("E0746", message, span)
        else:
            for goal in (*conditions(types, ty), *(types.sized(ty) if needs_size else ())):
                if require(env, goal, span, findings):
                    break


def _output_span(definition: Def) -> Span | None:
    node = definition.node
    return node.output.span if isinstance(node, ast.Function) and node.output else None


def require(env: Environment, goal: Ty, span: Span, findings: Findings) -> bool:
    """Whether it had to report that the goal fails."""
    if terms.has_unevaluated(goal) or env.holds(terms.erase(goal)) is not False:
        return False
    if goal.kind == terms.EQUALS:
        findings.error("E0271", f"type mismatch in `{show(goal)}`", span)
    else:
        findings.error("E0277", unsatisfied(goal), span)
    return True


def _written_types(types: Types, definition: Def) -> Iterator[tuple[Ty, Span, bool]]:
    """Each with its place, and whether it has to be `Sized`."""
    kind, node = definition.kind, definition.node
    if isinstance(node, ast.Function):
        signature = terms.open_signature(types.signature(definition))
        for param, ty in zip(node.params, signature.inputs, strict=False):
            # A variable's own size is checked with the body.
            is_unnamed = definition.has_body and type(param.pattern) is ast.WildPattern
            yield ty, (param.type or param).span, is_unnamed
        if node.output is not None:
            output = signature.output
            if node.is_async:
                output = next(p.args[1] for p in types.bounds(output) if p.kind == terms.EQUALS)
            yield output, node.output.span, definition.has_body
    elif kind in _WITH_FIELDS:
        fields = cast(ast.StructItem, node).fields
        for field, ty in zip(fields, types.fields(definition), strict=True):
            yield ty, field.type.span, kind is not DefKind.STRUCT or field is not fields[-1]
    elif kind in _VALUES and not has_inferred_type(definition):
        if written := cast(ast.TypeAlias, node).type:
            is_value = definition.has_body and kind is not DefKind.ASSOC_TYPE
            yield types.type_of(definition), written.span, is_value
    elif isinstance(node, ast.Impl):
        yield types.type_of(definition), node.self_type.span, False
