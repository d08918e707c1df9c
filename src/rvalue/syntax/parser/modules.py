"""The items that arrange names: modules, imports, `extern`, and macros."""

from __future__ import annotations

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import functions, items, paths, statements
from rvalue.syntax.parser.cursor import Cursor, span_of
from rvalue.syntax.tokens import GROUP, PUNCT, Token


def module(cursor: Cursor, head: items.Head) -> ast.Item:
    cursor.bump()
    name = cursor.name()
    members = None
    if cursor.word == "{":
        members = items.braced_items(cursor, head, "module")
    else:
        statements.semicolon(cursor)
    return ast.Module(*head.named(cursor, name), members)


def use(cursor: Cursor, head: items.Head) -> ast.Item:
    keyword = cursor.bump()
    tree = _use_tree(cursor)
    statements.semicolon(cursor)
    return ast.Use(*head.nameless(cursor, keyword), tree)


def _use_tree(cursor: Cursor) -> ast.UseTree:
    first = cursor.token
    prefix: list[ast.Segment] = []
    is_global = cursor.word == "::" and cursor.peek() in ("{", "*") and cursor.eat("::")
    if cursor.word != "{" and cursor.word != "*":
        path = paths.simple_path(cursor)
        prefix, is_global = path.segments, path.is_global
        if not cursor.eat("::"):
            alias = _alias(cursor)
            rename = ast.Segment(span_of(alias), alias.word) if alias else None
            return ast.UseTree(cursor.since(first), prefix, is_global, rename=rename)
    if cursor.eat("*"):
        return ast.UseTree(cursor.since(first), prefix, is_global, is_glob=True)
    children = cursor.enter_delimited("{").separated(_use_tree)
    return ast.UseTree(cursor.since(first), prefix, is_global, children)


def _alias(cursor: Cursor) -> Token | None:
    if not cursor.eat("as"):
        return None
    return cursor.bump() if cursor.word == "_" else cursor.name()


def extern(cursor: Cursor, head: items.Head) -> ast.Item:
    is_unsafe = cursor.eat("unsafe")
    keyword = cursor.expect("extern")
    if not is_unsafe and cursor.eat("crate"):
        name = cursor.bump() if cursor.word == "self" else cursor.name()
        alias = _alias(cursor)
        statements.semicolon(cursor)
        return ast.ExternCrate(*head.named(cursor, alias or name), name.word)
    abi = functions.abi(cursor)
    members = items.braced_items(cursor, head, "extern")
    return ast.ExternBlock(*head.nameless(cursor, keyword), abi, members)


def macro_rules(cursor: Cursor, head: items.Head) -> ast.Item:
    if head.visibility is not None:
        cursor.error(head.visibility.span, "`macro_rules!` takes `#[macro_export]`, not `pub`")
    cursor.seek(cursor.index + 2)
    name = cursor.name()
    if cursor.token.kind != GROUP:
        raise cursor.expected("`{`")
    rules = cursor.group()
    if rules.word != "{":
        statements.semicolon(cursor)
    return ast.MacroDefinition(*head.named(cursor, name), rules.trees, True)


def macro(cursor: Cursor, head: items.Head) -> ast.Item:
    cursor.bump()
    name = cursor.name()
    matcher = cursor.bump() if cursor.word == "(" else None
    if cursor.word != "{":
        raise cursor.expected("`{`")
    body = cursor.group()
    rules = body.trees
    if matcher is not None:
        arrow = Token(body.file, body.start, body.start, body.context, PUNCT, "=>")
        rules = [matcher, arrow, body]
    return ast.MacroDefinition(*head.named(cursor, name), rules, False)


def macro_item(cursor: Cursor, head: items.Head) -> ast.Item:
    first = cursor.token
    name = paths.simple_path(cursor)
    if cursor.word != "!":
        message = f"expected an item, found `{first.word}` and then {cursor.found()}"
        raise ParseError(cursor.here(), message)
    if head.visibility is not None:
        raise ParseError(head.visibility.span, "a macro call cannot have a visibility")
    call = paths.macro_call(cursor, name, first)
    if call.arguments.word != "{" and not cursor.eat(";"):
        cursor.error(span_of(call.arguments), "a macro call among items needs braces or a `;`")
    return ast.MacroItem(*head.nameless(cursor, first), call)
