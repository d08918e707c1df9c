"""What a body does with its locals, and the shape of its graph. It holds for every instance."""

from __future__ import annotations

from rvalue.mir.body import (
    DEREF,
    FIELD,
    INDEX,
    RESULT,
    UNWINDING,
    Assign,
    Body,
    BoundsCheck,
    Call,
    Checked,
    Copy,
    Discriminant,
    Drop,
    Goto,
    InlineConst,
    Length,
    Move,
    NamedConst,
    Operand,
    Place,
    RawRef,
    Ref,
    Return,
    Rvalue,
    StorageLive,
    SwitchVariant,
    Terminator,
    operands,
)
from rvalue.mir.graph import loops, predecessors
from rvalue.mir.move_paths import is_union
from rvalue.types.terms import FN_DEF, POINTER, Ty


class Usage:
    """Of one local. Positions count statements and terminators in the order of compilation."""

    __slots__ = (
        "chain",
        "has_deep_writes",
        "in_memory",
        "is_dereferenced",
        "is_lent_mutably",
        "is_list",
        "last_use",
        "lives",
        "projected",
        "reads",
        "writes",
    )

    def __init__(self) -> None:
        self.writes = 0
        self.reads = 0
        self.lives = 0  # Its `StorageLive`s.
        self.last_use = 0
        self.chain: int | None = None  # The one that holds all its uses; -1 if several do.
        self.in_memory = False
        self.has_deep_writes = False  # To an element of an inner array.
        self.is_lent_mutably = False  # Or by a raw borrow, through which it may be written too.
        self.is_list = False  # An array whose elements are assigned one by one.
        self.is_dereferenced = False
        self.projected: list[Ty] = []  # The types within it that a field or element is taken of.


class BodyUsage:
    """A *chain* is a run of blocks that is entered at its head and never branches."""

    def __init__(self, body: Body) -> None:
        self.body = body
        self.usages = [Usage() for _ in body.locals]
        self.constants: list[NamedConst | InlineConst] = []
        self.chains: dict[int, list[int]] = {}  # By head.
        self.starts: dict[int, int] = {}  # The position at the head of each chain.
        sources = predecessors(body)
        self.loops = loops(sources)
        self.size = 0  # Without clean-up.
        self.is_recursive = False
        self.is_unsafe = False  # It has a raw pointer or a union, or names an unsafe function.
        self._written: list[set[int]] = [set() for _ in body.blocks]
        self._chain = self._block = self._position = 0
        self._find_chains(sources)
        for local in range(1, body.parameter_count + 1):
            self._touch(local).writes += 1
        for self._chain, blocks in self.chains.items():  # noqa: B020
            self.starts[self._chain] = self._position
            for self._block in blocks:
                self._visit_block()

    def written_in_loop(self, header: int) -> set[int]:
        return {local for block in self.loops[header] for local in self._written[block]}

    def _find_chains(self, sources: list[list[int]]) -> None:
        blocks = self.body.blocks
        taken: set[int] = set()
        for number in range(len(blocks)):
            if number not in taken:
                chain = self.chains[number] = [number]
                while isinstance(last := blocks[chain[-1]].terminator, (Goto, *UNWINDING)):
                    if last.target is None or len(sources[last.target]) > 1:
                        break
                    chain.append(last.target)
                taken.update(chain)

    def _visit_block(self) -> None:
        block = self.body.blocks[self._block]
        for statement in block.statements:
            self._position += 1
            if type(statement) is Assign:
                self._visit(statement.value)
                self._write(statement.place)
                self.size += not block.is_cleanup
            elif type(statement) is StorageLive:
                self.usages[statement.local].lives += 1
        self._position += 1
        self.size += not block.is_cleanup
        self._visit(block.terminator)

    def _visit(self, node: Rvalue | Terminator) -> None:
        for operand in operands(node):
            self._operand(operand)
        if isinstance(node, (Ref, RawRef)):
            self._read(node.place)
            if not node.place.is_indirect:
                usage = self.usages[node.place.local]
                usage.in_memory = True
                usage.is_lent_mutably |= type(node) is not Ref or node.kind != "shared"
        elif isinstance(node, (Call, Checked)):
            self._write(node.destination)
        elif isinstance(node, (Length, Discriminant, SwitchVariant, Drop)):
            self._read(node.place)
        elif type(node) is BoundsCheck:
            self._read(node.sequence)
            self._touch(node.index).reads += 1
        elif type(node) is Return:
            self._touch(RESULT).reads += 1

    def _operand(self, operand: Operand) -> None:
        if type(operand) is Copy or type(operand) is Move:
            self._read(operand.place)
        elif operand.ty.head is self.body.owner:
            self.is_recursive = True
        elif type(operand) is NamedConst or type(operand) is InlineConst:
            self.constants.append(operand)
        elif operand.ty.kind == FN_DEF and getattr(operand.ty.head.written, "is_unsafe", False):
            self.is_unsafe = True

    def _touch(self, local: int) -> Usage:
        usage = self.usages[local]
        usage.last_use = self._position
        usage.chain = self._chain if usage.chain in (None, self._chain) else -1
        return usage

    def _read(self, place: Place) -> None:
        usage = self._touch(place.local)
        usage.reads += 1
        if not place.projections:
            return
        usage.is_dereferenced |= place.projections[0].kind == DEREF
        ty, is_direct = self.body.locals[place.local].ty, True
        for step in place.projections:
            is_direct &= step.kind != DEREF
            self.is_unsafe |= ty.kind == POINTER or is_union(ty)
            if is_direct and ty not in usage.projected:
                usage.projected.append(ty)
            if step.kind == INDEX:
                self._touch(step.index).reads += 1
            ty = step.ty

    def _write(self, place: Place) -> None:
        if place.projections:
            self._read(place)
            if place.is_indirect:
                return
        usage = self._touch(place.local)
        usage.writes += 2 if place.projections else 1
        self._written[self._block].add(place.local)
        if place.projections:
            usage.is_list |= place.projections[0].kind != FIELD
            # To rebuild an inner array for each element that changes would be slow.
            usage.has_deep_writes |= any(step.kind != FIELD for step in place.projections[1:])
            usage.in_memory |= usage.has_deep_writes
