"""Writes out a rule's body with its metavariables filled in and its own tokens marked."""

from __future__ import annotations

from typing import Any

from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.matchers import Variable
from rvalue.macros.templates import (
    COPY,
    COPY_GROUP,
    EVALUATE,
    INSERT_FRAGMENT,
    INSERT_SEQUENCE,
    INSERT_TOKEN,
    REPEAT,
    Loop,
    MetaExpression,
    Step,
    Template,
)
from rvalue.source.limits import MAX_EXPANSION_TOKENS
from rvalue.source.spans import Context, Expansion, Span
from rvalue.syntax.tokens import IDENT, LITERAL, Group, Token


def transcribe(
    template: Template, bindings: list[Any], arguments: Group, expansion: Expansion
) -> list[Token]:
    trees: list[Token] = []
    _Transcriber(template, bindings, expansion).write(template.steps, trees)
    # Arguments are shared, not copied, so a small result can stand for an enormous one.
    if template.copies > 1 or template.multiplies:
        size = _size(arguments.trees)
        bound = size * template.copies * (size if template.multiplies else 1)
        if bound > MAX_EXPANSION_TOKENS and _size(trees) > MAX_EXPANSION_TOKENS:
            raise _too_large(expansion)
    return trees


def _size(trees: list[Token]) -> int:
    """The number of tokens at all depths, counted no further than the limit."""
    size = 0
    pending = [trees]
    while pending and size <= MAX_EXPANSION_TOKENS:
        trees = pending.pop()
        size += len(trees)
        for token in trees:
            if type(token) is Group:
                pending.append(token.trees)
    return size


def _too_large(expansion: Expansion) -> MacroFailure:
    return MacroFailure(
        expansion.call_site,
        f"`{expansion.name}!` expands to more than the limit of {MAX_EXPANSION_TOKENS:,} tokens",
    )


class _Transcriber:
    __slots__ = ("_bindings", "_budget", "_contexts", "_expansion", "_rounds")

    def __init__(self, template: Template, bindings: list[Any], expansion: Expansion) -> None:
        self._bindings = bindings
        self._expansion = expansion
        self._contexts = [Context(parent, expansion) for parent in template.contexts]
        self._rounds: list[tuple[int, int]] = []  # (index, length) of each enclosing repetition.
        self._budget = MAX_EXPANSION_TOKENS

    def write(self, steps: list[Step], out: list[Token]) -> None:
        contexts, bindings = self._contexts, self._bindings
        for action, file, start, end, context, kind, word, operand in steps:
            if action == COPY:
                out.append(Token(file, start, end, contexts[context], kind, word))
            elif action == COPY_GROUP:
                inner: list[Token] = []
                if operand:
                    self.write(operand, inner)
                out.append(Group(file, start, end, contexts[context], kind, word, inner))
            elif action == INSERT_FRAGMENT:
                out.append(
                    Group(file, start, end, contexts[context], kind, word, bindings[operand])
                )
            elif action == INSERT_TOKEN:
                out.append(bindings[operand])
            elif action == INSERT_SEQUENCE:
                self._spend(len(bindings[operand]))
                out += bindings[operand]
            elif action == REPEAT:
                self._repeat(operand, Span(file, start, end, contexts[context]), out)
            elif action == EVALUATE:
                self._evaluate(operand, Span(file, start, end, contexts[context]), out)
            else:
                raise MacroError(Span(file, start, end, contexts[context]), operand)

    def _spend(self, tokens: int) -> None:
        self._budget -= tokens
        if self._budget < 0:
            raise _too_large(self._expansion)

    def _repeat(self, loop: Loop, span: Span, out: list[Token]) -> None:
        bindings, rounds = self._bindings, self._rounds
        sequences = [(driver.slot, bindings[driver.slot]) for driver in loop.drivers]
        length = len(sequences[0][1])
        for driver in loop.drivers:
            if len(bindings[driver.slot]) != length:
                raise MacroError(
                    span,
                    f"`${loop.drivers[0].name}` repeats {length} times, "
                    f"but `${driver.name}` repeats {len(bindings[driver.slot])} times",
                )
        if not length:
            if loop.at_least_once:
                raise MacroError(span, "this must repeat at least once")
            return
        self._spend(length * loop.size)
        for index in range(length):
            if index and loop.separator:
                self.write(loop.separator, out)
            for slot, sequence in sequences:
                bindings[slot] = sequence[index]
            rounds.append((index, length))
            self.write(loop.steps, out)
            rounds.pop()
        for slot, sequence in sequences:
            bindings[slot] = sequence

    def _evaluate(self, expression: MetaExpression, span: Span, out: list[Token]) -> None:
        function = expression.function
        if function == "ignore":
            return
        if function == "concat":
            kind, word = IDENT, "".join(self._name_part(each) for each in expression.operands)
            if not word.isidentifier():
                raise MacroError(span, f"`${{concat}}` makes `{word}`, which is not an identifier")
        elif function == "count":
            kind, word = LITERAL, str(self._count(expression, span))
        elif expression.depth < len(self._rounds):
            index, length = self._rounds[-1 - expression.depth]
            kind, word = LITERAL, str(index if function == "index" else length)
        else:
            raise MacroError(span, f"`${{{function}}}` is not inside that many repetitions")
        out.append(Token(span.file, span.start, span.end, span.context, kind, word))

    def _name_part(self, operand: Variable | Token) -> str:
        part: Any = self._bindings[operand.slot] if isinstance(operand, Variable) else operand
        while isinstance(part, Group | list):
            trees = part.trees if isinstance(part, Group) else part
            if len(trees) != 1:
                return "?"
            part = trees[0]
        return str(part.word).strip('"')

    def _count(self, expression: MetaExpression, span: Span) -> int:
        """`${count($x, n)}` counts the sequences `n` levels above the innermost elements."""
        variable = expression.operands[0] if expression.operands else None
        if not isinstance(variable, Variable):
            raise MacroError(span, "`${count}` needs a metavariable")
        levels = variable.depth - len(self._rounds) - expression.depth
        if levels < 1:
            raise MacroError(span, f"`${variable.name}` does not repeat at that depth")
        elements = self._bindings[variable.slot]
        for _ in range(levels - 1):
            elements = [element for sequence in elements for element in sequence]
        return len(elements)
