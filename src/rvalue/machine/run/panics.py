"""Panics. The library counts them and calls the hook; only the unwinder is supplied here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

from msgspec.structs import replace

from rvalue.machine.allocations import Pointer, marker
from rvalue.machine.faults import Abort, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.shims import shim, shim_maker
from rvalue.machine.values import View
from rvalue.names.attributes import string_value
from rvalue.names.definitions import Def
from rvalue.syntax.tokens import Group
from rvalue.types import terms
from rvalue.workspace.known.intrinsics import LOCATION_FILES

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime


@shim_maker("panic handler")
def _handler(runtime: Runtime, _: Function) -> Function:
    return runtime.function("panic_handler")


@shim_maker("default hook")
def _default_hook(runtime: Runtime, function: Function) -> Native:
    machine = runtime.machine
    ty = machine.monomorphic(machine.types.signature(function.definition).inputs[0])

    def field(view: View, *names: str) -> View:
        known = machine.types.field_names(view.variant)
        return next(each for name, each in zip(known, view.fields(), strict=True) if name in names)

    def hook(pointer: Pointer) -> tuple[()]:
        info = machine.view(ty, pointer).target()
        location = field(info, "location").target()
        file = machine.memory.text(field(location, *LOCATION_FILES).value).removesuffix("\0")
        line, column = field(location, "line").scalar, field(location, "col").scalar
        as_text = runtime.function("payload_as_str")
        message = machine.memory.text(runtime.linker.call(as_text, field(info, "payload").value))
        name = runtime.scheduler.current.name or "<unnamed>"
        text = f"\nthread '{name}' panicked at {file}:{line}:{column}:\n{message}\n"
        runtime.console.write("stderr", text.encode())
        if note := runtime.guards.explanation():
            runtime.console.explain(note)
        return ()

    return hook


@shim("start unwinding")
def _start(runtime: Runtime, payload: Pointer) -> NoReturn:
    concrete = runtime.machine.dynamic.concrete(payload[2])
    take = runtime.function("take_box", concrete)
    runtime.guards.explanation()  # A hook of the program's own has had no use for it.
    raise Unwind(runtime.linker.call(take, payload[:2]))


@shim("catch")
def _catch(runtime: Runtime, attempt: Pointer, data: Pointer, recover: Pointer) -> int:
    try:
        runtime.linker.behind(attempt)(runtime.linker.depth, data)
    except Unwind as panic:
        exception = marker("panic")
        exception.native = panic.payload
    else:
        return 0
    runtime.linker.behind(recover)(runtime.linker.depth, data, (exception, 0))
    return 1


@shim("take payload")
def _payload(runtime: Runtime, exception: Pointer) -> Pointer:
    payload: Pointer = exception[0].native
    return payload


@shim("abort")
def abort(runtime: Runtime) -> NoReturn:
    raise Abort("the program aborted")


@shim_maker("last words")
def _last_words(runtime: Runtime, function: Function) -> Function:
    """The library writes here, past the lock, just before it aborts."""
    lock = terms.make(terms.ADT, runtime.item("StderrLock"), (terms.erased,))
    return runtime.function("write", lock)


def without_unwinding(runtime: Runtime, function: Function) -> Native | None:
    """A panic may not leave an `extern "C"` function."""
    machine, definition = runtime.machine, function.definition
    if function.kind != "item" or not definition.has_body:
        return None
    abi = machine.types.signature(definition).head.abi
    if abi == "Rust" or abi.endswith("-unwind"):
        return None
    original = runtime.original(function)

    def call(*arguments: Any) -> Any:
        try:
            return original(*arguments)
        except Unwind:
            raise Abort("panic in a function that cannot unwind") from None

    return call


def is_as_expected(runtime: Runtime, test: Def, panic: Unwind | None) -> bool:
    """For a test that is marked `#[should_panic]`. If not, it says why."""
    attribute = test.attribute("should_panic")
    assert attribute is not None
    inner = attribute.trees[0] if attribute.trees else None
    if isinstance(inner, Group):  # `(expected = "text")`
        attribute = replace(attribute, trees=inner.trees[1:])
    expected, complaint = string_value(attribute), None
    if panic is None:
        complaint = "the test did not panic, as it should"
    elif expected is not None:
        message = runtime.linker.call(runtime.function("payload_as_str"), panic.payload)
        if expected not in runtime.machine.memory.text(message):
            complaint = f"the test's panic does not say {expected!r}"
    if complaint:
        runtime.console.write("stderr", f"note: {complaint}\n".encode())
    return complaint is None


def discard(runtime: Runtime, panic: Unwind) -> None:
    """What catching a panic does, for one that has left `main`."""
    runtime.linker.call(runtime.function("decrease_panic_count"))
    try:
        runtime.linker.drop(runtime.machine.dynamic.concrete(panic.payload[2]), panic.payload[:2])
    except Unwind:
        raise Abort("drop of the panic payload panicked") from None
