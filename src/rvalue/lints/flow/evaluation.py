"""The symbolic value of a place, an operand or an rvalue."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Final

from rvalue.lints.flow.run import Run
from rvalue.lints.flow.state import Activation, State
from rvalue.lints.flow.values import (
    MOVED,
    Aggregate,
    Guard,
    Key,
    Pointer,
    Symbol,
    Term,
    Value,
    element,
    guards_in,
    pointee,
    variant_of,
)
from rvalue.mir import body as mir
from rvalue.mir.body import Place
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

_ARITHMETIC: Final[Mapping[str, Callable[[int, int], int]]] = {
    "+": operator.add,
    "-": operator.sub,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DEEPEST_SUM: Final = 4
_KEEPS_ADDRESS: Final = ("pointer", "mut to const", "unsafe function", "pattern to base")
_KEEPS_FUNCTION: Final = ("function to pointer", "closure to pointer")


def field_key(variant: Def | None, index: int) -> Key:
    return (variant, index) if variant is not None and variant.kind is DefKind.VARIANT else index


def address_of(frame: Activation, state: State, place: Place) -> Pointer:
    address = Pointer(frame.base + place.local)
    for step in place.projections:
        if step.kind == mir.DEREF:
            address = pointee(load(state, address))
        elif step.kind == mir.FIELD:
            address = address.to(field_key(step.variant, step.index))
        elif step.kind == mir.INDEX:
            address = address.to(element(load(state, Pointer(frame.base + step.index))))
        else:
            address = address.to(element(step.index if step.kind == mir.ELEMENT else Symbol()))
    return address


def load(state: State, address: Pointer) -> Value:
    value = state.read(address)
    return Symbol() if value is MOVED else value


def take(run: Run, frame: Activation, state: State, place: Place) -> Value:
    """Move out of a place. The result is `MOVED` if there was nothing in it."""
    if not place.projections:
        return state.memory.pop(frame.base + place.local, MOVED)
    address = address_of(frame, state, place)
    value = state.read(address)
    if type(value) is Term and state.held and run.contents.guard(frame.ty(place.ty)):
        # The guards are somewhere in an unknown value, so they are in the part that can hold them.
        for length in reversed(range(len(address.keys))):
            whole = Pointer(address.root, address.keys[:length])
            around = state.read(whole)
            around = around.base if type(around) is Aggregate else around
            if type(around) in (Symbol, Guard) and (guards := guards_in(around)):
                state.write(whole, Symbol())
                value = Symbol(tuple(guards))
                break
    state.write(address, MOVED)
    return value


def evaluate(run: Run, frame: Activation, state: State, node: mir.Rvalue) -> Value:
    if type(node) is mir.Move:
        value = take(run, frame, state, node.place)
        return Symbol() if value is MOVED else value
    if type(node) is mir.Copy:
        return load(state, address_of(frame, state, node.place))
    if type(node) is mir.Ref or type(node) is mir.RawRef:
        return address_of(frame, state, node.place)
    if type(node) is mir.Const:
        if node.ty.kind == terms.FN_DEF:
            return Term("function", (frame.ty(node.ty),))
        if node.ty.kind == terms.REF:
            return Pointer(Term("text", (node.value,)))
        return Term("constant", (node.value,)) if type(node.value) is not int else node.value
    if type(node) is mir.StaticRef:
        return Pointer(node.definition)
    if type(node) is mir.NamedConst:
        return Term("constant", (node.definition, *map(frame.ty, node.args)))
    if type(node) is mir.Promoted:
        return _promoted(run, frame, state, node.body)
    operands = [evaluate(run, frame, state, each) for each in mir.operands(node)]
    if type(node) is mir.Aggregate:
        return _aggregate(frame.ty(node.ty), node.variant, operands)
    if type(node) is mir.Cast:
        return _cast(frame, state, node, operands[0])
    if type(node) is mir.UnaryOp:
        is_negation = node.operand.ty is terms.bool_
        return Term("!" if is_negation else "complement", tuple(operands))
    if type(node) is mir.BinaryOp:
        return compare(node.operator, *operands)
    return Symbol()


def _promoted(run: Run, frame: Activation, state: State, body: mir.Body) -> Value:
    statements = [each for each in body.blocks[0].statements if type(each) is mir.Assign]
    if len(body.blocks) == 1 and len(statements) == 1:
        return state.allocate(evaluate(run, frame, state, statements[0].value))
    return Symbol()


def _aggregate(ty: Ty, variant: Def | None, operands: list[Value]) -> Value:
    if variant is not None and variant.kind is DefKind.VARIANT:
        return variant_of(variant, *operands)
    if ty.kind == terms.ARRAY:
        return Aggregate({element(index): each for index, each in enumerate(operands)})
    closure = ty if ty.kind in (terms.CLOSURE, terms.COROUTINE) else None
    return Aggregate(dict(enumerate(operands)), closure=closure)


def _cast(frame: Activation, state: State, cast: mir.Cast, operand: Value) -> Value:
    if cast.kind == "unsize":
        source, target = frame.ty(cast.operand.ty), cast.ty
        while source.kind == target.kind and source.kind != terms.DYN and source.args:
            position = 1 if source.kind == terms.REF else 0
            source, target = source.args[position], target.args[position]
        if target.kind == terms.DYN and source.kind != terms.DYN:
            state.facts[concrete_type(pointee(operand))] = source
        return operand
    if cast.kind in _KEEPS_ADDRESS or cast.kind in _KEEPS_FUNCTION:
        return operand
    return Term("cast", (operand, cast.ty))


def concrete_type(address: Pointer) -> Value:
    """The key of the fact that says what a trait object is."""
    return Term("type", (address,))


def compare(operation: str, left: Value, right: Value) -> Value:
    if operation == "!=":
        return Term("!", (Term("==", (left, right)),))
    return Term(operation, (left, right))


def constant(state: State, value: Value, depth: int = 0) -> Value:
    """The number that a value is known to be, or else the value."""
    known = state.facts.get(value, value)
    if type(known) is Term and known.operation in _ARITHMETIC and depth < _DEEPEST_SUM:
        operands = [constant(state, each, depth + 1) for each in known.operands]
        numbers = [each for each in operands if type(each) is int]
        if len(numbers) == 2:
            return int(_ARITHMETIC[known.operation](*numbers))
    return known


def truth(state: State, condition: Value) -> bool | None:
    known = constant(state, condition)
    if type(known) is int:
        return known != 0
    if type(known) is Term and known.operation in ("==", "<", "<=", ">", ">="):
        left, right = known.operands
        if left == right:
            return "=" in known.operation
        if known.operation == "==" and _is_text(left) and _is_text(right):
            return False
    return None


def _is_text(value: Value) -> bool:
    root = value.root if type(value) is Pointer and not value.keys else None
    return type(root) is Term and root.operation == "text"
