"""How much of an explanation a report shows."""

from __future__ import annotations

from msgspec import Struct

from rvalue.driver.explain.results import Explanation, Temporary, Unnamed, Variable


class View(Struct, frozen=True):
    lessons: frozenset[str] = frozenset()  # The kinds of label on expressions, or "all".
    scopes: bool = False
    line: int | None = None  # Show only this line's expressions, unless a body starts there.
    variables: bool = False

    def shows(self, lesson: str) -> bool:
        return lesson in self.lessons or "all" in self.lessons

    def temporaries(self, explanation: Explanation) -> list[Temporary]:
        """The scope tree refers to every temporary."""
        if self.scopes or "all" in self.lessons:
            return explanation.temporaries
        return [
            each
            for each in explanation.temporaries
            if each.matters or (self.shows("place") and not each.is_incidental)
        ]

    def others(self, explanation: Explanation) -> list[Variable | Unnamed]:
        """A guard is always shown. What only an assignment or an `.await` drops has no bar."""
        unnamed = (each for each in explanation.unnamed if each.role not in ("old", "future"))
        every: list[Variable | Unnamed] = [*explanation.variables, *unnamed]
        return [each for each in every if self.variables or each.significance == "guard"]

    def has_line(self, explanation: Explanation, line: int) -> bool:
        return self.line in (None, explanation.span.line, line)
