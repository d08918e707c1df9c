"""Spots where `check` finds that a temporary dies too early, or a guard too late."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Final

from msgspec.structs import replace

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.compare.bodies import fault_key
from rvalue.rewrite.compare.scopes import has_raw_pointer, may_borrow
from rvalue.rewrite.compare.timeline import Key, Position, Timeline, position
from rvalue.rewrite.fixes import idioms, placement
from rvalue.rewrite.fixes.binding import bind, bind_ahead, with_lenders
from rvalue.rewrite.fixes.code import Code, covers, extent
from rvalue.rewrite.fixes.cures import (
    CURES,
    Cure,
    as_constant,
    block_in_macro,
    end_the_tail,
    unwrapped_in_macro,
)
from rvalue.rewrite.fixes.placement import Home
from rvalue.rewrite.fixes.plan import Candidate, Spot, refusal
from rvalue.rewrite.fixes.text import Rewrite
from rvalue.semantics.scopes import has_let
from rvalue.semantics.tree import Node
from rvalue.source.diagnostics import Diagnostic, NeedsStatic
from rvalue.source.lints import lint_of
from rvalue.source.spans import Span

DROPPED_TOO_EARLY: Final = "E0716"


def repair_spots(code: Code, timeline: Timeline, found: Sequence[Diagnostic]) -> list[Spot]:
    keys = timeline.temporaries(code.body)  # The temporaries whose drops can be observed.
    dying: dict[Node, dict[Expr, Diagnostic]] = {}
    held: dict[Expr, dict[Expr, Diagnostic]] = {}
    cured: dict[Node, tuple[Cure, list[Diagnostic]]] = {}
    constants: list[tuple[Cure, Diagnostic]] = []
    for error in found:
        if error.span.call_site().file is not code.layout.file:
            continue
        is_static = isinstance(error, NeedsStatic) or CURES.get(error.code or "") is as_constant
        if is_static and (cure := as_constant(code, error)):
            constants.append((cure, error))
        elif error.code == DROPPED_TOO_EARLY and (temporary := _temporary(code, error)):
            scope = code.body.scopes.of[temporary].destruction
            node = temporary if isinstance(error, NeedsStatic) else scope.node
            dying.setdefault(node, {})[temporary] = error
        elif (lint := lint_of(error.code)) and lint.is_repairable:
            guard = _guard(code, keys, error)
            if guard and (scrutinee := _scrutinee_around(code, guard)):
                held.setdefault(scrutinee, {})[guard] = error
        elif error.code in CURES and (cure := CURES[error.code or ""](code, error)):
            cured.setdefault(cure.node, (cure, []))[1].append(error)
    wholes = {cure.node: cure for cure, _ in constants}
    for cure, error in constants:  # One constant takes in all that it has inside it.
        whole = [n for n in (cure.node, *code.ancestors(cure.node)) if n in wholes][-1]
        cured.setdefault(whole, (wholes[whole], []))[1].append(error)

    def spot(
        answered: Iterable[Diagnostic], node: Node, ways: Iterable[Candidate], moved: Iterable[Span]
    ) -> Spot:
        answers = tuple(answered)
        made = Spot(answers[0].span.call_site(), extent(node), ways)
        made.answers, made.moves_drops = answers, True
        made.values = {key for span in moved for key in by_position.get(position(span), ())}
        made.cures = set(map(fault_key, answers))
        return made

    by_position: dict[Position, list[Key]] = {}
    for key in timeline.values:
        by_position.setdefault(key[0], []).append(key)
    spots = [
        spot(errors, cure.node, cure.candidates, cure.moved) for cure, errors in cured.values()
    ]
    for node, errors in dying.items():
        first, error = next(iter(errors.items()))
        block = block_in_macro(code, first, code.body.lifetime(first)[0])
        others = list(filter(None, (as_constant(code, error), end_the_tail(code, error))))
        ways = unwrapped_in_macro(block) if block else _longer_lives(code, keys, errors, others)
        moved = [*(each.span for each in errors), *(n for cure in others for n in cure.moved)]
        spots.append(spot(errors.values(), node, ways, moved))
        spots[-1].in_macro = block
    for scrutinee, warnings in held.items():
        moved = [each.span for each in warnings]
        spots.append(spot(warnings.values(), scrutinee, _early_releases(code, scrutinee), moved))
    return spots


def _temporary(code: Code, error: Diagnostic) -> Expr | None:
    at = extent(error.span)
    named = [each for each in code.temporaries_in(at) if extent(each) == at]
    exact = [
        each
        for each in named
        if (each.span.start, each.span.end) == (error.span.start, error.span.end)
    ]
    return min(exact or named, key=lambda each: not code.is_written(each), default=None)


def _longer_lives(
    code: Code, keys: dict[Expr, Key], errors: dict[Expr, Diagnostic], others: list[Cure]
) -> Iterator[Candidate]:
    """A variable in the first block around them that also holds the later use; or another cure."""
    needed = list(errors)
    alternatives = [candidate for cure in others for candidate in cure.candidates]
    if any(isinstance(error, NeedsStatic) for error in errors.values()):
        yield refusal("the borrow must last for `'static`, and no variable does")
        return
    if code.body.extension(needed[0]) is not None:  # A variable would last no longer.
        yield from (replace(each, is_tentative=True) for each in alternatives)
    labels = [extent(label.span) for error in errors.values() for label in error.labels]
    inside = [each for n in needed for each in code.temporaries_in(extent(n)) if each not in keys]
    choices = dict.fromkeys((tuple(needed), tuple(with_lenders(code, needed, inside))))
    title = f"bind the temporar{'y' if len(needed) == 1 else 'ies'} with `let`"

    def write(chosen: Sequence[Expr], home: Callable[[], Home], exact: bool) -> list[Rewrite]:
        return bind(code, chosen, home(), keys.__contains__, exact)

    for node in (needed[0], *code.ancestors(needed[0])):
        block = code.written_block(code.parent[node]) if code.is_in_written_block(node) else None
        if _runs_again(code, node):
            if (
                isinstance(node, Expr)
                and not has_let(node)
                and all(covers(extent(node), each) for each in labels)
            ):
                own = partial(placement.around, code, typed.unadjusted(node))
                yield from (Candidate(title, partial(write, n, own, False)) for n in choices)
            if type(code.parent[node]) is not typed.If:
                break
        if block is None or not all(covers(extent(block), each) for each in labels):
            continue
        if not _is_outlasted(code, block, needed):
            continue
        places = [
            partial(placement.before, code, node, False),
            partial(placement.top_of, code, block),
        ]
        ahead = partial(bind_ahead, code, needed, places[0](), keys.__contains__)
        yield Candidate(title, ahead, is_tentative=True)
        for home in places:
            for chosen in choices:
                yield Candidate(title, partial(write, chosen, home, False))
        yield Candidate(title, partial(write, needed, places[0], True))
        break
    yield from (replace(each, is_tentative=True) for each in alternatives)
    yield refusal("no block holds both the temporary and the later use of its borrow")


def _runs_again(code: Code, node: Node) -> bool:
    """Whether it is the body of a closure or a loop's condition, which needs its own variables."""
    parent = code.parent.get(node)
    is_condition = (
        type(parent) is typed.If and parent.source == "while" and parent.condition is node
    )
    return is_condition or type(parent) in (typed.Closure, typed.ConstBlock)


def _is_outlasted(code: Code, block: typed.Block, temporaries: list[Expr]) -> bool:
    """Whether a variable of the block could outlast what borrows them."""
    tail = block.tail
    is_given_out = tail is not None and may_borrow(block.ty)
    return not (is_given_out and any(tail in (n, *code.ancestors(n)) for n in temporaries))


def _guard(code: Code, keys: dict[Expr, Key], diagnostic: Diagnostic) -> Expr | None:
    """The temporary that holds the guard which is created at the diagnostic's span."""
    holders = [each for each in keys if covers(extent(each), extent(diagnostic.span))]
    return min(holders, key=lambda each: extent(each)[1] - extent(each)[0], default=None)


def _scrutinee_around(code: Code, guard: Expr) -> Expr | None:
    """The outermost one that keeps it alive. A `for` loop's is the expression after `in`."""
    tree, found = code.body.scopes, None
    scope, _ = code.body.lifetime(guard)
    child: Node = guard
    for node in code.ancestors(guard):
        if scope is None or not isinstance(node, Expr) or not scope.contains(tree.of[node]):
            break
        if isinstance(node, typed.Let | typed.Match) and node.scrutinee is child:
            if type(node) is typed.Let or (type(node) is typed.Match and node.source == "match"):
                found = found or node.scrutinee
            elif type(node) is typed.Match and node.source == "for":
                found = found or list(typed.operands(node.scrutinee))[-1]
        child = node
    return found and typed.unadjusted(found)


def _early_releases(code: Code, scrutinee: Expr) -> Iterator[Candidate]:
    title = "release the guard before the body runs"
    user = code.user(scrutinee)
    patterns = [arm.pattern for arm in user.arms] if type(user) is typed.Match else []
    patterns += [user.pattern] if type(user) is typed.Let else []
    names = [name for pattern in patterns for name in typed.bindings(pattern)]
    if any(name.by_ref for name in names) and typed.is_place(scrutinee):
        yield refusal("a pattern borrows from what the guard protects")
        return
    if has_raw_pointer(scrutinee.ty):
        yield refusal("the scrutinee has a raw pointer, which the guard may protect")
        return
    branch = code.user(user) if user else None
    if type(branch) is typed.If and branch.source == "while":
        yield Candidate(title, partial(idioms.while_let_as_loop, code, branch))
    else:
        yield Candidate(title, partial(idioms.scrutinee_ahead, code, scrutinee))
    yield Candidate(title, partial(idioms.scrutinee_in_block, code, scrutinee))
