"""Taking and releasing locks, and noticing when that goes wrong."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.lints.catalog import LockKind, Mode, excludes, mode_of_guard
from rvalue.lints.contents import is_library_type
from rvalue.lints.findings import GuardAcrossAwait, Life, Relock, Step
from rvalue.lints.flow import sweeps
from rvalue.lints.flow.run import Run
from rvalue.lints.flow.state import CallSite, Holding, Outcome, State
from rvalue.lints.flow.values import DATA, Guard, Pointer, Symbol, Value, variant_of
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import Def, DefKind
from rvalue.types.terms import ADT, Ty

MAY_BE_POISONED: Final = "may be poisoned"


class Request(Struct, eq=False):
    """A wish for a lock. As a value, it is the future of an asynchronous one."""

    lock: Pointer
    kind: LockKind
    mode: Mode
    site: CallSite
    method: str


class Refusal(Struct):
    """Why a `try_` method failed. That is a fault only if the result is unwrapped."""

    request: Request
    blocker: Guard


def blocker_of(run: Run, state: State, request: Request) -> Guard | None:
    minds_any = run.summaries.catalog.minds_second_read(request.kind, request.method)
    if request.kind.failure != "succeeds":
        for guard, holding in state.held.items():
            is_same = guard.lock == request.lock or sweeps.reaches(state, request.lock, guard)
            if is_same and (minds_any or excludes(holding.mode, request.mode)):
                return guard
    return None


def hold(run: Run, state: State, request: Request, ty: Ty) -> Guard:
    # Anyone may have changed the data. Only what names locks or code is worth that risk.
    is_telling = any(run.contents.lock(arg) or run.contents.callable(arg) for arg in ty.args)
    if not is_telling and all(guard.lock != request.lock for guard in state.held):
        state.write(request.lock.to(DATA), Symbol())
    serial = 0
    while (guard := Guard(request.lock, request.kind, request.site.span, serial)) in state.held:
        serial += 1
    state.held[guard] = Holding(request.mode, request.site.own(), ty)
    run.locks[request.lock] = None
    return guard


def wait_for(run: Run, state: State, request: Request) -> None:
    """The walk goes on after a conflict, to find the guard's end and any other faults."""
    if blocker := blocker_of(run, state, request):
        report_relock(run, state, request, blocker)


def acquire(run: Run, state: State, request: Request, result: Ty) -> list[Outcome]:
    """A method whose `result` is a guard, or an enum that may hold one."""
    ty = run.contents.guard(result)
    assert ty is not None
    is_attempt = request.method.startswith("try_")
    if not is_attempt:
        wait_for(run, state, request)
    if ty is result or result.kind != ADT or result.head.kind is not DefKind.ENUM:
        guard = hold(run, state, request, ty)
        return [(state, guard if ty is result else Symbol((guard,)))]

    variants = run.types.variants(result.head)
    success = next(each for each in variants if _has_guard(run, result, each))
    failure = next((each for each in reversed(variants) if each is not success), success)
    outcomes: list[Outcome] = []
    is_poisonable = is_library_type(result.args[-1], "PoisonError") if result.args else False
    if not is_poisonable:
        blocker = blocker_of(run, state, request) if is_attempt else None
        refusal = Refusal(request, blocker) if blocker else None
        outcomes.append((state.copy(), variant_of(failure, Symbol(), remark=refusal)))
        if blocker and request.kind.failure != "may deadlock":
            return outcomes
    remark = MAY_BE_POISONED if is_poisonable else None
    return [(state, variant_of(success, hold(run, state, request, ty), remark=remark)), *outcomes]


def _has_guard(run: Run, enum: Ty, variant: Def) -> bool:
    return any(map(run.contents.guard, run.contents.fields(enum, variant)))


def hold_unknown(run: Run, state: State, ty: Ty, site: CallSite) -> Value:
    """A value of a type that holds a guard, on a lock that has no name here."""
    found = run.contents.guard(ty)
    kind = run.summaries.catalog.guard(found.head) if found else None
    if found is None or kind is None:
        return Symbol()
    guard = hold(run, state, Request(Pointer(Symbol()), kind, "shared", site, ""), found)
    return guard if found is ty else Symbol((guard,))


def duplicate(run: Run, state: State, guard: Guard, site: CallSite) -> Value:
    """One more guard of the same kind, as `Ref::clone` and `map_split` make."""
    holding = state.held.get(guard)
    if holding is None:
        return Symbol()
    return hold(run, state, Request(guard.lock, guard.kind, holding.mode, site, ""), holding.ty)


def convert(run: Run, state: State, guard: Guard, ty: Ty, site: CallSite, method: str) -> None:
    """A guard went into a function and came out as a `ty`, perhaps upgraded or downgraded."""
    holding = state.held.get(guard)
    mode = mode_of_guard(ty.head.name)
    if holding and mode and mode != holding.mode and holding.ty.head is not ty.head:
        del state.held[guard]
        if not method.startswith("try_"):
            wait_for(run, state, Request(guard.lock, guard.kind, mode, site, method))
        state.held[guard] = replace(holding, mode=mode, ty=ty)


def release(
    run: Run, state: State, guards: Iterable[Guard], site: CallSite, holder: LocalDecl | None = None
) -> None:
    for guard in guards:
        if state.held.pop(guard, None) and guard in state.reported:
            state.reported -= {guard}
            own = site.own()
            for life in run.unfinished.pop(guard, ()):
                life.dropped = own.span
                if own is site:
                    life.holder, life.holder_owner = holder, site.frame.body.owner


def report_relock(
    run: Run, state: State, request: Request, guard: Guard, is_unwrapped: bool = False
) -> None:
    holding = state.held.get(guard)
    if holding is None or holding.site.span in run.relocks:
        return
    steps, callee = [], f"`{request.method}`"
    for site in request.site.stack():
        if site.frame.is_own:
            steps.append(Step(site.short_span, callee))
        body = site.frame.body
        callee = "a closure" if body.kind == "closure" else f"`{body.owner.name}`"
        if site.frame is holding.site.frame:
            break
    life = _life(run, state, guard)
    failure = "panics" if is_unwrapped else guard.kind.failure
    if not excludes(holding.mode, request.mode):
        failure = "may deadlock"
    relock = Relock(life, guard.kind, holding.mode, request.mode, failure, steps[::-1])
    run.relocks[holding.site.span] = relock


def suspend(run: Run, state: State, site: CallSite, inside: Iterable[Guard]) -> None:
    """An `.await`. The guards `inside` the future are that future's concern."""
    for guard in state.held.keys() - inside:
        holding = state.held[guard]
        is_blocking = not guard.kind.is_async and not holding.is_forgotten
        if is_blocking and holding.site.span not in run.awaits:
            found = GuardAcrossAwait(_life(run, state, guard), guard.kind, site.span)
            run.awaits[holding.site.span] = found


def _life(run: Run, state: State, guard: Guard) -> Life:
    holding = state.held[guard]
    life = Life(holding.site.frame.body.owner, holding.site.span, holding.ty)
    state.reported |= {guard}
    run.unfinished.setdefault(guard, []).append(life)
    return life
