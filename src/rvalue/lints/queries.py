"""Chooses the bodies that deserve a summary, and gathers each definition's findings and facts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from msgspec import Struct

from rvalue.lints.call_graph import LOCKS, SHARES, STARTS, Callees
from rvalue.lints.captures import find_uncaptured
from rvalue.lints.catalog import catalog_of
from rvalue.lints.contents import Contents, peeled
from rvalue.lints.dangling import Pointers
from rvalue.lints.facts import BodyFacts
from rvalue.lints.lost_writes import find_lost_writes
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import FN_DEF, Args, Ty

if TYPE_CHECKING:
    from rvalue.lints.locks import LockLints
    from rvalue.mir.queries import Mir


class BodyLints(Struct):
    """Without `reads_others`, it rests on no other definition's body."""

    findings: Findings
    facts: BodyFacts
    reads_others: bool = False

    def add(self, diagnostics: list[Diagnostic], reads_others: bool) -> None:
        self.findings.diagnostics += diagnostics
        self.reads_others |= reads_others


class Coercion(NamedTuple):
    """A closure or a function becomes a trait object or a fn pointer."""

    code: Ty
    target: Ty
    span: Span


class Lints:
    """The lints' knowledge of one crate under one rule set."""

    def __init__(self, queries: Mir) -> None:
        self._crate = crate = queries.types.program.local
        package = crate.spec.package
        settings = package.metadata.get("rvalue") if package else None
        catalog = catalog_of(settings if isinstance(settings, dict) else {}, crate.name)
        self.callees = Callees(queries, catalog)
        self._contents, self._mir = self.callees.contents, queries
        self._pointers = Pointers(self.callees)

    @query
    def of(self, definition: Def) -> BodyLints:
        result = BodyLints(Findings(), self._place_in_crate(definition))
        bodies = bodies_of(self._mir, definition)
        reason = self.reason_to_follow(definition)
        coercions = self.coercions(definition, None, self._mir.types.env(definition))
        result.reads_others = reason != "none" or bool(coercions) or self._passes_code(definition)
        if reason == "locks" or coercions:
            self._locks().examine(definition, result, reason == "locks", coercions)
        if self.callees.direct(definition).effects & SHARES and not definition.is_derived:
            result.facts.links, result.reads_others = self._locks().links(bodies), True
        for body in bodies:
            if any(self._contents.raw_pointer(ty) for ty in {local.ty for local in body.locals}):
                result.add(*self._pointers.find(body))
        result.add(*find_lost_writes(self.callees, definition, bodies))
        if len(bodies) > 1:
            result.add(*find_uncaptured(self.callees, definition))
        return result

    def _locks(self) -> LockLints:
        from rvalue.lints.locks import LockLints

        return self._mir.client(LockLints)

    # Which definitions are followed

    @query
    def reason_to_follow(self, definition: Def) -> Literal["locks", "callees have none", "none"]:
        """It has a guard, a channel or a thread, or it shows a callee's locks in a new light."""
        callees, contents = self.callees, self._contents
        if callees.direct(definition).effects & LOCKS or (
            definition.kind is DefKind.STATIC and callees.is_lazy(definition)
        ):
            return "locks"
        bodies = bodies_of(self._mir, definition)
        if any(
            contents.guard(peeled(local.ty))
            for body in bodies
            for local in body.locals[: body.parameter_count + 1]
        ):
            return "locks"
        # Without parameters, as in `main` or a test, it knows which of its locks are the same.
        is_closed = definition.kind is DefKind.FUNCTION and not bodies[-1].parameter_count
        has_asked = False
        for call, function, _ in self._own_calls(definition, None, self._mir.types.env(definition)):
            inputs = [each.ty for each in call.arguments]
            locks = list(filter(None, map(contents.lock, inputs)))
            bare = sum(contents.role(contents.pointed_to(ty)) == "lock" for ty in inputs)
            is_set_up = is_closed and any(map(contents.is_telling, inputs))
            if is_set_up or bare > 1 or len(set(locks)) < len(locks) or not function.crate.is_local:
                if callees.may(function, LOCKS):
                    return "locks"
                has_asked = True
            elif _may_bring_code(self._contents, call):
                if self._wraps(function):
                    return "locks"
                has_asked = True
        return "callees have none" if has_asked else "none"

    def _own_calls(
        self, definition: Def, args: Args | None, env: Environment
    ) -> Iterator[tuple[mir.Call, Def, Args]]:
        for call in self.callees.direct(definition).calls:
            ty = call.callee.ty if args is None else env.instantiate(call.callee.ty, args)
            callee = self.callees.of(ty, env) if ty.kind == FN_DEF else None
            if callee and callee.kind == "body" and self._contents.is_own(callee.function.crate):
                yield call, callee.function, callee.args

    @query(on_cycle=lambda self, function: False)
    def _wraps(self, function: Def) -> bool:
        """Whether it locks, or hands code on to a function that does."""
        if self.callees.direct(function).effects & LOCKS:
            return True
        for call, inner, _ in self._own_calls(function, None, self._mir.types.env(function)):
            if (
                _may_bring_code(self._contents, call) or call.callee.ty.flags & terms.HAS_PARAM
            ) and self._wraps(inner):
                return True
        return False

    def _passes_code(self, definition: Def) -> bool:
        calls = self._own_calls(definition, None, self._mir.types.env(definition))
        return any(_is_code(arg) for _, _, args in calls for arg in args)

    @query(on_cycle=lambda self, definition, args, env: ())
    def coercions(self, definition: Def, args: Args | None, env: Environment) -> Sequence[Coercion]:
        """Its own, and those that its callees make of the closures that it gives them."""
        found = []
        for cast in self.callees.direct(definition).coercions:
            source, target = (
                ty if args is None else env.instantiate(ty, args)
                for ty in (cast.operand.ty, cast.ty)
            )
            while cast.kind == "unsize" and source.kind == target.kind != terms.DYN and source.args:
                source, target = (each.args[each.kind == terms.REF] for each in (source, target))
            is_kept = cast.ty.kind != terms.REF  # A reference is seldom stored.
            if _is_code(source) and is_kept and (args is None or source in args):
                found.append(
                    Coercion(
                        source,
                        target,
                        source.head.span if source.kind == terms.CLOSURE else cast.operand.span,
                    )
                )
        for _, function, given in self._own_calls(definition, args, env):
            if any(_is_code(each) and each.size < 64 for each in given):
                found += self.coercions(function, given, env)
        return found

    # The crate's call graph

    def _place_in_crate(self, definition: Def) -> BodyFacts:
        direct = self.callees.direct(definition)
        facts = BodyFacts(definition.path, starts_threads=bool(direct.effects & STARTS))
        facts.calls = tuple(each.path for each in direct.callees)
        facts.escapes = tuple(each.path for each in direct.escapes)
        if definition.name == "main" and definition.parent is self._crate.root:
            facts.entry, facts.has_dependencies = "main", bool(self._crate.spec.dependencies)
        elif definition.kind is DefKind.FUNCTION and definition.attribute("test") is not None:
            facts.entry = "main"
        elif self._is_library() and self._is_public(definition):
            facts.entry = "public"
        return facts

    def _is_public(self, definition: Def) -> bool:
        """By its own visibility and its type's or trait's, whatever the modules around it."""
        parent, types = definition.parent, self._mir.types
        if definition.kind is not DefKind.ASSOC_FUNCTION or parent is None:
            return definition.kind is DefKind.FUNCTION and definition.visibility is None
        if parent.kind is DefKind.TRAIT:
            return parent.visibility is None
        if trait := types.impl_trait(parent):
            return trait.head.visibility is None
        owner = types.type_of(parent)
        return definition.visibility is None and (
            owner.kind != terms.ADT or owner.head.visibility is None
        )

    def _is_library(self) -> bool:
        spec = self._crate.spec
        if spec.kind == "file":
            return not self._crate.root.members("main")
        return spec.kind in ("lib", "proc-macro")


def bodies_of(queries: Mir, definition: Def) -> list[Body]:
    """Those of a definition that run, each after the closures inside it."""
    family = queries.built(definition).family()
    return [each for each in family if each.kind not in ("promoted", "const block")]


def _may_bring_code(contents: Contents, call: mir.Call) -> bool:
    inputs = [each.ty for each in call.arguments]
    is_generic = any(map(contents.own_type, call.callee.ty.args[1:] or call.callee.ty.args))
    return any(
        _is_code(contents.pointed_to(ty)) or contents.pointed_to(ty).kind == terms.DYN
        for ty in inputs
    ) or (is_generic and any(map(contents.lock, inputs)))


def _is_code(ty: Ty) -> bool:
    return ty.kind in (terms.CLOSURE, FN_DEF)
