"""One file of a crate, through the versions that an editor gives it."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.driver.analysis import Analysis
from rvalue.driver.live.outlines import Outline
from rvalue.driver.selection import in_file
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group

_CONTAINERS = (DefKind.MODULE, DefKind.IMPL, DefKind.TRAIT)


class LiveFile:
    """Items keep the spans of the version that they were read from; `current` updates a span."""

    def __init__(self, analysis: Analysis, file: SourceFile) -> None:
        self._analysis = analysis
        self._first = self.outline = Outline(file)
        self._versions = {file: self.outline}
        is_here = in_file(file.path, None)
        found = analysis.definitions(lambda each: each.kind in _CONTAINERS or is_here(each))
        self._items = [each for each in found if not _is_in_function(each) and is_here(each)]
        numbers = {hole.group.start: number for number, hole in enumerate(self.outline.holes)}
        self._owners: dict[int, list[Def]] = {}  # A macro may give one body to many functions.
        for item in self._items:
            body = _written_body(item)
            if body and body.file is file and body.context is None and body.start in numbers:
                self._owners.setdefault(numbers[body.start], []).append(item)
        self._was_sound = not any(each.span.file is file for each in self._declared.diagnostics)

    @property
    def source(self) -> SourceFile:
        return self.outline.file

    @property
    def _declared(self) -> Findings:
        return self._analysis.program.local.findings

    def definitions(self) -> Iterator[Def]:
        """All but modules, with those inside bodies."""
        for item in self._items:
            if item.kind is not DefKind.MODULE:
                yield item
            if _written_body(item):
                self._analysis.attempt(Def.body, item)
                yield from self._within(item)

    def _within(self, outer: Def) -> Iterator[Def]:
        for inner in (*outer.children, *outer.nested):
            if inner.kind is not DefKind.MODULE:
                self._analysis.attempt(_expand, inner)
                yield inner
            yield from self._within(inner)

    def current(self, span: Span) -> Span:
        outline = self._versions.get(span.file, self.outline)
        return span if outline is self.outline else outline.carry(span, self.outline)

    def findings(self) -> Findings:
        """The errors in its tokens, imports and signatures."""
        lexed = {(each.message, each.span.start) for each in self._first.findings.diagnostics}
        declared = [
            each
            for each in self._declared.diagnostics
            if each.span.call_site().file in self._versions
            and (each.message, each.span.start) not in lexed
        ]
        return Findings([*self.outline.findings.diagnostics, *declared])

    def edit(self, text: str) -> list[Def] | None:
        """The definitions whose code is now another or gone; None if items may have changed."""
        before = self.outline
        files = self._analysis.spec.files
        files.lay_over({before.file.path: text})
        after = Outline(files.source(before.file.path, before.file.edition))
        if after.words != before.words:
            return None
        changed: dict[Def, Group] = {}
        for number, (old, new) in enumerate(zip(before.holes, after.holes, strict=True)):
            if old.group.text == new.group.text:
                continue
            owners = self._owners.get(number, [])
            # A body of no function is one that `cfg` removed, unless a macro took it apart.
            if not owners and (old.is_in_macro or not self._was_sound):
                return None
            changed |= dict.fromkeys(owners, new.group)
        self.outline = self._versions[after.file] = after
        self._analysis.program.local.files[after.file.path] = after.file
        stale = []
        for function, body in changed.items():
            inner = list(self._within(function))
            self._replace_body(function, body)
            if any(map(_reaches_out, (*inner, *self._within(function)))):
                return None
            stale += [function, *inner]
        return stale

    def _replace_body(self, function: Def, body: Group) -> None:
        node = function.node
        assert isinstance(node, ast.Function)
        assert node.body is not None
        old = node.body

        def is_outside(span: Span) -> bool:
            span = span.call_site()
            return span.file is not old.file or not old.start <= span.start < old.end

        declared = self._declared
        declared.diagnostics[:] = [each for each in declared.diagnostics if is_outside(each.span)]
        declared.unknowns[:] = [each for each in declared.unknowns if is_outside(each.span)]
        function.nested[:] = [each for each in function.nested if is_outside(each.span)]
        node.body, node.span = body, self.current(node.span)
        function._body = None
        self._analysis.attempt(Def.body, function)


def _written_body(definition: Def) -> Group | None:
    node = definition.written
    return node.body if isinstance(node, ast.Function) else None


def _is_in_function(definition: Def) -> bool:
    parent = definition.parent
    return parent is not None and (_written_body(parent) is not None or _is_in_function(parent))


def _expand(definition: Def) -> None:
    if definition.node and definition.has_body:
        definition.body()


def _reaches_out(definition: Def) -> bool:
    """Whether an item inside a body counts in the whole crate."""
    if definition.kind is DefKind.MACRO:
        return definition.attribute("macro_export") is not None
    return definition.kind is DefKind.IMPL and not definition.is_derived
