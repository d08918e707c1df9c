"""The right-hand side of a rule, compiled into steps that `transcription` runs."""

from __future__ import annotations

from typing import Any, Final

from msgspec import Struct

from rvalue.macros.host import MacroError
from rvalue.macros.matchers import (
    Variable,
    Variables,
    dollar_crate,
    read_repeat_operator,
    variable_key,
)
from rvalue.source.files import SourceFile
from rvalue.source.spans import Context, Span
from rvalue.syntax.tokens import FRAGMENT, IDENT, LITERAL, RAW_IDENT, Group, Token

# What a step does, and what its operand is.
COPY: Final = 0  # None
COPY_GROUP: Final = 1  # The steps inside.
INSERT_TOKEN: Final = 2  # The slot of a `tt`, an `ident` or a `lifetime`.
INSERT_FRAGMENT: Final = 3  # The slot of any other fragment.
INSERT_SEQUENCE: Final = 4  # The slot of `$($tokens)*`.
REPEAT: Final = 5  # A `Loop`.
EVALUATE: Final = 6  # A `MetaExpression`.
FAIL: Final = 7  # A message. rustc reports these only if transcription gets there.

# (action, file, start, end, index of the context, kind, word, operand). A flat tuple unpacks faster
# than any attribute is read, and every token that a macro yields passes through one.
Step = tuple[int, SourceFile, int, int, int, int, str, Any]

_SINGLE_TOKEN_KINDS: Final = ("tt", "ident", "lifetime")
_FRAGMENT_WORDS: Final = {"expr_2021": "$expr", "pat_param": "$pat"}


class Loop(Struct, eq=False):
    """`$(steps) separator *`, run once for each element of the sequences in `drivers`."""

    steps: list[Step]
    separator: list[Step]
    drivers: list[Variable]
    at_least_once: bool
    size: int  # Steps in one round, at all depths.


class MetaExpression(Struct, eq=False):
    """`${function(operands, depth)}`"""

    function: str
    operands: list[Variable | Token]
    depth: int


class Template:
    """`contexts` are those of the body's tokens; an expansion puts a new mark on each."""

    def __init__(self, trees: list[Token], variables: Variables) -> None:
        self._variables = variables
        self._context_indexes: dict[Context | None, int] = {}
        self._used: list[Variable] = []
        self._size = 0
        self.copies = 1  # How often the most used metavariable is written.
        self.multiplies = False  # Whether one is repeated for each element of another.
        self.steps = self._compile(trees, 0)
        self.contexts = list(self._context_indexes)
        counts = [0] * len(variables)
        for variable in self._used:
            counts[variable.slot] += 1
        self.copies = max(counts, default=1)

    def _step(self, action: int, token: Token, operand: object = None) -> Step:
        indexes = self._context_indexes
        context = indexes.setdefault(token.context, len(indexes))
        return action, token.file, token.start, token.end, context, token.kind, token.word, operand

    def _compile(self, trees: list[Token], depth: int) -> list[Step]:
        steps: list[Step] = []
        position, count = 0, len(trees)
        self._size += count
        while position < count:
            token = trees[position]
            position += 1
            if type(token) is Group:
                steps.append(self._step(COPY_GROUP, token, self._compile(token.trees, depth)))
                continue
            if token.word != "$" or position == count:
                steps.append(self._step(COPY, token))
                continue
            following = trees[position]
            position += 1
            if isinstance(following, Group) and following.word == "(":
                separator, operator, position = read_repeat_operator(trees, position, following)
                steps.append(self._repetition(following, separator, operator, depth))
            elif isinstance(following, Group) and following.word == "{":
                steps.append(self._step(EVALUATE, following, self._expression(following, depth)))
            elif following.word == "crate" and following.kind == IDENT:
                steps.append(self._step(COPY, dollar_crate(token, following)))
            elif following.word == "$":
                steps.append(self._step(COPY, following))
            elif following.kind not in (IDENT, RAW_IDENT):
                raise MacroError(following, f"expected a name after `$`, found `{following.word}`")
            elif variable := self._variables.get(variable_key(following)):
                steps.append(self._insertion(token.to(following), following, variable, depth))
            else:
                steps += (self._step(COPY, token), self._step(COPY, following))
        return steps

    def _insertion(self, span: Span, name: Token, variable: Variable, depth: int) -> Step:
        self._used.append(variable)
        if variable.depth > depth:
            return self._step(FAIL, name, f"`${variable.name}` is still repeating at this depth")
        if variable.depth < depth:
            self.multiplies = True
        if variable.kind in _SINGLE_TOKEN_KINDS:
            return self._step(INSERT_TOKEN, name, variable.slot)
        word = _FRAGMENT_WORDS.get(variable.kind) or "$" + variable.kind
        fragment = Token(span.file, span.start, span.end, span.context, FRAGMENT, word)
        return self._step(INSERT_FRAGMENT, fragment, variable.slot)

    def _repetition(self, group: Group, separator: Token | None, operator: str, depth: int) -> Step:
        first_use, size_before = len(self._used), self._size
        steps = self._compile(group.trees, depth + 1)
        drivers = [each for each in dict.fromkeys(self._used[first_use:]) if each.depth > depth]
        if not drivers:
            return self._step(FAIL, group, "no metavariable in this repetition repeats here")
        if len(steps) == 1 and steps[0][0] == INSERT_TOKEN and not separator and operator == "*":
            return self._step(INSERT_SEQUENCE, group, drivers[0].slot)
        between = [self._step(COPY, separator)] if separator else []
        loop = Loop(steps, between, drivers, operator == "+", self._size - size_before)
        return self._step(REPEAT, group, loop)

    def _expression(self, group: Group, depth: int) -> MetaExpression:
        trees = group.trees
        if (
            len(trees) != 2
            or not isinstance(trees[1], Group)
            or trees[0].word not in ("concat", "count", "ignore", "index", "len")
        ):
            raise MacroError(group, "expected a metavariable expression, such as `${count($x)}`")
        expression = MetaExpression(trees[0].word, [], 0)
        tokens = iter(trees[1].trees)
        for token in tokens:
            if token.word == "$":
                name = next(tokens, token)
                variable = self._variables.get(variable_key(name))
                if variable is None:
                    raise MacroError(name, f"`${name.word}` is not a metavariable of this rule")
                if expression.function == "concat" and variable.depth > depth:
                    raise MacroError(name, f"`${name.word}` is still repeating at this depth")
                self._used.append(variable)
                expression.operands.append(variable)
            elif token.word == ",":
                continue
            elif expression.function == "concat":
                expression.operands.append(token)
            elif token.kind == LITERAL and token.word.isdecimal() and len(token.word) < 10:
                expression.depth = int(token.word)
            else:
                raise MacroError(token, f"unexpected `{token.word}` in a metavariable expression")
        return expression
