"""Panics. The library counts them and calls the hook; only the unwinder is supplied here."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any, NoReturn

from rvalue.machine.allocations import Pointer, marker
from rvalue.machine.compile.functions import compile_function
from rvalue.machine.faults import Abort, Unsupported, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.shims import cut, cut_with
from rvalue.machine.values import View
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_PANICKING = "std::panicking"


@cut_with("core::panicking::*::panic_impl")
def _handler(runtime: Runtime, _: Function) -> Function:
    try:
        return runtime.function(f"{_PANICKING}::panic_handler")
    except Unsupported:
        return runtime.function(f"{_PANICKING}::begin_panic_handler")


@cut_with(f"{_PANICKING}::default_hook")
def _default_hook(runtime: Runtime, function: Function) -> Native:
    machine = runtime.machine
    ty = machine.monomorphic(machine.types.signature(function.definition).inputs[0])

    def field(view: View, *names: str) -> View:
        known = machine.types.field_names(view.variant)
        return next(each for name, each in zip(known, view.fields(), strict=True) if name in names)

    def hook(pointer: Pointer) -> tuple[()]:
        info = machine.view(ty, pointer).target()
        location = field(info, "location").target()
        file = machine.memory.text(field(location, "filename", "file").value)
        line, column = field(location, "line").scalar, field(location, "col").scalar
        as_text = runtime.function(f"{_PANICKING}::payload_as_str")
        message = machine.memory.text(runtime.linker.call(as_text, field(info, "payload").value))
        text = f"\nthread 'main' panicked at {file}:{line}:{column}:\n{message}\n"
        runtime.console.write("stderr", text.encode())
        if note := runtime.guards.explanation():
            runtime.console.explain(note)
        return ()

    return hook


@cut(f"{_PANICKING}::__rust_start_panic")
def _start(runtime: Runtime, payload: Pointer) -> NoReturn:
    concrete = runtime.machine.dynamic.concrete(payload[2])
    take = runtime.function("core::panic::PanicPayload::take_box", concrete)
    runtime.guards.explanation()  # A hook of the program's own has had no use for it.
    raise Unwind(runtime.linker.call(take, payload[:2]))


@cut("*::intrinsics::catch_unwind")
def _catch(runtime: Runtime, attempt: Pointer, data: Pointer, recover: Pointer) -> int:
    try:
        runtime.linker.behind(attempt)(1, data)
    except Unwind as panic:
        exception = marker("panic")
        exception.native = panic.payload
    else:
        return 0
    runtime.linker.behind(recover)(1, data, (exception, 0))
    return 1


@cut(f"{_PANICKING}::__rust_panic_cleanup")
def _payload(runtime: Runtime, exception: Pointer) -> Pointer:
    payload: Pointer = exception[0].native
    return payload


@cut("std::process::abort")
def _abort(runtime: Runtime) -> NoReturn:
    raise Abort("the program aborted")


@cut_with("std::sys::stdio::*::<Stderr as Write>::write")
def _last_words(runtime: Runtime, function: Function) -> Function:
    """The library writes here, past the lock, just before it aborts."""
    lock = terms.make(terms.ADT, runtime.item("std::io::stdio::StderrLock"), (terms.erased,))
    return runtime.function("std::io::Write::write", lock)


def without_unwinding(runtime: Runtime, function: Function) -> Native | None:
    """A panic may not leave an `extern "C"` function."""
    machine, definition = runtime.machine, function.definition
    if function.kind != "item" or not definition.has_body:
        return None
    abi = machine.types.signature(definition).head.abi
    if abi == "Rust" or abi.endswith("-unwind"):
        return None
    entry = cache(
        lambda: compile_function(runtime.linker, function, machine.functions.body(function))
    )

    def call(*arguments: Any) -> Any:
        try:
            return entry()(1, *arguments)
        except Unwind:
            raise Abort("panic in a function that cannot unwind") from None

    return call


def discard(runtime: Runtime, panic: Unwind) -> None:
    """What catching a panic does, for one that has left `main`."""
    runtime.linker.call(runtime.function(f"{_PANICKING}::panic_count::decrease"))
    try:
        runtime.linker.drop(runtime.machine.dynamic.concrete(panic.payload[2]), panic.payload[:2])
    except Unwind:
        raise Abort("drop of the panic payload panicked") from None
