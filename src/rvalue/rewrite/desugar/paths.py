"""Paths and types as they can be written at one position of the crate."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.names.definitions import Def, DefKind
from rvalue.names.scopes import TYPES, VALUES
from rvalue.query.memo import query
from rvalue.syntax.keywords import RESERVED_SINCE
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.display import show, without_defaults
from rvalue.types.terms import Ty
from rvalue.workspace.known.search import find_item

_AS_SHOWN: Final = (terms.BOOL, terms.CHAR, terms.STR, terms.INT, terms.FLOAT)
_LIBRARIES: Final = ("std", "core", "alloc")


def identifier(name: str) -> str:
    return f"r#{name}" if name in RESERVED_SINCE else name


class Paths:
    """`module` is the module, or the block with items, that the code stands in."""

    def __init__(self, types: Types, module: Def) -> None:
        self._types = types
        self._lookup = types.program.lookup
        self._module = module

    @query
    def of(self, item: Def) -> str | None:
        """Its bare name if that is in scope, and else a public path. None if it has none."""
        namespace = VALUES if item.kind in (DefKind.FUNCTION, DefKind.VARIANT) else TYPES
        if self._lookup.lexical(self._module, item.name, namespace) is item:
            return identifier(item.name)
        return self._qualified(item, namespace)

    def _qualified(self, item: Def, namespace: int) -> str | None:
        for path, module in self._modules(item):
            if self._lookup.member(module, item.name, namespace, self._module) is item:
                return "::".join((*path, identifier(item.name)))
        return None

    def _modules(self, item: Def) -> Iterator[tuple[tuple[str, ...], Def]]:
        """Those on the way to its own module come first, and then all that can be seen."""
        roots = list(self._roots(item))
        around: list[str] = []
        outer = item.parent
        while outer is not None and outer.parent is not None:
            around.insert(0, outer.name)
            outer = outer.parent
        for path, module in roots:
            found = [(path, module)]
            for name in around:
                inner = self._inner(found[-1][1], name)
                found += [((*found[-1][0], identifier(name)), inner)] if inner else []
            yield from found
        pending, seen = deque(roots), {module for _, module in roots}
        while pending:
            path, module = pending.popleft()
            yield path, module
            for child in module.children:
                inner = self._inner(module, child.name) if child.kind is DefKind.MODULE else None
                if inner is not None and inner not in seen:
                    seen.add(inner)
                    pending.append(((*path, identifier(child.name)), inner))

    def _inner(self, module: Def, name: str) -> Def | None:
        found = self._lookup.member(module, name, TYPES, self._module)
        if type(found) is not Def or found.kind not in (DefKind.MODULE, DefKind.ENUM):
            return None
        return None if found.is_unstable else found

    def _roots(self, item: Def) -> Iterator[tuple[tuple[str, ...], Def]]:
        crate = self._module.crate
        if item.crate is crate:
            yield ("crate",), crate.root
            return
        names = _LIBRARIES if item.crate.is_library else (item.crate.name, *crate.spec.dependencies)
        for name in dict.fromkeys(names):
            root = self._lookup.extern_prelude(crate, name)
            if type(root) is Def:
                is_hidden = self._lookup.lexical(self._module, name, TYPES) is not root
                yield ("::" * is_hidden + name,), root

    def type(self, ty: Ty) -> str:
        """Without lifetimes, and with `_` for each part that cannot be written."""
        kind, args = ty.kind, ty.args
        if kind in _AS_SHOWN or (kind == terms.PARAM and show(ty).isidentifier()):
            return show(ty)
        if kind == terms.ADT and (path := self.of(ty.head)):
            return path + self._arguments(without_defaults(ty.head, args))
        if kind == terms.REF or kind == terms.POINTER:
            signs = ("&", "&mut ") if kind == terms.REF else ("*const ", "*mut ")
            pointee = self.type(ty.pointee)
            return signs[bool(ty.head)] + (f"({pointee})" if " + " in pointee else pointee)
        if kind == terms.SLICE:
            return f"[{self.type(args[0])}]"
        if kind == terms.ARRAY and args[1].kind in (terms.CONST, terms.CONST_PARAM):
            return f"[{self.type(args[0])}; {show(args[1])}]"
        if kind == terms.TUPLE:
            return f"({', '.join(map(self.type, args))}{',' * (len(args) == 1)})"
        if kind == terms.FN_PTR and ty.head == terms.SAFE_RUST_FN:
            return f"fn({', '.join(map(self.type, ty.inputs))}) -> {self.type(ty.output)}"
        return self._object(ty) if kind == terms.DYN else "_"

    def _arguments(self, args: Sequence[Ty], more: Sequence[str] = ()) -> str:
        written = [*(self.type(each) for each in args if not each.is_region), *more]
        return f"<{', '.join(written)}>" if written else ""

    def _object(self, ty: Ty) -> str:
        head: terms.DynHead = ty.head
        traits = [self.of(each) for each in (head.principal, *head.auto_traits) if each]
        if None in traits:
            return "_"
        split = len(ty.args) - len(head.associated)
        own, values = ty.args[1:split], ty.args[split:]
        if head.principal and head.principal.attribute("rustc_paren_sugar"):
            inputs = ", ".join(map(self.type, own[0].args))
            arguments = f"({inputs}) -> {self.type(values[0])}"
        else:
            pairs = zip(head.associated, values, strict=True)
            arguments = self._arguments(own, [f"{a.name} = {self.type(b)}" for a, b in pairs])
        return "dyn " + " + ".join(f"{each}{arguments * (not n)}" for n, each in enumerate(traits))

    def method(self, callee: Ty, is_exact: bool) -> str | None:
        """`Vec::len`, `Clone::clone`; with `is_exact`, or where those would not do, `<T>::len`."""
        function: Def = callee.head
        holder, name = function.parent, identifier(function.name)
        assert holder is not None
        if holder.kind is DefKind.TRAIT:
            trait = self.of(holder)
            if trait is None or not is_exact:
                return trait and f"{trait}::{name}"
            count = len(self._types.generics(holder).params)
            trait += self._arguments(callee.args[1:count])
            return f"<{self.type(callee.args[0])} as {trait}>::{name}"
        this = terms.substitute(self._types.type_of(holder), callee.args)
        if this.kind == terms.ADT and not is_exact:
            impls = self._types.program.inherent_impls(this.head)
            if sum(bool(each.members(function.name)) for each in impls) == 1:
                path = self.of(this.head)
                return path and f"{path}::{name}"
        written = self.type(this)
        if written == "_":
            return None
        return f"{written}::{name}" if written.isidentifier() else f"<{written}>::{name}"

    def library(self, path: str, is_hidden: bool = False) -> str:
        """Of an item that the library always has. A variable may hide a function's name."""
        item = find_item(self._types.program, path)
        return (item and (self._qualified(item, VALUES) if is_hidden else self.of(item))) or path
