"""The rules that keep a temporary past its scope without asking for a `let`.

    f(&t());                            every borrow: to the end of the block
    let v = t().first().unwrap();       inference: as long as `v` is used
    f(pin!(if c { &t() } else { r }));  Rust 1.88 to 1.91: as long as the macro's own temporaries

They run on a finished scope tree, and leave alone what a `let` or a constant has extended.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Final, NamedTuple

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement
from rvalue.semantics import rules
from rvalue.semantics.extension import Extender, extended_operand
from rvalue.semantics.rule_sets import RuleSet, is_from_another_crate
from rvalue.semantics.super_macros import can_be_extended, is_pin
from rvalue.semantics.tree import Extension, Scope, ScopeTree
from rvalue.source.spans import Span

_PASSES: Final = (rules.LOOP_BODY, rules.WHILE_LET)
_CONDITIONAL: Final = (*_PASSES, rules.BRANCH, rules.LET_ELSE, rules.MATCH_ARM, rules.MATCH_GUARD)


class Need(NamedTuple):
    """The temporary has to last until the scope with this number ends, because of `use`."""

    scope: int
    use: Span


Needs = Mapping[Expr, Need]


def extend_every_borrow(tree: ScopeTree, rule_set: RuleSet) -> None:
    for scope in tree.scopes:
        borrow = typed.unadjusted(scope.node) if isinstance(scope.node, Expr) else None
        if scope.kind != "expression" or type(borrow) is not typed.Borrow or borrow.implicit:
            continue
        if borrow.span.is_desugaring or not rule_set.at(borrow.span).every_borrow_extends:
            continue
        root = borrow.operand
        while (operand := extended_operand(root)) is not None:
            root = operand
        home = _block_around(scope)
        if root not in tree.extensions and home is not tree.of[root].destruction:
            tree.extensions[root] = Extension(home, rules.EVERY_BORROW, None, borrow.span)
            tree.keep_open(home)


def _block_around(scope: Scope) -> Scope:
    """Or the conditional code, if that is nearer: no value then needs a flag to be dropped.

    A block that `println!` writes is none to its user.
    """
    while (parent := scope.parent) is not None and parent.kind != "arguments":
        is_in_block = scope.kind == "statement" or scope.rule is rules.TAIL
        if is_in_block and not is_from_another_crate(parent.span):
            return parent
        outer = parent.node
        is_right = type(outer) is typed.Logical and outer.right is scope.node
        if scope.rule in _CONDITIONAL or (is_right and scope.rule is not None):
            break
        scope = parent
    return scope


def wider_scopes(scope: Scope) -> Iterator[Scope]:
    """Where something can be dropped after `scope`, within one pass of a loop and one body."""
    while scope.rule not in _PASSES and (parent := scope.parent) is not None:
        if parent.kind == "arguments":
            return
        if parent.rule is not None or scope.kind == "statement" or _holds_variables(parent, scope):
            yield parent
        scope = parent


def _holds_variables(parent: Scope, child: Scope) -> bool:
    """A remainder does, and its block can outlast it. A macro's `super let`s are not there."""
    remainder = parent if parent.kind == "remainder" else child
    let = remainder.node
    return remainder.kind == "remainder" and type(let) is LetStatement and not let.is_super


def extend_by_need(tree: ScopeTree, needs: Needs) -> None:
    lets = {let.initializer: let for let in tree.remainders if let.is_super} if needs else {}
    for temporary, need in needs.items():
        how = Extension(tree.scopes[need.scope], rules.INFERRED, None, need.use)
        tree.keep_open(tree.scopes[need.scope])
        if temporary in lets:
            _move_super_let(tree, lets[temporary], how)
        else:
            tree.extensions[temporary] = how


def _move_super_let(tree: ScopeTree, let: LetStatement, how: Extension) -> None:
    tree.super_lets[let] = how
    for binding in typed.bindings(let.pattern):
        tree.variables[binding.local] = how.scope


def extend_in_macros(tree: ScopeTree, rule_set: RuleSet, extender: Extender) -> None:
    """Each macro that no `let` extends is as if one did, whose block were the temporary scope."""
    before = set(tree.extensions)
    for scope in tree.scopes:
        macro = typed.unadjusted(scope.node) if isinstance(scope.node, Expr) else None
        if scope.kind != "expression" or macro is None or macro.span.context is None:
            continue
        lets = _super_lets(macro, tree, rule_set)
        is_old_pin = _is_old_pin(macro, tree)
        if not lets and not is_old_pin:
            continue
        home, rule = scope.destruction, rules.MACRO_ARGUMENT
        while rule_set.macros_outlive_if_let and home.rule is rules.IF_LET and home.parent:
            home, rule = home.parent.destruction, rules.MACRO_PAST_IF_LET
        how = Extension(home, rule, None, macro.span)
        for let in lets:
            if home is not scope.destruction:
                _move_super_let(tree, let, how)
            if rule_set.macro_arguments_extend:
                extender.extend_super_let(let, macro, how)
        if is_old_pin and rule_set.macro_arguments_extend:
            extender.extend_macro(macro, how)
    for expr in [each for each in tree.extensions if each not in before]:
        if tree.extensions[expr].scope is tree.of[expr].destruction:
            del tree.extensions[expr]  # It dies there anyway, by a rule that says more.


def _is_old_pin(macro: Expr, tree: ScopeTree) -> bool:
    """One that nothing has extended."""
    if type(macro) is not typed.Construct or not is_pin(macro.span):
        return False
    return typed.operands(typed.unadjusted(macro.values[0]))[0] not in tree.extensions


def _super_lets(macro: Expr, tree: ScopeTree, rule_set: RuleSet) -> list[LetStatement]:
    """Those that nothing has extended."""
    if type(macro) is not typed.Block or not can_be_extended(macro, rule_set):
        return []
    lets = (each for each in macro.statements if type(each) is LetStatement and each.is_super)
    return [each for each in lets if each not in tree.super_lets]
