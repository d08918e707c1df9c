"""Types, lifetimes, constants and predicates, all as one kind of term: a head with arguments.

Terms without inference variables are interned, so `is` compares them. Declared types keep their
lifetimes. Types inside a body have theirs erased, but for those bound by `for<'a>`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Final, NamedTuple

from rvalue.names.definitions import Def
from rvalue.source.errors import LimitError
from rvalue.source.limits import MAX_TYPE_SIZE

# Kind                 head                     args
BOOL: Final = 0
CHAR: Final = 1
INT: Final = 2  #      "u8", "isize", ...
FLOAT: Final = 3  #    "f32", ...
STR: Final = 4
NEVER: Final = 5
ADT: Final = 6  #      Def                      generic arguments
REF: Final = 7  #      is mutable               lifetime, pointee
POINTER: Final = 8  #  is mutable               pointee
SLICE: Final = 9  #                             element
ARRAY: Final = 10  #                            element, length
TUPLE: Final = 11  #                            elements
FN_DEF: Final = 12  #  function or constructor  generic arguments, the parent's first
FN_PTR: Final = 13  #  FnHeader                 inputs, output
CLOSURE: Final = 14  # ClosureDef               generic arguments of the body around it
COROUTINE: Final = 15  # ClosureDef             likewise
DYN: Final = 16  #     DynHead                  lifetime, trait arguments, associated types
FOREIGN: Final = 17  # Def
PATTERN: Final = 18  # (low, high) or None for "not null"; base type
PROJECTION: Final = 19  # associated type       the trait's arguments, Self first, then its own
OPAQUE: Final = 20  #  OpaqueDef                generic arguments, then captured late lifetimes
PARAM: Final = 21  #   (index, name)
VAR: Final = 22  #     see `Var`
UNKNOWN: Final = 23
CONST: Final = 24  #   int (also for bool and char)
CONST_EXPR: Final = 25  # unevaluated Def       generic arguments
CONST_PARAM: Final = 26  # (index, name)
IMPLEMENTS: Final = 27  # trait                 its arguments, Self first
EQUALS: Final = 28  #                           projection, type
OUTLIVES: Final = 29  #                         type or lifetime, lifetime
REGION_PARAM: Final = 30  # (index, name); this and all later kinds are lifetimes
STATIC: Final = 31
ERASED: Final = 32
BOUND: Final = 33  #   (number, name): bound by a signature, a fn pointer, a `dyn` or a predicate
REGION_VAR: Final = 34  # a number, for the borrow check

BINDERS: Final = (FN_PTR, DYN)  # Their heads list the lifetimes that they bind.
BINDER_SIZE: Final = 1000  # Each nested binder numbers its lifetimes from a multiple of this.

HAS_VAR: Final = 1
HAS_PARAM: Final = 2  # A type or const parameter.
HAS_REGION_PARAM: Final = 4
HAS_FREE_REGION: Final = 8  # Any lifetime that is neither erased nor bound.
HAS_BOUND: Final = 16
HAS_ERASED: Final = 32
HAS_ALIAS: Final = 64  # A projection or an unevaluated constant.
HAS_OPAQUE: Final = 128
HAS_UNKNOWN: Final = 256
HAS_CLOSURE: Final = 512
HAS_REGION: Final = HAS_FREE_REGION | HAS_BOUND | HAS_ERASED

_OWN_FLAGS: Final = [
    {
        CLOSURE: HAS_CLOSURE,
        COROUTINE: HAS_CLOSURE,
        PROJECTION: HAS_ALIAS,
        CONST_EXPR: HAS_ALIAS,
        OPAQUE: HAS_OPAQUE,
        PARAM: HAS_PARAM,
        CONST_PARAM: HAS_PARAM,
        UNKNOWN: HAS_UNKNOWN,
        REGION_PARAM: HAS_REGION_PARAM | HAS_FREE_REGION,
        STATIC: HAS_FREE_REGION,
        REGION_VAR: HAS_FREE_REGION,
        ERASED: HAS_ERASED,
        BOUND: HAS_BOUND,
    }.get(kind, 0)
    for kind in range(REGION_VAR + 1)
]


class Ty:
    """A term. Make one with `make` or a helper below, never directly."""

    __slots__ = ("args", "flags", "head", "kind", "size")

    def __init__(self, kind: int, head: Any, args: tuple[Ty, ...], flags: int, size: int) -> None:
        self.kind = kind
        self.head = head
        self.args = args
        self.flags = flags
        self.size = size  # Parts are shared, so a walk can take far longer than making them did.

    @property
    def is_region(self) -> bool:
        return self.kind >= REGION_PARAM

    @property
    def is_box(self) -> bool:
        return self.kind == ADT and self.head.lang == "owned_box"

    @property
    def pointee(self) -> Ty:
        """Of a reference, a raw pointer or a `Box`."""
        return self.args[1] if self.kind == REF else self.args[0]

    @property
    def inputs(self) -> tuple[Ty, ...]:
        return self.args[:-1]

    @property
    def output(self) -> Ty:
        return self.args[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return make, (self.kind, self.head, self.args)

    def __repr__(self) -> str:
        from rvalue.types.display import show

        return show(self)


GENERAL: Final = 0
INTEGER: Final = 1
FLOATING: Final = 2


class Var(Ty):
    """An inference variable, whose `head` is GENERAL, INTEGER or FLOATING."""

    __slots__ = ("rank", "value", "waiters")

    def __init__(self, sort: int = GENERAL) -> None:
        self.kind = VAR
        self.head = sort
        self.args = ()
        self.flags = HAS_VAR
        self.size = 1
        self.rank = 0  # The longest chain of number variables that has led to this one.
        self.value: Ty | None = None
        self.waiters: list[Any] | None = None


Args = tuple[Ty, ...]


class FnHeader(NamedTuple):
    is_unsafe: bool = False
    abi: str = "Rust"
    variadic: bool = False
    bound: Args = ()  # The lifetimes that each call chooses afresh.


class DynHead(NamedTuple):
    principal: Def | None
    associated: tuple[Def, ...]  # Their types are the last of the term's arguments.
    auto_traits: tuple[Def, ...]
    bound: Args = ()  # The lifetimes of its `for<'a>`, written or not.


class OpaqueDef(NamedTuple):
    """The nth `impl Trait` in a return type or an alias; an `async fn`'s future comes last."""

    owner: Def
    number: int


interned: dict[tuple[int, Any, Args], Ty] = {}
caches: list[dict[Ty, Any]] = []  # Global tables of terms, which `interner_gc` empties.


def make(kind: int, head: Any = None, args: Args = ()) -> Ty:
    """Raises `LimitError`."""
    key = (kind, head, args)
    term = interned.get(key)
    if term is None:
        flags, size = _OWN_FLAGS[kind], 1
        for arg in args:
            flags |= arg.flags
            size += arg.size
        if size > MAX_TYPE_SIZE:
            raise too_large()
        term = Ty(kind, head, args, flags, size)
        if not flags & HAS_VAR:
            interned[key] = term
    return term


def too_large() -> LimitError:
    return LimitError(f"a type here has more than the limit of {MAX_TYPE_SIZE:,} parts")


INTEGER_NAMES: Final = tuple(
    sign + size for sign in "iu" for size in ("8", "16", "32", "64", "128", "size")
)
FLOAT_NAMES: Final = ("f16", "f32", "f64", "f128")
PRIMITIVES: Final[Mapping[str, Ty]] = {
    "bool": make(BOOL),
    "char": make(CHAR),
    "str": make(STR),
    **{name: make(INT, name) for name in INTEGER_NAMES},
    **{name: make(FLOAT, name) for name in FLOAT_NAMES},
}
bool_: Final = PRIMITIVES["bool"]
char: Final = PRIMITIVES["char"]
str_: Final = PRIMITIVES["str"]
u8: Final = PRIMITIVES["u8"]
i32: Final = PRIMITIVES["i32"]
usize: Final = PRIMITIVES["usize"]
isize: Final = PRIMITIVES["isize"]
f64: Final = PRIMITIVES["f64"]
unit: Final = make(TUPLE)
never: Final = make(NEVER)
unknown: Final = make(UNKNOWN)
static: Final = make(STATIC)
erased: Final = make(ERASED)
SAFE_RUST_FN: Final = FnHeader()


def ref(pointee: Ty, mutable: bool = False, region: Ty = erased) -> Ty:
    return make(REF, mutable, (region, pointee))


def pointer(pointee: Ty, mutable: bool = False) -> Ty:
    return make(POINTER, mutable, (pointee,))


def tuple_of(elements: Sequence[Ty]) -> Ty:
    return make(TUPLE, None, tuple(elements))


def slice_of(element: Ty) -> Ty:
    return make(SLICE, None, (element,))


def array_of(element: Ty, length: Ty) -> Ty:
    return make(ARRAY, None, (element, length))


def const(value: int) -> Ty:
    return make(CONST, int(value))


def fn_pointer(inputs: Sequence[Ty], output: Ty, header: FnHeader = SAFE_RUST_FN) -> Ty:
    return make(FN_PTR, header, (*inputs, output))


def implements(trait: Def, *args: Ty) -> Ty:
    return make(IMPLEMENTS, trait, args)


def equals(projection: Ty, value: Ty) -> Ty:
    return make(EQUALS, None, (projection, value))


def outlives(subject: Ty, region: Ty) -> Ty:
    return make(OUTLIVES, None, (subject, region))


def substitute(term: Ty, args: Sequence[Ty]) -> Ty:
    """Replace generic parameters with `args`."""
    if not term.flags & (HAS_PARAM | HAS_REGION_PARAM):
        return term
    kind = term.kind
    if kind == PARAM or kind == REGION_PARAM or kind == CONST_PARAM:
        replacement: Ty = args[term.head[0]]
        return replacement
    return make(kind, term.head, tuple([substitute(arg, args) for arg in term.args]))


def transform(term: Ty, flags: int, change: Callable[[Ty], Ty | None]) -> Ty:
    """Rebuild the parts that have any of `flags`, outermost first; None means look further in."""
    if not term.flags & flags:
        return term
    changed = change(term)
    if changed is not None:
        return changed
    if not term.args:
        return term
    return make(term.kind, term.head, tuple([transform(arg, flags, change) for arg in term.args]))


def erase(term: Ty) -> Ty:
    """Erase free lifetimes."""
    if not term.flags & HAS_FREE_REGION:
        return term
    if term.kind >= REGION_PARAM:
        return erased
    return make(term.kind, term.head, tuple([erase(arg) for arg in term.args]))


def erase_all(term: Ty) -> Ty:
    """Erase bound lifetimes too, so that types which are laid out alike are identical."""
    if not term.flags & (HAS_FREE_REGION | HAS_BOUND):
        return term
    if term.kind >= REGION_PARAM:
        return erased
    head = term.head._replace(bound=()) if term.kind in BINDERS else term.head
    return make(term.kind, head, tuple([erase_all(arg) for arg in term.args]))


def erase_unbound(term: Ty, bound: Args = ()) -> Ty:
    """Erase every lifetime that is not bound within the term itself."""
    if not term.flags & (HAS_FREE_REGION | HAS_BOUND):
        return term
    kind = term.kind
    if kind >= REGION_PARAM:
        return term if term in bound else erased
    if kind in BINDERS:
        bound += term.head.bound
    return make(kind, term.head, tuple([erase_unbound(arg, bound) for arg in term.args]))


def canonical(term: Ty) -> Ty:
    """The form in which types with one `TypeId` are identical: only `for<'a>` still counts."""
    return anonymized(erase_unbound(term)) if term.flags & HAS_BOUND else erase(term)


def anonymized(term: Ty) -> Ty:
    """With the lifetimes of each binder numbered in the order of their use."""
    return _renamed(term, {}, 1)


def _renamed(term: Ty, names: Mapping[Ty, Ty], level: int) -> Ty:
    if not term.flags & HAS_BOUND or term.kind == BOUND:
        return names.get(term, term)
    head = term.head
    if term.kind in BINDERS and head.bound:
        used = {each: None for arg in term.args for each in escaping(arg) if each in head.bound}
        own = {old: make(BOUND, (level * BINDER_SIZE + n, "'_")) for n, old in enumerate(used)}
        head, names = head._replace(bound=tuple(own.values())), {**names, **own}
        level += bool(own)
    return make(term.kind, head, tuple([_renamed(arg, names, level) for arg in term.args]))


def escaping(term: Ty) -> list[Ty]:
    """The bound lifetimes whose binder is outside the term. A predicate is itself their binder."""
    if not term.flags & HAS_BOUND:
        return []
    if term.kind == BOUND:
        return [term]
    own = term.head.bound if term.kind in BINDERS else ()
    return list({each: None for arg in term.args for each in escaping(arg) if each not in own})


def replace_bound(term: Ty, regions: Mapping[Ty, Ty]) -> Ty:
    """Replace bound lifetimes, except under a binder that binds them again."""
    if not term.flags & HAS_BOUND:
        return term
    if term.kind == BOUND:
        return regions.get(term, term)
    if term.kind in BINDERS and term.head.bound:
        regions = {old: new for old, new in regions.items() if old not in term.head.bound}
    return make(term.kind, term.head, tuple([replace_bound(arg, regions) for arg in term.args]))


def open_signature(binder: Ty, choose: Callable[[Ty], Ty] = lambda _: erased) -> Ty:
    """A fn pointer type or a `dyn` with each lifetime that it binds replaced, as at a call."""
    head = binder.head
    if not head.bound:
        return binder
    regions = {region: choose(region) for region in head.bound}
    args = tuple([replace_bound(arg, regions) for arg in binder.args])
    return make(binder.kind, head._replace(bound=()), args)


def parts(term: Ty, flags: int = -1) -> Iterator[Ty]:
    """The term and all within it; with `flags`, only the parts that have any of them."""
    stack = [term]
    while stack:
        part = stack.pop()
        if flags == -1 or part.flags & flags:
            yield part
            stack.extend(reversed(part.args))


def has_unevaluated(term: Ty) -> bool:
    return any(part.kind == CONST_EXPR for part in parts(term, HAS_ALIAS))


def principal_of(dyn: Ty, self_type: Ty | None = None) -> Ty | None:
    """`dyn Trait<A>: Trait<A>`, or None for a `dyn` of auto traits alone."""
    head: DynHead = dyn.head
    if head.principal is None:
        return None
    own = dyn.args[1 : len(dyn.args) - len(head.associated)]
    return implements(head.principal, self_type or dyn, *own)


def shallow(term: Ty) -> Ty:
    """Look through a bound inference variable."""
    while type(term) is Var and term.value is not None:
        term = term.value
    return term


def resolve(term: Ty) -> Ty:
    """Replace every bound inference variable with its value."""
    if not term.flags & HAS_VAR:
        return term
    if type(term) is Var:
        if term.value is None:
            return term
        return resolve(shallow(term.value))
    return make(term.kind, term.head, tuple([resolve(arg) for arg in term.args]))
