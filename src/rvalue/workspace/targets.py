"""Targets as data. None needs to be installed; `scripts/update_targets.py` writes the table."""

from __future__ import annotations

import functools
import os
import sys
from typing import Literal

import msgspec

from rvalue.source.errors import InputError
from rvalue.workspace.cfg import Cfg, Option

TABLE = os.path.join(os.path.dirname(__file__), "targets.jsonl")


class Target(msgspec.Struct, frozen=True, array_like=True):
    """Sizes and alignments are in bytes."""

    triple: str
    pointer_size: int
    pointer_align: int
    endian: Literal["little", "big"]
    integer_aligns: tuple[int, int, int, int, int]  # Of 8, 16, 32, 64 and 128 bits.
    float_aligns: tuple[int, int, int, int]  # Of 16, 32, 64 and 128 bits.
    aggregate_align: int  # The least alignment of a struct, union or enum.
    c_int_size: int
    c_enum_min_size: int  # The smallest tag of a `repr(C)` enum.
    has_std: bool
    options: str  # Its cfg options, as in "unix target_has_atomic=8,16".
    unstable_options: str  # Those that only a nightly compiler shows, and the library needs.

    @property
    def pointer_width(self) -> int:
        """In bits."""
        return 8 * self.pointer_size

    @property
    def max_object_size(self) -> int:
        """rustc refuses a type of this size or more."""
        return 1 << min(self.pointer_width - 1, 61)

    def integer_align(self, size: int) -> int:
        return self.integer_aligns[size.bit_length() - 1]

    def float_align(self, size: int) -> int:
        return self.float_aligns[size.bit_length() - 2]

    @property
    def cfg(self) -> Cfg:
        """The options of a debug build for this target."""
        # Stable code cannot name an unstable option, but it can ask for an unstable CPU feature.
        unstable = Cfg(_options(self.unstable_options)).without("target_feature")
        return unstable.plus(_options(f"{self.options} debug_assertions overflow_checks ub_checks"))


def _options(text: str) -> list[Option]:
    options: list[Option] = []
    for word in text.split():
        name, has_values, values = word.partition("=")
        options += [(name, value) for value in values.split(",")] if has_values else [(name, None)]
    return options


@functools.cache
def _rows() -> dict[str, str]:
    with open(TABLE, encoding="utf-8") as table:
        return {row.split('"', 2)[1]: row for row in table}


def triples() -> list[str]:
    return list(_rows())


@functools.cache
def find_target(triple: str) -> Target:
    row = _rows().get(triple)
    if row is None:
        from difflib import get_close_matches

        near = [name for name in _rows() if triple in name] or get_close_matches(triple, _rows())
        hint = f"did you mean {' or '.join(near[:3])}? " if near else ""
        raise InputError(f"unknown target `{triple}`; {hint}`rvalue doctor --targets` lists them")
    return msgspec.json.decode(row, type=Target)


def guess_host() -> str:
    """This machine's triple, for when there is no toolchain to ask."""
    import platform

    machine = platform.machine().lower()
    aliases = {"amd64": "x86_64", "arm64": "aarch64", "x86": "i686", "i386": "i686"}
    aliases |= {"ppc64le": "powerpc64le", "riscv64": "riscv64gc"}
    systems = {"darwin": "apple-darwin", "win32": "pc-windows-msvc", "freebsd": "unknown-freebsd"}
    system = next((name for key, name in systems.items() if sys.platform.startswith(key)), None)
    triple = f"{aliases.get(machine, machine)}-{system or 'unknown-linux-gnu'}"
    return triple if triple in _rows() else "x86_64-unknown-linux-gnu"
