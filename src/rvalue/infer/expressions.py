"""The rule for each kind of expression."""

from __future__ import annotations

from typing import Final

from rvalue.infer import (
    aggregates,
    assignment,
    casts,
    closures,
    control,
    desugaring,
    methods,
    operators,
    paths,
    places,
    typed,
)
from rvalue.infer.autoderef import make_mutable
from rvalue.infer.context import Context, Expectation, Rule
from rvalue.syntax import ast
from rvalue.types import terms


def _parenthesized(cx: Context, node: ast.Paren, expected: Expectation) -> typed.Expr:
    inner = cx.check(node.operand, expected)
    if inner.span.context is node.span.context and type(inner) is not typed.Block:
        inner.span = node.span
    return inner


def _ascribed(cx: Context, node: ast.Ascription, expected: Expectation) -> typed.Expr:
    ty = cx.lower(node.type)[0]
    operand = cx.check(node.operand, ty)
    cx.demand(operand.ty, ty, operand.span)
    return operand


def _assembly(cx: Context, node: ast.InlineAsm, expected: Expectation) -> typed.Expr:
    result = typed.InlineAsm(node.span, terms.never if node.diverges else terms.unit, [], [])
    for operand in node.operands:
        if type(operand.value) is ast.Underscore:
            continue
        if operand.direction != "out":
            result.inputs.append(cx.check(operand.value))
        if operand.direction != "in":
            result.outputs.append(cx.check(operand.value))
            make_mutable(cx, result.outputs[-1])
    return result


def _underscore(cx: Context, node: ast.Underscore, expected: Expectation) -> typed.Expr:
    cx.diagnostics.error(None, "`_` can only be used on the left of an assignment", node.span)
    return cx.give_up(node.span)


def _unknown(cx: Context, node: ast.Expr, expected: Expectation) -> typed.Expr:
    return cx.give_up(node.span)


RULES: Final[dict[type, Rule]] = {
    ast.Array: aggregates.check_array,
    ast.Ascription: _ascribed,
    ast.Assign: assignment.check_assign,
    ast.AsyncBlock: closures.check_async_block,
    ast.Await: desugaring.check_await,
    ast.Binary: operators.check_binary,
    ast.Block: control.check_block,
    ast.Borrow: places.check_borrow,
    ast.Break: control.check_break,
    ast.Call: aggregates.check_call_or_construct,
    ast.Cast: casts.check_cast,
    ast.Closure: closures.check_closure,
    ast.CompoundAssign: operators.check_compound_assign,
    ast.ConstBlock: control.check_const_block,
    ast.Continue: control.check_continue,
    ast.Field: places.check_field,
    ast.For: desugaring.check_for,
    ast.If: control.check_if,
    ast.Index: places.check_index,
    ast.InlineAsm: _assembly,
    ast.LangItemExpr: paths.check_lang_item,
    ast.Let: control.check_let,
    ast.LiteralExpr: aggregates.check_literal,
    ast.Loop: control.check_loop,
    ast.MacroExpr: _unknown,
    ast.Match: control.check_match,
    ast.MethodCall: methods.check_method_call,
    ast.OffsetOf: places.check_offset_of,
    ast.Paren: _parenthesized,
    ast.PathExpr: paths.check_path,
    ast.Range: aggregates.check_range,
    ast.Repeat: aggregates.check_repeat,
    ast.Return: control.check_return,
    ast.StructExpr: aggregates.check_struct,
    ast.Try: desugaring.check_try,
    ast.TryBlock: desugaring.check_try_block,
    ast.Tuple: aggregates.check_tuple,
    ast.Unary: operators.check_unary,
    ast.Underscore: _underscore,
    ast.UnknownExpr: _unknown,
    ast.While: desugaring.check_while,
}
