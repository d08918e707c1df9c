"""The questions that higher layers ask about a body, each answered once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from rvalue.infer.typed import Expr, LetStatement, TypedBody
from rvalue.names.definitions import Crate, Def
from rvalue.query.memo import query
from rvalue.semantics import rules
from rvalue.semantics.places import Uses
from rvalue.semantics.promotion import Promotion
from rvalue.semantics.qualifs import Qualifs
from rvalue.semantics.rule_sets import DEFAULT, RuleSet, release_of, rule_set
from rvalue.semantics.rules import Rule
from rvalue.semantics.scopes import build_scope_tree
from rvalue.semantics.tree import Extension, Scope, ScopeTree
from rvalue.semantics.why_not_extended import Obstacle, why_not_extended
from rvalue.semantics.widening import Needs
from rvalue.types.environment import Environment

if TYPE_CHECKING:
    from rvalue.infer.bodies import Inference


class Semantics:
    """Every body of a program under one rule set."""

    def __init__(
        self,
        inference: Inference,
        rules: RuleSet = DEFAULT,
        needs: Callable[[BodySemantics], Needs] | None = None,
    ) -> None:
        """`needs` asks the borrow check, for the rule sets that infer how long temporaries live."""
        self.needs = needs
        self.inference = inference
        self.types = inference.types
        self.rules = rules
        self.qualifs = Qualifs(inference)

    @query
    def body(self, definition: Def) -> BodySemantics:
        return BodySemantics(self, self.inference.typed_body(definition))

    def of(self, definition: Def, inference: Inference) -> BodySemantics:
        """A body under these rules, though its closures may capture as other rules have it."""
        own = self if inference is self.inference else Semantics(inference, self.rules, self.needs)
        return own.body(definition)

    def rules_in(self, crate: Crate) -> RuleSet:
        """A rule set moves one crate. The library stays with its own release."""
        if crate.is_local:
            return self.rules
        if crate.is_library and crate.spec.package is not None:
            return rule_set(None, release_of(crate.spec.package.version))
        return self.rules.elsewhere or self.rules


class BodySemantics:
    """One body. A temporary is named by the value expression that it holds."""

    def __init__(self, semantics: Semantics, typed: TypedBody) -> None:
        self.semantics = semantics
        self.typed = typed
        self.rules = semantics.rules_in(typed.definition.crate)

    @cached_property
    def environment(self) -> Environment:
        return self.semantics.types.env(self.typed.definition)

    @cached_property
    def scopes(self) -> ScopeTree:
        infer = self.semantics.needs
        needs = infer(self) if infer and self.rules.needs_extend else {}
        return build_scope_tree(self.typed, self.rules, self.semantics.types, needs)

    @cached_property
    def uses(self) -> Uses:
        return Uses(self.typed, self.environment)

    @cached_property
    def promotion(self) -> Promotion:
        return Promotion(self.typed, self.uses, self.semantics.qualifs, self.rules)

    def is_promoted(self, temporary: Expr) -> bool:
        """Whether it is borrowed, and becomes a constant that is never dropped."""
        return self.promotion.applies(temporary)

    def extension(self, temporary: Expr) -> Extension | None:
        user = self.uses.of[temporary].user
        if type(user) is LetStatement and user.is_super:
            return self.scopes.super_lets.get(user)
        return self.scopes.extensions.get(temporary)

    def lifetime(self, temporary: Expr) -> tuple[Scope | None, Rule]:
        """The scope that drops it, if any does, and the rule that decides so."""
        extension = self.extension(temporary)
        if extension is not None and extension.scope is None:
            return None, extension.rule
        if self.is_promoted(temporary):
            return None, rules.PROMOTION
        if extension is not None:
            return extension.scope, extension.rule
        scope = self.scopes.of[temporary].destruction
        assert scope.rule is not None
        return scope, scope.rule

    def rule(self, temporary: Expr) -> Rule:
        return self.lifetime(temporary)[1]

    def why_not_extended(self, temporary: Expr) -> Obstacle | None:
        """None if it is extended, or stands in no initializer."""
        return why_not_extended(temporary, self.scopes, self.rules)

    def why_not_promoted(self, temporary: Expr) -> Obstacle | None:
        """None if it is promoted, or is never borrowed."""
        return self.promotion.obstacle(temporary)
