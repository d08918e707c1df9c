"""Running the procedural macros that one crate calls, and keeping their results in the cache."""

from __future__ import annotations

import atexit
import os
import re
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Final

from msgspec import msgpack

from rvalue.query.cache import Cache, digest
from rvalue.workspace.crates import CrateSpec, MacroLibrary
from rvalue.workspace.files import package_files, stamp
from rvalue.workspace.macro_server import Call, Expanded, MacroServer, Overdue
from rvalue.workspace.toolchain import ToolError

_KIND: Final = "expansions"
_FILE_NAME: Final = re.compile(r"[\w./ -]{1,200}\.\w{1,10}")
_MAX_SERVERS: Final = 4

# An editor makes a new runner at each edit, so the servers that were used longest ago are closed.
_servers: dict[object, MacroServer] = {}
_lock = threading.Lock()
_overdue: dict[str, str] = {}  # An editor, or `fix`, would wait for the same call again and again.


class MacroRunner:
    """As rustc does, it gives the crate a process of its own, so macros share state only there."""

    def __init__(self, spec: CrateSpec, cache: Cache, is_fresh: bool) -> None:
        self.has_failed = False  # The server did, for a cause that may pass.
        self._spec = spec
        self._cache = cache
        self._is_fresh = is_fresh
        self._identity = object()
        self._folder = spec.package.directory if spec.package else spec.files.base

    def expand(
        self, library: MacroLibrary, call: Call, strings: Sequence[str], file: str
    ) -> Expanded:
        """`strings` are the literals in the call, which stands in `file`.

        Raises `Panic` and `ToolError`; neither is kept in the cache.
        """
        named = self._named_files(strings, file)
        key = digest(library.stamp, msgpack.encode(call), self._surroundings, named)
        if not (self._is_fresh or library.keeps_state) and (saved := self._cache.get(_KIND, key)):
            return msgpack.decode(saved, type=Expanded)
        try:
            if key in _overdue:
                raise Overdue(_overdue[key])
            with _lock:
                answer = self._server(library).expand(call)
        except ToolError as error:
            self.has_failed = True
            if isinstance(error, Overdue):
                _overdue[key] = str(error)
            raise
        if not library.keeps_state:
            self._cache.put(_KIND, key, msgpack.encode(answer))
        return answer

    def close(self) -> None:
        with _lock:
            if server := _servers.pop(self._identity, None):
                server.close()

    @cached_property
    def _surroundings(self) -> str:
        """A macro may read any variable, and any of the package's files."""
        others = sorted(path for path in package_files(self._folder) if not path.endswith(".rs"))
        return digest(sorted(self._spec.env.items()), [(path, stamp(path)) for path in others])

    def _named_files(self, strings: Sequence[str], file: str) -> list[str]:
        """The files that the call may name. Asking about them makes every result depend on them."""
        files = self._spec.files
        paths = [
            os.path.join(folder, name)
            for name in filter(_FILE_NAME.fullmatch, strings)
            for folder in (self._folder, os.path.dirname(file))
        ]
        return [files.stamp(path) for path in paths if files.exists(path)]

    def _server(self, library: MacroLibrary) -> MacroServer:
        server = _servers.pop(self._identity, None)
        if server is None or not server.is_alive:
            if server is not None:
                server.close()
            if len(_servers) >= _MAX_SERVERS:
                _servers.pop(next(iter(_servers))).close()
            package = self._spec.package
            variables = {"CARGO": library.cargo, **self._spec.env}
            folder = (package and package.workspace) or self._folder  # Where cargo runs rustc.
            server = MacroServer(library.server, folder, variables)
        _servers[self._identity] = server
        return server


@atexit.register
def _close_all() -> None:
    while _servers:
        _servers.popitem()[1].close()
