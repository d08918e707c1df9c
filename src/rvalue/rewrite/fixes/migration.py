"""Spots where a change of rules would move a drop, or break the build, and how to prevent that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.compare.bodies import Comparison, fault_key
from rvalue.rewrite.compare.captures import Recaptured, unwrapped
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.scopes import Rescoped
from rvalue.rewrite.compare.timeline import position
from rvalue.rewrite.fixes import idioms
from rvalue.rewrite.fixes.binding import bind, with_lenders
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent
from rvalue.rewrite.fixes.placement import Home, homes_in_argument, homes_of
from rvalue.rewrite.fixes.plan import Candidate, Spot, refusal
from rvalue.rewrite.fixes.text import Rewrite
from rvalue.rewrite.sides import RELOCK
from rvalue.semantics import rules
from rvalue.semantics.tree import Scope
from rvalue.types.display import show

_UNMET_BOUND = "E0277"


def must_stay(comparison: Comparison) -> list[Rescoped]:
    """What only the first rule set extends always must: an extension is there to be relied on."""
    broken = {position(each.span) for each in comparison.faults[1]}
    return [
        each
        for each in comparison.rescoped
        if each in comparison.witnesses
        or each.may_dangle
        or position(each.temporary.span) in broken
        or (each.rule_before is rules.EXTENDING_CALL and each.is_shortened)
    ]


def _whole_captures(comparison: Comparison) -> list[Recaptured]:
    return [each for each in comparison.recaptured if (each.left_behind or 0) > Weight.COUNT]


def has_work(comparison: Comparison) -> bool:
    is_broken = any(each.level == "error" for each in comparison.faults[1])
    return bool(is_broken or must_stay(comparison) or _whole_captures(comparison))


def migration_spots(comparison: Comparison, code: Code) -> list[Spot]:
    by_scope: dict[tuple[Scope | None, bool], list[Rescoped]] = {}
    for each in must_stay(comparison):
        by_scope.setdefault((each.before, each.is_shortened), []).append(each)
    by_closure: dict[typed.Closure, list[Recaptured]] = {}
    gone, new = comparison.faults
    unmet = [each for each in new if each.code == _UNMET_BOUND]
    exposed = unwrapped(comparison.first, comparison.second, comparison.definition) if unmet else []
    for capture in (*_whole_captures(comparison), *exposed):
        by_closure.setdefault(capture.closure, []).append(capture)
    spots = [
        *(_ScopeSpot(comparison, code, moved).spot() for moved in by_scope.values()),
        *(_closure_spot(comparison, code, captures) for captures in by_closure.values()),
    ]
    wrappers = [each for each in spots if each.within in {extent(n.closure) for n in exposed}]
    for fault in new:
        if fault in unmet and wrappers:
            after = (each for each in wrappers if each.within[1] > extent(fault.span)[0])
            next(after, wrappers[-1]).cures.add(fault_key(fault))
        elif owner := _owner(spots, extent(fault.span)):
            owner.cures.add(fault_key(fault))
        elif fault.level == "error":
            spots.append(Spot(fault.span.call_site(), extent(fault.span), ()))
            spots[-1].reason = f"it stops compiling, and no edit is known for: {fault.message}"
    for fault in gone:
        if fault.code == RELOCK and (owner := _owner(spots, extent(fault.span))):
            owner.warning = f"this keeps a deadlock that {comparison.second.rules.name} would end"
    return spots


def _owner(spots: Sequence[Spot], within: tuple[int, int]) -> Spot | None:
    owners = [each for each in spots if covers(each.within, within)]
    exact = [each for each in owners if extent(each.span) == within]
    return min(exact or owners, key=lambda each: each.within[1] - each.within[0], default=None)


def _closure_spot(comparison: Comparison, code: Code, captures: list[Recaptured]) -> Spot:
    closure = captures[0].closure
    names = list(dict.fromkeys(each.variable.span.text.split()[-1] for each in captures))
    way = Candidate(
        f"capture all of {_listed(names)}", partial(idioms.capture_whole, code, closure, names)
    )
    if not captures[0].is_whole_before:
        way = refusal("before 2021, a closure cannot capture a field alone")
    spot = Spot(closure.definition.span.call_site(), extent(closure), [way])
    declared = {position(each.variable.span) for each in captures}
    for timeline in comparison.timelines:
        spot.values |= {
            key for key in timeline.values if key[0] in declared or "{closure" in key[1]
        }
    return spot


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

    def spot(self) -> Spot:
        scope, keys = self._scope, self._comparison.keys
        node = scope.node if scope else self._needed[0]
        spot = Spot(self._needed[0].span.call_site(), extent(node), self._candidates())
        spot.values = {keys[each] for each in self._needed if each in keys}
        return spot

    def _candidates(self) -> Iterator[Candidate]:
        code, scope = self._code, self._scope
        if scope is None:
            yield refusal("a constant has no variable that lasts for ever")
            return
        if not self._moved[0].is_shortened:
            yield Candidate("end the temporaries of this expression with a `let`", self._end_early)
            return
        if all(each.rule_after is rules.IF_LET for each in self._moved):
            yield Candidate("write this `if let` as a `match`", self._as_matches)
        ranges = [extent(each) for each in self._needed]
        needed = min(start for start, _ in ranges), max(end for _, end in ranges)
        types = _listed(list(dict.fromkeys(show(each.ty) for each in self._needed)))
        for exact in (False, True):
            in_argument = homes_in_argument(code, scope, self._needed[0])
            for home in (*homes_of(code, scope, needed), *in_argument):
                yield Candidate(f"keep the {types} in a variable", partial(self._bind, home, exact))
        if scope.kind == "guard":
            yield refusal("no block can enclose both an `if let` guard and its arm")
        yield refusal("a macro writes its scope")

    def _as_matches(self) -> list[Rewrite]:
        branches = dict.fromkeys(each.after.node for each in self._moved if each.after)
        written = [each for each in branches if type(each) is typed.If]
        return [part for each in written for part in idioms.if_let_as_match(self._code, each)]

    def _end_early(self) -> list[Rewrite]:
        """Where the second rules would keep a tail's temporaries longer."""
        tail = self._scope.node if self._scope else None
        if not isinstance(tail, Expr) or not self._code.is_in_written_block(tail):
            raise Unfixable("no edit is known that ends a temporary earlier there")
        return idioms.tail_as_statement(self._code, tail)

    def _is_noticed(self, temporary: Expr) -> bool:
        return temporary in self._comparison.keys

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
