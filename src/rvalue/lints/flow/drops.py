"""Dropping a value: the crate's destructors run, and then its guards are released."""

from __future__ import annotations

from typing import Final

from rvalue.lints.contents import is_library_type
from rvalue.lints.flow import calls, locking
from rvalue.lints.flow.evaluation import field_key
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import CallSite, State
from rvalue.lints.flow.values import (
    MOVED,
    Symbol,
    Value,
    alternatives,
    guards_in,
    part,
    pointee,
)
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.terms import ADT, Ty

_DEEPEST_PART: Final = 5
_COLLECTIONS: Final = ("Vec", "VecDeque", "HashMap", "BTreeMap", "HashSet", "BTreeSet")


def drop(
    run: Run, site: CallSite, state: State, value: Value, ty: Ty, holder: LocalDecl | None
) -> None:
    if state.held and value is not MOVED:
        guards = guards_in(value)
        # The order within one value is not modelled, so its own guards block nothing.
        locking.release(run, state, guards, site, holder)
        run_destructors(run, site, state, value, ty)


def run_destructors(
    run: Run, site: CallSite, state: State, value: Value, ty: Ty, depth: int = 0
) -> None:
    """Only to find conflicts: what the destructors change is not kept."""
    if value is MOVED or not state.held or depth > _DEEPEST_PART:
        return
    if not run.contents.destructor(ty):
        return
    if destructor := run.contents.own_destructor(ty):
        inside = state.copy()
        this, inputs = inside.allocate(value), [terms.ref(ty, True)]
        method = run.types.lang("drop").members("drop")[0]
        call = Invocation(site, method, (ty,), [this], inputs, terms.unit)
        if any(guard.kind in run.summaries.of(destructor).kinds for guard in state.held):
            for after, _ in calls.invoke(run, inside, call):
                state.reported |= after.reported
    for inner, inner_type in _parts(run, state, value, ty):
        run_destructors(run, site, state, inner, inner_type, depth + 1)


def _parts(run: Run, state: State, value: Value, ty: Ty) -> list[tuple[Value, Ty]]:
    """An `Rc` or an `Arc` has none, as it may not be the last."""
    if ty.kind == terms.TUPLE:
        return [(part(value, index), each) for index, each in enumerate(ty.args)]
    if ty.kind != ADT or ty.head.kind is DefKind.UNION:
        return []
    if ty.is_box:
        return [(state.read(pointee(value)), ty.pointee)]
    if is_library_type(ty, *_COLLECTIONS):
        known = [(item, of) for of, item in value.items] if type(value) is Symbol else []
        return known or [(Symbol(), each) for each in ty.args]
    if not ty.head.crate.is_local and not is_library_type(ty, "Option", "Result"):
        return []
    variants = run.types.variants(ty.head)
    if records := alternatives(value):
        variants = [record.variant for record in records if record.variant]
    elif isinstance(possible := state.facts.get(value), frozenset):
        variants = [each for each in variants if each in possible]
    return [
        (part(value, field_key(variant, index)), field)
        for variant in variants
        for index, field in enumerate(run.contents.fields(ty, variant))
    ]
