"""Generic parameters, bounds and `where` clauses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, Literal

from rvalue.syntax import ast
from rvalue.syntax.parser import attributes, paths, types
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_bound, starts_type
from rvalue.syntax.tokens import LIFETIME, Group

_AFTER_PARAMETER_NAME: Final = (">", ",", ":", "=")


def lifetime(cursor: Cursor) -> ast.Lifetime:
    token = cursor.bump()
    return ast.Lifetime(span_of(token), token.word)


def starts_parameters(cursor: Cursor, distance: int = 0) -> bool:
    """After `impl` or `for`, a `<` may instead begin a path such as `<T as Trait>::Output`."""
    if cursor.peek(distance) != "<":
        return False
    first = cursor.ahead(distance + 1)
    if first.kind == LIFETIME or is_name(first):
        return cursor.peek(distance + 2) in _AFTER_PARAMETER_NAME
    return first.word in (">", "#", "const")


def parameters(cursor: Cursor) -> Sequence[ast.GenericParam]:
    if cursor.word != "<":
        return ()
    cursor.bump()
    found = []
    while not cursor.word.startswith(">"):
        found.append(_parameter(cursor))
        if not cursor.eat(","):
            break
    paths.close_angle(cursor)
    return found


def _parameter(cursor: Cursor) -> ast.GenericParam:
    """Its span is that of its name, whose hygiene it needs."""
    attached = attributes.outer(cursor) if cursor.word == "#" else ()
    if cursor.token.kind == LIFETIME:
        name = cursor.bump()
        outlived = _lifetime_bounds(cursor) if cursor.eat(":") else ()
        return ast.GenericParam(
            span_of(name), "lifetime", name.word, outlived, None, None, attached
        )
    if cursor.eat("const"):
        name = cursor.name()
        cursor.expect(":")
        declared = types.any_type(cursor)
        value = paths.const_argument(cursor) if cursor.eat("=") else None
        return ast.GenericParam(span_of(name), "const", name.word, (), declared, value, attached)
    name = cursor.name()
    required = bounds(cursor) if cursor.eat(":") else ()
    default = types.any_type(cursor) if cursor.eat("=") else None
    return ast.GenericParam(span_of(name), "type", name.word, required, None, default, attached)


def binder(cursor: Cursor) -> Sequence[ast.GenericParam]:
    """`for<'a>`, if it is there."""
    if not cursor.eat("for"):
        return ()
    if cursor.word != "<":
        raise cursor.expected("`<`")
    cursor.descend()
    found = parameters(cursor)
    cursor.depth -= 1
    return found


def with_where_clause(cursor: Cursor, params: Sequence[ast.GenericParam]) -> ast.Generics:
    if cursor.word != "where":
        return ast.Generics(params) if params else ast.NO_GENERICS
    cursor.bump()
    clauses = []
    while True:
        first = cursor.token
        if first.kind == LIFETIME:
            subject = lifetime(cursor)
            cursor.expect(":")
            outlived = _lifetime_bounds(cursor)
            clauses.append(ast.WhereClause(cursor.since(first), subject, outlived))
        elif starts_type(first):
            bound_here = binder(cursor)
            bounded = types.any_type(cursor)
            cursor.expect(":")
            required = bounds(cursor)
            clauses.append(ast.WhereClause(cursor.since(first), bounded, required, bound_here))
        else:
            break
        if not cursor.eat(","):
            break
    return ast.Generics(params, clauses)


def _lifetime_bounds(cursor: Cursor) -> list[ast.Bound]:
    found: list[ast.Bound] = []
    while cursor.token.kind == LIFETIME:
        found.append(lifetime(cursor))
        if not cursor.eat("+"):
            break
    return found


def bounds(cursor: Cursor, allows_plus: bool = True) -> list[ast.Bound]:
    found = []
    while starts_bound(cursor.token) and (cursor.word != "[" or _is_maybe_const(cursor)):
        found.append(_bound(cursor))
        if not allows_plus or not cursor.eat("+"):
            break
    return found


def _is_maybe_const(cursor: Cursor) -> bool:
    group = cursor.token
    return isinstance(group, Group) and [token.word for token in group.trees] == ["const"]


def _bound(cursor: Cursor) -> ast.Bound:
    first = cursor.token
    if first.kind == LIFETIME:
        return lifetime(cursor)
    if cursor.word == "(":
        return cursor.whole_group(_bound)
    if cursor.word == "use":
        return _use_bound(cursor)
    bound_here = binder(cursor)
    constness: Literal["", "const", "[const]"] = ""
    if cursor.word == "[" and _is_maybe_const(cursor):
        cursor.bump()
        constness = "[const]"
    elif cursor.eat("~"):
        cursor.expect("const")
        constness = "[const]"
    elif cursor.eat("const"):
        constness = "const"
    is_async = cursor.word == "async" and not is_name(cursor.token) and cursor.eat("async")
    polarity: Literal["", "?", "!"] = "?" if cursor.eat("?") else "!" if cursor.eat("!") else ""
    bound_here = bound_here or binder(cursor)
    trait = paths.type_path(cursor)
    return ast.TraitBound(cursor.since(first), trait, bound_here, polarity, constness, is_async)


def _use_bound(cursor: Cursor) -> ast.UseBound:
    first = cursor.bump()
    cursor.expect("<")
    captured: list[ast.Lifetime | ast.Path] = []
    while not cursor.word.startswith(">"):
        is_lifetime = cursor.token.kind == LIFETIME
        captured.append(lifetime(cursor) if is_lifetime else paths.simple_path(cursor))
        if not cursor.eat(","):
            break
    paths.close_angle(cursor)
    return ast.UseBound(cursor.since(first), captured)
