"""Following a path as far as scopes can tell: the rest of it is for type inference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.names.definitions import (
    BLOCK,
    Def,
    DefKind,
    ParamTarget,
    SelfTarget,
    Target,
    Unresolved,
)
from rvalue.names.hygiene import defining_macro, opaque_context, writing_macro
from rvalue.names.lookup import PRIMITIVES
from rvalue.names.scopes import MACROS, NAMESPACES, TYPES, VALUES, Meaning, textual_macro
from rvalue.source.spans import Context, Span
from rvalue.syntax import ast

_KEYWORDS: Final = frozenset({"$crate", "crate", "self", "super", "Self"})
_INHERITING: Final = (
    DefKind.ASSOC_FUNCTION,
    DefKind.ASSOC_CONST,
    DefKind.ASSOC_TYPE,
    DefKind.VARIANT,
    DefKind.ANON_CONST,
)
_WITH_SELF: Final = (DefKind.IMPL, DefKind.TRAIT, DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)

# What a path is expected to name, and rustc's code for when there is nothing of that name.
Expected = tuple[int, str, str | None]
A_TYPE: Final[Expected] = (TYPES, "type", "E0425")
A_TRAIT: Final[Expected] = (TYPES, "trait", "E0405")
A_STRUCT: Final[Expected] = (TYPES, "struct, variant or union type", "E0422")
A_VALUE: Final[Expected] = (VALUES, "value", "E0425")
A_FUNCTION: Final[Expected] = (VALUES, "function", "E0425")
A_CONSTRUCTOR: Final[Expected] = (VALUES, "tuple struct or tuple variant", "E0531")
A_CONSTANT: Final[Expected] = (VALUES, "unit struct, unit variant or constant", "E0531")
A_MACRO: Final[Expected] = (MACROS, "macro", "")
_A_PREFIX: Final[Expected] = (TYPES, "module, crate or type", "E0433")

# For a name that exists, but as something else.
WRONG_KIND_CODES: Final = {
    A_TYPE: "E0573",
    A_TRAIT: "E0404",
    A_STRUCT: "E0574",
    A_VALUE: "E0423",
    A_FUNCTION: "E0423",
    A_CONSTRUCTOR: "E0532",
    A_CONSTANT: "E0532",
}


def crate_root(span: Span, module: Def, is_dollar: bool) -> Def:
    """What `crate` or `$crate` at `span` means."""
    if is_dollar:
        macro = writing_macro(span.context)
    else:
        context = opaque_context(span.context)
        macro = defining_macro(context) if context else None
    return (macro or module).crate.root


class Place:
    """Where a path is written: in the definition `owner`, and in a module or one of its blocks."""

    def __init__(self, owner: Def) -> None:
        self.owner = owner
        self.module = owner.module
        self.lookup = owner.crate.program.lookup
        self._params: dict[tuple[str, int], Target] | None = None

    @property
    def params(self) -> dict[tuple[str, int], Target]:
        """`Self` and the generic parameters in scope, by name and namespace."""
        if self._params is None:
            self._params = params_of(self.owner)
        return self._params

    def follow(self, path: ast.Path, length: int, expected: Expected) -> tuple[Target, int]:
        """What the first `length` segments lead to, and how many of them that took."""
        segments = path.segments
        first = segments[0]
        wanted = expected if length == 1 else _A_PREFIX
        current: Target | None
        if path.is_global:
            current = self._global(first, wanted[0])
        elif first.name in _KEYWORDS:
            current = self._keyword(first, wanted[0])
        else:
            current = self.lexical(first.name, first.span.context, wanted[0])
        if current is None:
            return self._not_in_scope(first, wanted), length
        done = 1
        while done < length and type(current) is Def:
            is_module = current.kind is DefKind.MODULE
            if not is_module and current.kind is not DefKind.ENUM:
                break
            wanted = expected if done == length - 1 else _A_PREFIX
            found = self._member(current, segments[done], wanted[0])
            if found is None:
                if not is_module:
                    break
                if first.name in PRIMITIVES:  # `u8::max_value` where `std::u8` is imported.
                    return PRIMITIVES[first.name], 1
                return self._not_in_module(current, segments[done], wanted), length
            current = found
            done += 1
        if first.name in PRIMITIVES and type(current) is Def and current.kind is DefKind.MODULE:
            return PRIMITIVES[first.name], 1
        if type(current) is Unresolved:
            return Unresolved(current.reason), length  # Its import has the error.
        return current, done

    def lexical(self, name: str, context: Context | None, namespace: int) -> Target | None:
        lookup, module = self.lookup, self.module
        if param := self.params.get((name, namespace)):
            return self.in_blocks(name, namespace, self.owner.module) or param
        if context is not None and (mark := opaque_context(context)) is not None:
            found = self._marked(name, mark, namespace)
            if found is None and (macro := defining_macro(mark)) is not None:
                found = lookup.lexical(macro.module, name, namespace)
            if found is not None:
                return found
        return lookup.lexical(module, name, namespace)

    def has_textual_macro(self, name: str) -> bool:
        return textual_macro(self.owner.macro_scope, name) is not None

    def in_blocks(self, name: str, namespace: int, outermost: Def) -> Meaning | None:
        """An item of the blocks between here and the module or block `outermost`."""
        module = self.module
        while module is not outermost and module.parent is not None:
            if found := self.lookup.member(module, name, namespace, None):
                return found
            module = module.outer or outermost
        return None

    def _marked(self, name: str, mark: Context, namespace: int) -> Meaning | None:
        """An item that the same expansion of a `macro` item declared."""
        module: Def | None = self.module
        while module is not None:
            for entry in module.scope.named(name) or ():
                if entry.mark is mark and (found := self.lookup.meaning(entry, namespace)):
                    return found
            module = module.outer if module.flags & BLOCK else None
        return None

    def _global(self, first: ast.Segment, namespace: int) -> Meaning | None:
        root = crate_root(first.span, self.module, is_dollar=False)
        if first.name in ("crate", "$crate"):
            return crate_root(first.span, self.module, first.name == "$crate")
        found = None
        if first.span.edition == 2015:
            found = self.lookup.member(root, first.name, namespace, None)
        return found or self.lookup.extern_prelude(root.crate, first.name)

    def _keyword(self, first: ast.Segment, namespace: int) -> Target | None:
        name = first.name
        if name == "Self":
            return self.params.get((name, TYPES))
        if name.endswith("crate"):
            return crate_root(first.span, self.module, name == "$crate")
        if namespace != TYPES:
            return None
        module = self._viewer(first.span).named_module
        if name == "self":
            return module
        return module.outer.named_module if module.outer else None

    def _viewer(self, span: Span) -> Def:
        """A `macro` item sees what can be seen where it was defined."""
        mark = opaque_context(span.context) if span.context else None
        macro = defining_macro(mark) if mark else None
        return macro.module if macro else self.module

    def _member(self, holder: Def, segment: ast.Segment, namespace: int) -> Meaning | None:
        if segment.name == "super":
            return holder.outer.named_module if holder.outer else None
        # The library is known to compile, and its macros may use what users may not.
        is_trusted = self.owner.crate.is_library or (
            holder.crate.is_library and segment.span.context is not None
        )
        viewer = None if is_trusted else self._viewer(segment.span)
        return self.lookup.member(holder, segment.name, namespace, viewer)

    def _not_in_module(self, module: Def, segment: ast.Segment, expected: Expected) -> Unresolved:
        namespace, noun, code = expected
        name = segment.name
        if name == "super":
            return Unresolved("too many leading `super` keywords", "E0433")
        message = f"cannot find {noun} `{name}` in `{module.name}`"
        if doubt := self.lookup.doubt(module):
            return Unresolved(f"{message}: {doubt}")
        if self.lookup.member(module, name, namespace, None):
            return Unresolved(f"`{name}` is private", "E0603")
        if expected in WRONG_KIND_CODES and self.lookup.member(module, name, 1 - namespace, None):
            return wrong_kind(name, expected)
        return Unresolved(message, code)

    def _not_in_scope(self, segment: ast.Segment, expected: Expected) -> Unresolved:
        namespace, noun, code = expected
        name = segment.name
        if namespace == VALUES and _is_variable_around_constant(name, self.owner):
            is_coded = name != "self" or self.owner.kind is not DefKind.ANON_CONST
            return Unresolved(
                "attempt to use a non-constant value in a constant", "E0435" * is_coded
            )
        if name == "self":
            return Unresolved("expected value, found module `self`", "E0424")
        if name == "super":
            return Unresolved("too many leading `super` keywords", "E0433")
        message = f"cannot find {noun} `{name}` in this scope"
        if name != "Self" and (doubt := self.lookup.lexical_doubt(self.module, namespace)):
            return Unresolved(f"{message}: {doubt}")
        inner = self.owner
        while inner.parent is not None and (inner.kind is not DefKind.MODULE or inner.is_block):
            if namespace == VALUES and name in inner.crate.locals_around.get(inner, ()):
                if self.owner.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
                    return Unresolved("can't capture dynamic environment in a fn item", "E0434")
                return Unresolved("attempt to use a non-constant value in a constant", "E0435")
            inner = inner.parent
            if (name, namespace) in params_of(inner):
                return Unresolved(f"can't use `{name}` from outer item", "E0401")
        if name == "Self" and expected in (A_TYPE, A_TRAIT, A_STRUCT):
            return Unresolved(message, "E0411")
        others = (self.lexical(name, segment.span.context, each) for each in NAMESPACES)
        if expected in WRONG_KIND_CODES and (any(others) or self.has_textual_macro(name)):
            return wrong_kind(name, expected)
        return Unresolved(message, code)


def wrong_kind(name: str, expected: Expected) -> Unresolved:
    message = f"expected {expected[1]}, but `{name}` is something else"
    return Unresolved(message, WRONG_KIND_CODES[expected])


def params_of(definition: Def) -> dict[tuple[str, int], Target]:
    params: dict[tuple[str, int], Target] = {}
    kind = definition.kind
    if kind in _INHERITING and definition.parent is not None:
        params = params_of(definition.parent)
    if kind in _WITH_SELF:
        params["Self", TYPES] = SelfTarget(definition)
    if kind is not DefKind.MODULE:
        for param in _declared(definition):
            if param.kind != "lifetime":
                namespace = TYPES if param.kind == "type" else VALUES
                params[param.name, namespace] = ParamTarget(definition, param.name)
    return params


def _declared(definition: Def) -> Sequence[ast.GenericParam]:
    generics: ast.Generics = getattr(definition.written, "generics", ast.NO_GENERICS)
    return generics.params


def _is_variable_around_constant(name: str, owner: Def) -> bool:
    """A length in a signature has the function's parameters around it."""
    if owner.kind not in (DefKind.CONST, DefKind.STATIC, DefKind.ANON_CONST):
        return False
    item = owner.parent.written if owner.parent and owner.kind is DefKind.ANON_CONST else None
    patterns = [param.pattern for param in item.params] if isinstance(item, ast.Function) else []
    names = [each.name.word for each in patterns if type(each) is ast.NamePattern]
    return name in names or name in owner.crate.locals_around.get(owner, ())
