"""The disk cache. It is disposable: any fault in it is a miss, never an error or a wrong answer."""

from __future__ import annotations

import contextlib
import functools
import os
import struct
import time
import zlib
from collections.abc import Callable, Iterator
from hashlib import blake2b
from typing import Any, BinaryIO
from weakref import WeakValueDictionary

DEFAULT_MAX_BYTES = 1 << 30

_MAGIC = b"rvalue\x00\x01"  # The last byte is the version of this framing.
_HEADER = struct.Struct("<8sQI")  # Magic, length, CRC-32.
_ENTRY, _PARTIAL, _LOCK = ".entry", ".partial", ".lock"
_SECOND = 10**9
_TOUCH_AFTER_SECONDS = 3600
_ABANDONED_AFTER_SECONDS = 3600
_TRIM_EVERY_SECONDS = 60
_TICK = 100  # Windows keeps a file's time to this many nanoseconds.
_LOCK_WAIT_SECONDS = 600
_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n# A cache of rvalue; safe to delete.\n"

# Analyses share a mapping, or those that await collection would use up the address space.
_mappings: WeakValueDictionary[tuple[int, int, int], Any] = WeakValueDictionary()


def digest(*parts: object) -> str:
    """A key for these parts: strings, numbers, bytes, and tuples or lists of them."""
    return blake2b(ascii(parts).encode(), digest_size=16).hexdigest()


@functools.cache
def code_version(*packages: str) -> str:
    """A digest of these packages of rvalue, for the key of whatever their code computes."""
    home = os.path.dirname(os.path.dirname(__file__))
    summary = blake2b(digest_size=16)
    for package in packages:
        for folder, folders, names in os.walk(os.path.join(home, package)):
            folders[:] = sorted(name for name in folders if name != "__pycache__")
            for name in sorted(names):
                if name.endswith((".py", ".jsonl", ".rs")):
                    with open(os.path.join(folder, name), "rb") as file:
                        summary.update(file.read())
    return summary.hexdigest()


@functools.cache
def code_stamp() -> str:
    """As `code_version` of all the code, but from the files' sizes and times, which is quicker."""
    stamps = []
    pending = [os.path.dirname(os.path.dirname(__file__))]
    while pending:
        for entry in os.scandir(pending.pop()):
            if entry.name.endswith((".py", ".jsonl", ".rs")):
                status = entry.stat()
                stamps.append((entry.path, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
            elif entry.is_dir() and entry.name != "__pycache__":
                pending.append(entry.path)
    return digest(sorted(stamps))


def default_directory() -> str:
    if chosen := os.environ.get("RVALUE_CACHE_DIR"):
        return os.path.abspath(os.path.expanduser(chosen))
    from platformdirs import user_cache_dir

    directory = user_cache_dir("rvalue", appauthor=False)
    # A relative XDG_CACHE_HOME would put the cache inside whichever project is being analysed.
    return directory if os.path.isabs(directory) else os.path.expanduser("~/.cache/rvalue")


class Cache:
    """Byte strings by kind and key. Past `max_bytes`, those unused for longest are dropped."""

    def __init__(self, directory: str | None = None, max_bytes: int = DEFAULT_MAX_BYTES):
        self.directory = directory or default_directory()
        self.max_bytes = max_bytes
        self._write_error: str | None = None  # Why the last write failed, if one did.
        self._untrimmed_bytes = 0

    @property
    def complaints(self) -> list[str]:
        """What the user should be told, once the work is done."""
        if self._write_error is None:
            return []
        return [
            f"cannot write to the cache in {self.directory} ({self._write_error}), so each run "
            "starts anew; set RVALUE_CACHE_DIR to a writable folder"
        ]

    def get(self, kind: str, key: str) -> bytes | None:
        with contextlib.suppress(OSError), self._open(kind, key) as (file, status, checksum):
            data = file.read()
            if zlib.crc32(data) == checksum:
                if time.time() - status.st_mtime > _TOUCH_AFTER_SECONDS:
                    with contextlib.suppress(OSError):
                        os.utime(file.name)
                return data
        return None

    def map(self, kind: str, key: str) -> memoryview | None:
        """A large entry, of which only the parts that are touched get read.

        It is checked in full once, and then sealed: the fraction of its modification time is set
        from its checksum, and any later write breaks that.
        """
        import mmap

        with contextlib.suppress(OSError), self._open(kind, key) as (file, status, checksum):
            identity = (status.st_dev, status.st_ino, status.st_size)
            mapping = _mappings.get(identity)
            if mapping is None:
                mapping = _mappings[identity] = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            data = memoryview(mapping)[_HEADER.size :]
            seal = checksum % _SECOND // _TICK * _TICK
            is_sealed = status.st_mtime_ns % _SECOND == seal
            if is_sealed or zlib.crc32(data) == checksum:
                if not is_sealed or time.time() - status.st_mtime > _TOUCH_AFTER_SECONDS:
                    with contextlib.suppress(OSError):
                        with open(file.name, "rb+") as same:  # Windows syncs no file that is read.
                            os.fsync(same.fileno())  # Or a power cut could leave a seal on nothing.
                        now = int(time.time()) * _SECOND + seal
                        os.utime(file.name, ns=(now, now))
                return data
        return None

    @contextlib.contextmanager
    def _open(self, kind: str, key: str) -> Iterator[tuple[BinaryIO, os.stat_result, int]]:
        """An entry, positioned at its data, and the checksum. Raises `OSError` if it is unsound."""
        with open(self._path(kind, key) + _ENTRY, "rb") as file:
            status = os.fstat(file.fileno())
            magic, length, checksum = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
            if (magic, length) != (_MAGIC, status.st_size - _HEADER.size) or not _is_ours(status):
                raise OSError
            yield file, status, checksum

    def put(self, kind: str, key: str, data: bytes) -> bool:
        """Store `data` if the disk allows. A reader sees the old entry or the new, never a part."""
        path = self._path(kind, key)
        partial = f"{path}.{os.urandom(6).hex()}{_PARTIAL}"
        try:
            self._prepare(kind)
            with open(partial, "xb") as file:
                file.write(_HEADER.pack(_MAGIC, len(data), zlib.crc32(data)))
                file.write(data)
            os.replace(partial, path + _ENTRY)
        except OSError as error:
            is_in_use = os.name == "nt" and error.filename2  # There an open file stays in place.
            if not is_in_use:
                self._write_error = error.strerror or str(error)
            _remove(partial)
            return False
        self._untrimmed_bytes += len(data)
        self._trim_if_due()
        return True

    def get_or_build(self, kind: str, key: str, build: Callable[[], bytes]) -> bytes:
        """The entry, built if it is missing. Of several processes, one builds and the rest wait."""
        data = self.get(kind, key)
        if data is None:
            with self.locked(kind, key):
                data = self.get(kind, key)
                if data is None:
                    data = build()
                    self.put(kind, key, data)
        return data

    @contextlib.contextmanager
    def locked(self, kind: str, key: str) -> Iterator[None]:
        """Keep other processes from building this entry. It only saves work, so it may fail."""
        from filelock import FileLock

        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError, NotImplementedError):
                self._prepare(kind)
                stack.enter_context(FileLock(self._path(kind, key) + _LOCK, _LOCK_WAIT_SECONDS))
            yield

    def size(self) -> int:
        return sum(status.st_size for _, status in self._files())

    def clear(self) -> None:
        for path, _ in self._files():
            _remove(path)

    def trim(self) -> None:
        """Drop what killed processes left behind, and the oldest entries past the size bound."""
        room = self.max_bytes
        abandoned = time.time() - _ABANDONED_AFTER_SECONDS
        for path, status in sorted(self._files(), key=lambda file: -file[1].st_mtime_ns):
            if path.endswith(_ENTRY):
                room -= status.st_size
                if room < 0:
                    _remove(path)
            elif status.st_mtime < abandoned:
                _remove(path)
        self._untrimmed_bytes = 0

    def _trim_if_due(self) -> None:
        marker = os.path.join(self._store, "CACHEDIR.TAG")
        with contextlib.suppress(OSError):
            age = time.time() - os.stat(marker).st_mtime
            if age > _TRIM_EVERY_SECONDS or self._untrimmed_bytes > self.max_bytes // 16:
                os.utime(marker)
                self.trim()

    @property
    def _store(self) -> str:
        # A folder of our own: the directory may be shared, and trimming deletes files.
        return os.path.join(self.directory, "rvalue-store")

    def _path(self, kind: str, key: str) -> str:
        return os.path.join(self._store, kind, digest(key))

    def _prepare(self, kind: str) -> None:
        folder = os.path.join(self._store, kind)
        if not os.path.isdir(folder):
            os.makedirs(self._store, mode=0o700, exist_ok=True)
            with open(os.path.join(self._store, "CACHEDIR.TAG"), "w", encoding="ascii") as tag:
                tag.write(_TAG)
            os.makedirs(folder, exist_ok=True)

    def _files(self) -> Iterator[tuple[str, os.stat_result]]:
        for folder, _, names in os.walk(self._store):
            for name in names:
                if name.endswith((_ENTRY, _PARTIAL, _LOCK)):
                    path = os.path.join(folder, name)
                    with contextlib.suppress(OSError):  # Another process may be trimming too.
                        yield path, os.stat(path)


def _is_ours(status: os.stat_result) -> bool:
    """Entries get unpickled, so one that another user wrote is not read."""
    return not hasattr(os, "geteuid") or status.st_uid in (0, os.geteuid())


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(path)
