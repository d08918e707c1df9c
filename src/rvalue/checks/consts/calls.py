"""Which calls a const context may make, with the library's const stability."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec.structs import replace

from rvalue.mir.body import Call, NamedConst
from rvalue.names.definitions import UNDECIDED, Def, DefKind
from rvalue.names.features import feature_in
from rvalue.source.diagnostics import Diagnostic, Note
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import bounds
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.generics import generic_parent, written_generics
from rvalue.types.lowering import Lowering
from rvalue.types.terms import CLOSURE, FN_DEF, IMPLEMENTS, REF, STR, Ty, implements, make, str_

_MAX_NESTED_IMPLS = 16
# The number of references around the `str` that each takes.
_PANICS_WITH_TEXT = {"begin_panic": 1, "panic_display": 2}


def is_const_function(function: Def) -> bool:
    """Also true of a constructor, and of what a `const impl` or a `const trait` holds."""
    item = function.written
    if not isinstance(item, ast.Function) or item.is_const:
        return True
    if function.attribute("rustc_non_const_trait_method"):
        return False
    holder = (
        function.parent.written
        if function.kind is DefKind.ASSOC_FUNCTION and function.parent
        else None
    )
    return isinstance(holder, ast.Impl | ast.Trait) and holder.is_const


def is_stably_const(callee: Ty) -> bool:
    """Whether stable Rust may call it in a const context."""
    if callee.kind != FN_DEF:
        return False
    function: Def = callee.head
    is_of_trait = function.parent is not None and function.parent.kind is DefKind.TRAIT
    return not is_of_trait and is_const_function(function) and not _const_feature(function)


class CallChecker:
    """`context` names, in the plural, the kind of thing that makes the calls."""

    def __init__(self, caller: Def, context: str, types: Types) -> None:
        self._crate = caller.crate
        self._context = context
        self._types = types
        self._env = types.env(caller)

    def pattern_errors(self, call: Call, constant: NamedConst) -> Iterator[Diagnostic]:
        """A constant is matched field by field, which takes a call only where one is a `str`."""
        evaluator, callee = self._types.evaluator, call.callee
        if evaluator is not None and evaluator.holds_text(constant.definition, constant.args):
            of_text = replace(callee, ty=make(FN_DEF, callee.ty.head, (str_, str_)))
            yield from self.errors(replace(call, callee=of_text))

    def errors(self, call: Call) -> Iterator[Diagnostic]:
        callee = call.callee.ty
        if callee.kind != FN_DEF:
            yield _error(
                None, f"function pointer calls are not allowed in {self._context}", call.span
            )
            return
        function: Def = callee.head
        if call.source == "pattern" and callee.args[0].kind != STR:
            return  # See `pattern_errors`.
        if depth := _PANICS_WITH_TEXT.get(function.lang or ""):
            if not _is_text(call.arguments[0].ty, depth):
                message = "argument to `panic!()` in a const context must have type `&str`"
                yield _error(None, message, call.span)
            return

        trait = (
            function.parent if function.parent and function.parent.kind is DefKind.TRAIT else None
        )
        if function.flags & UNDECIDED:  # A build script may choose one that is `const`.
            return
        span = call.name_span
        has_const_traits = "const_trait_impl" in self._crate.features
        if not is_const_function(function) or (
            trait
            and not has_const_traits
            and not self._is_const_impl(self._reference(trait, callee))
        ):
            error = _error("E0015", self._complaint(call, "non-const"), span)
            allowed = "constant functions, tuple structs and tuple variants"
            error.notes = (Note("note", f"calls in {self._context} are limited to {allowed}"),)
            yield error
            return
        if not has_const_traits and (trait or has_const_bounds(function)):
            yield _error("E0658", self._complaint(call, "conditionally-const"), span)
        subject = trait or function
        feature = _const_feature(subject)
        if feature and not self._allows(feature, subject, call.span):
            what = f"`{trait.name}`" if trait else f"`{_name(function)}`"
            message = f"{what} is not yet stable as a const {'trait' if trait else 'fn'}"
            error = _error(None, message, span if call.source == "index" else call.span)
            error.notes = (Note("help", f"it needs the nightly feature `{feature}`"),)
            yield error

    def _allows(self, feature: str, subject: Def, span: Span) -> bool:
        if feature in self._crate.features or self._crate.is_library:
            return True
        macro = span.context.expansion.macro if span.context else None
        return subject.crate is self._crate or (
            isinstance(macro, Def) and macro.attribute("allow_internal_unstable") is not None
        )

    def _reference(self, trait: Def, callee: Ty) -> Ty:
        return implements(trait, *callee.args[: len(self._types.generics(trait).params)])

    def _is_const_impl(self, reference: Ty, depth: int = 0) -> bool:
        selection = self._env.select(reference)
        if selection is None or depth > _MAX_NESTED_IMPLS:
            return False
        if selection.kind == "builtin":
            subject = reference.args[0]
            return subject.kind == FN_DEF and is_const_function(subject.head)
        impl = selection.impl
        if impl is None or not (isinstance(impl.written, ast.Impl) and impl.written.is_const):
            return False
        return all(
            self._is_const_impl(self._env.instantiate(condition, selection.args), depth + 1)
            for condition in self._const_conditions(impl)
        )

    def _const_conditions(self, impl: Def) -> Iterator[Ty]:
        lowering = Lowering(self._types, impl)
        generics = written_generics(impl)
        named = self._types.generics(impl).named
        subjects = [(named.get(param.name), param.bounds) for param in generics.params]
        subjects += [
            (lowering.type(clause.subject), clause.bounds)
            for clause in generics.clauses
            if isinstance(clause.subject, ast.Type)
        ]
        for subject, written in subjects:
            if subject is not None:
                conditions = bounds.lower_bounds(
                    lowering, subject, list(filter(_is_const, written))
                )
                yield from (each for each in conditions if each.kind == IMPLEMENTS)

    def _complaint(self, call: Call, constness: str) -> str:
        callee, where = call.callee.ty, f"in {self._context}"
        function: Def = callee.head
        subject = f"`{show(callee.args[0])}`" if callee.args else ""
        if call.source == "pattern":
            return f"cannot match on {subject} {where}"
        if call.callee.span.is_desugaring:
            if function.name in ("into_iter", "next"):
                return f"cannot use `for` loop on {subject} {where}"
            if function.name in ("branch", "from_residual"):
                return f"`?` is not allowed on {subject} {where}"
        if call.source == "deref":
            return f"cannot perform {constness} deref coercion on {subject} {where}"
        if call.source in ("operator", "index"):
            what = "operator"
        elif call.source == "overloaded" or (callee.args and callee.args[0].kind == CLOSURE):
            what = "closure"
        elif _is_formatting(call.span):
            what = "formatting macro"
        elif function.kind is DefKind.ASSOC_FUNCTION:
            has_self = isinstance(function.written, ast.Function) and function.written.has_self
            what = f"{'method' if has_self else 'associated function'} `{_name(function)}`"
        else:
            what = f"function `{_name(function)}`"
        return f"cannot call {constness} {what} {where}"


def _error(code: str | None, message: str, span: Span) -> Diagnostic:
    return Diagnostic("error", code, message, span)


def _name(function: Def) -> str:
    """`Type::method` or `module::function`."""
    return (
        function.path.removeprefix(function.module.path + "::")
        if function.kind is DefKind.ASSOC_FUNCTION
        else function.path
    )


def _is_text(ty: Ty, references: int) -> bool:
    for _ in range(references):
        if ty.kind != REF:
            return False
        ty = ty.pointee
    return ty.kind == STR


def _is_formatting(span: Span) -> bool:
    return span.context is not None and "format_args" in span.context.expansion.name


def _is_const(bound: ast.Bound) -> bool:
    return type(bound) is ast.TraitBound and bound.constness == "[const]"


def has_const_bounds(definition: Def | None) -> bool:
    if definition is None or definition.kind in (DefKind.STRUCT, DefKind.VARIANT):
        return False
    generics = written_generics(definition)
    holders: list[ast.GenericParam | ast.WhereClause] = [*generics.params, *generics.clauses]
    return any(_is_const(bound) for each in holders for bound in each.bounds) or has_const_bounds(
        generic_parent(definition)
    )


def _const_feature(subject: Def) -> str | None:
    """The nightly feature that a call needs in a const context, though not elsewhere."""
    if subject.attribute("rustc_const_stable"):
        return None
    attribute = subject.attribute("rustc_const_unstable")
    if attribute is None and subject.kind is DefKind.ASSOC_FUNCTION and subject.parent:
        attribute = subject.parent.attribute("rustc_const_unstable")
    return feature_in(attribute) if attribute else None
