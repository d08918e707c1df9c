"""The declarations of C types that have Rust's layouts, and the assertions that they do."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from rvalue.driver.eval.c_types import Array, CType, Declaration, Named, Scalar
from rvalue.report.eval.naming import Names, c_comment, c_identifier, comment, path_words

WIDE = "__int128"
MACROS = ("RVALUE_ASSERT", "RVALUE_ALIGNOF", "RVALUE_ALIGNED", "RVALUE_ATOMIC")
PREAMBLE = """\
#include <stddef.h>

#ifndef RVALUE_ASSERT
#if defined(__cplusplus)
#define RVALUE_ASSERT(fact) static_assert(fact, #fact)
#define RVALUE_ALIGNOF(type) alignof(type)
#elif defined(__GNUC__)
#define RVALUE_ASSERT(fact) __extension__ _Static_assert(fact, #fact)
#define RVALUE_ALIGNOF(type) __extension__ _Alignof(type)
#else
#define RVALUE_ASSERT(fact) _Static_assert(fact, #fact)
#define RVALUE_ALIGNOF(type) _Alignof(type)
#endif
#ifdef _MSC_VER
#define RVALUE_ALIGNED(bytes) __declspec(align(bytes))
#else
#define RVALUE_ALIGNED(bytes) __attribute__((aligned(bytes)))
#endif
#if defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L && !defined(__STDC_NO_ATOMICS__)
#define RVALUE_ATOMIC(type) _Atomic(type)
#else
#define RVALUE_ATOMIC(type) volatile type
#endif
#endif
"""


class TypeWriter:
    def __init__(
        self,
        declarations: Sequence[Declaration],
        names: Names,
        prefix: str,
        is_reserved: Callable[[str], bool],
    ) -> None:
        """`names` has those of the constants already: many are macros, which no member can be."""
        self.declarations = declarations
        self._names = [
            names.claim(c_identifier(prefix + "_".join(path_words(each.path))))
            for each in declarations
        ]
        self._is_reserved = lambda name: name in names.taken or is_reserved(name)
        self._is_wide: dict[int, bool] = {}

    def spelled(self, ty: CType) -> tuple[str, str]:
        """What stands before and after a name that is declared with it."""
        if isinstance(ty, Named):
            return self._names[ty.number], ""
        if isinstance(ty, Array):
            before, after = self.spelled(ty.element)
            return before, f"[{ty.count}]{after}"
        if isinstance(ty, Scalar):
            return scalar_name(ty.name), ""
        if ty.target == "function":
            return "void (*", ")(void)"
        before, after = "void", ""
        if not isinstance(ty.target, str) and not self.is_wide(ty.target):
            before, after = self.spelled(ty.target)
        return f"{before}{'' if ty.is_mutable else ' const'} *", after

    def declared(self, ty: CType, name: str) -> str:
        before, after = self.spelled(ty)
        return f"{before}{'' if before.endswith('*') else ' '}{name}{after}"

    def is_wide(self, ty: CType) -> bool:
        """Whether it holds a 128-bit integer, which not every compiler has."""
        if isinstance(ty, Array):
            return self.is_wide(ty.element)
        if isinstance(ty, Named):
            if ty.number not in self._is_wide:
                members = self.declarations[ty.number].members
                self._is_wide[ty.number] = any(self.is_wide(each.type) for each in members)
            return self._is_wide[ty.number]
        return isinstance(ty, Scalar) and ty.size == 16

    def lines(self) -> Iterator[str]:
        """Each struct is named before any is defined, so that they can point at each other."""
        for name, each in zip(self._names, self.declarations, strict=True):
            if each.kind != "alias":
                yield f"typedef {_keyword(each)} {name} {name};"
        yield ""
        done: set[int] = set()
        for number in range(len(self.declarations)):
            yield from self._after_parts(number, done)

    def _after_parts(self, number: int, done: set[int]) -> Iterator[str]:
        if number not in done:
            done.add(number)
            for member in self.declarations[number].members:
                part = member.type
                while isinstance(part, Array):
                    part = part.element
                if isinstance(part, Named):
                    yield from self._after_parts(part.number, done)
            is_wide = self.is_wide(Named(number, 0, 0))
            yield from ["#ifdef __SIZEOF_INT128__"] * is_wide
            yield from self._definition(self._names[number], self.declarations[number], is_wide)
            yield from [*["#endif"] * is_wide, ""]

    def _definition(self, name: str, declaration: Declaration, is_wide: bool) -> Iterator[str]:
        extension, offsets = "__extension__ " * is_wide, []
        yield from c_comment(declaration.doc)
        if declaration.kind == "alias":
            yield f"{extension}typedef {self.declared(declaration.members[0].type, name)};"
        elif declaration.kind == "opaque":
            rust = comment(declaration.path.removeprefix("Rust::"))
            yield f"/* Only the size and alignment of `{rust}` are given. */"
            bytes_ = f"RVALUE_ALIGNED({declaration.align}) unsigned char opaque[{declaration.size}]"
            yield f"struct {name} {{ {bytes_}; }};"
        else:
            yield from [f"#pragma pack(push, {declaration.packed})"] * bool(declaration.packed)
            yield f"{extension}{_keyword(declaration)} {name} {{"
            labels = Names(self._is_reserved)
            for member in declaration.members:
                label = labels.claim(member_name(member.name))
                aligned = f"RVALUE_ALIGNED({member.least_align}) " if member.least_align else ""
                yield from (f"    {line}" for line in c_comment(member.doc))
                yield f"    {aligned}{self.declared(member.type, label)};"
                offsets += [f"offsetof({name}, {label}) == {member.offset}"] * bool(member.offset)
            yield from ["};", *["#pragma pack(pop)"] * bool(declaration.packed)]
        size, align = f"sizeof({name})", f"RVALUE_ALIGNOF({name})"
        facts = [f"{size} == {declaration.size} && {align} == {declaration.align}", *offsets]
        yield from (f"RVALUE_ASSERT({fact});" for fact in facts)


def member_name(label: str) -> str:
    return f"_{label}" if label.isdigit() else c_identifier(label)


def scalar_name(name: str) -> str:
    special = {"bool": "bool", "f32": "float", "f64": "double", "i128": WIDE}
    special["u128"] = f"unsigned {WIDE}"
    return special.get(name) or f"{'u' * (name[0] == 'u')}int{name[1:]}_t"


def _keyword(declaration: Declaration) -> str:
    return "union" if declaration.kind == "union" else "struct"
