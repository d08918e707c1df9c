"""Where the locals of one body are kept.

One whose address is taken is an allocation. Any other is a Python variable, or less: a local that
is assigned once just stands for its expression, if that is cheap or used only once.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from rvalue.machine.allocations import Allocation
from rvalue.machine.compile.code import UNIT, Code
from rvalue.machine.compile.structure import Node
from rvalue.machine.compile.unit import Unit
from rvalue.machine.compile.usage import BodyUsage
from rvalue.machine.shapes import Array, Bytes, Scalar, Shape, Wide
from rvalue.types import terms
from rvalue.types.terms import Args, Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

_LARGEST_COPY = 96
_LARGE = 4096  # From this size on, a variable counts against the memory limit.


class Variables:
    def __init__(self, unit: Unit, usage: BodyUsage, args: Args, pinned: Collection[int]) -> None:
        """`pinned` locals need an address although the body takes none."""
        self.unit = unit
        self.machine: Machine = unit.linker.machine
        self.body = usage.body
        self.usages = usage.usages
        self.args = args
        self.position = 0
        self._is_safe = unit.linker.policy.assumes_safe_code
        is_suspect = usage.is_unsafe and not usage.body.owner.crate.is_library
        self.keeps_padding = is_suspect and unit.linker.policy.enforce_validity
        self._prefix = unit.fresh("v") + "_"
        self._allocating: list[tuple[Node, int, str, Shape]] = []
        self._pinned = pinned
        self._types: dict[Ty, Ty] = {}
        self._in_memory: dict[int, bool] = {}
        self._aliases: dict[int, Code] = {}
        self._pending: dict[int, Code] = {}  # Good until a variable that they read is assigned.
        self._named: set[int] = set()  # Read before any assignment to it was compiled.

    def type(self, ty: Ty) -> Ty:
        found = self._types.get(ty)
        if found is None:
            found = self._types[ty] = self.machine.monomorphic(ty, self.args)
        return found

    def shape(self, ty: Ty) -> Shape:
        return self.machine.shape(self.type(ty))

    def name(self, local: int) -> str:
        return f"{self._prefix}{local}"

    def in_memory(self, local: int) -> bool:
        found = self._in_memory.get(local)
        if found is None:
            usage = self.usages[local]
            found = self._in_memory[local] = (
                (usage.in_memory and not self._is_lent_by_value(local))
                or local in self._pinned
                or (
                    self.keeps_padding
                    and usage.writes > 1
                    and any(self.shape(ty).has_padding for ty in usage.projected)
                )
                or any(type(self.shape(ty)) is Bytes for ty in usage.projected)
            ) and self.shape(self.body.locals[local].ty).layout.is_sized
        return found

    def _is_lent_by_value(self, local: int) -> bool:
        """In safe code, a shared reference to what cannot change is as good as one to a copy."""
        usage, declaration = self.usages[local], self.body.locals[local]
        if (
            not self._is_safe
            or usage.is_lent_mutably
            or usage.has_deep_writes
            or declaration.is_forever
        ):
            return False
        shape = self.shape(declaration.ty)
        is_frozen = self.machine.types.revealed.is_freeze(self.type(declaration.ty))
        return shape.size <= _LARGEST_COPY and not shape.holds_union and is_frozen

    def is_recycled(self, local: int) -> bool:
        """Whether its allocation is used again and again, and never ends."""
        declaration = self.body.locals[local]
        return (
            self._is_safe
            and not declaration.is_forever
            and self.shape(declaration.ty).size < _LARGE
        )

    def is_list(self, local: int) -> bool:
        return self.usages[local].is_list and type(self.shape(self.body.locals[local].ty)) is Array

    def allocate(self, local: int) -> None:
        unit, declaration = self.unit, self.body.locals[local]
        shape, name, span = (
            self.shape(declaration.ty),
            self.name(local),
            unit.name(declaration.span),
        )
        self.overwrite(name)
        if shape.size >= _LARGE:
            unit.emit(f"{name} = allocate({shape.size}, {shape.align}, 'variable', {span})")
        elif self.is_recycled(local):
            unit.emit(f"{name} = linker.frames[d + {unit.linker.slot(shape)}]")
        else:
            self._allocating.append((unit.node, len(unit.node.lines), name, shape))
            unit.emit(f"{name} = Allocation({unit.name(shape.kinds)}, {shape.align}, {span})")
        if declaration.is_forever:
            unit.emit(f"{name}.is_forever = True")

    def reuse_allocations(self) -> None:
        """For a body that cannot be entered twice at once, and lets no pointer to a local out."""
        for node, line, name, shape in self._allocating:
            allocation = self.unit.name(Allocation(shape.kinds, shape.align))
            node.lines[line] = f"{name} = {allocation}", node.lines[line][1]

    def allocation(self, local: int) -> Code:
        name = self.name(local)
        return Code(name, (name,) if self.usages[local].lives > 1 else (), True)

    def get(self, local: int) -> Code:
        """Of a local that is not in memory. A list is not copied."""
        code = self._pending.get(local) or self._aliases.get(local)
        if code is None:
            layout = self.shape(self.body.locals[local].ty).layout
            if not layout.size and layout.is_sized:
                return UNIT
            self._named.add(local)
            name = self.name(local)
            code = Code(name, (name,), True)
        return code

    def set(self, local: int, code: Code) -> None:
        unit, usage, declaration = self.unit, self.usages[local], self.body.locals[local]
        shape = self.shape(declaration.ty)
        if not usage.reads or (not shape.size and shape.layout.is_sized):
            return
        if usage.writes > 1 or declaration.is_deferred or local in self._named:
            self.assign(local, f"list({code.text})" if self.is_list(local) else code.text)
            if code.range is not None:
                unit.ranges[self.name(local)] = code.range
            return
        if usage.is_dereferenced and code.parts is code.pointee is None and not code.is_constant:
            code = self._unpacked(code, shape, self.type(declaration.ty))
        is_short_lived = usage.chain != -1 and not code.is_long
        if is_short_lived and (usage.reads == 1 or code.is_cheap):
            self._pending[local] = code
        else:
            self._aliases[local] = unit.stable(code)

    def assign(self, local: int, text: str) -> None:
        name = self.name(local)
        self.overwrite(name)
        self.unit.emit(f"{name} = {text}")

    def overwrite(self, name: str) -> None:
        """Saves what still needs the old value of a Python variable."""
        self.unit.ranges.pop(name, None)
        for local, code in list(self._pending.items()):
            if self.usages[local].last_use < self.position:
                del self._pending[local]
            elif name in code.reads and self.usages[local].last_use > self.position:
                self._pending[local] = self.unit.stable(code)

    def _unpacked(self, pointer: Code, shape: Shape, ty: Ty) -> Code:
        if not isinstance(shape.bare, (Scalar, Wide)) or ty.kind == terms.FN_PTR:
            return pointer
        parts = self.unit.unpack(pointer, 3 if type(shape.bare) is Wide else 2)
        if pointer.is_atom and not pointer.reads:
            return Code(pointer.text, is_atom=True, parts=parts)
        return self.unit.tuple_of(parts)
