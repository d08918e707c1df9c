"""Variables: declaring them, binding them to what a pattern matched, and guards."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeGuard

from rvalue.infer import typed
from rvalue.infer.typed import BindingPattern, Pattern
from rvalue.mir import body as mir
from rvalue.mir.body import LocalDecl, Place
from rvalue.mir.build import bodies, control, decisions, places
from rvalue.mir.build.builder import Builder
from rvalue.mir.build.drops import Route
from rvalue.mir.build.patterns import Binding
from rvalue.names.definitions import Local
from rvalue.semantics.binding_order import declaration_order
from rvalue.source.spans import Span
from rvalue.types.terms import REF, TUPLE, Ty, ref

if TYPE_CHECKING:
    from rvalue.mir.build.decisions import Leaf


def is_name(pattern: Pattern) -> TypeGuard[BindingPattern]:
    return type(pattern) is BindingPattern and not pattern.by_ref and pattern.subpattern is None


def _declare(b: Builder, pattern: BindingPattern) -> Place:
    """The variable's local, whose storage will end with its scope."""
    local = pattern.local
    variable = b.variables.get(local)
    if variable is None or variable.local < 0:
        ty = ref(pattern.ty, pattern.by_ref == "ref mut") if pattern.by_ref else pattern.ty
        variable = b.variables[local] = b.add_local(LocalDecl("variable", ty, local.span, local))
    scope = b.tree.variables[local]
    if scope is None:
        b.locals[variable.local].is_forever = True
    else:
        frame = b.drops.frame_of(scope)
        b.locals[variable.local].scope_end = frame.end
        b.drops.schedule(frame, variable, is_value=False)
    return variable


def _begin_storage(b: Builder, span: Span, variable: Place) -> None:
    if not b.locals[variable.local].is_forever:
        b.emit(mir.StorageLive(span, variable.local))


def begin_variable(b: Builder, pattern: BindingPattern, written: Ty | None) -> Place:
    variable = _declare(b, pattern)
    b.locals[variable.local].written = written
    _begin_storage(b, pattern.span, variable)
    return variable


def drop_variable(b: Builder, local: Local, variable: Place) -> None:
    scope = b.tree.variables[local]
    if scope is not None:
        b.drop_with(b.drops.frame_of(scope), variable)


def declare_deferred(b: Builder, pattern: Pattern, written: Ty | None) -> None:
    """`let pattern;`"""
    for binding in {each.local: each for each in typed.bindings(pattern)}.values():
        variable = begin_variable(b, binding, None)
        b.locals[variable.local].is_deferred = True
        drop_variable(b, binding.local, variable)
    if written is not None:
        ascribe_parts(b, pattern, written)


def ascribe_parts(b: Builder, pattern: Pattern, written: Ty) -> None:
    """In `let (a, b): (A, B)`, `a` is as if declared with `a: A`."""
    if type(pattern) is BindingPattern and not pattern.by_ref:
        b.locals[b.variables[pattern.local].local].written = written
    elif type(pattern) is typed.FieldsPattern and written.kind == TUPLE:
        for index, inner in zip(pattern.indices, pattern.patterns, strict=True):
            ascribe_parts(b, inner, written.args[index])
    elif type(pattern) is typed.DerefPattern and written.kind == REF:
        ascribe_parts(b, pattern.pattern, written.pointee)


def match_one(
    b: Builder, pattern: Pattern, place: Place, span: Span, otherwise: Route | None
) -> None:
    """Go on with the pattern's variables bound, or else take the route."""
    failure = None if otherwise is None else b.drops.entry(otherwise)
    decision = decisions.decide(b, place, span, [(pattern, False)], failure, pattern.span)
    bind(b, pattern, decision.leaves[0], span, is_arm=False)


def _declare_all(b: Builder, whole: Pattern, leaves: list[Leaf], is_arm: bool) -> None:
    bound: dict[Local, tuple[BindingPattern, Leaf]] = {}
    for leaf in leaves:
        for pattern, _ in leaf.bindings:
            bound.setdefault(pattern.local, (pattern, leaf))
    order = list(bound)
    if len(order) > 1:
        declared = declaration_order(whole, b.family.semantics.rules, is_arm)
        ranks = {each.local: rank for rank, each in enumerate(declared)}
        order.sort(key=lambda local: ranks.get(local, len(ranks)))
    for local in order:
        pattern, leaf = bound[local]
        variable = _declare(b, pattern)
        b.locals[variable.local].matched = leaf.matched
        drop_variable(b, local, variable)


def _bind(b: Builder, binding: Binding, variable: Place) -> None:
    pattern, span = binding.pattern, binding.pattern.span
    _begin_storage(b, span, variable)
    if pattern.by_ref:
        kind: mir.BorrowKind = "shared" if pattern.by_ref == "ref" else "mutable"
        place = b.captured(span, binding.place)
        place = _promoted_part(b, place) if kind == "shared" else place
        b.assign(span, variable, mir.Ref(kind, place, "pattern"))
    else:
        b.assign(span, variable, b.read(span, binding.place))


def _promoted_part(b: Builder, place: Place) -> Place:
    """rustc promotes each borrow by itself, whatever the other bindings do to the scrutinee."""
    expr = b.locals[place.local].expression
    if expr is None or any(step.kind != mir.FIELD for step in place.projections):
        return place
    if b.body.kind == "promoted" or not b.family.semantics.promotion.applies_to_part(expr):
        return place
    root = bodies.promoted_copy(b, expr)
    return Place(root.local, place.ty, (*root.projections, *place.projections))


def bind(b: Builder, pattern: Pattern, leaves: list[Leaf], matched: Span, is_arm: bool) -> None:
    _declare_all(b, pattern, leaves, is_arm)
    bound = b.new_block() if len(leaves) != 1 else None
    for leaf in leaves:
        b.enter(leaf.entry)
        for binding in leaf.bindings:
            _bind(b, binding, b.variables[binding.pattern.local])
        if bound is not None:
            b.goto(matched, bound, bound)


def bind_guarded(
    b: Builder, arm: typed.Arm, leaves: list[Leaf], tested: list[Place], matched: Span
) -> None:
    """Nothing is moved until the guard has passed; it sees each variable through a reference.

    The arm's scope is open. This opens the guard's.
    """
    assert arm.guard is not None
    span, outside = arm.guard.span, len(b.drops.frames) - 1
    _declare_all(b, arm.pattern, leaves, is_arm=True)
    variables = {
        each.pattern.local: b.variables[each.pattern.local]
        for leaf in leaves
        for each in leaf.bindings
    }
    references = {
        local: b.add_local(LocalDecl("guard reference", ref(variable.ty), local.span, local))
        for local, variable in variables.items()
    }
    frame, passed = b.open(b.tree.guards[arm]), b.new_block()
    failed = mir.Exit("guard", span.last_character())
    for leaf in leaves:
        b.drops.clear(frame)
        b.enter(leaf.entry)
        for binding in leaf.bindings:
            pattern, local = binding.pattern, binding.pattern.local
            if pattern.by_ref:
                _bind(b, binding, variables[local])
            seen = variables[local] if pattern.by_ref else b.captured(span, binding.place)
            b.assign(pattern.span, references[local], mir.Ref("shared", seen, "guard"))
            b.variables[local] = references[local].deref(seen.ty)
        pinned = [places.fake_borrow(b, matched, place, "guard") for place in tested]
        control.condition(b, arm.guard, Route(leaf.failure, outside, failed))
        b.variables.update(variables)
        for borrow in pinned:
            b.emit(mir.FakeRead(span.last_character(), "guard", borrow))
        by_value = [each for each in leaf.bindings if not each.pattern.by_ref]
        for binding in by_value:
            reference = references[binding.pattern.local]
            b.emit(mir.FakeRead(span.last_character(), "guard binding", reference))
        for binding in by_value:
            _bind(b, binding, variables[binding.pattern.local])
        b.goto(span, passed, passed)
