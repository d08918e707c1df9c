"""Entering `use` and `extern crate` items into a scope, and telling which of them fail."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names import attributes
from rvalue.names.definitions import Def, Unresolved, confinement
from rvalue.names.hygiene import defining_macro, opaque_context
from rvalue.names.paths import crate_root
from rvalue.names.scopes import TYPES, Import, MacroScope, textual_macro
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast


def declare_use(item: ast.Use, module: Def, macros: MacroScope) -> list[Import]:
    visibility = confinement(item.visibility, module)
    declared: list[Import] = []

    def visit(tree: ast.UseTree, prefix: list[ast.Segment], is_global: bool) -> None:
        segments = prefix + tree.prefix
        is_global = is_global or tree.is_global
        if tree.children is not None:
            for child in tree.children:
                visit(child, segments, is_global)
            return
        is_self = not tree.is_glob and len(segments) > 1 and segments[-1].name == "self"
        segments = segments[:-1] if is_self else segments
        use = _new_import(segments, is_global, module, visibility)
        use.types_only = is_self or tree.is_glob
        use.ends_in_braces = tree.is_glob
        use.spans = use.spans or [tree.span]
        if tree.is_glob and attributes.find(item.attributes, "prelude_import"):
            module.crate.prelude = use
        elif tree.is_glob:
            module.scope.globs.append(use)
        elif segments:
            name = tree.rename or segments[-1]
            use.mark = opaque_context(name.span.context)
            if len(segments) == 1 and not is_global:
                use.textual = textual_macro(macros, segments[0].name)
            module.scope.add(name.name, use)
        declared.append(use)

    visit(item.tree, [], False)
    return declared


def _new_import(
    segments: list[ast.Segment], is_global: bool, module: Def, visibility: Def | None
) -> Import:
    anchor: Def | str | None = module.crate.root
    rest = segments
    if segments:
        name, span = segments[0].name, segments[0].span
        mark = opaque_context(span.context)
        macro = defining_macro(mark) if mark else None
        if name in ("crate", "$crate"):
            anchor, rest = crate_root(span, module, name == "$crate"), segments[1:]
        elif name in ("self", "super"):
            anchor = (macro.module if macro else module).named_module
            rest = segments[1:] if name == "self" else segments
        elif span.edition > 2015:
            anchor = "::" if is_global else None
        elif module.crate.edition > 2015 and name in module.crate.spec.dependencies:
            anchor = "::"  # An old macro, called in a crate that has no `extern crate`.
    spans = [each.span for each in rest]
    return Import(module, anchor, [each.name for each in rest], visibility, spans=spans)


def declare_extern_crate(item: ast.ExternCrate, module: Def) -> Import:
    crate = module.crate
    visibility = confinement(item.visibility, module)
    use = Import(module, item.crate_name, (), visibility, types_only=True, spans=[item.span])
    module.scope.add(item.name, use)
    if module.parent is None:
        crate.extern_names[item.name] = item.crate_name
        if macro_use := attributes.find(item.attributes, "macro_use"):
            crate.macro_uses.append((item.crate_name, attributes.listed_names(macro_use)))
    return use


def check_imports(imports: Sequence[Import], findings: Findings) -> None:
    for use in imports:
        failure = use.module.crate.program.lookup.follow(use)[TYPES]
        if isinstance(failure, Unresolved):
            span = use.spans[use.failed_at]
            if failure.code is None or use.module.is_under_attribute_macro:
                findings.unknown(span, failure.reason)
            else:
                findings.error(failure.code, failure.reason, span)
