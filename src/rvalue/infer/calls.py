"""Calls of functions, constructors, closures and anything else that implements `Fn`."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.infer import typed
from rvalue.infer.autoderef import apply_derefs, autoderef, borrow
from rvalue.infer.coercion import coerce, expectation_of_value, try_coerce
from rvalue.infer.context import Context, Expectation
from rvalue.names.definitions import Def, DefKind, as_constant
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import LITERAL
from rvalue.types import terms
from rvalue.types.builtin import ASYNC_FN_TRAITS, FN_TRAITS, call_signature
from rvalue.types.closures import CLOSURE_KINDS, ClosureDef
from rvalue.types.display import show
from rvalue.types.terms import FN_DEF, HAS_VAR, Args, Ty, Var, make, resolve, shallow
from rvalue.types.unification import is_open

_CALL_METHODS = dict(
    zip(
        (*FN_TRAITS, *ASYNC_FN_TRAITS),
        ("call", "call_mut", "call_once", "async_call", "async_call_mut", "async_call_once"),
        strict=True,
    )
)


def instantiate_function(cx: Context, function: Def, args: Args, span: Span) -> Ty:
    """Its signature at one call."""
    declared = cx.types.called_signature(function)
    cx.diagnostics.note_use(function, declared)
    signature = terms.substitute(declared, args)
    if declared.flags & terms.HAS_ALIAS:
        signature = cx.normalize(signature, span)
    if function is cx.owner and args == cx.identity and not getattr(function.node, "is_async", 0):
        hidden = cx.hidden  # A function that calls itself can see what it returns.
        return terms.transform(
            signature,
            terms.HAS_OPAQUE,
            lambda part: hidden.get(part.head) if part.kind == terms.OPAQUE else None,
        )
    return signature


def check_call(cx: Context, node: ast.Call, expected: Expectation) -> typed.Expr:
    callee = cx.check(node.callee)
    ty = cx.structurally_resolve(callee.ty, callee.span)
    targets: list[Ty] = []
    for index, step in enumerate(autoderef(cx, ty)):
        if index:
            targets.append(step)
        if step.kind == FN_DEF or step.kind == terms.FN_PTR:
            return _call_function(cx, node, apply_derefs(cx, callee, targets, "call"), expected)
        if step is terms.unknown or is_open(step):
            cx.diagnostics.cannot_infer(callee.span)
            break
        # Calling through `&mut F` borrows `F`, so the reference itself need not be mutable.
        if (step.kind != terms.REF or index) and (found := _call_trait(cx, step, node)):
            return _call_overloaded(
                cx, node, apply_derefs(cx, callee, targets, "call"), found, expected
            )
    else:
        message = f"expected function, found `{show(ty)}`"
        cx.diagnostics.report(
            cx.diagnostics.sees_all_impls(resolve(ty)), "E0618", message, callee.span
        )
    return cx.give_up(node.span, [callee, *cx.check_blindly(node.arguments)])


def _call_function(
    cx: Context, node: ast.Call, callee: typed.Expr, expected: Expectation
) -> typed.Expr:
    ty = shallow(callee.ty)
    if ty.kind == FN_DEF:
        if ty.head.crate.is_library and len(node.arguments) > len(
            cx.types.signature(ty.head).inputs
        ):
            node = _without_const_arguments(cx, node, ty)
        signature = instantiate_function(cx, ty.head, ty.args, callee.span)
    else:
        signature = terms.open_signature(ty)
    inputs, output = signature.args[:-1], signature.args[-1]
    fixed = node.arguments[: len(inputs)] if signature.head.variadic else node.arguments
    arguments = check_arguments(cx, fixed, inputs, output, expected, callee.span)
    if arguments is None:
        return cx.give_up(node.span, [callee, *cx.check_blindly(node.arguments)])
    arguments += [cx.check(extra) for extra in node.arguments[len(fixed) :]]
    if type(callee) is typed.Function and ty.head.kind in (DefKind.STRUCT, DefKind.VARIANT):
        indices = list(range(len(arguments)))
        construct = typed.Construct(node.span, output, ty.head, indices, arguments, None, "call")
        construct.written = callee.written
        path = node.callee.path if type(node.callee) is ast.PathExpr else None
        if path and (path.self_type is not None or path.resolved < len(path.segments)):
            construct.syntax = "relative call"
        return construct
    return typed.Call(node.span, output, callee, arguments)


def _without_const_arguments(cx: Context, node: ast.Call, function: Ty) -> ast.Call:
    """Some intrinsics of `core::arch` take their const parameters among the arguments."""
    attribute = function.head.attribute("rustc_legacy_const_generics")
    if attribute is None:
        return node
    positions = [int(each.word) for each in attribute.trees[0].trees if each.kind == LITERAL]
    params = cx.types.generics(function.head).params
    for position, parameter, declared in zip(positions, function.args, params, strict=False):
        if position < len(node.arguments):
            written = as_constant(node.arguments[position], cx.owner)
            ty = cx.types.const_param_type(declared)
            cx.solver.unify(parameter, cx.normalize(cx.lowering.constant(written, ty), node.span))
    kept = [each for position, each in enumerate(node.arguments) if position not in positions]
    return ast.Call(node.span, node.callee, kept)


def _call_trait(cx: Context, ty: Ty, node: ast.Call) -> tuple[str, Ty] | None:
    """The first of the function traits that the type may implement, and its arguments' type."""
    if ty.kind == terms.CLOSURE:
        goals: list[Ty] = []
        signature = call_signature(cx.solver, ty, goals)
        assert signature is not None
        cx.require(goals, node.span)
        inputs = terms.tuple_of(terms.open_signature(signature).inputs)
        return FN_TRAITS[CLOSURE_KINDS.index(ty.head.kind or "FnOnce")], inputs
    inputs = terms.tuple_of([Var() for _ in node.arguments])
    for name in _CALL_METHODS:
        trait = cx.program.lang(name)
        if trait is not None and cx.may_hold(terms.implements(trait, ty, inputs)):
            return name, inputs
    declared = (
        *cx.env.assumptions.get(cx.types.lang("fn_once"), ()),
        *cx.env.promises(ty, cx.types.lang("fn_once")),
    )
    for bound in declared:  # It is a function, but the number of arguments is wrong.
        if bound.args[0] is ty and bound.args[1].kind == terms.TUPLE:
            return "fn_once", terms.erase_unbound(bound.args[1])
    return None


def _call_overloaded(
    cx: Context, node: ast.Call, callee: typed.Expr, found: tuple[str, Ty], expected: Expectation
) -> typed.Expr:
    name, inputs = found
    ty, span = shallow(callee.ty), node.span
    method = cx.types.lang(name).members(_CALL_METHODS[name])[0]
    args = cx.fresh_arguments(method, (ty, inputs))
    cx.require([terms.implements(cx.types.lang(name), ty, inputs)], span)
    output = instantiate_function(cx, method, args, span).output
    arguments = check_arguments(
        cx, node.arguments, inputs.args, output, expected, callee.span, "E0057"
    )
    if arguments is None:
        return cx.give_up(span, [callee, *cx.check_blindly(node.arguments)])
    packed = typed.Tuple(span.desugared("call"), inputs, arguments)
    function = typed.Function(callee.span, make(FN_DEF, method, args))
    call = typed.Call(span, output, function, [callee, packed], "overloaded")
    if ty.kind == terms.CLOSURE and ty.head.kind is None:
        cx.closure_calls.setdefault(ty.head, []).append(call)
    else:
        _pass_callee(cx, call, name)
    return call


def _pass_callee(cx: Context, call: typed.Call, trait: str) -> None:
    if not trait.endswith("once"):
        call.arguments[0] = borrow(cx, call.arguments[0], trait.endswith("mut"), "call")


def finish_closure_calls(cx: Context, closure: ClosureDef) -> None:
    """Now that the closure's kind is known, its calls can say how they take it."""
    for call in cx.closure_calls.pop(closure, ()):
        name = FN_TRAITS[CLOSURE_KINDS.index(closure.kind or "FnOnce")]
        method = cx.types.lang(name).members(_CALL_METHODS[name])[0]
        call.callee.ty = make(FN_DEF, method, call.callee.ty.args)
        _pass_callee(cx, call, name)


def expected_inputs(
    cx: Context, inputs: Sequence[Ty], output: Ty, expected: Expectation
) -> Sequence[Ty]:
    """What the inputs would be if the output were as expected. It may yet be coerced instead."""
    if not isinstance(expected, Ty) or not output.flags & HAS_VAR:
        return inputs
    solver = cx.solver
    cx.obligations.settle()
    mark, tainted = solver.mark(), len(solver.tainted)
    if solver.unify(output, expected):
        guesses = [resolve(each) for each in inputs]
        inputs = [
            formal if is_open(guess) else guess
            for guess, formal in zip(guesses, inputs, strict=True)
        ]
    solver.rollback(mark)
    del solver.tainted[tainted:]
    return inputs


def check_argument(
    cx: Context, node: ast.Expr, formal: Ty, guess: Ty, two_phase: bool
) -> typed.Expr:
    expectation = expectation_of_value(cx, guess)
    argument = cx.check(node, expectation)
    if guess is not formal and isinstance(expectation, Ty) and cx.solver.can_unify(guess, formal):
        coerced = try_coerce(cx, argument, guess, two_phase)
        if coerced is not None:
            cx.demand(guess, formal, node.span)
            return coerced
    return coerce(cx, argument, cx.resolve(formal), two_phase)


def check_arguments(
    cx: Context,
    nodes: Sequence[ast.Expr],
    inputs: Sequence[Ty],
    output: Ty,
    expected: Expectation,
    span: Span,
    count_code: str = "E0061",
) -> list[typed.Expr] | None:
    """None, with none of them inferred, if their number is wrong."""
    if len(nodes) != len(inputs):
        message = f"this takes {len(inputs)} arguments but {len(nodes)} were supplied"
        cx.diagnostics.error(count_code, message, span)
        return None
    if not nodes:
        return []
    guesses = expected_inputs(cx, inputs, output, expected)
    checked: dict[int, typed.Expr] = {}
    known = len(cx.diagnostics.findings.diagnostics)
    # Closures come last, since the other arguments may say what their parameters are.
    for closures in (False, True):
        for index, node in enumerate(nodes):
            if (type(node) is ast.Closure) is closures:
                checked[index] = check_argument(cx, node, inputs[index], guesses[index], True)
    arguments = [checked[index] for index in range(len(nodes))]
    if len(cx.diagnostics.findings.diagnostics) > known + 1:
        cx.diagnostics.join_mismatches([each.span for each in arguments], span)
    return arguments


def call_lang_item(cx: Context, name: str, argument: typed.Expr, span: Span) -> typed.Call:
    """A call that a desugaring makes, of a function with one parameter."""
    function = cx.types.lang(name)
    args = cx.fresh_arguments(function)
    cx.require_predicates(function, args, span)
    signature = instantiate_function(cx, function, args, span)
    callee = typed.Function(span, make(FN_DEF, function, args))
    return typed.Call(span, signature.output, callee, [coerce(cx, argument, signature.args[0])])
