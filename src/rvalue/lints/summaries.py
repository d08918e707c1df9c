"""Which kinds of lock a function may take, by itself or through all that it calls."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Final

from msgspec import Struct

from rvalue.lints.catalog import Catalog, LockKind, Mode
from rvalue.lints.contents import Contents, is_library_type
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.context import FUNCTION_KINDS
from rvalue.types.environment import Environment
from rvalue.types.terms import ADT, FN_DEF, Ty

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir

CALL_TRAITS: Final = ("fn", "fn_mut", "fn_once")
# Library functions that run a formatting impl of their last type argument.
FORMATTERS: Final = {"new_display": "Display", "to_string": "Display", "new_debug": "Debug"}


class Summary(Struct, frozen=True):
    """`is_open`: it also calls code that its caller chooses.

    `has_state`: it may give different results for the same arguments.
    """

    kinds: frozenset[LockKind]
    is_open: bool
    has_state: bool


class _Direct(Struct):
    kinds: set[LockKind]
    callees: set[Def]
    is_open: bool = False
    has_state: bool = False


class Summaries:
    def __init__(self, queries: Mir, catalog: Catalog) -> None:
        self.mir = queries
        self.types = queries.types
        self.catalog = catalog
        self.contents = Contents(self.types, catalog)
        self.ranks: dict[Body, list[tuple[int, ...]]] = {}  # The order of each body's blocks.
        self._self_types: dict[Def, Ty | None] = {}
        self._direct: dict[Def, _Direct] = {}
        self._whole: dict[Def, Summary] = {}
        self._closures: dict[ClosureDef, Body] = {}

    @cached_property
    def crate_names_a_lock(self) -> bool:
        """If not, only a body that has a guard of its own is worth a look."""
        names = "|".join(re.escape(name) for kind in self.catalog.kinds for name in kind.types)
        pattern = re.compile(names)
        return any(pattern.search(file.text) for file in self.types.program.local.files.values())

    def self_type(self, function: Def) -> Ty | None:
        """Of the impl that a function is in."""
        if function not in self._self_types:
            impl = function.parent
            is_method = impl is not None and impl.kind is DefKind.IMPL
            self._self_types[function] = self.types.type_of(impl) if impl and is_method else None
        return self._self_types[function]

    def acquisition(self, function: Def) -> tuple[LockKind, Mode] | None:
        """How the function takes the lock that is its first argument, if it does."""
        ty = self.self_type(function)
        if ty is not None and ty.kind == terms.REF and function.name == "into_iter":
            ty = ty.pointee
        elif function.name == "into_iter":
            return None
        kind = self.catalog.lock(ty.head) if ty is not None and ty.kind == ADT else None
        mode = kind.methods.get(function.name) if kind else None
        return (kind, mode) if kind and mode else None

    def closure_body(self, closure: ClosureDef) -> Body | None:
        if closure not in self._closures:
            for body in self.mir.built(closure.owner).family():
                if body.closure is not None:
                    self._closures[body.closure] = body
        return self._closures.get(closure)

    def implementations(self, method: Def) -> Sequence[Def]:
        """What a method of one of the crate's traits may turn out to be."""
        trait = method.parent
        if trait is None or not trait.crate.is_local:
            return ()
        impls = self.types.program.all_trait_impls(trait)
        found = (next(iter(impl.members(method.name)), method) for impl in impls)
        return [each for each in dict.fromkeys(found) if each.has_body]

    def formatting_method(self, function: Def) -> Def | None:
        name = FORMATTERS.get(function.name) if function.crate.is_library else None
        trait = self.types.program.diagnostic_item(name) if name else None
        return trait.members("fmt")[0] if trait else None

    def of(self, function: Def) -> Summary:
        """A walk of the call graph, so recursion needs no special care."""
        summary = self._whole.get(function)
        if summary is None:
            kinds: set[LockKind] = set()
            is_open, has_state, seen, pending = False, False, {function}, [function]
            while pending:
                callee = pending.pop()
                part = self._whole.get(callee) or self._directly(callee)
                kinds |= part.kinds
                is_open |= part.is_open
                has_state |= part.has_state
                if type(part) is _Direct:
                    pending += part.callees - seen
                    seen |= part.callees
            summary = self._whole[function] = Summary(frozenset(kinds), is_open, has_state)
            if not (kinds or is_open or has_state):
                self._whole.update(dict.fromkeys(seen, summary))
        return summary

    def _directly(self, function: Def) -> _Direct:
        direct = self._direct.get(function)
        if direct is None:
            direct = self._direct[function] = _Direct(set(), set())
            env = self.types.env(function)
            for body in self.mir.built(function).family():
                direct.has_state |= body.has_unknowns or any(
                    local.static and local.ty.kind == terms.POINTER for local in body.locals
                )
                for callee in self._mentioned(body, direct):
                    direct.has_state |= _has_state(callee.head)
                    self._note_call(direct, env, callee.head, callee.args)
        return direct

    def _mentioned(self, body: Body, direct: _Direct) -> Iterator[Ty]:
        """The functions that a body calls or passes on. What it drops goes straight to `direct`."""
        for block in body.blocks:
            end = block.terminator
            if block.is_cleanup:
                break
            if type(end) is mir.Call:
                direct.is_open |= end.callee.ty.kind != FN_DEF
                for operand in mir.operands(end):
                    if operand.ty.kind == FN_DEF:
                        yield operand.ty
                    elif type(operand) is mir.Move:
                        self._note_drop(direct, operand.ty)
                if guard := self.contents.guard(end.destination.ty):
                    direct.kinds.update(filter(None, [self.catalog.guard(guard.head)]))
            elif type(end) is mir.Drop:
                self._note_drop(direct, end.place.ty)

    def _note_drop(self, direct: _Direct, ty: Ty) -> None:
        found = self.contents.destructor(ty)
        if found is not None and (drop := self.contents.own_destructor(found)):
            direct.callees.add(drop)

    def _note_call(self, direct: _Direct, env: Environment, item: Def, args: terms.Args) -> None:
        if formatting := self.formatting_method(item):
            shown = self.contents.own_type(args[-1])
            if shown is None:
                return
            item, args = formatting, (shown,)
        trait = item.parent
        if trait is not None and trait.kind is DefKind.TRAIT:
            if trait.lang in CALL_TRAITS or item.lang == "poll":
                direct.is_open |= args[0].kind not in (terms.CLOSURE, terms.OPAQUE)
                return
            is_ours = self.contents.own_type(args[0]) or self.contents.lock(args[0])
            if trait.crate.is_library and not is_ours:
                return
            instance = env.resolve(item, args)
            if instance is None or instance.kind == "virtual":
                direct.is_open |= not trait.crate.is_library
                direct.callees.update(self.implementations(item))
                return
            item = instance.definition
        if acquisition := self.acquisition(item):
            direct.kinds.add(acquisition[0])
        elif item.crate.is_local:
            if item.has_body:
                direct.callees.add(item)
        elif kind := self.thread_local_cell(item):
            direct.kinds.add(kind)
        elif item.crate.is_library:
            direct.is_open |= any(arg.kind == terms.PARAM for arg in args) and item.name != "new"

    def thread_local_cell(self, function: Def) -> LockKind | None:
        """For `with_borrow` and the other methods of `LocalKey<RefCell<T>>`."""
        ty = self.self_type(function)
        if ty is None or not is_library_type(ty, "LocalKey") or ty.args[0].kind != ADT:
            return None
        return self.catalog.lock(ty.args[0].head)


def _has_state(function: Def) -> bool:
    """Of a function by itself, without what it calls in the crate."""
    if function.crate.is_local:
        return function.is_foreign or (not function.has_body and function.kind in FUNCTION_KINDS)
    if not function.crate.is_library:
        return True
    crate, module, *_ = function.path.split("::")
    if crate == "std":
        return module not in ("hash", "collections") or "RandomState" in function.path
    return module in ("cell", "ptr", "intrinsics") or "atomic" in function.path
