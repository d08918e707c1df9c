"""A crate's constants for Python code."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rvalue.api.values import to_python
from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.errors import RvalueError
from rvalue.source.stack import with_deep_stack

if TYPE_CHECKING:
    from rvalue.consteval.values import Constant
    from rvalue.driver.eval.constants import Evaluator
    from rvalue.driver.messages import Message
    from rvalue.names.definitions import Def


class EvaluationError(RvalueError):
    """A constant has no value that rvalue can give. `diagnostic` says where, and why."""

    def __init__(self, text: str, diagnostic: Message | None = None) -> None:
        super().__init__(text)
        self.diagnostic = diagnostic

    @property
    def code(self) -> str | None:
        """rustc's error code, such as E0080, or the name of a lint."""
        return self.diagnostic.code if self.diagnostic else None


class CompileError(EvaluationError):
    """rustc would refuse the constant, or evaluating it went past a limit."""


class UnknownValue(EvaluationError):
    """The constant may be right, but rests on something that rvalue cannot analyse."""


def value_of(constant: Constant) -> Any:
    if constant.problem is not None:
        raise error_of(constant.problem, constant.complaint)
    assert constant.value is not None
    return to_python(constant.value)


def error_of(problem: Diagnostic | Unknown, complaint: str) -> EvaluationError:
    from rvalue.driver.messages import message_of

    message = message_of(problem)
    at = message.location
    place = f"{at.file_name}:{at.line_start}:{at.column_start}: " if at else ""
    kind = CompileError if isinstance(problem, Diagnostic) else UnknownValue
    return kind(place + complaint, message)


class Constants(Mapping[str, Any]):
    """Constants, statics and discriminants by their paths. Each is evaluated when it is read.

    A key may also start with `crate::`, be the end of just one path, or lead into a dependency.
    """

    def __init__(self, evaluator: Evaluator, public: bool = False) -> None:
        self._evaluator, self._public = evaluator, public

    @cached_property
    def _outer(self) -> dict[str, Def]:
        return self._by_path(in_bodies=False)

    @cached_property
    def _all(self) -> dict[str, Def]:
        return self._by_path(in_bodies=True)

    @with_deep_stack
    def _by_path(self, in_bodies: bool) -> dict[str, Def]:
        if self._public:
            listed = (
                each for each in self._evaluator.public() if not self._evaluator.is_generic(each[1])
            )
            return {path.removeprefix("crate::"): each for path, each in listed}
        found: dict[str, Def] = {}
        for each in self._evaluator.definitions(in_bodies):
            if each.name != "_" and not self._evaluator.is_generic(each):
                found.setdefault(self._evaluator.path(each), each)
        return found

    @with_deep_stack
    def _find(self, key: object) -> Def | None:
        if not isinstance(key, str):
            return None
        path = key.removeprefix("crate::")
        if found := self._outer.get(path) or self._all.get(path):
            return found
        name = path.rpartition("::")[2]
        matches = [
            each
            for own, each in self._evaluator.chosen(path)
            if (own or each.name).rpartition("::")[2] == name
        ]
        return matches[0] if len(matches) == 1 else None

    @with_deep_stack
    def __getitem__(self, key: str) -> Any:
        definition = self._find(key)
        if definition is None:
            raise KeyError(key)
        return value_of(self._evaluator.constant(definition))

    def __contains__(self, key: object) -> bool:
        return self._find(key) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        return f"<rvalue.Constants: {len(self)} items>"
