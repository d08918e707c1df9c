"""Whether a value has a destructor or interior mutability, judged by the value where it shows.

    None::<Vec<u8>>             no destructor, though its type has one
    const N: Option<Cell<u8>> = None;   no interior mutability: a constant's initializer is read
    make()                      judged by its type: a function's body is never read

Promotion asks this before there is any MIR, so it reads the typed tree and ignores the order of
assignments. `checks.consts.qualifs` follows the flow of MIR, with the same leaves.
[destructors.scope.const-promotion]
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Literal

from rvalue.infer import typed
from rvalue.infer.typed import Expr, TypedBody
from rvalue.names.definitions import Def, DefKind, Local
from rvalue.query.memo import query
from rvalue.semantics.branch_values import BranchValues
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.infer.bodies import Inference

Quality = Literal["destructor", "interior mutability"]


def may_be_in(ty: Ty, quality: Quality, environment: Environment) -> bool:
    """By the type alone."""
    return environment.needs_drop(ty) if quality == "destructor" else not environment.is_freeze(ty)


def is_inherent(adt: Ty, quality: Quality, environment: Environment) -> bool:
    """Whether its values have the quality whatever their fields hold."""
    if adt.head.kind is DefKind.UNION:
        return may_be_in(adt, quality, environment)
    if quality == "destructor":
        return environment.types.destructor(adt.head) is not None
    return bool(adt.head.lang == "unsafe_cell")


class Qualifs:
    def __init__(self, inference: Inference) -> None:
        self.inference = inference

    def needs_drop(self, expr: Expr, body: TypedBody) -> bool:
        return self._judge(body, "destructor").has(expr)

    def has_interior_mutability(self, expr: Expr, body: TypedBody) -> bool:
        return self._judge(body, "interior mutability").has(expr)

    @query(on_cycle=lambda *_: True)
    def in_constant(self, constant: Def, quality: Quality) -> bool:
        """A trait's constant is judged by its type, since any impl may give it a value."""
        if not constant.has_body or (constant.parent and constant.parent.kind is DefKind.TRAIT):
            return True
        body = self.inference.typed_body(constant)
        return _Judge(self, body, quality).has(body.value)

    @query
    def _judge(self, body: TypedBody, quality: Quality) -> _Judge:
        return _Judge(self, body, quality)


class _Judge:
    def __init__(self, qualifs: Qualifs, body: TypedBody, quality: Quality) -> None:
        self._qualifs = qualifs
        self._types = qualifs.inference.types
        self._environment = self._types.env(body.definition)
        self._body = body
        self._branch_values = BranchValues(body)
        self._quality = quality
        self._known: dict[Expr, bool] = {}

    def has(self, expr: Expr) -> bool:
        if expr not in self._known:
            self._known[expr] = True  # The answer for `x = x`.
            self._known[expr] = self._in_type(expr.ty) and any(
                self._in_value(result) for result in self._branch_values.of(expr) if result
            )
        return self._known[expr]

    def _in_type(self, ty: Ty) -> bool:
        is_known = not ty.flags & terms.HAS_UNKNOWN
        return is_known and may_be_in(ty, self._quality, self._environment)

    def _in_value(self, expr: Expr) -> bool:
        if type(expr) is typed.Construct:
            return self._in_constructor(expr)
        if isinstance(expr, typed.Tuple | typed.Array | typed.Repeat | typed.Cast | typed.Coerce):
            return any(map(self.has, typed.operands(expr)))
        if type(expr) is typed.Field or (type(expr) is typed.Index and expr.method is None):
            return self.has(expr.base)
        if type(expr) is typed.NamedConstant:
            return self._qualifs.in_constant(expr.definition, self._quality)
        if type(expr) is typed.ConstBlock:
            return self.has(expr.body)
        if type(expr) is typed.Closure:
            return any(self._in_type(capture.ty) for capture in expr.definition.captures or ())
        if type(expr) is typed.Variable and expr.local in self._assigned:
            return any(map(self.has, self._assigned[expr.local]))
        return True

    def _in_constructor(self, expr: typed.Construct) -> bool:
        if is_inherent(expr.ty, self._quality, self._environment) or any(
            map(self.has, expr.values)
        ):
            return True
        if expr.base is None or not self.has(expr.base):
            return False
        fields = self._environment.field_types(expr.ty, expr.variant)
        return any(self._in_type(ty) for at, ty in enumerate(fields) if at not in expr.indices)

    @cached_property
    def _assigned(self) -> dict[Local, list[Expr]]:
        """All that is ever stored in each `let` variable, unless a borrow could change it."""
        stored: dict[Local, list[Expr]] = {}
        for expr in typed.walk(self._body.value):
            if type(expr) is typed.Block:
                for let in expr.statements:
                    if type(let) is typed.LetStatement:
                        for binding in typed.bindings(let.pattern):
                            stored[binding.local] = [let.initializer] if let.initializer else []
            elif type(expr) is typed.Assign and (local := _owner(expr.left)) in stored:
                stored[local].append(expr.right)
            elif type(expr) is typed.Borrow and (local := _owner(expr.operand)) in stored:
                may_write = expr.mutable or expr.raw
                if may_write or not self._environment.is_freeze(expr.operand.ty):
                    del stored[local]
        return stored


def _owner(place: Expr) -> Local | None:
    while type(place) is typed.Field or type(place) is typed.Index:
        place = place.base
    return place.local if type(place) is typed.Variable else None
