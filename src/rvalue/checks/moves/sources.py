"""Moves out of places that cannot give their value up."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.sites import Site, capturing_closure, node_at, overloading, quoted
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.mir.describe import captured
from rvalue.mir.move_paths import IllegalMove, MovePaths
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.terms import ARRAY, REF, SLICE


def unsized_moves(body: Body, types: Types) -> Iterator[Diagnostic]:
    if "unsized_fn_params" in body.owner.crate.features:
        return
    env = types.env(body.owner)
    for local in body.locals:
        if local.variable is not None and not env.is_sized(local.ty):
            ty = show(local.ty)
            message = f"the size for values of type `{ty}` cannot be known at compilation time"
            yield Diagnostic(
                "error", "E0277", message, local.span, "a variable must have a known size"
            )
            return
    for block in body.blocks:
        readers: list[mir.Rvalue | mir.Terminator] = [
            each.value for each in block.statements if type(each) is mir.Assign
        ]
        readers.append(block.terminator)
        for node in readers:
            for operand in mir.operands(node):
                is_part = type(operand) is mir.Move and operand.place.projections
                if is_part and not env.is_sized(operand.ty):
                    ty = show(operand.ty)
                    message = f"cannot move a value of type `{ty}`"
                    label = f"the size of `{ty}` cannot be statically determined"
                    yield Diagnostic("error", "E0161", message, operand.span, label)


def illegal_moves(paths: MovePaths, types: Types) -> list[Diagnostic]:
    """The moves that one pattern, or one `match`, makes out of one place share an error."""
    body = paths.body
    errors: dict[object, Diagnostic] = {}
    for move in paths.illegal_moves:
        if body.blocks[move.block].is_cleanup:
            continue
        operand, site = move.operand, Site(move.block, move.position)
        because = f"has type `{show(operand.ty)}`, which does not implement the `Copy` trait"
        code, message = _reason(body, move, types)
        if (binding := _binding(body, site)) is not None:
            name, matched = binding
            error = Diagnostic("error", code, message, matched, notes=(_BY_REFERENCE,))
            error = errors.setdefault((matched, move.container), error)
            if all(label.span is not operand.span for label in error.labels):
                error.labels += (Label(operand.span, f"moved here, since `{name}` {because}"),)
            continue
        label = f"move occurs because {quoted(body, operand.place, types)} {because}"
        if head := capturing_closure(body, site):
            labels = (Label(operand.span, label),)
            error = Diagnostic("error", code, message, head, "moved into this closure", labels)
        else:
            error = Diagnostic("error", code, message, operand.span, label)
        errors.setdefault((operand.span, operand.place), error)
    return list(errors.values())


_BY_REFERENCE = Note("help", "consider binding by reference, with `ref` or by matching on a borrow")


def _binding(body: Body, site: Site) -> tuple[str, Span] | None:
    """If a pattern binds a variable here: its name, and what the pattern is matched against."""
    node = node_at(body, site)
    if type(node) is mir.Assign:
        local = body.locals[node.place.local]
        is_binding = isinstance(node.value, mir.Operand) and node.value.span is node.span
        if is_binding and local.variable and local.matched:
            return local.variable.name, local.matched
    return None


def _reason(body: Body, move: IllegalMove, types: Types) -> tuple[str, str]:
    ty = show(move.container.ty)
    if move.obstacle == "destructor":
        return "E0509", f"cannot move out of type `{ty}`, which implements the `Drop` trait"
    inside = move.container.ty.pointee if move.obstacle == "borrowed" else move.container.ty
    is_static = body.locals[move.container.local].kind in ("static reference", "guard reference")
    if inside.kind in (ARRAY, SLICE) and not is_static:
        kind = "array" if inside.kind == ARRAY else "slice"
        return "E0508", f"cannot move out of type `{show(inside)}`, a non-copy {kind}"
    return "E0507", f"cannot move out of {_borrowed(body, move, types)}"


def _borrowed(body: Body, move: IllegalMove, types: Types) -> str:
    place, pointer = move.operand.place, move.container
    local, name = body.locals[place.local], quoted(body, place, types, "")
    if not pointer.projections:
        if local.static is not None:
            whole = f"`{local.static.name}`"
            return f"static item {name}" if name == whole else f"{name} as {whole} is a static item"
        if local.kind == "guard reference":
            return f"{name} in pattern guard"
    found = captured(body, place)
    if found and body.closure and len(pointer.projections) < found[1]:
        kind = body.closure.kind
        return f"{name}, a captured variable in an `{kind}` closure"
    if overloaded := overloading(body, pointer):
        source, owner = overloaded
        if source == "deref" and getattr(owner.head, "diagnostic_item", None) in ("Rc", "Arc"):
            return f"an `{owner.head.name}`"
        return f"{'index' if source == 'index' else 'dereference'} of `{show(owner)}`"
    behind = "a raw pointer"
    if pointer.ty.kind == REF:
        behind = "a mutable reference" if pointer.ty.head else "a shared reference"
    return f"{name} which is behind {behind}" if name else behind
