"""Function signatures with elision resolved, and the opaque types that they return."""

from __future__ import annotations

from typing import cast

from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.bounds import is_relaxed, lower_bounds
from rvalue.types.generics import impl_traits
from rvalue.types.lowering import Binder, Lowering, OpaqueBounds
from rvalue.types.terms import Args, FnHeader, OpaqueDef, Ty, make


def lower_signature(lowering: Lowering) -> Ty:
    owner = lowering.owner
    node = cast(ast.Function, owner.node)
    binder = Binder(0, lowering.generics.late)
    written = [cast(ast.Type, param.type) for param in node.params]
    inputs, elided = lowering.inputs(written, binder, node.has_self, node.is_async)
    late = tuple(binder.regions)
    count = allow_opaque_types(lowering, node.output, late)
    with lowering.eliding(elided):
        output = lowering.type(node.output) if node.output else terms.unit
    if node.is_async:
        types = lowering.types
        future = make(terms.OPAQUE, OpaqueDef(owner, count), lowering.generics.identity + late)
        trait = types.lang("future_trait")
        result = make(terms.PROJECTION, trait.members("Output")[0], (future,))
        promises = [terms.implements(trait, future), terms.equals(result, output)]
        lowering.opaques[future.head] = OpaqueBounds(late, [*promises, *types.sized(future)])
        output = future
    return terms.fn_pointer(inputs, output, FnHeader(node.is_unsafe, node.abi, node.variadic, late))


def allow_opaque_types(lowering: Lowering, root: ast.Type | None, late: Args) -> int:
    """Makes each `impl Trait` in `root` lower to an opaque type, and counts them."""
    numbers = {node: number for number, node in enumerate(impl_traits([root]))}
    lowered: dict[ast.ImplType, Ty] = {}

    def lower(node: ast.ImplType) -> Ty:
        if node not in lowered:
            head = OpaqueDef(lowering.owner, numbers[node])
            opaque = lowered[node] = make(terms.OPAQUE, head, _captures(lowering, node, late))
            predicates = lower_bounds(lowering, opaque, node.bounds)
            if not is_relaxed(node.bounds):
                predicates += lowering.types.sized(opaque)
            lowering.opaques[head] = OpaqueBounds(late, predicates)
        return lowered[node]

    lowering.opaque = lower
    return len(numbers)


def _captures(lowering: Lowering, node: ast.ImplType, late: Args) -> Args:
    """The opaque type's arguments, with `'static` for each lifetime that it cannot hold."""
    every = lowering.generics.identity + late
    listed = next((bound for bound in node.bounds if type(bound) is ast.UseBound), None)
    if listed is not None:
        names = [each for each in listed.captured if isinstance(each, ast.Lifetime)]
        kept = {lowering.region(name, name) for name in names}
    elif node.span.edition >= 2024 or _belongs_to_trait(lowering.owner):
        return every
    else:
        predicates = lower_bounds(lowering, terms.unit, node.bounds)
        kept = {part for each in predicates for part in terms.parts(each, terms.HAS_REGION)}
    return tuple([terms.static if arg.is_region and arg not in kept else arg for arg in every])


def _belongs_to_trait(function: Def) -> bool:
    parent = function.parent
    if function.kind is not DefKind.ASSOC_FUNCTION or parent is None:
        return False
    return parent.kind is DefKind.TRAIT or cast(ast.Impl, parent.written).trait is not None
