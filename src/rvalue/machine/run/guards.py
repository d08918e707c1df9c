"""Which variable or temporary holds each lock guard and `RefCell` borrow, and where it came from.

Running code only notes which locals may hold a guard. Their values are searched after a conflict.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.faults import Fault
from rvalue.machine.functions import Function
from rvalue.machine.run.scheduler import Holding, Thread
from rvalue.machine.run.steps import Step, Watcher, written_by_user
from rvalue.machine.values import View
from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.query.memo import query
from rvalue.semantics.rules import rule_named
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.layout.data import LayoutError
from rvalue.types.terms import Ty
from rvalue.workspace.known.cut_points import CELL_PANICS, GUARDS, LENDING_CALLS, LOCKS

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_MAX_SEARCHED: Final = 100_000


class _Holder(Struct):
    declaration: mir.LocalDecl
    ty: Ty
    made: Span
    end: Span | None
    thread: Thread | None = None


class Guards:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._machine = runtime.machine
        self.reset()

    def reset(self) -> None:
        self._holders: dict[Allocation, _Holder] = {}
        self._given: dict[Pointer, tuple[Span, Span]] = {}  # By lock: made, and handed over.
        self._explanation: Diagnostic | None = None

    # Following guards through a body

    def watchers(
        self, function: Function, body: mir.Body, steps: Iterable[Step]
    ) -> Iterator[tuple[Step, Watcher]]:
        types = [self._machine.monomorphic(each.ty, function.args) for each in body.locals]
        holders = {local for local, ty in enumerate(types) if self._holds(ty)}
        fed = None  # The last node that a guard was moved into.
        for step in steps if holders else ():
            local, node, is_whole = step.place.local, step.node, not step.place.projections
            if local not in holders or (step.place.is_indirect and not types[local].is_box):
                continue
            whole = Step(step.kind, node, body.place(local), step.span)
            if step.kind in ("enter", "write"):
                declaration = body.locals[local]
                end = declaration.scope_end
                end = end or (body.span.last_character() if step.kind == "enter" else None)
                is_handed_on = step.kind == "enter" or node is fed
                holder = _Holder(declaration, types[local], step.span, end)
                yield whole, partial(self._arrive, holder, is_handed_on)
            elif step.kind == "move":
                fed = node
                if is_whole and type(node) is mir.Call and _may_keep(node, holders):
                    yield whole, partial(self._give_away, node.span)
                yield whole, partial(self._leave, is_whole)
            elif is_whole:
                yield whole, self._forget

    def _arrive(self, holder: _Holder, is_handed_on: bool, at: Pointer) -> None:
        thread = self._runtime.scheduler.current
        made = (is_handed_on and thread.travelling) or holder.made
        self._holders[at[0]] = replace(holder, made=made, thread=thread)

    def _leave(self, is_whole: bool, at: Pointer) -> None:
        holder = self._holders.pop(at[0], None) if is_whole else self._holders.get(at[0])
        self._runtime.scheduler.current.travelling = holder.made if holder else None

    def _forget(self, at: Pointer) -> None:
        self._holders.pop(at[0], None)

    def _give_away(self, call: Span, at: Pointer) -> None:
        if holder := self._holders.get(at[0]):
            for lock, _, is_inline in self._search(self._machine.view_at(holder.ty, at), False):
                if is_inline:
                    self._given[lock] = holder.made, call

    @query
    def _holds(self, ty: Ty) -> bool:
        pending, seen = [ty], {ty}
        for part in pending:
            if _is_guard(part):
                return True
            fresh = set(self._owned_types(part)) - seen
            pending += fresh
            seen |= fresh
        return False

    def _owned_types(self, ty: Ty) -> Iterable[Ty]:
        types = self._machine.types
        if ty.kind in (terms.TUPLE, terms.ARRAY, terms.SLICE):
            return ty.args
        if ty.kind == terms.CLOSURE:
            return types.revealed.field_types(ty)
        if ty.kind != terms.ADT:
            return ()
        if ty.head.crate.is_library:
            return ty.args
        # The declared types, which unlike their instances cannot grow without end.
        return [*ty.args, *(f for each in types.variants(ty.head) for f in types.fields(each))]

    # Finding the guards of a lock

    def _search(self, root: View, follows_heap: bool) -> Iterator[tuple[Pointer, Ty, bool]]:
        """Each guard in a value: its lock, its type, and whether it lies in the value itself."""
        pending = [(root, True)]
        for _ in range(_MAX_SEARCHED):
            if not pending:
                return
            view, is_inline = pending.pop()
            with contextlib.suppress(Fault, LayoutError):
                if _is_guard(view.ty):
                    yield from [(lock, view.ty, is_inline) for lock in self._locks(view)]
                elif (owned := self._runtime.contents.on_heap(view)) is not None:
                    pending += [(each, False) for each in owned if follows_heap]
                elif self._holds(view.ty):
                    pending += [(each, is_inline) for each in _parts(view)]

    def _locks(self, guard: View) -> Iterator[Pointer]:
        names = self._machine.types.field_names(guard.ty.head)
        for name, field in zip(names, guard.fields(), strict=True):
            if name == GUARDS.get(guard.ty.head):
                is_nested = field.ty.kind != terms.REF
                yield from self._locks(field) if is_nested else [self._lock_in(field.target())]

    def _lock_in(self, whole: View) -> Pointer:
        assert whole.place is not None
        allocation, offset = whole.place[:2]
        names = self._machine.types.field_names(whole.ty.head)
        if (name := LOCKS.get(whole.ty.head)) in names:
            offset += self._machine.layouts.of(whole.ty).offsets[names.index(name)]
        return allocation, offset

    def account(
        self, lock: Pointer, holding: Holding, waiter: Thread
    ) -> tuple[tuple[Label, ...], tuple[Note, ...]]:
        """Of the oldest guard that a thread has on a lock."""
        given, owner = self._given.get(lock), holding.thread
        guard = "the first guard" if owner is waiter or not owner else f"a guard of {owner.title}"
        for allocation, holder in self._holders.items():
            view = self._machine.view_at(holder.ty, (allocation, 0))
            for found, ty, is_inline in self._search(view, True) if holder.thread is owner else ():
                if found == lock:
                    made = given[0] if given and not is_inline else holder.made
                    return _describe(holder, f"{guard}, a `{show(ty)}`,", made)
        if given is not None and (holding.since is None or _overlap(given[0], holding.since)):
            made, call = (span.call_site() for span in given)
            return (Label(made, "a guard was made here"), Label(call, "and given away here")), ()
        if holding.since is not None:
            return (Label(holding.since.call_site(), f"{guard} was taken here"),), ()
        return self._lending_call(), (Note("note", "the guard is held by the library"),)

    def _lending_call(self) -> tuple[Label, ...]:
        """A thread local's `with_borrow` keeps a guard while it calls a closure."""
        calls = [
            outer.span
            for inner, outer in pairwise(self._machine.stack())
            if inner.function.definition in LENDING_CALLS
            and not outer.function.definition.crate.is_library
            and outer.span is not self._runtime.user_span()
        ]
        return tuple(Label(span, "borrowed for the length of this call") for span in calls[:1])

    # Conflicts

    def cell_watchers(self, function: Function, body: mir.Body) -> Iterator[tuple[Step, Watcher]]:
        """For `RefCell::borrow` and `borrow_mut`, which are about to panic."""
        for block in body.blocks:
            call = block.terminator
            if type(call) is not mir.Call or call.callee.ty.kind != terms.FN_DEF:
                continue
            if call.callee.ty.head in CELL_PANICS:
                cell = body.place(1).deref(body.locals[1].ty.pointee)
                ty = self._machine.monomorphic(cell.ty, function.args)
                yield Step("drop", call, cell, call.span), partial(self._refuse_borrow, ty)

    def _refuse_borrow(self, ty: Ty, cell: Pointer) -> None:
        span, thread = self._runtime.user_span(), self._runtime.scheduler.current
        flag = self._lock_in(self._machine.view_at(ty, cell))
        labels, notes = self.account(flag, Holding(thread, None), thread)
        if span is not None:
            message = "an earlier borrow of this `RefCell` is still alive"
            label = "borrowed again here"
            self._explanation = Diagnostic("note", None, message, span, label, labels, notes)

    def explanation(self) -> Diagnostic | None:
        """Of the panic that is starting, if a borrow caused it. It is given only once."""
        found, self._explanation = self._explanation, None
        return found


def _is_guard(ty: Ty) -> bool:
    return ty.kind == terms.ADT and ty.head in GUARDS


def _overlap(first: Span, second: Span) -> bool:
    first, second = first.call_site(), second.call_site()
    return first.file is second.file and first.start < second.end and second.start < first.end


def _may_keep(call: mir.Call, holders: set[int]) -> bool:
    """Whether a guard that is passed to it may live on where no local of the caller follows it."""
    callee = call.callee.ty
    is_drop = callee.kind == terms.FN_DEF and callee.head.diagnostic_item == "mem_drop"
    return not is_drop and call.destination.local not in holders


def _parts(view: View) -> list[View]:
    if view.ty.kind in (terms.ARRAY, terms.SLICE):
        return view.elements()
    is_union = view.ty.kind == terms.ADT and view.ty.head.kind is DefKind.UNION
    return [] if is_union else view.fields()


def _describe(
    holder: _Holder, guard: str, made: Span
) -> tuple[tuple[Label, ...], tuple[Note, ...]]:
    declaration = holder.declaration
    variable = declaration.variable
    name = f"`{variable.name}`" if variable and not variable.span.is_desugaring else None
    labels = [Label(made, f"{guard} was made here")]
    if holder.end is not None:
        with_name = f", with {name}" if name else ""
        end = written_by_user(holder.end).last_character()
        labels.append(Label(end, f"it would have been dropped here{with_name}"))
    if name:
        why = f"the guard is in {name}, which lives to the end of its scope"
    elif declaration.rule:
        rule = rule_named(declaration.rule)
        why = f"the guard is a temporary. {rule.statement} [{rule.identifier}]"
    else:
        why = "the guard is an operand of an expression that is still being evaluated"
    return tuple(labels), (Note("note", why),)
