"""The members of an impl have to be those of its trait, and demand no more than those do."""

from __future__ import annotations

from functools import partial
from typing import cast

from rvalue.checks.borrows.declarations import (
    check_outlives,
    check_subsignature,
    check_type,
    first_unmet,
    unmet_clause,
)
from rvalue.checks.borrows.item import Item, Shared
from rvalue.checks.borrows.prover import Prover
from rvalue.checks.items.signatures import require
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types, subject_of
from rvalue.types.display import show
from rvalue.types.generics import written_generics
from rvalue.types.terms import Args, Ty, erase, substitute

_UNSURE = terms.HAS_UNKNOWN | terms.HAS_ALIAS | terms.HAS_OPAQUE
_NOT_A_MEMBER = {
    DefKind.ASSOC_FUNCTION: "E0407",
    DefKind.ASSOC_TYPE: "E0437",
    DefKind.ASSOC_CONST: "E0438",
}


def check_members(shared: Shared, impl: Def, reference: Ty, findings: Findings) -> None:
    types, trait = shared.types, reference.head
    for member in impl.children:
        declared = trait.members(member.name)
        if not declared:
            message = f"`{member.name}` is not a member of trait `{trait.name}`"
            findings.error(_NOT_A_MEMBER.get(member.kind), message, member.span)
        elif not impl.is_derived and not types.declaration_findings(member):
            for other in declared:
                is_doubted = member.is_under_attribute_macro or other.is_under_attribute_macro
                if other.kind is member.kind and not is_doubted:
                    _COMPARISONS[member.kind](shared, member, other, reference, findings)
    missing = [
        f"`{each.name}`"
        for each in trait.children
        if not impl.members(each.name) and _is_required(types, impl, each, reference)
    ]
    if missing:
        message = f"not all trait items implemented, missing: {', '.join(missing)}"
        findings.error("E0046", message, impl.span)


def _is_required(types: Types, impl: Def, member: Def, reference: Ty) -> bool:
    if member.has_body or (isinstance(member.node, ast.TypeAlias) and member.node.type):
        return False
    # An impl for an unsized type may leave out what needs `Self: Sized`.
    this = types.self_type(reference.head)
    needs_size = any(each in types.own_predicates(member) for each in types.sized(this))
    return not needs_size or types.env(impl).is_sized(erase(reference.args[0]))


def _compare_functions(
    shared: Shared, function: Def, declared: Def, reference: Ty, findings: Findings
) -> None:
    types = shared.types
    mine, theirs = cast(ast.Function, function.node), cast(ast.Function, declared.node)
    name = f"method `{function.name}`"
    if mine.has_self != theirs.has_self:
        where = (
            "the impl, but not in the trait" if mine.has_self else "the trait, but not in the impl"
        )
        code = "E0185" if mine.has_self else "E0186"
        findings.error(code, f"{name} has a `self` declaration in {where}", function.span)
        return
    if len(mine.params) != len(theirs.params):
        message = (
            f"{name} has {len(mine.params)} parameters but its trait's has {len(theirs.params)}"
        )
        findings.error("E0050", message, mine.params[0].span if mine.params else function.span)
        return
    args = _arguments(types, function, declared, reference, findings)
    if args is None:
        return
    env = types.env(function)
    expected = env.instantiate(types.called_signature(declared), args).args
    actual = env.normalize(types.called_signature(function)).args
    written = [*[each.type for each in mine.params], mine.output]
    for one, other, node in zip(expected, actual, written, strict=True):
        if not (one.flags | other.flags) & _UNSURE and not env.solver().unify(one, other):
            label = f"expected `{show(one)}`, found `{show(other)}`"
            span = node.span if node else function.span
            findings.error("E0053", f"{name} has an incompatible type for trait", span, label)
            return

    promised = (
        _granted(types, function, declared, args),
        substitute(types.signature(declared), args),
    )
    known = len(findings.diagnostics)
    _check_demands(shared, function, promised, findings)
    if len(findings.diagnostics) == known and not promised[1].flags & terms.HAS_UNKNOWN:
        check_subsignature(shared, function, promised, findings)


def _arguments(
    types: Types, member: Def, declared: Def, reference: Ty, findings: Findings
) -> Args | None:
    """The impl's member's own parameters, as arguments of the trait's. None if they differ."""
    own, wanted = types.generics(member).own, types.generics(declared).own
    span, name = member.written.name_span, member.name
    lifetimes = [sum(each.kind == "lifetime" for each in params) for params in (own, wanted)]
    if len(own) - lifetimes[0] != len(wanted) - lifetimes[1]:
        findings.error("E0049", f"`{name}` has other generic parameters than its trait's", span)
        return None
    if lifetimes[0] != lifetimes[1]:
        findings.error(
            "E0195", f"the lifetime parameters of `{name}` do not match the trait's", span
        )
        return None
    for one, other in zip(own, wanted, strict=True):
        is_const = one.kind == "const" == other.kind
        pair = [types.const_param_type(each) for each in (one, other)] if is_const else []
        differ = (
            bool(pair) and pair[0] is not pair[1] and not (pair[0].flags | pair[1].flags) & _UNSURE
        )
        if one.kind != other.kind or differ:
            message = f"`{name}` has an incompatible generic parameter for its trait"
            findings.error("E0053", message, one.node.span if one.node else span)
            return None
    return (*reference.args, *[each.term for each in own])


def _granted(types: Types, member: Def, declared: Def, args: Args) -> tuple[Ty, ...]:
    """What a caller who goes through the trait has proved."""
    of_trait = [substitute(each, args) for each in types.own_predicates(declared)]
    return (*types.predicates(cast(Def, member.parent)), *of_trait)


def _check_demands(
    shared: Shared, member: Def, promised: tuple[tuple[Ty, ...], Ty | None], findings: Findings
) -> None:
    types = shared.types
    own = [each for each in types.own_predicates(member) if each not in promised[0]]
    if not own:
        return
    env = types.assuming(promised[0])
    extra = [p for p in own if p.kind == terms.IMPLEMENTS and env.holds(erase(p)) is False]
    for clause in extra or filter(None, [unmet_clause(shared, member, promised, own)]):
        label = f"impl has extra requirement `{show(clause)}`"
        span = span_of_clause(member, clause)
        findings.error("E0276", "impl has stricter requirements than trait", span, label)


def span_of_clause(owner: Def, clause: Ty) -> Span:
    """Where the bounds on the clause's subject are written."""
    generics, subject = written_generics(owner), subject_of(clause)
    name = subject.head[1] if subject.kind in (terms.PARAM, terms.REGION_PARAM) else None
    for each in generics.clauses:
        written = each.subject
        if type(written) is ast.PathType and written.path.segments[-1].name == name:
            return each.span
        if type(written) is ast.Lifetime and written.name == name:
            return each.span
    found = [*(each for each in generics.params if each.name == name), *generics.clauses]
    return found[0].span if found else owner.span


def _compare_constants(
    shared: Shared, constant: Def, declared: Def, reference: Ty, findings: Findings
) -> None:
    types, env = shared.types, shared.types.env(constant)
    own, wanted = types.type_of(constant), substitute(types.type_of(declared), reference.args)
    actual, expected = env.normalize(erase(own)), env.normalize(erase(wanted))
    if own is wanted or (actual.flags | expected.flags) & _UNSURE:
        return
    if not env.solver().unify(actual, expected):
        message = f"implemented const `{constant.name}` has an incompatible type for trait"
        label = f"expected `{show(expected)}`, found `{show(actual)}`"
        findings.error("E0326", message, cast(ast.Const, constant.node).type.span, label)
    elif first_unmet(
        Item(shared, constant), lambda p: p.relate(p.normalized(own), p.normalized(wanted))
    ):
        findings.error("E0308", "const not compatible with trait", constant.span)


def _compare_types(
    shared: Shared, member: Def, declared: Def, reference: Ty, findings: Findings
) -> None:
    types, written = shared.types, cast(ast.TypeAlias, member.node).type
    args = _arguments(types, member, declared, reference, findings)
    if args is None or written is None:
        return
    _check_demands(shared, member, (_granted(types, member, declared, args), None), findings)
    value, alias = types.type_of(member), terms.make(terms.PROJECTION, declared, args)
    check_type(shared, member, value, written.span, findings)
    for declared_bound in types.bounds(alias):
        bound = terms.transform(declared_bound, terms.HAS_ALIAS, {alias: value}.get)
        if bound.kind != terms.OUTLIVES:
            require(types.env(member), bound, written.span, findings)
        elif not bound.flags & terms.HAS_ALIAS:
            demand = partial(Prover.prove, predicate=bound)
            check_outlives(Item(shared, member), demand, "E0477", written.span, findings)


_COMPARISONS = {
    DefKind.ASSOC_FUNCTION: _compare_functions,
    DefKind.ASSOC_CONST: _compare_constants,
    DefKind.ASSOC_TYPE: _compare_types,
}
