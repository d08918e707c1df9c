"""Talking to the toolchain's server for procedural macros, which it ships for rust-analyzer.

The server loads a macro crate's library and runs it in its own process. Each request and each
answer is one line of JSON. The protocol is not stable, so only known versions of it are spoken.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Mapping
from typing import Final, Generic, TypeVar

import msgspec
from msgspec import Struct

from rvalue.source import limits
from rvalue.workspace.toolchain import ToolError

T = TypeVar("T")

KNOWN_VERSIONS: Final = (5, 6)
_PROGRAM: Final = "rust-analyzer-proc-macro-srv" + (".exe" if os.name == "nt" else "")
_CONSENT: Final = {"RUST_ANALYZER_INTERNALS_DO_NOT_USE": "this is unstable"}
_KINDS: Final = {"CustomDerive": "derive", "Attr": "attribute"}
_EXIT_SECONDS: Final = 1


class Panic(Exception):
    """The macro panicked, with this message."""


class Overdue(ToolError):
    """The macro ran for too long, and was stopped."""


class FlatTree(Struct):
    """Token trees as lists of numbers; `macros.procedural.encoding` has their meaning."""

    subtree: list[int] = []
    literal: list[int] = []
    punct: list[int] = []
    ident: list[int] = []
    token_tree: list[int] = []
    text: list[str] = []


class Call(Struct):
    lib: str
    macro_name: str
    macro_body: FlatTree
    attributes: FlatTree | None
    span_data_table: list[int]
    # Rows of that table. `def_site` is unstable, and is given the nearest hygiene.
    has_global_spans: dict[str, int] = msgspec.field(
        default_factory=lambda: {"call_site": 0, "mixed_site": 1, "def_site": 1}
    )
    env: list[tuple[str, str]] = []  # The process has them already, and the folder too.
    current_dir: str | None = None


class Expanded(Struct):
    tree: FlatTree
    span_data_table: list[int]


class _Result(Struct, Generic[T], rename="pascal"):
    ok: T | None = None
    err: str = ""


def server_paths(sysroot: str) -> list[str]:
    """Where it may be: rustup has it in the first place, and some distributions in the second."""
    return [os.path.join(sysroot, folder, _PROGRAM) for folder in ("libexec", "lib")]


class MacroServer:
    """One process. After a `ToolError` from any method it is no longer alive."""

    def __init__(self, program: str, folder: str, variables: Mapping[str, str]) -> None:
        environment = {**os.environ, **variables, **_CONSENT}
        if os.name == "nt":  # The compiler's own libraries lie beside rustc.
            beside = os.path.join(os.path.dirname(os.path.dirname(program)), "bin")
            environment["PATH"] = os.pathsep.join([beside, environment.get("PATH", "")])
        self._owner = os.getpid()
        self._is_overdue = False
        try:
            self._process = subprocess.Popen(
                [program],
                cwd=folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # So that what a macro starts is stopped with it.
            )
        except (OSError, ValueError) as error:
            raise ToolError(f"cannot run {program}: {getattr(error, 'strerror', error)}") from None
        version = self._ask("ApiVersionCheck", {}, "ApiVersionCheck", int)
        if version not in KNOWN_VERSIONS:
            self.close()
            raise ToolError(f"rvalue does not know version {version} of the macro server")
        # In the other mode, a token that takes its position from one span and its hygiene from
        # another would lose both.
        self._ask("SetConfig", {"span_mode": "RustAnalyzer"}, "SetConfig", dict)

    @property
    def is_alive(self) -> bool:
        """A forked process has to start a server of its own."""
        return self._owner == os.getpid() and self._process.poll() is None

    def macros_of(self, library: str) -> dict[str, str] | str:
        """The kind of each macro by its name, or why the library cannot be loaded."""
        shape = _Result[list[tuple[str, str]]]
        answer = self._ask("ListMacros", {"dylib_path": library}, "ListMacros", shape)
        if answer.ok is None:
            return answer.err
        return {name: _KINDS.get(kind, "function") for name, kind in answer.ok}

    def expand(self, call: Call) -> Expanded:
        """Raises `Panic` too."""
        answer = self._ask("ExpandMacro", call, "ExpandMacroExtended", _Result[Expanded])
        if answer.ok is None:
            raise Panic(answer.err)
        return answer.ok

    def close(self) -> None:
        if self._owner != os.getpid():
            return
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                assert pipe is not None
                pipe.close()
        try:
            self._process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self._kill()
            self._process.wait()

    def _ask(self, request: str, content: object, reply: str, shape: type[T]) -> T:
        watchdog = threading.Timer(limits.MAX_MACRO_SECONDS, self._interrupt)
        watchdog.daemon = True
        watchdog.start()
        try:
            return self._exchange(msgspec.json.encode({request: content}), reply, shape)
        except BaseException:
            self._kill()
            self.close()
            raise
        finally:
            watchdog.cancel()
            watchdog.join()

    def _exchange(self, request: bytes, reply: str, shape: type[T]) -> T:
        """Whatever a macro prints arrives on the same pipe, and is passed over."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        opening = f'{{"{reply}":'.encode()
        with contextlib.suppress(OSError):
            requests.write(request + b"\n")
            requests.flush()
            while line := answers.readline(limits.MAX_MACRO_ANSWER_BYTES):
                if len(line) == limits.MAX_MACRO_ANSWER_BYTES:
                    size = limits.MAX_MACRO_ANSWER_BYTES >> 20
                    raise ToolError(f"its answer is longer than the limit of {size} MiB")
                if (start := line.rfind(opening)) >= 0:
                    with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError):
                        value = line[start + len(opening) :].rstrip()[:-1]
                        return msgspec.json.decode(value, type=shape)
        if self._is_overdue:
            raise Overdue(f"it took more than the limit of {limits.MAX_MACRO_SECONDS} seconds")
        raise ToolError("the macro server stopped")

    def _interrupt(self) -> None:
        self._is_overdue = True
        self._kill()

    def _kill(self) -> None:
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg") and self._process.returncode is None:
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
