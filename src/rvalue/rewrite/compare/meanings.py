"""What the names and calls of a body stand for, by their place in the source.

A body can then be compared with its edited copy, or with itself read as another edition.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rvalue.infer import typed
from rvalue.infer.typed import Expr, TypedBody
from rvalue.names.definitions import Def
from rvalue.rewrite.compare.timeline import Locate, position, type_name
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty


def meanings(body: TypedBody, locate: Locate = position) -> dict[tuple[int, object], Span]:
    """Each offset with what is named there. One macro call can name many things."""

    def item(definition: Def) -> object:
        return locate(definition.span) if definition.crate.is_local else definition.path

    def of_type(ty: Ty) -> object:
        named = (each.head for each in terms.parts(ty) if each.kind in (terms.ADT, terms.FN_DEF))
        return type_name(ty), *map(item, named)

    def of_pattern(pattern: typed.Pattern) -> Iterator[tuple[Span, object]]:
        if type(pattern) is typed.ConstantPattern:
            yield from of_expression(pattern.value)
        elif type(pattern) is typed.FieldsPattern and pattern.variant is not None:
            yield pattern.span, item(pattern.variant)
        for inner in typed.subpatterns(pattern):
            yield from of_pattern(inner)

    def of_expression(expr: Expr) -> Iterator[tuple[Span, object]]:
        if type(expr) is typed.Variable:
            yield expr.span, (expr.local.name, locate(expr.local.span))
        elif isinstance(expr, typed.Static | typed.NamedConstant):
            yield expr.span, (item(expr.definition), of_type(expr.ty))
        elif isinstance(expr, typed.Function | typed.Cast | typed.Construct | typed.Repeat):
            yield expr.span, of_type(expr.ty)
        elif type(expr) is typed.Constant:
            # A macro's text and numbers may be those of `stringify!` and `line!`.
            yield expr.span, None if expr.span.context else type_name(expr.ty)
            macros = [each.macro for each in expr.span.expansions() if each.macro is not None]
            yield expr.span, tuple(map(item, macros))
        elif type(expr) is typed.Let:
            yield from of_pattern(expr.pattern)
        elif type(expr) is typed.Match:
            yield from (found for arm in expr.arms for found in of_pattern(arm.pattern))
        elif type(expr) is typed.Block:
            lets = (each for each in expr.statements if type(each) is typed.LetStatement)
            yield from (found for let in lets for found in of_pattern(let.pattern))

    return {
        (locate(span)[1], meaning): span
        for expr in typed.walk(body.value)
        for span, meaning in of_expression(expr)
        if not span.is_desugaring
    }


class Callee(NamedTuple):
    """`inputs` are the types of the arguments as written, before any implicit borrow."""

    span: Span
    name: str
    generics: tuple[str, ...]
    inputs: tuple[str, ...]
    is_method: bool


def callees(body: TypedBody) -> list[Callee]:
    """Of the calls that the user wrote, and whose types are known."""
    return [
        Callee(
            call.callee.span,
            call.callee.ty.head.path,
            tuple(type_name(each) for each in call.callee.ty.args if not each.is_region),
            tuple(type_name(typed.unadjusted(each).ty) for each in call.arguments),
            call.syntax == "method",
        )
        for call in typed.walk(body.value)
        if type(call) is typed.Call
        and call.callee.ty.kind == terms.FN_DEF
        and not call.callee.ty.flags & terms.HAS_UNKNOWN
        and call.callee.span.context is None
    ]


def changed_callees(old: list[Callee], new: list[Callee]) -> list[tuple[Callee, Callee]]:
    """Only the causes: not the calls that change because they are given something else."""
    theirs = {(each.span.start, each.span.end): each for each in new}
    pairs = ((each, theirs.get((each.span.start, each.span.end))) for each in old)
    changed = [
        (one, other)
        for one, other in pairs
        if other is not None
        and one.inputs == other.inputs
        and (one.name, one.generics) != (other.name, other.generics)
    ]
    by_receiver = [(a, b) for a, b in changed if a.is_method and a.generics[:1] != b.generics[:1]]
    return by_receiver or changed[:1]
