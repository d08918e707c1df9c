"""The switches that rule sets are made of. Each is a choice that Rust made, or refused.

A release of Rust is nothing more than the switches whose `releases` include it.
"""

from __future__ import annotations

from typing import Final

from msgspec import Struct

# Releases go by their minor number: 88 is Rust 1.88.
OLDEST_RELEASE: Final = 78
NEWEST_RELEASE: Final = 96


class Switch(Struct, frozen=True):
    """`field` is the `RuleSet`'s. With `edition`, it is on in code of that edition or later."""

    name: str
    field: str
    summary: str
    example: str
    releases: range = range(0)
    edition: int | None = None

    def default_in(self, release: int) -> bool | None:
        """None where the edition decides."""
        return None if self.edition else release in self.releases

    @property
    def history(self) -> str:
        """When it is on in Rust itself."""
        if self.edition:
            return f"from edition {self.edition}"
        first, stop = self.releases.start, self.releases.stop
        if not self.releases:
            return "never"
        if stop == _ALWAYS.stop:
            return f"from 1.{first}" if first else "always"
        return f"1.{first} to 1.{stop - 1}" if first else f"up to 1.{stop - 1}"


_ALWAYS: Final = range(1 << 30)


def _since(release: int) -> range:
    return range(release, _ALWAYS.stop)


_EXTENSION: Final = (
    Switch(
        "borrows",
        "borrows_extend",
        "a `let` extends what its initializer plainly borrows",
        "let v = &t();",
        _ALWAYS,
    ),
    Switch(
        "ref-fields",
        "ref_fields_extend",
        "a `ref` pattern extends the value whose field it binds",
        "let ref v = t().field;",
        _ALWAYS,
    ),
    Switch(
        "branches",
        "branches_extend",
        "extension passes into the branches of `if` and `match`",
        "let v = if c { &t() } else { &t() };",
        _since(79),
    ),
    Switch(
        "constructors",
        "constructors_extend",
        "extension passes through tuple structs and tuple variants",
        "let v = Some(&t());",
        _since(89),
    ),
    Switch(
        "calls",
        "calls_extend",
        "extension passes through a call whose result is declared to borrow (RFC 66)",
        "let v = t().trim();",
    ),
    Switch(
        "initializers",
        "initializers_extend",
        "the value at the root of every initializer is extended",
        "let v = t().field;",
    ),
    Switch(
        "every-borrow",
        "every_borrow_extends",
        "what a written `&` borrows lives to the end of the block, or of the conditional code",
        "f(&t());",
    ),
    Switch(
        "inference",
        "needs_extend",
        "a temporary lives as long as the borrow check finds that it has to",
        "let v = t().first().unwrap();",
    ),
)

_SCOPES: Final = (
    Switch(
        "conditions",
        "conditions_are_scopes",
        "a condition drops its temporaries before any branch runs",
        "if t().ok() { f() }",
        _ALWAYS,
    ),
    Switch(
        "lazy-left",
        "left_operands_are_scopes",
        "the left operand of `&&` and `||` drops its temporaries",
        "t().ok() && f()",
        _ALWAYS,
    ),
    Switch(
        "lazy-right",
        "right_operands_are_scopes",
        "the right operand of `&&` and `||` drops its temporaries",
        "f(c && t().ok())",
        _ALWAYS,
    ),
    Switch(
        "if-let",
        "if_lets_are_scopes",
        "an `if let` drops its temporaries before any `else`",
        "if let Some(n) = t().get() { f() } else { g() }",
        edition=2024,
    ),
    Switch(
        "tails",
        "tails_are_scopes",
        "a block's last expression drops its temporaries before the block's variables",
        "{ let v = V; t().len() }",
        edition=2024,
    ),
    Switch(
        "written-order",
        "bindings_are_in_written_order",
        "the variables of an or-pattern are declared where they are written, not after the others",
        "let (a, (Ok(b) | Err(b)), c) = v;",
        _since(91),
    ),
)

_MACROS: Final = (
    Switch(
        "stored-format",
        "formats_extend",
        "a `let` extends the temporaries of `format_args!`",
        'let v = format_args!("{}{}", t(), t());',
        _since(89),
    ),
    Switch(
        "lone-format-argument",
        "lone_format_argument_extends",
        "a format macro treats a lone argument as it treats several",
        'let v = format_args!("{}", t());',
        _since(92),
    ),
    Switch(
        "macro-arguments",
        "macro_arguments_extend",
        "`pin!` and the format macros extend what their arguments borrow, even outside a `let`",
        'println!("{}{n}", if c { &t() } else { "" });',
        range(88, 92),
    ),
    Switch(
        "macros-past-if-let",
        "macros_outlive_if_let",
        "the temporaries of those macros last through the `else` of an `if let`, in 2024 too",
        "if let Some(n) = f(pin!(t())) { g() } else { h() }",
        range(88, 91),
    ),
)

_CAPTURES: Final = (
    Switch(
        "field-captures",
        "fields_are_captured",
        "a closure captures just the fields that it uses",
        "move || f(pair.0)",
        edition=2021,
    ),
    Switch(
        "pattern-captures",
        "patterns_capture_parts",
        "a `match` in a closure captures just the parts that its patterns test or bind",
        "|| match pair { (a, _) => f(a) }",
        _since(94),
    ),
    Switch(
        "non-exhaustive-reads",
        "non_exhaustive_is_read",
        "matching a `#[non_exhaustive]` enum of one variant reads it, in its own crate too",
        "|| match v { Open::Only(..) => f() }",
        _since(95),
    ),
)

_PROMOTION: Final = (
    Switch(
        "branch-promotion",
        "calls_in_branches_are_promoted",
        "in a constant, a `const fn` call is promoted even after a branch",
        "const C: &u8 = if c { id(&two()) } else { &0 };",
        range(79),
    ),
    Switch(
        "const-block-promotion",
        "const_blocks_decide_promotion",
        "the value of a `const` block can show that a division or an index may be promoted",
        "id(&(4 / const { 2 }))",
        range(95),
    ),
)

GROUPS: Final = {
    "Extension": _EXTENSION,
    "Scopes": _SCOPES,
    "Macros": _MACROS,
    "Captures": _CAPTURES,
    "Promotion": _PROMOTION,
}
SWITCHES: Final = {switch.name: switch for group in GROUPS.values() for switch in group}
