"""One Python function in the making: its graph of lines, its temporaries and its constants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import CodeType
from typing import TYPE_CHECKING, Any, Final

from rvalue.machine.compile.code import UNIT, Code, Range, derive, number
from rvalue.machine.compile.structure import Line, Node
from rvalue.machine.shapes import Shape
from rvalue.machine.sites import SOURCE, LineOrigin

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker


STEPS: Final = "linker.steps_left -= "
STEPS_CHECK: Final = "if linker.steps_left < 0: raise Restart('exact_counts')"


class Unit:
    """`ranges` has what is known of integer variables at the end of the current node."""

    def __init__(self, linker: Linker, site: LineOrigin) -> None:
        self.linker = linker
        self.namespace: dict[str, Any] = dict(linker.helpers)
        self.site = site
        self.node = Node()
        self.ranges: dict[str, Range] = {}
        self.line_count = 0
        self.call_count = 0
        self.deepest = 0  # How deep calls have been inlined.
        self.is_hot = False  # Whether the code in hand is inside a loop.
        self._names: dict[int, str] = {}
        self._known: dict[tuple[Node, str], Code] = {}
        self._count = 0
        self._steps: dict[Node, tuple[int, int]] = {}  # The line that counts them, and how many.

    def fresh(self, prefix: str) -> str:
        self._count += 1
        return f"{prefix}{self._count}"

    def emit(self, text: str, changes_nothing: bool = False) -> None:
        """A line changes nothing if it only sets a new temporary, or fails."""
        if not changes_nothing:
            self._known.clear()
        self.node.lines.append((text, self.site))
        self.line_count += 1

    def take_step(self) -> None:
        """One that rustc's lint counts."""
        if self.linker.policy.exact_counts:
            self.emit("next(linker.ticks)", changes_nothing=True)
            return
        line, count = self._steps.get(self.node, (len(self.node.lines), 0))
        self._steps[self.node] = line, count + 1
        self.node.lines[line : line + 1] = [(f"{STEPS}{count + 1}", self.site)]

    def name(self, value: object) -> str:
        """The global that holds a Python object."""
        name = self._names.get(id(value))
        if name is None:
            name = self._names[id(value)] = self.fresh("k")
            self.namespace[name] = value
        return name

    def constant(self, value: Any) -> Code:
        if type(value) is int or type(value) is bool:
            return number(value)
        if type(value) is tuple and not value:
            return UNIT
        return Code(self.name(value), is_atom=True, value=value)

    def compute(self, text: str, limits: Range | None = None) -> Code:
        """Evaluates it here and now, as whatever has effects or reads memory must be."""
        name = self.fresh("t")
        self.emit(f"{name} = {text}")
        return Code(name, (), True, limits)

    def share(self, text: str, limits: Range | None = None) -> Code:
        """Like `compute`, for what has no effects: it is not done twice if nothing has changed."""
        found = self._known.get((self.node, text))
        if found is None:
            found = Code(self.fresh("t"), (), True, limits)
            self.emit(f"{found.text} = {text}", changes_nothing=True)
            self.remember(text, found)
        return found

    def check(self, text: str) -> None:
        """A line that only fails. It is not repeated if nothing has changed."""
        if (self.node, text) not in self._known:
            self.emit(text, changes_nothing=True)
            self.remember(text, UNIT)

    def remember(self, text: str, value: Code) -> None:
        self._known[self.node, text] = value

    def call(self, function: Callable[..., Any], *arguments: Code) -> Code:
        return self.compute(f"{self.name(function)}({', '.join([a.text for a in arguments])})")

    def atom(self, code: Code) -> Code:
        return code if code.is_atom else self.share(code.text, code.range)

    def stable(self, code: Code) -> Code:
        """The same value, cheap to repeat and untouched by later assignments."""
        if code.is_cheap and not code.reads:
            return code
        if code.pointee is not None:
            return self.reference(self.stable(code.pointee[0]), code.pointee[1])
        if code.parts is not None and len(code.parts) <= 4:
            return self.tuple_of([self.stable(part) for part in code.parts])
        if code.any_nan is not None and not code.reads:
            return code
        return self.share(code.text, code.range)

    def reference(self, value: Code, shape: Shape) -> Code:
        """To a copy of the value, which is made only if the reference itself is needed."""
        code = derive(f"({self.name(shape)}.spill({{}}), 0)", value)
        code.pointee = value, shape
        return code

    def tuple_of(self, parts: Sequence[Code]) -> Code:
        if all(part.is_constant for part in parts):
            return self.constant(tuple([part.value for part in parts]))
        reads = tuple([name for part in parts for name in part.reads])
        return Code(f"({', '.join([part.text for part in parts])},)", reads, parts=parts)

    def part(self, whole: Code, index: int) -> Code:
        if whole.parts is not None and index < len(whole.parts):
            return whole.parts[index]
        if type(whole.value) is tuple and index < len(whole.value):
            return self.constant(whole.value[index])
        return derive(f"{{}}[{index}]", whole)

    def unpack(self, whole: Code, count: int) -> Sequence[Code]:
        if whole.parts is not None or type(whole.value) is tuple:
            return [self.part(whole, index) for index in range(count)]
        if known := self._known.get((self.node, f"*{whole.text}")):
            assert known.parts is not None
            return known.parts
        names = [self.fresh("t") for _ in range(count)]
        self.emit(f"{', '.join(names)} = {whole.text}", changes_nothing=True)
        parts = [Code(name, is_atom=True) for name in names]
        self.remember(f"*{whole.text}", self.tuple_of(parts))
        return parts

    def refined(self, code: Code) -> Code:
        """With what the branches so far have shown about it."""
        known = self.ranges.get(code.text)
        if known is None:
            return code
        if code.range is not None:
            known = max(known[0], code.range[0]), min(known[1], code.range[1])
            if known[0] > known[1]:
                return code
        return (
            number(known[0]) if known[0] == known[1] else Code(code.text, code.reads, True, known)
        )

    def compile(self, lines: Sequence[Line], file_name: str) -> CodeType:
        """The namespace gets a table that leads from each line back to the Rust."""
        self.namespace[file_name] = [site for _, site in lines]
        source = self.namespace[file_name + SOURCE] = "\n".join([text for text, _ in lines])
        return compile(source, file_name, "exec")
