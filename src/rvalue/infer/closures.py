"""Closures and async blocks: their signatures, from what is expected of them, and their bodies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.coerce_many import CoerceMany, into
from rvalue.infer.coercion import check_as
from rvalue.infer.context import Context, Expectation, ReturnScope, names_lifetime
from rvalue.infer.desugaring import bind_hidden
from rvalue.infer.patterns import check_pattern
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.builtin import ASYNC_FN_TRAITS, FN_TRAITS
from rvalue.types.closures import CLOSURE_KINDS, ClosureDef
from rvalue.types.terms import Ty, Var, erase_unbound, make, shallow
from rvalue.types.unification import is_open

_CALL_TRAITS = (*FN_TRAITS, *ASYNC_FN_TRAITS)


class _Wanted(Struct):
    """What the context says of a closure. `kind` is an index into CLOSURE_KINDS."""

    inputs: Sequence[Ty] | None = None
    output: Ty | None = None
    kind: int | None = None
    is_async: bool = False


def _bounds_on(cx: Context, ty: Ty | None) -> list[Ty]:
    if ty is not None and is_open(ty):
        goals = cx.obligations.about(ty)
        # A bound such as `F: Handler<T>` may have `Fn` as a supertrait.
        others = [g for g in goals if g.kind == terms.IMPLEMENTS and g.head.lang is None]
        return goals + cx.env.elaborate(others)
    if ty is not None and ty.kind == terms.DYN:
        return [each for group in cx.env.all_promises(ty).values() for each in group]
    return []


def _wanted(cx: Context, expected: Expectation, span: Span) -> _Wanted:
    ty = cx.to_option(expected)
    if ty is not None and ty.kind == terms.FN_PTR:
        return _Wanted(ty.inputs, ty.output, 0)
    wanted = _Wanted()
    for bound in _bounds_on(cx, ty):
        reference = bound.args[0] if bound.kind == terms.EQUALS else bound
        trait = (reference.head.parent if bound.kind == terms.EQUALS else reference.head).lang
        if trait not in _CALL_TRAITS:
            continue
        if bound.kind == terms.IMPLEMENTS:
            kind = _CALL_TRAITS.index(trait) % len(CLOSURE_KINDS)
            wanted.kind = kind if wanted.kind is None else min(kind, wanted.kind)
        inputs = shallow(cx.normalize(reference.args[1], span))
        if inputs.kind == terms.TUPLE and wanted.output is None:
            wanted.inputs = inputs.args
            if bound.kind == terms.EQUALS and reference.head.name == "Output":
                wanted.output = cx.normalize(bound.args[1], span)
                wanted.is_async = trait in ASYNC_FN_TRAITS
    return wanted


def _signature(
    cx: Context, node: ast.Closure, wanted: _Wanted, is_blind: bool
) -> tuple[Ty, list[Ty | None]]:
    """The closure's signature, and the types written in it that name lifetimes, output last."""
    lowering = cx.lowering
    with lowering.binding(node.binder, of_trait=False) as binder:
        with lowering.eliding(lambda _: binder.new()):
            annotated = [lowering.type(each.type) if each.type else None for each in node.params]
        annotated.append(lowering.type(node.output) if node.output else None)
    own = dict.fromkeys(binder.regions, terms.erased)
    opened = [terms.replace_bound(each, own) if each else None for each in annotated]
    written = [each if each and names_lifetime(each) else None for each in opened]
    if annotated[-1] is not None and annotated[-1].kind == terms.DYN and node.output is not None:
        message = "return type cannot be a trait object without pointer indirection"
        cx.diagnostics.error("E0746", message, node.output.span)
    if wanted.inputs is not None and _agree(cx, opened[:-1], wanted.inputs):
        output = wanted.output if node.is_async == wanted.is_async else None
        output = output if output and _agree(cx, opened[-1:], [output]) else None
        types = [*wanted.inputs, output or Var()]
        for given, expected in zip(opened, types, strict=True):
            if given is not None:
                cx.demand(cx.accept(given, node.header_span), expected, node.header_span)
        bound = tuple(terms.escaping(terms.resolve(terms.tuple_of(types[:-1]))))
    else:
        bound = tuple(binder.regions)
        types = [
            cx.normalize(erase_unbound(each, bound), node.header_span)
            if each
            else (terms.unknown if is_blind else Var())
            for each in annotated
        ]
    return make(terms.FN_PTR, terms.FnHeader(bound=bound), tuple(types)), written


def _agree(cx: Context, annotated: Sequence[Ty | None], wanted: Sequence[Ty]) -> bool:
    """If not, the closure keeps its own signature, and the bound on it will fail."""
    return len(annotated) == len(wanted) and all(
        given is None or given.flags & terms.HAS_ALIAS or cx.solver.can_unify(given, expected)
        for given, expected in zip(annotated, wanted, strict=True)
    )


def check_closure(cx: Context, node: ast.Closure, expected: Expectation) -> typed.Expr:
    wanted = _wanted(cx, expected, node.header_span)
    signature, written = _signature(cx, node, wanted, expected is terms.unknown)
    awaited = signature.output
    if node.is_async:
        signature = make(terms.FN_PTR, signature.head, (*signature.inputs, Var()))
    kind = None if wanted.kind is None else CLOSURE_KINDS[wanted.kind]
    definition = ClosureDef(cx.owner, 0, node.header_span, signature, kind, None, node.is_async)
    definition.is_guided = expected is not None
    ty = make(terms.CLOSURE, definition, cx.identity)
    inputs = [erase_unbound(each) for each in signature.inputs]
    params: list[typed.Param] = []

    def body(output: Ty) -> typed.Expr:
        if node.is_async:
            patterns = [param.pattern for param in node.params]
            block = async_body(cx, patterns, inputs, node.body, erase_unbound(awaited), params)
            block.is_move = False  # Only the parameters move in; the rest is lent by the closure.
            return block
        for param, input_type, annotation in zip(node.params, inputs, written, strict=False):
            params.append(typed.Param(check_pattern(cx, param.pattern, input_type), annotation))
        return cx.check(node.body, output)

    cx.guided_depth += definition.is_guided
    closure = _enter(cx, ty, node.span, body, node.is_move)
    cx.guided_depth -= definition.is_guided
    closure.params = params
    closure.written_output = None if node.is_async else written[-1]
    return closure


def _enter(
    cx: Context, ty: Ty, span: Span, body: Callable[[Ty], typed.Expr], is_move: bool
) -> typed.Closure:
    definition: ClosureDef = ty.head
    output = erase_unbound(definition.signature.output)
    returns = CoerceMany(cx, output)
    outer = cx.frame, cx.diverges
    cx.frame, cx.diverges = ReturnScope(returns, ty.kind == terms.COROUTINE), False
    cx.depth += 1
    closure = typed.Closure(span, ty, definition, [], body(output), is_move)
    returns.add(closure.body, into(closure, "body"))
    actual = returns.finish()
    if actual is not terms.never:
        cx.demand(actual, output, closure.body.span)
    definition.number = len(cx.closures)
    cx.closures.append(closure)
    cx.closure_depths[closure] = cx.depth
    cx.depth -= 1
    cx.frame, cx.diverges = outer
    return closure


def awaited_type(cx: Context, expected: Expectation, span: Span) -> Ty:
    """What a future that meets the expectation has to give."""
    for bound in _bounds_on(cx, cx.to_option(expected)):
        if bound.kind == terms.EQUALS and bound.args[0].head.parent.lang == "future_trait":
            return erase_unbound(cx.normalize(bound.args[1], span))
    return Var()


def _coroutine(cx: Context, span: Span, output: Ty) -> Ty:
    definition = ClosureDef(cx.owner, 0, span, terms.fn_pointer((), output))
    return make(terms.COROUTINE, definition, cx.identity)


def check_async_block(cx: Context, node: ast.AsyncBlock, expected: Expectation) -> typed.Expr:
    span = node.span
    header = Span(span.file, span.start, max(span.start, node.block.span.start - 1), span.context)
    ty = _coroutine(cx, header, awaited_type(cx, expected, span))
    return _enter(cx, ty, span, lambda output: cx.check(node.block, output), node.is_move)


def async_body(
    cx: Context,
    patterns: Sequence[ast.Pattern],
    inputs: Sequence[Ty],
    value: ast.Expr,
    output: Ty,
    params: list[typed.Param],
) -> typed.Closure:
    """The async block that an async function is. Its parameters are added to `params`.

    Every parameter moves into the block, so that it is dropped when the future ends, used or not.
    """
    span = value.span.desugared("async fn")
    outer = []
    for pattern, ty in zip(patterns, inputs, strict=True):
        name = _plain_name(pattern) or "argument"
        binding, variable = bind_hidden(cx, name, ty, pattern.span.desugared("async fn"))
        params.append(typed.Param(binding))
        outer.append(variable)

    def body(output: Ty) -> typed.Expr:
        statements: list[typed.Statement] = []
        for pattern, variable in zip(patterns, outer, strict=True):
            if _plain_name(pattern) is None:
                binding, inner = bind_hidden(cx, "argument", variable.ty, variable.span, True)
                statements.append(typed.LetStatement(variable.span, binding, variable))
                variable = inner
            checked = check_pattern(cx, pattern, variable.ty)
            statements.append(typed.LetStatement(variable.span, checked, variable))
        result = check_as(cx, value, output)
        tail = typed.DropTemporaries(span, result.ty, result, "async fn")
        return typed.Block(span, result.ty, statements, tail)

    return _enter(cx, _coroutine(cx, span, output), span, body, True)


def _plain_name(pattern: ast.Pattern) -> str | None:
    if type(pattern) is ast.NamePattern and not pattern.by_ref and pattern.subpattern is None:
        return str(pattern.local.name) if pattern.local else None
    return None
