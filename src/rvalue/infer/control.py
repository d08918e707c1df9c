"""Blocks, statements, branches, loops and jumps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rvalue.infer import typed
from rvalue.infer.autoderef import make_mutable
from rvalue.infer.coerce_many import CoerceMany, into
from rvalue.infer.coercion import check_as, coerce
from rvalue.infer.context import Breakable, Context, Expectation, Hint, ReturnScope
from rvalue.infer.patterns import check_pattern, written_ref_binding
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty, Var, never, shallow, unit


@contextmanager
def breakable(cx: Context, scope: Breakable) -> Iterator[Breakable]:
    cx.frame.breakables.append(scope)
    yield scope
    cx.frame.breakables.pop()


def loop_scope(label: ast.Label | None, join: CoerceMany | None) -> Breakable:
    return Breakable(typed.Target(label.name if label else None), label, join)


# Blocks


def check_block(cx: Context, node: ast.Block, expected: Expectation) -> typed.Block:
    if node.label is None:
        return check_statements(cx, node, expected, None)
    scope = loop_scope(node.label, CoerceMany(cx, cx.only_has_type(expected)))
    scope.is_loop = False
    with breakable(cx, scope):
        return check_statements(cx, node, expected, scope)


def check_statements(
    cx: Context, node: ast.Block, expected: Expectation, scope: Breakable | None
) -> typed.Block:
    outer = cx.module
    cx.module = node.module or outer
    statements = [_statement(cx, each) for each in node.statements]
    tail = cx.check(node.tail, expected) if node.tail is not None else None
    cx.module = outer
    block = typed.Block(node.span, unit, statements, tail, None, node.is_unsafe)
    if scope is not None and scope.join is not None:
        block.target = scope.target
        if tail is not None:
            scope.join.add(tail, into(block, "tail"))
        elif not cx.diverges:
            scope.join.add_unit(node.span)
        block.ty = scope.join.finish()
        cx.diverges = cx.diverges and not scope.is_left
    elif tail is not None:
        wanted = cx.only_has_type(expected)
        if wanted is not None and wanted is not terms.unknown:
            block.tail = tail = coerce(cx, tail, wanted)
        block.ty = tail.ty
    elif cx.diverges:
        block.ty = never
    return block


def _statement(cx: Context, node: ast.Statement) -> typed.Statement:
    if type(node) is ast.LetStatement:
        return _let(cx, node)
    assert isinstance(node, ast.ExprStatement)
    if node.has_semicolon:
        return typed.ExprStatement(node.span, cx.check(node.expression))
    return typed.ExprStatement(node.span, check_as(cx, node.expression, unit), False)


def _let(cx: Context, node: ast.LetStatement) -> typed.LetStatement:
    ty, written = cx.lower(node.type) if node.type else (None, None)
    initializer = None
    if node.initializer is not None:
        if ty is None or written_ref_binding(node.pattern):
            # A `ref` binding has to borrow the place itself, so nothing is coerced.
            initializer = check_scrutinee(cx, node.initializer, [node.pattern], ty)
            if ty is not None:
                cx.demand(initializer.ty, ty, initializer.span)
        else:
            initializer = check_as(cx, node.initializer, ty)
        ty = ty or initializer.ty
    pattern = check_pattern(cx, node.pattern, ty or Var())
    otherwise = None
    if node.otherwise is not None:
        diverges = cx.diverges
        otherwise = check_as(cx, node.otherwise, never)
        cx.diverges = diverges
    return typed.LetStatement(node.span, pattern, initializer, otherwise, node.is_super, written)


def check_scrutinee(
    cx: Context, node: ast.Expr, patterns: Sequence[ast.Pattern], expected: Ty | None = None
) -> typed.Expr:
    diverged, scrutinee = cx.diverges, cx.check(node, expected)
    if typed.is_place(scrutinee):
        is_unread = bool(patterns) and all(type(each) is ast.WildPattern for each in patterns)
        if is_unread and shallow(scrutinee.ty) is never:
            cx.diverges = diverged  # Only to read a `!` diverges, not to name its place.
        is_projection = type(scrutinee) is not typed.Variable
        if is_projection and any(written_ref_binding(each) == "ref mut" for each in patterns):
            make_mutable(cx, scrutinee)
    elif patterns and shallow(scrutinee.ty) is never:
        return coerce(cx, scrutinee, expected or Var())
    return scrutinee


def check_const_block(cx: Context, node: ast.ConstBlock, expected: Expectation) -> typed.Expr:
    outer, cx.frame = cx.frame, ReturnScope(None)
    body = cx.check(node.block, expected)
    if shallow(body.ty) is never:
        body = coerce(cx, body, cx.only_has_type(expected) or Var())
    cx.frame, cx.diverges = outer, False
    block = typed.ConstBlock(node.span, body.ty, len(cx.const_blocks), body)
    cx.const_blocks.append(block)
    return block


# Branches


def check_let(cx: Context, node: ast.Let, expected: Expectation) -> typed.Expr:
    scrutinee = check_scrutinee(cx, node.scrutinee, [node.pattern])
    return typed.Let(
        node.span, terms.bool_, check_pattern(cx, node.pattern, scrutinee.ty), scrutinee
    )


def _for_branches(cx: Context, expected: Expectation) -> Expectation:
    if isinstance(expected, Hint) and expected.is_cast:
        return None
    wanted = cx.only_has_type(expected)
    return None if wanted is not None and wanted.kind == terms.VAR else expected


def check_if(cx: Context, node: ast.If, expected: Expectation) -> typed.Expr:
    condition = check_as(cx, node.condition, terms.bool_)
    diverges, cx.diverges = cx.diverges, False
    expected = _for_branches(cx, expected)
    join = CoerceMany.of_branches(cx, expected)
    result = typed.If(node.span, unit, condition, cx.check(node.then, expected), None)
    join.add(result.then, into(result, "then"))
    if node.otherwise is None:
        join.add_unit(node.span, "E0317")
    else:
        then_diverges, cx.diverges = cx.diverges, False
        result.otherwise = cx.check(node.otherwise, expected)
        join.add(result.otherwise, into(result, "otherwise"))
        diverges = diverges or (then_diverges and cx.diverges)
    cx.diverges = diverges
    result.ty = join.finish()
    return result


def check_match(cx: Context, node: ast.Match, expected: Expectation) -> typed.Expr:
    scrutinee = check_scrutinee(cx, node.scrutinee, [arm.pattern for arm in node.arms])
    diverges, all_diverge = cx.diverges, True
    patterns = [check_pattern(cx, arm.pattern, scrutinee.ty) for arm in node.arms]
    expected = _for_branches(cx, expected)
    join = CoerceMany.of_branches(cx, expected)
    arms = []
    for written, pattern in zip(node.arms, patterns, strict=True):
        guard = check_as(cx, written.guard, terms.bool_) if written.guard else None
        cx.diverges = False
        arm = typed.Arm(written.span, pattern, guard, cx.check(written.body, expected))
        all_diverge = all_diverge and cx.diverges
        join.add(arm.body, into(arm, "body"))
        arms.append(arm)
    cx.diverges = diverges or all_diverge
    return typed.Match(node.span, join.finish(), scrutinee, arms)


# Loops and jumps


def check_loop_body(cx: Context, node: ast.Block) -> typed.Block:
    body = check_block(cx, node, unit)
    if shallow(body.ty) is not never:
        cx.demand(body.ty, unit, body.span)
    return body


def check_loop(cx: Context, node: ast.Loop, expected: Expectation) -> typed.Expr:
    join = CoerceMany(cx, cx.only_has_type(expected))
    with breakable(cx, loop_scope(node.label, join)) as scope:
        body = check_loop_body(cx, node.body)
    cx.diverges = not scope.is_left
    return typed.Loop(node.span, join.finish(), body, scope.target)


def _jump_target(cx: Context, node: ast.Break | ast.Continue) -> Breakable | None:
    for scope in reversed(cx.frame.breakables):
        if scope.is_loop if node.label is None else node.target and scope.label is node.target:
            return scope
    if node.label is None:
        code = "E0267" if cx.depth else "E0268"
        cx.diagnostics.error(code, "`break` or `continue` outside of a loop", node.span)
    elif node.target is not None:
        cx.diagnostics.error(
            "E0767", f"use of unreachable label `{node.label.name}`", node.label.span
        )
    return None


def leave(scope: Breakable, value: typed.Expr | None, span: Span) -> typed.Break:
    jump = typed.Break(span, never, scope.target, value)
    scope.is_left = True
    if scope.join is not None:
        if value is None:
            scope.join.add_unit(span)
        else:
            scope.join.add(value, into(jump, "value"))
    return jump


def check_break(cx: Context, node: ast.Break, expected: Expectation) -> typed.Expr:
    scope = _jump_target(cx, node)
    if scope is not None and scope.join is None and node.value is not None:
        cx.diagnostics.error(
            "E0571", "`break` with a value from a `while` or `for` loop", node.span
        )
        scope = None
    if scope is None:
        return cx.give_up(node.span, cx.check_blindly([node.value] if node.value else []))
    value = cx.check(node.value, scope.join.expected) if node.value and scope.join else None
    return leave(scope, value, node.span)


def check_continue(cx: Context, node: ast.Continue, expected: Expectation) -> typed.Expr:
    scope = _jump_target(cx, node)
    if scope is not None and not scope.is_loop:
        cx.diagnostics.error("E0696", "`continue` pointing to a labeled block", node.span)
        scope = None
    return typed.Continue(node.span, never, scope.target) if scope else cx.give_up(node.span)


def give_back(cx: Context, value: typed.Expr | None, span: Span) -> typed.Expr:
    returns = cx.frame.returns
    if returns is None:
        cx.diagnostics.error("E0572", "return statement outside of function body", span)
        return cx.give_up(span, [value] if value else [])
    jump = typed.Return(span, never, value)
    if value is None:
        returns.add_unit(span, "E0069")
    else:
        returns.add(value, into(jump, "value"))
    return jump


def check_return(cx: Context, node: ast.Return, expected: Expectation) -> typed.Expr:
    returns = cx.frame.returns
    value = cx.check(node.value, returns.expected if returns else None) if node.value else None
    return give_back(cx, value, node.span)
