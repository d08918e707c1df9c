"""The walk that builds the scope tree, and so decides where temporaries and variables die.

Each method below is one case of [destructors.scope]. In the examples `t()` makes a temporary, and
`^` marks where it is dropped. Only syntax and editions count here, never types.
"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement, Pattern, TypedBody
from rvalue.names.definitions import DefKind
from rvalue.semantics import rules, widening
from rvalue.semantics.extension import Extender
from rvalue.semantics.places import LEAVES
from rvalue.semantics.rule_sets import RuleSet
from rvalue.semantics.rules import Rule
from rvalue.semantics.super_macros import is_pin
from rvalue.semantics.tree import Node, Scope, ScopeKind, ScopeTree
from rvalue.source.spans import Span
from rvalue.types.context import Types

_WRAPPERS = (typed.Borrow, typed.Deref, typed.Coerce)
_CHAINS = (typed.Let, typed.Logical)


def build_scope_tree(
    body: TypedBody, rule_set: RuleSet, types: Types, needs: widening.Needs
) -> ScopeTree:
    walk = _Walk(rule_set, types)
    if body.definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
        walk.function(body.params, body.value, rules.FUNCTION)
    else:
        walk.constant(body.value)
    if rule_set.macro_arguments_extend or rule_set.macros_outlive_if_let:
        widening.extend_in_macros(walk.tree, rule_set, walk.extender)
    if rule_set.every_borrow_extends:
        widening.extend_every_borrow(walk.tree, rule_set)
    widening.extend_by_need(walk.tree, needs)
    return walk.tree


def has_let(condition: Expr) -> bool:
    """Whether a condition is a `let`, or a chain of `&&` with one in it."""
    while type(condition) is typed.Logical:
        if type(condition.right) is typed.Let:
            return True
        condition = condition.left
    return type(condition) is typed.Let


class _Walk:
    """Each method takes the scope around its node, and `home`: where new variables would live."""

    def __init__(self, rule_set: RuleSet, types: Types) -> None:
        self.rule_set = rule_set
        self.tree = ScopeTree()
        self.extender = Extender(self.tree, rule_set, types)

    def function(self, params: list[typed.Param], body: Expr, rule: Rule) -> None:
        """Parameters outlive everything in the body. [destructors.scope.params]

        fn f(p: P) -> usize { let v = V; t().len() }
                                                   ^ v, then t() before 2024, then p
        """
        arguments = self.tree.roots[body] = self._open("arguments", body, body.span, None)
        for param in params:
            self._declare(param.pattern, arguments)
        self._expression(body, arguments, arguments, rule)
        self._close(arguments)

    def constant(self, value: Expr) -> None:
        """An initializer is like that of a `let` whose block never ends."""
        self.extender.extend_constant(value)
        self._expression(value, None, None, rules.INITIALIZER)
        self.tree.roots[value] = self.tree.of[value]

    def _expression(
        self, expr: Expr, parent: Scope | None, home: Scope | None, rule: Rule | None = None
    ) -> None:
        """Every expression has a scope, but most let their temporaries pass outward.

        f(t().len(), g(&t()));
                             ^ both
        """
        scope = self.tree.of[expr] = self._open("expression", expr, expr.span, parent, rule)
        while isinstance(expr, _WRAPPERS) and typed.is_adjustment(expr):
            expr = expr.operand
            self.tree.of[expr] = scope
        if type(expr) in LEAVES:
            return

        if type(expr) is typed.Block:
            self._block(expr, scope)
        elif type(expr) is typed.If:
            self._if(expr, scope, home)
        elif type(expr) is typed.Match:
            self._match(expr, scope, home)
        elif type(expr) is typed.Logical:
            self._lazy_operands(expr, scope, home)
        elif type(expr) is typed.Loop:
            self._loop(expr, scope, home)
        elif type(expr) is typed.DropTemporaries:
            self._desugaring(expr, scope, home)
        elif type(expr) is typed.Closure:
            self.function(expr.params, expr.body, rules.CLOSURE)
            self.tree.closures[self.tree.roots[expr.body]] = expr
        elif type(expr) is typed.ConstBlock:
            self.constant(expr.body)
        else:
            for operand in typed.operands(expr):
                self._expression(operand, scope, home)
            if type(expr) is typed.Let:
                self._declare(expr.pattern, home)
        self._close(scope)

    def _block(self, block: typed.Block, scope: Scope) -> None:
        """Each `let` opens a scope over the rest of its block, so the last variable dies first.

        A tail's temporaries used to leave the block. [destructors.scope.temporary.edition2024]

        let n = { let v = V; t().len() };
                                     ^ ^^ in 2024, t() and then v; before, v and then t()
        """
        rest = scope
        for statement in block.statements:
            if isinstance(statement, LetStatement):
                span = _from(statement.span, block.span)
                rest = self._open("remainder", statement, span, rest)
                self.tree.remainders[statement] = rest
                if statement.is_super:
                    self._super_let(statement, block, rest)
                else:
                    self._let(statement, rest)
            else:
                inner = self._statement(statement, rest)
                self._expression(statement.expression, inner, rest)
                self._close(inner)
        if block.tail is not None:
            is_narrow = self.rule_set.is_tail_scope(block.span) and not is_pin(block.span)
            self._expression(block.tail, rest, rest, rules.TAIL if is_narrow else None)
        while rest is not scope and rest.parent is not None:
            self._close(rest)
            rest = rest.parent

    def _statement(self, statement: typed.Statement, parent: Scope) -> Scope:
        """A statement ends its temporaries. [destructors.scope.temporary.enclosing]

        let n = t().len();
                         ^
        """
        scope = self._open("statement", statement, statement.span, parent, _rule_of(statement))
        self.tree.of[statement] = scope
        return scope

    def _let(self, let: LetStatement, remainder: Scope) -> None:
        """An `else` runs outside the remainder: the statement's temporaries are gone by then.

        let Some(n) = t().get() else { return };
                               ^ if the pattern fails
        """
        self.extender.extend_let(let, remainder)
        self._declare(let.pattern, remainder)
        scope = self._statement(let, remainder)
        if let.initializer is not None:
            self._expression(let.initializer, scope, remainder)
        self._close(scope)
        if let.otherwise is not None:
            self._expression(let.otherwise, remainder.parent, remainder.parent, rules.LET_ELSE)

    def _super_let(self, let: LetStatement, block: typed.Block, remainder: Scope) -> None:
        """Its variables live as a temporary would in its block's place. [expr.super-macros]

        poll(pin!(t()));        // pin!(e) is { super let mut pinned = e; Pin(&mut pinned) }
                       ^
        """
        extension = self.tree.super_lets.get(let)
        if extension is None:
            self._declare(let.pattern, remainder.destruction)
        else:
            self._declare(let.pattern, extension.scope)
            self.extender.extend_super_let(let, block, extension)
        if let.initializer is not None:
            self._expression(let.initializer, remainder, remainder)

    def _if(self, expr: typed.If, scope: Scope, home: Scope | None) -> None:
        """Each branch ends its temporaries. Those of an `if let` used to last through the `else`.

        if let Some(n) = t().get() { a } else { b };
                                       ^ in 2024   ^ before
        """
        rule = None
        if has_let(expr.condition) and self.rule_set.is_if_let_scope(expr.span):
            rule = rules.WHILE_LET if expr.source == "while" else rules.IF_LET
        span = _from(expr.condition.span, expr.then.span)
        then = self.tree.thens[expr] = self._open("then", expr, span, scope, rule)
        self._condition(expr.condition, then)
        body_rule = rules.LOOP_BODY if expr.source == "while" else rules.BRANCH
        self._expression(expr.then, then, then, body_rule)
        self._close(then)
        if expr.otherwise is not None:
            self._expression(expr.otherwise, scope, home, rules.BRANCH)

    def _condition(self, condition: Expr, scope: Scope) -> None:
        """A plain condition leaves only a `bool`; a `let` may leave borrows of its temporaries.

        if t().is_empty() { a }
                        ^
        """
        rule_set = self.rule_set.at(scope.node.span)
        is_plain = rule_set.conditions_are_scopes and not has_let(condition)
        if type(condition) is typed.Logical and rule_set.left_operands_are_scopes:
            is_plain &= not rule_set.right_operands_are_scopes  # Or nothing is left to drop.
        self._expression(condition, scope, scope, rules.CONDITION if is_plain else None)

    def _lazy_operands(self, expr: typed.Logical, scope: Scope, home: Scope | None) -> None:
        """Both operands end their temporaries, unless they are part of a `let` chain.

        let both = t().is_empty() && t().is_empty();
                                ^                 ^
        """
        rule_set = self.rule_set.at(expr.span)
        left = rule_set.left_operands_are_scopes and type(expr.left) not in _CHAINS
        right = rule_set.right_operands_are_scopes and type(expr.right) is not typed.Let
        self._expression(expr.left, scope, home, rules.LAZY_OPERAND if left else None)
        self._expression(expr.right, scope, home, rules.LAZY_OPERAND if right else None)

    def _match(self, expr: typed.Match, scope: Scope, home: Scope | None) -> None:
        """Each arm ends its temporaries, but the scrutinee does not.

        match t().get() { Some(_) => t().len(), None => 0 };
                                             ^ the arm's   ^ the scrutinee's
        """
        self._expression(expr.scrutinee, scope, home)
        rule = rules.LOOP_BODY if expr.source == "for next" else rules.MATCH_ARM
        for arm in expr.arms:
            inner = outer = self.tree.of[arm] = self._open("arm", arm, arm.span, scope, rule)
            self._declare(arm.pattern, outer)
            if arm.guard is not None:
                inner = self._open("guard", arm, arm.span, outer, rules.MATCH_GUARD)
                self.tree.guards[arm] = inner
                self._condition(arm.guard, inner)
            self._expression(arm.body, inner, inner)
            self._close(inner)
            self._close(outer)

    def _loop(self, expr: typed.Loop, scope: Scope, home: Scope | None) -> None:
        """Each pass ends its temporaries, and a `while let`'s condition is part of the pass.

        while let Some(n) = t().get() { a }
                                          ^
        """
        rule = rules.WHILE_LET if expr.source == "while" else rules.LOOP_BODY
        self._expression(expr.body, scope, home, rule)

    def _desugaring(self, expr: typed.DropTemporaries, scope: Scope, home: Scope | None) -> None:
        """A `for` loop is a `match` on its iterator, in a scope of its own.

        for n in t().iter() { a }
                                ^ after the last pass
        """
        rule = rules.FOR_LOOP if expr.source == "for" else rules.FUNCTION
        self._expression(expr.operand, scope, home, rule)

    def _declare(self, pattern: Pattern, home: Scope | None) -> None:
        for binding in typed.bindings(pattern):
            self.tree.variables[binding.local] = home

    def _open(
        self,
        kind: ScopeKind,
        node: Node,
        span: Span,
        parent: Scope | None,
        rule: Rule | None = None,
    ) -> Scope:
        scope = Scope(kind, node, span, parent, rule, len(self.tree.scopes))
        self.tree.scopes.append(scope)
        return scope

    def _close(self, scope: Scope) -> None:
        scope.last = len(self.tree.scopes) - 1


def _rule_of(statement: typed.Statement) -> Rule:
    """A statement that the language writes goes by the construct that it stands for."""
    span = statement.span
    construct = span.context.expansion.name if span.context and span.is_desugaring else ""
    return {"assignment": rules.DESTRUCTURING, "for": rules.FOR_PASS}.get(
        construct, rules.STATEMENT
    )


def variable_rule(home: Scope) -> Rule:
    """What decides when the variables of this scope are dropped."""
    if home.kind == "arguments":
        return rules.PARAMETER
    if home.kind == "remainder":
        return rules.LET_VARIABLE
    return rules.FOR_PASS if home.rule is rules.LOOP_BODY else rules.PATTERN_VARIABLE


def _from(first: Span, whole: Span) -> Span:
    """From `first` to the end of `whole`; just `whole` if a macro keeps the two apart."""
    while first.context is not None and first.context is not whole.context:
        first = first.context.expansion.call_site
    if first.file is whole.file and first.context is whole.context and first.start < whole.end:
        return Span(whole.file, first.start, whole.end, whole.context)
    return whole
