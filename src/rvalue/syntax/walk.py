"""Generic traversal of the syntax tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final, TypeVar

from msgspec.structs import astuple

from rvalue.syntax import ast
from rvalue.syntax.ast import Generics, Node
from rvalue.syntax.tokens import Token

N = TypeVar("N", bound=Node)

# What `names` fills in points away from the tree, and tokens are not nodes.
_NOT_CHILDREN: Final = frozenset(
    ("span", "target", "local", "module", "definition", "trees", "rules", "tokens")
)
_child_fields: dict[type, tuple[str, ...]] = {}


def children(node: Node | Generics) -> Iterator[Node]:
    """The nodes directly inside `node`, in the order of its fields. Unparsed bodies have none."""
    fields = _child_fields.get(type(node))
    if fields is None:
        fields = tuple(name for name in node.__struct_fields__ if name not in _NOT_CHILDREN)
        _child_fields[type(node)] = fields
    for name in fields:
        value: Any = getattr(node, name)
        if isinstance(value, Node):
            yield value
        elif isinstance(value, (list, tuple)):
            for element in value:
                if isinstance(element, Node):
                    yield element
        elif isinstance(value, Generics):
            yield from children(value)


def copy_tree(node: N) -> N:
    """A tree that can be resolved in place. Tokens, and the parts that name nothing, are shared."""
    return type(node)(*[_copy(each) if type(each) in _COPIED else each for each in astuple(node)])


def _copy(value: Any) -> Any:
    if type(value) is not list:
        return copy_tree(value)
    if value and isinstance(value[0], Token):
        return value
    return [_copy(each) if type(each) in _COPIED else each for each in value]


_SHARED: Final = (ast.Item, ast.Attribute, ast.Visibility, ast.MacroCall, ast.Lifetime)
_COPIED: Final = {list, Generics} | {
    each
    for each in vars(ast).values()
    if isinstance(each, type) and issubclass(each, Node) and not issubclass(each, _SHARED)
}


def descendants(node: Node) -> Iterator[Node]:
    """`node` and all the nodes under it, parents first, however deep the tree is."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(list(children(node)))
