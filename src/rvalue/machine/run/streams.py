"""Standard output, error and input. They are cut above the library's line buffer, so that what a
program writes stays in order with its trace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from rvalue.machine.allocations import NOWHERE, Pointer
from rvalue.machine.cells import BYTE
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.console import Stream
from rvalue.machine.run.shims import answer, shim_maker
from rvalue.names.definitions import Def
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime


@shim_maker("print")
def _print(runtime: Runtime, function: Function) -> Native:
    """With one thread, it formats into a lock that was never taken, which no shim looks at."""
    name = "StdoutLock" if function.definition.name == "_print" else "StderrLock"
    lock = terms.make(terms.ADT, runtime.item(name), (terms.erased,))
    write, with_lock = runtime.function("write_fmt", lock), runtime.original(function)

    def print_arguments(arguments: Any) -> tuple[()]:
        if len(runtime.scheduler.threads) > 1:
            with_lock(arguments)
        else:
            runtime.linker.call(write, (NOWHERE, runtime.machine.target.pointer_align), arguments)
        return ()

    return print_arguments


@shim_maker("write")
def _write(runtime: Runtime, function: Function) -> Native:
    stream: Stream = "stdout" if "Stdout" in function.definition.path else "stderr"
    ok, counts = answer(runtime, function, "Ok"), function.definition.name == "write"
    read_bytes = runtime.machine.memory.read_bytes

    def write(_: Pointer, data: Pointer) -> Any:
        runtime.console.write(stream, read_bytes(data, data[2]))
        return ok(data[2] if counts else ())

    return write


@shim_maker("flush")
def _flush(runtime: Runtime, function: Function) -> Native:
    done = answer(runtime, function, "Ok")(())
    return lambda _: done


@shim_maker("read")
def _read(runtime: Runtime, function: Function) -> Native:
    ok = answer(runtime, function, "Ok")

    def read(_: Pointer, buffer: Pointer) -> Any:
        data = runtime.console.read(buffer[2])
        runtime.machine.memory.write(buffer[0], buffer[1], (bytes([BYTE]) * len(data), list(data)))
        return ok(len(data))

    return read


@shim_maker("provided method")
def _provided_method(runtime: Runtime, function: Function) -> Function:
    """The trait's own version, which leads to `read` or `write`."""
    machine = runtime.machine
    reference = machine.types.impl_trait(cast(Def, function.definition.parent))
    assert reference is not None
    method = reference.head.members(function.definition.name)[0]
    subject = machine.monomorphic(reference.args[0], function.args)
    return machine.functions.intern("item", method, (subject,))
