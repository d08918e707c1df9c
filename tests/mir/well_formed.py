"""Checks a body against what `rvalue.mir.body` promises."""

from rvalue.mir import body as mir
from rvalue.mir.dataflow import forward
from rvalue.mir.printing import show_place
from rvalue.types import terms

ANALYSIS_ONLY = (mir.FakeRead, mir.Ascribe, mir.FalseEdge)


def faults(body, types, *, elaborated=False):
    for member in body.family():
        yield from _graph_faults(member)
        yield from _unset_operands(member)
        env = types.env(member.owner)
        for block in member.blocks:
            for node in block.nodes:
                if elaborated and isinstance(node, ANALYSIS_ONLY):
                    yield f"{node.span}: {type(node).__name__} is left"
                for actual, expected in _type_pairs(member, node, env):
                    if not _is_same(actual, expected):
                        yield f"{node.span}: {type(node).__name__} has {actual} for {expected}"


def _is_same(first, second):
    if (first.flags | second.flags) & (terms.HAS_OPAQUE | terms.HAS_UNKNOWN):
        return True
    return terms.erase_all(first) is terms.erase_all(second)


def _graph_faults(body):
    dominators = {0: 1}
    for number, block in enumerate(body.blocks):
        if number not in dominators:
            yield f"{body.span}: block {number} has no earlier predecessor"
            return
        for successor in mir.successors(block.terminator):
            if block.is_cleanup and not body.blocks[successor].is_cleanup:
                yield f"{body.span}: block {number} leaves its clean-up path"
            if successor > number:
                known = dominators.get(successor, -1)
                dominators[successor] = known & dominators[number] | 1 << successor
            elif not successor or not dominators[number] >> successor & 1:
                yield f"{body.span}: the edge from {number} to {successor} closes no loop"


def _unset_operands(body):
    """The checks do not track the builder's own locals, so it has to set each before any use."""

    def written(node):
        place = getattr(node, "destination", None) or (type(node) is mir.Assign and node.place)
        return 1 << place.local if place else 0

    sets = [sum({written(node) for node in block.nodes}) for block in body.blocks]
    states = forward(body, -1, [0] * len(sets), sets)
    for block, unset in zip(body.blocks, states, strict=True):
        for node in block.nodes:
            for operand in mir.operands(node.value if type(node) is mir.Assign else node):
                place = getattr(operand, "place", None)
                is_own = place and body.locals[place.local].kind in ("operand", "drop flag")
                if is_own and unset >> place.local & 1:
                    yield f"{node.span}: {show_place(place)} may be unset"
            unset &= ~written(node)


def _type_pairs(body, node, env):
    value = node.value if type(node) is mir.Assign else node
    for holder in (node, value, *mir.operands(value)):
        if (place := getattr(holder, "place", None)) is not None:
            yield from _place_pairs(body, place, env)
    if type(node) is mir.Call:
        signature = env.signature_of(node.callee.ty)
        yield node.destination.ty, signature.output
        yield from zip([each.ty for each in node.arguments], signature.inputs, strict=False)
    elif type(node) is mir.Checked:
        yield node.destination.ty, node.left.ty
    elif type(value) is mir.Ref:
        yield terms.ref(value.place.ty, value.kind not in ("shared", "fake")), node.place.ty
    elif type(node) is mir.Assign and hasattr(value, "ty"):
        yield value.ty, node.place.ty
    if type(value) is mir.Aggregate and value.ty.kind != terms.ARRAY and value.active is None:
        fields = env.field_types(value.ty, value.variant)
        yield from zip([each.ty for each in value.operands], fields, strict=True)


def _place_pairs(body, place, env):
    ty = body.locals[place.local].ty
    for step in place.projections:
        if ty.flags & terms.HAS_OPAQUE:
            return
        if step.kind == mir.DEREF:
            yield step.ty, ty.pointee
        elif step.kind == mir.FIELD:
            yield step.ty, env.field_types(ty, step.variant)[step.index]
        elif step.kind != mir.SUBSLICE:
            yield step.ty, ty.args[0]
        ty = step.ty
    yield place.ty, ty
