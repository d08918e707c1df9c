"""The first pass over a block: statement macros are expanded, and its items are collected.

It has to come first, because an item is in scope in the whole of its block.
"""

from __future__ import annotations

from collections.abc import Sequence

from msgspec import Struct

from rvalue.macros.host import MacroFailure
from rvalue.names import attributes
from rvalue.names.collection import Collector
from rvalue.names.declaring import INHERITED
from rvalue.names.definitions import BLOCK, Def, DefKind, LintLevel, Unresolved
from rvalue.names.expansion import Expander
from rvalue.names.module_files import Folder
from rvalue.names.scopes import MacroLink, MacroScope, Scope
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_expression, parse_statements


class Step(Struct):
    """A statement, or a definition made at this point, with the state of expansion there.

    One without a subject only keeps the expression before it from being the block's value.
    """

    subject: ast.Statement | Def | None
    macros: MacroScope
    depth: int


class Gathering:
    """Leaves `place` inside the block: in its module, if it has one, and after its last macro."""

    def __init__(self, place: Expander, block: ast.Block, lint_levels: list[LintLevel]) -> None:
        self.steps: list[Step] = []
        self.holders_of_impls: list[Def] = []
        self._place = place
        self._block = block
        self._lint_levels = lint_levels
        self._collector: Collector | None = None
        self._gather(block.statements)
        macros, depth = place.macros, place.depth
        while self._expand_waiting(or_fail=False) or self._expand_waiting(or_fail=True):
            pass
        place.macros, place.depth = macros, depth
        if self._collector is not None:
            self._collector.finish()
            self._collector.check_imports()
            self.holders_of_impls = self._collector.holders_of_impls

    def _gather(self, statements: Sequence[ast.Statement]) -> None:
        place = self._place
        for statement in statements:  # A macro call may come before the import that it needs.
            if type(statement) is ast.ItemStatement and _is_plain_import(statement.item):
                self._item(statement.item)
        for statement in statements:
            if isinstance(statement, ast.ItemStatement):
                item = statement.item
                definition = None if _is_plain_import(item) else self._item(item)
                if not place.crate.spec.cfg.removes(item.attributes):
                    self._step(definition)
            elif not self._is_enabled(statement):
                continue
            elif not isinstance(statement, ast.MacroStatement):
                self._step(statement)
            elif type(macro := place.find_macro(statement.call.path)) is Def:
                self._expand(statement, macro)
            else:  # A later item may bring the macro. Later steps see what it defines by this link.
                place.macros = MacroLink(None, place.macros)
                self._step(statement)

    def _step(self, subject: ast.Statement | Def | None) -> None:
        self.steps.append(Step(subject, self._place.macros, self._place.depth))

    def _expand_waiting(self, or_fail: bool) -> bool:
        """Replaces the first waiting call that it can with its expansion, if there is one."""
        place, steps = self._place, self.steps
        for position, step in enumerate(steps):
            if isinstance(step.subject, ast.MacroStatement) and step.macros is not None:
                if self._collector is not None:
                    self._collector.expand_waiting()
                place.macros, place.depth = step.macros.outer, step.depth
                macro = place.find_macro(step.subject.call.path)
                if or_fail or type(macro) is Def:
                    self.steps = steps[:position]
                    self._expand(step.subject, macro)
                    self.steps += steps[position + 1 :]
                    step.macros.outer = place.macros
                    return True
        return False

    def _is_enabled(self, statement: ast.Statement) -> bool:
        assert isinstance(statement, ast.LetStatement | ast.ExprStatement | ast.MacroStatement)
        if not statement.attributes:
            return True
        kept = configure(self._place, statement.attributes, statement.span, self._lint_levels)
        statement.attributes = kept or ()
        return kept is not None

    def _item(self, item: ast.Item) -> Def | None:
        place, collector = self._place, self._open_collector()
        collector.macros, collector.depth = place.macros, place.depth
        definition = collector.item(item)
        place.macros = collector.macros
        place.lookup.forget_provisional()
        return definition

    def _open_collector(self) -> Collector:
        if self._collector is None:
            place, span = self._place, self._block.span
            module = new_block_module(place, span)
            self._block.module = place.module = module
            folder = Folder.of(span.call_site().file.path)
            self._collector = Collector(module, folder, place.findings)
        return self._collector

    def _expand(self, statement: ast.MacroStatement, macro: Def | Unresolved) -> None:
        place, span = self._place, statement.span
        try:
            output = place.expand(statement.call, macro)
            if isinstance(output, ast.Type):
                raise MacroFailure(span, "this macro stands for a type")
        except MacroFailure as failure:
            failure.report(place.findings)
            output = ast.UnknownExpr(statement.call.span, failure.reason)
            self._open_collector().give_up(failure.reason)
        statements: list[ast.Statement]
        if isinstance(output, list):
            statements = parse_statements(output, span, place.findings)
        else:
            statements = [ast.ExprStatement(span, output, False)]
        last = statements[-1] if statements else None
        if (
            statement.has_semicolon
            and isinstance(last, ast.ExprStatement | ast.MacroStatement)
            and not last.has_semicolon
        ):
            last.has_semicolon, last.span = True, span  # It ends at the caller's `;`.
        place.depth += 1
        self._gather(statements)
        place.depth -= 1
        if statement.has_semicolon:
            self._step(None)


def _is_plain_import(item: ast.Item) -> bool:
    """`use name;` may mean a `macro_rules!` before it, so has to be met in its place."""
    return type(item) is ast.Use and (item.tree.children is not None or len(item.tree.prefix) > 1)


def new_block_module(place: Expander, span: Span) -> Def:
    owner = place.owner
    # A block within a block hangs on that, so that parents lead through every scope around it.
    parent = owner if place.module is owner.module else place.module
    module = Def(DefKind.MODULE, "", owner.crate, parent, BLOCK | owner.flags & INHERITED)
    module._written = ast.Module(span, [], None, "", span, (), [])
    module._scope = Scope()
    parent.nested.append(module)
    return module


def configure(
    place: Expander, written: Sequence[ast.Attribute], span: Span, lint_levels: list[LintLevel]
) -> list[ast.Attribute] | None:
    """Applies `cfg` to the attributes of some code in a body, and notes its lint levels."""
    kept = place.crate.spec.cfg.configure(list(written), place.findings)
    lint_levels += [
        LintLevel(each, span) for each in kept or () if each.name in attributes.LINT_LEVELS
    ]
    return kept


def collect_inner_items(holder: Def) -> None:
    """Finds the impls in a body such as `const _: () = { .. };`: they count in the whole crate."""
    if holder.crate.is_local:
        holder.body()
        return
    written = holder.written
    assert isinstance(written, ast.Const)
    place = Expander(holder, Findings())
    block = parse_expression(written.value or [], written.span, place.findings)
    if isinstance(block, ast.Block):
        for inner in Gathering(place, block, []).holders_of_impls:
            collect_inner_items(inner)
