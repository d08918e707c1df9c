"""A body as text, for tests and for finding faults."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from rvalue.mir import body as mir
from rvalue.mir.body import Body, Place
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.terms import Ty


def show_body(body: Body) -> str:
    """It and all the bodies inside it."""
    return "\n\n".join("\n".join(_lines(member)) for member in reversed(body.family()))


def _lines(body: Body) -> Iterator[str]:
    yield f"{body.kind} {body.owner.path} at {body.span!r}"
    for number, local in enumerate(body.locals):
        name = f" {local.variable.name}" if local.variable else ""
        yield f"  _{number}: {show(local.ty)}  // {local.kind}{name}"
    for number, block in enumerate(body.blocks):
        yield f"  block {number}{' (clean-up)' if block.is_cleanup else ''}:"
        for node in block.nodes:
            yield f"    {_show(node)}"


def show_place(place: Place) -> str:
    text = f"_{place.local}"
    for step in place.projections:
        if step.kind == mir.DEREF:
            text = f"(*{text})"
        elif step.kind == mir.FIELD:
            text += f".{step.variant.name}.{step.index}" if step.variant else f".{step.index}"
        elif step.kind == mir.SUBSLICE:
            text += f"[{step.index}..-{step.end}]"
        else:
            text += f"[_{step.index}]" if step.kind == mir.INDEX else f"[{step.index}]"
    return text


def _show(node: object) -> str:
    if isinstance(node, Place):
        return show_place(node)
    if isinstance(node, mir.Assign):
        return f"{show_place(node.place)} = {_show(node.value)}"
    if isinstance(node, mir.Copy | mir.Move):
        return f"{type(node).__name__.lower()} {show_place(node.place)}"
    if isinstance(node, mir.Const):
        return show(node.ty) if node.value is None else repr(node.value)
    if isinstance(node, Body):
        return repr(node.span)
    if isinstance(node, Struct):
        fields = (getattr(node, name) for name in node.__struct_fields__)
        shown = [_show(each) for each in fields if not isinstance(each, Span) and each != ""]
        return f"{type(node).__name__}({', '.join(shown)})"
    if isinstance(node, list | tuple):
        return f"[{', '.join(map(_show, node))}]"
    if isinstance(node, Def):
        return node.name
    return show(node) if isinstance(node, Ty) else str(node)
