"""Monomorphic functions: what a call resolves to, and where its body comes from."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, cast

from rvalue.machine.allocations import Pointer, marker
from rvalue.machine.compile.usage import BodyUsage
from rvalue.machine.faults import Fault, Unsupported
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Cyclic
from rvalue.source.errors import Unanalysable
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.display import show
from rvalue.types.terms import Args, Ty
from rvalue.workspace.known.intrinsics import has_fallback, is_intrinsic

if TYPE_CHECKING:
    from rvalue.machine.core import Machine
    from rvalue.types.context import Types

Kind = Literal[
    "item",  # A function, or the initializer of a constant.
    "closure",  # Also a coroutine.
    "closure pointer",  # A closure without captures, taking only its arguments.
    "constructor",
    "intrinsic",
    "virtual",
    "reified",  # What a pointer to a `#[track_caller]` function leads to.
    "builtin",  # A trait method that the language implements.
    "glue",  # `drop_in_place`
]


class Function:
    """For a closure, `definition` and `args` are those of the item that holds it."""

    def __init__(
        self,
        kind: Kind,
        definition: Def,
        args: Args,
        closure: ClosureDef | None,
        number: int,
        types: Types,
    ) -> None:
        self._types = types
        self.kind = kind
        self.definition = definition
        self.args = args
        self.closure = closure
        self.number = number
        self.pointer: Pointer | None = None

    @property
    def name(self) -> str:
        shown = [show(arg) for arg in self.args if not arg.is_region]
        name = self.definition.path.removeprefix("crate::")
        name += f"::<{', '.join(shown)}>" if shown else ""
        return name + "::{closure}" if self.closure else name

    @property
    def instance_name(self) -> str:
        """As Rust spells it: `Buffer::<8>::MASK`, or `<Buffer<8> as Wire>::SIZE`."""
        definition, holder = self.definition, self.definition.parent
        if holder is None or holder.kind not in (DefKind.IMPL, DefKind.TRAIT) or not self.args:
            return self.name
        types = self._types
        count = len(types.generics(holder).params)
        if holder.kind is DefKind.TRAIT:
            trait: Ty | None = terms.implements(holder, *self.args[:count])
        else:
            trait = (declared := types.impl_trait(holder)) and terms.substitute(declared, self.args)
        if trait is not None:
            owner = "<{} as {}>".format(*show(terms.erase_all(trait)).split(": ", 1))
        else:
            this = terms.erase_all(terms.substitute(types.type_of(holder), self.args))
            owner = (
                show(this).replace("<", "::<", 1) if this.kind == terms.ADT else f"<{show(this)}>"
            )
        own = [show(arg) for arg in self.args[count:] if not arg.is_region]
        name = f"{owner}::{definition.name}" + (f"::<{', '.join(own)}>" if own else "")
        return name + "::{closure}" if self.closure else name

    @property
    def tracks_caller(self) -> bool:
        definition, parent = self.definition, self.definition.parent
        if self.closure is not None or self.kind == "reified":
            return False
        declarations = [definition]
        if parent is not None and parent.kind is DefKind.IMPL:
            path = cast(ast.Impl, parent.node).trait
            if path is not None and type(path.target) is Def:
                declarations += path.target.members(definition.name)
        return any(each.attribute("track_caller") is not None for each in declarations)

    @property
    def has_code(self) -> bool:
        definition = self.definition
        return has_fallback(definition) if self.kind == "intrinsic" else definition.has_body

    def is_small(self, characters: int) -> bool:
        span = self.definition.span
        return self.closure is not None or span.end - span.start <= characters

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


class Functions:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.types = machine.types
        self._interned: dict[tuple[Kind, Def, Args, int], Function] = {}

    def get(self, definition: Def, args: Args = ()) -> Function:
        return self._resolve(definition, args)

    def lang(self, name: str, args: Args = ()) -> Function:
        try:
            return self.get(self.types.lang(name), args)
        except Unanalysable as missing:
            raise Unsupported(str(missing)) from None

    def of_type(self, ty: Ty) -> Function:
        """Of a function item, or of a closure that is used as a function."""
        if ty.kind == terms.FN_DEF:
            return self.get(ty.head, ty.args)
        if ty.kind != terms.CLOSURE:
            raise Unsupported("it is not known which function is called")
        return self.intern("closure pointer", ty.head.owner, ty.args, ty.head)

    def closure(self, ty: Ty) -> Function:
        return self.intern("closure", ty.head.owner, ty.args, ty.head)

    def intern(
        self, kind: Kind, definition: Def, args: Args, closure: ClosureDef | None = None
    ) -> Function:
        key = (kind, definition, args, closure.number if closure else -1)
        found = self._interned.get(key)
        if found is None:
            number = len(self._interned)
            found = self._interned[key] = Function(
                kind, definition, args, closure, number, self.machine.types
            )
        return found

    @query
    def glue(self, ty: Ty) -> Function | None:
        """None if there is nothing to drop."""
        return self.lang("drop_in_place", (ty,)) if self.types.revealed.needs_drop(ty) else None

    def destructor(self, ty: Ty) -> Function | None:
        if ty.kind != terms.ADT or self.types.destructor(ty.head) is None:
            return None
        return self.get(self.types.lang("drop").members("drop")[0], (ty,))

    def constructed(self, constructor: Function) -> tuple[Ty, int]:
        """The type that it makes, and the variant."""
        variant = constructor.definition
        adt = variant.parent if variant.kind is DefKind.VARIANT else variant
        return terms.make(terms.ADT, adt, constructor.args), self.types.variant_index(variant)

    def pointer(self, ty: Ty) -> Pointer:
        """To a function item, or to a closure without captures."""
        function = self.of_type(ty)
        if function.kind == "item" and function.tracks_caller:
            function = self.intern("reified", function.definition, function.args)
        if function.pointer is None:
            allocation = marker("function")
            allocation.function = function
            allocation.ty = self.machine.monomorphic(self.types.revealed.signature_of(ty))
            function.pointer = (allocation, 0)
        return function.pointer

    def body(self, function: Function) -> Body:
        definition, mir = function.definition, self.machine.mir
        if not function.has_code:
            if definition.crate.spec.is_abridged:
                raise Unsupported(
                    f"the bundled library has only the signature of `{definition.name}`"
                )
            what = "the intrinsic" if function.kind == "intrinsic" else "the foreign function"
            raise Unsupported(f"{what} `{definition.name}` is not supported")
        if function.closure is not None:
            return mir.elaborated_closure(function.closure)
        return mir.elaborated(definition)

    @query
    def usage(self, body: Body) -> BodyUsage:
        return BodyUsage(body)

    def why_unknown(self, body: Body) -> Fault:
        findings = self.machine.mir.inference.typed_body(body.owner).findings
        if findings.unknowns:
            fault = Unsupported(findings.unknowns[0].reason, span=findings.unknowns[0].span)
            fault.unknown = findings.unknowns[0]
            return fault
        if findings.diagnostics:
            return Unsupported(findings.diagnostics[0].message, span=findings.diagnostics[0].span)
        # It has no unknown now, so it was built while its own types were being inferred.
        fault = Unsupported(f"part of `{body.owner.path}` is not known")
        fault.unknown = Cyclic(body.span, fault.message)
        return fault

    @query
    def _resolve(self, definition: Def, args: Args) -> Function:
        if definition.kind in (DefKind.STRUCT, DefKind.VARIANT):
            return self.intern("constructor", definition, args)
        if definition.lang == "drop_in_place":
            return self.intern("glue", definition, args)
        if is_intrinsic(definition):
            return self.intern("intrinsic", definition, args)
        instance = self.types.revealed.resolve(definition, args)
        if instance is None or any(arg.flags & terms.HAS_UNKNOWN for arg in instance.args):
            subject = f" for `{show(args[0])}`" if args else ""
            raise Unsupported(f"it is not known what `{definition.path}` is{subject}")
        args = tuple([self.machine.monomorphic(arg) for arg in instance.args])
        return self.intern(instance.kind, instance.definition, args)
