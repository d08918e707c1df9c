"""Attribute macros and derives: which of an item's attributes call one, and what that gives.

Attributes take their turns in the order in which they are written. A derive leaves its item as it
is, adds others, and makes its *helper* attributes inert. An attribute macro replaces the item, and
the attributes after it then start afresh on whatever comes out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from msgspec import Struct

from rvalue.macros.builtins import builtin_name
from rvalue.macros.derives import DERIVES, DERIVING, derive_paths, expand_derive
from rvalue.macros.host import MacroFailure
from rvalue.names import attributes, unexpanded
from rvalue.names.declaring import Declarer, with_enabled_parts
from rvalue.names.definitions import FOREIGN, MAY_LACK_IMPLS, Def, DefKind, Unresolved
from rvalue.names.expansion import new_expansion
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.parser import Place, parse_items
from rvalue.syntax.tokens import Token

ANY_HELPER: Final = "*"  # Stands for the helpers of a derive that is not known.
_PLACES: Final[dict[DefKind, Place]] = {DefKind.IMPL: "impl", DefKind.TRAIT: "trait"}


class Derive(Struct):
    """One of the macros that a `derive` attribute lists."""

    attribute: ast.Attribute
    number: int  # Of that attribute, among the item's `derive`s.
    path: ast.Path | MacroFailure  # The failure, if the list is malformed.
    macro: Def | Unresolved

    @property
    def helpers(self) -> Sequence[str]:
        written = self.macro.written if isinstance(self.macro, Def) else None
        if isinstance(written, ast.ProceduralMacro) and written.helpers is not None:
            return written.helpers
        return () if isinstance(written, ast.MacroDefinition) else (ANY_HELPER,)


class Invocation(Struct):
    """An attribute that is taken for a macro's call."""

    attribute: ast.Attribute
    macro: Def | Unresolved
    earlier: list[Derive]  # They get the item as it is before this one.


def find_derives(place: Declarer, written: Sequence[ast.Attribute]) -> list[Derive]:
    found = []
    for number, attribute in enumerate(each for each in written if each.name in DERIVING):
        try:
            paths = derive_paths(attribute)
        except MacroFailure as failure:
            found.append(Derive(attribute, number, failure, Unresolved(failure.reason)))
        else:
            found += [Derive(attribute, number, each, place.find_by_path(each)) for each in paths]
    return found


def invocations(
    place: Declarer, item: ast.Item, derives: Sequence[Derive], helpers: frozenset[str]
) -> Iterator[Invocation]:
    """`helpers` are those of derives that had their turn before a macro wrote this item."""
    earlier: list[Derive] = []
    for attribute in item.attributes:
        name = attribute.name
        earlier = earlier + [each for each in derives if each.attribute is attribute]
        inert = helpers.union(*(each.helpers for each in earlier))
        if name in inert or attributes.is_built_in(attribute):
            continue
        macro = place.find_by_path(attributes.path_of(attribute))
        written = macro.written if isinstance(macro, Def) else None
        is_macro = isinstance(written, ast.ProceduralMacro) and written.kind == "attribute"
        inert = inert.union(*(each.helpers for each in derives))  # One may precede its derive.
        if is_macro or "::" in name or not (name in inert or ANY_HELPER in inert):
            yield Invocation(attribute, macro, earlier)


def expand_attribute(place: Declarer, item: ast.Item, call: Invocation) -> list[ast.Item]:
    """The items that replace `item`. Raises `MacroFailure`."""
    name, site = call.attribute.name, call.attribute.span
    if isinstance(call.macro, Unresolved):
        raise MacroFailure(site, f"`#[{name}]` is taken for a procedural macro, which is not run")
    macro, expansion = place.prepare_procedural(call.macro, "attribute", site)
    from rvalue.macros.procedural.inputs import attribute_input

    arguments, body = attribute_input(item.tokens, name, site, place.cfg_holds)
    items = parse_output(place, macro.run(body, arguments, expansion), site)
    _restore_spans(items, dict(_spans_by_name([item])))
    return items


def expand_derives(
    place: Declarer, item: ast.Item, derives: Sequence[Derive], adt: Def | None
) -> list[ast.Item]:
    """The items that they add. `adt` is the item's definition, if it has one."""
    names = [builtin_name(d.macro.written) if isinstance(d.macro, Def) else None for d in derives]
    built_in = [name for name in names if name]
    item = item if adt else with_enabled_parts(place, item)
    added: list[ast.Item] = []
    for derive, name in zip(derives, names, strict=True):
        path, macro = derive.path, derive.macro
        try:
            if isinstance(path, MacroFailure):
                raise path
            if isinstance(macro, Unresolved):
                place.report(macro, path.span)
            elif name in DERIVES:
                expansion = new_expansion("derive", macro, path.span)
                is_const = derive.attribute.name == "derive_const"
                added += expand_derive(name, item, expansion, built_in, is_const)
                continue
            elif macro.crate.spec.macro_library or type(macro.written) is not ast.ProceduralMacro:
                added += _run_derive(place, item, macro, derive.number, path.span)
                continue
        except MacroFailure as failure:
            failure.report(place.findings)
            if adt is not None:
                adt.flags |= MAY_LACK_IMPLS
        if isinstance(path, ast.Path) and name is None:
            unexpanded.skip_derive(place, adt, path, macro)
    return added


def _run_derive(
    place: Declarer, item: ast.Item, macro: Def, number: int, site: Span
) -> list[ast.Item]:
    from rvalue.macros.procedural.inputs import derive_input

    procedural, expansion = place.prepare_procedural(macro, "derive", site)
    body = derive_input(item.tokens, number, place.cfg_holds)
    return parse_output(place, procedural.run(body, None, expansion), site)


def parse_output(place: Declarer, trees: list[Token], site: Span) -> list[ast.Item]:
    kind = "extern" if place.flags & FOREIGN else _PLACES.get(place.owner.kind, "module")
    return parse_items(trees, site, place.findings, kind)


def _spans_by_name(items: Sequence[ast.Item]) -> Iterator[tuple[object, Span]]:
    for item in items:
        yield _name_key(item), item.span
        yield from _spans_by_name(getattr(item, "items", None) or ())


def _restore_spans(items: Sequence[ast.Item], spans: dict[object, Span]) -> None:
    """An item that keeps the user's name keeps its span, whoever wrote its last token."""
    for item in items:
        item.span = spans.get(_name_key(item), item.span)
        _restore_spans(getattr(item, "items", None) or (), spans)


def _name_key(item: ast.Item) -> object:
    name = item.name_span
    return item.name, name.file, name.start, name.context
