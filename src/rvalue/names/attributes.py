"""Reading attributes, and telling the language's own from calls of procedural macros."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.literals import parse_literal
from rvalue.syntax.tokens import FRAGMENT, IDENT, LITERAL, RAW_IDENT, Group, Token

LINT_LEVELS: Final = frozenset({"allow", "warn", "deny", "expect", "forbid"})
_BUILT_IN: Final = LINT_LEVELS | frozenset(
    """
    alloc_error_handler allow_internal_unsafe allow_internal_unstable automatically_derived bench
    cfg cfg_attr cfg_eval cold collapse_debuginfo const_trait coverage debugger_visualizer
    deprecated derive derive_const doc export_name feature ffi_const ffi_pure fundamental
    global_allocator ignore inline instruction_set lang link link_name link_ordinal link_section
    linkage macro_escape macro_export macro_use marker may_dangle must_not_suspend must_use naked
    no_implicit_prelude no_link no_main no_mangle no_std non_exhaustive optimize panic_handler path
    prelude_import proc_macro proc_macro_attribute proc_macro_derive recursion_limit repr sanitize
    should_panic stable target_feature test thread_local track_caller type_length_limit unstable
    used windows_subsystem crate_name crate_type define_opaque no_builtins no_core
    """.split()  # noqa: SIM905
)
_TOOLS: Final = ("rustc_", "clippy::", "rustfmt::", "diagnostic::", "miri::", "rust_analyzer::")


def is_built_in(attribute: ast.Attribute) -> bool:
    return attribute.name in _BUILT_IN or attribute.name.startswith(_TOOLS)


def find(attributes: Sequence[ast.Attribute], name: str) -> ast.Attribute | None:
    for attribute in attributes:
        if attribute.name == name:
            return attribute
    return None


def string_value(attribute: ast.Attribute | None) -> str | None:
    """The text of `#[name = "text"]`."""
    if attribute is None or len(attribute.trees) != 2:
        return None
    token = _opened(attribute.trees[1])
    try:
        value = parse_literal(token).value if token.kind == LITERAL else None
    except ParseError:
        return None
    return value if isinstance(value, str) else None


def listed_names(attribute: ast.Attribute) -> list[str] | None:
    """The names in `#[name(a, b)]`; None if there are no parentheses."""
    if not attribute.trees or not isinstance(group := attribute.trees[0], Group):
        return None
    return [token.word for token in map(_opened, group.trees) if token.kind in (IDENT, RAW_IDENT)]


def helper_names(attribute: ast.Attribute) -> list[str]:
    """Those in `#[proc_macro_derive(Name, attributes(a, b))]`."""
    arguments = attribute.trees[0] if attribute.trees else None
    inner = arguments.trees if isinstance(arguments, Group) else []
    listed = (token for group in inner if isinstance(group, Group) for token in group.trees)
    return [token.word for token in listed if token.kind in (IDENT, RAW_IDENT)]


def path_of(attribute: ast.Attribute) -> ast.Path:
    span = attribute.span
    return ast.Path(span, [ast.Segment(span, name) for name in attribute.name.split("::")])


def _opened(token: Token) -> Token:
    while token.kind == FRAGMENT and isinstance(token, Group) and len(token.trees) == 1:
        token = token.trees[0]
    return token
