"""Constructs that the language defines by simpler ones: `while`, `for`, `?`, `try`, `.await`."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.calls import call_lang_item
from rvalue.infer.coerce_many import CoerceMany
from rvalue.infer.coercion import check_as, coerce, try_coerce
from rvalue.infer.context import Breakable, Context, Expectation
from rvalue.infer.control import (
    breakable,
    check_loop_body,
    check_statements,
    give_back,
    leave,
    loop_scope,
)
from rvalue.infer.patterns import check_pattern
from rvalue.names.definitions import Local
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty, Var, never, unit


def bind_hidden(
    cx: Context, name: str, ty: Ty, span: Span, mutable: bool = False
) -> tuple[typed.Pattern, typed.Expr]:
    """A variable that the user cannot name: its pattern, and a use of it."""
    local = Local(name, span, mutable)
    cx.declare(local, ty)
    return typed.BindingPattern(span, ty, local, ""), typed.Variable(span, ty, local)


def _variant(cx: Context, name: str, ty: Ty, span: Span, *inner: typed.Pattern) -> typed.Pattern:
    return typed.FieldsPattern(span, ty, cx.types.lang(name), list(range(len(inner))), list(inner))


def check_while(cx: Context, node: ast.While, expected: Expectation) -> typed.Expr:
    span = node.span.desugared("while")
    with breakable(cx, loop_scope(node.label, None)) as scope:
        condition = check_as(cx, node.condition, terms.bool_)
        diverges = cx.diverges
        body = coerce(cx, check_loop_body(cx, node.body), unit)
    cx.diverges = diverges and not scope.is_left
    stop = typed.ExprStatement(span, leave(scope, None, span))
    otherwise = coerce(cx, typed.Block(span, never, [stop], None), unit)
    branch = typed.If(span, unit, condition, body, otherwise, "while")
    return typed.Loop(node.span, unit, typed.Block(span, unit, [], branch), scope.target, "while")


def check_for(cx: Context, node: ast.For, expected: Expectation) -> typed.Expr:
    span, head = node.span.desugared("for"), node.iterable.span.desugared("for")
    iterator = call_lang_item(cx, "into_iter", cx.check(node.iterable), head)
    diverges = cx.diverges
    binding, variable = bind_hidden(cx, "iter", iterator.ty, head, mutable=True)
    borrowed = typed.Borrow(head, terms.ref(iterator.ty, True), True, variable)
    step = call_lang_item(cx, "next", borrowed, head)
    step.arguments = [borrowed]  # It needs no reborrow.
    option = cx.resolve(step.ty)
    pattern = check_pattern(cx, node.pattern, option.args[0] if option.args else terms.unknown)
    with breakable(cx, loop_scope(node.label, None)) as scope:
        body = coerce(cx, check_loop_body(cx, node.body), unit)
    cx.diverges = diverges
    stop = coerce(cx, leave(scope, None, span), unit)
    some = _variant(cx, "Some", option, node.pattern.span.desugared("for"), pattern)
    arms = [
        typed.Arm(span, _variant(cx, "None", option, head), None, stop),
        typed.Arm(span, some, None, body),
    ]
    each = typed.ExprStatement(span, typed.Match(span, unit, step, arms, "for next"), False)
    loop = typed.Loop(span, unit, typed.Block(span, unit, [each], None), scope.target, "for")
    whole = typed.Match(span, unit, iterator, [typed.Arm(span, binding, None, loop)], "for")
    return typed.DropTemporaries(node.span, unit, whole, "for")


def check_try(cx: Context, node: ast.Try, expected: Expectation) -> typed.Expr:
    span, mark = node.span.desugared("?"), node.span.last_character().desugared("?")
    operand = cx.check(node.operand)
    if cx.resolve(operand.ty) is terms.unknown:
        return cx.give_up(node.span, [operand])
    branch = call_lang_item(cx, "branch", operand, span)
    flow = cx.resolve(branch.ty)
    residual_pattern, residual = bind_hidden(cx, "residual", flow.args[0], mark)
    value_pattern, value = bind_hidden(cx, "val", flow.args[1], span)
    converted = call_lang_item(cx, "from_residual", residual, mark)
    converted.span = span  # What it returns is blamed on the whole expression.
    catcher = next((each for each in reversed(cx.frame.breakables) if each.is_try), None)
    jump = leave(catcher, converted, span) if catcher else give_back(cx, converted, span)
    wanted = cx.only_has_type(expected)
    # The value is the body of an arm, so it is a coercion site.
    if wanted is not None and wanted.kind != terms.VAR and wanted is not terms.unknown:
        value = try_coerce(cx, value, wanted) or value
    if cx.resolve(value.ty) is not never and jump.ty is never:
        jump = typed.Coerce(span, value.ty, "never", jump)
        cx.diverging.append(value.ty)
    arms = [
        typed.Arm(span, _variant(cx, "Continue", flow, span, value_pattern), None, value),
        typed.Arm(span, _variant(cx, "Break", flow, mark, residual_pattern), None, jump),
    ]
    return typed.Match(node.span, value.ty, branch, arms, "try")


def check_try_block(cx: Context, node: ast.TryBlock, expected: Expectation) -> typed.Expr:
    written, span = node.block, node.span.desugared("try")
    tail = ast.Call(
        span, ast.LangItemExpr(span, "from_output"), [written.tail or ast.Tuple(span, [])]
    )
    block = ast.Block(node.span, written.statements, tail, None, False, written.module)
    ty = cx.only_has_type(expected) or Var()
    with breakable(
        cx, Breakable(typed.Target(None), None, CoerceMany(cx, ty), False, True)
    ) as scope:
        return check_statements(cx, block, ty, scope)


def check_await(cx: Context, node: ast.Await, expected: Expectation) -> typed.Expr:
    operand = cx.check(node.operand)
    if cx.resolve(operand.ty) is terms.unknown:
        return cx.give_up(node.span, [operand])
    span = node.keyword_span
    if not cx.frame.is_async:
        cx.diagnostics.error(
            "E0728", "`await` is only allowed inside `async` functions and blocks", span
        )
    future = call_lang_item(cx, "into_future", operand, node.span.desugared("await"))
    output = cx.projection(cx.types.lang("future_trait"), "Output", (future.ty,), span)
    return typed.Await(node.span, output, future, span)
