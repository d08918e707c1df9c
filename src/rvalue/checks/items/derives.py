"""What a built-in derive demands of each field. The error is at the field."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.display import show, unsatisfied

_FIELDWISE = ("Clone", "Debug", "Default", "Hash", "PartialEq", "Eq", "PartialOrd", "Ord")


def derive_errors(types: Types, impl: Def) -> Iterator[Diagnostic]:
    reference = types.impl_trait(impl)
    if reference is None or not _is_built_in(impl) or reference.args[0].kind != terms.ADT:
        return
    trait, ty, env = reference.head, terms.erase(reference.args[0]), types.env(impl)
    adt: Def = ty.head
    if adt.kind is DefKind.UNION:
        goal = terms.implements(types.lang("copy"), ty)
        if trait.lang == "clone" and env.holds(goal) is False:
            yield Diagnostic("error", "E0277", unsatisfied(goal), impl.span)
        return
    if trait.name not in _FIELDWISE or (trait.name == "Default" and adt.kind is DefKind.ENUM):
        return
    is_packed = types.repr(adt).packed and trait.name not in ("Default", "Eq")
    for variant in types.variants(adt):
        written = cast(ast.StructItem, variant.node).fields
        for field, own in zip(written, env.field_types(ty, variant), strict=True):
            goal = terms.implements(trait, *[own] * len(reference.args))
            if env.holds(goal) is False:
                if trait.name == "PartialEq":
                    message = f"binary operation `==` cannot be applied to type `{show(own)}`"
                    yield Diagnostic("error", "E0369", message, field.span)
                else:
                    yield Diagnostic("error", "E0277", unsatisfied(goal), field.span)
            elif is_packed and env.holds(terms.implements(types.lang("copy"), own)) is False:
                message = (
                    "cannot move out of a field of a packed struct, which the derive must copy"
                )
                yield Diagnostic("error", "E0507", message, field.span)


def is_of_faulty_derive(types: Types, member: Def) -> bool:
    """Its impl has the errors, so its own would only repeat them."""
    impl = member.parent
    if impl is None or impl.kind is not DefKind.IMPL or not _is_built_in(impl):
        return False
    return next(derive_errors(types, impl), None) is not None


def _is_built_in(impl: Def) -> bool:
    context = impl.span.context if impl.is_derived else None
    macro = context and context.expansion.macro
    return isinstance(macro, Def) and macro.crate.is_library
