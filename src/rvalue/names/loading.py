"""Opens crates: the one under analysis from its source, and every other from its index."""

from __future__ import annotations

import gc
import sys
from bisect import insort
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Final

from rvalue.names.crate_roots import collect_crate
from rvalue.names.definitions import Crate
from rvalue.names.index_reader import IndexReader
from rvalue.names.program import Program
from rvalue.query.cache import code_version, digest
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.crates import CrateSpec
from rvalue.workspace.files import rust_files
from rvalue.workspace.known.marked_items import MARKED_ITEMS
from rvalue.workspace.project import Project

if TYPE_CHECKING:
    from rvalue.workspace.macro_runner import MacroRunner

_KIND: Final = "index"
_USUAL_FILE_COUNT: Final = 300  # Of a library crate whose files cannot be counted.


class Loader:
    def __init__(
        self, project: Project, root: CrateSpec, progress: Callable[[str, int, int], None] | None
    ) -> None:
        self._cache = project.cache
        self._is_fresh = project.options.fresh
        self._progress = progress
        self._program = Program(self, root, project.target)
        self._crates: dict[str, Crate] = {}
        self._named: list[CrateSpec] = []  # Direct dependencies whose own may not be open yet.

    @with_deep_stack
    def load(self) -> Program:
        local = self._program.local
        self.open(local)
        self._named = [each.spec for each in local.uses if not each.is_library]
        return self._program

    def dependency(self, user: Crate, spec: CrateSpec) -> Crate:
        crate = self._crate(spec)
        user.uses[crate] = None
        return crate

    def open_indirect_dependencies(self) -> None:
        pending = list(self._named)
        seen = set(pending)
        for spec in pending:
            if not spec.is_proc_macro:
                self._crate(spec).root  # noqa: B018 (opens it)
                pending += (
                    more := [each for each in spec.dependencies.values() if each not in seen]
                )
                seen.update(more)
        self._named = []

    def macro_runner(self, crate: Crate) -> MacroRunner:
        from rvalue.workspace.macro_runner import MacroRunner

        if crate.macro_runner is None:
            is_fresh = self._is_fresh and crate.is_local
            crate.macro_runner = MacroRunner(crate.spec, self._cache, is_fresh)
        return crate.macro_runner

    def _crate(self, spec: CrateSpec) -> Crate:
        crate = self._crates.get(spec.key)
        if crate is None:
            crate = self._crates[spec.key] = Crate(spec, self._program, is_local=False)
        return crate

    @cached_property
    def _specs(self) -> dict[str, CrateSpec]:
        root = self._program.local.spec
        return {spec.key: spec for spec in root.closure() if spec is not root}

    @cached_property
    def _ranks(self) -> dict[CrateSpec, int]:
        """Dependencies first, in an order that does not rest on when each was opened."""
        return {spec: rank for rank, spec in enumerate(self._program.local.spec.closure())}

    def open(self, crate: Crate) -> None:
        program = self._program
        with program.lookup.set_aside(), _without_collecting_garbage():
            try:
                if crate.is_local:
                    program.crates.append(crate)
                    collect_crate(crate)
                else:
                    self._open_index(crate)
                    insort(program.crates, crate, key=lambda each: self._ranks[each.spec])
            except BaseException:
                crate.reset()  # Half a crate would give wrong answers.
                raise
            program.forget_tables()

    def _open_index(self, crate: Crate) -> None:
        version = code_version("syntax", "macros", "names")
        marks = [table.written for table in MARKED_ITEMS]
        key = digest(version, marks, sys.byteorder, crate.spec.key)
        if self._install(crate, self._cache.map(_KIND, key)):
            return
        with self._cache.locked(_KIND, key):
            if not self._install(crate, self._cache.map(_KIND, key)):
                data = self._build(crate)
                if not (crate.macro_runner and crate.macro_runner.has_failed):
                    self._cache.put(_KIND, key, data)
                self._install(crate, memoryview(data), is_fresh=True)

    def _install(self, crate: Crate, data: memoryview | None, is_fresh: bool = False) -> bool:
        """Whether the index was there, and still holds."""
        if data is None:
            return False
        reader = IndexReader(data, crate)
        if not is_fresh and not crate.spec.files.unchanged(reader.header.observed):
            return False
        uses = []
        for key, identity in reader.header.uses:
            uses.append(self._crate(self._specs[key]))
            if uses[-1].root.crate.stored.identity != identity:
                return False
        reader.install(uses, self._specs)
        return True

    def _build(self, crate: Crate) -> bytes:
        from rvalue.names.index_writer import write_index

        package, progress = crate.spec.package, self._progress
        count = sum(1 for _ in rust_files(package.directory)) if package and progress else 0
        total = (count or _USUAL_FILE_COUNT) + 1

        def report() -> None:
            if progress:
                progress(crate.name, min(len(crate.files), total - 1), total)

        report()
        collect_crate(crate, report)
        if crate.macro_runner is not None:
            crate.macro_runner.close()
        data = write_index(crate)
        if progress:
            progress(crate.name, total, total)
        return data


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Collecting a crate makes millions of objects and frees few: scanning them is a waste."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
