"""Types."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.keywords import RESERVED_SINCE
from rvalue.syntax.parser import attributes, expressions, functions, generics, paths, patterns
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_path
from rvalue.syntax.tokens import IDENT, LIFETIME, Token

_FUNCTION_POINTER: Final = ("fn", "unsafe", "extern")


def any_type(cursor: Cursor, allows_plus: bool = True) -> ast.Type:
    """Without `allows_plus`, as after `&` or `as`, a `+` ends the type."""
    first = cursor.token
    if first.kind == IDENT and first.word not in RESERVED_SINCE:
        return _path_type(cursor, allows_plus)
    word = cursor.word
    if word == "$ty":
        return cursor.whole_group(any_type)
    if word == "(":
        return _parenthesized(cursor, allows_plus)
    if word == "[":
        return _slice_or_array(cursor)
    if word == "Self":
        return _path_type(cursor, allows_plus)
    cursor.descend()
    result = _prefixed(cursor, allows_plus)
    cursor.depth -= 1
    return result


def return_type(cursor: Cursor, allows_plus: bool = True) -> ast.Type | None:
    if cursor.word != "->":
        return None
    cursor.bump()
    cursor.descend()
    result = any_type(cursor, allows_plus)
    cursor.depth -= 1
    return result


def _prefixed(cursor: Cursor, allows_plus: bool) -> ast.Type:
    first, word = cursor.token, cursor.word
    if word == "&" or word == "&&":
        cursor.eat_part("&")
        lifetime = generics.lifetime(cursor) if cursor.token.kind == LIFETIME else None
        mutable = cursor.eat("mut")
        pointee = _pointee(cursor, allows_plus)
        return ast.RefType(cursor.since(first), lifetime, mutable, pointee)
    if word == "*":
        cursor.bump()
        mutable = cursor.eat("mut")
        if not mutable and not cursor.eat("const"):
            cursor.error(span_of(first), "a raw pointer type needs `const` or `mut` after the `*`")
        pointee = _pointee(cursor, allows_plus)
        return ast.PointerType(cursor.since(first), mutable, pointee)
    if word == "!":
        return ast.NeverType(span_of(cursor.bump()))
    if word == "_":
        return ast.InferType(span_of(cursor.bump()))
    if word == "impl" or (word == "dyn" and _is_dyn_keyword(cursor)):
        cursor.bump()
        bounds = generics.bounds(cursor, allows_plus)
        if not bounds and word == "impl":
            raise cursor.expected("a trait")
        return (ast.ImplType if word == "impl" else ast.DynType)(cursor.since(first), bounds)
    if word in _FUNCTION_POINTER or word == "for":
        binder = generics.binder(cursor)
        if cursor.word in _FUNCTION_POINTER:
            return _function_pointer(cursor, first, binder)
        trait = paths.type_path(cursor)
        bound = ast.TraitBound(cursor.since(first), trait, binder)
        return _bare_object(cursor, first, bound, allows_plus)
    if word == "?" or (first.kind == LIFETIME and cursor.peek() == "+"):
        bounds = generics.bounds(cursor, allows_plus)
        return ast.DynType(cursor.since(first), bounds)
    if starts_path(first):
        return _path_type(cursor, allows_plus)
    raise cursor.expected("a type")


def _pointee(cursor: Cursor, allows_plus: bool) -> ast.Type:
    first = cursor.token
    pointee = any_type(cursor, False)
    if allows_plus and cursor.word == "+":
        code = None if first.word in ("dyn", "impl") else "E0178"
        raise ParseError(span_of(first), "ambiguous `+` in a type; add parentheses", code)
    return pointee


def _is_dyn_keyword(cursor: Cursor) -> bool:
    """In Rust 2015 `dyn` is also a name, as in `dyn::x` and `dyn<T>`."""
    if not is_name(cursor.token):
        return True
    following = cursor.ahead()
    return (
        following.kind == LIFETIME
        or following.word in ("?", "for", "(", "$path")
        or paths.is_segment(following)
    )


def _path_type(cursor: Cursor, allows_plus: bool) -> ast.Type:
    first = cursor.token
    path = paths.path(cursor, paths.IN_TYPE)
    word = cursor.word
    if word == "!":
        call = paths.macro_call(cursor, path, first)
        return ast.MacroType(call.span, call)
    if word == "#" and first.word == "builtin":
        cursor.bump()
        name = cursor.name().word
        cursor.group()
        unknown = expressions.unsupported(cursor, first, f"`{name}!` types")
        return ast.UnknownType(unknown.span, unknown.reason)
    if word == "+" and allows_plus and path.self_type is None:
        return _bare_object(cursor, first, ast.TraitBound(path.span, path), True)
    return ast.PathType(path.span, path)


def _bare_object(cursor: Cursor, first: Token, bound: ast.Bound, allows_plus: bool) -> ast.Type:
    bounds = [bound, *generics.bounds(cursor)] if allows_plus and cursor.eat("+") else [bound]
    return ast.DynType(cursor.since(first), bounds)


def _parenthesized(cursor: Cursor, allows_plus: bool) -> ast.Type:
    first = cursor.token
    inner = cursor.enter()
    elements = inner.separated(any_type)
    if len(elements) != 1 or inner.last.word == ",":
        return ast.TupleType(span_of(first), elements)
    only = elements[0]
    if allows_plus and cursor.word == "+":
        if isinstance(only, ast.PathType):
            return _bare_object(cursor, first, ast.TraitBound(only.span, only.path), True)
        if isinstance(only, ast.DynType) and len(only.bounds) == 1:
            return _bare_object(cursor, first, only.bounds[0], True)
    return only


def _slice_or_array(cursor: Cursor) -> ast.Type:
    span = span_of(cursor.token)
    inner = cursor.enter()
    element = any_type(inner)
    if not inner.eat(";"):
        inner.expect_end("`;`")
        return ast.SliceType(span, element)
    length = expressions.anonymous_const(inner)
    inner.expect_end()
    return ast.ArrayType(span, element, length)


def _function_pointer(cursor: Cursor, first: Token, binder: Sequence[ast.GenericParam]) -> ast.Type:
    is_unsafe = cursor.eat("unsafe")
    abi = functions.abi(cursor) if cursor.eat("extern") else "Rust"
    cursor.expect("fn")
    declared = cursor.enter_delimited("(").separated(_pointer_parameter)
    inputs = [each for each in declared if each is not None]
    output = return_type(cursor, allows_plus=False)
    is_variadic = len(inputs) < len(declared)
    span = cursor.since(first)
    return ast.FnPointerType(span, inputs, output, binder, is_unsafe, abi, is_variadic)


def _pointer_parameter(cursor: Cursor) -> ast.Type | None:
    """None for `...`."""
    attributes.outer(cursor)
    if cursor.peek() == ":" and (is_name(cursor.token) or cursor.word in ("_", "$pat")):
        cursor.seek(cursor.index + 2)
    return None if cursor.eat("...") else any_type(cursor)


def pattern_type(cursor: Cursor) -> ast.Type:
    """The arguments of `pattern_type!`."""
    first = cursor.token
    base = any_type(cursor)
    cursor.expect("is")
    pattern = None
    if cursor.eat("!"):
        cursor.expect("null")
    else:
        pattern = patterns.pattern(cursor)
    return ast.PatternType(cursor.since(first), base, pattern)
