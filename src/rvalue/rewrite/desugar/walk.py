"""The walk that names a body's temporaries, in the order of evaluation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.query.memo import Memo
from rvalue.rewrite.desugar.calls import Calls, is_overloaded, two_phase_operands
from rvalue.rewrite.desugar.choice import (
    Site,
    is_first_link,
    named_temporaries,
    refuse_other_orders,
)
from rvalue.rewrite.desugar.paths import identifier
from rvalue.rewrite.desugar.points import Line, Point, write_points
from rvalue.rewrite.desugar.source import Source, is_shorthand
from rvalue.rewrite.fixes.code import Unfixable, evaluates_right_first, is_from_macro
from rvalue.rewrite.fixes.text import Layer, Part, Rewrite
from rvalue.semantics.places import overlaps
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Node, Scope
from rvalue.types import terms

# These neither run code nor can fail, so a temporary that follows them may be made before them.
_INERT: Final = frozenset(
    (
        *(typed.Constant, typed.Function, typed.NamedConstant, typed.ConstParam, typed.Variable),
        *(typed.Field, typed.Deref, typed.Borrow, typed.Coerce, typed.Cast),
        *(typed.Tuple, typed.Array, typed.Construct),
    )
)
# After the first operand of one of these, the rest may not run.
_BRANCHING: Final = (typed.If, typed.Match, typed.Logical, typed.LetStatement)
_OPERATIONS: Final = (typed.Call, typed.Construct, typed.Tuple, typed.Array, typed.Binary)
_AROUND: Final = ("wrap", "if let", "while let")
_LATER: Final = (typed.Loop, typed.Closure, typed.ConstBlock)


def spell_out(code: Source, native: BodySemantics) -> list[Rewrite]:
    """Raises `Unfixable`."""
    refuse_other_orders(code, native)
    walk = _Walk(code, named_temporaries(code, native))
    walk.visit(code.body.typed.value)
    write_points(code, walk.points)
    return code.rewrites


class _Walk:
    """`_at` is a point since which nothing has happened, but for the reads in `_read`."""

    def __init__(self, code: Source, named: dict[Expr, Site]) -> None:
        self._code = code
        self._named = named
        self.points: Memo[Site, Point] = Memo(lambda site: Point(*site))
        self._calls = Calls(code)
        self._at: Point | None = None
        self._read: list[Expr] = []
        self._count = 0
        self._taken: set[tuple[int, int]] = set()
        self._homes: dict[Node, Site] = {
            node: (form, node) for form, node in named.values() if form in _AROUND
        }
        self._anchors: dict[Node, list[Expr]] = {}
        self._dropping: dict[Scope | None, set[Expr]] = {}
        for expr in named:
            if code.body.environment.needs_drop(expr.ty):
                self._dropping.setdefault(code.body.lifetime(expr)[0], set()).add(expr)
            self._anchors.setdefault(self._anchor(expr), []).append(expr)

    def _anchor(self, temporary: Expr) -> Node:
        """What uses the place: a block around that can assign the temporary first."""
        code, node = self._code, temporary
        for outer in code.ancestors(temporary):
            is_read = typed.is_place(node) and code.uses.of[node].context == "value"
            if is_read and code.is_own(node):
                return node
            if type(outer) is typed.Let or type(outer) is typed.Logical:
                continue
            if isinstance(outer, Expr) and not typed.is_place(outer) and code.is_written(outer):
                return outer
            if isinstance(outer, Expr):
                node = outer
            elif code.is_in_written_block(outer):
                break
        return temporary

    def visit(self, node: Node) -> None:
        if not isinstance(node, Expr) or node not in self._named:
            self._scoped(node)
            return
        home = self._named[node]
        with self._opened(self._homes.pop(node) if self._homes.get(node) == home else None):
            at, read = self._at, len(self._read)
            can_hoist = at is not None and not self._conflicts(node)
            can_hoist &= home[0] != "chain" or at is self.points[home]
            self._scoped(node)
            self._name(node, at if can_hoist else None)
            self._at = at if can_hoist else None
            del self._read[read:]

    @contextmanager
    def _opened(self, site: Site | None) -> Iterator[None]:
        if site is None:
            yield
            return
        read, self._at, self._read = self._read, self.points[site], []
        yield
        self._at, self._read = None, read
        if site[0] in _AROUND and self.points[site].lines:
            self._code.wrapped.add(self._code.whole(site[1]))

    def _conflicts(self, temporary: Expr) -> bool:
        return any(overlaps(place, temporary) for place in self._read)

    def _scoped(self, node: Node) -> None:
        site, code = self._homes.get(node), self._code
        if type(node) is typed.Let and code.is_own(node) and not is_first_link(node, code):
            site = "chain", node
        elif site is None and (anchored := self._anchors.get(node)) and node not in anchored:
            is_late = self._at is None or any(map(self._conflicts, anchored))
            site = ("wrap", node) if is_late else None
        with self._opened(site):
            self._node(node)

    def _node(self, node: Node) -> None:
        code = self._code
        if type(node) is typed.Block and code.is_own(node):
            self._block(node)
        elif isinstance(node, Expr) and (early := two_phase_operands(node, code)):
            is_plain = not any(code.body.environment.needs_drop(each.ty) for each in early)
            shares = self._at is not None and is_plain and not any(map(self._conflicts, early))
            with self._opened(None if shares else ("wrap", node)):
                self._early(node, early)
        elif isinstance(node, Expr) and self._at and (early := self._ranking_operands(node)):
            self._early(node, early)
        else:
            if type(node) in _LATER and (type(node) is not typed.Loop or node not in self._homes):
                self._at = None
            for operand in _in_order(node):
                self.visit(operand)
                is_binding = type(node) is typed.LetStatement and node.is_super
                self._at = None if isinstance(node, _BRANCHING) and not is_binding else self._at
        if isinstance(node, Expr):
            self._calls.spell(node)
            self._note(node)

    def _note(self, expr: Expr) -> None:
        code, use = self._code, self._code.uses.of[expr]
        is_plain = type(expr) in _INERT and getattr(expr, "method", None) is None
        if type(expr) is typed.Deref and expr.operand.ty.kind == terms.POINTER:
            is_plain = False
        is_owned = use.context == "value" and code.body.environment.needs_drop(expr.ty)
        if not is_plain or is_owned or (use.context == "value" and use.use == "move"):
            self._at = None
        elif type(expr) is typed.Variable and (expr.local.mutable or use.use != "copy"):
            self._read.append(code.uses.projected(expr))

    def _block(self, block: typed.Block) -> None:
        for statement in block.statements:
            with self._opened(("statement", statement)):
                self.visit(statement)
        if block.tail is not None:
            with self._opened(("tail", block.tail)):
                self.visit(block.tail)
        self._at = None

    def _ranking_operands(self, operation: Expr) -> Sequence[Expr]:
        """If it is itself a scope, its operands are dropped among its temporaries on the way out.

        { f(a(), t().get()?) }      // In 2024, `?` drops t() and then a(). So both need names.
        """
        code, scope = self._code, self._code.body.scopes.of[operation]
        if scope not in self._dropping or type(operation) not in _OPERATIONS:
            return ()
        operands, needs_drop = typed.operands(operation), code.body.environment.needs_drop
        first = next((n for n, each in enumerate(operands) if needs_drop(each.ty)), len(operands))
        later = [inner for each in operands[first + 1 :] for inner in typed.walk(each)]
        if self._dropping[scope].isdisjoint(later) or not code.is_own(operation):
            return ()
        if not any(map(_needs_its_call, operands)):
            return [each for each in operands if _is_worth_a_name(each, code)]
        if any(type(each) in (typed.Break, typed.Continue, typed.Return) for each in later):
            raise Unfixable("an early exit drops an operand that cannot be given a name")
        return ()

    def _early(self, operation: Expr, early: Sequence[Expr]) -> None:
        """Give these operands names, so that they are ready before the operation begins."""
        code, point, read = self._code, self._at, len(self._read)
        assert point is not None
        for operand in _in_order(operation):
            self._at = point
            self.visit(operand)
            if isinstance(operand, Expr) and operand in early:
                inner = typed.unadjusted(operand)
                name, at = code.names.of(inner, "argument"), code.whole(inner)
                is_field = type(operation) is typed.Construct and is_shorthand(code.layout, *at)
                field = f"{code.layout.text[at[0] : at[1]]}: " * is_field
                code.rewrite(at, Layer.NAME, [field + name])
                point.lines.append(Line(name, [code.moved(inner)], declares=True))
            del self._read[read:]
        self._at = None

    # Giving a name

    def _name(self, expr: Expr, at: Point | None) -> None:
        code, home = self._code, self.points[self._named[expr]]
        if code.whole(expr) in self._taken:
            raise Unfixable("a macro evaluates one of its arguments twice")
        self._taken.add(code.whole(expr))
        name = code.names.of(expr, f"tmp{self._count}")
        self._count += 1
        line = self._declaration(expr, name)
        value: list[Part] = [code.moved(expr)]
        line.is_certain = _is_certain(expr, home.node, code)
        home.lines.append(line)
        is_own_let = at is not None and home.form == "extension" and at.node is home.node
        if at is home or (is_own_let and at is not None and not at.lines):
            line.value = value
        elif at is not None:
            at.lines.append(Line(name, value, declares=False))
        if home.form == "chain" and at is not home:
            self._in_slot(expr, line)
        elif _is_pinned(expr, code):
            self._pin(expr, name, is_assigned=at is not None)
        elif at is None:
            self._in_place(expr, line)
        elif type(code.parent[expr]) is typed.ExprStatement:
            statement = self.points["statement", code.parent[expr]]
            statement.is_spent = code.is_in_written_block(statement.node)
            code.rewrite(code.whole(expr), Layer.NAME, [f"let _ = {name}"])
        else:
            code.rewrite(code.whole(expr), Layer.NAME, [name])

    def _declaration(self, expr: Expr, name: str) -> Line:
        code, uses = self._code, self._code.uses
        place = _owned_place(expr, code)
        use, is_pinned = uses.of[place], _is_pinned(expr, code)
        is_discarded = place is expr and type(use.user) is typed.ExprStatement
        line = Line(name, None, declares=True, temporary=expr)
        line.is_mutable = is_pinned or use.use in ("borrow_mut", "assign")
        line.is_mutable |= use.context == "place" and uses.is_matched_mutably(place)
        line.needs_drop = code.body.environment.needs_drop(expr.ty)
        line.stays_whole = is_discarded or not (is_pinned or use.use == "move")
        coerces = (each for each in typed.walk(expr) if type(each) is typed.Coerce)
        is_guided = type(expr) is not typed.Call and any(each.kind != "never" for each in coerces)
        if is_guided or code.manner.is_careful:
            line.type = code.paths(expr).type(expr.ty)
        return line

    def _in_place(self, expr: Expr, line: Line) -> None:
        code, name = self._code, line.name
        user = code.parent[expr]
        assign: list[Part] = [f"{{ {name} = ", code.moved(expr), "; "]
        if type(user) is typed.Construct and user.base is expr and code.is_own(user):
            self._base(user, expr, assign, name)
        elif not line.stays_whole:
            raise Unfixable("a part of a temporary is moved where the temporary cannot be named")
        else:
            self._calls.place([*assign, f"&{'mut ' * line.is_mutable}{name} }}"], expr)

    def _base(self, literal: typed.Construct, base: Expr, assign: list[Part], name: str) -> None:
        """`S { a, ..make() }` takes the other fields one by one."""
        code = self._code
        fields = enumerate(code.body.semantics.types.field_names(literal.variant))
        rest = [identifier(field) for index, field in fields if index not in literal.indices]
        if not rest:
            raise Unfixable("a struct literal takes no field from its base")
        parts = [f"{rest[0]}: ", *assign, f"{name}.{rest[0]} }}"]
        parts += [f", {field}: {name}.{field}" for field in rest[1:]]
        start, end = code.whole(base)
        code.rewrite((next(code.layout.before(start)).start, end), Layer.NAME, parts)

    def _in_slot(self, expr: Expr, line: Line) -> None:
        """A condition cannot declare a variable without a value, so it is an `Option`."""
        if not line.stays_whole:
            raise Unfixable("a temporary in a `let` chain or a guard cannot be given a name")
        paths = self._code.paths(expr)
        line.value, line.is_mutable = [paths.library("core::option::Option::None")], True
        insert = f"{paths.library('core::option::Option')}::insert(&mut {line.name}, "
        self._calls.place([insert, self._code.moved(expr), ")"], expr, is_exact=False)

    def _pin(self, expr: Expr, name: str, is_assigned: bool) -> None:
        code = self._code
        pin = code.paths(expr).library("core::pin::Pin")
        parts: list[Part] = [f"unsafe {{ {pin}::new_unchecked(&mut {name}) }}"]
        if not is_assigned:
            parts = [f"{{ {name} = ", code.moved(expr), "; ", *parts, " }"]
        call = next(each for each in code.ancestors(expr) if type(each) is typed.Block)
        if code.needs_parentheses(call):
            parts = ["(", *parts, ")"]
        code.rewrite(code.whole(call), Layer.CONSTRUCT, parts)


def _in_order(node: Node) -> Sequence[Node]:
    if type(node) is typed.Block:
        return (*node.statements, *([node.tail] if node.tail else []))
    if type(node) is typed.Match:
        return (node.scrutinee, *node.arms)
    operands = typed.operands(node)
    return operands[::-1] if evaluates_right_first(node) else operands


def _needs_its_call(operand: Expr) -> bool:
    """A closure gets its signature from there, and an implicit `Deref` would run too late."""
    return type(operand) is typed.Closure or is_overloaded(operand)


def _is_worth_a_name(operand: Expr, code: Source) -> bool:
    inner = typed.unadjusted(operand)
    is_constant = type(inner) in (typed.Constant, typed.Function)
    is_lent = code.uses.of[inner].context == "place" and (
        typed.is_place(inner) or inner.ty.kind != terms.REF
    )
    return not is_constant and not is_lent


def _is_certain(expr: Expr, home: Node, code: Source) -> bool:
    """Whether control cannot get through `home` without making the temporary."""
    inner: Node = expr
    for outer in () if expr is home else code.ancestors(expr):
        is_skipped = isinstance(outer, _BRANCHING) and _in_order(outer)[0] is not inner
        if is_skipped or (type(outer) is typed.Block and outer.target) or type(outer) is typed.Loop:
            return False
        if outer is home:
            break
        inner = outer
    return True


def _is_pinned(expr: Expr, code: Source) -> bool:
    user = code.parent[expr]
    return type(user) is typed.LetStatement and user.is_super and is_from_macro(user.span)


def _owned_place(temporary: Expr, code: Source) -> Expr:
    """The largest place within it, or within a `Box` that it is."""
    place = code.uses.projected(temporary)
    while type(user := code.parent[place]) is typed.Deref and place.ty.is_box:
        place = code.uses.projected(user)
    return place
