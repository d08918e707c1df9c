"""Macros by example: `macro_rules!` and `macro` items."""

from __future__ import annotations

from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.matchers import Matcher
from rvalue.macros.matching import Matching
from rvalue.macros.templates import Template
from rvalue.macros.transcription import transcribe
from rvalue.source.spans import Expansion
from rvalue.syntax.tokens import GROUP, Group, Token


class _Rule:
    __slots__ = ("body", "matcher", "template")

    def __init__(self, matcher: Group, body: Group) -> None:
        self.matcher = Matcher(matcher.trees)
        self.body = body
        self.template: Template | None = None


class MacroRules:
    """Matchers are compiled at the first call, and a rule's body when it first matches."""

    __slots__ = ("_rules", "_separator", "_trees")

    def __init__(self, rules: list[Token], is_macro_rules: bool = True) -> None:
        self._trees = rules
        self._separator = ";" if is_macro_rules else ","
        self._rules: list[_Rule] | None = None

    def expand(self, arguments: Group, expansion: Expansion) -> list[Token]:
        """The body of the first rule that matches. Raises `MacroFailure`."""
        try:
            if self._rules is None:
                self._rules = self._compile()
            matching = Matching(arguments)
            for rule in self._rules:
                bindings = matching.match(rule.matcher)
                if bindings is not None:
                    if rule.template is None:
                        rule.template = Template(rule.body.trees, rule.matcher.variables)
                    return transcribe(rule.template, bindings, arguments, expansion)
        except RecursionError:
            reason = f"`{expansion.name}!` or its arguments are nested too deeply"
            raise MacroFailure(expansion.call_site, reason) from None
        raise MacroError(expansion.call_site, f"no rule of `{expansion.name}!` matches this call")

    def _compile(self) -> list[_Rule]:
        rules = []
        trees = self._trees
        for position in range(0, len(trees), 4):
            matcher, *rest = trees[position : position + 4]
            if (
                not (isinstance(matcher, Group) and matcher.kind == GROUP)
                or len(rest) < 2
                or rest[0].word != "=>"
                or not isinstance(body := rest[1], Group)
            ):
                raise MacroError(matcher, "expected a rule: `(matcher) => { body }`")
            if len(rest) > 2 and rest[2].word != self._separator:
                raise MacroError(rest[2], f"expected `{self._separator}` between a macro's rules")
            rules.append(_Rule(matcher, body))
        return rules
