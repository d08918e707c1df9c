"""Rule sets: an edition, a release or a proposal as one value, which the scope walk consults.

2024                    that edition, in the toolchain's release
1.88                    that release, in the code's own edition
2021+1.88+no-branches   both, with one switch turned off
"""

from __future__ import annotations

import re
from functools import cache
from typing import Any, Final, NamedTuple

from msgspec import Struct

from rvalue.infer.capture_rules import CaptureRules
from rvalue.semantics.switches import GROUPS, NEWEST_RELEASE, OLDEST_RELEASE, SWITCHES
from rvalue.source.errors import InputError
from rvalue.source.spans import Span


class RuleSet(Struct, frozen=True, kw_only=True):
    """`switches` says what each field means. Where one is None, each span's edition decides."""

    name: str
    summary: str
    edition: int | None  # None: each span's own.
    release: int
    is_proposal: bool  # No rustc has these rules.
    # For other crates' code, if that differs: it shares the release, and nothing else.
    elsewhere: RuleSet | None

    borrows_extend: bool
    ref_fields_extend: bool
    branches_extend: bool
    constructors_extend: bool
    calls_extend: bool
    initializers_extend: bool
    every_borrow_extends: bool
    needs_extend: bool
    conditions_are_scopes: bool
    left_operands_are_scopes: bool
    right_operands_are_scopes: bool
    if_lets_are_scopes: bool | None
    tails_are_scopes: bool | None
    bindings_are_in_written_order: bool
    formats_extend: bool
    lone_format_argument_extends: bool
    macro_arguments_extend: bool
    macros_outlive_if_let: bool
    fields_are_captured: bool | None
    patterns_capture_parts: bool
    non_exhaustive_is_read: bool
    calls_in_branches_are_promoted: bool
    const_blocks_decide_promotion: bool

    def at(self, span: Span) -> RuleSet:
        """The rules for the code at `span`.

        A rule set stands for moving one crate, so another crate's macro stays as it was written.
        """
        return self.elsewhere if self.elsewhere and is_from_another_crate(span) else self

    def is_tail_scope(self, block: Span) -> bool:
        chosen = self.at(block).tails_are_scopes
        return block.edition >= 2024 if chosen is None else chosen

    def is_if_let_scope(self, branch: Span) -> bool:
        chosen = self.at(branch).if_lets_are_scopes
        return branch.edition >= 2024 if chosen is None else chosen

    def captures(self, edition: int) -> CaptureRules:
        """For a closure that is written in `edition`."""
        fields = edition >= 2021 if self.fields_are_captured is None else self.fields_are_captured
        return CaptureRules(fields, self.patterns_capture_parts, self.non_exhaustive_is_read)

    def captures_at(self, closure: Span) -> CaptureRules:
        return self.at(closure).captures(closure.edition)

    def may_extend_more_than(self, other: RuleSet) -> bool:
        return any(getattr(self, each) and not getattr(other, each) for each in _EXTENDING)

    def promotes_as(self, other: RuleSet) -> bool:
        return (
            self.calls_in_branches_are_promoted == other.calls_in_branches_are_promoted
            and self.const_blocks_decide_promotion == other.const_blocks_decide_promotion
        )


_EXTENDING: Final = [
    each.field
    for each in (*GROUPS["Extension"], SWITCHES["stored-format"], SWITCHES["lone-format-argument"])
]


def is_from_another_crate(span: Span) -> bool:
    for expansion in span.expansions():
        if expansion.kind != "desugaring":
            return expansion.macro is None or not expansion.macro.crate.is_local
    return False


class Base(NamedTuple):
    """A rule set with a name of its own."""

    summary: str
    edition: int | None = None
    switches: tuple[str, ...] = ()


_OWN: Final = "default"
_OF_2014: Final = ("no-lazy-left", "no-branches", "no-constructors")

BASES: Final = {
    **{str(year): Base(f"edition {year}", year) for year in (2015, 2018, 2021, 2024)},
    "rfc66": Base("the code's own edition, and extension through calls", None, ("calls",)),
    "inferred": Base(
        "the code's own edition, and each temporary lives as long as its borrows need",
        None,
        ("inference",),
    ),
    "2014": Base("edition 2021, and the first grammar of extension", 2021, _OF_2014),
    "2014-draft": Base(
        "edition 2021, and every initializer is extended",
        2021,
        ("no-lazy-left", "no-borrows", "initializers"),
    ),
    "2014-ref-only": Base(
        "edition 2021, and only `ref` patterns extend", 2021, ("no-lazy-left", "no-borrows")
    ),
    "2014-every-borrow": Base(
        "the rules of 2014, and every written borrow lasts to the end of its block",
        2021,
        (*_OF_2014, "every-borrow"),
    ),
    "2014-statement": Base(
        "the rules of 2014, but conditions and the operands of `&&` and `||` are no scopes",
        2021,
        (*_OF_2014, "no-lazy-right", "no-conditions"),
    ),
}


def release_of(version: str | None) -> int:
    """88 for "1.88.0". Where the version is not known, the newest rules are the best guess."""
    found = re.match(r"1\.(\d{1,4})\b", version or "")
    return int(found[1]) if found else NEWEST_RELEASE


def rule_set(name: str | int | None, release: int = NEWEST_RELEASE) -> RuleSet:
    """`release` counts unless the name has one. Of two parts that disagree, the later wins."""
    return _parse(_OWN if name is None else str(name), release)


@cache
def _parse(name: str, release: int) -> RuleSet:
    edition, chosen, summaries = None, dict[str, bool](), []
    for part in name.split("+"):
        if part == _OWN:
            summaries.append("the edition that the code is written in")
        elif base := BASES.get(part):
            edition = base.edition or edition
            chosen.update(map(_setting, base.switches))
            summaries.append(base.summary)
        elif re.fullmatch(r"1\.[0-9]{1,4}(\.[0-9]+)?", part):
            release = release_of(part)
            if release < OLDEST_RELEASE:
                raise InputError(f"the oldest release with a rule set is 1.{OLDEST_RELEASE}")
            summaries.append(f"the rules of Rust 1.{release}")
        elif part.removeprefix("no-") in SWITCHES:
            switch, is_on = _setting(part)
            chosen[switch] = is_on
            summaries.append(f"{'with' if is_on else 'without'} `{switch}`")
        else:
            raise _no_such(part, is_first=not summaries)
    settings: dict[str, Any] = {}
    for each in SWITCHES.values():
        default = edition >= each.edition if edition and each.edition else each.default_in(release)
        settings[each.field] = chosen.get(each.name, default)
    return RuleSet(
        name=name,
        summary="; ".join(summaries),
        edition=edition,
        release=release,
        is_proposal=bool(chosen),
        elsewhere=_parse(_OWN, release) if edition or chosen else None,
        **settings,
    )


def _setting(word: str) -> tuple[str, bool]:
    return word.removeprefix("no-"), not word.startswith("no-")


def _no_such(part: str, is_first: bool) -> InputError:
    if is_first:
        return InputError(
            f"there is no rule set `{part}`; choose from {', '.join(BASES)}, or a release such as "
            "1.88 (`rvalue rules` describes them)"
        )
    return InputError(
        f"there is no switch `{part}`; choose from {', '.join(SWITCHES)}, each also with `no-`"
    )


DEFAULT: Final = rule_set(None)
RULE_SETS: Final = {name: rule_set(name) for name in BASES}
