"""What a call runs, and roughly what each function may do, through all that it calls.

The rough answers decide which bodies deserve the analysis of `flow`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final, Literal

from msgspec import Struct

from rvalue.lints.catalog import Catalog
from rvalue.lints.contents import Contents, peeled
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.environment import Environment
from rvalue.types.terms import ADT, FN_DEF, Args, Ty
from rvalue.workspace.known import calls, locks
from rvalue.workspace.known.locks import ChannelUse, Endpoint, LockKind, Mode

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir

CALL_TRAITS: Final = ("fn", "fn_mut", "fn_once")

# What a function may do, as bits.
LOCKS: Final = 1  # It takes a lock, uses a channel, or starts or joins a thread.
CALLS_BACK: Final = 2  # It runs a closure, a future or a trait's method that others chose.
PRINTS: Final = 4
IS_GENERIC: Final = 8  # It uses or drops a value of a type that its caller chose.
HAS_STATE: Final = 16  # It may give different results for the same arguments.
WORKS: Final = 32  # It may take long.
STARTS: Final = 64  # It starts a thread or a task.
SHARES: Final = 128  # It makes another counted pointer to a lock.
ACTS: Final = LOCKS | CALLS_BACK | PRINTS

_THREAD_MODELS: Final = ("scope", "spawn_scoped", "spawn_local", "fork", "join", "thread_local")
_STARTING: Final = ("spawn_scoped", "spawn_local", "fork")
_BECOMES_OBJECT: Final = ("unsize", "closure to pointer", "function to pointer")
_FORMATTING: Final = {"display": "Display", "debug": "Debug"}


class Callee(Struct, eq=False):
    """`function` and `args` are those of the impl, if it was worth choosing one.

    A "virtual" method is a trait object's, and a "generic" one depends on a type parameter.
    """

    kind: Literal[
        "constructor", "closure", "lock", "channel", "model", "body", "virtual", "generic", "opaque"
    ]
    function: Def
    args: Args
    receiver: Ty | None = None  # `Self`.
    model: str = ""
    lock: tuple[LockKind, Mode] | None = None
    channel: tuple[Endpoint, ChannelUse] | None = None


class Direct(Struct):
    """What a definition and its closures do themselves."""

    effects: int = 0
    callees: list[Def] = []
    escapes: list[Def] = []  # The functions that it uses as values.
    calls: list[mir.Call] = []  # Those that may run one of the project's functions.
    coercions: list[mir.Cast] = []  # To trait objects and fn pointers.


class Callees:
    def __init__(self, queries: Mir, catalog: Catalog) -> None:
        self.mir = queries
        self.types = queries.types
        self.catalog = catalog
        self.contents = Contents(self.types, catalog)

    # One call

    def of(self, function: Ty, env: Environment) -> Callee:
        """For an FN_DEF type."""
        return self._classified(function, env if function.flags & terms.HAS_PARAM else None)

    @query
    def _classified(self, ty: Ty, env: Environment | None) -> Callee:
        function, args, parent = ty.head, ty.args, ty.head.parent
        if function.kind in (DefKind.STRUCT, DefKind.VARIANT):
            return Callee("constructor", function, args)
        if parent.kind is not DefKind.TRAIT:
            is_method = parent.kind is DefKind.IMPL
            receiver = terms.substitute(self.types.type_of(parent), args) if is_method else None
            return self._known(function, args, receiver) or self._item(function, args, receiver)
        if parent.lang in CALL_TRAITS:
            return Callee("closure", function, args, args[0])
        known = (
            None if self.contents.is_own(function.crate) else self._known(function, args, args[0])
        )
        is_general = known is None or known.model == calls.FUNCTIONS.get(function)
        if is_general and self._depends_on_impl(function, args):
            instance = (env or self.types.revealed).resolve(function, args)
            if instance is None or instance.kind == "virtual":
                return known or Callee(
                    "virtual" if instance else "generic", function, args, args[0]
                )
            if instance.kind == "item":
                chosen = self._item(instance.definition, instance.args, args[0])
                if chosen.kind == "body" and not (known and known.model == "order"):
                    return chosen
        return known or Callee("opaque", function, args, args[0])

    def _known(self, function: Def, args: Args, receiver: Ty | None) -> Callee | None:
        name = function.name
        if stream := locks.PRINTING.get(function):
            return Callee("lock", function, args, lock=(stream, "exclusive"))
        if receiver is None:
            model = calls.FUNCTIONS.get(function)
            return Callee("model", function, args, model=model) if model else None
        is_of_trait = function.parent is not None and function.parent.kind is DefKind.TRAIT
        # `&T` has these traits' methods for `T`, but it is cloned and compared as a reference.
        inner = peeled(receiver) if name not in ("clone", "deref", *calls.FORWARDED) else receiver
        if inner.kind == ADT:
            kind, end = self.catalog.lock(inner.head), self.catalog.endpoint(inner.head)
            mode = kind and (kind.trait_methods if is_of_trait else kind.methods).get(name)
            if kind and mode and (name != "into_iter" or inner is not receiver):
                return Callee("lock", function, args, inner, lock=(kind, mode))
            if end and (use := end.methods.get(name)):
                return Callee("channel", function, args, inner, channel=(end, use))
        role = self.contents.role(inner if name == "into_iter" else receiver)
        model = calls.METHODS.get(role, {}).get(name) or calls.FUNCTIONS.get(function)
        if model == "allocate" and name == "from" and args[1] is not receiver.args[0]:
            return None
        if model is None:
            return None
        return Callee("opaque" if model == "opaque" else "model", function, args, receiver, model)

    def _depends_on_impl(self, method: Def, args: Args) -> bool:
        """Choosing an impl is slow, and of no use for most of the library's own types."""
        contents = self.contents
        if contents.is_own(method.crate) or contents.role(args[0]) in ("wrapper", "pin"):
            return True
        if args[0].kind in (terms.PARAM, terms.PROJECTION):
            return True
        is_forwarded = method.name in calls.FORWARDED and bool(contents.lock(args[0]))
        return is_forwarded or any(map(contents.own_type, args))

    def _item(self, function: Def, args: Args, receiver: Ty | None) -> Callee:
        is_followed = function.has_body and (
            self.contents.is_own(function.crate) or self._is_followed(function, args, receiver)
        )
        return Callee("body" if is_followed else "opaque", function, args, receiver)

    def _is_followed(self, function: Def, args: Args, receiver: Ty | None) -> bool:
        """Of another crate's function, whether its body says something that we need."""
        contents = self.contents
        if not function.crate.is_library:
            # An accessor says which lock it takes. A guard's own methods say nothing new.
            signature = self.types.signature(function)
            given = (contents.guard(peeled(each)) for each in signature.inputs)
            return bool(contents.guard(terms.erase(signature.output))) and not any(given)
        role = contents.role(receiver) if receiver else None
        if role in ("wrapper", "pin"):
            return True
        if function.name in calls.FORWARDED:
            is_pointer = role in ("reference", "box", "shared", "guard") or function.name == "ne"
            return is_pointer and any(contents.own_type(a) or contents.lock(a) for a in args)
        return function.name == "into" and args[0] is not args[1]

    def formatting(self, callee: Callee) -> Ty | None:
        """The `fmt` of one of the project's types that a call runs, as an FN_DEF type."""
        name = _FORMATTING.get(callee.model)
        trait = self.types.program.diagnostic_item(name) if name else None
        shown = callee.args[-1] if trait else terms.unit
        if trait is None or not (self.contents.own_type(shown) or shown.flags & terms.HAS_PARAM):
            return None
        return terms.make(FN_DEF, trait.members("fmt")[0], (shown,))

    def shown_by(self, cast: mir.Cast, source: Ty) -> Ty | None:
        """The `fmt` that a `&dyn Debug` or `&dyn Display` is made for, if it may find a lock."""
        target = peeled(cast.ty)
        trait = (
            target.head.principal if target.kind == terms.DYN and source.kind == terms.REF else None
        )
        if trait is None or trait.diagnostic_item not in _FORMATTING.values():
            return None
        is_telling = self.contents.own_type(source) and self.contents.lock(source)
        return (
            terms.make(FN_DEF, trait.members("fmt")[0], (source.pointee,)) if is_telling else None
        )

    def next_of(self, ty: Ty, env: Environment) -> Ty | None:
        """The `next` of one of the project's iterators, if it may find a lock."""
        trait = self.types.program.diagnostic_item("Iterator")
        if trait is None or self.contents.own_type(ty) is not ty or not self.contents.lock(ty):
            return None
        method = terms.make(FN_DEF, trait.members("next")[0], (ty,))
        return method if self.of(method, env).kind == "body" else None

    @query
    def closure_body(self, closure: ClosureDef) -> Body | None:
        family = self.mir.built(closure.owner).family()
        return next((body for body in family if body.closure is closure), None)

    @query
    def implementations(self, method: Def) -> Sequence[Def]:
        """What a method of one of the project's traits may turn out to be."""
        trait = method.parent
        if trait is None or not self.contents.is_own(trait.crate):
            return ()
        impls = self.types.program.all_trait_impls(trait)
        found = (next(iter(impl.members(method.name)), method) for impl in impls)
        return [each for each in dict.fromkeys(found) if each.has_body]

    def is_future(self, ty: Ty) -> bool:
        """By its form alone: a boxed `dyn Future`, or what a trait's `async fn` returns."""
        if ty.kind in (terms.OPAQUE, terms.PROJECTION):
            return any(
                getattr(b.head, "lang", None) == "future_trait" for b in self.types.bounds(ty)
            )
        return self.contents.role(ty) == "pin" and any(map(_is_future_object, terms.parts(ty)))

    @query
    def is_lazy(self, static: Def) -> bool:
        """Whether it is one of the project's statics, and its first use runs code."""
        ty = self.types.type_of(static)
        kind = self.catalog.lock(ty.head) if ty.kind == ADT and static.has_body else None
        return kind is not None and kind.is_lazy and self.contents.is_own(static.crate)

    @query
    def may_keep(self, function: Def, parameter: int) -> bool:
        """Whether it asks that a parameter live for some time, so that it can outlast the call."""
        ty = self.types.signature(function).inputs[parameter]
        return any(
            b.kind == terms.OUTLIVES and b.args[0] is ty for b in self.types.predicates(function)
        )

    @query
    def sends_code(self, function: Def) -> dict[int, int]:
        """The parameters that another crate's function may run elsewhere, and on how many threads.

        Two stand for any number.
        """
        if function.crate.is_library and function.crate.name != "std":
            return {}
        bounds = [each for each in self.types.predicates(function) if each.kind == terms.IMPLEMENTS]
        run = {b.args[0] for b in bounds if b.head.lang in (*CALL_TRAITS, "future_trait")}
        sent = run.intersection(b.args[0] for b in bounds if b.head.diagnostic_item == "Send")
        signature = self.types.signature(function)
        if sent and any(map(_is_future_object, terms.parts(signature.output))):
            return {}  # It is only boxed.
        shared = {b.args[0] for b in bounds if b.head.lang == "fn"}
        return {n: 1 + (ty in shared) for n, ty in enumerate(signature.inputs) if ty in sent}

    @query
    def runs_code(self, function: Def) -> dict[int, Literal["call", "iterate", "await"]]:
        """The parameters that another crate's function may run on the caller's thread."""
        bounds: dict[Ty, list[Def]] = {}
        kept = set()
        for bound in self.types.predicates(function):
            if bound.kind == terms.IMPLEMENTS:
                bounds.setdefault(bound.args[0], []).append(bound.head)
            elif bound.kind == terms.OUTLIVES and bound.args[1] is terms.static:
                kept.add(bound.args[0])
        parent = function.parent
        if parent is not None and parent.kind is DefKind.TRAIT:
            bounds.setdefault(self.types.generics(parent).identity[0], []).append(parent)
        found: dict[int, Literal["call", "iterate", "await"]] = {}
        for number, ty in enumerate(self.types.signature(function).inputs):
            traits = bounds.get(peeled(ty), ())
            if number in self.sends_code(function):
                continue
            if any(each in calls.CONSUMED for each in traits):
                found[number] = "iterate"
            elif peeled(ty) not in kept and any(each.lang in CALL_TRAITS for each in traits):
                found[number] = "call"
            elif ty.kind != terms.REF and any(each in calls.AWAITED for each in traits):
                found[number] = "await"
        return found

    # Whole functions

    @query(on_cycle=lambda self, function, effects: bool(effects & WORKS))
    def may(self, function: Def, effects: int) -> bool:
        """Whether it has any of these effects, itself or through the project's functions."""
        direct = self.direct(function)
        return bool(direct.effects & effects) or any(self.may(f, effects) for f in direct.callees)

    @query
    def direct(self, function: Def) -> Direct:
        env, direct = self.types.env(function), Direct()
        effects, found = 0, direct.callees
        for body in self.mir.built(function).family():
            effects |= (HAS_STATE | WORKS) * body.has_unknowns
            for local in body.locals:
                if local.static is not None:
                    effects |= HAS_STATE * (local.ty.kind == terms.POINTER)
                    found += [local.static] * self.is_lazy(local.static)
            for number, block in enumerate(body.blocks):
                if block.is_cleanup:
                    break
                for statement in block.statements:
                    if type(statement) is mir.Assign and type(statement.value) is mir.Cast:
                        self._note_cast(statement.value, env, direct)
                end = block.terminator
                if type(end) is mir.Drop:
                    effects |= self._dropping(end.place.ty, found)
                elif type(end) is mir.Call:
                    count = len(found)
                    more = self.effects_of_call(end, env, found)
                    effects |= more if end.target is not None else more & ~WORKS  # Not a panic.
                    if len(found) > count or more & (CALLS_BACK | IS_GENERIC):
                        direct.calls.append(end)
                    for operand in end.arguments:
                        self._note_escape(operand, env, direct)
                elif type(end) is mir.Goto and end.target <= number:
                    effects |= WORKS
        direct.effects, direct.callees = effects, list(dict.fromkeys(found + direct.escapes))
        return direct

    def _note_cast(self, cast: mir.Cast, env: Environment, direct: Direct) -> None:
        if cast.kind == "unsize" and (method := self.shown_by(cast, cast.operand.ty)):
            self._effects(self.of(method, env), env, direct.callees)
        if cast.kind in _BECOMES_OBJECT and self.contents.code(cast.ty):
            direct.coercions.append(cast)
            self._note_escape(cast.operand, env, direct)

    def _note_escape(self, operand: mir.Operand, env: Environment, direct: Direct) -> None:
        if operand.ty.kind == FN_DEF:
            self._effects(self.of(operand.ty, env), env, direct.escapes)

    def effects_of_call(self, call: mir.Call, env: Environment, found: list[Def]) -> int:
        """What it does itself. The project's functions that it may run are added to `found`."""
        contents, effects = self.contents, 0
        if call.source == "await":
            future = call.callee.ty.args[0]
            is_channel = contents.role(peeled(future)) in ("endpoint", "thread")
            return WORKS | (LOCKS if is_channel else CALLS_BACK * _is_chosen(future))
        if call.callee.ty.kind != FN_DEF:
            effects = CALLS_BACK | HAS_STATE | WORKS
        for operand in mir.operands(call):
            if operand.ty.kind == FN_DEF:
                effects |= self._effects(self.of(operand.ty, env), env, found)
            elif type(operand) is mir.Move and operand.ty.kind != terms.REF:
                effects |= self._dropping(operand.ty, found)
        return effects | LOCKS if contents.guard(call.destination.ty) else effects

    def _effects(self, callee: Callee, env: Environment, found: list[Def]) -> int:
        kind, function, contents = callee.kind, callee.function, self.contents
        if kind == "constructor":
            return 0
        if kind == "closure":
            return 0 if peeled(callee.args[0]).kind == terms.CLOSURE else CALLS_BACK | WORKS
        if callee.lock is not None:
            is_cell = callee.lock[0].failure == "panics" or callee.lock[0].is_once
            return (LOCKS if callee.receiver else PRINTS) | HAS_STATE | (0 if is_cell else WORKS)
        if kind == "channel" or callee.model in _THREAD_MODELS:
            effects = LOCKS | HAS_STATE | STARTS * (callee.model in _STARTING)
            return effects | WORKS * (callee.model != "thread_local")
        if callee.model in ("share", "copy") and callee.receiver is not None:
            is_counted = contents.role(callee.receiver) in ("shared", "weak")
            return SHARES if is_counted and contents.lock(callee.receiver) else 0
        if kind == "virtual" or kind == "generic":
            if function.crate.is_library:
                return IS_GENERIC | WORKS * (function in calls.WORKING)
            found += self.implementations(function)
            return CALLS_BACK | HAS_STATE | WORKS
        if kind == "body" and contents.is_own(function.crate):
            found += (function, *self._through_bounds(callee, env))
            return 0
        effects = IS_GENERIC if any(arg.kind == terms.PARAM for arg in callee.args) else 0
        if formatting := self.formatting(callee):
            shown = contents.own_type(formatting.args[0]) or peeled(formatting.args[0])
            return self._effects(
                self.of(terms.make(FN_DEF, formatting.head, (shown,)), env), env, found
            )
        for arg in callee.args if function.crate.is_library and kind != "body" else ():
            if method := self.next_of(peeled(arg), env):
                found.append(self.of(method, env).function)
        if kind == "body":  # `Option::clone`, `&T == &T` and their like run the project's impls.
            found += self._forwarded(callee, env)
        elif kind == "opaque" and self.sends_code(function):
            effects |= LOCKS | STARTS
        return effects | self._of_foreign(function)

    @query
    def _through_bounds(self, callee: Callee, env: Environment) -> Sequence[Def]:
        """The project's impls of the library's traits that a generic function is given."""
        found = []
        for bound in self.types.predicates(callee.function) if callee.args else ():
            if bound.kind == terms.IMPLEMENTS and bound.head.crate.is_library:
                args = terms.erase(terms.substitute(bound, callee.args)).args
                for method in bound.head.children if self.contents.own_type(args[0]) else ():
                    is_required = method.kind is DefKind.ASSOC_FUNCTION and not method.has_body
                    if is_required and not self.types.generics(method).own:
                        chosen = self.of(terms.make(FN_DEF, method, args), env)
                        found += [chosen.function] if chosen.kind == "body" else []
        return [each for each in found if self.contents.is_own(each.crate)]

    def _forwarded(self, callee: Callee, env: Environment) -> Iterator[Def]:
        parent = callee.function.parent
        trait = self.types.impl_trait(parent) if parent and parent.kind is DefKind.IMPL else None
        own = self.contents.own_type(callee.receiver) if callee.receiver else None
        if own is not None and callee.function.name in (*calls.FORWARDED, "clone"):
            name = "eq" if callee.function.name == "ne" else callee.function.name
            owner = trait.head if trait else parent
            for method in owner.members(name) if owner else ():
                count = len(self.types.generics(method).params)
                chosen = self.of(terms.make(FN_DEF, method, (own,) * count), env)
                if chosen.kind == "body" and self.contents.is_own(chosen.function.crate):
                    yield chosen.function

    @query
    def _of_foreign(self, function: Def) -> int:
        if not function.crate.is_library:
            return HAS_STATE | WORKS
        is_work = function in calls.WORKING and function not in calls.IDLE
        return HAS_STATE * (function in calls.STATEFUL) | WORKS * is_work

    def _dropping(self, ty: Ty, found: list[Def]) -> int:
        found += self.destructors(ty)
        return IS_GENERIC if ty.flags & terms.HAS_PARAM else 0

    @query(on_cycle=lambda self, ty: ())
    def destructors(self, ty: Ty) -> Sequence[Def]:
        """The project's `drop` methods that dropping a value of the type may run."""
        if not self.contents.destructor(ty) or ty.size > 64:
            return ()
        found = [drop for part in self.contents.owned(ty) for drop in self.destructors(part)]
        own = self.contents.own_destructor(ty)
        return list(dict.fromkeys([own, *found] if own else found))


def _is_future_object(ty: Ty) -> bool:
    return ty.kind == terms.DYN and getattr(ty.head.principal, "lang", None) == "future_trait"


def _is_chosen(future: Ty) -> bool:
    """Whether which code it runs depends on its value, or on a caller."""
    return future.kind != terms.OPAQUE or bool(future.flags & terms.HAS_PARAM)
