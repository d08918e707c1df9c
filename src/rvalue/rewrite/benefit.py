"""What new rules would give: the `let`s that exist only to hold a temporary.

    let line = read_line();
    let name = line.trim();         under RFC 66, `let name = read_line().trim();`

Each such `let` is inlined in a copy of the crate. It is needless if the copy has an E0716 there
under the old rules, and no error under the new.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement
from rvalue.names.definitions import Def, Local
from rvalue.query.memo import Memo
from rvalue.rewrite.changes import Needless
from rvalue.rewrite.compare.scopes import may_borrow, may_lend_out
from rvalue.rewrite.compare.timeline import position
from rvalue.rewrite.fixes.builds import Build
from rvalue.rewrite.fixes.code import Code, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.order import operands_to_spill
from rvalue.rewrite.fixes.text import Copy, Layer, Part, Rewrite, Rewritten
from rvalue.rewrite.fixes.trial import EditedBuild
from rvalue.semantics.queries import BodySemantics
from rvalue.source.files import SourceFile


class _Holder(Struct, eq=False):
    """`use` is the variable's only one. Holders of one `turn` can be inlined together."""

    code: Code
    let: LetStatement
    value: Expr
    use: typed.Variable
    turn: int

    @property
    def offsets(self) -> set[int]:
        """Where an error about the inlined value may be placed."""
        return {position(self.use.span)[1], position(self.value.span)[1]}

    def rewrites(self) -> list[Rewrite]:
        """A type that was written may be needed for inference, so it stays."""
        opening: list[Part] = ["("]
        trees = self.code.layout.after(self.let.pattern.span.end)
        if trees[0].word == ":":
            equals = next(self.code.layout.before(extent(self.value)[0]))
            opening = ["core::convert::identity::<", Copy(trees[0].end, equals.start), ">("]
        inlined = [*opening, Copy(*extent(self.value), is_moved=True), ")"]
        return [
            Rewrite(*extent(self.let), Layer.AROUND_STATEMENT, [";"]),
            Rewrite(*extent(self.use), Layer.NAME, inlined),
        ]


def has_holders(body: BodySemantics) -> bool:
    return any(_holders(body, Layout(body.typed.definition.span.call_site().file)))


def needless_lets(build: Build, bodies: Sequence[Def]) -> list[Needless]:
    layouts: Memo[SourceFile, Layout] = Memo(Layout)
    semantics = build.original.before.semantics
    holders = [
        holder
        for each in bodies
        for holder in _holders(semantics.body(each), layouts[each.span.call_site().file])
    ]
    found = [
        each for turn in (0, 1) for each in _tried(build, [n for n in holders if n.turn == turn])
    ]
    return sorted(found, key=lambda each: (each.span.file.path, each.span.start))


def _holders(body: BodySemantics, layout: Layout) -> Iterator[_Holder]:
    if body.typed.findings or is_from_macro(body.typed.value.span):
        return
    uses: dict[Local, list[typed.Variable]] = {}
    for expr in body.uses.of:
        if type(expr) is typed.Variable:
            uses.setdefault(expr.local, []).append(expr)
    codes: Memo[None, Code] = Memo(lambda _: Code(body, layout))
    for block in body.uses.of:
        if type(block) is not typed.Block or block.span.context is not None:
            continue
        # Going backward: the statements that the one at hand could be inlined in, with their turns.
        users: dict[typed.Statement, int] = {}
        for statement in reversed(block.statements):
            holder = None
            if type(statement) is LetStatement and (use := _lent_once(body, statement, uses)):
                holder = _holder(codes[None], statement, use, users)
            if holder is None:
                users = {statement: 0}
            else:
                users[statement] = 1 - holder.turn
                yield holder


def _lent_once(
    body: BodySemantics, let: LetStatement, uses: dict[Local, list[typed.Variable]]
) -> typed.Variable | None:
    name, value = let.pattern, let.initializer
    if type(name) is not typed.BindingPattern or name.by_ref or name.subpattern or let.otherwise:
        return None
    if (
        value is None
        or typed.is_place(value)
        or let.span.context
        or len(uses.get(name.local, ())) != 1
    ):
        return None
    (use,) = uses[name.local]
    is_lent = body.uses.of[use].use in ("borrow", "borrow_mut")
    return (
        use if is_lent and use.span.context is None and use.span.text == name.local.name else None
    )


def _holder(
    code: Code, let: LetStatement, use: typed.Variable, users: dict[typed.Statement, int]
) -> _Holder | None:
    user = next((each for each in code.ancestors(use) if each in users), None)
    if type(user) is LetStatement:
        keeps_borrow = may_borrow(user.pattern.ty) or type(user.pattern) is not typed.BindingPattern
    elif type(user) is typed.ExprStatement:
        keeps_borrow = may_lend_out(user.expression)
    else:
        return None
    if not keeps_borrow or operands_to_spill(code, use, user, ()) != []:
        return None
    assert let.initializer is not None
    return _Holder(code, let, let.initializer, use, users[user])


def _tried(build: Build, holders: list[_Holder]) -> Iterator[Needless]:
    if not holders:
        return
    by_body: dict[Def, list[_Holder]] = {}
    by_layout: dict[Layout, list[Rewrite]] = {}
    for each in holders:
        by_body.setdefault(each.code.body.typed.definition, []).append(each)
        by_layout.setdefault(each.code.layout, []).extend(each.rewrites())
    files = {build.real_path(n.file.path): Rewritten(n, each) for n, each in by_layout.items()}
    edited = EditedBuild(build, files, list(by_body))
    for definition, inlined in by_body.items():
        twin = edited.twin(definition)
        if twin is None:
            continue
        old = edited.version.before.faults(twin)
        needed = {edited.locate(each.span)[1] for each in old if each.code == "E0716"}
        if not needed or edited.version.after.findings(twin).unknowns:
            continue
        new = (each for each in edited.version.after.faults(twin) if each.level == "error")
        errors = {edited.locate(each.span)[1] for each in new}
        if errors <= {offset for each in inlined for offset in each.offsets}:
            for each in inlined:
                if each.offsets & needed and not each.offsets & errors:
                    yield Needless(each.let.span, f"crate::{definition.path}", each.use.local.name)
