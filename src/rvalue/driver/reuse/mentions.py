"""The names by which a definition may reach a function, once its macros are expanded."""

from __future__ import annotations

from typing import Final

from msgspec import Struct

from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.syntax.walk import children

_POSITION_MACROS: Final = ("line", "column")


class Mentions(Struct):
    names: set[str]
    counted_files: set[str]  # Those in which it asks for `line!` or `column!`.


def mentions_of(definition: Def) -> Mentions:
    """Without the definitions inside it. More names than it uses do no harm."""
    found = Mentions({definition.name}, set())
    names = found.names
    nodes: list[ast.Node] = []
    if definition.kind is DefKind.MODULE:  # A block with items, or a module inside one.
        for name, entries in definition.scope.entries.items():
            names.add(name)
            names.update(part for each in entries for part in getattr(each, "path", ()))
    elif definition.kind in (DefKind.IMPL, DefKind.TRAIT):
        names.update(member.name for member in definition.children)
    elif definition.has_body:
        body = definition.body()
        nodes = [*body.params, body.value]
    for node in nodes:  # It grows meanwhile.
        if type(node) is ast.Segment:
            names.add(node.name)
            if node.arguments is None:
                continue
        elif type(node) is ast.NamePattern:
            names.add(node.name.word)
        elif type(node) is ast.LiteralExpr:
            call = node.span.context.expansion if node.span.context else None
            if call and call.kind == "builtin" and call.name in _POSITION_MACROS:
                found.counted_files.add(call.call_site.call_site().file.path)
            continue
        nodes += children(node)
    return found
