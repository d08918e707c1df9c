"""Spots where a change of rules would move a drop, or break the build, and how to prevent that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.changes import Change
from rvalue.rewrite.compare.bodies import Comparison, fault_key
from rvalue.rewrite.compare.captures import Recaptured, unwrapped
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.scopes import Rescoped
from rvalue.rewrite.compare.timeline import Key, position
from rvalue.rewrite.compare.variables import Reordered
from rvalue.rewrite.fixes import idioms
from rvalue.rewrite.fixes.binding import bind, bind_ahead, with_lenders
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent
from rvalue.rewrite.fixes.cures import as_constant, block_in_macro, unwrapped_in_macro
from rvalue.rewrite.fixes.placement import (
    Home,
    around,
    around_statement,
    child_with,
    homes_in_argument,
    homes_of,
    is_held_from_later,
)
from rvalue.rewrite.fixes.plan import Candidate, Spot, refusal
from rvalue.rewrite.fixes.repairs import repair_spots
from rvalue.rewrite.fixes.text import Copy, Layer, Remark, Rewrite
from rvalue.semantics import rules
from rvalue.semantics.tree import Node
from rvalue.source.diagnostics import Diagnostic
from rvalue.types import terms
from rvalue.types.display import show

_UNMET_BOUND = "E0277"
_RELIED_ON = (rules.EXTENDING_CALL, rules.INFERRED)
_OPERANDS = (rules.LAZY_OPERAND, rules.CONDITION)


def must_stay(comparison: Comparison) -> list[Rescoped]:
    """What only a proposal extends always must: an extension is there to be relied on."""
    broken = {position(each.span) for each in comparison.faults[1] if each.level == "error"}
    return [
        each
        for each in comparison.rescoped
        if position(each.temporary.span) in broken
        or (each.rule_before in _RELIED_ON and each.is_shortened)
        or ((each in comparison.witnesses or each.may_dangle) and not comparison.allowed_by(each))
    ]


def _whole_captures(comparison: Comparison) -> list[Recaptured]:
    return [
        each
        for each in comparison.recaptured
        if (each.left_behind or 0) > Weight.COUNT and not comparison.allowed_by(each)
    ]


def has_work(comparison: Comparison) -> bool:
    is_broken = any(each.level == "error" for each in comparison.faults[1])
    is_reordered = any(map(comparison.visible_swap, comparison.reordered))
    is_recaptured = any((each.left_behind or 0) > Weight.COUNT for each in comparison.recaptured)
    return bool(
        is_broken or is_reordered or is_recaptured or comparison.witnesses or must_stay(comparison)
    )


def migration_spots(comparison: Comparison, code: Code, by_edition: Sequence[Change]) -> list[Spot]:
    """`by_edition` has what changes when the body is read as the new edition."""
    new = comparison.faults[1]
    escaping = _escaping(comparison)
    unmet = [each for each in new if each.code == _UNMET_BOUND]
    exposed = unwrapped(comparison.first, comparison.second, comparison.definition) if unmet else []
    by_closure: dict[typed.Closure, list[Recaptured]] = {}
    for capture in (*_whole_captures(comparison), *exposed, *escaping):
        by_closure.setdefault(capture.closure, []).append(capture)
    spots = [
        *_scope_spots(comparison, code),
        *(_closure_spot(comparison, code, captures) for captures in by_closure.values()),
        *(
            _order_spot(comparison, code, n)
            for n in comparison.reordered
            if comparison.visible_swap(n)
        ),
    ]
    wrappers = [each for each in spots if each.within in {extent(n.closure) for n in exposed}]
    unowned = []
    for fault in new:
        if fault in unmet and wrappers:
            after = (each for each in wrappers if each.within[1] > extent(fault.span)[0])
            next(after, wrappers[-1]).cures.add(fault_key(fault))
        elif owner := _owner(spots, extent(fault.span)):
            owner.cures.add(fault_key(fault))
        elif fault.level == "error":
            unowned.append(fault)
    spots += repair_spots(code, comparison.timelines[0], unowned) if unowned else []
    answered = {key for spot in spots for key in spot.cures}
    for fault in (each for each in unowned if fault_key(each) not in answered):
        spots.append(Spot(fault.span.call_site(), extent(fault.span), ()))
        spots[-1].reason = f"it stops compiling, and no edit is known for: {fault.message}"
    return [*spots, *_let_go(comparison), *(_call_spot(code, each) for each in by_edition)]


def _escaping(comparison: Comparison) -> list[Recaptured]:
    """Variables of which a closure would now borrow a part, though it outlives them."""
    errors = [extent(each.span) for each in comparison.faults[1] if each.code == "E0373"]
    return [
        each
        for each in comparison.recaptured
        if each.is_whole_before and any(at[0] == extent(each.closure)[0] for at in errors)
    ]


def _scope_spots(comparison: Comparison, code: Code) -> list[Spot]:
    groups: dict[object, list[Rescoped]] = {}
    for each in must_stay(comparison):
        if each.temporary not in comparison.relocked:
            scope, temporary = each.before, each.temporary
            is_apart = scope is not None and is_held_from_later(code, scope, temporary)
            statement = child_with(code, scope, temporary) if scope and is_apart else None
            key = scope, each.is_shortened, statement, block_in_macro(code, temporary, each.after)
            groups.setdefault(key, []).append(each)
    return [_ScopeSpot(comparison, code, moved).spot() for moved in groups.values()]


def _let_go(comparison: Comparison) -> list[Spot]:
    """The drops that are to move: the source allows it, or it ends a deadlock."""
    spots = []
    for moved in comparison.witnesses:
        if moved.temporary in comparison.relocked:
            reason = (
                f"{comparison.second.rules.name} ends a deadlock here, so the order is not kept"
            )
        elif lint := comparison.allowed_by(moved):
            reason = f"`{lint}` is allowed here"
        else:
            continue
        spot = Spot(moved.temporary.span.call_site(), extent(moved.temporary), ())
        spot.is_waived, spot.reason, spot.values = True, reason, {comparison.keys[moved.temporary]}
        spots.append(spot)
    for capture in comparison.recaptured:
        if capture.left_behind and (lint := comparison.allowed_by(capture)):
            spot = Spot(capture.closure.definition.span.call_site(), extent(capture.closure), ())
            spot.is_waived, spot.reason = True, f"`{lint}` is allowed here"
            spot.values = _captured_values(comparison, [capture])
            spots.append(spot)
    return spots


def _call_spot(code: Code, change: Change) -> Spot:
    """`into_iter()` on an array or a boxed slice used to be `iter()`."""
    at = extent(change.span)
    way = refusal(f"{change.message}, and no edit is known")
    for name in code.expressions_in(at):
        if type(name) is typed.Function and name.ty.head.lang == "into_iter":
            rewrite = [Rewrite(*at, Layer.CONSTRUCT, ["iter"])]
            replaces = at[0], extent(code.parent[name])[1]
            way = Candidate("go on borrowing, with `iter`", rewrite.copy, replaces=replaces)
    return Spot(change.span, at, [way])


def _kept(comparison: Comparison) -> str:
    rule_set = comparison.first.rules
    if rule_set.is_proposal:
        return f"the drop order of `{rule_set.name}`"
    is_edition = rule_set.edition and rule_set.release == comparison.second.rules.release
    old = f"edition {rule_set.edition}" if is_edition else f"Rust 1.{rule_set.release}"
    return f"the drop order of {old}"


def _order_spot(comparison: Comparison, code: Code, moved: Reordered) -> Spot:
    variables = [each.local for each in moved.before]
    write = partial(idioms.declare_again, code, moved.holder, variables)
    title = f"declare {_listed([each.name for each in variables])} again, in the old order"
    way = Candidate(title, write, f"Declared again to keep {_kept(comparison)}.")
    return Spot(moved.pattern.span.call_site(), extent(moved.pattern.span), [way])


def _owner(spots: Sequence[Spot], within: tuple[int, int]) -> Spot | None:
    owners = [each for each in spots if covers(each.within, within)]
    exact = [each for each in owners if extent(each.span) == within]
    return min(exact or owners, key=lambda each: each.within[1] - each.within[0], default=None)


def _closure_spot(comparison: Comparison, code: Code, captures: list[Recaptured]) -> Spot:
    closure = captures[0].closure
    names = list(dict.fromkeys(each.variable.span.text.split()[-1] for each in captures))
    is_for_drops = any((each.left_behind or 0) > Weight.COUNT for each in captures)
    purpose = f"to keep {_kept(comparison)}" if is_for_drops else "and not just a field"
    remark = f"Captures all of {_listed(names)}, {purpose}."
    write = partial(idioms.capture_whole, code, closure, names)
    way = Candidate(f"capture all of {_listed(names)}", write, remark, is_exact=True)
    if not captures[0].is_whole_before:
        way = refusal(f"under {comparison.second.rules.name}, it cannot capture a field alone")
    spot = Spot(closure.definition.span.call_site(), extent(closure), [way])
    spot.values = _captured_values(comparison, captures)
    return spot


def _captured_values(comparison: Comparison, captures: list[Recaptured]) -> set[Key]:
    declared = {position(each.variable.span) for each in captures}
    return {
        key
        for timeline in comparison.timelines
        for key, value in timeline.values.items()
        if key[0] in declared or any(n.kind == terms.CLOSURE for n in terms.parts(value.local.ty))
    }


def _listed(names: Sequence[str]) -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


class _ScopeSpot:
    """The temporaries that one scope drops under the first rules, and not under the second."""

    def __init__(self, comparison: Comparison, code: Code, moved: list[Rescoped]) -> None:
        self._comparison = comparison
        self._code = code
        self._moved = moved
        self._scope = moved[0].before
        self._needed = [each.temporary for each in moved]
        self._block_in_macro = block_in_macro(code, moved[0].temporary, moved[0].after)

    def _remark(self, text: str) -> str | None:
        """An edit that only keeps the code compiling cannot be tidied away unnoticed."""
        broken = {position(each.span) for each in self._comparison.faults[1]}
        is_quiet = any(
            (each in self._comparison.witnesses or each.may_dangle)
            and position(each.temporary.span) not in broken
            for each in self._moved
        )
        return f"{text} {_kept(self._comparison)}." if is_quiet else None

    def spot(self) -> Spot:
        scope, keys = self._scope, self._comparison.keys
        node = scope.node if scope else self._needed[0]
        ranges = [extent(each) for each in (node, *self._needed)]
        within = min(start for start, _ in ranges), max(end for _, end in ranges)
        spot = Spot(self._needed[0].span.call_site(), within, self._candidates())
        spot.values = {keys[each] for each in self._needed if each in keys}
        spot.others = [each.span.call_site() for each in self._needed[1:]]
        spot.in_macro = self._block_in_macro
        return spot

    def _candidates(self) -> Iterator[Candidate]:
        code, scope = self._code, self._scope
        if scope is None:
            at = Diagnostic("error", None, "", self._needed[0].span)
            yield from cure.candidates if (cure := as_constant(code, at)) else ()
            yield refusal("no variable lasts for ever")
            return
        if self._block_in_macro is not None:
            yield from unwrapped_in_macro(self._block_in_macro)
            return
        if not self._moved[0].is_shortened:
            yield from self._early_ends()
            return
        if all(each.rule_after is rules.IF_LET for each in self._moved):
            yield Candidate("write this `if let` as a `match`", self._as_matches, is_exact=True)
        ranges = [extent(each) for each in self._needed]
        needed = min(start for start, _ in ranges), max(end for _, end in ranges)
        types = _listed(list(dict.fromkeys(show(each.ty) for each in self._needed)))
        title = f"keep the {types} in a variable"
        remark = self._remark("These variables keep" if self._needed[1:] else "This variable keeps")
        homes = [
            *homes_of(code, scope, needed, self._needed[0]),
            *homes_in_argument(code, scope, self._needed[0]),
        ]
        # In a block, a condition becomes a `bool`, which hides what follows from each operand.
        condition = extent(scope.node) if scope.rule is rules.CONDITION else None
        for exact in (False, True):
            for home in homes:
                if not exact:
                    yield Candidate(
                        title, partial(self._bind_ahead, home), remark, is_tentative=True
                    )
                write = partial(self._bind, home, exact)
                yield Candidate(title, write, remark, reorders=condition)
        if scope.kind == "guard":
            yield refusal("no block can enclose both a guard and its arm")
        yield refusal("a macro writes its scope")

    def _as_matches(self) -> list[Rewrite]:
        branches = dict.fromkeys(each.after.node for each in self._moved if each.after)
        written = [each for each in branches if type(each) is typed.If]
        remark = self._remark("A `match`, unlike `if let`, keeps")
        return [
            part for each in written for part in idioms.if_let_as_match(self._code, each, remark)
        ]

    def _early_ends(self) -> Iterator[Candidate]:
        """Where the second rules would keep the temporaries longer."""
        scope = self._scope
        assert scope is not None
        if scope.rule is rules.TAIL:
            title = "end the temporaries of this expression with a `let`"
            yield Candidate(title, self._end_early, self._remark("This statement keeps"))
        if (
            all(each.rule_after is rules.EVERY_BORROW for each in self._moved)
            or scope.rule in _OPERANDS
        ):
            write = partial(self._in_own_statement, scope.node)
            yield Candidate(
                "end these temporaries with a block", write, self._remark("This block keeps")
            )
        for crate in ("std", "core") if scope.rule not in _OPERANDS else ():
            yield Candidate("keep extension from reaching it", partial(self._unextended, crate))
        yield refusal("no edit is known that ends a temporary earlier there")

    def _in_own_statement(self, node: Node) -> list[Rewrite]:
        if type(node) is typed.ExprStatement:
            return around_statement(self._code, node).declare([], [])
        value = node.initializer if type(node) is typed.LetStatement else node
        if not isinstance(value, Expr) or not self._code.is_written(
            value := typed.unadjusted(value)
        ):
            raise Unfixable("a macro writes its scope")
        return around(self._code, value, as_value=True).declare([], [])

    def _unextended(self, crate: str) -> list[Rewrite]:
        """The whole initializer goes through `identity`, with one comment for all that it has."""
        code = self._code
        let = next(
            (
                n
                for n in code.ancestors(self._needed[0])
                if type(n) is typed.LetStatement and not n.is_super
            ),
            None,
        )
        if let is None or let.initializer is None or not code.is_in_written_block(let):
            raise Unfixable("no edit is known that ends a temporary earlier there")
        rewrites = idioms.through_identity(code, typed.unadjusted(let.initializer), crate)
        if remark := self._remark("`identity` keeps"):
            within = code.statement_range(let)
            rewrites.append(
                Rewrite(*within, Layer.AROUND_EXPRESSION, [Remark(remark), Copy(*within)])
            )
        return rewrites

    def _end_early(self) -> list[Rewrite]:
        tail = self._scope.node if self._scope else None
        if not isinstance(tail, Expr) or not self._code.is_in_written_block(tail):
            raise Unfixable("no edit is known that ends a temporary earlier there")
        return idioms.tail_as_statement(self._code, tail)

    def _is_noticed(self, temporary: Expr) -> bool:
        return temporary in self._comparison.keys

    def _bind_ahead(self, make_home: Callable[[], Home]) -> list[Rewrite]:
        home = make_home()
        return bind_ahead(self._code, self._with_companions(home), home, self._is_noticed)

    def _bind(self, make_home: Callable[[], Home], exact: bool) -> list[Rewrite]:
        home = make_home()
        return bind(self._code, self._with_companions(home), home, self._is_noticed, exact)

    def _with_companions(self, home: Home) -> list[Expr]:
        """A scope drops its newest temporary first, so others may need variables too."""
        code = self._code
        inside = code.temporaries_in(home.within)
        inside = [each for each in inside if extent(each) != home.within or each in self._needed]
        siblings = code.in_creation_order(
            [n for n in inside if code.body.lifetime(n)[0] is self._scope]
        )
        if not set(self._needed) <= set(siblings):
            raise Unfixable("a macro writes part of its scope")
        noticed = [
            n for n, each in enumerate(siblings) if each in self._needed and self._is_noticed(each)
        ]
        last = max(noticed, default=0) if home.ends_late or not noticed else len(siblings)
        chosen = [*self._needed, *filter(self._is_noticed, siblings[:last])]
        return with_lenders(code, chosen, siblings)
