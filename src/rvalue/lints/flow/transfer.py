"""The transfer function: what each statement and terminator does to the state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Final

from rvalue.infer import typed
from rvalue.lints.contents import is_mutable_reference
from rvalue.lints.flow import calls, conditions, library, values
from rvalue.lints.flow.conditions import FALSE, TRUE, Condition, Range
from rvalue.lints.flow.events import Summary, is_impossible
from rvalue.lints.flow.frames import Frame, Invocation
from rvalue.lints.flow.state import Loop, State, join
from rvalue.lints.flow.values import (
    MOVED,
    TYPE,
    Aggregate,
    Carrier,
    Chain,
    Guard,
    Instance,
    Parameter,
    Pointer,
    Site,
    Symbol,
    Term,
    Typed,
    Value,
    guards_in,
    pointee,
)
from rvalue.mir import body as mir
from rvalue.mir.body import Place
from rvalue.mir.dataflow import solve
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex_range
from rvalue.syntax.tokens import Group, Token
from rvalue.types import terms
from rvalue.types.builtin import captured_types
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.lints.flow.summaries import Summaries

_CHANGES_VALUE: Final = ("numeric", "expose", "from address")
Edge = tuple[int, State]


def summarize(summaries: Summaries, instance: Instance) -> Summary:
    return _Transfer(summaries, instance).summary()


class _Transfer(Frame):
    def __init__(self, summaries: Summaries, instance: Instance) -> None:
        super().__init__(summaries, instance)
        self._body = instance.body
        self._block = 0
        self._is_own = self.contents.is_own(self._body.owner.crate)
        self._loops: dict[int, Loop] = {}
        self._exits: list[State] = []
        self._suspensions: dict[Guard, Chain] = {}
        self._calls_under: dict[int, dict[mir.Call, Guard]] = {}

    def summary(self) -> Summary:
        state = State()
        given = [
            guard for n in range(self._body.parameter_count) for guard in self._enter(state, n + 1)
        ]
        solve(self._body, state, self._run_block, join, self._widen)
        exit = reduce(join, self._exits) if self._exits else None
        result = exit.load(Pointer(mir.RESULT)) if exit else MOVED
        if exit is not None:
            exit.condition = values.for_callers(exit.condition)
            if not exit.held:
                done: dict[Value, Value] = {}
                result = values.simplified(result, done)
                for root in [each for each in exit.memory if type(each) is not int]:
                    exit.memory[root] = values.simplified(exit.memory[root], done)
        return Summary(self.steps, exit, result, given, self._suspensions, self._calls_under)

    def _enter(self, state: State, number: int) -> Iterator[Guard]:
        """Sets up a parameter, with stand-ins for the guards that it owns or may drop."""
        local = self._body.locals[number]
        state.memory[number] = Parameter(number)
        for address, ty in list(self._places(state, Pointer(number), self.instance.ty(local.ty))):
            closure = self._body.closure if number == 1 and address.root == 1 else None
            captures = closure.captures if closure and address.keys else None
            index = address.keys[0] if captures else None
            span = captures[index].local.span if captures and type(index) is int else local.span
            if guard := self.hold_unknown(state, self._site(span), ty):
                guard.given = value = state.read(address)
                guard.is_lent = address.root != number
                state.write(address, Carrier(value, (guard,), self.empty_variants(ty)))
                yield guard

    def _places(self, state: State, address: Pointer, ty: Ty) -> Iterator[tuple[Pointer, Ty]]:
        """A place, and all that it can change through `&mut`s and the captures of closures."""
        if is_mutable_reference(ty):
            yield from self._places(state, pointee(state.read(address)), ty.pointee)
        elif ty.kind in (terms.CLOSURE, terms.COROUTINE):
            for number, each in enumerate(captured_types(ty) or ()):
                yield from self._places(state, address.to(number), terms.erase(each))
        else:
            yield address, ty

    def _widen(self, header: int, known: State | None, arriving: State) -> State | None:
        return self._loops.setdefault(header, Loop()).widen(known, arriving)

    @cached_property
    def _guard_temporaries(self) -> list[int]:
        declared = enumerate(self._body.locals) if self.instance.args is None else ()
        return [n for n, each in declared if each.expression and self.contents.guard(each.ty)]

    # Blocks

    def _run_block(self, number: int, state: State) -> Sequence[Edge]:
        self._block = number
        if number in self._loops:
            state = state.copy()  # The solver keeps a header's state for the next pass.
        block = self._body.blocks[number]
        for statement in block.statements:
            if type(statement) is mir.Assign:
                if type(statement.value) is mir.Opaque:
                    self._pass_unknown(state, statement.span)
                self._assign(state, statement.place, self._evaluate(state, statement.value))
            elif type(statement) is mir.StorageDead:
                state.memory.pop(statement.local, None)
        end = block.terminator
        if type(end) is mir.Call:
            return self._call(state, end)
        if type(end) is mir.Drop:
            before = state.held.copy()
            value, place = self._take(state, end.place), end.place
            holder = None if end.is_replace or place.projections else self._body.locals[place.local]
            library.drop(
                self, state, self._site(end.span), value, self.instance.ty(place.ty), holder
            )
            if len(state.held) < len(before):
                _keep_moved_guards(state, before)
            return ((end.target, state),)
        if type(end) is mir.If:
            ways = [(end.then, TRUE), (end.otherwise, FALSE)]
            return [edge for _, edge in _branch(state, self._evaluate(state, end.condition), ways)]
        if type(end) is mir.Switch:
            return self._switch(state, end)
        if type(end) is mir.SwitchVariant:
            return self._switch_variant(state, end)
        if type(end) is mir.Checked:
            left, right = (
                self._evaluate(state, end.left),
                end.right and self._evaluate(state, end.right),
            )
            result = Symbol() if right is None else values.compute(end.operator, left, right)
            self._assign(state, end.destination, result)
        elif type(end) is mir.Return:
            self._exits.append(state)
        if isinstance(end, mir.Goto | mir.FalseEdge | mir.BoundsCheck | mir.Checked | mir.Yield):
            return ((end.target, state),)
        return ()

    def _site(self, span: Span) -> Site:
        return Site(self._body, self._block, span, self._is_own)

    def _call(self, state: State, call: mir.Call) -> Sequence[Edge]:
        site, ty = self._site(call.span), self.instance.ty
        for local in self._guard_temporaries if state.held else ():
            for guard in guards_in(state.memory.get(local)):
                if guard in state.held and not is_impossible(state.held):
                    self._calls_under.setdefault(local, {})[call] = guard
        arguments = [self._evaluate(state, each) for each in call.arguments]
        inputs = [ty(each.ty) for each in call.arguments]
        invocation = Invocation(site, arguments, inputs, ty(call.destination.ty))
        if call.source == "await":
            result = self._await(state, invocation)
        else:
            site.name = call.callee.span if call.source == "method" else None
            site.gives_code = any(_is_named_code(each.ty) for each in call.arguments)
            result = calls.call_value(self, state, self._evaluate(state, call.callee), invocation)
        if result is None or call.target is None:
            return ()
        self._assign(state, call.destination, result)
        return ((call.target, state),)

    def _await(self, state: State, poll: Invocation) -> Value | None:
        """The future is taken to be ready at the first poll, since later ones change no guard."""
        address = pointee(poll.values[0])
        assert type(address.root) is int
        local, future = self._body.locals[address.root], state.load(address)
        inside = guards_in(future)
        for guard in (each for each in state.held if each not in inside):
            self._suspensions.setdefault(guard, (poll.site,))
        state.memory.pop(address.root, None)
        ty, output = self.instance.ty(local.ty), poll.output.args[0]
        result = calls.wait_for(
            self, state, Invocation(self._site(local.span), [future], [ty], output)
        )
        return None if result is None else self.construct(self.types.lang("Ready"), [result])

    def _switch(self, state: State, end: mir.Switch) -> Sequence[Edge]:
        value = self._evaluate(state, end.operand)
        cases = list(zip(end.cases, end.targets, strict=True))
        if type(value) is int:
            return ((next((to for (a, b), to in cases if a <= value <= b), end.otherwise), state),)
        singles: dict[int, list[int]] = {}
        for (low, high), target in cases:
            if low == high:
                singles.setdefault(target, []).append(low)
        others = conditions.other_than(*(low for (low, high), _ in cases if low == high))
        ways = [(target, conditions.only(*numbers)) for target, numbers in singles.items()]
        ranges = dict.fromkeys(to for (low, high), to in cases if low != high)
        ways += [(target, others) for target in (*ranges, end.otherwise)]
        return [edge for _, edge in _branch(state, value, ways)]

    def _switch_variant(self, state: State, end: mir.SwitchVariant) -> Sequence[Edge]:
        address, ty = self._address(state, end.place), self.instance.ty(end.place.ty)
        value = state.load(address)
        chosen = dict(zip(end.variants, end.targets, strict=True))
        numbers: dict[int, list[int]] = {}
        for number, variant in enumerate(self.types.variants(end.place.ty.head)):
            if (target := chosen.get(variant, end.otherwise)) is not None:
                numbers.setdefault(target, []).append(number)
        ways = [(target, conditions.only(*each)) for target, each in numbers.items()]
        edges = list(_branch(state, values.discriminant(value), ways, is_test=False))
        for variants, (_, taken) in edges:
            if type(value) is values.Either and type(address.root) is int:
                taken.write(address, self.narrow(taken, value, variants))
            elif type(value) is Carrier and variants.members <= self.empty_variants(ty):
                for guard in guards_in(value):
                    taken.held.pop(guard, None)
        return [edge for _, edge in edges]

    # Code that could not be analysed

    @cached_property
    def _unknowns(self) -> dict[Span, typed.Unknown]:
        root = self.callees.mir.inference.typed_body(self._body.owner).value
        return {each.span: each for each in typed.walk(root) if type(each) is typed.Unknown}

    def _pass_unknown(self, state: State, span: Span) -> None:
        """It may have moved the guards that it names, other than a method's receiver."""
        unknown = self._unknowns.get(span) if state.held else None
        if unknown is None:
            return
        given = [each for each in unknown.operands if each.span.start != span.start]
        moved = {root.local for each in given if type(root := _root(each)) is typed.Variable}
        names = _words([] if unknown.operands else lex_range(span.file, span.start, span.end))
        for number, local in enumerate(self._body.locals):
            if local.variable is not None and (
                local.variable in moved or local.variable.name in names
            ):
                for guard in guards_in(state.memory.get(number)):
                    state.held.pop(guard, None)

    @cached_property
    def _swallowed(self) -> set[Span]:
        """The operands of unknown expressions, but for a guard that is a method's receiver."""
        return {
            each.span
            for span, unknown in (self._unknowns.items() if self._body.has_unknowns else ())
            for each in unknown.operands
            if each.span.start != span.start or not self.contents.is_guard(each.ty)
        }

    # Places and values

    def _assign(self, state: State, place: Place, value: Value) -> None:
        if place.projections:
            state.write(self._address(state, place), value)
            return
        state.memory[place.local] = value
        local = self._body.locals[place.local]
        if state.held and local.variable is None and local.span in self._swallowed:
            for guard in guards_in(value):
                state.held.pop(guard, None)

    def _address(self, state: State, place: Place) -> Pointer:
        address, ty = Pointer(place.local), self._body.locals[place.local].ty
        for step in place.projections:
            if step.kind == mir.DEREF:
                address = pointee(state.load(address))
            elif step.kind == mir.INDEX:
                address = address.to(values.element(state.load(Pointer(step.index))))
            elif step.kind != mir.FIELD:
                address = address.to(
                    values.element(step.index if step.kind == mir.ELEMENT else Symbol())
                )
            elif ty.kind != terms.ADT:
                address = address.to(step.index)
            elif self.contents.role(ty) != "pin":
                address = address.to((step.variant or ty.head, step.index))
            ty = step.ty
        return address

    def _take(self, state: State, place: Place) -> Value:
        """Move out of a place. The result is `MOVED` if there was nothing in it."""
        if not place.projections:
            return state.memory.pop(place.local, MOVED)
        address = self._address(state, place)
        found = state.read(address)
        value = self.fitted(found, self.instance.ty(place.ty))
        if type(found) is Carrier and guards_in(value):
            # They were somewhere in an unknown value, and leave with a part that can own them.
            for length in range(len(address.keys)):
                whole = Pointer(address.root, address.keys[:length])
                state.write(whole, _without_guards(state.read(whole)))
        state.write(address, MOVED)
        return value

    def _evaluate(self, state: State, node: mir.Rvalue) -> Value:
        if type(node) is mir.Move:
            value = self._take(state, node.place)
            return Symbol() if value is MOVED else value
        if type(node) is mir.Copy:
            value = state.load(self._address(state, node.place))
            return (
                self.fitted(value, self.instance.ty(node.ty)) if type(value) is Carrier else value
            )
        if type(node) is mir.Ref or type(node) is mir.RawRef:
            return values.reference_to(self._address(state, node.place))
        if type(node) is mir.Const:
            if node.ty.kind == terms.FN_DEF:
                return Typed(self.instance.ty(node.ty), self.instance.env)
            return Term("constant", (None,)) if node.value is None else node.value
        if type(node) is mir.StaticRef:
            return values.static(node.definition)
        if type(node) is mir.NamedConst:
            return Term("constant", (node.definition, *map(self.instance.ty, node.args)))
        if type(node) is mir.Promoted:
            (block, *others) = node.body.blocks
            assigned = [each.value for each in block.statements if type(each) is mir.Assign]
            is_simple = not others and len(assigned) == 1
            return state.allocate(self._evaluate(state, assigned[0])) if is_simple else Symbol()
        if isinstance(node, mir.Operand):
            return Symbol()
        operands = [self._evaluate(state, each) for each in mir.operands(node)]
        if type(node) is mir.Aggregate:
            return self._aggregate(node, operands)
        if type(node) is mir.Cast:
            return self._cast(state, node, operands[0])
        if type(node) is mir.UnaryOp and node.operand.ty is terms.bool_:
            return Term("!", tuple(operands))
        if type(node) is mir.BinaryOp:
            return values.compute(node.operator, *operands)
        return Symbol()

    def _aggregate(self, node: mir.Aggregate, operands: list[Value]) -> Value:
        if node.variant is not None:
            return Symbol() if node.active is not None else self.construct(node.variant, operands)
        if node.ty.kind == terms.ARRAY:
            return Aggregate({values.element(n): each for n, each in enumerate(operands)})
        code = self.summaries.closure(self.instance.ty(node.ty), self.instance.env)
        return Aggregate(dict(enumerate(operands)), code=code)

    def _cast(self, state: State, cast: mir.Cast, operand: Value) -> Value:
        if cast.kind == "unsize":
            source, target = self.instance.ty(cast.operand.ty), cast.ty
            if method := self.callees.shown_by(cast, source):
                library.show(self, state, self._site(cast.operand.span), method, operand)
            while source.kind == target.kind and source.kind != terms.DYN and source.args:
                position = 1 if source.kind == terms.REF else 0
                source, target = source.args[position], target.args[position]
            if self.contents.own_type(target) and target.kind == terms.DYN != source.kind:
                state.write(pointee(operand).to(TYPE), Typed(source, self.instance.env))
        if cast.kind not in _CHANGES_VALUE or type(operand) is int:
            return operand
        return Term("cast", (operand, cast.ty))


def _branch(
    state: State, value: Value, ways: Sequence[tuple[int, Range]], is_test: bool = True
) -> Iterator[tuple[Range, Edge]]:
    implied = [(way, values.implied(value, way[1], state.condition)) for way in ways]
    possible = [(way, condition) for way, condition in implied if condition is not None]
    if len(possible) > 1 and is_test:
        state.sweep = None
    for position, ((target, allowed), condition) in enumerate(possible, 1):
        taken = state if position == len(possible) else state.copy()
        if taken.assume(condition):
            yield allowed, (target, taken)


def _keep_moved_guards(state: State, before: dict[Guard, Condition]) -> None:
    """After a drop: on some paths a guard had been moved to another local, which still has it."""
    released = before.keys() - state.held.keys()
    for root, value in state.memory.items():
        for guard in released.intersection(guards_in(value)) if type(root) is int else ():
            paths = (c for c, each in values.options(value) if guard in guards_in(each))
            condition = conditions.both(before[guard], reduce(conditions.common, paths))
            if condition is not None and conditions.agree(condition, state.condition):
                state.held[guard] = condition
                guard.ends.pop()


def _without_guards(value: Value) -> Value:
    if type(value) is Aggregate and value.base is not None:
        return Aggregate(value.fields, _without_guards(value.base), value.variant, value.code)
    if type(value) is Carrier:
        return values.carrying(value.base, [c for c in value.carried if type(c) is not Guard])
    return Symbol() if type(value) is Guard else value


def _is_named_code(ty: Ty) -> bool:
    while ty.kind == terms.REF or ty.is_box:
        ty = ty.pointee
    return ty.kind in (terms.CLOSURE, terms.FN_DEF, terms.FN_PTR, terms.DYN)


def _words(trees: Sequence[Token]) -> set[str]:
    inside = (_words(each.trees) for each in trees if isinstance(each, Group))
    return {each.word for each in trees}.union(*inside)


def _root(expr: typed.Expr) -> typed.Expr:
    while type(expr) is typed.Field:
        expr = expr.base
    return expr
