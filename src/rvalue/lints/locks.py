"""The lints on guards for one definition: its own findings, and its facts for the crate's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.checks.levels import level_at
from rvalue.lints import relocks, wording
from rvalue.lints.call_graph import CALL_TRAITS
from rvalue.lints.facts import BodyLints, Link, Listener, Suspect
from rvalue.lints.flow.events import Summary
from rvalue.lints.flow.summaries import Summaries
from rvalue.lints.flow.values import Aggregate, Guard, Instance, carried
from rvalue.lints.gathering import Gatherer, signature_of
from rvalue.lints.links import links_made
from rvalue.lints.relocks import Conflict
from rvalue.lints.scrutinees import find_in_scrutinees
from rvalue.lints.selection import Coercion, Selection, bodies_of
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.environment import Environment


class LockLints:
    def __init__(self, selection: Selection) -> None:
        self._selection, self._callees = selection, selection.callees
        self._summaries = Summaries(self._callees)

    def examine(
        self, definition: Def, result: BodyLints, has_locks: bool, coercions: Sequence[Coercion]
    ) -> None:
        env = self._callees.types.env(definition)
        facts = result.facts
        facts.listeners = tuple(each for made in coercions for each in self._listeners(made, env))
        bodies = bodies_of(self._callees.mir, definition)[::-1] if has_locks else []
        entered: set[Body] = set()
        for body in bodies:
            instance = Instance(body, None, env)
            timeline = self._summaries.own_timeline(instance)
            conflicts = [each for each in self._conflicts(body) if self._is_news(each)]
            facts.suspects += tuple(self._suspects(conflicts, definition))
            conflicts = [each for each in conflicts if each.doubt != "linked"]
            if self._callees.catalog.reports_nested_reads:
                reads = []
            else:
                reads = [each for each in conflicts if each.doubt == "second read"]
                conflicts = [each for each in conflicts if each.doubt != "second read"]
            result.findings.diagnostics += self._findings(instance, conflicts)
            result.findings.unknowns += {
                each.span: each for each in relocks.find_limits(timeline)
            }.values()
            if body not in entered:
                activity = Gatherer(self._summaries, instance, timeline).activity(reads)
                activity.is_loose = body is not bodies[0] and not self._is_its_future(
                    body, bodies[0]
                )
                facts.activities += (activity,)
                entered |= timeline.entered
        owners = {body.owner for body in entered if body.owner.crate.is_local} - {definition}
        facts.entered = tuple(sorted(each.path for each in owners))

    def _summary(self, body: Body) -> Summary | None:
        return self._summaries.of(Instance(body, None, self._callees.types.env(body.owner)))

    def _is_its_future(self, body: Body, outermost: Body) -> bool:
        """As that of an `async fn`, which runs wherever the function's caller does."""
        summary = self._summary(outermost) if body.kind == "coroutine" else None
        returned = carried(summary.result) if summary else ()
        return any(
            type(each) is Aggregate and each.code and each.code.body is body for each in returned
        )

    def links(self, bodies: Sequence[Body]) -> tuple[Link, ...]:
        summaries = filter(None, map(self._summary, bodies))
        return tuple(
            sorted(
                {link for each in summaries for link in links_made(each, self._callees.contents)}
            )
        )

    def _suspects(self, conflicts: Sequence[Conflict], definition: Def) -> Iterator[Suspect]:
        distinct = {
            (each.guard.chain[0].span, each.links): each for each in conflicts if each.links
        }
        for conflict in distinct.values():
            if _is_wanted("relock", conflict.guard):
                yield Suspect(conflict.links, wording.relock(self._callees, conflict, definition))

    @query
    def _conflicts(self, body: Body) -> list[Conflict]:
        instance = Instance(body, None, self._callees.types.env(body.owner))
        timeline = self._summaries.own_timeline(instance)
        return list(relocks.find_conflicts(timeline, self._callees.contents))

    @query
    def _keys(self, body: Body) -> frozenset[object]:
        is_examined = self._selection.reason_to_follow(body.owner) == "locks"
        return frozenset(each.key for each in self._conflicts(body)) if is_examined else frozenset()

    def _is_news(self, conflict: Conflict) -> bool:
        """A callee's guard is reported here only if no callee shows the conflict by itself."""
        if conflict.doubt == "second read":
            return True  # Only a caller may know of the writer.
        own = (site.body for site in conflict.guard.chain[1:] if site.is_own)
        return not any(conflict.key in self._keys(body) for body in own)

    def _findings(self, instance: Instance, conflicts: Sequence[Conflict]) -> Iterator[Diagnostic]:
        callees, owner = self._callees, instance.body.owner
        relocked, reported = set(), set()
        for conflict in sorted(conflicts, key=lambda each: each.doubt not in ("", "second read")):
            guard = conflict.guard
            code = wording.lint_of(conflict)
            blamed, made = (guard.chain[f(guard)] for f in (relocks.culprit, relocks.creation))
            if code == "relock":
                relocked.add(made.span)
            if blamed.span not in reported and _is_wanted(code, guard):
                reported.add(blamed.span)
                yield wording.relock(callees, conflict, owner)
        summary = self._summaries.of(instance)
        if summary is None:
            return
        crossing: dict[Span, Diagnostic] = {}
        for guard, chain in summary.suspensions.items():
            kind = guard.kind
            if not (kind.is_async or kind.stream or guard.is_forgotten or guard.is_lent):
                crossing.setdefault(
                    guard.chain[0].span, wording.across_await(callees, guard, chain)
                )
        yield from crossing.values()
        if summary.calls_under:
            yield from find_in_scrutinees(callees, instance.body, summary.calls_under, relocked)

    def _listeners(self, made: Coercion, env: Environment) -> Iterator[Listener]:
        callees, summaries = self._callees, self._summaries
        code, target = made.code, made.target
        trait = target.head.principal if target.kind == terms.DYN else None
        runs: list[tuple[str, terms.Ty]] = []
        if target.kind == terms.FN_PTR or (trait is not None and trait.lang in CALL_TRAITS):
            runs = [("", code)]
        elif trait is not None and callees.contents.is_own(trait.crate):
            given = terms.principal_of(target, code)
            assert given is not None
            methods = (
                m
                for m in trait.children
                if m.kind is DefKind.ASSOC_FUNCTION and not callees.types.generics(m).own
            )
            runs = [
                (method.name, terms.make(terms.FN_DEF, method, given.args)) for method in methods
            ]
        for name, ty in runs:
            instance = summaries.closure(ty, env)
            if ty.kind == terms.FN_DEF and (callee := callees.of(ty, env)).kind == "body":
                instance = summaries.instance(callees.mir.built(callee.function), callee.args, env)
            if instance is not None:
                gatherer = Gatherer(summaries, instance, summaries.timeline(instance))
                first = 1 if ty.kind == terms.FN_DEF and not name else 2
                yield from gatherer.listeners(signature_of(target, name), made.span, first)


def _is_wanted(lint: str, guard: Guard) -> bool:
    """The guard's own function may allow it, though a caller brought it to light."""
    made = guard.chain[relocks.creation(guard)]
    return level_at(lint, "warn", made.span, made.body.owner) != "allow"
