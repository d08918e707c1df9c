"""How much of an explanation a report shows."""

from __future__ import annotations

from msgspec import Struct

from rvalue.api.explain.results import Explanation, Expression, Temporary


class View(Struct, frozen=True):
    expressions: bool = False
    scopes: bool = False
    line: int | None = None  # Show only this line's expressions, unless a body starts there.

    def temporaries(self, explanation: Explanation) -> list[Temporary]:
        """The scope tree refers to every temporary."""
        everything = self.expressions or self.scopes
        return [each for each in explanation.temporaries if everything or each.matters]

    def expressions_of(self, explanation: Explanation) -> list[Expression]:
        if not self.expressions:
            return []
        if self.line in (None, explanation.span.line):
            return explanation.expressions
        return [each for each in explanation.expressions if each.span.line == self.line]
