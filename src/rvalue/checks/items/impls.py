"""An impl has to give what its trait asks for, and be the only one that does."""

from __future__ import annotations

from typing import cast

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.matching import impl_keys
from rvalue.types.selection import surely_applying_impls
from rvalue.types.terms import Ty, erase, substitute

_UNSURE = terms.HAS_UNKNOWN | terms.HAS_ALIAS | terms.HAS_OPAQUE
_NOT_A_MEMBER = {
    DefKind.ASSOC_FUNCTION: "E0407",
    DefKind.ASSOC_TYPE: "E0437",
    DefKind.ASSOC_CONST: "E0438",
}


def check_impl(types: Types, impl: Def, findings: Findings) -> None:
    node, reference = cast(ast.Impl, impl.node), types.impl_trait(impl)
    if node.trait is None:
        _check_inherent(types, impl, findings)
    elif reference is not None and not node.is_negative and not reference.flags & terms.HAS_UNKNOWN:
        if not reference.head.crate.is_guessed:
            _check_members(types, impl, reference, findings)
        _check_supertraits(types, impl, reference, findings)
        _check_overlap(types, impl, reference, findings)
        if reference.head.lang == "copy" and reference.args[0].kind == terms.ADT:
            _check_copy(types, impl, reference, findings)


def _check_inherent(types: Types, impl: Def, findings: Findings) -> None:
    ty = types.type_of(impl)
    if ty.kind == terms.ADT and not ty.head.crate.is_local:
        message = "cannot define inherent `impl` for a type outside of the crate that defines it"
        findings.error("E0116", message, impl.span)
        return
    for member in impl.children:
        for key in impl_keys(ty):
            for other in types.inherent_items(key, member.name):
                is_later = (
                    other.span.file is member.span.file and other.span.start > member.span.start
                )
                if is_later and types.type_of(cast(Def, other.parent)) is ty:
                    blamed = other if other.parent is impl else member
                    message = f"duplicate definitions with name `{member.name}`"
                    findings.error("E0592", message, blamed.span)


def _check_members(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    trait: Def = reference.head
    for member in impl.children:
        declared = trait.members(member.name)
        if not declared:
            message = f"`{member.name}` is not a member of trait `{trait.name}`"
            findings.error(_NOT_A_MEMBER.get(member.kind), message, member.span)
        elif member.kind is DefKind.ASSOC_FUNCTION and declared[0].kind is member.kind:
            _compare_functions(types, member, declared[0], reference, findings)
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
    types: Types, function: Def, declared: Def, reference: Ty, findings: Findings
) -> None:
    mine, theirs = cast(ast.Function, function.node), cast(ast.Function, declared.node)
    name = f"method `{function.name}`"
    if mine.has_self != theirs.has_self:
        where = (
            "the impl, but not in the trait" if mine.has_self else "the trait, but not in the impl"
        )
        code = "E0185" if mine.has_self else "E0186"
        findings.error(code, f"{name} has a `self` declaration in {where}", function.span)
        return
    own = [each.term for each in types.generics(function).own if each.kind != "lifetime"][::-1]
    wanted = types.generics(declared).own
    if len(own) != sum(each.kind != "lifetime" for each in wanted):
        findings.error(
            "E0049", f"{name} has other generic parameters than its trait's", mine.name_span
        )
        return
    if len(mine.params) != len(theirs.params):
        message = (
            f"{name} has {len(mine.params)} parameters but its trait's has {len(theirs.params)}"
        )
        findings.error("E0050", message, mine.params[0].span if mine.params else function.span)
        return
    args = (*reference.args, *[terms.erased if p.kind == "lifetime" else own.pop() for p in wanted])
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


def _self_span(types: Types, impl: Def) -> Span:
    if impl.is_derived:
        return cast(Def, types.type_of(impl).head).written.name_span
    return cast(ast.Impl, impl.node).self_type.span


def _check_supertraits(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    env = types.env(impl)
    for implied in types.implied_by(reference.head):
        goal = erase(substitute(implied, reference.args))
        if goal.kind == terms.IMPLEMENTS and env.holds(goal) is False:
            span = _self_span(types, impl)
            findings.error("E0277", f"the trait bound `{show(goal)}` is not satisfied", span)


def _check_overlap(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    """Only for an impl without type parameters; of two in this crate, the later is blamed."""
    if reference.flags & (_UNSURE | terms.HAS_PARAM | terms.HAS_BOUND):
        return
    for other in surely_applying_impls(types.env(impl).solver(), erase(reference)):
        if other is not impl:
            pair = [each for each in (impl, other) if each.crate.is_local]
            blamed = max(pair, key=lambda each: (each.is_derived, each.span.call_site().start))
            message = f"conflicting implementations of `{show(erase(reference))}`"
            findings.error("E0119", message, blamed.span)


def _check_copy(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    ty, env = erase(reference.args[0]), types.env(impl)
    span = _self_span(types, impl)
    fields = [field for each in types.variants(ty.head) for field in env.field_types(ty, each)]
    if any(env.holds(terms.implements(reference.head, field)) is False for field in fields):
        findings.error("E0204", "the trait `Copy` cannot be implemented for this type", span)
    elif types.destructor(ty.head) is not None:
        message = "the trait `Copy` cannot be implemented for this type; the type has a destructor"
        findings.error("E0184", message, span)
