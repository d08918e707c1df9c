"""Blocks, `let`, conditions, loops and `match`."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir import body as mir
from rvalue.mir.body import Place
from rvalue.mir.build import bindings, decisions, places, values
from rvalue.mir.build.builder import Breakable, Builder
from rvalue.mir.build.drops import Route
from rvalue.semantics.branch_values import BranchValues
from rvalue.types.terms import HAS_CLOSURE, HAS_REGION, bool_, unit

FLOW = frozenset(
    (
        typed.If,
        typed.Match,
        typed.Loop,
        typed.Logical,
        typed.Let,
        typed.DropTemporaries,
        typed.Break,
        typed.Continue,
        typed.Return,
    )
)


def flow(b: Builder, expr: Expr, destination: Place | None) -> None:
    """Evaluate one of the expressions in `FLOW`."""
    if b.body.kind == "promoted":
        _result_only(b, expr, destination)
    elif type(expr) is typed.If:
        _if(b, expr, destination)
    elif type(expr) is typed.Match:
        _match(b, expr, destination)
    elif type(expr) is typed.Loop:
        _loop(b, expr, destination)
    elif type(expr) is typed.DropTemporaries:
        values.into_scoped(b, expr.operand, destination)
    elif type(expr) is typed.Logical or type(expr) is typed.Let:
        _truth(b, expr, b.sink(destination, expr))
    else:
        assert isinstance(expr, typed.Break | typed.Continue | typed.Return)
        _jump(b, expr)


def _result_only(b: Builder, expr: Expr, destination: Place | None) -> None:
    """A promoted constant takes the one result of a block or a branch, and none of its effects."""
    (result,) = BranchValues(b.family.semantics.typed).of(expr)
    if result is None:
        b.assign_unit(expr.span, destination)
    else:
        values.into(b, result, destination)


# Blocks and statements


def block(b: Builder, expr: typed.Block, destination: Place | None) -> None:
    if b.body.kind == "promoted":
        _result_only(b, expr, destination)
        return
    after = None
    if expr.target is not None:
        after = b.new_block()
        b.breakables[expr.target] = Breakable(b.drops.route(after), destination)
    depth = len(b.drops.frames)
    if b.tree.holding_blocks and b.tree.of[expr] in b.tree.holding_blocks:
        b.open(b.tree.of[expr])
    for statement in expr.statements:
        if isinstance(statement, typed.LetStatement):
            _let(b, statement)
        else:
            b.open(b.tree.of[statement])
            values.discard(b, statement.expression)
            b.close()
    if expr.tail is not None:
        values.into_scoped(b, expr.tail, destination)
    elif expr.ty is unit:
        b.assign_unit(expr.span, destination)
    while len(b.drops.frames) > depth:
        b.close()
    if after is not None:
        b.goto(expr.span, after, after)


def _let(b: Builder, let: typed.LetStatement) -> None:
    """It leaves its remainder scope open."""
    otherwise = None if let.otherwise is None else _let_else(b, let.otherwise)
    b.open(b.tree.remainders[let])
    pattern, initializer = let.pattern, let.initializer
    if initializer is None:
        bindings.declare_deferred(b, pattern, let.written)
        return
    scope = b.tree.entered(let)
    if scope is not None:
        b.open(scope)
    if bindings.is_name(pattern) and otherwise is None:
        _note_capture(b, initializer)
        variable = bindings.begin_variable(b, pattern, let.written)
        values.into(b, initializer, variable)
        if variable.ty.flags & (HAS_REGION | HAS_CLOSURE):
            b.emit(mir.FakeRead(pattern.span, "let", variable))
        bindings.drop_variable(b, pattern.local, variable)
    else:
        place = _scrutinee(b, initializer)
        if let.written is not None and place.local >= 0:
            b.emit(mir.Ascribe(pattern.span, place, let.written))
        bindings.match_one(b, pattern, place, initializer.span, otherwise)
        if let.written is not None:
            bindings.ascribe_parts(b, pattern, let.written)
    if scope is not None:
        b.close()


def _let_else(b: Builder, otherwise: Expr) -> Route:
    here, start = b.current, b.new_block()
    b.enter(start)
    values.into_scoped(b, otherwise, None)
    b.end(mir.Unreachable(otherwise.span), here)
    return b.drops.route(start, mir.Exit("else", otherwise.span))


def _scrutinee(b: Builder, expr: Expr) -> Place:
    place = places.scrutinee(b, expr)
    if place.local < 0:
        b.uncaptured.append((expr.span, place))
    elif typed.is_place(expr) or place.ty.flags & HAS_REGION:
        _note_capture(b, expr)
        b.emit(mir.FakeRead(expr.span, "mention", place))
    return place


def _note_capture(b: Builder, expr: Expr) -> None:
    closure = b.body.closure
    if closure is not None and type(expr) is typed.Variable and places.is_captured(b, expr.local):
        b.matched.append((closure.span, expr.local, expr.ty))


# Conditions


def condition(b: Builder, expr: Expr, otherwise: Route) -> None:
    """Go on if it holds, and else take the route. No `bool` is made for `&&`, `||` or `!`."""
    scope = b.tree.of[expr]
    frame = b.open(scope) if scope.rule is not None else None
    if type(expr) is typed.Logical and expr.operator == "&&":
        condition(b, expr.left, otherwise)
        condition(b, expr.right, otherwise)
    elif type(expr) is typed.Logical:
        second, holds = b.new_block(), b.new_block()
        condition(b, expr.left, b.drops.route(second))
        b.goto(expr.span, holds, second)
        condition(b, expr.right, otherwise)
        b.goto(expr.span, holds, holds)
    elif type(expr) is typed.Unary and expr.method is None and expr.ty is bool_:
        holds = b.new_block()
        condition(b, expr.operand, b.drops.route(holds))
        b.goto(expr.span, b.drops.entry(otherwise), holds)
    elif type(expr) is typed.Let:
        place = _scrutinee(b, expr.scrutinee)
        bindings.match_one(b, expr.pattern, place, expr.scrutinee.span, otherwise)
    else:
        value = values.operand(b, expr)
        if frame is not None:
            if frame.scheduled and typed.is_place(expr):
                value = b.stored(expr.span, bool_, value)
            b.close()
            frame = None
        holds = b.new_block()
        b.end(mir.If(expr.span, value, holds, b.drops.entry(otherwise)), holds)
    if frame is not None:
        b.close()


def _truth(b: Builder, expr: typed.Logical | typed.Let, destination: Place) -> None:
    span, fails, after = expr.span, b.new_block(), b.new_block()
    logical = expr if isinstance(expr, typed.Logical) else None
    condition(b, logical.left if logical else expr, b.drops.route(fails))
    for holds, following in ((True, fails), (False, after)):
        if logical and holds == (logical.operator == "&&"):
            values.into_scoped(b, logical.right, destination)
        else:
            b.assign(span, destination, mir.Const(span, bool_, int(holds)))
        b.goto(span, after, following)


def _if(b: Builder, expr: typed.If, destination: Place | None) -> None:
    fails, after = b.new_block(), b.new_block()
    otherwise = b.drops.route(fails)
    b.open(b.tree.thens[expr])
    condition(b, expr.condition, otherwise)
    values.into_scoped(b, expr.then, destination)
    b.close()
    b.goto(expr.span, after, fails)
    if expr.otherwise is None:
        b.assign_unit(expr.span, destination)
    else:
        values.into_scoped(b, expr.otherwise, destination)
    b.goto(expr.span, after, after)


def _match(b: Builder, expr: typed.Match, destination: Place | None) -> None:
    span = expr.scrutinee.span
    place = _scrutinee(b, expr.scrutinee)
    arms = [(arm.pattern, arm.guard is not None) for arm in expr.arms]
    decision = decisions.decide(b, place, span, arms, None, expr.span)
    after = b.new_block()
    for arm, leaves in zip(expr.arms, decision.leaves, strict=True):
        depth = len(b.drops.frames)
        b.open(b.tree.of[arm])
        if arm.guard is None:
            bindings.bind(b, arm.pattern, leaves, span, is_arm=True)
        else:
            bindings.bind_guarded(b, arm, leaves, decision.tested, span)
        values.into_scoped(b, arm.body, destination)
        while len(b.drops.frames) > depth:
            b.close()
        b.goto(arm.span, after)
    b.enter(after)


# Loops and jumps


def _loop(b: Builder, expr: typed.Loop, destination: Place | None) -> None:
    span, head, after = expr.span, b.new_block(), b.new_block()
    b.goto(span, head, head)
    if expr.source == "loop":
        # Even an endless loop must seem able to end, or the drops after it would go unchecked.
        start, unwind = b.new_block(), b.drops.unwind()
        b.end(mir.FalseEdge(span, start, b.drops.resume() if unwind is None else unwind), start)
    b.breakables[expr.target] = Breakable(b.drops.route(after), destination, b.drops.route(head))
    values.into_scoped(b, expr.body, None)
    b.goto(span, head, after)


def _jump(b: Builder, expr: typed.Break | typed.Continue | typed.Return) -> None:
    breakable = b.breakables.get(None if isinstance(expr, typed.Return) else expr.target)
    route = breakable and (breakable.again if type(expr) is typed.Continue else breakable.exit)
    if breakable is None or route is None:
        b.family.has_unknowns = True
        b.store(expr.span, unit, mir.Opaque("a jump to nowhere"))
        b.end(mir.Unreachable(expr.span))
        return
    if not isinstance(expr, typed.Continue):
        if expr.value is None:
            b.assign_unit(expr.span, breakable.value)
        else:
            values.into(b, expr.value, breakable.value)
    b.leave(expr.span, route, _exit(expr))


def _exit(jump: typed.Break | typed.Continue | typed.Return) -> mir.Exit | None:
    """The hidden `break` of a `for` or a `while` is that loop's ordinary end."""
    span = jump.span
    if span.context is not None and span.is_desugaring:
        is_try = span.context.expansion.name == "?"
        return mir.Exit("?", span.last_character()) if is_try else None
    if type(jump) is typed.Return:
        return mir.Exit("return", span)
    return mir.Exit("break" if type(jump) is typed.Break else "continue", span)
