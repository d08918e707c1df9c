"""Fingerprints of a crate's items, taken from their tokens after macros and `cfg`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from typing import Final

from msgspec import Struct

from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.scopes import Import
from rvalue.syntax import ast
from rvalue.syntax.tokens import DocMark, Group, Token
from rvalue.syntax.walk import descendants

_WITH_MEMBERS: Final = (DefKind.IMPL, DefKind.TRAIT)
_TYPES: Final = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)  # Their fields have comments.


class Fingerprint(Struct, array_like=True, frozen=True, gc=False):
    name: str
    signature: str  # A digest of all but a function's body, and of the header of its impl.
    tokens: str  # The same with the body.
    hides_a_type: bool = False  # It is `async`, or returns `impl Trait`.
    is_shared: bool = False  # All its tokens belong to the interface.


class Outline:
    """An item's key is its path, and a number if an earlier item has that path too."""

    def __init__(self, crate: Crate) -> None:
        self.items: dict[str, Def] = {}  # In source order.
        self.keys: dict[Def, str] = {}
        self.fingerprints: dict[str, Fingerprint] = {}
        self.texts = {path: _digest(file.text) for path, file in crate.files.items()}
        self._aliases: dict[str, set[str]] = {}
        self._by_path: dict[str, list[str]] = {}
        self._macros = 0  # How many came so far: that decides which are in textual scope.
        # A fault among the items is an excuse for others, and an unexpanded macro casts doubt.
        self._parts = [each.message for each in crate.findings.diagnostics]
        self._parts += [each.reason for each in crate.findings.unknowns]
        self._add_module(crate.root)
        self.interface = _digest(*self._parts)

    def key_of(self, definition: Def) -> str | None:
        """That of the item which it is, or is inside."""
        inner: Def | None = definition
        while inner is not None and inner not in self.keys:
            inner = inner.parent
        return None if inner is None else self.keys[inner]

    def keys_at(self, path: str) -> Sequence[str]:
        """Of the items that a definition with this path may be, or be inside."""
        while path and path not in self._by_path:
            path = path.rpartition("::")[0]
        return self._by_path.get(path, ())

    def with_aliases(self, names: Iterable[str]) -> set[str]:
        """The names, and all that `use ... as` may make of them."""
        found, pending = set(names), list(names)
        while pending:
            fresh = self._aliases.get(pending.pop(), set()) - found
            found |= fresh
            pending += fresh
        return found

    def _add_module(self, module: Def) -> None:
        self._parts += ["mod", module.path, _visibility(module), *_attributes(module)]
        for name, entry in _imports(module):
            anchor = entry.anchor.path if isinstance(entry.anchor, Def) else entry.anchor
            visible = entry.visibility.path if entry.visibility else "pub"
            self._parts += ["use", name, str(anchor), *entry.path, visible]
            if entry.path and entry.path[-1] != name:
                self._aliases.setdefault(entry.path[-1], set()).add(name)
        for child in module.children:
            if child.kind is DefKind.MODULE:
                self._add_module(child)
            else:
                self._add(child, "", goes_by_name=True)
        self._parts.append("}")

    def _add(self, item: Def, header: str, goes_by_name: bool) -> None:
        """`goes_by_name`: no code can reach it, if it is a function, without saying its name."""
        node = item.written
        head, body = _split(node)
        place = f"{header} {self._macros} {item.flags} {item.unexpanded_derives}"
        signature = _digest(
            place, *_attributes(item), *_words(head, by_text=item.kind not in _TYPES)
        )
        if item.kind in _WITH_MEMBERS:
            is_inherent = isinstance(node, ast.Impl) and node.trait is None
            if not is_inherent:
                self._parts += [item.path, signature]
            names = (member.name for member in item.children)
            self._enter(item, Fingerprint("", signature, _digest(signature, *names)))
            for member in item.children:
                self._add(member, signature, is_inherent)
            return
        tokens = _digest(signature, *_words(body))
        self._macros += item.kind is DefKind.MACRO
        hides, is_shared = False, True
        if isinstance(node, ast.Function):
            hides = node.body is not None and _hides_a_type(node)
            # A symbol's name is another way to reach a function.
            goes_by_name &= not (item.is_foreign or node.abi != "Rust")
            is_shared = node.is_const or (hides and not goes_by_name)
        if is_shared or not goes_by_name:
            self._parts += [item.path, tokens if is_shared else signature]
        self._enter(item, Fingerprint(item.name, signature, tokens, hides, is_shared))

    def _enter(self, item: Def, fingerprint: Fingerprint) -> None:
        path = item.path
        namesakes = self._by_path.setdefault(path, [])
        key = f"{path}#{len(namesakes)}" if namesakes else path
        namesakes.append(key)
        self.items[key], self.keys[item], self.fingerprints[key] = item, key, fingerprint


def _imports(module: Def) -> Iterator[tuple[str, Import]]:
    scope = module.scope
    for name in sorted(scope.entries):
        yield from ((name, each) for each in scope.entries[name] if isinstance(each, Import))
    yield from (("*", each) for each in scope.globs)


def _visibility(definition: Def) -> str:
    return definition.visibility.path if definition.visibility else "pub"


def _attributes(definition: Def) -> Iterator[str]:
    for attribute in definition.written.attributes:
        if attribute.name != "doc":
            yield attribute.name
            yield from _words(attribute.trees)


def _split(node: ast.Item) -> tuple[Sequence[Token], Sequence[Token]]:
    """Its tokens after the outer attributes; and apart from them, its body or its members."""
    trees, start = node.tokens, 0
    while start < len(trees):
        first = trees[start]
        if first.word == "#":
            start += 2
        elif isinstance(first, Group) and first.word in ("$item", "$stmt"):
            trees, start = first.trees, 0
        else:
            break
    has_body = isinstance(node, ast.Function) and node.body is not None
    has_members = isinstance(node, ast.Impl | ast.Trait) and trees and trees[-1].word == "{"
    end = len(trees) - 1 if has_body or has_members else len(trees)
    return trees[start:end], trees[end:]


def _words(trees: Iterable[Token], by_text: bool = True) -> Iterator[str]:
    """`by_text` is far quicker, but then a change to a comment or to spacing counts too."""
    pending = iter(trees)
    for token in pending:
        if type(token) is DocMark:
            next(pending, None)
        elif not isinstance(token, Group):
            yield f"{token.kind}{token.word}"
        elif by_text and token.is_verbatim:
            yield token.text
        else:
            yield token.word
            yield from _words(token.trees, by_text)
            yield ")"


def _hides_a_type(function: ast.Function) -> bool:
    """A macro that is not expanded yet may give `impl Trait`."""
    parts = descendants(function.output) if function.output else ()
    return function.is_async or any(
        isinstance(each, ast.ImplType | ast.MacroType) for each in parts
    )


def _digest(*parts: str) -> str:
    return blake2b("\0".join(parts).encode(errors="surrogatepass"), digest_size=12).hexdigest()
