"""Traits that the language implements itself, by the shape of a type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Final

from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.closures import CLOSURE_KINDS, ClosureDef
from rvalue.types.doubt import FOR_LATER, OF_UNKNOWN_TYPE, Assumed
from rvalue.types.terms import (
    ADT,
    ARRAY,
    CLOSURE,
    COROUTINE,
    DYN,
    FN_DEF,
    FN_PTR,
    SLICE,
    TUPLE,
    VAR,
    Ty,
    implements,
    substitute,
)
from rvalue.types.unification import is_open

if TYPE_CHECKING:
    from rvalue.types.context import Types
    from rvalue.types.environment import Environment
    from rvalue.types.solver import Solver


class _NotBuiltIn:
    """Impls have to decide."""


NOT_BUILT_IN: Final = _NotBuiltIn()
Verdict = bool | _NotBuiltIn | None  # None: it cannot be told yet.

FN_TRAITS: Final = ("fn", "fn_mut", "fn_once")
ASYNC_FN_TRAITS: Final = ("async_fn", "async_fn_mut", "async_fn_once")
# Stable code cannot implement these, so no macro does.
CLOSED_TRAITS: Final = (*FN_TRAITS, *ASYNC_FN_TRAITS, "coerce_unsized", "Try", "tuple_trait")
_UNSIZED = frozenset((terms.STR, SLICE, DYN, terms.FOREIGN))
_ABSTRACT = frozenset((terms.PARAM, terms.PROJECTION, terms.OPAQUE))


def prove(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    rule = _RULES.get(goal.head.lang)
    return rule(solver, goal, out) if rule else NOT_BUILT_IN


def may_be_implemented(solver: Solver, goal: Ty) -> bool:
    """No impl makes a type `Copy` if it has a destructor, or a field that is not."""
    ty, types = goal.args[0], solver.types
    if goal.head.lang != "copy":
        return True
    if ty.kind != ADT or types.destructor(ty.head) is not None:
        return False
    if ty.flags & terms.HAS_VAR or goal in solver.choosing:
        return True
    fields = [f for each in types.variants(ty.head) for f in solver.env.field_types(ty, each)]
    solver.choosing.append(goal)
    try:
        return solver.evaluate([implements(goal.head, each) for each in fields]) is not False
    finally:
        solver.choosing.pop()


# Sized


def is_plainly_sized(types: Types, ty: Ty) -> bool:
    """Whether it is sized whatever its arguments are."""
    kind = ty.kind
    if kind == ADT:
        return types.is_always_sized(ty.head)
    if kind == TUPLE:
        return not ty.args or is_plainly_sized(types, terms.shallow(ty.args[-1]))
    return kind not in _UNSIZED and kind not in _ABSTRACT and not is_open(ty)


def _sized(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    ty = goal.args[0]
    if ty.kind == ADT:
        last = solver.instantiate(solver.types.fields(ty.head)[-1], ty.args, out)
    elif ty.kind == TUPLE:
        last = ty.args[-1]
    else:
        return False
    out.append(implements(goal.head, last))
    return True


# Copy and Clone


def captured_types(closure: Ty) -> list[Ty] | None:
    """None until the body that holds the closure has been inferred."""
    definition: ClosureDef = closure.head
    if definition.captures is None:
        return None
    return [substitute(capture.ty, closure.args) for capture in definition.captures]


def _copy(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    ty = goal.args[0]
    parts: Sequence[Ty] | None
    if ty.kind in (FN_DEF, FN_PTR, VAR):
        return True
    if ty.kind in (TUPLE, terms.PATTERN):
        parts = ty.args
    elif ty.kind == CLOSURE:
        parts = captured_types(ty)
        if parts is None:
            return None
    else:
        return NOT_BUILT_IN
    out += [implements(goal.head, part) for part in parts]
    return True


# Calls


def call_signature(solver: Solver, callee: Ty, out: list[Ty]) -> Ty | None:
    """The signature of a function, a fn pointer or a closure, as a fn pointer type."""
    if callee.kind == FN_PTR:
        return callee
    if callee.kind == FN_DEF:
        return solver.instantiate(solver.types.signature(callee.head), callee.args, out)
    if callee.kind in (CLOSURE, COROUTINE):
        definition: ClosureDef = callee.head
        if definition.captures is None:  # Its body is being inferred, with these very arguments.
            return definition.signature
        return solver.instantiate(definition.signature, callee.args, out)
    return None


def _callable(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    callee, name = goal.args[0], goal.head.lang
    signature = call_signature(solver, callee, out) if callee.kind != COROUTINE else None
    if signature is None:
        return NOT_BUILT_IN
    if signature.head[:3] != terms.SAFE_RUST_FN[:3]:
        return False
    is_async = name in ASYNC_FN_TRAITS
    if callee.kind == CLOSURE and not name.endswith("once"):
        kind, wanted = callee.head.kind, (ASYNC_FN_TRAITS if is_async else FN_TRAITS).index(name)
        # Without its arguments, a goal asks only for the kind, which is the last thing known.
        if len(goal.args) == 1:
            return None if kind is None else CLOSURE_KINDS.index(kind) <= wanted
        if kind is None:
            out.append(implements(goal.head, callee))
        elif CLOSURE_KINDS.index(kind) > wanted:
            return False
    opened = terms.open_signature(signature)
    if not solver.try_unify(terms.tuple_of(opened.inputs), goal.args[1]):
        return False
    if is_async:
        out.append(implements(solver.types.lang("future_trait"), opened.output))
    return True


# Unsize


def _unsize(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    source, target = goal.args
    if is_open(target):
        return None
    if target.kind == DYN:
        return (
            _upcast(solver, source, target, out)
            if source.kind == DYN
            else _to_dyn(solver, goal, out)
        )
    if source.kind == ARRAY and target.kind == SLICE:
        return solver.try_unify(source.args[0], target.args[0])
    if source.kind == ADT == target.kind and source.head is target.head:
        return _unsize_struct(solver, goal, out)
    return False


def _to_dyn(solver: Solver, goal: Ty, out: list[Ty]) -> bool:
    source, target = goal.args
    head: terms.DynHead = target.head
    out += solver.types.sized(source)
    out += [implements(trait, source) for trait in head.auto_traits]
    principal = terms.principal_of(target, source)
    if principal is not None:
        out.append(principal)
        out += solver.env.object_equalities(target, source)
    return True


def _upcast(solver: Solver, source: Ty, target: Ty, out: list[Ty]) -> bool:
    env = solver.env
    if not all(env.promises(source, trait) for trait in target.head.auto_traits):
        return False
    wanted = terms.principal_of(target, source)
    if wanted is None:
        return True
    mark = solver.mark()
    supertraits = [solver.normalize_arguments(e, out) for e in env.promises(source, wanted.head)]
    if any(solver.try_unify(each, wanted) for each in supertraits) and all(
        any(
            solver.try_unify(each, equality) for each in env.promises(source, equality.args[0].head)
        )
        for equality in env.object_equalities(target, source)
    ):
        return True
    solver.rollback(mark)
    return False


def _unsize_struct(solver: Solver, goal: Ty, out: list[Ty]) -> bool:
    """Only the parameters that the last field alone mentions may change."""
    source, target = goal.args
    fields = solver.types.fields(source.head) if source.head.kind is DefKind.STRUCT else ()

    def mentioned(within: Sequence[Ty]) -> set[int]:
        parts = [part for field in within for part in terms.parts(field, terms.HAS_PARAM)]
        return {part.head[0] for part in parts if part.kind in (terms.PARAM, terms.CONST_PARAM)}

    changing = mentioned(fields[-1:]) - mentioned(fields[:-1])
    mixed = tuple([target.args[i] if i in changing else arg for i, arg in enumerate(source.args)])
    if not changing or not solver.try_unify(terms.make(ADT, source.head, mixed), target):
        return False
    tails = [solver.instantiate(fields[-1], each.args, out) for each in (source, target)]
    out.append(implements(goal.head, *tails))
    return True


# Auto traits


def prove_auto(solver: Solver, goal: Ty, out: list[Ty]) -> bool | Assumed | None:
    """A type has an auto trait if all that it is made of has."""
    ty, env = goal.args[0], solver.env
    parts: Sequence[Ty] | None
    if ty.kind == ADT:
        if ty.head.lang == "phantom_data":
            parts = ty.args
        else:
            declared = [f for each in env.types.variants(ty.head) for f in env.types.fields(each)]
            parts = [solver.instantiate(field, ty.args, out) for field in declared]
            # What the library keeps in an absent crate is plain storage for its arguments.
            if ty.head.crate.is_library and any(f.flags & terms.HAS_UNKNOWN for f in declared):
                parts = [arg for arg in ty.args if not arg.is_region]
    elif ty.kind in (TUPLE, terms.PATTERN, SLICE):
        parts = ty.args
    elif ty.kind in (ARRAY, terms.REF, terms.POINTER):
        parts = [ty.pointee]
    elif ty.kind == CLOSURE:
        parts = captured_types(ty)
        if parts is None:
            return None
    elif ty.kind == COROUTINE and goal.head.lang == "unpin":
        return False
    elif ty.kind in (COROUTINE, terms.OPAQUE):
        if solver.defers or ty.flags & terms.HAS_VAR:
            return None if ty.flags & terms.HAS_VAR else FOR_LATER
        if ty.kind == terms.OPAQUE and _is_abstract(env, ty):
            return False
        parts = hidden_parts(env, ty)
        if parts is None:
            return OF_UNKNOWN_TYPE
    else:
        return ty.kind not in (DYN, terms.FOREIGN, terms.PARAM, terms.PROJECTION)
    out += [implements(goal.head, part) for part in parts]
    return True


def _is_abstract(env: Environment, opaque: Ty) -> bool:
    """Whether it is returned by a trait's method, of which a bound or a `dyn` hides the impl."""
    trait = opaque.head.owner.parent
    if trait is None or trait.kind is not DefKind.TRAIT:
        return False
    count = len(env.types.generics(trait).params)
    selection = env.select(implements(trait, *opaque.args[:count]))
    return selection is not None and selection.kind == "param"


def hidden_parts(env: Environment, ty: Ty) -> Sequence[Ty] | None:
    """What an `impl Trait` or a future holds, which only a body can tell; None if it cannot."""
    if ty.kind == terms.OPAQUE:
        hidden = env.hidden(ty)
        return None if hidden is None else [hidden]
    evaluator = env.types.evaluator
    if evaluator is None or ty.head.captures is None:
        return None
    held = evaluator.held_across_awaits(ty.head)
    if held is None:
        return None
    return [*env.field_types(ty), *[env.instantiate(each, ty.args) for each in held]]


def _of_kind(kind: int) -> Callable[[Solver, Ty, list[Ty]], Verdict]:
    return lambda _solver, goal, _out: goal.args[0].kind == kind or NOT_BUILT_IN


def _always(solver: Solver, goal: Ty, out: list[Ty]) -> Verdict:
    return True


_RULES: Final[dict[str, Callable[[Solver, Ty, list[Ty]], Verdict]]] = {
    "sized": _sized,
    "unsize": _unsize,
    "tuple_trait": _of_kind(TUPLE),
    "fn_ptr_trait": _of_kind(FN_PTR),
    "future_trait": _of_kind(COROUTINE),
    **dict.fromkeys(("copy", "clone", "trivial_clone"), _copy),
    **dict.fromkeys((*FN_TRAITS, *ASYNC_FN_TRAITS), _callable),
    **dict.fromkeys(("meta_sized", "pointee_sized", "destruct"), _always),
    **dict.fromkeys(("discriminant_kind", "pointee_trait"), _always),
}
