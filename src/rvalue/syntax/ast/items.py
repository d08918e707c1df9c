"""Items."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from rvalue.source.spans import Span
from rvalue.syntax.ast.expressions import (
    Param,
)
from rvalue.syntax.ast.nodes import Attribute, Node, Type
from rvalue.syntax.ast.paths import (
    AnonConst,
    Bound,
    Generics,
    MacroCall,
    Path,
    Segment,
)
from rvalue.syntax.tokens import Group, Token


class Visibility(Node):
    """`pub`, or `pub(in path)`; `pub(crate)` and its kin have a one-segment path."""

    path: Path | None


class Item(Node):
    """`span` starts after the attributes. `attributes` has the inner ones too.

    `tokens` are all that it was parsed from, with its outer attributes and doc comments. A variant
    has none, nor has an item that rvalue writes itself or reads from an index.
    """

    attributes: list[Attribute]
    visibility: Visibility | None
    name: str  # Empty for items that have none.
    name_span: Span
    tokens: Sequence[Token]


class Function(Item):
    generics: Generics
    params: list[Param]
    output: Type | None
    body: Group | None  # Parsed on demand.
    has_self: bool = False
    is_const: bool = False
    is_async: bool = False
    is_unsafe: bool = False  # Also a foreign function that is not marked `safe`.
    is_default: bool = False
    abi: str = "Rust"
    variadic: bool = False


class Const(Item):
    type: Type
    value: list[Token] | None  # Parsed on demand.
    is_default: bool = False


class Static(Item):
    type: Type
    value: list[Token] | None
    mutable: bool = False
    is_safe: bool = False  # Marked `safe`, in an `extern` block.


class TypeAlias(Item):
    """Also an associated type, and a foreign type."""

    generics: Generics
    bounds: Sequence[Bound]
    type: Type | None
    is_default: bool = False


class FieldDecl(Node):
    name: str  # Digits in a tuple struct, renumbered after `cfg`.
    type: Type
    visibility: Visibility | None
    attributes: Sequence[Attribute] = ()


Shape = Literal["named", "tuple", "unit"]


class StructItem(Item):
    generics: Generics
    shape: Shape
    fields: list[FieldDecl]
    is_union: bool = False


class Variant(Item):
    shape: Shape
    fields: list[FieldDecl]
    discriminant: AnonConst | None


class Enum(Item):
    generics: Generics
    variants: list[Variant]


class Trait(Item):
    generics: Generics
    supertraits: Sequence[Bound]
    items: list[Item]
    is_auto: bool = False
    is_unsafe: bool = False
    is_const: bool = False
    is_alias: bool = False


class Impl(Item):
    generics: Generics
    trait: Path | None
    self_type: Type
    items: list[Item]
    is_negative: bool = False
    is_const: bool = False
    is_default: bool = False


class Module(Item):
    items: list[Item] | None  # None for `mod name;`


class UseTree(Node):
    """`prefix::{children}`, `prefix::*`, or `prefix as rename`."""

    prefix: list[Segment]
    is_global: bool = False
    children: list[UseTree] | None = None
    is_glob: bool = False
    rename: Segment | None = None


class Use(Item):
    tree: UseTree


class ExternCrate(Item):
    crate_name: str  # `name` is what it is bound to.


class ExternBlock(Item):
    abi: str
    items: list[Item]


class MacroDefinition(Item):
    """`macro_rules!` or `macro`; `macro m(a) { b }` is stored as the rule `(a) => { b }`."""

    rules: list[Token]
    is_macro_rules: bool


ProceduralKind = Literal["function", "attribute", "derive"]


class ProceduralMacro(Item):
    """What other crates see of a function in a crate of procedural macros. No syntax spells it."""

    kind: ProceduralKind
    helpers: list[str] | None  # The attributes that a derive makes inert; None if not known.


class MacroItem(Item):
    call: MacroCall


class UnknownItem(Item):
    """An item with a syntax error, which was reported already. It has a name if that was read."""
