"""Variables that a closure owns whole before edition 2021, and only in part from then on.

let c = move || show(pair.0);       `pair.1` is dropped with `c`, or with `pair`
"""

from __future__ import annotations

from msgspec import Struct

from rvalue.infer import typed
from rvalue.names.definitions import Def, Local
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.holdings import Path, split
from rvalue.rewrite.sides import Side
from rvalue.types.closures import Capture
from rvalue.types.terms import Ty, implements


class Recaptured(Struct, eq=False):
    """`closure` and `variable` belong to the first side's body."""

    closure: typed.Closure
    variable: Local
    ty: Ty
    is_whole_before: bool
    left_behind: Weight | None  # None if the rest of it has no destructor.


def captures_differ(first: Side, second: Side, definition: Def) -> bool:
    if first.semantics.inference is second.semantics.inference:
        return False
    ours = first.semantics.body(definition).typed.closures
    if not any(each.definition.captures for each in ours):
        return False
    theirs = second.semantics.body(definition).typed.closures
    return list(map(_shape, ours)) != list(map(_shape, theirs))


def _shape(closure: typed.Closure) -> list[object]:
    captures = closure.definition.captures or ()
    return [(each.local.name, each.mode, _path(each)) for each in captures]


def _path(capture: Capture) -> Path:
    return tuple((step.index, None) for step in capture.steps)


def recaptured(first: Side, second: Side, definition: Def) -> list[Recaptured]:
    body, other = first.semantics.body(definition), second.semantics.body(definition)
    env, found = body.environment, []
    variables = {_identity(each): each for each in body.typed.local_types}
    for closure, twin in zip(body.typed.closures, other.typed.closures, strict=False):
        ours, theirs = _owned(closure), _owned(twin)
        for name in {**ours, **theirs}:
            is_whole_before = () in ours.get(name, ())
            if is_whole_before == (() in theirs.get(name, ())):
                continue
            variable, taken = variables[name], (theirs if is_whole_before else ours).get(name, [])
            opened = {path[:length] for path in taken for length in range(len(path))}
            ty = body.typed.local_types[variable]
            rest = [part for path, part in split(ty, opened, env) if path not in taken]
            weights = [first.effects.weight(part, env) for part in rest if env.needs_drop(part)]
            found.append(
                Recaptured(closure, variable, ty, is_whole_before, max(weights, default=None))
            )
    return found


def unwrapped(first: Side, second: Side, definition: Def) -> list[Recaptured]:
    """Variables that are `Send` or `Sync`, where the field that the second side takes is not."""
    body, other = first.semantics.body(definition), second.semantics.body(definition)
    program = first.mir.types.program
    traits = [trait for name in ("Send", "Sync") if (trait := program.diagnostic_item(name))]
    return [
        Recaptured(closure, whole.local, whole.place_type, True, None)
        for closure, twin in zip(body.typed.closures, other.typed.closures, strict=False)
        for whole in closure.definition.captures or ()
        if any(
            body.environment.holds(implements(trait, whole.ty))
            and other.environment.holds(implements(trait, part.ty)) is False
            for part in twin.definition.captures or ()
            if _identity(part.local) == _identity(whole.local) and part.steps and not whole.steps
            for trait in traits
        )
    ]


def _identity(variable: Local) -> object:
    """Each side has its own copy of a variable that a desugaring declares."""
    return (variable.name, variable.span.start) if variable.span.is_desugaring else variable


def _owned(closure: typed.Closure) -> dict[object, list[Path]]:
    owned: dict[object, list[Path]] = {}
    for capture in closure.definition.captures or ():
        if capture.mode == "value":
            owned.setdefault(_identity(capture.local), []).append(_path(capture))
    return owned
