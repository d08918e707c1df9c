"""From the machine's memory to values."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from msgspec.structs import replace

from rvalue.consteval import values
from rvalue.consteval.values import Value
from rvalue.machine.faults import Fault, Unsupported
from rvalue.machine.repeated import is_uniform
from rvalue.machine.values import View
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

# References can share a target, so a small value in memory can be a vast one in print.
MAX_PARTS = 2_000_000
MAX_SIZE = 64_000_000
_SHORTEST_RUN = 9
_ZERO_BYTE = values.Integer(0, 8, is_signed=False)
_UNINIT = values.Symbolic("uninit", "uninit")


class TooLarge(Exception):
    pass


def decode(
    machine: Machine, view: View, static: Def | None = None, opens_newtypes: bool = False
) -> Value:
    """Raises `Fault`. `static` is the one whose value this is, which may refer to itself.

    With `opens_newtypes`, a struct of one private field is a wrapper, as a set of flags is.
    """
    memory = machine.memory
    was_in_static, memory.in_static = memory.in_static, True  # So mutable statics can be read.
    try:
        return _Decoder(machine, static, opens_newtypes).value(view)
    except TooLarge:
        raise Unsupported("its value is too large to write out; pick a part with `-e`") from None
    finally:
        memory.in_static = was_in_static


def integer(machine: Machine, number: int, ty: Ty) -> values.Integer:
    return values.Integer(number, 8 * machine.layouts.integer_size(ty.head), ty.head[0] == "i")


class _Decoder:
    def __init__(self, machine: Machine, static: Def | None, opens_newtypes: bool) -> None:
        self._machine = machine
        self._opens_newtypes = opens_newtypes
        self._static = static
        self._open: set[tuple[object, ...]] = set()  # The targets that are being decoded.
        self._parts = 0  # Elements that each take an object.
        self._size = 0  # All that would be written out.
        self._cycles = 0
        self._shared: dict[tuple[object, ...], tuple[Value, int, int]] = {}  # With their cost.

    def value(self, view: View) -> Value:
        self._size += 1
        ty = view.ty
        while ty.kind == terms.PATTERN:
            ty = ty.args[0]
        match ty.kind:
            case terms.INT:
                return integer(self._machine, int(view.scalar), ty)
            case terms.BOOL:
                return bool(self._scalar(view, 1))
            case terms.CHAR:
                return values.Character(chr(self._scalar(view, 0x10FFFF)))
            case terms.FLOAT:
                return values.Float(float(view.scalar), int(ty.head[1:]))
            case terms.STR:
                return self._text(view)
            case terms.ARRAY | terms.SLICE:
                return self._sequence(view)
            case terms.TUPLE:
                fields = self._all(view.fields())
                return values.Record("", "tuple", tuple(map(str, range(len(fields)))), fields)
            case terms.ADT:
                return self._adt(view)
            case terms.REF:
                return self._reference(view)
            case terms.POINTER:
                return self._pointer(view)
            case terms.FN_PTR:
                return values.Symbolic("function", f"fn {view.function.name}")
            case terms.FN_DEF:
                return values.Symbolic("function", f"fn {ty.head.path}")
            case terms.CLOSURE:
                return values.Symbolic("function", show(ty).strip("{}"))
        raise Unsupported(f"a value of type `{show(ty)}` cannot be shown")

    def _all(self, views: list[View]) -> tuple[Value, ...]:
        return tuple([self.value(view) for view in views])

    def _scalar(self, view: View, most: int) -> int:
        """Only a union's field can be invalid here: the rest has passed validation."""
        number = int(view.scalar)
        if number > most or 0xD800 <= number < 0xE000:
            raise Unsupported(f"{number} is no `{show(view.ty)}`")
        return number

    def _text(self, view: View) -> Value:
        assert view.place is not None
        data = self._machine.memory.read_bytes(view.place, view.length)
        try:
            return data.decode()
        except UnicodeDecodeError:  # Unsafe code can make such a `str`.
            return values.Integers(tuple(data), 8, is_signed=False)

    def _sequence(self, view: View) -> Value:
        element, count = view.ty.args[0], view.length
        self._spend(size=count)
        items = view.element_values()
        if count >= _SHORTEST_RUN and is_uniform(items):
            before = self._size
            item = self.value(View(self._machine, element, items[0]))
            self._spend(size=(self._size - before - 1) * (count - 1))
            return values.Repeated(item, count)
        if element.kind != terms.INT:
            self._spend(parts=count)
            return values.Elements(tuple(map(self._reader(element), items)))
        kind = integer(self._machine, 0, element)
        return values.Integers(tuple(map(int, items)), kind.bits, kind.is_signed)

    @query
    def _reader(self, ty: Ty) -> Callable[[Any], Value]:
        """For the many values of one type in a table, it works out once what `value` does."""
        machine, shape = self._machine, self._machine.shape(ty)

        def slowly(raw: Any) -> Value:
            return self.value(View(machine, ty, raw))

        if ty.kind == terms.INT:
            kind = integer(machine, 0, ty)
            return lambda raw: values.Integer(int(raw), kind.bits, kind.is_signed)
        if ty.kind == terms.REF and ty.pointee.kind == terms.STR:
            return lambda raw: self._literal_text(raw) or slowly(raw)
        is_adt = ty.kind == terms.ADT
        is_enum = is_adt and ty.head.kind is DefKind.ENUM
        is_struct = is_adt and ty.head.kind is DefKind.STRUCT and not ty.head.crate.is_library
        if not (is_enum or is_struct or ty.kind == terms.TUPLE):
            return slowly
        known: dict[int, tuple[values.Record, list[Callable[[Any], Value]]]] = {}

        def read(raw: Any) -> Value:
            index, fields = shape.split(raw)
            if index not in known:
                first = slowly(raw)
                if isinstance(first, values.Record):
                    variant = machine.types.variants(ty.head)[index] if is_enum else None
                    known[index] = (
                        first,
                        list(map(self._reader, machine.layouts.field_types(ty, variant))),
                    )
                return first
            record, readers = known[index]
            self._size += 1 + len(readers)
            parts = tuple([each(field) for each, field in zip(readers, fields, strict=True)])
            return replace(record, fields=parts)

        return read

    def _literal_text(self, pointer: Any) -> Value | None:
        if type(pointer) is not tuple or pointer[0].origin != "constant" or pointer[1]:
            return None
        self._spend(parts=1)
        data = bytes(pointer[0].cells[: pointer[2]])
        return values.Reference(data.decode()) if data.isascii() else None

    def _spend(self, parts: int = 0, size: int = 0) -> None:
        self._parts += parts
        self._size += size
        if self._parts > MAX_PARTS or self._size > MAX_SIZE:
            raise TooLarge

    def _reference(self, view: View) -> Value:
        allocation = view.allocation
        static = allocation.static
        if static is not None and static.is_foreign:
            return self._pointer(view)
        target = view.target()
        key = (*view.value, target.ty)
        is_root = static is not None and static is self._static and self._is_whole(target, static)
        if key in self._open or is_root:
            self._cycles += 1
            return values.Symbolic("cycle", f"&{static.path}" if static else "cycle")
        self._spend(parts=1)
        return values.Reference(
            self._target(key, target), view.ty.head, static is not None and allocation.is_guarded
        )

    def _target(self, key: tuple[object, ...], target: View) -> Value:
        if key in self._shared:
            value, parts, size = self._shared[key]
            self._spend(parts, size)
            return value
        parts, size, cycles = self._parts, self._size, self._cycles
        self._open.add(key)
        try:
            value = self.value(target)
        finally:
            self._open.remove(key)
        if cycles == self._cycles:  # Otherwise how it looks depends on the way to it.
            self._shared[key] = value, self._parts - parts, self._size - size
        return value

    def _is_whole(self, target: View, static: Def) -> bool:
        return target.ty is self._machine.monomorphic(self._machine.types.type_of(static))

    def _pointer(self, view: View) -> Value:
        if view.address is not None:
            if self._machine.layouts.metadata(view.ty.pointee):
                return values.Symbolic("pointer", f"wide pointer to address {view.address:#x}")
            return values.Address(view.address, self._machine.target.pointer_width)
        allocation = view.allocation
        if allocation.function is not None:
            return values.Symbolic("function", f"fn {allocation.function.name}")
        if allocation.ty is not None:
            return values.Symbolic("pointer", f"type `{show(allocation.ty)}`")
        name = allocation.static.path if allocation.static else f"{allocation.size} bytes"
        offset = f", offset {view.offset}" if view.offset else ""
        return values.Symbolic("pointer", f"pointer to {name}{offset}")

    def _adt(self, view: View) -> Value:
        adt: Def = view.ty.head
        if adt.kind is DefKind.UNION:
            return self._union(view)
        if adt.crate.is_library and (special := self._of_library(view)) is not None:
            return special
        types, variant = self._machine.types, view.variant
        shape = cast(ast.StructItem, variant.written).shape
        labels, fields = tuple(types.field_names(variant)), self._all(view.fields())
        if adt.kind is DefKind.STRUCT:
            if self._opens_newtypes and is_closed_newtype(adt):
                return values.Wrapper(adt.name, fields[0])
            return values.Record(adt.name, shape, labels, fields)
        number = self._machine.layouts.discriminants(adt)[types.variant_index(variant)]
        return values.Record(
            adt.name,
            shape,
            labels,
            fields,
            variant.name,
            integer(self._machine, number, types.discriminant_type(adt)),
            is_option=adt.lang == "Option",
            is_plain_enum=(is_plain := not fields and is_plain_enum(adt)),
            enum=enum_key(adt) if is_plain else None,
        )

    def _of_library(self, view: View) -> Value | None:
        """How the library builds its wrappers is not the user's concern, and changes at times."""
        adt: Def = view.ty.head
        if adt.lang == "CStr":
            data = cast("list[int]", view.fields()[0].scalars())
            return values.CString(bytes([byte & 0xFF for byte in data[:-1]]))
        if adt.lang == "String" or adt.diagnostic_item == "Vec":
            return self._collection(view)
        if adt.kind is not DefKind.STRUCT:
            return None
        declared = cast(ast.StructItem, adt.written).fields
        is_public = any(each.visibility and each.visibility.path is None for each in declared)
        is_wrapper = self._machine.types.repr(adt).is_transparent or _is_atomic(adt)
        if len(declared) != 1 or is_public or not is_wrapper:
            return None
        content = self.value(view.fields()[0])
        if (adt.name == "AtomicBool" or view.ty.args == (terms.bool_,)) and _is_atomic(adt):
            return values.Wrapper(adt.name, values.content_of(content) != _ZERO_BYTE)
        is_internal = isinstance(content, values.Wrapper) and not _is_argument(content, view.ty)
        return values.Wrapper(
            adt.name, cast(values.Wrapper, content).content if is_internal else content
        )

    def _collection(self, view: View) -> Value | None:
        """A constant cannot allocate, so its `Vec` or `String` is empty unless it was forged."""
        is_text = view.ty.head.lang == "String"
        vector = view.fields()[0] if is_text else view
        names = self._machine.types.field_names(vector.ty.head)
        if "len" not in names or vector.fields()[names.index("len")].scalar:
            return None
        return values.Wrapper(view.ty.head.name, "" if is_text else values.Elements(()))

    def _union(self, view: View) -> Value:
        """Nothing says which field was written, so each that can be read is given."""
        adt: Def = view.ty.head
        readable = {}
        for label, field in zip(self._machine.types.field_names(adt), view.fields(), strict=True):
            try:
                readable[label] = self.value(field)
            except Fault:
                continue
        if adt.lang == "maybe_uninit":
            content = readable.get("value", _UNINIT)
            content = content.content if isinstance(content, values.Wrapper) else content
            return values.Wrapper(adt.name, content)
        return values.Record(adt.name, "named", tuple(readable), tuple(readable.values()))


def _is_atomic(adt: Def) -> bool:
    return adt.name.startswith("Atomic")


def _is_argument(wrapper: values.Wrapper, around: Ty) -> bool:
    return any(arg.kind == terms.ADT and arg.head.name == wrapper.name for arg in around.args)


def is_closed_newtype(adt: Def) -> bool:
    """Whether it is a struct of one field, which other crates cannot see."""
    fields = cast(ast.StructItem, adt.written).fields if adt.kind is DefKind.STRUCT else ()
    return len(fields) == 1 and not (fields[0].visibility and fields[0].visibility.path is None)


def enum_key(adt: Def) -> str:
    return f"{adt.crate.name}::{adt.path} {adt.span.start}"


def is_plain_enum(adt: Def) -> bool:
    return not any(cast(ast.Variant, variant.written).fields for variant in adt.children)
