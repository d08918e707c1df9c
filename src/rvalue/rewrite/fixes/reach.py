"""Which bodies an edit reaches, besides the one that it is made for.

The same text is another body in each crate that includes its file, under each `cfg` that changes
what its names mean, and each time that a macro repeats it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from rvalue.infer import typed
from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite.conditionals import GLOB, Conditional, all_words
from rvalue.rewrite.fixes.builds import Build
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent, is_from_macro
from rvalue.rewrite.fixes.judging import Baseline
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.plan import Spot
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.types import terms

MAX_CONFIGURATIONS: Final = 16

Layouts = Mapping[SourceFile, Layout]


def other_baselines(
    build: Build, code: Code, spots: Sequence[Spot], layouts: Layouts
) -> list[Baseline]:
    """Raises `Unfixable` if there are too many."""
    definition = code.body.typed.definition
    path = build.real_path(code.layout.file.path)
    found = [
        Baseline(each, body, spots)
        for each in (build, *build.sharing(path))
        for body in _with_same_text(each, definition, path, spots)
        if body is not definition
    ]
    variants: dict[Build, tuple[list[Spot], bool]] = {}
    for spot in spots:
        for conditional in _bearing_on(build, code, spot, layouts):
            if not build.is_thorough:
                found += [] if conditional.holds else [_unchecked(build, definition, spot)]
            elif (cfg := conditional.flipped(build.cfg)) is not None:
                text = f"not({conditional.text})" if conditional.holds else conditional.text
                variant = build.with_cfg(cfg, text)
                concerned, hides = variants.get(variant, ([], False))
                variants[variant] = [*concerned, spot], hides or not conditional.holds
    if len(variants) > MAX_CONFIGURATIONS:
        raise Unfixable(f"more than {MAX_CONFIGURATIONS} settings of `cfg` bear on this body")
    for variant, (concerned, hides) in variants.items():
        for body in _with_same_text(variant, definition, path, spots):
            baseline = Baseline(variant, body, list(dict.fromkeys(concerned)))
            # Without something that it needs, and nothing in its place, the body is never built.
            found += [baseline] if hides or baseline.gap is None else []
    return found


def _unchecked(build: Build, definition: Def, spot: Spot) -> Baseline:
    baseline = Baseline(build, definition, [spot])
    baseline.gap = "a `cfg` bears on it, which only `rvalue fix` tries both ways"
    return baseline


def users_of_macro(build: Build, text: Span, spots: Sequence[Spot]) -> list[Baseline]:
    """The bodies in which a macro has written the expression at `text`."""
    if not build.is_thorough:
        raise Unfixable("only `rvalue fix` tries an edit to a macro on all its uses")
    path = build.real_path(text.file.path)
    return [
        Baseline(each, body, spots)
        for each in (build, *build.sharing(path))
        for body in each.original.bodies(lambda _: True)
        if any(
            (span.start, span.end) == (text.start, text.end)
            and each.real_path(span.file.path) == path
            for span in _spans(each, body)
        )
    ]


def _spans(build: Build, body: Def) -> Iterator[Span]:
    value = build.original.before.semantics.body(body).typed.value
    return (each.span for each in typed.walk(value))


def _with_same_text(build: Build, definition: Def, path: str, spots: Sequence[Spot]) -> list[Def]:
    whole = extent(definition.span)

    def is_around(span: Span) -> bool:
        return covers(extent(span), whole) and build.real_path(span.call_site().file.path) == path

    found = [each for each in build.original.bodies(is_around) if extent(each.span) == whole]
    if not is_from_macro(definition.span):
        return found
    places = {extent(spot.span) for spot in spots}  # One call may write many functions.
    return [each for each in found if not places.isdisjoint(map(extent, _spans(build, each)))]


def _bearing_on(build: Build, code: Code, spot: Spot, layouts: Layouts) -> list[Conditional]:
    here = Span(code.layout.file, *spot.within, None)
    used, files = _names_used(code, spot, layouts)
    if build.is_thorough:
        files = list(code.body.typed.definition.crate.files.values())
    conditionals = [
        each for file in dict.fromkeys([here.file, *files]) for each in build.conditionals(file)
    ]
    found = [each for each in conditionals if each.bears_on(here, used)]
    if any(each.holds for each in found):  # Its counterpart may come by a glob.
        found += [each for each in conditionals if GLOB in each.names and not each.holds]
    return found


def _names_used(code: Code, spot: Spot, layouts: Layouts) -> tuple[set[str], list[SourceFile]]:
    """Variables, fields, and items with their modules; and the files of the crate's own items."""
    names: set[str] = set()
    items: set[Def] = set()
    for expr in code.expressions_in(spot.within):
        named = (terms.ADT, terms.FN_DEF)
        items.update(each.head for each in terms.parts(expr.ty) if each.kind in named)
        items.update(each.macro for each in expr.span.expansions() if each.macro is not None)
        if isinstance(expr, typed.Static | typed.NamedConstant):
            items.add(expr.definition)
        elif type(expr) is typed.Variable:
            names.add(expr.local.name)
        elif type(expr) is typed.Field:
            names.add(expr.name)
    for item in items:
        names.add(item.name)  # One of the library's may be imported in place of the crate's own.
        while item.crate.is_local and item.parent is not None:
            names.add((item := item.parent).name)
    pending = [each for each in items if each.crate.is_local]
    files = [each.span.call_site().file for each in pending]
    aliases = list(_aliases(code.body.typed.definition.crate.root))
    while pending:  # A type does not show through which aliases it was declared.
        fresh = _declared_with(pending.pop(), layouts) - names
        names |= fresh
        pending += [each for each in aliases if each.name in fresh]
    return names, files


def _aliases(module: Def) -> Iterator[Def]:
    for each in module.children:
        if each.kind is DefKind.TYPE_ALIAS:
            yield each
        elif each.kind is DefKind.MODULE:
            yield from _aliases(each)


def _declared_with(item: Def, layouts: Layouts) -> set[str]:
    """The names of types in a function's result, or in another item's whole declaration."""
    span = item.span.call_site()
    trees = [each for each in layouts[span.file].after(span.start) if each.start < span.end]
    words = [each.word for each in trees]
    if "fn" in words:
        trees = trees[words.index("->") : -1] if "->" in words else []
    return {word for word in all_words(trees) if word[0].isupper()}
