"""One function over a crate's definitions, as numbered tasks that another process can do."""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rvalue.driver import parallel
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.query.memo import query
from rvalue.source.failures import Failure, describe_failure
from rvalue.source.files import SourceFile
from rvalue.workspace.files import Files

if TYPE_CHECKING:
    from rvalue.driver.analysis import Analysis

# What tells a definition from its siblings, in any process: kind, name, offset, and which such.
_Step = tuple[int, str, int, int]


def share(
    analysis: Analysis, function: Callable[[Def], object], definitions: Sequence[Def]
) -> Iterator[tuple[Any, list[Failure]]]:
    """Each result in order, with the failures that its worker recorded on the way."""
    task = _Task(analysis, function, definitions)
    workers: parallel.Workers
    if parallel.can_fork():
        workers = parallel.ForkedWorkers(task)
    else:
        from rvalue.driver.spawned import SpawnedWorkers

        workers = SpawnedWorkers(_unpack, task.pack)
    answers = parallel.run_tasks(task, len(definitions), analysis.jobs, workers)
    return (task.read(number, answer) for number, answer in enumerate(answers))


class _Task:
    def __init__(
        self, analysis: Analysis, function: Callable[[Def], object], definitions: Sequence[Def]
    ) -> None:
        self._analysis = analysis
        self._function = function
        self._definitions = definitions

    def __call__(self, number: int) -> bytes:
        """The result or its `Failure`, and the failures that were recorded on the way."""
        transfer, failures = self._analysis.transfer, self._analysis.failures
        known, definition = len(failures), self._definitions[number]
        try:
            return transfer.encode((self._function(definition), failures[known:]))
        except Exception as error:
            return transfer.encode((describe_failure(error, definition.span.call_site()), []))
        finally:
            del failures[known:]  # Whoever reads the answer records them.

    def read(self, number: int, answer: bytes | None) -> tuple[Any, list[Failure]]:
        if answer is None:
            definition = self._definitions[number]
            message = (
                f"the process that analysed `{definition.path}` was killed, perhaps for memory"
            )
            return Failure(message, definition.span, is_bug=False), []
        result, failures = self._analysis.transfer.decode(answer)
        return result, failures

    def pack(self) -> bytes:
        """For `_unpack` in a process that shares nothing. It loads the crate again."""
        places, buffer = _Places(self._analysis), io.BytesIO()
        routes = [places.route(each) for each in self._definitions]
        _Packer(buffer, places).dump((self._analysis, self._function, routes))
        return buffer.getvalue()


def _unpack(data: bytes) -> _Task:
    analysis, function, routes = pickle.loads(data)
    analysis.program  # noqa: B018 (a failure here is no definition's fault)
    return _Task(analysis, function, _Found(_Places(analysis), routes))


class _Packer(pickle.Pickler):
    """Of an analysis and of its files, it keeps only what is needed to make them again."""

    def __init__(self, buffer: io.BytesIO, places: _Places) -> None:
        super().__init__(buffer, pickle.HIGHEST_PROTOCOL)
        self._places = places

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Def):
            return _Places.find, (self._places, self._places.route(value))
        if isinstance(value, _Places):
            return _Places, (value.analysis,)
        if isinstance(value, Files):
            return object.__new__, (type(value),), vars(value) | {"_sources": {}}
        if isinstance(value, Crate | SourceFile):
            raise pickle.PicklingError("a task may hold an `Analysis`, but nothing that it found")
        return NotImplemented


class _Places:
    """From a definition of the crate to its route from the root, and back."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    def route(self, definition: Def) -> tuple[_Step, ...]:
        if not definition.crate.is_local:
            raise pickle.PicklingError(f"{definition!r} is of another crate")
        parent = definition.parent
        return () if parent is None else (*self.route(parent), self._steps(parent)[definition])

    def find(self, route: Sequence[_Step]) -> Def:
        definition = self.analysis.program.local.root
        for step in route:
            definition = self._inner(definition)[step]
        return definition

    @query
    def _steps(self, parent: Def) -> dict[Def, _Step]:
        return {each: step for step, each in self._inner(parent).items()}

    @query
    def _inner(self, parent: Def) -> dict[_Step, Def]:
        if parent.kind is not DefKind.MODULE:
            self.analysis.expand(parent)
        found: dict[_Step, Def] = {}
        counts: dict[tuple[int, str, int], int] = {}
        for each in (*parent.nested, *parent.children):
            key = each.kind.value, each.name, each.span.start
            counts[key] = counts.get(key, 0) + 1
            found[*key, counts[key]] = each
        return found


class _Found(Sequence[Def]):
    """A worker expands only the bodies that lead to its own share."""

    def __init__(self, places: _Places, routes: list[tuple[_Step, ...]]) -> None:
        self._places, self._routes = places, routes

    def __len__(self) -> int:
        return len(self._routes)

    def __getitem__(self, number: Any) -> Any:
        return self._places.find(self._routes[number])
