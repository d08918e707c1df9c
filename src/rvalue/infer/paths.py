"""Paths as values, and as the names of structs and variants."""

from __future__ import annotations

from typing import cast

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.context import Context, Expectation, names_lifetime, written_arguments
from rvalue.infer.probing import Candidate, Probe, fit
from rvalue.names.definitions import Def, DefKind, Local, ParamTarget, SelfTarget, Unresolved
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.doubt import has_unseen_members
from rvalue.types.matching import impl_keys
from rvalue.types.terms import ADT, FN_DEF, Args, Ty, Var, erase_unbound, make

_CONSTRUCTORS = (DefKind.STRUCT, DefKind.VARIANT)


class Item(Struct):
    """A definition with its generic arguments."""

    definition: Def
    args: Args
    written: Args | None = None


def check_path(cx: Context, node: ast.PathExpr, expected: Expectation) -> typed.Expr:
    path, span = node.path, node.span
    target = path.target
    if type(target) is Local:
        return typed.Variable(span, cx.locals.get(target, terms.unknown), target)
    if type(target) is ParamTarget and path.resolved == len(path.segments):
        generics = cx.types.generics(target.owner)
        param = generics.named[target.name]
        declared = cx.types.const_param_type(generics.params[param.head[0]])
        return typed.ConstParam(span, cx.accept(declared, span), param)
    item = resolve_value(cx, path)
    return value_of(cx, item, span) if item else cx.give_up(span)


def check_lang_item(cx: Context, node: ast.LangItemExpr, expected: Expectation) -> typed.Expr:
    definition = cx.types.lang(node.name)
    if node.member is not None:
        members = definition.members(node.member) or cx.types.inherent_items(
            definition, node.member
        )
        if not members:
            reason = f"the standard library in use has no `{definition.name}::{node.member}`"
            cx.diagnostics.findings.unknown(node.span, reason)
            return cx.give_up(node.span)
        definition = members[0]
    return value_of(cx, Item(definition, cx.fresh_arguments(definition)), node.span)


def value_of(cx: Context, item: Item, span: Span) -> typed.Expr:
    definition, args = item.definition, item.args
    kind, types = definition.kind, cx.types
    if kind is DefKind.STATIC:
        return typed.Static(span, cx.instantiate(types.type_of(definition), (), span), definition)
    cx.require_predicates(definition, args, span)
    if kind is DefKind.CONST or kind is DefKind.ASSOC_CONST:
        cx.diagnostics.note_use(definition, types.type_of(definition))
        ty = cx.instantiate(types.type_of(definition), args, span)
        return typed.NamedConstant(span, ty, definition, args, item.written)
    if kind in _CONSTRUCTORS:
        shape = cast(ast.StructItem, definition.written).shape
        if shape == "unit":
            ty = adt_of(item)
            return typed.Construct(span, ty, definition, [], [], None, "unit", item.written)
        if shape == "named":
            cx.diagnostics.error("E0533", f"expected value, found struct `{definition.name}`", span)
            return cx.give_up(span)
    return typed.Function(span, make(FN_DEF, definition, args), item.written)


def adt_of(item: Item) -> Ty:
    definition = item.definition
    return make(
        ADT, definition.parent if definition.kind is DefKind.VARIANT else definition, item.args
    )


def _accept(cx: Context, definition: Def, written: Args, span: Span) -> Item:
    if not written:
        return Item(definition, written)
    args = tuple([cx.accept(arg, span) for arg in written])
    params = cx.types.generics(definition).params
    cx.open_constants += [arg for arg, p in zip(args, params, strict=False) if p.kind == "const"]
    return Item(definition, args, written_arguments(written))


def _named(cx: Context, definition: Def, path: ast.Path) -> Item:
    segment: ast.Segment = path.segments[-1]
    holder = definition
    if definition.kind is DefKind.VARIANT:
        holder = cast(Def, definition.parent)
        if segment.arguments is None and len(path.segments) > 1:
            segment = path.segments[-2]
    return _accept(cx, definition, cx.lowering.arguments(holder, segment, (), True), path.span)


def resolve_value(cx: Context, path: ast.Path) -> Item | None:
    """None if it names no value; the reason has then been reported."""
    target, segments = path.target, path.segments
    count = len(segments)
    if type(target) is Unresolved or (target is None and path.self_type is None):
        return None
    if path.self_type is None and path.resolved == count:
        if type(target) is SelfTarget:
            return resolve_record(cx, path)
        if type(target) is Def and target.kind not in _NOT_VALUES:
            return _named(cx, target, path)
        cx.diagnostics.findings.unknown(path.span, f"`{segments[-1].name}` is not a value")
        return None
    trait_length = path.trait_length if path.self_type else path.resolved
    if type(target) is Def and target.kind is DefKind.TRAIT and trait_length == count - 1:
        members = [m for m in target.members(segments[-1].name) if m.kind is not DefKind.ASSOC_TYPE]
        if members:
            return _trait_item(cx, path, target, members[0])
        if path.self_type is not None or path.span.edition >= 2021:
            message = f"cannot find `{segments[-1].name}` in trait `{target.name}`"
            cx.diagnostics.findings.unknown(segments[-1].span, message)
            return None
    written = cx.lowering.path_type(path, count - 1, True)
    ty = cx.resolve(cx.accept(written, path.span))
    if variant := _variant_of(ty, written, segments[-1].name):
        return variant
    if ty is terms.unknown:
        return None
    probe = Probe(cx, segments[-1].name, segments[-1].span)
    candidate = probe.associated(ty)
    if candidate is None or probe.is_ambiguous:
        report_missing(cx, probe, ty, segments[-1], "function or associated item")
        return None
    item = candidate.item
    args, lifetimes = confirm_item(cx, candidate, ty, segments[-1], is_receiver=False)
    if names_lifetime(written):
        filled = list(lifetimes or args)
        _fill_from(cx.types.self_type(cast(Def, item.parent)), written, filled)
        lifetimes = written_arguments(tuple(filled))
        declared = cx.types.self_type(cast(Def, item.parent))
        if terms.static in terms.parts(declared):
            equality = terms.equals(written, terms.substitute(declared, filled))
            cx.annotations.append((equality, path.span))
    return Item(item, args, lifetimes)


def _fill_from(declared: Ty, written: Ty, args: list[Ty]) -> None:
    """Gives the parameters in an impl's or a trait's `Self` what was written in their place."""
    if declared.kind in (terms.PARAM, terms.REGION_PARAM):
        args[declared.head[0]] = written
    elif declared.kind == written.kind and declared.kind <= terms.TUPLE:
        for inner, given in zip(declared.args, written.args, strict=False):
            _fill_from(inner, given, args)


_NOT_VALUES = (DefKind.MODULE, DefKind.ENUM, DefKind.UNION, DefKind.TRAIT, DefKind.TYPE_ALIAS)


def _trait_item(cx: Context, path: ast.Path, trait: Def, member: Def) -> Item:
    self_type = cx.lowering.type(path.self_type) if path.self_type else Var()
    infer_missing = path.self_type is None
    if infer_missing:
        cx.open_selves.append((self_type, path.span))
    given = cx.lowering.arguments(trait, path.segments[-2], (self_type,), infer_missing)
    return _accept(
        cx, member, cx.lowering.arguments(member, path.segments[-1], given, True), path.span
    )


def _variant_of(ty: Ty, written: Ty, name: str) -> Item | None:
    if ty.kind == ADT and ty.head.kind is DefKind.ENUM and (variants := ty.head.members(name)):
        return Item(variants[0], ty.args, _lifetimes_of(written))
    return None


def _lifetimes_of(written: Ty) -> Args | None:
    return written_arguments(written.args) if written.kind == ADT else None


def resolve_record(cx: Context, path: ast.Path) -> Item | None:
    """The struct, union or variant that a literal or a pattern names."""
    target, count = path.target, len(path.segments)
    if type(target) is Def and target.kind is DefKind.VARIANT:
        return _named(cx, target, path)
    if type(target) is Unresolved:
        return None
    if path.resolved < count and not (path.trait_length and path.trait_length == count - 1):
        written = cx.lowering.path_type(path, count - 1, True)
        ty = cx.resolve(cx.accept(written, path.span))
        if ty is terms.unknown:
            return None
        if variant := _variant_of(ty, written, path.segments[-1].name):
            return variant
        if ty.kind == ADT and ty.head.kind is DefKind.ENUM and type(target) is Def:
            message = f"no variant named `{path.segments[-1].name}` found for enum `{ty.head.name}`"
            cx.diagnostics.error("E0599", message, path.segments[-1].span)
            return None
    written = cx.lowering.path_type(path, count, True)
    ty = cx.resolve(cx.accept(written, path.span))
    if ty.kind == ADT and ty.head.kind is not DefKind.ENUM:
        return Item(ty.head, ty.args, _lifetimes_of(written))
    if ty is not terms.unknown:
        cx.diagnostics.error(
            "E0071", f"expected a struct or a variant, found `{show(ty)}`", path.span
        )
    return None


def confirm_item(
    cx: Context, candidate: Candidate, ty: Ty, segment: ast.Segment, is_receiver: bool
) -> tuple[Args, Args | None]:
    """The generic arguments of an item that probing picked, and those that the user wrote."""
    item, span = candidate.item, segment.span
    goals: list[Ty] = []
    args = fit(cx, candidate, ty, is_receiver, goals) or cx.fresh_arguments(item)
    args = tuple([erase_unbound(arg) for arg in args])
    cx.require(goals, span)
    if is_receiver:
        cx.require_predicates(item, args, span)
    if segment.arguments is None:
        return args, None
    inherited = args[: cx.types.generics(item).parent_count]
    written = cx.lowering.arguments(item, segment, inherited, True)
    for variable, argument in zip(args, written, strict=True):
        cx.demand(cx.accept(argument, span), variable, span)
    return args, written_arguments(written)


def report_missing(cx: Context, probe: Probe, ty: Ty, segment: ast.Segment, what: str) -> None:
    mistakes, name, span = cx.diagnostics, segment.name, segment.span
    ty = terms.resolve(ty)
    if ty is terms.unknown:
        return
    message = f"no {what} named `{name}` found for `{show(ty)}`"
    if probe.doubt is not None:
        reason = f"cannot tell which {what} `{name}` is meant on `{show(ty)}` ({probe.doubt})"
        mistakes.findings.unknown(span, reason)
    elif probe.is_ambiguous:
        is_sure = mistakes.sees_all_impls(ty) and probe.has_rivals
        mistakes.report(
            is_sure, "E0034", f"several items named `{name}` apply to `{show(ty)}`", span
        )
    elif probe.met_unknown:
        mistakes.cannot_infer(span)
    elif ty.kind == terms.VAR and _is_method_of_numbers(cx, ty, name):
        message = f"can't call method `{name}` on ambiguous numeric type `{show(ty)}`"
        is_sure = not any(each.definition.is_guided for each in cx.closures) and not cx.guided_depth
        mistakes.report(is_sure and not cx.obligations.stalled(), "E0689", message, span)
    elif probe.hidden is not None:
        mistakes.report(mistakes.sees_all_impls(ty), "E0624", f"{what} `{name}` is private", span)
    else:
        is_sure = (
            mistakes.sees_all_impls(ty)
            and ty.kind != terms.VAR
            and not cx.program.may_lack_traits(cx.module)
            and not any(map(has_unseen_members, cx.program.trait_scopes.around(cx.module)))
        )
        mistakes.report(is_sure, "E0599", message, span)


def _is_method_of_numbers(cx: Context, number: Ty, name: str) -> bool:
    return any(cx.types.inherent_items(key, name) for key in impl_keys(number))
