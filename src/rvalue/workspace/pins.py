"""Which toolchain rustup would choose in a folder, found without asking rustup.

Asked there, it would run whichever program the project's `rust-toolchain.toml` names.
"""

from __future__ import annotations

import os

from msgspec import Struct

from rvalue.source.files import read_bytes
from rvalue.source.limits import MAX_SETTINGS_BYTES
from rvalue.workspace.files import ancestors
from rvalue.workspace.tables import read_toml, table, text


class Pin(Struct, frozen=True):
    name: str  # Of a toolchain, or the path of one.
    origin: str  # As in "the toolchain that `origin` names".

    @property
    def is_path(self) -> bool:
        return "/" in self.name or os.sep in self.name


def rustup_home() -> str:
    return os.path.abspath(os.environ.get("RUSTUP_HOME") or os.path.expanduser("~/.rustup"))


def find_pin(folder: str) -> Pin | None:
    """The nearest `rustup override` or toolchain file, at or above an absolute folder."""
    overrides = _overrides()
    for around in ancestors(os.path.realpath(folder)):
        if name := text(overrides.get(around) or overrides.get(f"\\\\?\\{around}")):
            return Pin(name, "`rustup override`")
        for file in ("rust-toolchain", "rust-toolchain.toml"):
            if os.path.isfile(path := os.path.join(around, file)):
                return _read_pin(path)
    return None


def installed(name: str, host: str) -> str | None:
    """The folder of a toolchain that rustup has. A name may leave out the host, or part of it."""
    store = os.path.join(rustup_home(), "toolchains")
    try:
        names = sorted(os.listdir(store))
    except OSError:
        return None
    fitting = [each for each in (name, f"{name}-{host}") if each in names]
    fitting += [
        each
        for each in names
        for vendor in ("-unknown-linux-", "-pc-windows-")
        if vendor in each and each.replace(host.partition("-")[0] + vendor, "") == name
    ]
    return os.path.join(store, fitting[0]) if fitting else None


def _overrides() -> dict[str, object]:
    path = os.path.join(rustup_home(), "settings.toml")
    if not os.path.isfile(path) or read_bytes(path).rstrip().endswith(b"[overrides]"):
        return {}  # As is usual; the TOML parser is slow to import.
    return table(read_toml(path), "overrides")


def _read_pin(path: str) -> Pin | None:
    lines = read_bytes(path, MAX_SETTINGS_BYTES).decode("utf-8-sig", "replace").split()
    if len(lines) == 1 and not path.endswith(".toml"):  # The old form: a name and nothing else.
        return Pin(lines[0], path)
    toolchain = table(read_toml(path), "toolchain")
    if folder := text(toolchain.get("path")):
        return Pin(os.path.join(os.path.dirname(path), folder), path)
    channel = text(toolchain.get("channel"))
    return Pin(channel, path) if channel else None
