"""Locks, condition variables, `Once` and parking, cut above the library's choice of a system.

So they work alike on every target, and it is known who holds what. The state is Python's, by
address. A lock's first byte says whether it is held, so that the state is dropped when another
lock takes its place.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rvalue.machine.allocations import Pointer
from rvalue.machine.cells import BYTE
from rvalue.machine.faults import UndefinedBehavior, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.scheduler import Holding, Wait
from rvalue.machine.run.shims import shim, shim_maker
from rvalue.machine.run.system import nanoseconds

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime


class Lock:
    """As in the library, a writer that waits keeps new readers out."""

    def __init__(self) -> None:
        self.holders: list[Holding] = []
        self.is_shared = False
        self.writers: list[Holding] = []
        self.waiting = 0

    def blockers(self, shares: bool) -> list[Holding]:
        return self.writers if shares and (self.is_shared or not self.holders) else self.holders


def _flag(runtime: Runtime, at: Pointer) -> int:
    return int(runtime.machine.memory.load(at[0], at[1], BYTE))


def _set_flag(runtime: Runtime, at: Pointer, value: int) -> None:
    runtime.machine.memory.store(at[0], at[1], BYTE, value)


def _state(runtime: Runtime, at: Pointer) -> Lock:
    lock, is_held = (
        runtime.locks.get(at) or runtime.locks.setdefault(at, Lock()),
        _flag(runtime, at),
    )
    if bool(lock.holders) != bool(is_held):
        lock.holders, lock.is_shared = [Holding(None, None)] * is_held, False
    return lock


def _acquire(runtime: Runtime, at: Pointer, shares: bool, waits: bool) -> bool:
    scheduler = runtime.scheduler
    scheduler.preempt(1)
    lock, mine = _state(runtime, at), Holding(scheduler.current, runtime.user_span())
    if lock.blockers(shares):
        if not waits:
            return False
        lock.writers += [] if shares else [mine]
        lock.waiting, mine.is_queued = lock.waiting + 1, True
        while lock.blockers(shares):
            scheduler.block(Wait(at, blockers=lambda: lock.blockers(shares), lock=at))
        if not shares:
            lock.writers.remove(mine)
        lock.waiting, mine.is_queued = lock.waiting - 1, False
    lock.holders.append(mine)
    lock.is_shared = shares
    _set_flag(runtime, at, 1)
    return True


@shim_maker("lock")
def _lock(runtime: Runtime, function: Function) -> Native:
    shares = function.definition.name == "read"

    def lock(at: Pointer) -> tuple[()]:
        _acquire(runtime, at, shares, waits=True)
        return ()

    return lock


@shim_maker("try to lock")
def _try_lock(runtime: Runtime, function: Function) -> Native:
    shares = function.definition.name == "try_read"
    return lambda at: int(_acquire(runtime, at, shares, waits=False))


@shim("unlock")
def _unlock(runtime: Runtime, at: Pointer) -> tuple[()]:
    lock, scheduler = _state(runtime, at), runtime.scheduler
    if not lock.holders:
        raise UndefinedBehavior("unlocking a lock that is not held")
    mine = [each for each in lock.holders if each.thread is scheduler.current]
    lock.holders.remove((mine or lock.holders)[-1])
    if not lock.holders:
        _set_flag(runtime, at, 0)
        scheduler.wake(at)
        if not lock.waiting:
            del runtime.locks[at]
    return ()


@shim("downgrade")
def _downgrade(runtime: Runtime, at: Pointer) -> tuple[()]:
    _state(runtime, at).is_shared = True
    runtime.scheduler.wake(at)
    return ()


def _deadline(runtime: Runtime, duration: tuple[int, int] | None) -> int | None:
    return None if duration is None else runtime.scheduler.now + nanoseconds(duration)


@shim("wait for notice")
def _wait(runtime: Runtime, at: Pointer, mutex: Pointer, timeout: Any = None) -> Any:
    since = _state(runtime, mutex).holders[0].since
    _unlock(runtime, mutex)
    is_notified = runtime.scheduler.block(Wait(at, _deadline(runtime, timeout)))
    _acquire(runtime, mutex, shares=False, waits=True)
    runtime.locks[mutex].holders[0].since = since
    return () if timeout is None else int(is_notified)


@shim_maker("notify")
def _notify(runtime: Runtime, function: Function) -> Native:
    only_one = function.definition.name == "notify_one"

    def notify(at: Pointer) -> tuple[()]:
        runtime.scheduler.preempt(1)
        runtime.scheduler.wake(at, only_one)
        return ()

    return notify


@shim_maker("once")
def _once(runtime: Runtime, function: Function) -> Native:
    """The library's own code does the work. Only the waiting is done here."""
    original = runtime.original(function)

    def call(at: Pointer, *arguments: Any) -> Any:
        scheduler, running = runtime.scheduler, runtime.initializers
        while at in running:
            scheduler.block(Wait(("once", at), blockers=lambda: [running[at]]))
        running[at] = Holding(scheduler.current, runtime.user_span())
        try:
            result = original(at, *arguments)
        except Unwind:
            del running[at]
            scheduler.wake(("once", at))
            raise
        del running[at]
        scheduler.wake(("once", at))
        return result

    return call


@shim_maker("new parker")
def _new_parker(runtime: Runtime, function: Function) -> Native:
    machine = runtime.machine
    size = machine.layouts.of(machine.types.signature(function.definition).inputs[0].pointee).size

    def create(at: Pointer) -> tuple[()]:
        machine.memory.fill(at, 0, size)
        return ()

    return create


@shim("park")
def _park(runtime: Runtime, at: Pointer, timeout: Any = None) -> tuple[()]:
    runtime.scheduler.preempt()
    if not _flag(runtime, at):
        runtime.scheduler.block(Wait(at, _deadline(runtime, timeout)))
    _set_flag(runtime, at, 0)
    return ()


@shim("unpark")
def _unpark(runtime: Runtime, at: Pointer) -> tuple[()]:
    _set_flag(runtime, at, 1)
    runtime.scheduler.wake(at)
    return ()


@shim("futex wait")
def _futex_wait(runtime: Runtime, at: Pointer, expected: int, _timeout: Any) -> int:
    """Only `Once::wait` comes here, and it has no timeout."""
    held = runtime.machine.memory.read_bytes(at, 4)
    if int.from_bytes(held, runtime.machine.target.endian) == expected:
        runtime.scheduler.block(Wait(at))
    return 1


@shim("futex wake")
def _futex_wake(runtime: Runtime, at: Pointer) -> tuple[()]:
    runtime.scheduler.wake(at)
    return ()
