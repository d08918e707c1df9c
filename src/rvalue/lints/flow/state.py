"""What is known at one point of one path: memory, the outcomes of tests, and the guards held."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from msgspec import Struct

from rvalue.lints.catalog import Mode
from rvalue.lints.flow import values
from rvalue.lints.flow.values import MOVED, Allocation, Guard, Pointer, Term, Value
from rvalue.mir.body import Body
from rvalue.source.spans import Span
from rvalue.types.environment import Environment
from rvalue.types.terms import HAS_PARAM, Args, Ty


class Activation(Struct, eq=False):
    """One activation of a body. Its local `n` has the slot `base + n`."""

    body: Body
    base: int
    env: Environment  # That of the outermost body, whose generic parameters all types now use.
    args: Args | None = None
    caller: CallSite | None = None
    depth: int = 0

    @property
    def is_own(self) -> bool:
        return self.body.owner.crate.is_local

    def ty(self, ty: Ty) -> Ty:
        if self.args is None or not ty.flags & HAS_PARAM:
            return ty
        return self.env.instantiate(ty, self.args)


class CallSite(Struct, eq=False):
    frame: Activation
    span: Span
    name: Span | None = None  # Of a method.

    @property
    def short_span(self) -> Span:
        return self.name if self.name and "\n" in self.span.text else self.span

    def stack(self) -> Iterator[CallSite]:
        """This and the calls that led here, innermost first."""
        site: CallSite | None = self
        while site is not None:
            yield site
            site = site.frame.caller

    def own(self) -> CallSite:
        """The nearest place in the crate's own code."""
        return next(site for site in self.stack() if site.frame.is_own or not site.frame.caller)


class Holding(Struct, frozen=True):
    """`site` is where the guard came into the innermost function that is still running."""

    mode: Mode
    site: CallSite
    ty: Ty
    is_forgotten: bool = False


class State:
    __slots__ = ("facts", "focus", "held", "holders", "is_poisoned", "memory", "reported", "sweep")

    def __init__(self) -> None:
        self.memory: dict[Hashable, Value] = {}
        # A scalar's value, an enum's possible variants, a pure call's result, or an object's type.
        self.facts: dict[Value, Hashable] = {}
        self.held: dict[Guard, Holding] = {}
        self.holders: frozenset[int] = frozenset()  # The slots that may have one of those.
        self.reported: frozenset[Guard] = frozenset()  # The guards with a finding on this path.
        self.is_poisoned = False  # The path is taken only if a lock was poisoned.
        # In a loop over known elements: the loop's function, and which element this pass has.
        self.focus: tuple[Activation, int] | None = None
        self.sweep: object = None  # The `Sweep` that gave an element, if nothing was tested since.

    def copy(self) -> State:
        other = State()
        other.memory, other.facts = self.memory.copy(), self.facts.copy()
        other.held, other.reported = self.held.copy(), self.reported
        other.is_poisoned, other.focus = self.is_poisoned, self.focus
        other.sweep, other.holders = self.sweep, self.holders
        return other

    def read(self, address: Pointer) -> Value:
        value = self.memory.get(address.root)
        if value is None:
            value = _initial(address.root)
        for key in address.keys:
            value = values.part(value, key)
        return value

    def write(self, address: Pointer, value: Value) -> None:
        if address.keys:
            value = values.with_part(self.read(Pointer(address.root)), address.keys, value)
        if self.held and type(address.root) is int and values.guards_in(value):
            self.holders |= {address.root}
        self.memory[address.root] = value

    def allocate(self, value: Value) -> Pointer:
        address = Pointer(Allocation())
        self.memory[address.root] = value
        return address

    def absorb(self, other: State) -> None:
        """Become what is true of both paths, which hold the same guards."""
        mine, theirs = self.memory, other.memory
        for root, value in theirs.items():
            known = mine.get(root)
            if known is not value:
                mine[root] = values.join(_initial(root) if known is None else known, value)
        for root in [each for each in mine if each not in theirs]:
            mine[root] = values.join(mine[root], _initial(root))
        facts = other.facts
        self.facts = {key: fact for key, fact in self.facts.items() if facts.get(key) == fact}
        self.reported |= other.reported
        self.holders |= other.holders
        if self.sweep is not other.sweep:
            self.sweep = None


def _initial(root: Hashable) -> Value:
    return MOVED if type(root) is int or type(root) is Allocation else Term("at", (root,))


Outcome = tuple[State, Value]
