"""Putting temporaries into variables. Each is still evaluated just when it was.

let t = T(); f(t.name())                    nothing happens before it, so it is hoisted
let t; f(g(), { t = T(); t.name() })        otherwise it is assigned where it stands
let t; f((t = T(U().n()), &t).1.name())     and without a `;`, which would drop `U()`
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.compare.scopes import is_borrowed, may_borrow
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.names import name_for
from rvalue.rewrite.fixes.order import begun_by, operands_to_spill, statements_begun_by
from rvalue.rewrite.fixes.placement import Home, prefixed, safely_placed
from rvalue.rewrite.fixes.text import Copy, Layer, Name, Part, Rewrite
from rvalue.semantics.tree import Node
from rvalue.types import terms

_MOST_SPILLED = 3


def bind(
    code: Code,
    temporaries: Sequence[Expr],
    home: Home,
    is_noticed: Callable[[Expr], bool],
    exact: bool = False,
) -> list[Rewrite]:
    """`is_noticed` says whose drops must not move. With `exact`, nobody's does."""
    binder = _Binder(code, code.in_creation_order(list(temporaries)), home, is_noticed, exact)
    return binder.rewrites()


def bind_ahead(
    code: Code, temporaries: Sequence[Expr], home: Home, is_noticed: Callable[[Expr], bool]
) -> list[Rewrite]:
    """With plain `let`s alone, where `bind` would assign in place: earlier operands get one too.

    let first = g(); let t = T(); f(first, t.name())
    """
    host = home.first or home.tail
    if host is None:
        raise Unfixable("no one statement has them all")
    chosen: list[Expr] = []
    needs_more = False
    for temporary in code.in_creation_order(list(temporaries)):
        spilled = operands_to_spill(code, temporary, host, chosen)
        if spilled is None:
            raise Unfixable("it is not sure to be evaluated")
        needs_more |= host not in (temporary, *begun_by(code, temporary, chosen))
        chosen += [*spilled, temporary]
    spills = set(chosen).difference(temporaries)
    if not needs_more or len(spills) > _MOST_SPILLED:
        raise Unfixable("another form is plainer")
    ordered = code.in_creation_order(chosen)
    return _Binder(code, ordered, home, is_noticed, False, host, spills).rewrites()


def with_lenders(code: Code, chosen: list[Expr], others: Sequence[Expr]) -> list[Expr]:
    """With those of the others that a chosen temporary may hold a borrow of."""
    holders = {each for each in chosen if may_borrow(each.ty)}
    lenders = (
        each
        for each in others
        if code.is_written(each)
        and is_borrowed(each, code.body)
        and not holders.isdisjoint(code.ancestors(each))
    )
    return list(dict.fromkeys([*chosen, *lenders]))


def name_of(code: Code, temporary: Expr) -> Name:
    return Name(code.names.of(temporary, name_for(temporary.ty)), extent(temporary)[1] - 1)


def value_of(code: Code, expr: Expr) -> Copy:
    """The text of an expression that a name replaces."""
    return Copy(*code.layout.without_parentheses(*extent(expr)), is_moved=True)


class _Binder:
    def __init__(
        self,
        code: Code,
        temporaries: list[Expr],
        home: Home,
        is_noticed: Callable[[Expr], bool],
        exact: bool,
        ahead_of: Node | None = None,
        spills: Collection[Expr] = (),
    ) -> None:
        """With `ahead_of`, all are evaluated before that statement, and `spills` declared there."""
        self._ahead_of = ahead_of
        self._spills = spills
        self._code = code
        self._temporaries = temporaries
        self._home = home
        self._is_noticed = is_noticed
        self._exact = exact
        self._hoisted: list[Expr] = []

    def rewrites(self) -> list[Rewrite]:
        code, rewrites = self._code, []
        declarations: list[list[Part]] = []
        assignments: dict[Node, list[list[Part]]] = {}
        for temporary in self._temporaries:
            if not code.is_written(temporary) or not covers(self._home.within, extent(temporary)):
                maker = "a macro" if is_from_macro(temporary.span) else "the language"
                raise Unfixable(f"{maker} makes a temporary there, which cannot be given a name")
            if getattr(code.uses.of[temporary].user, "is_super", False):
                raise Unfixable("a macro such as `pin!` owns the temporary")
            self._refuse_conditions(temporary)
            name, value = name_of(code, temporary), value_of(code, temporary)
            declarations.append(["let mut " if self._is_changed(temporary) else "let ", name, ";"])
            ends_others = any(self._is_noticed(n) or self._exact for n in self._others(temporary))
            host = None if ends_others else self._host(temporary)
            if host is None and self._ahead_of is not None:
                raise Unfixable("a `;` would drop a temporary inside it")
            if host is None:
                rewrites += self._in_place(temporary, ends_others)
                continue
            if host is self._home.first:
                declarations[-1][-1:] = [" = ", value, ";"]
            elif temporary in self._spills:
                assignments.setdefault(host, []).append(
                    [*declarations.pop()[:-1], " = ", value, ";"]
                )
            else:
                assignments.setdefault(host, []).append([name, " = ", value, ";"])
            self._hoisted.append(temporary)
            rewrites.append(Rewrite(*extent(temporary), Layer.NAME, [name]))
        noticed = [name_of(code, each) for each in self._temporaries if self._is_noticed(each)]
        return [
            *self._home.declare(declarations, noticed),
            *(prefixed(code, host, statements) for host, statements in assignments.items()),
            *rewrites,
        ]

    def _refuse_conditions(self, temporary: Expr) -> None:
        """Where a `cfg` removed its assignment, a variable would have no type."""
        code, home = self._code, self._home
        for node in (temporary, *code.ancestors(temporary)):
            is_inside = covers(home.within, extent(node)) and extent(node) != home.beside
            if is_inside and node.span.context is None and code.conditions(node):
                raise Unfixable("a `cfg` attribute stands between the temporary and its variable")

    def _is_changed(self, temporary: Expr) -> bool:
        use = self._code.uses.of[temporary]
        if isinstance(use.user, typed.Match | typed.Let | typed.LetStatement):
            arms = use.user.arms if isinstance(use.user, typed.Match) else [use.user]
            if use.use == "move":  # It may hide a `ref mut` beside it.
                names = (name for arm in arms for name in typed.bindings(arm.pattern))
                return any(name.by_ref == "ref mut" and not name.is_default_mode for name in names)
        return use.use in ("borrow_mut", "assign")

    def _others(self, expr: Expr) -> list[Expr]:
        """The unbound temporaries inside an expression that outlive it."""
        tree, found = self._code.body.scopes, []
        for each in self._code.temporaries_in(extent(expr)):
            is_inside = each is not expr and expr in self._code.ancestors(each)
            if is_inside and each not in self._temporaries and not self._is_only_followed(each):
                scope, _ = self._code.body.lifetime(each)
                if scope is not None and not tree.of[expr].contains(scope):
                    found.append(each)
        return found

    def _is_only_followed(self, temporary: Expr) -> bool:
        return temporary.ty.kind == terms.REF and self._code.uses.of[temporary].use == "inspect"

    def _host(self, temporary: Expr) -> Node | None:
        """The outermost place ahead of which it can be evaluated."""
        code, home = self._code, self._home
        if self._ahead_of is not None:
            return self._ahead_of
        if any(
            node is home.first for node in (temporary, *begun_by(code, temporary, self._hoisted))
        ):
            return home.first
        hosts = statements_begun_by(code, temporary, self._hoisted)
        return next((n for n in reversed(hosts) if covers(home.within, extent(n))), None)

    def _in_place(self, temporary: Expr, as_tuple: bool) -> list[Rewrite]:
        code = self._code
        name = name_of(code, temporary)
        assignment: list[Part] = [name, " = ", value_of(code, temporary)]

        def sequence(
            expr: Expr, within: Range, layer: Layer, result: list[Part], prefix: str = ""
        ) -> Rewrite:
            if as_tuple:
                return Rewrite(*within, layer, [prefix, "(", *assignment, ", ", *result, ").1"])
            block = Rewrite(*within, layer, [prefix, "{ ", *assignment, "; ", *result, " }"])
            return safely_placed(code, expr, block)

        is_taken_from = self._is_taken_from(temporary)
        user = self._first_user(temporary)
        if user is not None:
            is_alone = all(covers(extent(temporary), extent(n)) for n in self._others(user))
            is_simple = not as_tuple or type(user) is typed.Borrow
            if is_taken_from or (is_alone and is_simple):
                replaced = Rewrite(*extent(temporary), Layer.NAME, [name])
                within = code.layout.without_parentheses(*extent(user))
                return [sequence(user, within, Layer.ASSIGNMENT, [Copy(*within)]), replaced]
        literal = code.user(temporary)
        if type(literal) is typed.Construct and literal.base is temporary and literal.values:
            # `S { a: (f(), t = T()).0, ..t }`: only a place can be a base that keeps its rest.
            last = extent(literal.values[-1])
            after_last: list[Part] = ["(", Copy(*last), ", ", *assignment, ").0"]
            replaced = Rewrite(*extent(temporary), Layer.NAME, [name])
            return [Rewrite(*last, Layer.AROUND_EXPRESSION, after_last), replaced]
        if is_taken_from:
            raise Unfixable("a part is moved out of a temporary that other operands precede")
        borrow = "&mut " if self._is_changed(temporary) else "&"
        rewrite = sequence(
            temporary, extent(temporary), Layer.NAME, [borrow, name], self._dereference(temporary)
        )
        return [rewrite]

    def _dereference(self, temporary: Expr) -> str:
        """A method call, a field and an index look through a reference by themselves."""
        following = self._code.layout.after(extent(temporary)[1])
        return "" if following and following[0].word in (".", "[", "(") else "*"

    def _is_taken_from(self, temporary: Expr) -> bool:
        uses = self._code.uses
        place = uses.projected(temporary)
        while type(user := uses.of[place].user) is typed.Deref and place.ty.is_box:
            place = uses.projected(user)
        return uses.of[place].use == "move"

    def _first_user(self, temporary: Expr) -> Expr | None:
        """The smallest value expression that begins by evaluating it, and could be a block."""
        code = self._code
        for node in begun_by(code, temporary, self._hoisted):
            if not isinstance(node, Expr):
                return None
            is_value = not typed.is_place(node) or code.uses.of[node].context == "value"
            is_condition = type(node) is typed.Let or type(node) is typed.Logical
            if is_value and not is_condition and code.is_written(node):
                is_chained = next(code.layout.before(extent(node)[0]), None)
                return None if is_chained and is_chained.word == "else" else node
        return None
