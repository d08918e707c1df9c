"""Room for deep recursion. Every pass recurses over trees that the input may nest at will."""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

# Address space only: a page costs memory once it is reached. Windows refuses 256 MiB or more.
_STACK_BYTES = 255 << 20
_MAX_FRAMES = 200_000
_MORE_C_FRAMES = 400_000
_STATE_FIELDS = 16  # The count is within the first 64 bytes.
_FIRST_FRAME_SLOTS = (1 << 17) + 1
_THREAD_NAME = "rvalue-deep-stack"
_UNWIND_SECONDS = 1.0
_WATCH_SECONDS = 0.05
_RESERVE_BYTES = 96 << 20


class _RecursionLimit:
    """The limit belongs to the whole interpreter, so it is raised only while we need it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._users = 0
        self._before = 0

    def __enter__(self) -> None:
        with self.lock:
            if self._users == 0:
                self._before = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._before, _MAX_FRAMES))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self._users -= 1
            if self._users == 0:
                sys.setrecursionlimit(self._before)


_limit = _RecursionLimit()


def with_deep_stack(function: Callable[P, T]) -> Callable[P, T]:
    """Run `function` on a thread with a large stack, unless the caller is on one already."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        if threading.current_thread().name == _THREAD_NAME:
            return function(*args, **kwargs)
        return _run_on_thread(functools.partial(function, *args, **kwargs))

    return wrapper


def _run_on_thread(work: Callable[[], T]) -> T:
    results: list[T] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def run() -> None:
        try:
            _raise_c_recursion_limit()
            with _limit:
                results.append(_in_large_frame(work))
        except BaseException as error:
            errors.append(error)
        finished.set()

    thread = threading.Thread(target=run, name=_THREAD_NAME, daemon=True)
    try:
        with _limit.lock:
            usual_size = threading.stack_size(_STACK_BYTES)
            try:
                thread.start()
            except RuntimeError:
                raise MemoryError from None
            finally:
                threading.stack_size(usual_size)
        _watch_memory(thread, finished)
        while not finished.wait(_WATCH_SECONDS if sys.platform == "win32" else None):
            pass  # On Windows, Ctrl-C does not end a wait.
    except KeyboardInterrupt:
        _raise_in(thread, KeyboardInterrupt)  # Ctrl-C reaches only the main thread.
        finished.wait(_UNWIND_SECONDS)
        raise
    if errors:
        raise errors.pop()
    return results[0]


def _raise_c_recursion_limit() -> None:
    """Python 3.12 and 3.13 allow a thread a fixed number of C frames, however large its stack.

    No setting changes that. The count is the one field of the thread's state that
    `Py_LeaveRecursiveCall` adds one to.
    """
    if sys.version_info[:2] not in ((3, 12), (3, 13)) or sys.implementation.name != "cpython":
        return
    import ctypes

    api: Any = ctypes.pythonapi
    state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", api))()
    fields = (ctypes.c_int * _STATE_FIELDS).from_address(state)
    leave = api.Py_LeaveRecursiveCall
    before = fields[:]
    leave()
    after = fields[:]
    counts = [index for index in range(_STATE_FIELDS) if after[index] == before[index] + 1]
    if len(counts) == 1:
        fields[counts[0]] += _MORE_C_FRAMES


def _in_large_frame(work: Callable[[], T]) -> T:
    return work()


# CPython keeps frames in 16 KiB chunks, and maps and unmaps one each time a recursion crosses a
# chunk's end. A frame of just over 1 MiB gets a 2 MiB chunk, and leaves the rest to its callees.
_in_large_frame.__code__ = _in_large_frame.__code__.replace(co_stacksize=_FIRST_FRAME_SLOTS)


def _watch_memory(thread: threading.Thread, finished: threading.Event) -> None:
    """Stops the work just short of `ulimit -v`. At the cap itself, Python cannot even unwind."""
    if sys.platform == "linux":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        alarm = cap - _RESERVE_BYTES
        while cap != resource.RLIM_INFINITY and not finished.wait(_WATCH_SECONDS):
            with contextlib.suppress(OSError), open("/proc/self/statm", "rb") as sizes:
                if (size := int(sizes.read().split()[0]) * resource.getpagesize()) > alarm:
                    _raise_in(thread, MemoryError)
                    alarm = size + _RESERVE_BYTES // 4  # What the work frees stays in the process.


def _raise_in(thread: threading.Thread, error: type[BaseException]) -> None:
    import ctypes

    raise_in: Any = ctypes.pythonapi.PyThreadState_SetAsyncExc
    raise_in(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(error))
