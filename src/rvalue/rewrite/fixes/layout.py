"""How a stretch of source is laid out: its tokens, comments and indentation."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import takewhile

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import LITERAL, Group, Token

Range = tuple[int, int]


def _words(trees: Iterable[Token]) -> str:
    return "".join(
        _words(tree.trees) if isinstance(tree, Group) else tree.word + " " * (tree.word != ".")
        for tree in trees
    )


class Layout:
    def __init__(self, file: SourceFile) -> None:
        self.file = file
        self.text = file.text

    @cached_property
    def _trees(self) -> list[Token]:
        return lex(self.file, Findings())

    def _around(self, offset: int) -> tuple[list[Token], int]:
        """The trees of the innermost group around an offset, and how many start before it."""
        trees = self._trees
        while True:
            count = bisect_left(trees, offset, key=lambda tree: tree.start)
            last = trees[count - 1] if count else None
            if not isinstance(last, Group) or last.end <= offset:
                return trees, count
            trees = last.trees

    def before(self, offset: int) -> Iterator[Token]:
        """The trees that precede an offset within its group, nearest first."""
        trees, count = self._around(offset)
        return (trees[index] for index in reversed(range(count)))

    def after(self, offset: int) -> list[Token]:
        trees, count = self._around(offset)
        return trees[count:]

    def is_in_literal(self, offset: int) -> bool:
        last = next(self.before(offset), None)
        return last is not None and last.kind == LITERAL and offset < last.end

    def with_attributes(self, start: int) -> int:
        """Where the attributes of the statement at `start` begin."""
        earlier = self.before(start)
        for group, mark in zip(earlier, earlier, strict=False):
            if group.word != "[" or mark.word != "#":
                break
            start = mark.start
        return start

    def with_parentheses(self, start: int, end: int) -> Range:
        while next(self.before(start), None) is None and not self.after(end):
            opening = start - 1
            while opening > 0 and self.text[opening].isspace():
                opening -= 1
            if self.text[opening] != "(":
                break
            start, end = opening, self.after(opening)[0].end
        return start, end

    def without_parentheses(self, start: int, end: int) -> Range:
        """A tuple keeps its own, and so does an expression with a comment beside it."""
        while self.text[start] == "(" and isinstance(group := self.after(start)[0], Group):
            trees = group.trees
            if group.end != end or not trees or any(tree.word == "," for tree in trees):
                break
            if (self.text[start + 1 : trees[0].start] + self.text[trees[-1].end : end - 1]).strip():
                break
            start, end = trees[0].start, trees[-1].end
        return start, end

    def comments(self, start: int, end: int) -> list[Range]:
        """What stands between two offsets of one group, besides tokens and space."""
        inside = [tree for tree in self.after(start) if tree.end <= end]
        starts, ends = [start, *(t.end for t in inside)], [*(t.start for t in inside), end]
        found = []
        for first, last in zip(starts, ends, strict=True):
            gap = self.text[first:last]
            if gap.strip():
                found.append((last - len(gap.lstrip()), first + len(gap.rstrip())))
        return found

    def code(self, start: int, end: int) -> str:
        """The words of a stretch of one group, without its comments."""
        return _words(takewhile(lambda tree: tree.start < end, self.after(start)))

    def _line_before(self, offset: int) -> str:
        return self.text[self.text.rfind("\n", 0, offset) + 1 : offset]

    def indentation(self, offset: int) -> str:
        line = self._line_before(offset)
        return line[: len(line) - len(line.lstrip(" \t"))]

    def starts_line(self, offset: int) -> bool:
        return not self._line_before(offset).strip()

    def separator(self, offset: int) -> str:
        """What goes between a new statement and the one at `offset`."""
        return "\n" + self.indentation(offset) if self.starts_line(offset) else " "

    def is_multiline(self, start: int, end: int) -> bool:
        return "\n" in self.text[start:end]

    @cached_property
    def step(self) -> str:
        """One level of indentation: that of the first line that follows a `{`."""
        at = self.text.find("{\n")
        while at >= 0:
            line = self.text[at + 2 : at + 200].partition("\n")[0]
            own, outer = len(line) - len(line.lstrip(" \t")), len(self.indentation(at))
            if line.strip() and own > outer and not self.is_in_literal(at):
                return line[outer:own]
            at = self.text.find("{\n", at + 2)
        return "    "
