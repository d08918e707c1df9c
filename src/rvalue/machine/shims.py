"""Functions without a body of their own, which the language supplies for a type."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from rvalue.machine.allocations import NOWHERE, Pointer
from rvalue.machine.compile.unit import Unit
from rvalue.machine.coroutines import owning, poll
from rvalue.machine.faults import Unsupported, Unwind, abort_in_cleanup
from rvalue.machine.functions import Function
from rvalue.machine.glue import drop_glue
from rvalue.machine.policy import Native
from rvalue.machine.shapes import RecordShape, Wide
from rvalue.machine.sites import FILE_NAME, LineOrigin
from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.builtin import ASYNC_FN_TRAITS, FN_TRAITS
from rvalue.types.display import show
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine
    from rvalue.machine.linker import Linker


def make_shim(linker: Linker, function: Function) -> Native:
    machine = linker.machine
    if function.kind == "glue":
        return drop_glue(linker, function.args[0])
    if function.kind == "virtual":
        return _virtual(linker, function)
    if function.kind == "reified":
        return _reified(
            linker, machine.functions.intern("item", function.definition, function.args)
        )
    if function.kind == "constructor":
        ty, variant = machine.functions.constructed(function)
        shape = machine.shape(ty)
        return lambda _, *fields: shape.build(fields, variant)
    if function.closure is not None:
        closure = terms.make(terms.CLOSURE, function.closure, function.args)
        entry = linker.entries[machine.functions.closure(closure)]
        nothing = () if function.closure.kind == "FnOnce" else (NOWHERE, 1)
        return lambda depth, *values: entry(depth, nothing, *values)
    trait, subject = cast(Def, function.definition.parent).lang, function.args[0]
    if trait in FN_TRAITS or trait in ASYNC_FN_TRAITS:
        return _call(linker, function.definition, subject, function.args[1], trait.endswith("once"))
    if trait == "clone":
        return _clone(linker, function, subject)
    if trait == "future_trait":
        return poll(linker, subject)
    if trait == "fn_ptr_trait":
        return lambda _, pointer: pointer
    raise Unsupported(f"`{function.definition.path}` is not supported for `{show(subject)}`")


def _virtual(linker: Linker, function: Function) -> Native:
    machine, method, entries = linker.machine, function.definition, linker.entries
    receiver = machine.monomorphic(machine.types.signature(method).inputs[0], function.args)
    is_by_value = receiver.kind == terms.DYN
    narrow = _narrowing(machine, receiver) if not is_by_value else None
    targets: dict[Pointer, Native] = {}

    def dispatch(depth: int, this: Any, *values: Any) -> Any:
        this, vtable = narrow(this) if narrow else (this[:2], this[2])
        target = targets.get(vtable)
        if target is None:
            found = machine.functions.get(
                method, (machine.dynamic.concrete(vtable), *function.args[1:])
            )
            is_told = function.tracks_caller or not found.tracks_caller
            target = targets[vtable] = entries[found] if is_told else _reified(linker, found)
        if is_by_value:
            this = machine.shape(vtable[0].ty).load(*this)
        return target(depth, this, *values)

    return dispatch


def _narrowing(machine: Machine, receiver: Ty) -> Callable[[Any], tuple[Any, Pointer]] | None:
    """Takes the vtable out of a receiver that holds more than a pointer. None if it does not."""
    shape = machine.shape(receiver)
    if type(shape.bare) is Wide:
        return None
    assert isinstance(shape, RecordShape)
    fields = machine.layouts.field_types(receiver)
    index = next(
        n
        for n, ty in enumerate(fields)
        if shape.fields[n].size and any(part.kind == terms.DYN for part in terms.parts(ty))
    )
    inner = _narrowing(machine, fields[index])

    def narrow(value: Any) -> tuple[Any, Pointer]:
        parts = list(shape.split(value)[1])
        parts[index], vtable = inner(parts[index]) if inner else (parts[index][:2], parts[index][2])
        return shape.build(parts), vtable

    return narrow


def _reified(linker: Linker, function: Function, caller: Def | None = None) -> Native:
    """Called indirectly, a `#[track_caller]` function is told its own place or `caller`'s."""
    stand_in = linker.machine.functions.intern("reified", function.definition, function.args)
    unit = Unit(linker, LineOrigin(stand_in, (caller or function.definition).written.span))
    call = (
        f"def function(*values): return {unit.name(linker.entries)}[{unit.name(function)}](*values)"
    )
    exec(unit.compile([(call, unit.site)], FILE_NAME), unit.namespace)
    return cast(Native, unit.namespace["function"])


def _call(linker: Linker, method: Def, callee: Ty, arguments: Ty, is_by_value: bool) -> Native:
    """`call`, `call_mut` or `call_once`, which take the arguments as one tuple."""
    machine = linker.machine
    shape, split = machine.shape(callee), machine.shape(arguments).split
    if callee.kind == terms.FN_PTR:
        return lambda depth, this, values: linker.behind(
            this if is_by_value else shape.load(*this), callee
        )(depth, *split(values)[1])
    if callee.kind == terms.FN_DEF:
        target = machine.functions.of_type(callee)
        function = (
            _reified(linker, target, method) if target.tracks_caller else linker.entries[target]
        )
        return lambda depth, _, values: function(depth, *split(values)[1])
    entry = linker.entries[machine.functions.closure(callee)]
    if not is_by_value or callee.head.kind == "FnOnce":
        return lambda depth, this, values: entry(depth, this, *split(values)[1])

    def call_and_lend(depth: int, this: Any, values: Any) -> Any:
        pointer = (shape.spill(this), 0)
        future = machine.monomorphic(machine.types.revealed.signature_of(callee).output)
        block = entry(depth, pointer, *split(values)[1])
        return owning(
            cast(RecordShape, machine.shape(future)), block, lambda: linker.drop(callee, pointer)
        )

    def call_and_drop(depth: int, this: Any, values: Any) -> Any:
        pointer = (shape.spill(this), 0)
        try:
            result = entry(depth, pointer, *split(values)[1])
        except Unwind:
            try:
                linker.drop(callee, pointer)
            except Unwind:
                raise abort_in_cleanup() from None
            raise
        linker.drop(callee, pointer)
        return result

    return call_and_lend if callee.head.is_async else call_and_drop


def _clone(linker: Linker, function: Function, ty: Ty) -> Native:
    machine, shape = linker.machine, linker.machine.shape(ty)
    if not isinstance(shape, RecordShape):
        return lambda _, this: shape.load(*this)
    fields = machine.layouts.field_types(ty)
    clones = [machine.functions.get(function.definition, (field,)) for field in fields]

    def clone(depth: int, this: Pointer) -> Any:
        copies: list[Any] = []
        try:
            for each, at in zip(clones, shape.layout.offsets, strict=True):
                copies.append(linker.entries[each](depth + 1, (this[0], this[1] + at)))
        except Unwind:
            for index in reversed(range(len(copies))):
                linker.drop(fields[index], (shape.fields[index].spill(copies[index]), 0))
            raise
        return shape.build(copies)

    return clone
