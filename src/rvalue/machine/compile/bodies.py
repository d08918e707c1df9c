"""The blocks of one body, as nodes of a unit. A body that is inlined shares its caller's unit."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from copy import copy

from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.calls import Calls
from rvalue.machine.compile.code import Code, Range, derive, number
from rvalue.machine.compile.places import Address, Places
from rvalue.machine.compile.rvalues import Rvalues
from rvalue.machine.compile.structure import Node
from rvalue.machine.compile.unit import STEPS, STEPS_CHECK, Unit
from rvalue.machine.compile.variables import Variables
from rvalue.machine.faults import Fault, UndefinedBehavior, Unsupported, as_fault
from rvalue.machine.functions import Function
from rvalue.machine.sites import OUTSIDE_LIBRARY, LineOrigin
from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.layout.data import LayoutError

_MAX_LINEAR_CASES = 6
_MAX_TABLE = 256
Ranges = dict[str, Range]


class BodyCompiler:
    """`returns` gets each node that returns, with its value; the owner of the unit ends them."""

    def __init__(
        self, unit: Unit, function: Function, body: mir.Body, inlined_at: LineOrigin | None = None
    ) -> None:
        linker = unit.linker
        self.unit = unit
        self.function = function
        self.body = body
        self.inlined_at = inlined_at
        self.policy = linker.policy
        self.usage = linker.machine.functions.usage(body)
        self.probes = linker.probes(function, body)
        self.is_trusted = body.owner.crate.is_library
        if not self.is_trusted:
            unit.namespace[OUTSIDE_LIBRARY] = True
        pinned = {
            p.local for each in self.probes.values() for p in each.places if not p.is_indirect
        }
        self.variables = Variables(unit, self.usage, function.args, pinned)
        is_suspect = self.usage.is_unsafe or body.kind in ("const", "static", "const block")
        enforce_validity = self.policy.enforce_validity and is_suspect and not self.is_trusted
        self.places = Places(self.variables, not self.is_trusted)
        self.rvalues = Rvalues(self.places, enforce_validity)
        self.calls = Calls(self)
        self.returns: list[tuple[Node, Code, Ranges]] = []
        self.nodes: dict[int, Node] = {}
        self._is_hot = unit.is_hot
        self._entries: dict[int, Ranges] = {}  # What holds on every edge into a block so far.
        self._block = 0

    def compile(self, arguments: Sequence[Code]) -> None:
        self._entries[0], self.nodes[0] = self.unit.ranges, self.unit.node
        self._at(self.body.span)
        calls_before = self.unit.call_count
        try:
            self._enter(arguments)
        except (Fault, LayoutError) as error:
            self._fail(error)
            return
        self._chains(head for head in self.usage.chains if not self.body.blocks[head].is_cleanup)
        is_leaf = self.unit.call_count == calls_before and not self.probes
        is_leaf &= self.policy.is_const or not self.usage.loops  # A thread may give way in a loop.
        if is_leaf and self.is_trusted and self.body.kind == "function":
            self.variables.reuse_allocations()

    def compile_cleanup(self, pads: Iterable[int]) -> None:
        self.unit.ranges = {}
        for pad in pads:
            self._node(pad, {})
        self._chains(head for head in self.usage.chains if self.body.blocks[head].is_cleanup)

    def _at(self, span: Span, pad: int | None = None, location: Span | None = None) -> None:
        caller = self.inlined_at
        self.unit.site = LineOrigin(
            self.function, span, caller, caller.pad if caller else pad, location
        )

    def _fail(self, error: Fault | LayoutError) -> None:
        """What cannot be compiled is a fault only if it is reached."""
        self.unit.emit(f"raise {self.unit.name(copy)}({self.unit.name(as_fault(error))})")

    def _enter(self, arguments: Sequence[Code]) -> None:
        variables = self.variables
        if self.body.has_unknowns and self.policy.is_const:
            raise self.unit.linker.machine.functions.why_unknown(self.body)
        if not self.is_trusted:
            if self.usage.is_unsafe and self.policy.is_const and not self.policy.enforce_validity:
                self.unit.emit("raise Restart('enforce_validity')")
                raise Unsupported("the evaluation has been begun again")
            # As in rustc, a constant that fails does so even where the branch is not taken.
            for operand in self.usage.constants:
                self._at(operand.span)
                self.rvalues.constant(operand)
            self._at(self.body.span)
        for local, usage in enumerate(self.usage.usages):
            if usage.lives and (self.is_trusted or self.policy.assumes_safe_code):
                continue
            if (usage.reads or usage.writes or usage.lives) and self._has_storage(local):
                if usage.lives:
                    self.unit.emit(f"{variables.name(local)} = NOWHERE")
                else:
                    variables.allocate(local)
        for local, argument in enumerate(arguments, 1):
            self.places.write(self.body.place(local), argument)

    def _has_storage(self, local: int) -> bool:
        try:
            return self.variables.in_memory(local)
        except (Fault, LayoutError):
            return False  # Each use of it will fail in turn.

    def _chains(self, heads: Iterable[int]) -> None:
        unit, usage, variables = self.unit, self.usage, self.variables
        for head in heads:
            if head not in self._entries:
                continue
            unit.node, unit.ranges = self.nodes[head], self._entries.pop(head)
            if head in usage.loops:
                for local in usage.written_in_loop(head):
                    unit.ranges.pop(variables.name(local), None)
            unit.is_hot = self._is_hot or any(head in each for each in usage.loops.values())
            variables.position = usage.starts[head]
            try:
                self._chain(usage.chains[head])
            except (Fault, LayoutError) as error:
                self._fail(error)

    def _chain(self, numbers: list[int]) -> None:
        for self._block in numbers:
            block = self.body.blocks[self._block]
            for statement in block.statements:
                self.variables.position += 1
                self._at(statement.span)
                self._probe(statement, before=True)
                self._statement(statement)
                self._probe(statement, before=False)
            self.variables.position += 1
            terminator = block.terminator
            location = self._location(terminator) if type(terminator) is mir.Call else None
            self._at(terminator.span, getattr(terminator, "unwind", None), location)
            self._probe(terminator, before=True)
            target = self._terminator(terminator)
            if target is None:
                return
            self._at(terminator.span)
            self._probe(terminator, before=False)
        assert target is not None
        self.unit.node.otherwise = self._node(target, self.unit.ranges)

    def _location(self, call: mir.Call) -> Span | None:
        """`track_caller` names a method by its name, and indexing by its brackets."""
        is_named = call.source == "method" or (call.source == "index" and not self.is_trusted)
        return call.name_span if is_named else None

    def _probe(self, node: mir.Statement | mir.Terminator, before: bool) -> None:
        probe = self.probes.get(node) if self.probes else None
        action = probe and (probe.before if before else probe.after)
        if probe and action:
            places = self.places
            self.unit.call(action, *[places.pointer(places.address(p)) for p in probe.places])

    def _statement(self, statement: mir.Statement) -> None:
        variables = self.variables
        if type(statement) is mir.Assign:
            self.rvalues.assign(statement.place, statement.value)
        elif type(statement) is mir.StorageLive:
            if self._has_storage(statement.local):
                variables.allocate(statement.local)
        elif type(statement) is mir.StorageDead:
            self._end_storage(statement.local, statement.span)

    def _end_storage(self, local: int, span: Span) -> None:
        usage = self.usage.usages[local]
        is_used = usage.reads or usage.writes or usage.lives
        is_watched = not self.is_trusted and not self.policy.assumes_safe_code
        if is_watched and is_used and self._has_storage(local):
            self.unit.emit(f"{self.variables.name(local)}.end({self.unit.name(span)})")

    # Terminators

    def _terminator(self, terminator: mir.Terminator) -> int | None:
        """The block that follows in a straight line, if one does."""
        unit = self.unit
        if type(terminator) is mir.Goto:
            return terminator.target
        if type(terminator) is mir.Call:
            return terminator.target if self.calls.call(terminator) else None
        if type(terminator) is mir.Checked:
            self.places.write(terminator.destination, self._checked(terminator))
            return terminator.target
        if type(terminator) is mir.BoundsCheck:
            index = self.places.read(self.body.place(terminator.index))
            length = self.places.length(terminator.sequence)
            failure = f"linker.out_of_bounds({index.text}, {length.text})"
            arithmetic.require(unit, arithmetic.compare(index, "<", length), failure)
            return terminator.target
        if type(terminator) is mir.Drop:
            self._drop(terminator)
            return terminator.target
        if type(terminator) is mir.If:
            self._branch(self.rvalues.operand(terminator.condition), terminator.then)
            self._jump(terminator.otherwise)
        elif type(terminator) is mir.SwitchVariant:
            index_of = unit.linker.machine.types.variant_index
            cases = [(index_of(variant),) * 2 for variant in terminator.variants]
            pairs = sorted(zip(cases, terminator.targets, strict=True))
            self._switch(self.places.variant(terminator.place), pairs, terminator.otherwise)
        elif type(terminator) is mir.Switch:
            pairs = list(zip(terminator.cases, terminator.targets, strict=True))
            self._switch(self.rvalues.operand(terminator.operand), pairs, terminator.otherwise)
        elif type(terminator) is mir.Return:
            self._return(terminator.span)
        elif type(terminator) is mir.Yield:
            unit.emit("context = yield")
            self._branch(Code("(context is None)", range=(0, 1)), terminator.drop)
            self._jump(terminator.target)
        elif type(terminator) is mir.Resume:
            unit.emit("break")
        elif type(terminator) is mir.CoroutineDrop:
            unit.emit("return")
        else:
            raise UndefinedBehavior("entering unreachable code")
        return None

    def _return(self, span: Span) -> None:
        value = self.places.read(self.body.place(mir.RESULT))
        if self.body.kind in ("function", "closure"):
            for local, usage in enumerate(self.usage.usages):
                if not usage.lives:
                    self._end_storage(local, span.last_character())
        self.returns.append((self.unit.node, value, self.unit.ranges))

    def _checked(self, terminator: mir.Checked) -> Code:
        unit, variables = self.unit, self.variables
        integer = variables.machine.integer(variables.type(terminator.left.ty))
        left = self.rvalues.number(terminator.left)
        if terminator.right is None:
            name, symbol, other, operands = "-", "neg", integer, (number(0), left)
        else:
            name = symbol = terminator.operator
            other = variables.machine.integer(variables.type(terminator.right.ty))
            operands = (left, self.rvalues.number(terminator.right))

        def fail(is_zero: bool) -> str:
            facts = unit.name((symbol, integer, other, is_zero))
            return f"linker.overflow({facts}, {operands[0].text}, {operands[1].text})"

        return arithmetic.checked(unit, name, operands, integer, fail, not self._checks_overflow)

    @property
    def _checks_overflow(self) -> bool:
        if self.body.kind == "promoted":
            return False
        owner = self.body.owner
        if (
            owner.kind not in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
            or self.body.kind == "const block"
        ):
            return True
        if owner.attribute("rustc_inherit_overflow_checks") is not None:
            return self.unit.linker.checks_overflow
        return owner.crate.spec.cfg.has("overflow_checks")

    def _drop(self, drop: mir.Drop) -> None:
        unit, machine = self.unit, self.variables.machine
        ty = self.variables.type(drop.place.ty)
        glue = machine.functions.destructor(ty) if drop.is_shallow else machine.functions.glue(ty)
        if glue is not None:
            found = self.places.find(drop.place)
            if isinstance(found, Code) or self._is_packed(drop.place):
                value = self.places.read(drop.place)
                found = Address(unit.call(machine.shape(ty).spill, value), number(0))
            self.calls.invoke(glue, [self.places.pointer(found)])

    def _is_packed(self, place: mir.Place) -> bool:
        """Then its destructor gets an aligned copy."""
        types = self.variables.machine.types
        for length in reversed(range(len(place.projections))):
            if place.projections[length].kind == mir.DEREF:
                break
            ty = self.body.prefix(place, length).ty
            if ty.kind == terms.ADT and types.repr(ty.head).packed:
                return self.variables.shape(place.ty).layout.is_sized
        return False

    # Edges

    def _node(self, block: int, ranges: Ranges) -> Node:
        """Notes an edge into a block, along which `ranges` hold."""
        if block in self.nodes and block not in self._entries:  # It goes back, to a loop's head.
            if self.policy.counts_like_rustc:
                step = Node()
                lines = (
                    ["next(linker.ticks)"]
                    if self.policy.exact_counts
                    else [f"{STEPS}1", STEPS_CHECK]
                )
                step.lines += [(line, self.unit.site) for line in lines]
                step.otherwise = self.nodes[block]
                return step
        elif block in self._entries:
            self._entries[block] = join(self._entries[block], ranges)
        else:
            self._entries[block], self.nodes[block] = dict(ranges), Node()
        return self.nodes[block]

    def _jump(self, target: int | None) -> None:
        if self.unit.node.otherwise is None:
            if target is None:
                raise UndefinedBehavior("entering unreachable code")
            self.unit.node.otherwise = self._node(target, self.unit.ranges)

    def _branch(self, condition: Code, target: int) -> None:
        """Goes to `target` if the condition holds. What is emitted next is for when it does not."""
        unit, node = self.unit, self.unit.node
        if node.otherwise is not None or condition.text == "0":
            return
        if condition.text == "1":
            self._jump(target)
            return
        taken = dict(unit.ranges)
        arithmetic.assume(taken, condition, True)
        arithmetic.assume(unit.ranges, condition, False)
        node.condition, node.then = (condition.text, unit.site), self._node(target, taken)
        unit.node = node.otherwise = Node()

    def _switch(self, value: Code, cases: list[tuple[Range, int]], otherwise: int | None) -> None:
        cases = [(each, to) for each, to in cases if each[0] <= value.high and value.low <= each[1]]
        if otherwise is None and cases:
            otherwise = cases.pop()[1]
        groups: dict[int, list[Range]] = {}
        for each, target in cases:
            groups.setdefault(target, []).append(each)
        if len(cases) > _MAX_LINEAR_CASES and otherwise is not None:
            targets = list(dict.fromkeys([otherwise, *groups]))
            self._search(self._rank(value, cases, targets), targets, 0)
            return
        value = self.unit.atom(value) if len(cases) > 1 else value
        for target, ranges in groups.items():
            self._branch(_is_among(value, ranges), target)
        self._jump(otherwise)

    def _rank(self, value: Code, cases: list[tuple[Range, int]], targets: list[int]) -> Code:
        """The place in `targets` of the one that the value leads to."""
        ranks = {target: rank for rank, target in enumerate(targets)}
        edges = [edge for (low, high), _ in cases for edge in (low, high + 1)]
        table = [0, *[rank for _, target in cases for rank in (ranks[target], 0)]]
        name = self.unit.name
        if value.low >= 0 and value.high < _MAX_TABLE:
            direct = [table[bisect_right(edges, each)] for each in range(value.high + 1)]
            return self.unit.compute(f"{name(direct)}[{value.text}]")
        return self.unit.compute(
            f"{name(table)}[{name(bisect_right)}({name(edges)}, {value.text})]"
        )

    def _search(self, rank: Code, targets: list[int], first: int) -> None:
        unit, node, half = self.unit, self.unit.node, len(targets) // 2
        if not half:
            self._jump(targets[0])
            return
        node.condition = f"{rank.text} < {first + half}", unit.site
        unit.node = node.then = Node()
        self._search(rank, targets[:half], first)
        unit.node = node.otherwise = Node()
        self._search(rank, targets[half:], first + half)


def _is_among(value: Code, ranges: list[Range]) -> Code:
    low, high = ranges[0]
    if len(ranges) == 1 and low == high:
        return arithmetic.compare(value, "==", number(low))
    if any(low <= value.low and value.high <= high for low, high in ranges):
        return number(1)
    tests = [
        f"{{0}} == {a}"
        if a == b
        else f"{a} <= " * (a > value.low) + "{0}" + f" <= {b}" * (b < value.high)
        for a, b in ranges
    ]
    return derive(f"({' or '.join(tests)})", value, range=(0, 1))


def join(first: Mapping[str, Range], second: Mapping[str, Range]) -> Ranges:
    return {
        name: (min(low, second[name][0]), max(high, second[name][1]))
        for name, (low, high) in first.items()
        if name in second
    }
