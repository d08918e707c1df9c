"""What the marks that macros leave on a name mean for its resolution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Generic, TypeVar

from rvalue.source.spans import Context

if TYPE_CHECKING:
    from rvalue.names.definitions import Def

T = TypeVar("T")


def defining_macro(context: Context) -> Def | None:
    macro: Def | None = context.expansion.macro
    return macro


def opaque_context(context: Context | None) -> Context | None:
    """The last mark of a `macro` item, whose item names resolve where it was defined."""
    while context is not None and context.expansion.transparency != "opaque":
        context = context.parent
    return context


def local_context(context: Context | None) -> Context | None:
    """The last mark that keeps variables and labels apart."""
    while context is not None and context.expansion.transparency == "transparent":
        context = context.parent
    return context


def writing_macro(context: Context | None) -> Def | None:
    """The macro in whose body a token was first written; its crate is what `$crate` means."""
    macro = None
    while context is not None:
        if context.expansion.transparency != "transparent":  # As a procedural macro's marks are.
            macro = context.expansion.macro or macro
        context = context.parent
    return macro


class HygienicNames(Generic[T]):
    """The variables, or the labels, that are in scope at one point of a body.

    A name written in a macro sees what the same expansion declared, and then whatever was in scope
    where the macro was defined.
    """

    __slots__ = ("_macro_heights", "_stacks", "names")

    def __init__(self) -> None:
        self.names: list[str] = []  # In order of declaration. A place in it is called a height.
        self._stacks: dict[str, list[tuple[Context | None, int, T]]] = {}
        self._macro_heights: dict[Def, int] = {}

    def declare(self, name: str, context: Context | None, value: T) -> None:
        entry = (local_context(context), len(self.names), value)
        self._stacks.setdefault(name, []).append(entry)
        self.names.append(name)

    def define_macro(self, macro: Def) -> None:
        self._macro_heights[macro] = len(self.names)

    def truncate(self, height: int) -> None:
        names = self.names
        while len(names) > height:
            self._stacks[names.pop()].pop()

    def find(self, name: str, context: Context | None) -> tuple[int, T] | None:
        """The height of the declaration that a name means, and what was declared."""
        stack = self._stacks.get(name)
        if not stack:
            return None
        ceiling = len(self.names)
        while True:
            context = local_context(context)
            for declared, height, value in reversed(stack):
                if declared is context and height < ceiling:
                    return height, value
            if context is None or context.expansion.macro not in self._macro_heights:
                return None
            ceiling = self._macro_heights[context.expansion.macro]
            context = context.parent
