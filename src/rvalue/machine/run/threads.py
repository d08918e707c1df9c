"""Starting and joining threads, their identities and their thread locals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.cells import BYTE
from rvalue.machine.faults import Abort, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.scheduler import Wait
from rvalue.machine.run.shims import answer, shim, shim_maker
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

MAIN_ID: Final = 1
_PROCESSORS: Final = 4


@shim_maker("spawn")
def _spawn(runtime: Runtime, function: Function) -> Native:
    """The library's handle of a thread is given that thread's number, whatever its type is."""
    machine, linker = runtime.machine, runtime.linker
    start = machine.monomorphic(machine.types.signature(function.definition).inputs[-1])
    prepare = None
    if start.pointee.kind != terms.DYN:  # It holds the closure, and what `current()` will say.
        prepare = runtime.function("init_thread")
        start = runtime.output_of(prepare)
    call = runtime.function("call_once", start, terms.unit)
    handle, ok = machine.shape(runtime.output_of(function).args[0]), answer(runtime, function, "Ok")

    def spawn(*arguments: Any) -> Any:
        def work() -> None:
            closure = linker.call(prepare, arguments[-1]) if prepare else arguments[-1]
            try:
                linker.call(call, closure, ())
            except Unwind:
                raise Abort("a thread's own clean-up panicked") from None
            end_thread(runtime)
            for allocation in thread.statics.values():
                allocation.end(None)

        thread = runtime.scheduler.spawn(work)
        thread.born = runtime.user_span()
        runtime.scheduler.preempt(1)
        bits = Allocation(bytes([BYTE]) * handle.size, handle.align)
        bits.cells = list(thread.number.to_bytes(handle.size, machine.target.endian))
        return ok(handle.load(bits, 0))

    return spawn


@shim_maker("join")
def _join(runtime: Runtime, function: Function) -> Native:
    machine = runtime.machine
    handle = machine.shape(machine.types.signature(function.definition).inputs[0])

    def join(value: Any) -> tuple[()]:
        scheduler, data = (
            runtime.scheduler,
            machine.memory.read_bytes((handle.spill(value), 0), handle.size),
        )
        thread = scheduler.threads[int.from_bytes(data, machine.target.endian)]
        scheduler.preempt()
        if not thread.is_finished:
            scheduler.block(Wait(thread, joined=thread))
        return ()

    return join


@shim("name thread")
def _name(runtime: Runtime, name: Pointer) -> tuple[()]:
    runtime.scheduler.current.name = runtime.machine.memory.text(name).removesuffix("\0")
    return ()


@shim("yield")
def _yield(runtime: Runtime) -> tuple[()]:
    runtime.scheduler.give_way(is_idle=True)
    return ()


@shim_maker("parallelism")
def _parallelism(runtime: Runtime, function: Function) -> Native:
    result = answer(runtime, function, "Ok")(_PROCESSORS)
    return lambda: result


# The library's start-up code, which gives the main thread the first identity, is not run.


@shim("new thread id")
def _new_id(runtime: Runtime) -> int:
    return next(runtime.thread_ids)


@shim_maker("main thread id")
def _main_id(runtime: Runtime, function: Function) -> Native:
    result = answer(runtime, function, "Some")(MAIN_ID)
    return lambda: result


@shim_maker("thread id")
def _id(runtime: Runtime, function: Function) -> Native:
    main, original = _main_id(runtime, function), runtime.original(function)
    return lambda: main() if runtime.scheduler.current is runtime.scheduler.main else original()


@shim_maker("unnamed thread")
def _unnamed(runtime: Runtime, function: Function) -> Native:
    """In 1.85 the main thread got its name from the code before `main`, which is not run."""
    original, main = runtime.original(function), runtime.function("new_main_thread")
    return lambda number: (
        runtime.linker.call(main, number) if number == MAIN_ID else original(number)
    )


# Thread locals


@shim("register destructor")
def _register(runtime: Runtime, value: Pointer, destructor: Pointer) -> tuple[()]:
    runtime.scheduler.current.destructors.append((value, destructor))
    return ()


@shim("enable clean-up")
def _enable(runtime: Runtime) -> tuple[()]:
    runtime.scheduler.current.needs_cleanup = True
    return ()


def end_thread(runtime: Runtime) -> None:
    """Drops the current thread's thread locals, the newest first."""
    thread, linker = runtime.scheduler.current, runtime.linker
    try:
        while thread.destructors:
            value, destructor = thread.destructors.pop()
            linker.behind(destructor)(linker.depth, value)
    except Unwind:
        raise Abort("thread local panicked on drop") from None
    if thread.needs_cleanup and thread is not runtime.scheduler.main:
        linker.call(runtime.function("thread_cleanup"))
