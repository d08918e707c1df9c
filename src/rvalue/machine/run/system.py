"""A process with one thread: thread locals, waiting, time, randomness and exit."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any, NoReturn

from rvalue.machine.allocations import Pointer
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.guards import Deadlock
from rvalue.machine.run.shims import cut, cut_with, nothing

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_SECOND = 10**9
_HASH_KEYS = (0x243F_6A88_85A3_08D3, 0x1319_8A2E_0370_7344)  # Fixed, so that a run can be repeated.


class Exit(Exception):
    """It passes through the program's frames without dropping anything."""

    def __init__(self, status: int) -> None:
        self.status = status


@cut("std::process::exit")
def _exit(runtime: Runtime, status: int) -> NoReturn:
    raise Exit(status)


@cut("std::sys::random*::hashmap_random_keys")
def _hash_keys(runtime: Runtime) -> tuple[int, int]:
    return _HASH_KEYS


# Thread locals


@cut("std::sys::thread_local::destructors::*::register")
def _register(runtime: Runtime, value: Pointer, destructor: Pointer) -> tuple[()]:
    runtime.thread_locals.append((value, destructor))
    return ()


@cut_with("std::thread::main_thread::get")
def _main_thread(runtime: Runtime, _: Function) -> Function:
    return runtime.function("std::thread::current::id::get")


cut("std::sys::thread_local::guard*::enable")(nothing)

# Waiting


@cut("std::sys::sync::mutex::*::lock_contended")
@cut("std::sys::sync::rwlock::*::read_contended", "std::sys::sync::rwlock::*::write_contended")
def _contended(runtime: Runtime, lock: Pointer) -> NoReturn:
    raise runtime.guards.deadlock(lock)


@cut("std::sys::*::futex_wait")
def _wait(runtime: Runtime, futex: Pointer, expected: int, timeout: Any) -> int:
    held = runtime.machine.memory.read_bytes(futex, 4)
    if int.from_bytes(held, runtime.machine.target.endian) != expected:
        return 1
    if timeout[0] == 0:
        raise Deadlock("the program waits for another thread, and there is none")
    _sleep(runtime, timeout[1])
    return 0


@cut("std::sys::*::futex_wake")
def _wake(runtime: Runtime, _: Pointer) -> int:
    return 0


cut("std::sys::*::futex_wake_all", "core::hint::spin_loop", "std::thread*::yield_now")(nothing)

# Time


@cut("std::thread*::sleep")
def _sleep(runtime: Runtime, duration: tuple[int, int]) -> tuple[()]:
    """Nothing can happen meanwhile, so it only moves the clock."""
    runtime.slept += duration[0] * _SECOND + duration[1]
    return ()


@cut_with("std::time::Instant::now")
def _now(runtime: Runtime, function: Function) -> Native:
    """On every system that has one, an `Instant` is seconds and nanoseconds."""
    return lambda: divmod(time.monotonic_ns() + runtime.slept, _SECOND)
