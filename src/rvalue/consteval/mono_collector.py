"""Constants that fail only for some generic arguments.

rustc meets them as it generates code, so only for the instances that `main`, or what a library
exports, can reach. This follows the same edges: calls, function pointers, vtables and drops.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.literals import constant_operands, constants_in
from rvalue.checks.plain_data import is_plain_data, table_needs
from rvalue.consteval.assertions import Assertions, can_fail
from rvalue.consteval.errors import record
from rvalue.consteval.session import Session
from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings, Label, Note
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.display import show
from rvalue.types.terms import Args, Ty

if TYPE_CHECKING:
    from rvalue.machine.outcomes import Outcome

_FUNCTIONS = (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
_NEVER_DROPPING = ("manually_drop", "maybe_uninit", "phantom_data")
_NEVER_CALLING = ("mem_drop", "mem_forget", "mem_size_of_val")
_WITHOUT_CODE = ("sized", "meta_sized", "pointee_sized", "copy", "destruct", "unpin", "sync")
_MAX_INSTANCES = 200_000


class _Instance(Struct):
    definition: Def
    args: Args
    used_at: Span | None = None  # In the crate under analysis.
    depth: int = 0
    closure: ClosureDef | None = None  # Where it is one of the definition's closures.


def may_fail_in_instances(session: Session, definition: Def) -> bool:
    """Whether this checked body has, or may lead to, a constant that depends on parameters."""
    if not definition.has_body or is_plain_data(session.mir, definition):
        return False
    if table_needs(session.mir, definition) is not None:
        return False
    body = session.mir.built(definition)
    if is_generic(session, definition):
        if any(each.kind in ("const", "const block") and can_fail(each) for each in body.family()):
            return True
    elif definition.kind is DefKind.ASSOC_CONST and can_fail(body):  # `T::NAME` may mean it.
        args = (terms.erased,) * len(session.types.generics(definition).params)
        return session.machine.constants.outcome(definition, args).diagnostic is not None
    assertions = session.mir.client(Assertions)
    for operand in constant_operands(body):
        callee = operand.ty
        if (
            callee.kind == terms.FN_DEF
            and assertions.is_worth_asking(callee)
            and assertions.has_any(callee.head)
        ):
            if callee.flags & terms.HAS_PARAM:
                return True
            walk = _Walk(session)
            walk.call(callee, operand.span, definition)
            if walk.findings:
                return True
    return False


def is_generic(session: Session, definition: Def) -> bool:
    return any(param.kind != "lifetime" for param in session.types.generics(definition).params)


class Collected(Struct):
    findings: Findings
    reached: set[Def]  # The crate's own.


def collect_instances(
    session: Session, roots: Iterable[Def], is_sound: Callable[[Def], bool] = lambda _: False
) -> Collected:
    """A function that is not generic is not entered if what it leads to `is_sound` already."""
    walk = _Walk(session, is_sound)
    for root in roots:
        walk.visit(root)
    return Collected(walk.findings, walk.reached())


def roots_among(session: Session, definitions: Sequence[Def]) -> list[Def]:
    root = session.program.local.root
    main = [each for each in root.members("main") if each.kind is DefKind.FUNCTION]
    is_program = bool(main) and session.spec.kind not in ("lib", "proc-macro")

    def is_root(definition: Def) -> bool:
        if definition.kind is DefKind.STATIC or definition.attribute("no_mangle"):
            return True
        if definition.kind not in _FUNCTIONS or is_generic(session, definition):
            return False
        if is_program or definition.attribute("test"):
            return definition in main or definition.attribute("test") is not None
        return definition.visibility is None and not definition.attribute("inline")

    return [each for each in definitions if each.has_body and is_root(each)]


class _Walk:
    def __init__(self, session: Session, is_sound: Callable[[Def], bool] = lambda _: False) -> None:
        self.findings = Findings()
        self._is_sound = is_sound
        self._session, self._machine = session, session.machine
        self._types = session.types
        self._seen: set[tuple[Def, Args, ClosureDef | None]] = set()
        self._dropped: set[Ty] = set()
        self._failed: set[int] = set()
        self._pending: list[_Instance] = []
        self._assertions = session.mir.client(Assertions)
        self._is_exhausted = False

    def visit(self, root: Def) -> None:
        args = (terms.erased,) * len(self._types.generics(root).params)
        self._pending.append(_Instance(root, args))
        self._finish(root)

    def call(self, callee: Ty, span: Span, caller: Def) -> None:
        user = _Instance(caller, ())
        self._call(callee.head, self._arguments(callee.args, user), span, user)
        self._finish(caller)

    def reached(self) -> set[Def]:
        return {definition for definition, _, _ in self._seen if definition.crate.is_local}

    def _finish(self, root: Def) -> None:
        while self._pending and not self._is_exhausted:
            if len(self._seen) >= _MAX_INSTANCES:
                reason = f"constants were not evaluated in more than {_MAX_INSTANCES:,} instances"
                self.findings.unknown(root.written.name_span, reason)
                self._is_exhausted = True
                return
            instance = self._pending.pop()
            key = instance.definition, instance.args, instance.closure
            if key not in self._seen:
                self._seen.add(key)
                self._reach(instance, root)

    def _reach(self, instance: _Instance, root: Def) -> None:
        if not (self._answers_for_itself(instance) and self._is_sound(instance.definition)):
            self._session.attempt(partial(self._enter, instance), root)

    def _answers_for_itself(self, instance: _Instance) -> bool:
        reached = instance.definition
        is_item = reached.crate.is_local and instance.closure is None
        return is_item and not is_generic(self._session, reached)

    def _enter(self, instance: _Instance, _root: Def) -> None:
        if table_needs(self._session.mir, instance.definition) is not None:
            return
        body = self._session.mir.elaborated(instance.definition)
        if (closure := instance.closure) is not None:
            found = [b for b in body.family() if b.closure and b.closure.number == closure.number]
            if not found:  # It stands in code that is never reached.
                return
            body = found[0]
        bodies = _without_closures(body)
        constants = self._machine.constants
        for operand in constants_in(bodies):
            if type(operand) is mir.NamedConst:
                args = self._arguments(operand.args, instance)
                if args:
                    outcome = constants.outcome(operand.definition, args)
                    self._record(outcome, instance, not operand.definition.crate.is_library)
                if any(part.kind == terms.FN_PTR for part in terms.parts(operand.ty)):
                    self._call(operand.definition, args, operand.span, instance)
            elif type(operand) is mir.InlineConst:
                self._record(
                    constants.block(operand.body, instance.args),
                    instance,
                    not instance.definition.crate.is_library and can_fail(operand.body),
                )
            elif operand.ty.kind == terms.FN_DEF and operand.ty.head.kind in _FUNCTIONS:
                args = self._arguments(operand.ty.args, instance)
                self._call(operand.ty.head, args, operand.span, instance)
        for inner in bodies:
            for block in inner.blocks:
                self._follow_implicit(block, instance)

    def _follow_implicit(self, block: mir.Block, user: _Instance) -> None:
        for statement in block.statements:
            cast = statement.value if type(statement) is mir.Assign else None
            if type(cast) is mir.Cast and cast.kind == "unsize":
                source, target = self._arguments((cast.operand.ty, cast.ty), user)
                self._vtable(source, target, statement.span, user)
            if type(cast) is mir.Cast and cast.kind in ("unsize", "closure to pointer"):
                self._closures(self._arguments((cast.operand.ty,), user), user)
        if type(end := block.terminator) is mir.Drop:
            self._drop(self._arguments((end.place.ty,), user)[0], end.span, user)

    def _arguments(self, args: Args, user: _Instance) -> Args:
        return tuple([self._machine.monomorphic(arg, user.args) for arg in args])

    def _call(self, function: Def, args: Args, span: Span, user: _Instance) -> None:
        if any(arg.flags & (terms.HAS_UNKNOWN | terms.HAS_ALIAS) for arg in args):
            return
        if not function.crate.is_local and function.diagnostic_item not in _NEVER_CALLING:
            self._closures(args, user)
        if (
            not function.crate.is_local
            and not any(map(self._is_telling, args))
            and not self._asserts(function)
        ):
            return
        resolved = self._types.revealed.resolve(function, args)
        if resolved is None or resolved.kind != "item" or not resolved.definition.has_body:
            return
        used_at = span if user.definition.crate.is_local else user.used_at
        instance = _Instance(resolved.definition, resolved.args, used_at, user.depth + 1)
        if self._is_endless(instance):
            return
        if resolved.definition.crate.is_local or self._may_come_back(instance):
            self._pending.append(instance)
        elif function.diagnostic_item not in _NEVER_CALLING:
            for arg in args:
                self._drop(arg, span, user)

    def _is_telling(self, arg: Ty) -> bool:
        """Whether foreign code can fail for this argument, or come back to the crate with it."""
        return arg.kind == terms.CONST or any(map(_is_own, terms.parts(arg)))

    def _asserts(self, function: Def) -> bool:
        return not function.crate.is_library and self._assertions.has_any(function)

    def _may_come_back(self, instance: _Instance) -> bool:
        """Other crates' generic code is vast. With a type that it knows no trait of, it can only
        drop that; and to drop a type without parameters, it need not be followed.
        """
        definition, args = instance.definition, instance.args
        if self._assertions.has_any(definition) and (
            not definition.crate.is_library or any(arg.kind == terms.CONST for arg in args)
        ):
            return True
        own = [part for arg in args for part in terms.parts(arg) if _is_own(part)]
        if any(
            part.kind == terms.ADT
            and is_generic(self._session, part.head)
            and self._types.revealed.needs_drop(part)
            for part in own
        ):
            return True
        bounds = (
            each for each in self._types.predicates(definition) if each.kind == terms.IMPLEMENTS
        )
        with_code = (
            terms.substitute(each, args) for each in bounds if each.head.lang not in _WITHOUT_CODE
        )
        if any(_is_own(part) for bound in with_code for part in terms.parts(bound)):
            return True
        return definition.parent is not None and definition.parent.kind is DefKind.TRAIT

    def _is_endless(self, instance: _Instance) -> bool:
        """As when `f::<T>` calls `f::<Option<T>>`."""
        limit = self._session.program.local.recursion_limit
        if instance.depth <= limit or max(map(_nesting, instance.args), default=0) <= limit:
            return False
        if instance.used_at is not None and instance.definition.crate.is_local:
            message = (
                f"reached the recursion limit while instantiating `{instance.definition.path}`"
            )
            self.findings.error(None, message, instance.used_at)
        self._is_exhausted = True
        return True

    def _closures(self, types: Args, user: _Instance) -> None:
        """A closure is built if it is called, and other crates are taken to call what they get."""
        for part in (part for ty in types for part in terms.parts(ty)):
            if part.kind in (terms.CLOSURE, terms.COROUTINE):
                instance = _Instance(
                    part.head.owner, part.args, user.used_at, user.depth + 1, part.head
                )
                self._pending.append(instance)

    def _vtable(self, source: Ty, target: Ty, span: Span, user: _Instance) -> None:
        if target.kind != terms.DYN:
            for before, after in zip(source.args, target.args, strict=False):
                if before is not after:
                    self._vtable(before, after, span, user)
        elif source.kind != terms.DYN and (principal := terms.principal_of(target, source)):
            self._drop(source, span, user)
            for bound in self._types.revealed.supertraits(principal):
                for method in bound.head.children:
                    own = self._types.generics(method).own
                    if method.kind is DefKind.ASSOC_FUNCTION and not own:
                        self._call(method, bound.args, span, user)

    def _drop(self, ty: Ty, span: Span, user: _Instance) -> None:
        if not self._types.revealed.needs_drop(ty):
            return
        for part in _owned_parts(ty):
            if part.kind == terms.ADT and part.head.crate.is_local and part not in self._dropped:
                self._dropped.add(part)
                if self._types.destructor(part.head):
                    self._call(self._types.lang("drop").members("drop")[0], (part,), span, user)
                for variant in self._types.variants(part.head):
                    for field in self._types.revealed.field_types(part, variant):
                        self._drop(field, span, user)

    def _record(self, outcome: Outcome, instance: _Instance, may_fail: bool) -> None:
        """Unless it `may_fail`, not to know a constant's value leaves nothing unchecked."""
        if outcome.view is not None or id(outcome.root) in self._failed:
            return
        self._failed.add(id(outcome.root))
        found = Findings()
        record(outcome, found)
        for unknown in found.unknowns if may_fail else ():
            span = (
                unknown.span
                if self._session.spec.files.owns(unknown.span.file)
                else instance.used_at
            )
            self.findings.unknown(
                span or instance.definition.span, f"a constant was not evaluated: {unknown.reason}"
            )
        notes: tuple[Note, ...] = ()
        if instance.used_at is not None:
            shown = ", ".join(show(arg) for arg in instance.args if not arg.is_region)
            name = instance.definition.path + (f"::<{shown}>" if shown else "")
            message = f"the above error was encountered while instantiating `fn {name}`"
            notes = (Note("note", message, (Label(instance.used_at),)),)
        self.findings.diagnostics += [replace(d, notes=d.notes + notes) for d in found.diagnostics]


class MonoPrecheck(_Walk):
    """Shows, one body at a time and so on any core, that `collect_instances` would find nothing.

    Each body that is not generic answers for the instances that it leads to.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._has_doubts = False

    def __reduce__(self) -> tuple[type, tuple[Session]]:
        return MonoPrecheck, (self._session,)

    @staticmethod
    def is_worthwhile(session: Session, definitions: Sequence[Def]) -> bool:
        """The walk comes last, and would type and build again all that the workers have."""
        constants = (each for each in definitions if each.kind is DefKind.ASSOC_CONST)
        suspects = (each for each in constants if each.has_body and is_generic(session, each))
        with contextlib.suppress(Exception):  # The constant's own check will report it.
            return session.jobs > 1 and any(_is_suspect(session, each) for each in suspects)
        return False

    def clears(self, definition: Def) -> bool:
        if definition.has_body and not is_generic(self._session, definition):
            self.visit(definition)
        return not (self._has_doubts or self.findings or self._pending)

    def _reach(self, instance: _Instance, root: Def) -> None:
        reached = instance.definition
        if reached is not root and self._answers_for_itself(instance):
            self._seen.remove((reached, instance.args, None))
            return
        try:
            self._enter(instance, root)
        except Exception:  # The code may have errors. If not, the walk proper reports this.
            self._has_doubts = True


def _is_suspect(session: Session, constant: Def) -> bool:
    is_typed = not session.inference.typed_body(constant).findings
    return is_typed and may_fail_in_instances(session, constant)


def _without_closures(body: mir.Body) -> list[mir.Body]:
    inner = (each for each in body.children if each.closure is None)
    return [body, *(each for child in inner for each in _without_closures(child))]


def _owned_parts(ty: Ty) -> Iterator[Ty]:
    """A type and, as for `Vec<T>`, the arguments that it is taken to own."""
    yield ty
    is_foreign = ty.kind == terms.ADT and not ty.head.crate.is_local
    if ty.kind in (terms.TUPLE, terms.ARRAY, terms.SLICE) or is_foreign:
        for arg in ty.args if not is_foreign or ty.head.lang not in _NEVER_DROPPING else ():
            yield from _owned_parts(arg)


def _is_own(part: Ty) -> bool:
    return part.kind in (terms.ADT, terms.FN_DEF) and part.head.crate.is_local


def _nesting(ty: Ty) -> int:
    level, depth = {ty}, 0
    while level:
        level, depth = {arg for each in level for arg in each.args}, depth + 1
    return depth
