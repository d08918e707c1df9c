"""The left-hand side of a rule, compiled from its tokens."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Final

from msgspec import Struct

from rvalue.macros.host import MacroError
from rvalue.source.spans import Context
from rvalue.syntax.tokens import DOLLAR_CRATE, GROUP, IDENT, PUNCT, RAW_IDENT, Group, Token

FRAGMENT_KINDS: Final = frozenset(
    [
        "block",
        "expr",
        "expr_2021",
        "ident",
        "item",
        "lifetime",
        "literal",
        "meta",
        "pat",
        "pat_param",
        "path",
        "stmt",
        "tt",
        "ty",
        "vis",
    ]
)
_REPEAT_OPERATORS: Final = ("*", "+", "?")


class Variable(Struct, eq=False):
    """`$name:kind`. What it matched is kept at `slot`, inside one sequence for each `depth`."""

    name: str
    kind: str
    slot: int
    depth: int


class Delimited(Struct, eq=False):
    delimiter: str
    elements: list[Element]


class Repetition(Struct, eq=False):
    """`$(elements) separator operator`, whose variables have the slots `first` up to `end`."""

    elements: list[Element]
    separator: Token | None
    operator: str
    first: int
    end: int
    takes_the_rest: bool  # `$($name:tt)*`
    may_be_plain: bool  # A round can match without any fragment.


Element = Token | Variable | Delimited | Repetition
Variables = dict[tuple[str, Context | None], Variable]


class Matcher:
    def __init__(self, trees: list[Token]) -> None:
        self.variables: Variables = {}
        self.elements = _compile(trees, self.variables, 0)
        first = self.elements[0] if self.elements else None
        self.first_word = first.word if isinstance(first, Token) else ""

    @cached_property
    def repeated_words(self) -> set[str]:
        """A token that a repetition gives back is of use only if it is one of these."""
        return {word for word, count in Counter(_words(self.elements)).items() if count > 1}


def _words(elements: list[Element]) -> Iterator[str]:
    for element in elements:
        if isinstance(element, Token):
            yield element.word
        elif isinstance(element, Delimited):
            yield element.delimiter
            yield from _words(element.elements)
        elif isinstance(element, Repetition):
            if element.separator:
                yield element.separator.word
            yield from _words(element.elements)


def _may_be_plain(elements: list[Element]) -> bool:
    return not any(
        isinstance(element, Variable)
        or (isinstance(element, Delimited) and not _may_be_plain(element.elements))
        for element in elements
    )


def variable_key(name: Token) -> tuple[str, Context | None]:
    """Metavariables are hygienic too, which shows in a macro that another macro wrote."""
    context = name.context
    while context is not None and context.expansion.transparency == "transparent":
        context = context.parent
    return name.word, context


def read_repeat_operator(
    trees: list[Token], position: int, group: Token
) -> tuple[Token | None, str, int]:
    """The separator and the operator that follow `$(...)`, and the position after them."""
    following = trees[position : position + 2]
    if following and following[0].word in _REPEAT_OPERATORS:
        return None, following[0].word, position + 1
    if len(following) < 2 or following[1].word not in _REPEAT_OPERATORS:
        raise MacroError(group, "a repetition must end with `*`, `+` or `?`")
    if following[1].word == "?":
        raise MacroError(following[0], "a `?` repetition takes no separator")
    return following[0], following[1].word, position + 2


def _compile(trees: list[Token], variables: Variables, depth: int) -> list[Element]:
    """The elements of a matcher. Its metavariables are added to `variables`."""
    elements: list[Element] = []
    position = 0
    while position < len(trees):
        token = trees[position]
        position += 1
        following = trees[position] if position < len(trees) else None
        if isinstance(token, Group) and token.kind == GROUP:
            elements.append(Delimited(token.word, _compile(token.trees, variables, depth)))
        elif token.word == "#" and token.text.startswith("/"):
            # A doc comment in a matcher matches nothing.
            position += 2 if following is not None and following.word == "!" else 1
        elif token.word != "$" or following is None:
            elements.append(token)
        elif isinstance(following, Group) and following.word == "(":
            first = len(variables)
            inner = _compile(following.trees, variables, depth + 1)
            separator, operator, position = read_repeat_operator(trees, position + 1, following)
            only = inner[0] if len(inner) == 1 and separator is None and operator != "?" else None
            takes_the_rest = isinstance(only, Variable) and only.kind == "tt"
            end, is_plain = len(variables), _may_be_plain(inner)
            elements.append(
                Repetition(inner, separator, operator, first, end, takes_the_rest, is_plain)
            )
        elif following.word == "crate" and following.kind == IDENT:
            elements.append(dollar_crate(token, following))
            position += 1
        elif following.kind in (IDENT, RAW_IDENT):
            elements.append(_declare(trees[position : position + 3], variables, depth))
            position += 3
        elif following.kind == PUNCT and following.word == "$":
            elements.append(following)
            position += 1
        else:
            raise MacroError(following, f"expected a name after `$`, found `{following.word}`")
    return elements


def dollar_crate(dollar: Token, keyword: Token) -> Token:
    span = dollar.to(keyword) if dollar.context is keyword.context else keyword
    return Token(span.file, span.start, span.end, span.context, DOLLAR_CRATE, "$crate")


def _declare(tokens: list[Token], variables: Variables, depth: int) -> Variable:
    name = tokens[0]
    if len(tokens) < 3 or tokens[1].word != ":":
        raise MacroError(name, f"`${name.word}` lacks a fragment specifier, such as `:expr`")
    kind = tokens[2].word
    if kind not in FRAGMENT_KINDS:
        raise MacroError(tokens[2], f"`{kind}` is not a fragment specifier")
    if kind == "expr" and tokens[2].edition < 2024:
        kind = "expr_2021"
    elif kind == "pat" and tokens[2].edition < 2021:
        kind = "pat_param"
    key = variable_key(name)
    if key in variables:
        raise MacroError(name, f"`${name.word}` is bound twice in this matcher")
    variable = variables[key] = Variable(name.word, kind, len(variables), depth)
    return variable
