"""The allocator. Each block remembers where the user's code allocated and freed it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rvalue.machine.allocations import NULL, Allocation, Pointer
from rvalue.machine.faults import Abort, UndefinedBehavior
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run.shims import shim, shim_maker
from rvalue.machine.shapes import Enum
from rvalue.source.diagnostics import Label
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_MORE_THAN_ANY_SYSTEM_HAS = 1 << 47
_METHODS = ("alloc", "alloc_zeroed", "dealloc", "realloc")


def allocate(runtime: Runtime, size: int, align: int) -> Pointer:
    if size >= _MORE_THAN_ANY_SYSTEM_HAS:
        return NULL
    return runtime.machine.memory.allocate(size, align, "heap", runtime.user_span()), 0


def allocate_zeroed(runtime: Runtime, size: int, align: int) -> Pointer:
    pointer = allocate(runtime, size, align)
    if pointer is not NULL:
        runtime.machine.memory.fill(pointer, 0, size)
    return pointer


def free(runtime: Runtime, pointer: Pointer, size: int, align: int) -> tuple[()]:
    runtime.machine.memory.release(_block(pointer, size, align), runtime.user_span())
    return ()


def reallocate(runtime: Runtime, pointer: Pointer, size: int, align: int, new_size: int) -> Pointer:
    _block(pointer, size, align)
    moved = allocate(runtime, new_size, align)
    if moved is not NULL:
        runtime.machine.memory.copy(pointer, moved, min(size, new_size))
        runtime.machine.memory.release(pointer[0], moved[0].born)
    return moved


def _block(pointer: Pointer, size: int, align: int) -> Allocation:
    block: Allocation = pointer[0]
    if block.origin != "heap":
        problem = "freeing memory that is not on the heap"
    elif not block.is_live:
        problem = "freeing memory that has already been freed"
    elif pointer[1]:
        problem = "freeing a pointer into the middle of an allocation"
    elif (block.size, block.align) != (size, align):
        problem = (
            f"freeing an allocation of size {block.size} and alignment {block.align} as if it had "
            f"size {size} and alignment {align}"
        )
    else:
        return block
    marks = ((block.born, "allocated here"), (block.died, "first freed here"))
    raise UndefinedBehavior(problem, tuple(Label(span, text) for span, text in marks if span))


def _native(name: str) -> Callable[..., Any]:
    natives: tuple[Callable[..., Any], ...] = (allocate, allocate_zeroed, free, reallocate)
    return natives[_METHODS.index(name)]


def _alignment_reader(runtime: Runtime, ty: terms.Ty) -> Callable[[int], int]:
    """An `Alignment` is held as the index of a variant. Older libraries pass a plain number."""
    is_index = isinstance(runtime.machine.shape(ty).bare, Enum)
    return (lambda index: 1 << index) if is_index else int


@shim_maker("global allocator")
def _global_allocator(runtime: Runtime, function: Function) -> Native:
    name = function.definition.name.removeprefix("__rust_")
    position = 1 if name.startswith("alloc") else 2
    inputs = runtime.machine.types.signature(function.definition).inputs
    alignment = _alignment_reader(runtime, inputs[position])
    native = _chosen_allocator(runtime, name) or _native(name)

    def call(*arguments: Any) -> Any:
        align = alignment(arguments[position])
        return native(runtime, *arguments[:position], align, *arguments[position + 1 :])

    return call


def _chosen_allocator(runtime: Runtime, name: str) -> Callable[..., Any] | None:
    """The method of the program's `#[global_allocator]`, if it has one."""
    static = runtime.symbols.global_allocator
    if static is None:
        return None
    machine, position = runtime.machine, 0 if name.startswith("alloc") else 1
    ty = machine.monomorphic(machine.types.type_of(static))
    method = machine.functions.get(runtime.item("GlobalAlloc").members(name)[0], (ty,))
    make_layout = runtime.function("make_layout")

    def call(_: Runtime, *arguments: Any) -> Any:
        layout = runtime.linker.call(make_layout, *arguments[position : position + 2])
        this = (machine.constants.static(static), 0)
        rest = arguments[position + 2 :]
        return runtime.linker.call(method, this, *arguments[:position], layout, *rest)

    return call


@shim_maker("system allocator")
def _system_allocator(runtime: Runtime, function: Function) -> Native:
    machine, name = runtime.machine, function.definition.name
    position = 0 if name.startswith("alloc") else 1
    ty = machine.types.signature(function.definition).inputs[position + 1]
    size_at, align_at = map(machine.types.field_names(ty.head).index, ("size", "align"))
    alignment = _alignment_reader(runtime, machine.layouts.field_types(ty)[align_at])
    native, split = _native(name), machine.shape(ty).split

    def call(_: Pointer, *arguments: Any) -> Any:
        layout = split(arguments[position])[1]
        size, align = layout[size_at], alignment(layout[align_at])
        return native(runtime, *arguments[:position], size, align, *arguments[position + 1 :])

    return call


@shim("out of memory")
def _out_of_memory(runtime: Runtime, size: int, _: int) -> None:
    raise Abort(f"memory allocation of {size} bytes failed")
