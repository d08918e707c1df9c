"""Async blocks. One holds its captures, and a byte that is 0 at first and later its `Task`.

Its locals live in a Python generator, and the room that its layout has for them stays empty.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, cast

from rvalue.machine.allocations import Pointer
from rvalue.machine.faults import Unwind
from rvalue.machine.policy import Native
from rvalue.machine.shapes import RecordShape
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker


class Task(int):
    """A cell keeps the very object that is stored in it, so this goes wherever the byte goes."""

    def __init__(self) -> None:
        self.generator: Generator[None, Pointer | None, Any] | None = None  # Once it is polled.
        self.refusal: str | None = None  # The lang item to panic with, if it may not go on.
        self.release: Callable[[], None] | None = None  # Drops the closure that it borrows from.

    def finish(self) -> None:
        release, self.release = self.release, None
        if release is not None:
            release()

    def cancel(self) -> None:
        try:
            if self.generator is not None and self.refusal is None:
                with contextlib.suppress(StopIteration):
                    self.generator.send(None)
        except Unwind:
            self.finish()
            raise
        self.finish()


def task_of(shape: RecordShape, coroutine: Pointer) -> Task:
    state, offset = shape.placed[-1]
    task = state.load(coroutine[0], coroutine[1] + offset)
    if type(task) is not Task:
        task = Task()
        state.store(coroutine[0], coroutine[1] + offset, task)
    return task


def owning(shape: RecordShape, coroutine: Any, release: Callable[[], None]) -> Any:
    """The same coroutine, which calls `release` when it ends."""
    place = (shape.spill(coroutine), 0)
    task_of(shape, place).release = release
    return shape.load(*place)


def poll(linker: Linker, ty: Ty) -> Native:
    machine, types = linker.machine, linker.machine.types
    shape = cast(RecordShape, machine.shape(ty))
    output = machine.monomorphic(types.revealed.signature_of(ty).output)
    answer = machine.shape(terms.make(terms.ADT, types.lang("Poll"), (output,)))
    ready, pending = (types.variant_index(types.lang(name)) for name in ("Ready", "Pending"))
    start = linker.entries[machine.functions.closure(ty)]

    def resume(depth: int, this: Pointer, context: Pointer) -> Any:
        task, is_first = task_of(shape, this), False
        if task.refusal is not None:
            linker.call(machine.functions.lang(task.refusal))
        if task.generator is None:
            task.generator, is_first = start(depth, shape.load(*this), context), True
        assert task.generator is not None
        task.refusal = "panic_const_async_fn_resumed_panic"
        try:
            task.generator.send(None if is_first else context)
        except StopIteration as finished:
            task.refusal = "panic_const_async_fn_resumed"
            task.finish()
            return answer.build([finished.value], ready)
        except Unwind:
            task.finish()
            raise
        task.refusal = None
        return answer.build([], pending)

    return resume
