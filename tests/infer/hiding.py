"""Hides parts of a valid program behind macros and crates that cannot be seen."""

import random

from rvalue.driver.check import check_crate
from rvalue.infer import typed
from rvalue.names.definitions import DefKind
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from support import analyse

_VALUES = (typed.Call, typed.Variable, typed.Field, typed.Construct, typed.Constant, typed.Index)
_UNREADABLE = ("expected", "invalid format string")
_ITEMS = (DefKind.IMPL, DefKind.FUNCTION, DefKind.ASSOC_FUNCTION, DefKind.STRUCT, DefKind.TRAIT)


def hiding_places(source, edition=2024):
    """Each is a start, an end, and a template for the text between them."""
    analysis, found = analyse(source, edition=edition), []

    def add(span, template):
        if span.context is None:
            found.append((span.start, span.end, template))

    for definition in analysis.definitions():
        if definition.is_derived or definition.kind in (DefKind.MODULE, DefKind.MACRO):
            continue
        if definition.kind in _ITEMS and not definition.written.attributes:
            add(definition.span, "absent::items! {{ {} }}")
            add(definition.span, "#[absent::rewrite] {}")
        nodes = [definition.node]
        for node in nodes:
            nodes += children(node)
            if type(node) is ast.PathType and node.span.text not in ("self", "Self"):
                add(node.span, "absent::Type" if "self" not in node.span.text else "{}")
        for attribute in getattr(definition.written, "attributes", ()):
            for name in attribute.trees[0].trees[::2] if attribute.name == "derive" else ():
                add(name, "absent::Made{}")
        if definition.has_body:
            for expr in typed.walk(analysis.inference.typed_body(definition).value):
                if isinstance(expr, _VALUES) and expr.span.text.isprintable():
                    add(expr.span, "absent::value!({})")
    return found


def faults_when_hidden(source, seed, count, edition=2024):
    """For each trial that ends in an error or a crash: what was hidden, and what was said."""
    chance, by_template = random.Random(seed), {}
    for place in hiding_places(source, edition):
        by_template.setdefault(place[2], []).append(place)
    for _ in range(count):
        start, end, template = chance.choice(chance.choice(list(by_template.values())))
        hidden = template.format(source[start:end])
        analysis = analyse(source[:start] + hidden + source[end:], edition=edition)
        analysis.spec.missing = {"absent": "the crate `absent` is not available"}
        errors = [each for each in check_crate(analysis) if each.is_error]
        # Not every expression can be replaced in the text: `S { x }`, or the 0 of `t.0`.
        if any(each.code is None and each.message.startswith(_UNREADABLE) for each in errors):
            continue
        said = [f"{each.code}: {each.message} {each.location.line_start}" for each in errors]
        said += [each.message for each in analysis.failures]
        if said:
            yield source.count("\n", 0, start) + 1, hidden[:70], said[0]
