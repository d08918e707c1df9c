"""What evaluating a crate's constants needs from whoever wires the layers together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    from rvalue.infer.bodies import Inference
    from rvalue.machine.core import Machine
    from rvalue.mir.queries import Mir
    from rvalue.names.definitions import Def
    from rvalue.names.program import Program
    from rvalue.source.failures import Failure
    from rvalue.types.context import Types
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.project import Project

T = TypeVar("T")


class Session(Protocol):
    """Each layer is built when it is first read, so a crate without constants starts no machine."""

    project: Project
    spec: CrateSpec
    jobs: int

    @property
    def program(self) -> Program: ...
    @property
    def types(self) -> Types: ...
    @property
    def inference(self) -> Inference: ...
    @property
    def mir(self) -> Mir: ...
    @property
    def machine(self) -> Machine: ...

    def definitions(self) -> Iterator[Def]: ...

    def attempt(self, function: Callable[[Def], T], definition: Def) -> T | Failure: ...
