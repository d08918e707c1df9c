"""`arithmetic_overflow` and `unconditional_panic`: operations that panic whenever they are reached.

Both lints are errors by default, so this finds nothing that rustc does not. It knows the
value of a local that is never borrowed: everywhere if it is assigned once, and else up to the end
of the block that assigns it. Calls are not looked into. This is no fixed point, so the dataflow
solver is of no use: rustc visits each block once, depth first, and its findings rest on that order.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, Final

from msgspec import Struct

from rvalue.mir import body as mir
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.types import floats, terms
from rvalue.types.integers import OPERATIONS, Integer, failed_attempt
from rvalue.types.layout.data import LayoutError
from rvalue.types.terms import Ty

# rustc may know this value, and we do not. Following both arms of a branch on it could find a
# panic in code that rustc skips.
ELUSIVE: Final = object()
_MAX_BYTES: Final = 1024  # rustc does not follow a local of this size.
_FLOAT_SIZES: Final = {"f32": 4, "f64": 8}


class Parts(Struct):
    """A tuple, array or ADT. A part is a number, more `Parts`, `ELUSIVE`, or None if unknown."""

    fields: tuple[Any, ...]
    variant: Def | None = None
    is_scalar: bool = False  # Only then is it followed through a copy.


# The value of a constant, which takes the machine to find, as a part of `Parts`.
Folder = Callable[[mir.NamedConst | mir.InlineConst], Any]


def known_panics(queries: Mir, folder: Folder, body: mir.Body, findings: Findings) -> None:
    """Lints a built body, and the closures and promoted expressions in it."""
    is_associated = body.kind == "const" and body.owner.kind is DefKind.ASSOC_CONST
    is_linted = is_associated or body.kind in ("function", "closure", "promoted")
    if is_linted and not body.has_unknowns:
        ends = (block.terminator for block in body.blocks)
        if any(type(end) is mir.Checked or type(end) is mir.BoundsCheck for end in ends):
            _Propagation(queries, folder, body, findings).run()
    for child in body.children:
        if child.kind != "promoted" or is_linted:
            known_panics(queries, folder, child, findings)


class _Propagation:
    def __init__(self, queries: Mir, folder: Folder, body: mir.Body, findings: Findings) -> None:
        self._queries, self._types = queries, queries.types
        self._folder, self._body, self._findings = folder, body, findings
        self._width = self._types.program.target.pointer_width
        self._values: dict[int, Any] = {}
        self._short_lived: list[int] = []  # Known only until this block ends.
        self._assignments = Counter(range(1, body.parameter_count + 1))
        self._escaped: set[int] = set()
        for block in body.blocks:
            self._survey(block)

    def _survey(self, block: mir.Block) -> None:
        written = []
        for statement in block.statements:
            if type(statement) is mir.Assign:
                written.append(statement.place)
                value = statement.value
                if (type(value) is mir.Ref and value.kind != "fake") or type(value) is mir.RawRef:
                    self._escape(value.place)
        end = block.terminator
        if type(end) is mir.Call or type(end) is mir.Checked:
            written.append(end.destination)
        elif type(end) is mir.Drop:
            self._escape(end.place)
        self._assignments.update(place.local for place in written if not place.is_indirect)

    def _escape(self, place: mir.Place) -> None:
        if not place.is_indirect:
            self._escaped.add(place.local)

    def run(self) -> None:
        pending, seen = [0], set()
        results: dict[int, tuple[mir.Place, Any]] = {}  # Of `Checked`, stored in its next block.
        while pending:
            number = pending.pop()
            if number in seen:
                continue
            seen.add(number)
            block = self._body.blocks[number]
            if number in results:
                self._store(*results.pop(number))
            for statement in block.statements:
                if type(statement) is mir.Assign:
                    self._store(statement.place, self._rvalue(statement.value, statement.place.ty))
                elif type(statement) is mir.StorageDead or type(statement) is mir.StorageLive:
                    self._values.pop(statement.local, None)
            end = block.terminator
            if type(end) is mir.Checked:
                results[end.target] = end.destination, self._checked(end)
            elif type(end) is mir.BoundsCheck:
                self._check_bounds(end)
            pending += self._successors(end)
            while self._short_lived:
                self._values.pop(self._short_lived.pop(), None)

    def _successors(self, end: mir.Terminator) -> list[int]:
        if type(end) is mir.FalseEdge:
            return [end.target]
        if type(end) is mir.If:
            value = self._operand(end.condition)
            if type(value) is int:
                return [end.then if value else end.otherwise]
            # rustc lists the `else` branch first.
            return [] if value is ELUSIVE else [end.otherwise, end.then]
        if type(end) is mir.Switch:
            value = self._operand(end.operand)
            if type(value) is int:
                cases = zip(end.cases, end.targets, strict=True)
                return [
                    next((to for (low, high), to in cases if low <= value <= high), end.otherwise)
                ]
        elif type(end) is mir.SwitchVariant:
            value = self._read(end.place)
            if type(value) is Parts and value.variant is not None:
                target = dict(zip(end.variants, end.targets, strict=True)).get(value.variant)
                target = end.otherwise if target is None else target
                return [] if target is None else [target]
        else:
            value = None
        return [] if value is ELUSIVE else list(mir.successors(end))

    # Values

    def _store(self, place: mir.Place, value: Any) -> None:
        local = place.local
        if place.is_indirect or local in self._escaped:
            return
        if value is None or place.projections:
            self._values.pop(local, None)
        else:
            self._values[local] = value
            if self._assignments[local] > 1:
                self._short_lived.append(local)

    def _read(self, place: mir.Place) -> Any:
        """Only the fields and elements of what was built in this body are followed."""
        value = self._values.get(place.local)
        for step in place.projections:
            if type(value) is not Parts or step.kind in (mir.DEREF, mir.SUBSLICE) or step.variant:
                return None
            index = self._values.get(step.index) if step.kind == mir.INDEX else step.index
            if type(index) is not int or not 0 <= index < len(value.fields):
                return None
            value = value.fields[index]
        if place.projections and value is not None and not self._is_small(place.local):
            return None
        return value

    def _is_small(self, local: int) -> bool:
        try:
            return self._queries.layouts.of(self._body.locals[local].ty).size < _MAX_BYTES
        except LayoutError:
            return False

    def _operand(self, operand: mir.Operand) -> Any:
        ty = operand.ty
        if type(operand) is mir.Copy or type(operand) is mir.Move:
            value = self._read(operand.place)
            return None if type(value) is Parts and not value.is_scalar else value
        if type(operand) is mir.Const:
            if isinstance(operand.value, int):
                return self._wrap(operand.value, ty)
            return self._with_floats(operand, [], ty) if ty.kind == terms.FLOAT else None
        if type(operand) is mir.NamedConst:
            is_generic = any(arg.flags & terms.HAS_PARAM for arg in operand.args)
            return None if is_generic else self._folder(operand)
        if type(operand) is mir.InlineConst:
            params = self._types.generics(self._body.owner).params
            is_generic = any(param.kind != "lifetime" for param in params)
            return None if is_generic else self._folder(operand)
        return None

    def _rvalue(self, value: mir.Rvalue, ty: Ty) -> Any:
        if type(value) is mir.Move and self._body.locals[value.place.local].kind == "operand":
            return self._read(value.place)  # rustc builds the value where it goes.
        if isinstance(value, mir.Operand):
            return self._operand(value)
        if type(value) is mir.Aggregate:
            if value.active is not None or len(value.operands) >= _MAX_BYTES:
                return None
            return Parts(tuple(map(self._operand, value.operands)), value.variant)
        if type(value) is mir.Discriminant:
            whole = self._read(value.place)
            return self._discriminant(whole.variant) if type(whole) is Parts else whole
        if type(value) is mir.OffsetOf:
            return ELUSIVE
        inputs = [self._operand(operand) for operand in mir.operands(value)]
        if type(value) is mir.Repeat or not inputs or None in inputs:
            return None
        kinds = set(map(type, inputs))
        if ty.kind > terms.FLOAT or not kinds <= {int, float}:
            return ELUSIVE
        if ty.kind == terms.FLOAT or float in kinds:
            return self._with_floats(value, inputs, ty)
        if type(value) is mir.BinaryOp:
            return int(OPERATIONS[value.operator](*inputs))
        if type(value) is mir.UnaryOp:
            return 1 - inputs[0] if ty.kind == terms.BOOL else self._wrap(~inputs[0], ty)
        return self._wrap(inputs[0], ty)

    def _discriminant(self, variant: Def | None) -> Any:
        if variant is None or variant.parent is None:
            return None
        try:
            numbers = self._queries.layouts.discriminants(variant.parent)
        except LayoutError:
            return ELUSIVE
        return numbers[self._types.variant_index(variant)]

    def _wrap(self, number: int, ty: Ty) -> int:
        return Integer.of(ty, self._width).wrap(number) if ty.kind == terms.INT else int(number)

    def _with_floats(self, value: mir.Rvalue, inputs: list[Any], ty: Ty) -> Any:
        """A literal, an operation or a cast, from or to a float."""
        if ty.kind != terms.FLOAT:
            if type(value) is mir.BinaryOp:
                return int(OPERATIONS[value.operator](*inputs))
            integer = Integer.of(ty, self._width)
            return floats.to_integer(inputs[0], integer.low, integer.high)
        size = _FLOAT_SIZES.get(ty.head)
        if size is None:
            return ELUSIVE
        if type(value) is mir.Const:
            return floats.from_text(str(value.value), size)
        result = inputs[0]
        if type(result) is int:
            return floats.from_integer(result, size)
        if type(value) is mir.BinaryOp:
            result = floats.OPERATIONS[value.operator](*inputs)
        elif type(value) is mir.UnaryOp:
            result = -result
        return floats.to_f32(result) if size == 4 else result

    # Panics

    def _checked(self, end: mir.Checked) -> Any:
        """The result, if it is known and the operation does not panic."""
        ty, sign = end.left.ty, end.operator if end.right else "neg"
        left = self._operand(end.left) if end.right else 0
        right = self._operand(end.right or end.left)
        other = (end.right or end.left).ty
        if ty.kind != terms.INT or other.kind != terms.INT:
            return None
        integer = Integer.of(ty, self._width)
        shown = integer.show(left), Integer.of(other, self._width).show(right)
        if sign in ("/", "%") and right == 0:
            return self._panics(end.span, failed_attempt(sign, *shown, divides_by_zero=True))
        if sign in ("<<", ">>") and type(right) is int and not 0 <= right < integer.bits:
            return self._overflows(end.span, failed_attempt(sign, *shown))
        if type(left) is not int or type(right) is not int:
            return None if left is None or right is None else ELUSIVE
        if sign in ("/", "%") and (left, right) == (integer.low, -1):
            return self._panics(end.span, failed_attempt(sign, *shown))
        result = OPERATIONS[sign](left, right) if end.right else -right
        if integer.low <= result <= integer.high or sign == "<<":
            return integer.wrap(result)
        return self._overflows(end.span, failed_attempt(sign, *shown))

    def _check_bounds(self, end: mir.BoundsCheck) -> None:
        index, ty = self._values.get(end.index), end.sequence.ty
        if type(index) is int and ty.kind == terms.ARRAY:
            length = ty.args[1]
            if length.kind == terms.CONST and index >= length.head:
                label = f"index out of bounds: the length is {length.head} but the index is {index}"
                self._panics(end.span, label)

    def _panics(self, span: Span, label: str) -> Any:
        message = "this operation will panic at runtime"
        self._findings.error("unconditional_panic", message, span, label)

    def _overflows(self, span: Span, label: str) -> Any:
        message = "this arithmetic operation will overflow"
        self._findings.error("arithmetic_overflow", message, span, label)
