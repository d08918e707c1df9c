"""Rule sets: each edition and each proposal is one value, which the scope walk consults."""

from __future__ import annotations

from typing import Final

from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.source.spans import Span


class RuleSet(Struct, frozen=True):
    name: str
    summary: str
    edition: int | None = None  # None: each span's own.
    borrows_extend: bool = True  # `let v = &make();`
    branches_extend: bool = True  # `let v = if c { &make() } else { &make() };`
    constructors_extend: bool = True  # `let v = Some(&make());`
    calls_extend: bool = False  # `let v = make().trim();`
    initializers_extend: bool = False  # `let v = make().field;`

    def at(self, span: Span) -> RuleSet:
        """The rules for the code at `span`.

        A rule set stands for moving one crate, so another crate's macro stays as it was written.
        """
        return DEFAULT if self is DEFAULT or _is_from_another_crate(span) else self

    def edition_at(self, span: Span) -> int:
        return self.at(span).edition or span.edition

    def captures_fields(self, crate_edition: int) -> bool:
        """Whether a closure captures just `a.b` where it uses no more of `a`."""
        return (self.edition or crate_edition) >= 2021


def _is_from_another_crate(span: Span) -> bool:
    for expansion in span.expansions():
        if expansion.kind != "desugaring":
            return expansion.macro is None or not expansion.macro.crate.is_local
    return False


DEFAULT: Final = RuleSet("default", "the edition that the code is written in")

RULE_SETS: Final = {
    rules.name: rules
    for rules in (
        RuleSet("2015", "edition 2015", edition=2015),
        RuleSet("2018", "edition 2018", edition=2018),
        RuleSet("2021", "edition 2021", edition=2021),
        RuleSet("2024", "edition 2024", edition=2024),
        RuleSet("rfc66", "the code's own edition, and extension through calls", calls_extend=True),
        RuleSet(
            "2014",
            "edition 2021, and the first grammar of extension",
            edition=2021,
            branches_extend=False,
            constructors_extend=False,
        ),
        RuleSet(
            "2014-draft",
            "edition 2021, and every initializer is extended",
            edition=2021,
            borrows_extend=False,
            initializers_extend=True,
        ),
        RuleSet(
            "2014-ref-only",
            "edition 2021, and only `ref` patterns extend",
            edition=2021,
            borrows_extend=False,
        ),
    )
}


def rule_set(name: str | int | None) -> RuleSet:
    if name is None or name == DEFAULT.name:
        return DEFAULT
    if str(name) not in RULE_SETS:
        raise InputError(f"there is no rule set `{name}`; choose from {', '.join(RULE_SETS)}")
    return RULE_SETS[str(name)]
