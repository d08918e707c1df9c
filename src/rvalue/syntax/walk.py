"""Generic traversal of the syntax tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final

from rvalue.syntax.ast import Generics, Node

# What `names` fills in points away from the tree, and tokens are not nodes.
_NOT_CHILDREN: Final = frozenset(
    ("span", "target", "local", "module", "definition", "trees", "rules")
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


def descendants(node: Node) -> Iterator[Node]:
    """`node` and all the nodes under it, parents first, however deep the tree is."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(list(children(node)))
