"""Standard output, error and input. They are cut above the library's line buffer, so that what a
program writes stays in order with its trace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from rvalue.machine.allocations import NOWHERE, Pointer
from rvalue.machine.cells import BYTE
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.console import Stream
from rvalue.machine.run.shims import cut_with
from rvalue.names.definitions import Def
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_STDIO = "std::io::stdio"


def _of_writers(*names: str) -> list[str]:
    return [f"{_STDIO}::<Std???Lock as Write>::{name}" for name in names]


def _ok(runtime: Runtime, function: Function) -> Native:
    shape = runtime.machine.shape(runtime.output_of(function))
    return lambda value: shape.build([value])


@cut_with(f"{_STDIO}::_print", f"{_STDIO}::_eprint")
def _print(runtime: Runtime, function: Function) -> Native:
    """It formats into a lock that was never taken, which no cut point looks at."""
    name = "StdoutLock" if function.definition.name == "_print" else "StderrLock"
    lock = terms.make(terms.ADT, runtime.item(f"{_STDIO}::{name}"), (terms.erased,))
    write = runtime.function("std::io::Write::write_fmt", lock)

    def print_arguments(arguments: Any) -> tuple[()]:
        runtime.linker.call(write, (NOWHERE, runtime.machine.target.pointer_align), arguments)
        return ()

    return print_arguments


@cut_with(*_of_writers("write", "write_all"))
def _write(runtime: Runtime, function: Function) -> Native:
    stream: Stream = "stdout" if "Stdout" in function.definition.path else "stderr"
    ok, counts = _ok(runtime, function), function.definition.name == "write"
    read_bytes = runtime.machine.memory.read_bytes

    def write(_: Pointer, data: Pointer) -> Any:
        runtime.console.write(stream, read_bytes(data, data[2]))
        return ok(data[2] if counts else ())

    return write


@cut_with(*_of_writers("flush"))
def _flush(runtime: Runtime, function: Function) -> Native:
    done = _ok(runtime, function)(())
    return lambda _: done


@cut_with(f"{_STDIO}::<StdinRaw as Read>::read")
def _read(runtime: Runtime, function: Function) -> Native:
    ok = _ok(runtime, function)

    def read(_: Pointer, buffer: Pointer) -> Any:
        data = runtime.console.read(buffer[2])
        runtime.machine.memory.write(buffer[0], buffer[1], (bytes([BYTE]) * len(data), list(data)))
        return ok(len(data))

    return read


_READS = "read_buf read_vectored read_exact read_buf_exact read_to_end read_to_string"


@cut_with(*_of_writers("write_vectored", "write_all_vectored"))
@cut_with(*[f"{_STDIO}::<StdinRaw as Read>::{name}" for name in _READS.split()])
def _provided_method(runtime: Runtime, function: Function) -> Function:
    """The trait's own version, which leads to `read` or `write`."""
    machine = runtime.machine
    reference = machine.types.impl_trait(cast(Def, function.definition.parent))
    assert reference is not None
    method = reference.head.members(function.definition.name)[0]
    subject = machine.monomorphic(reference.args[0], function.args)
    return machine.functions.intern("item", method, (subject,))
