"""Type errors. One is reported as an error only if nothing unknown could explain it."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.names.definitions import Body, Def
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from rvalue.types import terms
from rvalue.types.builtin import FN_TRAITS
from rvalue.types.display import show
from rvalue.types.doubt import HOW_TO_BUILD, PROMISED, UNEXPANDED, Assumed, Doubts
from rvalue.types.solver import Overflow, Solver
from rvalue.types.terms import Ty, resolve

_DOUBTFUL = terms.HAS_UNKNOWN | terms.HAS_ALIAS
_CALLABLE = (terms.CLOSURE, terms.FN_DEF, terms.FN_PTR)


class Diagnostics:
    def __init__(self, solver: Solver, owner: Def) -> None:
        self._solver = solver
        self._owner = owner
        self._cause: str | None = None  # An unknown type in a declaration that the body uses.
        self._unseen: str | None = None  # Why an impl that the body uses was not seen.
        self.findings = Findings()
        self.is_excused = False  # Whether the body had findings before inference began.

    def error(self, code: str | None, message: str, span: Span, label: str = "") -> None:
        self.findings.error(code, message, span, label)

    def report(self, is_sure: bool, code: str, message: str, span: Span, label: str = "") -> None:
        if is_sure:
            self.error(code, message, span, label)
        else:
            reason = f"{message}: {label}" if label else message
            self.findings.unknown(span, reason + self._excuse())

    def cannot_infer(self, span: Span) -> None:
        if not self.findings and not self.is_excused:
            reason = "cannot infer the type of this expression"
            unseen = f"{reason} ({self._unseen})" if self._unseen else reason
            self.findings.unknown(span, self._cause or unseen)

    def note_doubt(self, doubt: Assumed) -> None:
        """A type that cannot be inferred later may depend on the impl that was assumed."""
        if doubt.grounds & (PROMISED | UNEXPANDED):
            self._unseen = self._unseen or doubt.reason

    def note_use(self, definition: Def, declared: Ty) -> None:
        """An unknown in a declaration is the likely cause of any that turns up later."""
        if declared.flags & terms.HAS_UNKNOWN and self._cause is None:
            reason_of, holder = self._solver.types.unknown_reason, definition.parent
            reason = reason_of(definition) or (holder and reason_of(holder))
            self._cause = f"a type in `{definition.name}` is unknown" + (
                f": {reason}" if reason else ""
            )

    def mismatch(self, expected: Ty, actual: Ty, span: Span) -> None:
        expected, actual = resolve(expected), resolve(actual)
        self._solver.taint(expected)
        self._solver.taint(actual)
        label = f"expected `{show(expected)}`, found `{show(actual)}`"
        is_sure = not (expected.flags | actual.flags) & _DOUBTFUL
        self.report(is_sure, "E0308", "mismatched types", span, label)

    def overflowed(self, goal: Ty, span: Span, overflow: Overflow) -> None:
        goal = resolve(goal)
        self._solver.taint(goal)
        if overflow == "steps":
            self.findings.unknown(span, "a trait bound here needs more than the recursion limit")
        else:
            message = f"overflow evaluating the requirement `{show(goal)}`"
            self.report(self.sees_all_impls(goal), "E0275", message, span)

    def unproved(self, goal: Ty, span: Span) -> None:
        goal = resolve(goal)
        self._solver.taint(goal)
        if goal.kind == terms.EQUALS:
            self.report(
                self.sees_all_impls(goal), "E0271", f"type mismatch in `{show(goal)}`", span
            )
        elif goal.head.lang in FN_TRAITS and len(goal.args) == 1:
            closure = goal.args[0].head
            message = f"expected a closure that implements `{goal.head.name}`"
            self.error("E0525", f"{message}, but this one is `{closure.kind}`", closure.span)
        else:
            # A closure that fits no `Fn` bound has one of several codes, by why it does not.
            is_sure = self.sees_all_impls(goal) and goal.args[0].kind not in _CALLABLE
            self.report(is_sure, "E0277", f"the trait bound `{show(goal)}` is not satisfied", span)

    def sees_all_impls(self, term: Ty) -> bool:
        """The solver has allowed for macros already: it assumes the impls that they may write."""
        return not (term.flags & terms.HAS_UNKNOWN or self._solver.env.may_lack_impls(term))

    def _excuse(self) -> str:
        """Why code that builds may look wrong."""
        types = self._solver.types
        if types.lang("sized").crate.spec.is_abridged:
            return " (the bundled library may lack what it needs)"
        return ""

    def conclude(self, written: Body, value: typed.Expr) -> Findings:
        """All of the body's findings. Beside an unknown, a type error may be its consequence."""
        own, earlier = self.findings, written.findings
        doubted = earlier.unknowns or own.unknowns or self._owner.is_under_attribute_macro
        excuse, doubts = "", self._solver.types.doubts
        if own.diagnostics:
            excuse = self._excuse() or _doubt_of_uses(doubts, written, value)
        if doubted or excuse or self._cause or self._solver.env.is_partial:
            for each in own.diagnostics:
                reason = f"{each.message}: {each.label}".removesuffix(": ")
                own.unknown(each.span, reason + excuse)
            own.diagnostics.clear()
        result = Findings()
        result.extend(earlier)
        seen = set()
        for each in own.diagnostics:
            place = (each.code, each.span.call_site().start)
            if place not in seen:
                seen.add(place)
                result.diagnostics.append(each)
        result.unknowns += own.unknowns
        return result


def _doubt_of_uses(doubts: Doubts, written: Body, value: typed.Expr) -> str:
    """Why something that the body names, or has a value of, may not be as it is written.

    A macro may have given a type a method or a `Deref`, and so changed what the body means.
    """
    types = {part: None for expr in typed.walk(value) for part in terms.parts(expr.ty)}
    used = [part.head for part in types]
    nodes: list[ast.Node] = [*written.params, written.value]
    for node in nodes:
        nodes += children(node)
        if type(node) is ast.Path:
            used.append(node.target)
    for each in used:
        if type(each) is not Def:
            continue
        if each.crate.is_guessed:
            return f" (the build script of `{each.crate.name}` was not run; {HOW_TO_BUILD})"
        if each.is_under_attribute_macro:
            return f" (an attribute macro may have changed `{each.name}`)"
        if reason := doubts.about_items_of(each):
            return f" ({reason})"
    return ""
