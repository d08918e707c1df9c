"""The lives of a body's values, as MIR has them, at the positions of the source."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Final, NamedTuple, cast

from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import (
    Event,
    EventKind,
    Explanation,
    Role,
    Significance,
    Temporary,
    Unnamed,
    Variable,
)
from rvalue.driver.explain.temporaries import plain_events
from rvalue.infer import typed
from rvalue.mir import body as mir
from rvalue.mir.build.bodies import build_body
from rvalue.mir.build.drops import MAX_SEPARATE_DROPS
from rvalue.mir.dataflow import members
from rvalue.mir.describe import describe_part
from rvalue.mir.lives import Lives, Node, Step
from rvalue.names.definitions import Local
from rvalue.semantics import rules
from rvalue.semantics.moved_out import is_emptied
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.rules import Rule
from rvalue.semantics.scopes import variable_rule
from rvalue.semantics.tree import Scope
from rvalue.source.diagnostics import Unknown
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

_ENDINGS: Final = ("drop", "maybe_drop", "spared", "end")
_ROLES: Final[dict[Role, Rule]] = {
    "iterator": rules.ITERATOR,
    "item": rules.FOR_PASS,
    "argument": rules.PARAMETER,
    "operand": rules.OPERAND,
    "future": rules.AWAITED,
    "captures": rules.CAPTURE,
    "old": rules.ASSIGNMENT,
    "macro": rules.LET_VARIABLE,
}


class _Life(NamedTuple):
    steps: list[tuple[int, Step]]  # Each with its number among all of the body's.
    lines: tuple[int, ...]


def lines_of(node: Node, positions: Positions) -> set[int]:
    """Where the source shows a node at work. Jumps and storage markers are no work."""
    spans: list[Span] = []
    if type(node) is mir.Drop or type(node) is mir.StorageDead:
        if node.exit is not None or type(node) is mir.Drop:
            spans.append(_site(node.span, node.exit, positions))
    elif type(node) is mir.Assign:
        if node.place.ty is not terms.unit:
            read = filter(_is_read, mir.operands(node.value))
            spans += (_completed(node.span, positions), *(each.span for each in read))
    elif type(node) is mir.Call:
        is_named = node.source in ("function", "method")
        called = node.name_span if is_named else _completed(node.span, positions)
        spans += (called, *(each.span for each in node.arguments if _is_read(each)))
    elif isinstance(node, mir.Checked | mir.BoundsCheck | mir.If | mir.Yield):
        spans.append(_completed(node.span, positions))
    return {line for span in spans if (line := positions.line(span)) is not None}


def _completed(expression: Span, positions: Positions) -> Span:
    """An operation runs once its last operand is there."""
    return positions.nearest(expression).last_character()


def _is_read(operand: mir.Operand) -> bool:
    """The result of an earlier call was at work where that call is, and not where it starts."""
    return type(operand) is not mir.Move or bool(operand.place.projections)


def _site(scope_end: Span, exit: mir.Exit | None, positions: Positions) -> Span:
    if exit is None:
        return positions.shown(scope_end).last_character()
    return positions.shown(exit.site)


class LifeReader:
    """Fills an explanation in. `variables` then has each of its variables by its `Local`."""

    def __init__(
        self,
        body: BodySemantics,
        positions: Positions,
        significance: Callable[[Ty], Significance],
        found: Explanation,
    ) -> None:
        self.variables: dict[Local, Variable] = {}
        self._body = body
        self._types = body.semantics.types
        self._positions = positions
        self._significance = significance
        self._found = found
        self._closure_lines: dict[object, set[int]] = {}
        self._code_lines: set[int] = set()
        self._count = 0

    def read(self, temporaries: Mapping[typed.Expr, Temporary]) -> None:
        body, found = self._body, self._found
        stored = {  # To the user of `pin!`, its variable is a temporary.
            user.pattern.local: expr
            for expr in temporaries
            if type(user := body.uses.of[expr].user) is typed.LetStatement
            and user.is_super
            and type(user.pattern) is typed.BindingPattern
        }
        for built in build_body(body.semantics, body.typed.definition, True).family():
            if built.kind == "promoted":
                continue
            if (exit := built.first_shared_exit) is not None:
                reason = (
                    f"the exits of this body end more than {MAX_SEPARATE_DROPS:,} lives in all, so "
                    "from here on drops are shown only at the ends of their scopes"
                )
                found.unknown.append(Unknown(self._positions.shown(exit.span), reason))
            for local, life in self._lives(built):
                declaration = built.locals[local]
                expr = declaration.expression or stored.get(cast(Local, declaration.variable))
                if expr is not None and expr in temporaries:
                    self._temporary(temporaries[expr], expr, built, life)
                elif self._is_named(built, declaration):
                    self._variable(built, declaration, life)
                else:
                    self._unnamed(built, local, life)
        for temporary in temporaries.values():
            if not temporary.events:
                self._without_storage(temporary)
        found.variables = sorted(self.variables.values(), key=lambda each: each.span.start)
        found.unnamed.sort(key=lambda each: each.span.start)
        found.code_lines = tuple(sorted(self._code_lines))

    # One body of MIR

    def _lives(self, built: mir.Body) -> Iterator[tuple[int, _Life]]:
        lives = Lives(built, self._types)
        steps: dict[int, list[tuple[int, Step]]] = defaultdict(list)
        for step in lives.steps():
            place = step.places[0]
            self._count += 1
            if step.exit is not None and step.exit.kind == "cancel":
                continue
            if step.is_replace and (not lives.is_owned(place) or _is_capture(built, place.local)):
                self._old_value(step)
            elif lives.paths.of_local[place.local] >= 0:
                steps[place.local].append((self._count, step))
        lines = self._lines(built, lives)
        for local, own in steps.items():
            yield local, _Life(own, tuple(sorted(lines[local])))

    def _lines(self, built: mir.Body, lives: Lives) -> dict[int, set[int]]:
        alive_on: dict[int, int] = defaultdict(int)
        for node, alive in lives.code():
            for line in lines_of(node, self._positions):
                alive_on[line] |= alive
            for argument in node.arguments if type(node) is mir.Call else ():
                ty = argument.ty.pointee if argument.ty.kind == terms.REF else argument.ty
                if ty.kind == terms.CLOSURE:  # The callee may run it.
                    for line in self._closure_lines.get(ty.head, ()):
                        alive_on[line] |= alive
        self._closure_lines[built.closure] = set(alive_on)
        self._code_lines.update(alive_on)
        lines: dict[int, set[int]] = defaultdict(set)
        for line, alive in alive_on.items():
            for path in members(alive):
                lines[lives.paths.places[path].local].add(line)
        return lines

    def _events(self, built: mir.Body, life: _Life, made: Span, rule: Rule) -> list[Event]:
        """Paths that meet the same position make one event. It is "maybe_drop" if they differ."""
        sites: dict[object, list[tuple[int, Step]]] = {}
        is_deferred = built.locals[life.steps[0][1].places[0].local].is_deferred
        for number, step in life.steps:
            span = step.exit.span if step.exit else step.span
            kind = "ending" if step.kind in _ENDINGS else step.kind
            is_declaration = kind == "init" and not is_deferred
            key = kind if is_declaration else (kind, span.file, span.start, span.end, span.context)
            sites.setdefault(key, []).append((number, step))
        events: dict[object, Event] = {}
        for site, group in sites.items():
            if (event := self._event(built, group, rule)) is not None:
                event.span = made if site == "init" else event.span
                events.setdefault((event.kind, event.span.start, event.span.end), event)
        first = [event for event in events.values() if event.span is made]
        rest = [event for event in events.values() if event.span is not made]
        return first + sorted(rest, key=lambda event: (event.span.end, event.order))

    def _event(self, built: mir.Body, group: list[tuple[int, Step]], rule: Rule) -> Event | None:
        kinds = {step.kind for _, step in group}
        if kinds == {"spared"}:
            return None
        kind: EventKind = "end"
        if kinds & {"drop", "maybe_drop"}:
            kind = "drop" if kinds == {"drop"} else "maybe_drop"
            group = [each for each in group if each[1].kind in ("drop", "maybe_drop")]
        elif "end" not in kinds:
            kind = cast(EventKind, kinds.pop())
        order, step = group[0]
        places = [place for _, each in group for place in each.places]
        parts: tuple[str, ...] = ()
        if all(place.projections for place in places):
            parts = tuple(dict.fromkeys(describe_part(built, each, self._types) for each in places))
        if step.kind not in _ENDINGS:
            return Event(kind, self._positions.nearest(step.span), parts=parts, order=order)
        if step.is_replace:
            span = self._positions.shown(step.span)
            return Event(kind, span, rules.ASSIGNMENT, parts=parts, order=order)
        span = _site(step.span, step.exit, self._positions)
        if step.exit is not None:
            return Event(kind, span, rule, step.exit.kind, parts, order)
        # A loop's way out may come before its body in MIR, but inner scopes always end first.
        home = self._home(built.locals[places[0].local])
        outward = len(self._body.scopes.scopes) - (home.number if home else 0)
        return Event(kind, span, rule, None, parts, outward << 32 | order)

    def _home(self, declaration: mir.LocalDecl) -> Scope | None:
        if declaration.expression is not None:
            return self._body.lifetime(declaration.expression)[0]
        if declaration.variable is not None and declaration.kind != "parameter":
            return self._body.scopes.variables.get(declaration.variable)
        return None if declaration.kind == "parameter" else self._body.scopes.scopes[-1]

    # The kinds of value

    def _temporary(
        self, temporary: Temporary, expr: typed.Expr, built: mir.Body, life: _Life
    ) -> None:
        temporary.events = self._events(built, life, temporary.span, temporary.rule)
        temporary.lines = self._with_own_lines(life, temporary.events)
        if temporary.is_emptied and not self._has_guards(expr):
            for event in temporary.events:
                event.kind = "end" if event.is_drop else event.kind

    def _without_storage(self, temporary: Temporary) -> None:
        """A constant, a pointer that is only followed, or code that never runs."""
        if temporary.needs_drop is not False and temporary.fate == "scoped":
            return
        temporary.events = plain_events(temporary)
        temporary.lines = (temporary.span.line,)

    def _is_named(self, built: mir.Body, declaration: mir.LocalDecl) -> bool:
        """Of an `async fn`, only the copy of a parameter that its future makes counts."""
        local = declaration.variable
        if local is None or declaration.kind == "guard reference" or local.span.is_desugaring:
            return False
        if built.kind == "function" and getattr(built.owner.written, "is_async", False):
            return False
        context = local.span.context
        macro = context.expansion.macro if context else None
        return context is None or (macro is not None and not macro.crate.is_library)

    def _variable(self, built: mir.Body, declaration: mir.LocalDecl, life: _Life) -> None:
        local, ty = cast(Local, declaration.variable), declaration.ty
        home = self._body.scopes.variables.get(local)
        rule = rules.STATIC if home is None else variable_rule(home)
        if home is not None and home.span.is_desugaring and home.kind == "remainder":
            rule = rules.PARAMETER
        span = self._positions.shown(local.span)
        needs_drop = None if ty.flags & terms.HAS_UNKNOWN else self._body.environment.needs_drop(ty)
        events = self._events(built, life, span, rule)
        lines = self._with_own_lines(life, events)
        self.variables[local] = Variable(
            local.name, span, show(ty), needs_drop, self._significance(ty), rule, events, lines
        )

    def _unnamed(self, built: mir.Body, local: int, life: _Life) -> None:
        if not any(step.kind in ("drop", "maybe_drop") for _, step in life.steps):
            return
        declaration, expr = built.locals[local], built.locals[local].expression
        if expr is not None and self._is_emptied(expr):
            return
        role = _role(built, local)
        span, rule = self._positions.shown(declaration.span), _ROLES[role]
        if role == "macro" and expr is not None:
            rule = self._body.rule(expr)
        events = self._events(built, life, span, rule)
        ty, lines = declaration.ty, self._with_own_lines(life, events)
        self._found.unnamed.append(
            Unnamed(role, span, show(ty), self._significance(ty), rule, events, lines)
        )

    def _old_value(self, step: Step) -> None:
        """What an assignment drops behind a pointer, or in a closure's capture."""
        if step.kind != "spared":
            span, ty = self._positions.shown(step.span), step.places[0].ty
            event = Event(step.kind, span, rules.ASSIGNMENT, order=self._count)
            self._found.unnamed.append(
                Unnamed("old", span, show(ty), self._significance(ty), rules.ASSIGNMENT, [event])
            )

    def _with_own_lines(self, life: _Life, events: list[Event]) -> tuple[int, ...]:
        spans = [each.span for each in events if each.kind != "init"]
        spans += [each.span.last_character() for each in events if each.kind == "init"]
        own = {line for span in spans if (line := self._positions.line(span)) is not None}
        return tuple(sorted(own.union(life.lines)))

    def _is_emptied(self, expr: typed.Expr) -> bool:
        body = self._body
        return is_emptied(expr, body.uses.of[expr], self._types, body.environment)

    def _has_guards(self, scrutinee: typed.Expr) -> bool:
        """A guard can leave before the pattern has taken anything."""
        user = self._body.uses.of[scrutinee].user
        guards = [arm.guard for arm in user.arms] if type(user) is typed.Match else []
        jumps = (typed.Break, typed.Continue, typed.Return)
        return any(type(each) in jumps for guard in guards if guard for each in typed.walk(guard))


def _is_capture(built: mir.Body, local: int) -> bool:
    return built.closure is not None and local == 1


def _role(built: mir.Body, local: int) -> Role:
    declaration = built.locals[local]
    span = declaration.span
    construct = span.context.expansion.name if span.context and span.is_desugaring else None
    if _is_capture(built, local):
        return "captures"
    if declaration.kind == "operand":
        return "operand"
    if construct == "for":
        return "item" if declaration.kind == "temporary" else "iterator"
    if construct == "await":
        return "future"
    if construct == "assignment":
        return "operand"
    return "argument" if declaration.kind == "parameter" or construct else "macro"
