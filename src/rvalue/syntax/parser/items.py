"""Lists of items, what all items begin with, and resuming after a broken one."""

from __future__ import annotations

from itertools import pairwise
from typing import Final, Literal

from msgspec import Struct

from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.keywords import words
from rvalue.syntax.parser import attributes, data, definitions, functions, modules, paths
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.tokens import IDENT, RAW_IDENT, Group, Token

Place = Literal["module", "trait", "impl", "extern"]

_KEYWORDS: Final = words("pub fn struct enum trait impl type mod use extern macro $item $vis")
FIRST_WORDS: Final = _KEYWORDS | words("const static unsafe async union auto safe macro_rules")
_NAMING: Final = words("fn struct enum union trait type mod const static macro")
_QUALIFIERS: Final = ("const", "unsafe", "safe", "auto")
_ALLOWED: Final[dict[Place, tuple[type, ...]]] = {
    "trait": (ast.Function, ast.Const, ast.TypeAlias, ast.MacroItem),
    "impl": (ast.Function, ast.Const, ast.TypeAlias, ast.MacroItem),
    "extern": (ast.Function, ast.Static, ast.TypeAlias, ast.MacroItem),
}
_PLACE_NAMES: Final = {"trait": "a trait", "impl": "an `impl`", "extern": "an `extern` block"}


class Head(Struct, gc=False):
    """What precedes an item's keyword."""

    first: Token
    place: Place
    attributes: list[ast.Attribute]
    visibility: ast.Visibility | None
    is_default: bool

    def named(self, cursor: Cursor, name: Token) -> Common:
        return (
            cursor.since(self.first),
            self.attributes,
            self.visibility,
            name.word,
            span_of(name),
            (),
        )

    def nameless(self, cursor: Cursor, keyword: Token) -> Common:
        return cursor.since(self.first), self.attributes, self.visibility, "", span_of(keyword), ()


Common = tuple[Span, list[ast.Attribute], ast.Visibility | None, str, Span, tuple[()]]


def item_list(cursor: Cursor, place: Place) -> list[ast.Item]:
    found: list[ast.Item] = []
    while cursor.word:
        first = start = cursor.index
        depth = cursor.depth
        attached: list[ast.Attribute] = []
        try:
            if cursor.word == "#":
                attached = attributes.outer(cursor)
                if not cursor.word:
                    code = {"module": None, "trait": "E0584", "impl": "E0584"}.get(place)
                    attributes.dangling(cursor, "an item", code).report(cursor.findings)
                    break
                start = cursor.index
            if cursor.word == ";":
                cursor.error(cursor.here(), "expected an item, found `;`")
                cursor.bump()
                continue
            parsed = after_attributes(cursor, first, attached, place)
        except ParseError as error:
            error.report(cursor.findings)
            cursor.depth = depth
            found.append(_skip_broken(cursor, start, attached))
            continue
        if place == "module" or isinstance(parsed, _ALLOWED[place]):
            found.append(parsed)
        else:
            cursor.error(parsed.span, f"this kind of item cannot stand in {_PLACE_NAMES[place]}")
    return found


def braced_items(cursor: Cursor, head: Head, place: Place) -> list[ast.Item]:
    inner = cursor.enter_delimited("{")
    if cursor.skims:
        return []
    head.attributes += attributes.inner(inner)
    return item_list(inner, place)


def _skip_broken(cursor: Cursor, start: int, attached: list[ast.Attribute]) -> ast.Item:
    """Moves on to the next item: one that follows a `;` or a `}`, or that begins a line."""
    cursor.seek(max(min(cursor.index, len(cursor.trees)), start + 1))
    while cursor.word:
        begins = cursor.word == "#" or starts_item(cursor) or cursor.peek() == "!"
        if begins and (cursor.last.word in (";", "{") or cursor.is_on_new_line()):
            break
        cursor.bump()
    skipped = cursor.trees[start : cursor.index]
    span = cursor.since(skipped[0])
    for keyword, name in pairwise(skipped):
        if keyword.word in _NAMING and is_name(name):
            return ast.UnknownItem(span, attached, None, name.word, span_of(name), skipped)
    return ast.UnknownItem(span, attached, None, "", span, skipped)


def starts_item(cursor: Cursor) -> bool:
    """Whether an item other than a macro call begins here, where an expression might too."""
    word = cursor.word
    if word in _KEYWORDS:
        return True
    following = cursor.peek()
    if word == "const" or word == "static" or word == "unsafe":
        if following == "async":
            return functions.starts_function(cursor)
        return following not in ("{", "$block", "|", "||", "move")
    if word == "async" or word == "safe":
        return functions.starts_function(cursor)
    if word == "union":
        return is_name(cursor.ahead())
    if word == "auto":
        return following == "trait"
    return word == "macro_rules" and following == "!" and _is_word(cursor.ahead(2))


def _is_word(token: Token) -> bool:
    return token.kind == IDENT or token.kind == RAW_IDENT


def item(cursor: Cursor, place: Place = "module") -> ast.Item:
    return after_attributes(cursor, cursor.index, attributes.outer(cursor), place)


def after_attributes(
    cursor: Cursor, start: int, attached: list[ast.Attribute], place: Place
) -> ast.Item:
    """`start` is where the attributes began."""
    result = _by_keyword(cursor, attached, place)
    result.tokens = cursor.trees[start : cursor.index]
    return result


def _by_keyword(cursor: Cursor, attached: list[ast.Attribute], place: Place) -> ast.Item:
    first = cursor.token
    if cursor.word == "$item":
        result = cursor.whole_group(lambda inner: item(inner, place))
        result.attributes[:0] = attached
        return result
    head = Head(first, place, attached, visibility(cursor), False)
    if cursor.word in ("default", "final") and cursor.ahead().kind == IDENT:
        head.is_default = cursor.bump().word == "default"
    if cursor.word == "fn" or functions.starts_function(cursor):
        return functions.function(cursor, head)
    distance, keyword = 0, cursor.word
    while keyword in _QUALIFIERS and distance < len(_QUALIFIERS):
        distance += 1
        keyword = cursor.peek(distance)
    match keyword:
        case "impl" if not definitions.is_restriction(cursor, distance):
            return definitions.implementation(cursor, head)
        case "trait" | "impl":
            return definitions.trait(cursor, head)
        case "static":
            return definitions.static(cursor, head)
        case "extern":
            return modules.extern(cursor, head)
    match cursor.word:
        case "const":
            return definitions.constant(cursor, head)
        case "use":
            return modules.use(cursor, head)
        case "type":
            return definitions.type_alias(cursor, head)
        case "mod":
            return modules.module(cursor, head)
        case "struct":
            return data.struct(cursor, head)
        case "union" if is_name(cursor.ahead()):
            return data.struct(cursor, head)
        case "enum":
            return data.enum(cursor, head)
        case "macro":
            return modules.macro(cursor, head)
        case "macro_rules" if starts_item(cursor):
            return modules.macro_rules(cursor, head)
    if not paths.is_segment(cursor.token) and cursor.word not in ("::", "$path"):
        raise cursor.expected("an item")
    return modules.macro_item(cursor, head)


def visibility(cursor: Cursor) -> ast.Visibility | None:
    if cursor.word != "pub":
        return cursor.whole_group(visibility) if cursor.word == "$vis" else None
    first = cursor.bump()
    group = cursor.token
    if type(group) is not Group or group.word != "(" or not _is_scope(group.trees):
        return ast.Visibility(span_of(first), None)
    inner = cursor.enter()
    inner.eat("in")
    path = paths.simple_path(inner)
    inner.expect_end()
    return ast.Visibility(cursor.since(first), path)


def _is_scope(trees: list[Token]) -> bool:
    """Otherwise the parentheses are a tuple field's type, as in `struct S(pub (u8, u8))`."""
    if len(trees) == 1:
        return trees[0].word in ("crate", "self", "super")
    return bool(trees) and trees[0].word == "in"
