"""The process: its arguments and variables, its clocks, and its exit."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Final, NoReturn

from rvalue.machine.allocations import Pointer
from rvalue.machine.faults import Unsupported
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.scheduler import Wait
from rvalue.machine.run.shims import answer, shim, shim_maker
from rvalue.machine.run.threads import end_thread
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_SECOND: Final = 10**9
_UPTIME: Final = 10**6 * _SECOND  # So that a program can subtract from an `Instant`.
_CLOCK_TIME: Final = 1_000  # What it takes to read a clock, in nanoseconds.
# Fixed, so that a run can be repeated.
_HASH_KEYS: Final = (0x243F_6A88_85A3_08D3, 0x1319_8A2E_0370_7344)
_PROCESS_ID: Final = 1000


class Exit(Exception):
    """It passes through the program's frames without dropping anything."""

    def __init__(self, status: int) -> None:
        self.status = status


@shim("exit")
def exit_process(runtime: Runtime, status: int) -> NoReturn:
    end_thread(runtime)
    raise Exit(status)


@shim("hash keys")
def _hash_keys(runtime: Runtime) -> tuple[int, int]:
    return _HASH_KEYS


@shim("process id")
def _process_id(runtime: Runtime) -> int:
    return _PROCESS_ID


@shim("error text")
def _error_text(runtime: Runtime, number: int) -> Any:
    if runtime.machine.target.cfg.values("target_os") != [sys.platform.replace("darwin", "macos")]:
        raise Unsupported("the text of another system's error number is not known")
    text = _text(runtime, os.strerror(number).encode())
    return runtime.linker.call(runtime.function("to_string", terms.str_), text)


# Arguments and variables


def _text(runtime: Runtime, data: bytes) -> Pointer:
    return runtime.machine.memory.constant_bytes(data), 0, len(data)


def _os_string(runtime: Runtime, data: bytes) -> Any:
    return runtime.linker.call(runtime.function("to_os_string"), _text(runtime, data))


def _iterator(runtime: Runtime, function: Function) -> Callable[[Iterable[Any]], Any]:
    """Builds the function's result, which is a vector's iterator in a struct."""
    machine, linker, ty = runtime.machine, runtime.linker, runtime.output_of(function)
    fields = machine.layouts.field_types(ty)
    if len(fields) != 1 or fields[0].kind != terms.ADT or len(fields[0].args) != 2:
        raise Unsupported(f"`{function.definition.path}` is not supported for this target")
    args = fields[0].args
    new = runtime.function("new_vector", args[0])
    vector: Ty = runtime.output_of(new)

    def build(items: Iterable[Any]) -> Any:
        place = machine.shape(vector).spill(linker.call(new)), 0
        for item in items:
            linker.call(runtime.function("push", *args), place, item)
        return linker.call(
            runtime.function("into_iter", vector), machine.shape(vector).load(*place)
        )

    return build


@shim_maker("arguments")
def _arguments(runtime: Runtime, function: Function) -> Native:
    build = _iterator(runtime, function)
    return lambda: build(_os_string(runtime, os.fsencode(each)) for each in runtime.arguments)


@shim_maker("variables")
def _variables(runtime: Runtime, function: Function) -> Native:
    build = _iterator(runtime, function)
    return lambda: build(
        (_os_string(runtime, name), _os_string(runtime, value))
        for name, value in list(runtime.variables.items())
    )


def _bytes(runtime: Runtime, text: Pointer) -> bytes:
    return runtime.machine.memory.read_bytes(text, text[2])


@shim_maker("get variable")
def _get(runtime: Runtime, function: Function) -> Native:
    some, none = answer(runtime, function, "Some"), answer(runtime, function, "None")

    def get(name: Pointer) -> Any:
        value = runtime.variables.get(_bytes(runtime, name))
        return none() if value is None else some(_os_string(runtime, value))

    return get


@shim_maker("set variable")
@shim_maker("remove variable")
def _set(runtime: Runtime, function: Function) -> Native:
    done = answer(runtime, function, "Ok")(())

    def change(name: Pointer, value: Pointer | None = None) -> Any:
        key, data = _bytes(runtime, name), b"" if value is None else _bytes(runtime, value)
        if not key or b"=" in key or b"\0" in key + data:
            raise Unsupported("the system would refuse this environment variable")
        if value is None:
            runtime.variables.pop(key, None)
        else:
            runtime.variables[key] = data
        return done

    return change


# Time


def nanoseconds(duration: tuple[int, int]) -> int:
    return duration[0] * _SECOND + duration[1]


@shim("sleep")
def _sleep(runtime: Runtime, duration: tuple[int, int]) -> tuple[()]:
    runtime.scheduler.block(Wait("time", runtime.scheduler.now + nanoseconds(duration)))
    return ()


@shim("sleep until")
def _sleep_until(runtime: Runtime, instant: tuple[int, int]) -> tuple[()]:
    runtime.scheduler.block(Wait("time", nanoseconds(instant) - _UPTIME))
    return ()


@shim("instant")
def _instant(runtime: Runtime) -> tuple[int, int]:
    """On every system that has one, an `Instant` is seconds and nanoseconds."""
    runtime.scheduler.pass_time(_CLOCK_TIME)
    return divmod(_UPTIME + runtime.scheduler.now, _SECOND)


@shim("clock frequency")
def _frequency(runtime: Runtime) -> int:
    return _SECOND


@shim_maker("time of day")
def _time_of_day(runtime: Runtime, function: Function) -> Native:
    constants, duration = runtime.machine.constants, terms.make(terms.ADT, runtime.item("Duration"))
    epoch = constants.value(constants.outcome(runtime.item("UNIX_EPOCH")))
    add = runtime.function("add", runtime.output_of(function), duration)

    def now() -> Any:
        runtime.scheduler.pass_time(_CLOCK_TIME)
        return runtime.linker.call(
            add, epoch, divmod(runtime.began + runtime.scheduler.now, _SECOND)
        )

    return now
