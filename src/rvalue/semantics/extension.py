"""Temporary lifetime extension: when a `let` keeps a temporary as long as its own variables.

    let v = &t();           extended: `v` would dangle otherwise
    let ref v = t().field;  extended
    let v = f(&t());        not extended: dropped at the `;`

The rule reads syntax alone, so that a destructor's timing never depends on inference. Two notions
work together [destructors.scope.lifetime-extension]. An *extending* expression is one whose value
plainly ends up in the variable. An *extended* expression is one whose temporary is kept.
"""

from __future__ import annotations

from collections.abc import Sequence

from msgspec.structs import replace

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement, Pattern
from rvalue.semantics import rules
from rvalue.semantics.rule_sets import RuleSet
from rvalue.semantics.signatures import Lending, loans, part_of_result
from rvalue.semantics.super_macros import can_be_extended, extends_arguments
from rvalue.semantics.tree import Extension, Scope, ScopeTree
from rvalue.types import terms
from rvalue.types.context import Types


def extending_binding(pattern: Pattern) -> typed.BindingPattern | None:
    """The `ref` that makes a pattern extending. [….lifetime-extension.patterns.extending]

    let (ref a, b) = t();   extending
    let &ref a = t();       not: `a` points behind a reference, and not into the temporary
    let (a, b) = &t();      not: only a written `ref` counts (the `&` extends `t()` here)
    """
    if type(pattern) is typed.BindingPattern:
        return pattern if pattern.by_ref and not pattern.is_default_mode else None
    if type(pattern) is typed.DerefPattern and not pattern.implicit:
        return None
    return next(filter(None, map(extending_binding, typed.subpatterns(pattern))), None)


def extending_operands(expr: Expr, rule_set: RuleSet) -> Sequence[Expr]:
    """The operands that are extending if `expr` is. [….lifetime-extension.exprs.extending]

    let v = (&t(), [&t()], S { f: &t() }, &t() as &dyn Tr, { &t() });   since 2014
    let v = if c { &t() } else { match n { _ => &t() } };               since 1.79
    let v = Some(&t());                                                 since 1.89
    """
    if type(expr) is typed.Borrow or type(expr) is typed.Cast:
        return (expr.operand,)
    if type(expr) is typed.Tuple or type(expr) is typed.Array:
        return expr.elements
    if type(expr) is typed.Construct:
        # Only types could tell that `Self::Variant(..)` is a constructor, so it counts as a call.
        is_call = expr.syntax == "call" and not rule_set.constructors_extend
        return () if is_call or expr.syntax == "relative call" else expr.values
    if type(expr) is typed.Block:
        return (expr.tail,) if expr.tail else ()
    if type(expr) is typed.If and rule_set.branches_extend:
        return (expr.then, expr.otherwise) if expr.otherwise else (expr.then,)
    if type(expr) is typed.Match and rule_set.branches_extend:
        return [arm.body for arm in expr.arms]
    return ()


def extended_operand(expr: Expr) -> Expr | None:
    """The operand that is extended if `expr` is. [….lifetime-extension.sub-expressions]

    let v = &t().field;     let v = &t()[i];     let v = &*t();
    """
    if type(expr) is typed.Field or type(expr) is typed.Index:
        return expr.base
    if type(expr) is typed.Borrow or type(expr) is typed.Deref or type(expr) is typed.Coerce:
        return expr.operand
    return None


class Extender:
    """Records in a scope tree what each `let` and each constant extends."""

    def __init__(self, tree: ScopeTree, rule_set: RuleSet, types: Types) -> None:
        self._tree = tree
        self._rule_set = rule_set
        self._types = types

    def extend_let(self, let: LetStatement, remainder: Scope) -> None:
        if let.initializer is not None:
            rule = rules.EXTENDING_ASSIGNMENT if let.span.is_desugaring else rules.EXTENDING_BORROW
            how = Extension(remainder, rule, let, let.span)
            self._initializer(let.pattern, let.initializer, how, self._rule_set.at(let.span))

    def extend_constant(self, value: Expr) -> None:
        """[….lifetime-extension.static]

        const C: &Vec<u8> = &Vec::new();    never dropped
        """
        how = Extension(None, rules.STATIC, None, value.span)
        self._extending(value, how, self._rule_set.at(value.span))

    def extend_super_let(self, let: LetStatement, block: Expr, how: Extension) -> None:
        """A `super let` in an extending block extends as far as the `let` outside does.

        let v = format_args!("{}", t());    [….lifetime-extension.exprs.super-macros]
        """
        if let.initializer is not None and extends_arguments(let, block, self._rule_set):
            rule_set = self._rule_set.at((how.let or let).span)
            # The macro's own borrow extends under any rules; the calls in it are the user's.
            rule_set = rule_set if rule_set.calls_extend else self._rule_set.at(let.span)
            self._initializer(let.pattern, let.initializer, how, rule_set)

    def extend_macro(self, value: Expr, how: Extension) -> None:
        self._extending(value, how, self._rule_set.at(value.span))

    def _initializer(
        self, pattern: Pattern, initializer: Expr, how: Extension, rule_set: RuleSet
    ) -> None:
        if rule_set.initializers_extend:
            self._whole_initializer(initializer, _because(how, rules.EXTENDED_INITIALIZER))
        if rule_set.borrows_extend:
            self._extending(initializer, how, rule_set)
        if binding := extending_binding(pattern):
            how = replace(_because(how, rules.EXTENDING_PATTERN), cause=binding.span)
            root = self._extend(initializer, how, rule_set.ref_fields_extend)
            if rule_set.calls_extend and type(root) is typed.Call:
                self._call(root, how, rule_set)

    def _extending(self, expr: Expr, how: Extension, rule_set: RuleSet) -> None:
        """An extending borrow extends its operand. [….lifetime-extension.exprs.borrows]"""
        expr = typed.unadjusted(expr)
        if type(expr) is typed.Borrow:
            by_borrow = replace(how, cause=expr.span) if how.rule is rules.EXTENDING_BORROW else how
            root = self._extend(expr.operand, by_borrow)
            is_projected = root is not _under_borrows(expr)
            if rule_set.calls_extend and is_projected and type(root) is typed.Call:
                self._call(root, how, rule_set)
        elif type(expr) is typed.Block:
            self._super_lets(expr, how)
        elif type(expr) is typed.Call and rule_set.calls_extend:
            self._call(expr, how, rule_set)
        elif rule_set.calls_extend and (part := part_of_result(expr)):
            self._call(part.call, how, rule_set, part.steps)
        for operand in extending_operands(expr, rule_set):
            self._extending(operand, how, rule_set)

    def _extend(self, expr: Expr, how: Extension, passes_fields: bool = True) -> Expr:
        """Extend `expr` and so on inward; return the expression at its root."""
        while True:
            self._tree.extensions[expr] = how
            operand = extended_operand(expr)
            if operand is None or (type(expr) is typed.Field and not passes_fields):
                return expr
            expr = operand

    def _super_lets(self, block: typed.Block, how: Extension) -> None:
        for statement in block.statements if can_be_extended(block, self._rule_set) else ():
            if type(statement) is LetStatement and statement.is_super:
                by_macro = replace(_because(how, rules.SUPER_MACRO), cause=block.span)
                self._tree.super_lets[statement] = by_macro

    def _whole_initializer(self, expr: Expr | None, how: Extension) -> None:
        """The draft of 2014 asks for no `&` and no `ref`, but looks into no tuple or struct.

        let v = t().field;      extended
        let v = (&t(),);        not extended
        """
        while expr is not None:
            root = self._extend(expr, how)
            if type(root) is not typed.Block:
                return
            self._super_lets(root, how)
            expr = root.tail

    def _call(
        self, call: typed.Call, how: Extension, rule_set: RuleSet, steps: Sequence[Expr] = ()
    ) -> None:
        """RFC 66: an extending call passes that on to the arguments that its result may borrow.

        let v = t().trim();     extended: fn trim(&self) -> &str
        let n = t().len();      not extended: fn len(&self) -> usize
        let v = t().split().1;  extended, if that field of the declared result has the lifetime
        """
        how = replace(_because(how, rules.EXTENDING_CALL), cause=call.callee.span)
        for argument, loan in zip(call.arguments, loans(call, self._types, steps), strict=False):
            if loan is not Lending.NONE:
                self._lend(argument, loan is Lending.REFERENT, how, rule_set)

    def _lend(self, argument: Expr, keeps: bool, how: Extension, rule_set: RuleSet) -> None:
        """Follow an argument to its root. `keeps`: whether the result borrows what it points to."""
        is_borrowed = False
        while True:
            if type(argument) is typed.Borrow:
                if keeps and not argument.implicit:
                    break
                is_borrowed = keeps
            elif type(argument) is typed.Deref and argument.operand.ty.kind in _POINTERS:
                is_borrowed = False  # What a reference points to does not die with the reference.
            operand = extended_operand(argument)
            if operand is None:
                break
            argument = operand
        if is_borrowed:
            self._tree.extensions[argument] = how
        if keeps or type(argument) is typed.Call or type(argument) is typed.Construct:
            self._extending(argument, how, rule_set)


_POINTERS = (terms.REF, terms.POINTER)


def _under_borrows(expr: Expr) -> Expr:
    expr = typed.unadjusted(expr)
    while type(expr) is typed.Borrow:
        expr = typed.unadjusted(expr.operand)
    return expr


def _because(how: Extension, rule: rules.Rule) -> Extension:
    """Without a `let`, as in a constant, the first reason is the one that matters."""
    return how if how.let is None else replace(how, rule=rule)
