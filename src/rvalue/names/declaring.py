"""Making a definition of each item that needs no expansion, and entering its name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, TypeVar, cast

from msgspec.structs import replace

from rvalue.names import attributes
from rvalue.names.definitions import (
    CONSTRUCTOR,
    DERIVED,
    DOUBTFUL,
    FOREIGN,
    HAS_BODY,
    NO_PRELUDE,
    UNDECIDED,
    UNSTABLE,
    Def,
    DefKind,
    confinement,
    reaches,
)
from rvalue.names.expansion import Expander
from rvalue.names.hygiene import opaque_context
from rvalue.names.scopes import MACROS, TYPES, VALUES, Declaration, MacroLink, Scope
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast

Attributed = TypeVar(
    "Attributed",
    ast.FieldDecl,
    ast.Param,
    ast.GenericParam,
    ast.Variant,
    ast.Arm,
    ast.FieldValue,
    ast.FieldPattern,
)

AnItem = TypeVar("AnItem", bound=ast.Item)

INHERITED: Final = DOUBTFUL | DERIVED | NO_PRELUDE | UNDECIDED
_PROCEDURAL_KINDS: Final[dict[str, ast.ProceduralKind]] = {
    "proc_macro": "function",
    "proc_macro_attribute": "attribute",
    "proc_macro_derive": "derive",
}
_ASSOCIATED: Final = (DefKind.IMPL, DefKind.TRAIT)


def enabled(place: Expander, nodes: Sequence[Attributed]) -> list[Attributed]:
    """Those that no `cfg` removes, each with its `cfg_attr` expanded."""
    kept = []
    for node in nodes:
        if node.attributes:
            written = list(node.attributes)
            configured = place.crate.spec.cfg.configure(written, place.findings)
            if configured is None:
                continue
            node = node if configured is written else replace(node, attributes=configured)
        kept.append(node)
    return kept


def with_enabled_parts(place: Expander, item: AnItem) -> AnItem:
    """The item, less the parameters, fields and variants that `cfg` removes."""
    changes: dict[str, object] = {}
    generics: ast.Generics | None = getattr(item, "generics", None)
    if generics and any(param.attributes for param in generics.params):
        changes["generics"] = ast.Generics(enabled(place, generics.params), generics.clauses)
    if isinstance(item, ast.Function):
        if any(param.attributes for param in item.params):
            changes["params"] = enabled(place, item.params)
    elif isinstance(item, ast.Enum):
        variants = enabled(place, item.variants)
        changes["variants"] = [with_enabled_parts(place, each) for each in variants]
    elif isinstance(item, ast.StructItem | ast.Variant) and any(f.attributes for f in item.fields):
        fields = enabled(place, item.fields)
        if item.shape == "tuple":
            fields = [replace(field, name=str(number)) for number, field in enumerate(fields)]
        changes["fields"] = fields
    return replace(item, **changes) if changes else item


class Declarer(Expander):
    """`owner` is the module, block, impl or trait that is being filled."""

    def __init__(self, owner: Def, findings: Findings) -> None:
        super().__init__(owner, findings)
        self.flags = 0  # For the items met from here on.
        self.abi = "C"  # Of the `extern` block, if the flags say that they are in one.
        self._params = {}

    def define(self, kind: DefKind, item: ast.Item, parent: Def | None = None) -> Def:
        parent = parent or self.owner
        flags = self.flags | parent.flags & (INHERITED | UNSTABLE)
        definition = Def(kind, item.name, self.crate, parent, flags)
        definition._written = item
        definition._macro_scope = self.macros
        if parent.kind in (DefKind.TRAIT, DefKind.ENUM):
            definition.visibility = parent.visibility
        elif not (isinstance(impl := parent.written, ast.Impl) and impl.trait):
            definition.visibility = confinement(item.visibility, self.module)
        if item.attributes:
            self.read_attributes(definition, item.attributes)
        if kind in (DefKind.STRUCT, DefKind.VARIANT) and getattr(item, "shape", "") == "tuple":
            definition.flags |= CONSTRUCTOR
        parent.children.append(definition)
        return definition

    def read_attributes(self, definition: Def, written: Sequence[ast.Attribute]) -> None:
        for attribute in written:
            name = attribute.name
            if name == "stable":
                definition.flags &= ~UNSTABLE
            elif name == "unstable":
                definition.flags |= UNSTABLE
            elif name == "no_implicit_prelude":
                definition.flags |= NO_PRELUDE
            elif name == "lang":
                # Where it is no literal, the library has written `stringify!` of the item's name.
                value = definition.lang = attributes.string_value(attribute) or definition.name
                self.crate.lang_items[value] = definition
            elif name == "rustc_diagnostic_item" and (item := attributes.string_value(attribute)):
                definition.diagnostic_item = item
                self.crate.diagnostic_items[item] = definition

    def enter(self, definition: Def, namespace: int, holder: Def | None = None) -> Declaration:
        span = definition.written.name_span
        mark = opaque_context(span.context) if span.context else None
        entry = Declaration(definition, namespace, definition.visibility, mark)
        name, scope = definition.name, (holder or self.owner).scope
        if name != "_":
            if self.crate.is_local and any(_clash(entry, old) for old in scope.named(name) or ()):
                self.findings.error("E0428", f"the name `{name}` is defined multiple times", span)
            scope.add(name, entry)
        return entry

    def _value(self, item: ast.Item, free: DefKind, associated: DefKind, has_body: bool) -> Def:
        is_associated = self.owner.kind in _ASSOCIATED
        definition = self.define(associated if is_associated else free, item)
        if has_body:
            definition.flags |= HAS_BODY
        elif not (
            self.owner.kind is DefKind.TRAIT
            or definition.flags & (FOREIGN | DOUBTFUL)
            or attributes.find(item.attributes, "rustc_intrinsic")
        ):
            self.findings.error(None, f"`{item.name}` is declared without a body", item.span)
        if not is_associated:
            self.enter(definition, VALUES)
        return definition

    def function(self, item: ast.Function) -> Def:
        if self.flags & FOREIGN:
            item = replace(item, abi=self.abi)
        return self._value(item, DefKind.FUNCTION, DefKind.ASSOC_FUNCTION, item.body is not None)

    def constant(self, item: ast.Const) -> Def:
        return self._value(item, DefKind.CONST, DefKind.ASSOC_CONST, item.value is not None)

    def static(self, item: ast.Static) -> Def:
        return self._value(item, DefKind.STATIC, DefKind.STATIC, item.value is not None)

    def alias(self, item: ast.TypeAlias) -> Def:
        if self.owner.kind in _ASSOCIATED:
            return self.define(DefKind.ASSOC_TYPE, item)
        kind = DefKind.FOREIGN_TYPE if self.flags & FOREIGN else DefKind.TYPE_ALIAS
        definition = self.define(kind, item)
        self.enter(definition, TYPES)
        return definition

    def struct(self, item: ast.StructItem) -> Def:
        definition = self.define(DefKind.UNION if item.is_union else DefKind.STRUCT, item)
        self.enter(definition, TYPES)
        if item.shape != "named":
            # A constructor is as private as the most private field.
            entry = self.enter(definition, VALUES)
            limits = [confinement(field.visibility, self.module) for field in item.fields]
            if attributes.find(item.attributes, "non_exhaustive"):
                limits.append(self.crate.root)
            for limit in limits:
                if limit is not None and reaches(entry.visibility, limit):
                    entry.visibility = limit
        return definition

    def enum(self, item: ast.Enum) -> Def:
        definition = self.define(DefKind.ENUM, item)
        self.enter(definition, TYPES)
        definition._scope = Scope()
        definition.scope.is_complete = True
        for written in item.variants:
            if written.visibility is not None:
                message = "a variant is as visible as its enum, and no more"
                self.findings.error("E0449", message, written.visibility.span)
            variant = self.define(DefKind.VARIANT, written, definition)
            self.enter(variant, TYPES, definition)
            if written.shape != "named":
                self.enter(variant, VALUES, definition)
        return definition

    def macro(self, item: ast.MacroDefinition) -> Def:
        definition = self.define(DefKind.MACRO, item)
        if not item.is_macro_rules:
            self.enter(definition, MACROS)
            return definition
        self.macros = MacroLink(definition, self.macros)
        root = definition.visibility = self.crate.root
        if attributes.find(item.attributes, "macro_export"):
            definition.visibility = None
            self.enter(definition, MACROS, root)
            if root.scope.is_complete:  # The macro stands in a body, which is read late.
                self.lookup.forget_failures(root)
        return definition

    def procedural_macro(self, item: ast.Function) -> bool:
        """Enters what other crates see of a function in a macro crate, if it is a macro."""
        for attribute in item.attributes:
            if kind := _PROCEDURAL_KINDS.get(attribute.name):
                name, *_ = attributes.listed_names(attribute) or [item.name]
                self._procedural_macro(item, name, kind, attributes.helper_names(attribute))
                return True
        return False

    def unlisted_procedural_macros(self) -> None:
        """Enters those of the crate's library that a macro defines. Their helpers are not known."""
        library, root = self.crate.spec.macro_library, self.crate.root
        for name, kind in library.kinds.items() if library else ():
            if not root.scope.named(name):
                self._procedural_macro(root.written, name, cast(ast.ProceduralKind, kind), None)

    def _procedural_macro(
        self, item: ast.Item, name: str, kind: ast.ProceduralKind, helpers: list[str] | None
    ) -> None:
        span, public = item.name_span, ast.Visibility(item.span, None)
        macro = ast.ProceduralMacro(span, [], public, name, span, (), kind, helpers)
        self.enter(self.define(DefKind.MACRO, macro), MACROS)


def _clash(new: Declaration, other: object) -> bool:
    if type(other) is not Declaration or other.namespace != new.namespace:
        return False
    pair = (new.definition, other.definition)
    if any(each.flags & DOUBTFUL for each in pair) or other.mark is not new.mark:
        return False
    # Two structs clash as types already.
    return not all(
        new.namespace == VALUES and each.kind in (DefKind.STRUCT, DefKind.VARIANT) for each in pair
    )
