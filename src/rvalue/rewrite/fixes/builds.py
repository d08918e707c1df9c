"""The ways in which edited code gets compiled. An edit has to hold up in each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.rewrite.sides import Side
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.rewrite.conditionals import Conditional
    from rvalue.workspace.cfg import Cfg


class Version(Struct):
    """A crate with some text. `bodies` gives those whose span passes a test."""

    bodies: Callable[[Callable[[Span], bool]], Sequence[Def]]
    before: Side  # The rules whose meaning is to be kept.
    after: Side  # The rules that it is for; the same, in a repair.
    oldest: Side | None  # Those of the package's `rust-version`, if that is older.

    @property
    def sides(self) -> list[Side]:
        """Those that edited code has to suit. A crate is edited before its manifest is."""
        is_both = self.before is not self.after and not self.before.rules.is_proposal
        return [self.after, self.before] if is_both else [self.after]


class Build(Hashable, Protocol):
    """One crate in one configuration. Files go by their real paths, which other crates share."""

    @property
    def where(self) -> str:
        """As in "in the crate `tests`", for a build that the user did not ask about."""

    @property
    def release(self) -> int:
        """The oldest that has to compile the edits."""

    @property
    def cfg(self) -> Cfg: ...

    @property
    def original(self) -> Version: ...

    @property
    def is_thorough(self) -> bool:
        """If not, no other build is loaded: a suggestion must not make `check` slow."""

    def conditionals(self, file: SourceFile) -> Sequence[Conditional]: ...

    def real_path(self, path: str) -> str: ...

    def edited(self, texts: Mapping[str, str]) -> Version: ...

    def with_cfg(self, cfg: Cfg, predicate: str) -> Build: ...

    def sharing(self, path: str) -> Sequence[Build]:
        """The other crates that include this file."""
