"""The tokens of an item as an attribute macro or a derive gets them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Final

from msgspec import Struct

from rvalue.macros.derives import DERIVING
from rvalue.macros.fragments import read
from rvalue.macros.host import MacroFailure
from rvalue.source.spans import Span
from rvalue.syntax.tokens import FRAGMENT, GROUP, PUNCT, Group, Token

Holds = Callable[[list[Token], Span], bool]  # Whether a configuration predicate is true.

_ANGLES: Final = {"<": 1, "<<": 2, "<-": 1, ">": -1, ">>": -2, ">=": -1, ">>=": -2}


class _Attribute(Struct):
    """`#[name arguments]`"""

    mark: Token
    brackets: Group
    name: str
    arguments: list[Token]


def attribute_input(
    item: Sequence[Token], name: str, site: Span, holds: Holds
) -> tuple[list[Token], list[Token]]:
    """The arguments of the first attribute of this name, and the item without it.

    The derives before it have had their turn, and are gone too. Only the item's own `cfg_attr`s are
    applied, and nothing inside it.
    """
    attributes, rest = _split_item(item, holds)
    for position, attribute in enumerate(attributes):
        if attribute.name == name:
            kept = [each for each in attributes[:position] if each.name not in DERIVING]
            trees = _written([*kept, *attributes[position + 1 :]]) + rest
            given = attribute.arguments
            return given[0].trees if given and isinstance(given[0], Group) else [], trees
    raise MacroFailure(site, f"`#![{name}]` is an inner attribute, where a macro is unstable")


def derive_input(item: Sequence[Token], number: int, holds: Holds) -> list[Token]:
    """What the macros of its `derive` with this number see: `cfg` is applied all through it."""
    attributes, rest = _split_item(item, holds)
    done = [each for each in attributes if each.name in DERIVING][: number + 1]
    kept = [each for each in attributes if not any(each is other for other in done)]
    return _written(kept) + _configured(rest, holds)


def _split_item(item: Sequence[Token], holds: Holds) -> tuple[list[_Attribute], list[Token]]:
    """An item's outer attributes, with no `cfg` or `cfg_attr` left, and the rest of it."""
    trees: list[Token] = []
    pending = list(reversed(item))
    while pending:
        token = pending.pop()
        if isinstance(token, Group) and token.word in ("$item", "$stmt"):
            pending += reversed(token.trees)
        else:
            trees.append(token)
    attributes, end = _attributes_at(trees, 0, holds)
    return [each for each in attributes if each.name != "cfg"], trees[end:]


def _attributes_at(trees: list[Token], position: int, holds: Holds) -> tuple[list[_Attribute], int]:
    found: list[_Attribute] = []
    while position + 1 < len(trees) and trees[position].word == "#":
        brackets = trees[position + 1]
        if not isinstance(brackets, Group) or brackets.word != "[":
            break
        found += _conditional(trees[position], brackets, holds)
        position += 2
    return found, position


def _conditional(mark: Token, brackets: Group, holds: Holds) -> list[_Attribute]:
    """The attribute, or those that it stands for if it is a `cfg_attr`."""
    trees = brackets.trees
    while trees and isinstance(trees[0], Group) and trees[0].kind == FRAGMENT:
        trees = trees[0].trees + trees[1:]
    length = 0
    while length < len(trees) and trees[length].kind != GROUP and trees[length].word != "=":
        length += 1
    name = "".join(token.word for token in trees[:length]).removeprefix("::")
    if name != "cfg_attr" or not isinstance(group := trees[-1], Group):
        return [_Attribute(mark, brackets, name, trees[length:])]
    parts: list[list[Token]] = [[]]
    for token in group.trees:
        if token.word == ",":
            parts.append([])
        else:
            parts[-1].append(token)
    listed = filter(None, parts[1:]) if holds(parts[0], group) else ()
    return [each for part in listed for each in _conditional(mark, _with(brackets, part), holds)]


def _written(attributes: list[_Attribute]) -> list[Token]:
    return [token for each in attributes for token in (each.mark, each.brackets)]


def _with(group: Group, trees: list[Token]) -> Group:
    place = group.file, group.start, group.end, group.context
    return Group(*place, group.kind, group.word, trees, is_rebuilt=True)


def _configured(trees: list[Token], holds: Holds, in_braces: bool = False) -> list[Token]:
    """Without the fields, variants and parameters that `cfg` removes."""
    kept: list[Token] = []
    position = 0
    while position < len(trees):
        attributes, end = _attributes_at(trees, position, holds)
        if end == position:
            token = trees[position]
            if isinstance(token, Group):
                inner = _configured(token.trees, holds, token.word == "{")
                token = token if inner == token.trees else _with(token, inner)
            kept.append(token)
            position += 1
        elif all(_is_enabled(each, holds) for each in attributes):
            kept += _written(attributes)
            position = end
        else:
            position = _after_element(trees, end, in_braces)
    return kept


def _is_enabled(attribute: _Attribute, holds: Holds) -> bool:
    group = attribute.arguments[0] if attribute.arguments else None
    return attribute.name != "cfg" or not isinstance(group, Group) or holds(group.trees, group)


def _after_element(trees: list[Token], position: int, in_braces: bool) -> int:
    """Where the next element of a list starts, or the `>` that ends a list of parameters."""
    depth = 0
    while position < len(trees):
        token = trees[position]
        depth += _ANGLES.get(token.word, 0) if token.kind == PUNCT else 0
        if depth < 0:
            break
        position += 1
        if depth == 0 and token.word in (",", ";"):
            break
        if depth == 0 and token.word == "=" and in_braces:  # In a discriminant, `<` may compare.
            position = read(lambda each: each.fragment("expr"), trees, position, token)[1].position
    return position
