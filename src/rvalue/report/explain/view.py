"""How much of an explanation a report shows."""

from __future__ import annotations

from msgspec import Struct

from rvalue.driver.explain.results import Explanation, Expression, Temporary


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
        shown = [each for each in explanation.expressions if not _is_mere_structure(each)]
        if self.line in (None, explanation.span.line):
            return shown
        return [each for each in shown if each.span.line == self.line]


def _is_mere_structure(expression: Expression) -> bool:
    """A block or a loop over several lines, with nothing to say of it but its type."""
    if expression.use or expression.implicit or expression.captures:
        return False
    span = expression.span
    return span.file.text[span.end - 1] == "}" and "\n" in span.text
