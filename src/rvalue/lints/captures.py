"""`uncaptured_guard`: a `move` closure or block that names a guard, but leaves it behind.

spawn(move || { let _ = permit; work() });      `_` reads nothing, so nothing is captured
spawn(move || work(job.id));                    since 2021 only `job.id` is, not `job.permit`
"""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.origins import is_foreign
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.lints.call_graph import ACTS, HAS_STATE, Callees
from rvalue.names.definitions import Def, DefKind, Local
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.types import terms
from rvalue.types.terms import Ty


def find_uncaptured(callees: Callees, definition: Def) -> tuple[list[Diagnostic], bool]:
    """The findings, and whether any other body was read."""
    body = callees.mir.inference.typed_body(definition)
    closures = [each for each in body.closures if each.is_move and not is_foreign(each.span)]
    if not closures or body.findings.unknowns:
        return [], False
    search = _Search(callees, body)
    return [
        each for closure in closures for each in search.left_behind(closure)
    ], search.reads_others


class _Search:
    def __init__(self, callees: Callees, body: typed.TypedBody) -> None:
        self._callees, self._contents, self._body = callees, callees.contents, body
        self._env = callees.types.env(body.definition)
        self._parents: dict[Expr, Expr] = {}
        self._uses: dict[Local, list[typed.Variable]] = {}
        self.reads_others = False

    def left_behind(self, closure: typed.Closure) -> Iterator[Diagnostic]:
        captures = closure.definition.captures or []
        whole = {each.local for each in captures if not each.steps}
        inside = list(typed.walk(closure))
        named: dict[Local, list[typed.Variable]] = {}
        for expr in inside:
            if (
                type(expr) is typed.Variable
                and expr.local not in whole
                and expr.ty.kind in (terms.ADT, terms.TUPLE)
            ):
                named.setdefault(expr.local, []).append(expr)
        declared = _declared(inside) if named else set()
        for local, uses in named.items():
            taken = {each.steps[0].index for each in captures if each.local is local}
            if (
                local in declared
                or is_foreign(uses[0].span)
                or not self._matters(uses[0].ty, taken)
            ):
                continue
            self._index()
            is_used_later = any(
                each not in uses and each.span.start > closure.span.start
                for each in self._uses[local]
            )
            if not is_used_later and self._escapes(closure, set()):
                yield _report(closure, uses[0], bool(taken))

    def _index(self) -> None:
        for outer in typed.walk(self._body.value) if not self._parents else ():
            self._parents.update(dict.fromkeys(typed.operands(outer), outer))
            if type(outer) is typed.Variable:
                self._uses.setdefault(outer.local, []).append(outer)

    def _matters(self, ty: Ty, taken: set[int]) -> bool:
        """Whether dropping what the closure does not take of a value has effects."""
        if not taken:
            is_own = ty.kind == terms.ADT and self._contents.own_destructor(ty) is not None
            return (
                self._has_effects(ty)
                if is_own
                else not ty.flags & terms.HAS_PARAM and self._env.has_significant_drop(ty)
            )
        if ty.kind == terms.ADT and (ty.head.kind is not DefKind.STRUCT or ty.is_box):
            return False
        if self._contents.own_destructor(ty):
            return self._has_effects(ty)
        names = self._callees.types.field_names(ty.head) if ty.kind == terms.ADT else ()
        for index, field in enumerate(self._env.field_types(ty)):
            is_kept_for_its_drop = (
                bool(names) and names[index].startswith("_") and not field.flags & terms.HAS_PARAM
            )
            if (
                index not in taken
                and self._contents.role(field) != "shared"
                and (
                    self._contents.guard(field)
                    or (is_kept_for_its_drop and self._env.has_significant_drop(field))
                    or (self._contents.own_destructor(field) and self._has_effects(field))
                )
            ):
                return True
        return False

    def _has_effects(self, ty: Ty) -> bool:
        drop = self._contents.own_destructor(ty)
        self.reads_others = True
        return drop is not None and self._callees.may(drop, ACTS | HAS_STATE)

    def _escapes(self, expr: Expr, seen: set[Local]) -> bool:
        """Whether it is returned, or given to a function that keeps it and is not waited for."""
        outer = self._parents.get(expr)
        if outer is None or type(outer) is typed.Return:
            return True
        if type(outer) is typed.Closure:
            return outer.body is expr
        if type(outer) is typed.Block and outer.tail is not expr:
            return any(self._escapes(use, seen) for use in self._later_uses(outer, expr, seen))
        if type(outer) is typed.Call and outer.callee is not expr:
            if self._is_kept(outer, outer.arguments.index(expr)):
                is_thread = self._contents.code(outer.ty) is not None
                return not (is_thread and self._is_waited_for(outer, set()))
            return bool(self._contents.code(outer.ty)) and self._escapes(outer, seen)
        passing = (
            typed.Block,
            typed.Coerce,
            typed.Cast,
            typed.Construct,
            typed.Tuple,
            typed.If,
            typed.Match,
            typed.DropTemporaries,
        )
        return type(outer) in passing and self._escapes(outer, seen)

    def _later_uses(self, block: typed.Block, value: Expr, seen: set[Local]) -> Iterator[Expr]:
        """Of the variable that a `let` binds the value to."""
        for statement in block.statements:
            if type(statement) is typed.LetStatement and statement.initializer is value:
                for binding in typed.bindings(statement.pattern):
                    if binding.local not in seen:
                        seen.add(binding.local)
                        yield from self._uses.get(binding.local, ())

    def _is_kept(self, call: typed.Call, position: int) -> bool:
        if call.callee.ty.kind != terms.FN_DEF:
            return False
        function, types = call.callee.ty.head, self._callees.types
        if function.kind not in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
            return False
        declared = types.signature(function).inputs[position : position + 1]
        is_static = any(
            each.kind == terms.OUTLIVES
            and each.args[0] in declared
            and each.args[1] is terms.static
            for each in types.predicates(function)
        )
        return is_static or (
            position > 0 and self._callees.of(call.callee.ty, self._env).model == "add"
        )

    def _is_waited_for(self, handle: Expr, seen: set[Local]) -> bool:
        outer = self._parents.get(handle)
        if type(outer) is typed.Block and outer.tail is not handle:
            return any(
                self._is_waited_for(use, seen) for use in self._later_uses(outer, handle, seen)
            )
        if type(outer) is typed.Call and outer.callee.ty.kind == terms.FN_DEF:
            model = self._callees.of(outer.callee.ty, self._env).model
            return model == "join" or (
                model in ("convert", "unwrap") and self._is_waited_for(outer, seen)
            )
        return type(outer) is typed.Await


def _declared(inside: list[Expr]) -> set[Local]:
    patterns: list[typed.Pattern] = []
    for expr in inside:
        if type(expr) is typed.Closure:
            patterns += [each.pattern for each in expr.params]
        elif type(expr) is typed.Block:
            patterns += [
                each.pattern for each in expr.statements if type(each) is typed.LetStatement
            ]
        elif type(expr) is typed.Match:
            patterns += [arm.pattern for arm in expr.arms]
        elif type(expr) is typed.Let:
            patterns.append(expr.pattern)
    return {each.local for pattern in patterns for each in typed.bindings(pattern)}


def _report(closure: typed.Closure, use: typed.Variable, is_partly_taken: bool) -> Diagnostic:
    name, what = use.local.name, "block" if closure.ty.kind == terms.COROUTINE else "closure"
    return Diagnostic(
        "warning",
        "uncaptured_guard",
        f"this `move` {what} does not take `{name}`, which is dropped while the {what} lives on",
        use.span.call_site(),
        "only a field of it is captured"
        if is_partly_taken
        else "this reads nothing, so it captures nothing",
        (
            Label(
                use.local.span.call_site(),
                f"`{name}` stays here, and is dropped when its scope ends",
            ),
        ),
        (Note("help", f"move all of it in with `let _{name.lstrip('_')} = {name};`"),),
    )
