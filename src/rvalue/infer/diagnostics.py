"""Type errors. One is reported as an error only if nothing unknown could explain it."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.names.definitions import Body, Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Findings, Label
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from rvalue.types import terms
from rvalue.types.builtin import FN_TRAITS, call_signature
from rvalue.types.context import subject_of
from rvalue.types.display import show, unsatisfied
from rvalue.types.doubt import HOW_TO_BUILD, PROMISED, UNEXPANDED, Assumed, Doubts
from rvalue.types.solver import Overflow, Solver
from rvalue.types.terms import Ty, resolve

_CALLABLE = (terms.CLOSURE, terms.FN_DEF, terms.FN_PTR)
_MISMATCHES = {
    "E0308": "mismatched types",
    "E0317": "`if` may be missing an `else` clause",
    "E0069": "`return;` in a function whose return type is not `()`",
}

Bound = tuple[Def, Ty]  # An item, and the predicate of it that a goal came from.


class Diagnostics:
    def __init__(self, solver: Solver, owner: Def) -> None:
        self._solver = solver
        self._owner = owner
        self._cause: str | None = None  # An unknown type in a declaration that the body uses.
        self._unseen: str | None = None  # Why an impl that the body uses was not seen.
        self._to_blame: list[tuple[Diagnostic, Bound]] = []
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

    def mismatch(self, expected: Ty, actual: Ty, span: Span, code: str = "E0308") -> None:
        expected, actual = resolve(expected), resolve(actual)
        self._solver.taint(expected)
        self._solver.taint(actual)
        label = f"expected `{show(expected)}`, found `{show(actual)}`"
        is_sure = not any(map(_is_doubtful, (expected, actual)))
        is_generic = (expected.flags | actual.flags) & terms.HAS_PARAM
        if self._owner.kind is DefKind.ANON_CONST and is_generic:
            self.is_excused = True  # It may not use a type parameter at all, which is reported.
            return
        self.report(is_sure, code, _MISMATCHES[code], span, label)

    def overflowed(self, goal: Ty, span: Span, overflow: Overflow) -> None:
        goal = resolve(goal)
        self._solver.taint(goal)
        if overflow == "steps":
            self.findings.unknown(span, "a trait bound here needs more than the recursion limit")
        else:
            message = f"overflow evaluating the requirement `{show(goal)}`"
            self.report(self.sees_all_impls(goal), "E0275", message, span)

    def unproved(self, goal: Ty, span: Span, bound: Bound | None = None) -> None:
        goal, subject = resolve(goal), subject_of(resolve(goal))
        self._solver.taint(goal)
        is_sure, is_call = (
            self.sees_all_impls(goal),
            goal.kind != terms.EQUALS and goal.head.lang in FN_TRAITS,
        )
        if is_call and len(goal.args) == 1:
            if self.findings.diagnostics:
                return  # rustc does not look at captures in a body that has type errors.
            message = f"expected a closure that implements `{goal.head.name}`"
            self.error(
                "E0525", f"{message}, but this one is `{subject.head.kind}`", subject.head.span
            )
            return
        if goal.kind == terms.EQUALS:
            code, message = "E0271", f"type mismatch in `{show(goal)}`"
        elif is_call and subject.kind in _CALLABLE:
            code, message = self._why_not_callable(goal)
        else:
            code, message = "E0277", unsatisfied(goal)
        if code == "E0525":
            span = subject.head.span
        self.report(is_sure, code, message, span)
        if (
            is_sure
            and bound
            and code != "E0525"
            and not (is_call and subject.kind == terms.CLOSURE)
        ):
            self._to_blame.append((self.findings.diagnostics[-1], bound))

    def _why_not_callable(self, goal: Ty) -> tuple[str, str]:
        callee, wanted = goal.args
        signature = call_signature(self._solver, callee, [])
        what = "closure" if callee.kind == terms.CLOSURE else "function"
        if (
            signature is None
            or signature.head[:3] != terms.SAFE_RUST_FN[:3]
            or wanted.kind != terms.TUPLE
        ):
            return "E0277", f"expected a `{goal.head.name}` closure, found `{show(callee)}`"
        if len(signature.inputs) != len(wanted.args):
            counts = f"{len(wanted.args)} arguments, but it takes {len(signature.inputs)}"
            return "E0593", f"{what} is expected to take {counts}"
        if self._solver.can_unify(terms.tuple_of(signature.inputs), wanted):
            return "E0525", f"expected a closure that implements `{goal.head.name}`"
        return "E0631", f"type mismatch in {what} arguments"

    def join_mismatches(self, arguments: list[Span], callee: Span) -> None:
        """Several wrong arguments of one call are one error."""
        found = self.findings.diagnostics
        wrong = [e for e in found if e.code == "E0308" and any(e.span is at for at in arguments)]
        if len(wrong) > 1:
            found[:] = [each for each in found if not any(each is other for other in wrong)]
            labels = tuple([Label(each.span, each.label) for each in wrong])
            message = "arguments to this function are incorrect"
            found.append(Diagnostic("error", "E0308", message, callee, "", labels))

    def ambiguous(self, code: str, message: str, span: Span) -> None:
        if not self.findings and not self.is_excused:
            self.report(not self._unseen, code, message, span)

    def _blame_arguments(self, value: typed.Expr) -> None:
        """A function's bound is blamed on the one argument that has the parameter in its type."""
        calls = {e.callee.span: e for e in typed.walk(value) if type(e) is typed.Call}
        for diagnostic, (function, predicate) in self._to_blame:
            call = calls.get(diagnostic.span)
            if call is None or call.callee.ty.head is not function:
                continue
            inputs = self._solver.types.signature(function).inputs
            params = [part for part in terms.parts(predicate) if part.kind == terms.PARAM]
            inherited = self._solver.types.generics(function).parent_count
            for param in sorted(params, key=lambda each: each.head[0] < inherited)[:1]:
                pairs = zip(call.arguments, inputs, strict=False)
                found = [argument for argument, ty in pairs if param in terms.parts(ty)]
                if len(found) == 1 and (
                    call.syntax != "method" or found[0] is not call.arguments[0]
                ):
                    diagnostic.span = found[0].span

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
        if self._to_blame:
            self._blame_arguments(value)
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


def _is_doubtful(ty: Ty) -> bool:
    """An associated type of a parameter is what it is; any other might have had a value."""
    aliases = (part for part in terms.parts(ty, terms.HAS_ALIAS) if part.kind == terms.PROJECTION)
    is_stuck = any(each.args[0].kind != terms.PARAM for each in aliases)
    return bool(ty.flags & terms.HAS_UNKNOWN) or is_stuck or terms.has_unevaluated(ty)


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
