"""Spots where `check` finds that a temporary dies too early, or a guard too late."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite import REPAIRABLE
from rvalue.rewrite.compare.bodies import fault_key
from rvalue.rewrite.compare.scopes import has_raw_pointer
from rvalue.rewrite.compare.timeline import Key
from rvalue.rewrite.fixes import idioms, placement
from rvalue.rewrite.fixes.binding import bind, with_lenders
from rvalue.rewrite.fixes.code import Code, covers, extent
from rvalue.rewrite.fixes.plan import Candidate, Spot, refusal
from rvalue.rewrite.fixes.text import Rewrite
from rvalue.semantics.tree import Node
from rvalue.source.diagnostics import Diagnostic

DROPPED_TOO_EARLY: Final = "E0716"


def repair_spots(code: Code, keys: dict[Expr, Key], found: Sequence[Diagnostic]) -> list[Spot]:
    """`keys` has the temporaries whose drops can be observed."""
    dying: dict[Node, dict[Expr, Diagnostic]] = {}
    held: dict[Expr, dict[Expr, Diagnostic]] = {}
    spots = []
    for diagnostic in found:
        if diagnostic.span.call_site().file is not code.layout.file:
            continue
        if diagnostic.code == DROPPED_TOO_EARLY:
            spans = (
                each for each in code.uses.temporaries if extent(each) == extent(diagnostic.span)
            )
            named = sorted(spans, key=lambda each: not code.is_written(each))
            if named:
                scope = code.body.scopes.of[named[0]].destruction
                dying.setdefault(scope.node, {})[named[0]] = diagnostic
        elif diagnostic.code in REPAIRABLE and (guard := _guard(code, keys, diagnostic)):
            scrutinee = _scrutinee_around(code, guard)
            if scrutinee is not None:
                held.setdefault(scrutinee, {})[guard] = diagnostic
    for node, errors in dying.items():
        spots.append(_spot(errors, node, keys, _longer_lives(code, keys, errors)))
    for scrutinee, warnings in held.items():
        spots.append(_spot(warnings, scrutinee, keys, _early_releases(code, scrutinee)))
    return spots


def _spot(
    answered: dict[Expr, Diagnostic], node: Node, keys: dict[Expr, Key], ways: Iterator[Candidate]
) -> Spot:
    first = next(iter(answered.values()))
    spot = Spot(first.span.call_site(), extent(node), ways)
    spot.answers, spot.moves_drops = tuple(answered.values()), True
    spot.values = {keys[each] for each in answered if each in keys}
    spot.cures = {fault_key(each) for each in answered.values()}
    return spot


def _longer_lives(
    code: Code, keys: dict[Expr, Key], errors: dict[Expr, Diagnostic]
) -> Iterator[Candidate]:
    """Each block around them in turn, from the first that also holds the later use."""
    needed = list(errors)
    labels = [extent(label.span) for error in errors.values() for label in error.labels]
    inside = [each for n in needed for each in code.temporaries_in(extent(n)) if each not in keys]
    choices = dict.fromkeys((tuple(needed), tuple(with_lenders(code, needed, inside))))
    title = f"bind the temporar{'y' if len(needed) == 1 else 'ies'} with `let`"

    def write(
        chosen: Sequence[Expr], home: Callable[[], placement.Home], exact: bool
    ) -> list[Rewrite]:
        return bind(code, chosen, home(), keys.__contains__, exact)

    if any("'static" in label.text for error in errors.values() for label in error.labels):
        yield refusal("the borrow must last for `'static`, and no variable does")
        return
    for node in (needed[0], *code.ancestors(needed[0])):
        block = code.written_block(code.parent[node]) if code.is_in_written_block(node) else None
        if type(node) is typed.Closure or type(node) is typed.ConstBlock:
            break
        if block is None or not all(covers(extent(block), each) for each in labels):
            continue
        places = [
            partial(placement.before, code, node, False),
            partial(placement.top_of, code, block),
        ]
        for home in places:
            for chosen in choices:
                yield Candidate(title, partial(write, chosen, home, False))
        yield Candidate(title, partial(write, needed, places[0], True))
        break
    yield refusal("no block holds both the temporary and the later use of its borrow")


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
