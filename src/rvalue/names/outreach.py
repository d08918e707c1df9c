"""What counts in the whole crate though it stands inside an item, and so is looked for at once.

Bodies are expanded only when they are asked for. But an impl or an exported macro inside one can be
seen from everywhere, and so can the impls of a dependency that only one body names. If those came
to light by the way, an answer would depend on which questions came before it.
"""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group, Token, mentions
from rvalue.syntax.walk import descendants

_WITH_MEMBERS = (ast.Module, ast.Impl, ast.Trait)


def holders_of_impls(crate: Crate, definitions: Sequence[Def]) -> list[Def]:
    """The bodies to expand at once. Of a dependency, only the constants of type `()`."""
    holders = [each for each in definitions if each.has_body and _is_for_impls(each.written)]
    if not crate.is_local:
        return holders
    words = _with_macros(crate.outreaching_words, definitions)
    for definition in definitions:
        item = definition.written
        if isinstance(item, (*_WITH_MEMBERS, ast.MacroDefinition)):
            continue
        body = _body_of(item)
        if mentions(body, words):
            holders.append(definition)
        head = item.tokens[: -len(body)] if body else item.tokens
        if mentions(head, words) and _has_block_in_signature(definition):
            for owner in (definition, *definition.children):
                holders += owner.nested if owner.node else ()
    return list(dict.fromkeys(holders))


def open_named_dependencies(crate: Crate) -> None:
    """rustc loads a dependency if any path starts with its name."""
    opened = {each.spec.key for each in crate.uses}
    waiting = {name for name, spec in crate.spec.dependencies.items() if spec.key not in opened}
    named: set[str] = set()
    definitions = [crate.root]
    for definition in definitions:
        definitions += definition.children
        if waiting and not isinstance(definition.written, _WITH_MEMBERS):
            named |= (found := _path_starts(definition.written.tokens, waiting))
            waiting -= found
    for name in sorted(named):
        crate.program.lookup.extern_crate(crate, name)


def _is_for_impls(item: ast.Item) -> bool:
    return isinstance(item, ast.Const) and (
        item.name == "_" or (type(item.type) is ast.TupleType and not item.type.elements)
    )


def _with_macros(words: set[str], definitions: Sequence[Def]) -> set[str]:
    """Adds the names of the macros that may write one of the words."""
    written = (each.written for each in definitions if each.kind is DefKind.MACRO)
    macros = [each for each in written if isinstance(each, ast.MacroDefinition)]
    while more := {m.name for m in macros if m.name not in words and mentions(m.rules, words)}:
        words |= more
    return words


def _body_of(item: ast.Item) -> Sequence[Token]:
    if isinstance(item, ast.Function):
        return [item.body] if item.body else ()
    return (item.value or ()) if isinstance(item, ast.Const | ast.Static) else ()


def _has_block_in_signature(definition: Def) -> bool:
    items = [each.written for each in (definition, *definition.children)]
    return any(type(node) is ast.Block for item in items for node in descendants(item))


def _path_starts(trees: Sequence[Token], names: set[str]) -> set[str]:
    found = set()
    pending = [trees]
    while pending:
        before = ""
        for token in pending.pop():
            word = token.word
            if word == "::" and before in names:
                found.add(before)
            elif type(token) is Group:
                pending.append(token.trees)
            before = word
    return found
