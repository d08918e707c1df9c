"""Parses a body, and expands its macros and resolves its names in place."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from rvalue.names.blocks import Gathering, collect_inner_items, configure
from rvalue.names.declaring import enabled
from rvalue.names.definitions import UNDECIDED, Body, Def, DefKind, LintLevel, Unresolved
from rvalue.names.expansion import Expander
from rvalue.names.hygiene import HygienicNames
from rvalue.names.paths import A_FUNCTION, A_STRUCT, A_VALUE, Expected
from rvalue.names.patterns import PatternResolver
from rvalue.names.scopes import VALUES
from rvalue.source.diagnostics import Findings, Unknown
from rvalue.source.errors import InputError
from rvalue.syntax import ast
from rvalue.syntax.lexer import lex_range
from rvalue.syntax.parser import parse_block, parse_expression
from rvalue.syntax.tokens import Group, Token
from rvalue.workspace.cfg import Undecided


def load_body(definition: Def) -> Body:
    node: ast.Node = definition.node
    findings = Findings()
    resolver = BodyResolver(definition, findings)
    # A macro may write a function that calls it again, and so on without end.
    resolver.depth = sum(1 for _ in node.span.expansions())
    params: list[ast.Pattern] = []
    if isinstance(node, ast.AnonConst):
        value = node.value = resolver.expression(node.value)
    elif isinstance(node, ast.Function) and node.body is not None:
        resolver.bind_params(node.params)
        params = [param.pattern for param in node.params]
        value = resolver.expression(parse_block(_block_of(definition, node.body), findings))
    elif isinstance(node, ast.Const | ast.Static) and node.value is not None:
        trees = _stored_trees(definition) or node.value
        value = resolver.expression(parse_expression(trees, node.span, findings))
    else:
        value = ast.UnknownExpr(node.span, f"`{definition.name}` has no body")
        findings.unknown(node.span, value.reason)
    undecided: list[Unknown] = [each for each in findings.unknowns if type(each) is Undecided]
    if definition.flags & UNDECIDED:
        reason = f"the build script of `{definition.crate.name}` may choose another "
        undecided = [Undecided(node.span, f"{reason}`{definition.name}`; --build runs it")]
    if undecided:  # Any of the rest may mean something else with, or without, that code.
        value, findings = ast.UnknownExpr(value.span, undecided[0].reason), Findings([], undecided)
    return Body(params, value, findings, resolver.lint_levels)


def resolve_pattern(place: Expander, pattern: ast.Pattern) -> ast.Pattern:
    """That of a pattern type."""
    return BodyResolver(place.owner, place.findings).bind(pattern)


def _stored_trees(definition: Def) -> list[Token] | None:
    return definition.crate.stored.body(definition.index) if definition.index >= 0 else None


def _block_of(function: Def, written: Group) -> Group:
    """An index keeps only the place of a block that stands in a file as it is."""
    if function.index < 0:
        return written
    trees = _stored_trees(function) or lex_range(written.file, written.start, written.end)
    if len(trees) != 1 or not isinstance(trees[0], Group):
        raise InputError(f"{written.file.path} has changed since the analysis began")
    return trees[0]


def _is_plain(node: ast.Statement) -> bool:
    return isinstance(node, (ast.LetStatement, ast.ExprStatement)) and not node.attributes


def _promote_tail(block: ast.Block) -> None:
    """After `cfg` and expansion, a last expression without `;` is the block's value."""
    last = block.statements[-1] if block.statements and block.tail is None else None
    if isinstance(last, ast.ExprStatement) and not last.has_semicolon:
        block.tail = last.expression
        block.statements.pop()


class BodyResolver(PatternResolver):
    def __init__(self, owner: Def, findings: Findings) -> None:
        super().__init__(owner, findings)
        self.lint_levels: list[LintLevel] = []
        self._labels: HygienicNames[ast.Label] = HygienicNames()
        # For each open block with items: the height of the variables, and the module around it.
        self._blocks: list[tuple[int, Def]] = []

    def expression(self, node: ast.Expr) -> ast.Expr:
        handler = _HANDLERS.get(type(node))
        return node if handler is None else handler(self, node) or node

    def _optional(self, node: ast.Expr | None) -> ast.Expr | None:
        return None if node is None else self.expression(node)

    def _list(self, nodes: list[ast.Expr]) -> list[ast.Expr]:
        resolved = (self._enabled(n) if type(n) is ast.Attributed else n for n in nodes)
        return [self.expression(node) for node in resolved if node is not None]

    def _enabled(self, node: ast.Expr) -> ast.Expr | None:
        """The expression under any attributes, unless `cfg` removes it."""
        while isinstance(node, ast.Attributed):
            if configure(self, node.attributes, node.span, self.lint_levels) is None:
                return None
            node = node.operand
        return node

    def _attributed(self, node: ast.Attributed) -> ast.Expr:
        operand = self._enabled(node)
        if operand is None:
            reason = "removing an expression is not supported in this position"
            self.report(Unresolved(reason, ""), node.span)
            return ast.UnknownExpr(node.span, reason)
        return self.expression(operand)

    def _invalid_literal(self, node: ast.InvalidLiteral) -> ast.Expr:
        self.report(Unresolved(node.reason, ""), node.span)
        return ast.UnknownExpr(node.span, node.reason)

    def _macro(self, node: ast.MacroExpr) -> ast.Expr:
        return self.substitute(
            node.call, ast.Expr, parse_expression, ast.UnknownExpr, self.expression
        )

    # Names

    def _path(self, node: ast.PathExpr, expected: Expected = A_VALUE) -> None:
        path = node.path
        if len(path.segments) == 1 and path.self_type is None and not path.is_global:
            segment = path.segments[0]
            found = self.locals.find(segment.name, segment.span.context)
            if found is not None and not (self._blocks and self._is_shadowed(segment, found[0])):
                path.target, path.resolved = found[1], 1
                return
        self.path(path, expected)

    def _is_shadowed(self, segment: ast.Segment, height: int) -> bool:
        """Whether a block that was entered after a variable's declaration has such an item."""
        for entered, around in self._blocks:
            if entered > height:
                return type(self.in_blocks(segment.name, VALUES, around)) is Def
        return False

    def _jump(self, node: ast.Break | ast.Continue) -> None:
        if node.label is not None:
            found = self._labels.find(node.label.name, node.label.span.context)
            if found is None:
                reason = f"use of undeclared label `{node.label.name}`"
                self.report(Unresolved(reason, "E0426"), node.label.span)
            else:
                node.target = found[1]
        if isinstance(node, ast.Break):
            node.value = self._optional(node.value)

    def _open(self, label: ast.Label | None) -> tuple[int, int]:
        heights = len(self.locals.names), len(self._labels.names)
        if label is not None:
            self._labels.declare(label.name, label.span.context, label)
        return heights

    def _close(self, heights: tuple[int, int]) -> None:
        self.locals.truncate(heights[0])
        self._labels.truncate(heights[1])

    # Blocks

    def _block(self, node: ast.Block) -> None:
        heights = self._open(node.label)
        had_tail = node.tail is not None
        node.tail = node.tail and self._enabled(node.tail)
        if not all(map(_is_plain, node.statements)):
            self._gathered_block(node)
        else:
            for statement in node.statements:
                self._statement(statement)
            node.tail = self._optional(node.tail)
            if had_tail:
                _promote_tail(node)
        self._close(heights)

    def _gathered_block(self, node: ast.Block) -> None:
        module, macros, depth = self.module, self.macros, self.depth
        gathering = Gathering(self, node, self.lint_levels)
        last_macros = self.macros
        if node.module is not None:
            self._blocks.append((len(self.locals.names), module))
        node.statements = []
        for step in gathering.steps:
            subject = step.subject
            if subject is None:
                continue
            if not isinstance(subject, Def):
                self.macros, self.depth = step.macros, step.depth
                self._statement(subject)
                node.statements.append(subject)
            elif subject.kind is DefKind.MACRO:
                self.locals.define_macro(subject)
                self._labels.define_macro(subject)
            else:
                self.note_locals(subject)
        self.macros, self.depth = last_macros, depth
        node.tail = self._optional(node.tail)
        if gathering.steps and isinstance(gathering.steps[-1].subject, ast.Statement):
            _promote_tail(node)
        for holder in gathering.holders_of_impls:
            collect_inner_items(holder)
        if node.module is not None:
            self._blocks.pop()
        self.module, self.macros = module, macros

    def _statement(self, node: ast.Statement) -> None:
        if isinstance(node, ast.ExprStatement):
            node.expression = self.expression(node.expression)
        elif isinstance(node, ast.LetStatement):
            node.type = self.optional_type(node.type)
            node.initializer = self._optional(node.initializer)
            if node.otherwise is not None:
                self._block(node.otherwise)
            node.pattern = self.bind(node.pattern)

    def _inner_block(self, node: ast.ConstBlock | ast.AsyncBlock | ast.TryBlock) -> None:
        self._block(node.block)

    # Control flow

    def _let(self, node: ast.Let) -> None:
        node.scrutinee = self.expression(node.scrutinee)
        node.pattern = self.bind(node.pattern)

    def _if(self, node: ast.If) -> None:
        height = len(self.locals.names)
        node.condition = self.expression(node.condition)
        self._block(node.then)
        self.locals.truncate(height)
        node.otherwise = self._optional(node.otherwise)

    def _match(self, node: ast.Match) -> None:
        node.scrutinee = self.expression(node.scrutinee)
        height = len(self.locals.names)
        arms = []
        for arm in node.arms:
            if (
                arm.attributes
                and configure(self, arm.attributes, arm.span, self.lint_levels) is None
            ):
                continue
            arm.pattern = self.bind(arm.pattern)
            arm.guard = self._optional(arm.guard)
            arm.body = self.expression(arm.body)
            self.locals.truncate(height)
            arms.append(arm)
        node.arms = arms

    def _loop(self, node: ast.Loop | ast.While | ast.For) -> None:
        if isinstance(node, ast.For):
            node.iterable = self.expression(node.iterable)
        heights = self._open(node.label)
        if isinstance(node, ast.For):
            node.pattern = self.bind(node.pattern)
        elif isinstance(node, ast.While):
            node.condition = self.expression(node.condition)
        self._block(node.body)
        self._close(heights)

    def _closure(self, node: ast.Closure) -> None:
        height = len(self.locals.names)
        node.params = enabled(self, node.params)
        for param in node.params:
            param.type = self.optional_type(param.type)
        node.output = self.optional_type(node.output)
        self.bind_params(node.params)
        node.body = self.expression(node.body)
        self.locals.truncate(height)

    def _return(self, node: ast.Return) -> None:
        node.value = self._optional(node.value)

    # Operators, calls and aggregates

    def _operand(self, node: ast.Paren | ast.Unary | ast.Borrow | ast.Try | ast.Await) -> None:
        node.operand = self.expression(node.operand)

    def _binary(self, node: ast.Binary | ast.Assign | ast.CompoundAssign) -> None:
        node.left = self.expression(node.left)
        node.right = self.expression(node.right)

    def _cast(self, node: ast.Cast | ast.Ascription) -> None:
        node.operand = self.expression(node.operand)
        node.type = self.type(node.type)

    def _call(self, node: ast.Call) -> None:
        if isinstance(node.callee, ast.PathExpr):
            self._path(node.callee, A_FUNCTION)
        else:
            node.callee = self.expression(node.callee)
        node.arguments = self._list(node.arguments)

    def _method_call(self, node: ast.MethodCall) -> None:
        node.receiver = self.expression(node.receiver)
        if node.method.arguments is not None:
            self.arguments(node.method.arguments)
        node.arguments = self._list(node.arguments)

    def _field(self, node: ast.Field) -> None:
        node.base = self.expression(node.base)

    def _index(self, node: ast.Index) -> None:
        node.base = self.expression(node.base)
        node.index = self.expression(node.index)

    def _range(self, node: ast.Range) -> None:
        node.low = self._optional(node.low)
        node.high = self._optional(node.high)

    def _elements(self, node: ast.Tuple | ast.Array) -> None:
        node.elements = self._list(node.elements)

    def _repeat(self, node: ast.Repeat) -> None:
        node.element = self.expression(node.element)
        self.constant(node.length)

    def _struct(self, node: ast.StructExpr) -> None:
        self.path(node.path, A_STRUCT)
        node.fields = enabled(self, node.fields)
        for field in node.fields:
            field.value = self.expression(field.value)
        node.base = self._optional(node.base)

    def _offset_of(self, node: ast.OffsetOf) -> None:
        node.container = self.type(node.container)

    def _assembly(self, node: ast.InlineAsm) -> None:
        for operand in node.operands:
            operand.value = self.expression(operand.value)


# A handler that returns nothing has worked in place. Leaves have none.
_HANDLERS: Final[dict[type, Callable[[BodyResolver, Any], ast.Expr | None]]] = {
    ast.Attributed: BodyResolver._attributed,
    ast.InvalidLiteral: BodyResolver._invalid_literal,
    ast.MacroExpr: BodyResolver._macro,
    ast.PathExpr: BodyResolver._path,
    ast.Block: BodyResolver._block,
    ast.Let: BodyResolver._let,
    ast.If: BodyResolver._if,
    ast.Match: BodyResolver._match,
    ast.Closure: BodyResolver._closure,
    ast.Return: BodyResolver._return,
    ast.Call: BodyResolver._call,
    ast.MethodCall: BodyResolver._method_call,
    ast.Field: BodyResolver._field,
    ast.Index: BodyResolver._index,
    ast.Range: BodyResolver._range,
    ast.Repeat: BodyResolver._repeat,
    ast.StructExpr: BodyResolver._struct,
    ast.OffsetOf: BodyResolver._offset_of,
    ast.InlineAsm: BodyResolver._assembly,
    **dict.fromkeys((ast.Break, ast.Continue), BodyResolver._jump),
    **dict.fromkeys((ast.ConstBlock, ast.AsyncBlock, ast.TryBlock), BodyResolver._inner_block),
    **dict.fromkeys((ast.Loop, ast.While, ast.For), BodyResolver._loop),
    **dict.fromkeys((ast.Paren, ast.Unary, ast.Borrow, ast.Try, ast.Await), BodyResolver._operand),
    **dict.fromkeys((ast.Binary, ast.Assign, ast.CompoundAssign), BodyResolver._binary),
    **dict.fromkeys((ast.Cast, ast.Ascription), BodyResolver._cast),
    **dict.fromkeys((ast.Tuple, ast.Array), BodyResolver._elements),
}
