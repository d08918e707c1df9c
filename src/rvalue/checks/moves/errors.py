"""The errors for uses of places that may have no value."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.checks.moves.history import History, PastMove
from rvalue.checks.moves.uses import InvalidUse
from rvalue.checks.sites import capturing_closure, node_at, quoted
from rvalue.mir import body as mir
from rvalue.mir.body import Body, Place
from rvalue.mir.graph import reverse_postorder
from rvalue.mir.move_paths import MovePaths
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.terms import FN_DEF, REF

# The action as a noun, and as a past participle.
_WORDS = {
    "use": ("use", "used"),
    "borrow": ("borrow", "borrowed"),
    "assign": ("assign", "assigned"),
    "assign to part": ("assign to part", "partially assigned"),
}


def report_uses(uses: list[InvalidUse], paths: MovePaths, types: Types) -> list[Diagnostic]:
    """One error for each variable that was never set, and one for each set of moves."""
    body, history = paths.body, History(paths)
    rank = {block: at for at, block in enumerate(reverse_postorder(body.blocks, _else_first))}
    never_set: dict[int, Diagnostic] = {}
    moved: dict[frozenset[object], tuple[Place, Diagnostic]] = {}
    for use in sorted(uses, key=lambda each: rank[each.site.block]):
        moves = history.moves_before(use)
        if not moves:
            if use.place.local not in never_set:
                never_set[use.place.local] = _uninitialized(use, paths, types)
            continue
        key = frozenset(id(move.event) for move in moves)
        if key not in moved or not _is_prefix(use.place, moved[key][0]):
            moved[key] = use.place, _moved(use, moves, paths, types)
    return [*never_set.values(), *(error for _, error in moved.values())]


def _else_first(terminator: mir.Terminator) -> Sequence[int]:
    """Of several uses after one move, rustc reports the first in this order."""
    following = mir.successors(terminator)
    return following[::-1] if type(terminator) is mir.If else following


def _is_prefix(first: Place, second: Place) -> bool:
    steps = first.projections
    return first.local == second.local and steps == second.projections[: len(steps)]


def _error(
    code: str, message: str, label: str, use: InvalidUse, body: Body, labels: list[Label]
) -> Diagnostic:
    span = use.span
    if head := capturing_closure(body, use.site):
        labels.append(Label(span, f"{_WORDS[use.action][0]} occurs due to use in closure"))
        span = head
    return Diagnostic("error", code, message, span, label, tuple(labels))


def _uninitialized(use: InvalidUse, paths: MovePaths, types: Types) -> Diagnostic:
    body = paths.body
    binding = quoted(body, paths.places[use.path], types)
    is_ever_set = any(
        event.kind in ("initialized", "returned") and event.path == use.path
        for events in paths.events
        for event in events
    )
    state = "is possibly-uninitialized" if is_ever_set else "isn't initialized"
    verb = "used" if use.action == "borrow" else _WORDS[use.action][1]
    if use.action == "assign to part":
        state = "isn't fully initialized"
    label = f"{quoted(body, use.place, types)} {verb} here but it {state}"
    declared = Label(
        body.locals[use.place.local].span, "binding declared here but left uninitialized"
    )
    error = _error("E0381", f"{verb} binding {binding} {state}", label, use, body, [declared])
    if use.action == "assign to part":
        error.notes = (Note("help", "a value cannot be initialized one field at a time"),)
    return error


def _moved(use: InvalidUse, moves: list[PastMove], paths: MovePaths, types: Types) -> Diagnostic:
    body, place = paths.body, paths.places[use.path]
    is_partial = len(place.projections) > len(use.place.projections)
    partially, partial = ("partially ", "partial ") if is_partial else ("", "")
    noun, verb = _WORDS[use.action]
    name = quoted(body, use.place if is_partial else place, types, "")
    message = f"{noun} of {partially}moved value{name and ': '}{name}"
    label = f"value {verb} here after {partial}move"
    labels = []
    for move in moves:
        text = _how_moved(body, move, partially)
        if move.event.span is use.span:
            label = text
        else:
            labels.append(Label(move.event.span, text))
    error = _error("E0382", message, label, use, body, labels)

    gone = paths.places[moves[0].event.path]
    because = (
        f"{partial}move occurs because {quoted(body, gone, types)} has type `{show(gone.ty)}`, "
        "which does not implement the `Copy` trait"
    )
    if gone.projections or body.locals[gone.local].variable is None:
        error.notes += (Note("note", because),)
    else:
        error.labels = (Label(body.locals[gone.local].span, because), *error.labels)
    if gone.ty.kind == REF:
        error.notes += (Note("help", "a fresh reborrow, `&mut *`, leaves the reference usable"),)
    return error


def _how_moved(body: Body, move: PastMove, partially: str) -> str:
    node, how = node_at(body, move.site), "here"
    if capturing_closure(body, move.site):
        how = "into closure here"
    elif type(node) is mir.Call and node.callee.ty.kind == FN_DEF:
        is_first = bool(node.arguments) and node.arguments[0].span is move.event.span
        if node.source == "operator":
            how = "due to usage in operator"
        elif node.callee.span.is_desugaring and node.callee.ty.head.name == "into_iter":
            how = "due to this implicit call to `.into_iter()`"
        elif is_first and node.source in ("method", "overloaded"):
            how = "due to this method call" if node.source == "method" else "due to this call"
    late = ", in previous iteration of loop" if move.is_from_earlier_pass else ""
    return f"value {partially}moved {how}{late}"
