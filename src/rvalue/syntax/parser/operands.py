"""The expressions that operators apply to: literals, paths, groups, structs and closures."""

from __future__ import annotations

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.keywords import RESERVED_SINCE
from rvalue.syntax.literals import NoValue, parse_literal
from rvalue.syntax.parser import (
    attributes,
    control,
    expressions,
    generics,
    paths,
    patterns,
    statements,
    types,
)
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_path
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import IDENT, LIFETIME, LITERAL, Group, Token


def operand(cursor: Cursor, restrictions: int) -> ast.Expr:
    first, word = cursor.token, cursor.word
    kind = first.kind
    if kind == IDENT:
        if word not in RESERVED_SINCE or word == "self" or starts_path(first):
            return _after_path(cursor, restrictions)
        if word == "true" or word == "false":
            return parse_literal(cursor.bump())
        return control.after_keyword(cursor, restrictions)
    if kind == LITERAL:
        return _literal(cursor)
    if word == "{" or word == "$block":
        return statements.block(cursor)
    if word == "$expr" or word == "$literal":
        if cursor.skims:
            return _skimmed(cursor)
        return cursor.whole_group(expressions.expression)
    if word == "(":
        return _skimmed(cursor) if cursor.skims else _parenthesized(cursor)
    if word == "[":
        return _skimmed(cursor) if cursor.skims else _array(cursor)
    if word == "|" or word == "||":
        return closure(cursor, restrictions)
    if kind == LIFETIME:
        return control.labelled(cursor)
    if starts_path(first) or word == "$ty":
        return _after_path(cursor, restrictions)
    raise cursor.expected("an expression")


def _skimmed(cursor: Cursor) -> ast.Expr:
    return ast.UnknownExpr(cursor.bump(), "skimmed")


def _literal(cursor: Cursor) -> ast.Expr:
    if cursor.skims:
        return _skimmed(cursor)
    token = cursor.bump()
    try:
        return parse_literal(token)
    except NoValue as error:
        return ast.InvalidLiteral(error.span, error.message)
    except ParseError as error:
        error.report(cursor.findings)
        return ast.UnknownExpr(span_of(token), error.message)


def _parenthesized(cursor: Cursor) -> ast.Expr:
    span = span_of(cursor.token)
    inner = cursor.enter()
    elements = inner.separated(expressions.expression)
    if len(elements) == 1 and inner.last.word != ",":
        return ast.Paren(span, elements[0])
    return ast.Tuple(span, elements)


def _array(cursor: Cursor) -> ast.Expr:
    span = span_of(cursor.token)
    inner = cursor.enter()
    if not inner.word:
        return ast.Array(span, [])
    element = expressions.expression(inner)
    if inner.eat(";"):
        length = expressions.anonymous_const(inner)
        inner.expect_end()
        return ast.Repeat(span, element, length)
    if not inner.eat(","):
        inner.expect_end("`,`, `;`")
    return ast.Array(span, [element, *inner.separated(expressions.expression)])


def _after_path(cursor: Cursor, restrictions: int) -> ast.Expr:
    first = cursor.token
    path = paths.path(cursor, paths.IN_EXPRESSION)
    word = cursor.word
    if word == "!":
        call = paths.macro_call(cursor, path, first)
        return ast.MacroExpr(call.span, call)
    if word == "{":
        if not restrictions & expressions.NO_STRUCT:
            return _struct(cursor, first, path)
        if _cannot_be_block(cursor.token):
            literal = _struct(cursor, first, path)
            cursor.error(literal.span, "a struct literal needs parentheses here")
            return literal
    elif word == "#" and first.word == "builtin":
        return _builtin(cursor, first)
    return ast.PathExpr(path.span, path)


def _cannot_be_block(group: Token) -> bool:
    """No block begins with `name,` or `name:`."""
    if not isinstance(group, Group) or len(group.trees) < 2:
        return False
    return group.trees[1].word in (",", ":") and is_name(group.trees[0])


def _struct(cursor: Cursor, first: Token, path: ast.Path) -> ast.Expr:
    if cursor.skims:
        return _skimmed(cursor)
    inner = cursor.enter()
    result = ast.StructExpr(cursor.since(first), path, [])
    while inner.word:
        if inner.eat(".."):
            if inner.word:
                result.base = expressions.expression(inner)
            else:
                result.has_rest = True
            if inner.word == ",":
                raise ParseError(inner.here(), "no comma may follow the base of a struct literal")
            inner.expect_end()
            break
        result.fields.append(_field_value(inner))
        if not inner.eat(","):
            inner.expect_end("`,`")
    return result


def _field_value(cursor: Cursor) -> ast.FieldValue:
    attached = attributes.outer(cursor) if cursor.word == "#" else ()
    first = cursor.token
    if cursor.peek() == ":":
        name = field_name(cursor)
        cursor.bump()
        value = expressions.expression(cursor)
        return ast.FieldValue(cursor.since(first), name, value, attached)
    path = paths.named(first, cursor.name().word)
    return ast.FieldValue(path.span, first.word, ast.PathExpr(path.span, path), attached)


def field_name(cursor: Cursor) -> str:
    if cursor.token.kind == LITERAL and cursor.word.isdigit():
        return cursor.bump().word
    if cursor.word == "$literal" or cursor.word == "$expr":
        return cursor.whole_group(field_name)
    return cursor.name().word


def closure(cursor: Cursor, restrictions: int) -> ast.Expr:
    first = cursor.token
    binder = generics.binder(cursor)
    cursor.eat("const")
    is_coroutine = cursor.eat("static")
    is_async = cursor.eat("async")
    is_move = cursor.eat("move")
    params = []
    if not cursor.eat("||"):
        cursor.expect("|")
        while not cursor.eat_part("|"):
            params.append(_closure_parameter(cursor))
            if not cursor.eat(",") and not cursor.word.startswith("|"):
                raise cursor.expected("`,` or `|`")
    output = types.return_type(cursor)
    header = cursor.since(first)
    body: ast.Expr
    if output is not None:
        body = statements.block(cursor)
    else:
        body = expressions.nested(cursor, restrictions & expressions.NO_STRUCT)
    if is_coroutine:
        return expressions.unsupported(cursor, first, "coroutines")
    return ast.Closure(cursor.since(first), params, output, body, header, is_move, is_async, binder)


def _closure_parameter(cursor: Cursor) -> ast.Param:
    attached = attributes.outer(cursor) if cursor.word == "#" else ()
    first = cursor.token
    pattern = patterns.single(cursor)
    declared = types.any_type(cursor) if cursor.eat(":") else None
    return ast.Param(cursor.since(first), pattern, declared, attached)


def _builtin(cursor: Cursor, first: Token) -> ast.Expr:
    """`builtin # name(arguments)`, which only the library's macros write."""
    cursor.bump()
    name = cursor.name().word
    inner = cursor.enter_delimited("(")
    span = cursor.since(first)
    if name == "offset_of":
        container = types.any_type(inner)
        inner.expect(",")
        written = print_tokens(inner.trees[inner.index :]).removesuffix(",")
        fields = [field.strip().removeprefix("r#") for field in written.split(".")]
        if not all(field.isdigit() or field.isidentifier() for field in fields):
            raise inner.expected("the names of fields, with dots between them")
        return ast.OffsetOf(span, container, fields)
    if name == "type_ascribe":
        value = expressions.expression(inner)
        inner.expect(",")
        ascribed = types.any_type(inner)
        inner.expect_end()
        return ast.Ascription(span, value, ascribed)
    return expressions.unsupported(cursor, first, f"`{name}!` expressions")
