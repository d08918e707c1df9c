"""Types as `std::any::type_name` writes them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Args, Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine


def type_name(machine: Machine, ty: Ty) -> str:
    return _Namer(machine).type(ty)


class _Namer:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.types = machine.types

    def type(self, ty: Ty) -> str:
        kind, head, args = ty.kind, ty.head, ty.args
        match kind:
            case terms.FN_DEF if head.kind in (DefKind.STRUCT, DefKind.VARIANT):
                return self._path(head, args) + "::{{constructor}}"
            case terms.ADT | terms.FN_DEF | terms.FOREIGN:
                return self._path(head, args)
            case terms.CLOSURE | terms.COROUTINE:
                return self._path(head.owner, args) + "::{{closure}}"
            case terms.REF:
                return ("&mut " if head else "&") + self.type(ty.pointee)
            case terms.POINTER:
                return ("*mut " if head else "*const ") + self.type(ty.pointee)
            case terms.SLICE:
                return f"[{self.type(args[0])}]"
            case terms.ARRAY:
                return f"[{self.type(args[0])}; {self.type(args[1])}]"
            case terms.TUPLE:
                return f"({self._list(args)}{',' * (len(args) == 1)})"
            case terms.FN_PTR:
                prefix = "unsafe " * head.is_unsafe + f'extern "{head.abi}" ' * (head.abi != "Rust")
                return f"{prefix}fn({self._list(ty.inputs)}){self._returns(ty.output)}"
            case terms.DYN:
                return self._dyn(ty)
        return show(ty)

    def _list(self, args: Args) -> str:
        return ", ".join(map(self.type, args))

    def _returns(self, output: Ty) -> str:
        return "" if output is terms.unit else f" -> {self.type(output)}"

    def _dyn(self, ty: Ty) -> str:
        head: terms.DynHead = ty.head
        split = len(ty.args) - len(head.associated)
        own, values = ty.args[1:split], ty.args[split:]
        parts = [self._path(trait, ()) for trait in head.auto_traits]
        if head.principal is not None:
            name = self._path(head.principal, ())
            pairs = zip(head.associated, values, strict=True)
            listed = [*map(self.type, own), *[f"{m.name} = {self.type(v)}" for m, v in pairs]]
            if head.principal.lang in ("fn", "fn_mut", "fn_once"):
                name += f"({self._list(own[0].args)}){self._returns(values[0])}"
            elif listed:
                name += f"<{', '.join(listed)}>"
            parts.insert(0, name)
        return "dyn " + " + ".join(parts)

    def _path(self, definition: Def, args: Args) -> str:
        parent = definition.parent
        if parent is None:
            return definition.crate.name
        if definition.is_block:
            return self._path(parent, ())
        if definition.kind is DefKind.IMPL:
            count = len(self.types.generics(definition).params)
            if len(args) < count:
                args = self.types.generics(definition).identity
            subject = self.type(self.machine.monomorphic(self.types.type_of(definition), args))
            trait = self.types.impl_trait(definition)
            return f"<{subject} as {self._path(trait.head, ())}>" if trait else subject
        if definition.kind is DefKind.TRAIT and args:
            listed = f"<{self._list(args[1:])}>" if args[1:] else ""
            return f"<{self.type(args[0])} as {self._path(definition, ())}{listed}>"
        if not args:
            return f"{self._path(parent, ())}::{definition.name}"
        generics = self.types.generics(definition)
        own = list(args[generics.parent_count :])
        for param in reversed(generics.own):
            written = getattr(param.node, "default", None)
            if (
                not written
                or self.machine.monomorphic(self.types.default_of(param), args) is not own[-1]
            ):
                break
            own.pop()
        listed = f"<{self._list(tuple(own))}>" if own else ""
        return f"{self._path(parent, args[: generics.parent_count])}::{definition.name}{listed}"
