"""Inferring a whole body: its signature, its code, the defaults, and then its closures."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import cast

from rvalue.infer import typed
from rvalue.infer.aggregates import require_repeatable
from rvalue.infer.calls import finish_closure_calls
from rvalue.infer.capture_rules import CaptureRules
from rvalue.infer.captures import analyse_captures
from rvalue.infer.casts import settle_casts
from rvalue.infer.closures import async_body, awaited_type
from rvalue.infer.coerce_many import CoerceMany, into
from rvalue.infer.coercion import check_as
from rvalue.infer.context import Context, ReturnScope
from rvalue.infer.expressions import RULES
from rvalue.infer.patterns import check_pattern
from rvalue.infer.probing import Extension
from rvalue.infer.writeback import Writeback
from rvalue.names.definitions import Body, Def, DefKind
from rvalue.query.memo import Memo, is_provisional, query
from rvalue.source.diagnostics import Cyclic, Findings, Unknown
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import FUNCTION_KINDS, MissingLangItem, Types, has_inferred_type
from rvalue.types.lowering import is_computed
from rvalue.types.terms import OpaqueDef, Ty, Var, shallow, unknown
from rvalue.types.unification import is_open, variables

_NEEDS_ITSELF = "its type depends on its own value"


class Inference:
    def __init__(
        self, types: Types, captures_at: Callable[[Span], CaptureRules] | None = None
    ) -> None:
        """`captures_at` decides what a closure captures; by default its own edition does."""
        self.types = types
        types.bodies = self
        self._captures_at = captures_at or _by_edition
        self._extensions = Memo(Extension)
        self._under_way: dict[Def, Context] = {}

    def typed_body(self, definition: Def) -> typed.TypedBody:
        if definition.kind is DefKind.ANON_CONST:
            # Finding its type may infer the body around it, which in turn needs its value.
            self.types.type_of(definition)
        return self._typed_body(definition)

    @query(on_cycle=lambda self, definition: _unknown_body(definition, _NEEDS_ITSELF, Cyclic))
    def _typed_body(self, definition: Def) -> typed.TypedBody:
        try:
            cx = self._under_way[definition] = Context(
                self.types, definition, RULES, self._extensions
            )
            return self._infer(cx)
        except MissingLangItem as missing:
            return _unknown_body(definition, str(missing))
        finally:
            self._under_way.pop(definition, None)

    def hidden_types(self, definition: Def) -> dict[OpaqueDef, Ty]:
        return self.typed_body(definition).hidden_types if definition.has_body else {}

    def constant_type(self, constant: Def) -> Ty | None:
        """A body knows the type of a length or a const argument before it asks for the value."""
        if constant.kind is not DefKind.ANON_CONST:
            output = self.typed_body(constant).output
            return terms.transform(output, terms.HAS_ERASED, _static_for_erased)
        owner = cast(Def, constant.parent)
        cx = self._under_way.get(owner)
        return (cx.lowering.constants if cx else self.typed_body(owner).constants).get(constant)

    def has_failed_constants(self, definition: Def) -> bool:
        """Whether a length or a const argument in its signature or its body has no value."""
        declared = self.types.declared_constants(definition)
        return self._any_fails([*declared, *self.typed_body(definition).constants])

    def _any_fails(self, constants: Iterable[Def]) -> bool:
        named = (terms.make(terms.CONST_EXPR, each) for each in constants if is_computed(each))
        return any(self.types.evaluate(each) is each for each in named)

    def _infer(self, cx: Context) -> typed.TypedBody:
        definition = cx.owner
        written = definition.body()
        cx.diagnostics.is_excused = bool(written.findings)
        body = typed.TypedBody(
            definition,
            [],
            cx.give_up(written.value.span),
            unknown,
            cx.locals,
            cx.closures,
            cx.const_blocks,
            cx.hidden,
            Findings(),
            cx.lowering.constants,
            deferred=cx.obligations.deferred,
        )
        if definition.kind in FUNCTION_KINDS:
            _check_function(cx, written, body)
        else:
            declared = Var() if has_inferred_type(definition) else self.types.type_of(definition)
            body.output = cx.accept(declared, written.value.span)
            body.value = check_as(cx, written.value, body.output)
        _apply_defaults(cx)
        self._finish(cx, body)
        body.findings = cx.diagnostics.conclude(written, body.value)
        if is_provisional() and self._any_fails(body.constants):  # It needed this very body.
            body.findings.unknowns.append(Cyclic(definition.span, _NEEDS_ITSELF))
        return body

    def _finish(self, cx: Context, body: typed.TypedBody) -> None:
        writeback, span = Writeback(cx), body.value.span
        writeback.params(body.params)
        writeback.expression(body.value)
        body.annotations = writeback.annotations
        body.output = writeback.type(body.output, span)
        for local, ty in list(cx.locals.items()):
            cx.locals[local] = writeback.type(ty, local.span)
        for opaque, ty in cx.hidden.items():
            cx.hidden[opaque] = writeback.type(ty, span)
        if writeback.first_unknown is not None:
            cx.diagnostics.cannot_infer(writeback.first_unknown)
        for closure in cx.closures:
            rules = self._captures_at(closure.span)
            if not cx.owner.crate.is_local:  # A dependency shares the release, and no more.
                rules = rules._replace(fields=closure.span.edition >= 2021)
            is_library = cx.owner.crate.is_library and not cx.owner.crate.is_local
            analyse_captures(cx, closure, _by_edition(closure.span) if is_library else rules)
            finish_closure_calls(cx, closure.definition)
        if cx.closures:
            cx.obligations.retry_all()
        body.deferred[:] = [(writeback.resolved(goal), at) for goal, at in body.deferred]


def _by_edition(closure: Span) -> CaptureRules:
    return CaptureRules(closure.edition >= 2021)


def _check_function(cx: Context, written: Body, body: typed.TypedBody) -> None:
    node, span = cx.owner.node, written.value.span
    assert isinstance(node, ast.Function)
    signature = cx.types.signature(cx.owner)
    cx.diagnostics.note_use(cx.owner, signature)
    inputs = [cx.accept(each, span) for each in signature.inputs]
    is_elided = signature.output.flags & terms.HAS_ERASED
    faults = cx.types.declaration_findings(cx.owner).diagnostics if is_elided else ()
    if any(each.code == "E0106" for each in faults):
        cx.diagnostics.is_excused = True  # Nobody can say what was meant to be returned.
        signature = signature if node.is_async else terms.fn_pointer(signature.inputs, unknown)
    body.output = output = cx.accept(_open_opaque_types(cx, signature.output, span), span)
    if node.is_async:
        awaited = awaited_type(cx, output, span)
        body.value = async_body(cx, written.params, inputs, written.value, awaited, body.params)
        cx.demand(body.value.ty, output, span)
        return
    inputs += [unknown] * (len(written.params) - len(inputs))  # The `...` of a C function.
    for pattern, ty in zip(written.params, inputs, strict=False):
        body.params.append(typed.Param(check_pattern(cx, pattern, ty)))
    returns = CoerceMany(cx, output)
    cx.frame = ReturnScope(returns)
    body.value = cx.check(written.value, output)
    if _lacks_a_value(cx, body.value, output) and node.output is not None:
        cx.diagnostics.mismatch(output, terms.unit, node.output.span)
        body.value = cx.give_up(span, [body.value])
    returns.add(body.value, into(body, "value"))
    actual = returns.finish()
    if actual is not terms.never:
        cx.demand(actual, output, span)


def _lacks_a_value(cx: Context, block: typed.Expr, output: Ty) -> bool:
    """Then the return type is blamed, and not the block."""
    has_no_tail = type(block) is typed.Block and block.tail is None and block.ty is terms.unit
    return has_no_tail and not cx.solver.can_unify(terms.unit, output)


def _open_opaque_types(cx: Context, declared: Ty, span: Span) -> Ty:
    """Inside its function, an `impl Trait` is a variable that has to meet the bounds."""

    def variable_for(part: Ty) -> Ty | None:
        if part.kind != terms.OPAQUE or cx.types.definer(part.head.owner) is not cx.owner:
            return None
        if part.head not in cx.hidden:
            cx.hidden[part.head] = Var()
            own = terms.erase_unbound(part)  # In the body, the signature binds nothing.
            bounds = [each for each in cx.types.bounds(own) if each.kind != terms.OUTLIVES]
            cx.require([terms.erase(_open_opaque_types(cx, each, span)) for each in bounds], span)
        return cx.hidden[part.head]

    return terms.transform(declared, terms.HAS_OPAQUE, variable_for)


def _apply_defaults(cx: Context) -> None:
    """A literal that nothing constrains is an `i32` or an `f64`; a diverging value, `()` or `!`."""
    solver, obligations = cx.solver, cx.obligations
    obligations.retry_all()
    settle_casts(cx, numbers_are_known=False)
    obligations.settle()
    _give_up_on_unseen_impls(cx)
    while solver.tainted:
        for variable in list(variables(solver.tainted.pop())):
            if variable.value is None:
                variable.value = unknown
                solver.trail.append(variable)
        obligations.settle()
    for number in cx.numbers:
        if shallow(number).kind == terms.VAR:
            solver.unify(number, terms.i32 if number.head == terms.INTEGER else terms.f64)
    obligations.settle()
    nothing = terms.never if cx.owner.crate.edition >= 2024 else terms.unit
    for ty in cx.diverging:
        if shallow(ty).kind == terms.VAR:
            solver.unify(ty, nothing)
    settle_casts(cx, numbers_are_known=True)
    for ty, span in cx.negated:
        if shallow(ty).kind == terms.INT and shallow(ty).head[0] == "u":
            cx.require([terms.implements(cx.types.lang("neg"), ty)], span)
    for repeat in cx.repeats:
        require_repeatable(cx, repeat)
    obligations.settle()


def _give_up_on_unseen_impls(cx: Context) -> None:
    """An impl that was not seen might have decided these variables, so they get no default."""
    for goal in cx.obligations.stalled():
        if goal.kind == terms.IMPLEMENTS and not is_open(goal.args[0]):
            doubt = cx.types.doubts.about(goal)
            own = set(variables(goal.args[0]))
            others = [each for each in variables(goal) if each not in own]
            if doubt is not None and others:
                cx.diagnostics.note_doubt(doubt)
                cx.solver.tainted += others


def _static_for_erased(term: Ty) -> Ty | None:
    return terms.static if term is terms.erased else None


def _unknown_body(definition: Def, reason: str, kind: type[Unknown] = Unknown) -> typed.TypedBody:
    findings = Findings(unknowns=[kind(definition.span, reason)])
    value = typed.Unknown(definition.span, unknown, [])
    written = definition.written.params if isinstance(definition.written, ast.Function) else ()
    params = [typed.Param(typed.WildPattern(each.span, unknown), None) for each in written]
    return typed.TypedBody(definition, params, value, unknown, {}, [], [], {}, findings)
