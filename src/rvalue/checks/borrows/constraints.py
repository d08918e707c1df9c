"""Gives each lifetime in a body a region, and finds which regions must outlive which."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from rvalue.checks.borrows import templates
from rvalue.checks.borrows.item import Item, Rule
from rvalue.checks.borrows.prover import LEAK_OF_TYPE, Prover, instantiated
from rvalue.checks.borrows.slots import STATIC_REGION, Regions, lifetimes_in, slot_count
from rvalue.checks.borrows.variance import CONTRAVARIANT, COVARIANT
from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, FIELD, RESULT, Body, Operand, Place, Projection
from rvalue.mir.describe import captured
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.types import closures, terms
from rvalue.types.closures import ClosureDef
from rvalue.types.terms import ADT, CLOSURE, COROUTINE, DYN, POINTER, REF, TUPLE, Ty, erase

Category = Literal[
    "return",
    "opaque type",
    "constant",
    "annotation",
    "cast",
    "object",  # A cast to a trait object, whose lifetime is often `'static` without saying so.
    "usage",
    "argument",
    "assignment",
    "capture",
    "generic argument",
    "boring",
    "internal",
]


class Cause(NamedTuple):
    """Why a constraint holds, should it be blamed for an error."""

    category: Category
    span: Span
    is_from_closure: bool = False


class Requirement(NamedTuple):
    """A constraint that a closure's body leaves to the body that creates it."""

    longer: int | Ty  # A type is an associated or opaque one, and makes this a test.
    shorter: int
    cause: Cause


class Value(NamedTuple):
    ty: Ty
    regions: Regions


def value_of(term: Ty) -> Value:
    return Value(erase(term), tuple([lifetime.head for lifetime in lifetimes_in(term)]))


def _has_written_arguments(value: mir.Rvalue) -> bool:
    return isinstance(value, mir.NamedConst | mir.Const) and value.written is not None


def _slots_of_field(item: Item, adt: Ty, variant: Def, index: int, ty: Ty) -> list[int] | None:
    """Where the field's regions are among its holder's; None if that takes a proof."""
    prover, declared = Prover(item), item.types.fields(variant)[index]
    field = terms.substitute(declared, prover.numbered(adt).args)
    is_plain = erase(field) is ty and not declared.flags & terms.HAS_ERASED
    return list(map(prover.region, lifetimes_in(field))) if is_plain else None


_CAST_RULES: dict[str, Rule] = {
    "unsize": templates.unsize,
    "pointer": templates.pointer_cast,
    "function to pointer": templates.function_pointer,
    "closure to pointer": templates.function_pointer,
    "unsafe function": templates.subtype,
    "mut to const": templates.same_pointee,
}


class Constraints:
    """`outlived[r]` lists the regions that `r` must outlive. They hold at every point alike."""

    def __init__(
        self,
        item: Item,
        body: Body,
        of_closures: dict[ClosureDef, list[Requirement]],
        annotations: Iterable[tuple[Ty, Span]] = (),
    ) -> None:
        """`annotations` are written types that left no trace in the MIR."""
        self.item = item
        self.body = body
        self.outlived: dict[int, list[tuple[int, Cause]]] = {}
        self.tests: list[tuple[Ty, int, Cause]] = []
        self.has_mistyped_pointer = False  # A fn pointer is less general than its place.
        self.of_local = [item.fresh_regions(slot_count(local.ty)) for local in body.locals]
        self.of_loan: dict[mir.Ref, int] = {}
        self._of_closures = of_closures
        self._of_place: dict[Place, Regions] = {}
        self._internal = Cause("internal", body.span)
        for number, local in enumerate(body.locals):
            if local.written is not None and self.of_local[number]:
                cause = Cause("annotation", local.span)
                self.apply(templates.annotation, [self.local(number)], cause, (local.written, True))
        for written, span in annotations:
            self.apply(templates.well_formed, [], Cause("annotation", span), written)
        for block in body.blocks:
            for statement in block.statements:
                if type(statement) is mir.Assign:
                    self._assign(statement)
                elif type(statement) is mir.Ascribe:
                    cause, detail = Cause("annotation", statement.span), statement.written
                    subject = [self.place(statement.place)]
                    self.apply(templates.annotation, subject, cause, (detail, statement.exact))
            if type(block.terminator) is mir.Call:
                self._call(block.terminator)

    def add(self, longer: int, shorter: int, cause: Cause) -> None:
        if longer != shorter and longer != STATIC_REGION:
            self.outlived.setdefault(longer, []).append((shorter, cause))

    def apply(
        self,
        rule: Rule,
        values: Sequence[Value],
        cause: Cause,
        detail: Hashable = None,
        cause_for_last: Cause | None = None,
    ) -> None:
        template = self.item.template(rule, tuple([value.ty for value in values]), detail)
        if not template.edges and not template.tests:
            return
        row = [region for value in values for region in value.regions]
        last = range(-len(row), len(values[-1].regions) - len(row)) if cause_for_last else ()
        self.tests += [(*test, cause) for test in instantiated(template.tests, row)]
        for a, b in template.edges:
            why = cause_for_last if cause_for_last and (a in last or b in last) else cause
            self.add(row[~a] if a < 0 else a, row[~b] if b < 0 else b, why)

    def flow(self, value: Value, into: Value, cause: Cause) -> None:
        """Make the value's type a subtype of that of the place that it goes into."""
        if value.ty is not into.ty:
            leaks = len(self.outlived.get(LEAK_OF_TYPE, ()))
            self.apply(templates.subtype, (value, into), cause)
            if value.ty.kind == terms.FN_PTR and len(self.outlived.get(LEAK_OF_TYPE, ())) > leaks:
                self.has_mistyped_pointer = True
        elif value.regions:
            variances = self.item.variances.of_slots(value.ty)
            for a, b, variance in zip(value.regions, into.regions, variances, strict=False):
                if variance & COVARIANT:
                    self.add(a, b, cause)
                if variance & CONTRAVARIANT:
                    self.add(b, a, cause)

    # Places and operands

    def local(self, local: int) -> Value:
        return Value(self.body.locals[local].ty, self.of_local[local])

    def place(self, place: Place) -> Value:
        if not place.projections:
            return Value(place.ty, self.of_local[place.local])
        if not slot_count(place.ty):
            return Value(place.ty, ())
        regions = self._of_place.get(place)
        if regions is None:
            value = self.local(place.local)
            for step in place.projections:
                value = self._project(value, step)
            regions = self._of_place[place] = value.regions
        return Value(place.ty, regions)

    def _fresh(self, ty: Ty) -> Value:
        return Value(ty, self.item.fresh_regions(slot_count(ty)))

    def _project(self, base: Value, step: Projection) -> Value:
        ty, count = base.ty, slot_count(step.ty)
        if not count:
            return Value(step.ty, ())
        regions = base.regions
        if step.kind != FIELD:
            regions = regions[1:] if ty.kind == REF else regions[:count]
        elif ty.kind == TUPLE:
            start = sum(map(slot_count, ty.args[: step.index]))
            regions = regions[start : start + count]
        elif ty.kind in (CLOSURE, COROUTINE):
            regions = value_of(self.item.closure(ty.head).captures[step.index]).regions
        elif ty.kind == ADT:
            return self._field(base, step)
        return Value(step.ty, regions) if len(regions) == count else self._fresh(step.ty)

    def _field(self, base: Value, step: Projection) -> Value:
        variant = step.variant or base.ty.head
        if (
            slots := self.item.fact(_slots_of_field, base.ty, variant, step.index, step.ty)
        ) is not None:
            return Value(step.ty, tuple([base.regions[~n] if n < 0 else n for n in slots]))
        value = self._fresh(step.ty)
        self.apply(templates.field, (base, value), self._internal, (variant, step.index))
        return value

    def _operand(self, operand: Operand) -> Value:
        if type(operand) is mir.Move:
            return self.place(operand.place)
        if type(operand) is mir.Copy:
            value = self.place(operand.place)
            if value.regions and value.ty.kind in (ADT, TUPLE, terms.ARRAY):
                self.apply(templates.copy, [value], Cause("usage", operand.span))
            return value
        value = self._fresh(operand.ty)
        if type(operand) is mir.Const:
            if operand.written is not None:
                cause = Cause("generic argument", operand.span)
                self.apply(templates.written_arguments, [value], cause, operand.written)
        elif type(operand) is mir.Promoted:
            for part in terms.parts(operand.ty, terms.HAS_CLOSURE):
                if part.kind == CLOSURE:
                    self._meet_requirements(part.head)
        elif value.regions or _has_written_arguments(operand):
            cause = Cause("boring", operand.span)
            if type(operand) is mir.NamedConst:
                detail = (operand.definition, operand.written or operand.args)
                self.apply(templates.named_constant, [value], cause, detail)
            elif type(operand) is mir.StaticRef:
                self.apply(templates.static_reference, [value], cause, operand.definition)
        return value

    def _mention(self, operand: Operand) -> Value:
        value = self._operand(operand)
        if type(operand) is mir.Const and operand.ty.kind == terms.FN_DEF:
            self.apply(templates.mention, [value], Cause("boring", operand.span))
        return value

    # Statements

    @cached_property
    def returning(self) -> mir.Assign | mir.Call | None:
        """What first gives the body its result."""
        for block in self.body.blocks:
            for node in (*block.statements, block.terminator):
                if type(node) is mir.Assign and node.place.local == RESULT:
                    return node
                if type(node) is mir.Call and node.destination.local == RESULT:
                    return node
        return None

    @property
    def returning_span(self) -> Span:
        return (self.returning or self.body).span

    def _cause_of_writing(self, place: Place, span: Span) -> Cause:
        if place.projections:
            return Cause("assignment", span)
        if place.local == RESULT:
            is_constant = self.body.kind in ("const", "static", "const block")
            return Cause("constant" if is_constant else "return", span)
        variable = self.body.locals[place.local].variable
        is_named = variable is not None and not variable.span.is_desugaring
        return Cause("assignment" if is_named else "boring", span)

    def _assign(self, statement: mir.Assign) -> None:
        rvalue, span = statement.value, statement.span
        if not statement.place.ty.flags & (terms.HAS_REGION | terms.HAS_CLOSURE) and (
            type(rvalue) is not mir.Aggregate
        ):
            for named in mir.operands(rvalue):
                if _has_written_arguments(named) or named.ty.kind == terms.FN_DEF:
                    self._mention(named)
            return
        if isinstance(rvalue, Operand):
            value = self._mention(rvalue)
        elif type(rvalue) is mir.Ref:
            value = self._borrow(rvalue, span)
        elif type(rvalue) is mir.RawRef:
            pointee = self.place(rvalue.place)
            value = Value(terms.pointer(pointee.ty, rvalue.mutable), pointee.regions)
        elif type(rvalue) is mir.Aggregate:
            value = self._aggregate(rvalue, span)
        elif type(rvalue) is mir.Repeat:
            value = self._fresh(rvalue.ty)
            element = Value(rvalue.ty.args[0], value.regions)
            length = rvalue.ty.args[1]
            if type(rvalue.operand) is mir.Move and length.kind == terms.CONST and length.head > 1:
                self.apply(templates.copy, [element], Cause("usage", rvalue.operand.span))
            self.flow(self._operand(rvalue.operand), element, Cause("boring", span))
        elif type(rvalue) is mir.Cast and rvalue.kind in _CAST_RULES:
            value = self._fresh(rvalue.ty)
            operand = self._operand(rvalue.operand)
            is_object = any(part.kind == DYN for part in terms.parts(rvalue.ty))
            cause = Cause("object" if is_object else "cast", span)
            self.apply(_CAST_RULES[rvalue.kind], (operand, value), cause)
        else:
            return
        if value.regions or value.ty is not statement.place.ty:
            cause = self._cause_of_writing(statement.place, span)
            self.flow(value, self.place(statement.place), cause)

    def _borrow(self, borrow: mir.Ref, span: Span) -> Value:
        """`&'r *p` needs `p`'s own lifetime to outlive `'r`, back to the last shared reference."""
        region = self.of_loan[borrow] = self.item.fresh_regions(1)[0]
        place = borrow.place
        value = self.local(place.local)
        through: list[int] = []
        for step in place.projections:
            if step.kind == DEREF:
                if value.ty.kind == POINTER or (value.ty.kind == REF and not value.ty.head):
                    through.clear()
                if value.ty.kind == REF:
                    through += value.regions[:1]
            value = self._project(value, step)
        if through:
            capture = captured(self.body, place)
            is_capture = capture is not None and capture[1] == len(place.projections)
            cause = Cause("capture" if is_capture else "boring", span)
            for longer in through:
                self.add(longer, region, cause)
        is_mutable = borrow.kind not in ("shared", "fake")
        return Value(terms.ref(value.ty, is_mutable), (region, *value.regions))

    def _aggregate(self, aggregate: mir.Aggregate, span: Span) -> Value:
        ty, cause = aggregate.ty, Cause("boring", span)
        # A struct without parameters may still have a `&'static` field.
        types = (ty, *(operand.ty for operand in aggregate.operands))
        if not any(
            each.flags & (terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_PARAM) for each in types
        ):
            return Value(ty, ())
        operands = list(map(self._operand, aggregate.operands))
        value = self._fresh(ty)
        if ty.kind in (CLOSURE, COROUTINE):
            # Its regions are the same wherever it goes, so nothing later shows that it is returned.
            if ty in terms.parts(self.body.locals[RESULT].ty, terms.HAS_CLOSURE):
                cause = Cause("return", self.returning_span)
            for operand, capture in zip(operands, self.item.closure(ty.head).captures, strict=True):
                self.flow(operand, value_of(capture), cause)
            self._meet_requirements(ty.head)
        elif ty.kind == ADT and not value.regions and not ty.flags & terms.HAS_PARAM:
            # Each field stands alone, so each can be blamed.
            for index, operand in enumerate(operands):
                field = (aggregate.variant or ty.head, aggregate.active or index)
                usage = Cause("usage", aggregate.operands[index].span)
                self.apply(templates.construct, (operand, value), usage, field)
        elif ty.kind == ADT:
            detail = (aggregate.variant or ty.head, aggregate.active)
            self.apply(templates.construct, (*operands, value), Cause("usage", span), detail)
            if aggregate.written is not None:
                usage = Cause("generic argument", span)
                self.apply(templates.written_arguments, [value], usage, aggregate.written)
        elif ty.kind == TUPLE:
            start = 0
            for operand, element in zip(operands, ty.args, strict=True):
                end = start + slot_count(element)
                self.flow(operand, Value(element, value.regions[start:end]), cause)
                start = end
        else:
            for operand in operands:
                self.flow(operand, Value(ty.args[0], value.regions), cause)
        return value

    def _meet_requirements(self, closure: ClosureDef) -> None:
        for longer, shorter, why in self._of_closures.get(closure, ()):
            if isinstance(longer, Ty):
                self.tests.append((longer, shorter, why))
            else:
                self.add(longer, shorter, why)

    def _call(self, call: mir.Call) -> None:
        values = [self._operand(operand) for operand in (call.callee, *call.arguments)]
        values.append(self.place(call.destination))
        is_written = call.source in ("function", "method", "overloaded")
        cause = Cause("argument" if is_written else "boring", call.span)
        writing = self._cause_of_writing(call.destination, call.span)
        for_result = None if writing.category == "boring" else writing
        self.apply(templates.call, values, cause, None, for_result)
        if call.source == "overloaded" and call.destination.ty.kind == COROUTINE:
            self._lend_to_future(values[1], call.destination.ty.head, cause)
            self._give_to_future(values[2], call, cause)

    def _give_to_future(self, arguments: Value, call: mir.Call, cause: Cause) -> None:
        """The future of an async closure holds the arguments of its call.

        All its calls share one type, so with more than one, that would keep too much alive.
        """
        future: Ty = call.destination.ty
        ends = (block.terminator for block in self.body.blocks)
        if sum(type(end) is mir.Call and end.destination.ty is future for end in ends) > 1:
            return
        held = zip(future.head.captures or (), self.item.closure(future.head).captures, strict=True)
        params = [ty for capture, ty in held if capture.local.span.is_desugaring]
        kept = value_of(terms.tuple_of(params))
        if future.head.span.is_desugaring and kept.ty is arguments.ty:
            self.flow(arguments, kept, cause)

    def _lend_to_future(self, callee: Value, block: ClosureDef, cause: Cause) -> None:
        """The future of an async closure keeps alive the borrows that the closure holds.

        It borrows the closure too, if it uses what that owns or mutates.
        """
        closure = callee.ty.pointee if callee.ty.kind == REF else None
        if closure is None or closure.kind != CLOSURE or not closure.head.is_async:
            return
        held = list(
            zip(closure.head.captures, self.item.closure(closure.head).captures, strict=True)
        )
        for lent, ty in zip(block.captures or (), self.item.closure(block).captures, strict=True):
            is_direct = all(step.index != closures.DEREF for step in lent.steps)
            for capture, source in held:
                if capture.local is lent.local and lent.mode != "value":
                    lenders = value_of(source).regions[:1]
                    if lent.mode != "shared" or (capture.mode == "value" and is_direct):
                        lenders += callee.regions[:1]
                    for region in lenders:
                        self.add(region, value_of(ty).regions[0], cause)
