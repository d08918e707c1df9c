"""JSON files that users keep from release to release. Each states the version of its format."""

from __future__ import annotations

import contextlib
import os
from typing import TypeVar

import msgspec

from rvalue.source.errors import InputError, LimitError
from rvalue.source.files import read_bytes

T = TypeVar("T")


class _Versioned(msgspec.Struct):
    version: int


def read_stored(path: str, shape: type[T], version: int, what: str, max_bytes: int) -> T:
    data = read_bytes(path, max_bytes).removeprefix(b"\xef\xbb\xbf")
    try:
        found = msgspec.json.decode(data, type=_Versioned).version
        if found != version:
            cure = "; upgrade rvalue" if found > version else ""
            raise InputError(f"{path} has format version {found}, and not {version}{cure}")
        return msgspec.json.decode(data, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        cause = "it has the marks of a merge conflict" if b"\n<<<<<<<" in data else error
        cause = cause if data.strip() else "it is empty"
        raise InputError(f"{path} is not a valid {what}: {cause}") from None


def write_stored(path: str, content: object, max_bytes: int) -> None:
    """A reader sees the old file or the new, and a failure leaves the old."""
    try:
        data = msgspec.json.format(msgspec.json.encode(content), indent=2) + b"\n"
    except UnicodeEncodeError as error:
        raise InputError(f"cannot write {path}: the name {error.object!r} is not UTF-8") from None
    if len(data) > max_bytes:
        raise LimitError(f"{path} would be larger than the limit of {max_bytes >> 20} MiB")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is not a regular file")
    real = os.path.realpath(path)
    partial = f"{real}.{os.urandom(6).hex()}.partial"
    try:
        with open(partial, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(real):
            os.chmod(partial, os.stat(real).st_mode)
        os.replace(partial, real)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)
