"""Which definitions deserve a summary. It reads as few other bodies as it can."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from rvalue.lints.call_graph import LOCKS, Callees
from rvalue.lints.contents import Contents, peeled
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import FN_DEF, Args, Ty


class Coercion(NamedTuple):
    """A closure or a function becomes a trait object or a fn pointer."""

    code: Ty
    target: Ty
    span: Span


class Selection:
    def __init__(self, callees: Callees) -> None:
        self.callees, self._contents, self._mir = callees, callees.contents, callees.mir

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

    def passes_code(self, definition: Def) -> bool:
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
