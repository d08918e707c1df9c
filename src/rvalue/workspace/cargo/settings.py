"""What `.cargo/config.toml` and the environment change about a build."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import pairwise

import msgspec

from rvalue.workspace.cargo import platforms
from rvalue.workspace.cargo.tables import Table, read_toml, table, text, texts
from rvalue.workspace.cfg import Cfg, Option, parse_option
from rvalue.workspace.files import ancestors
from rvalue.workspace.targets import Target

_GRAPH_KEYS = (
    "paths",
    "patch.*.*.*",
    "registries.*.index",
    "registries.*.protocol",
    "resolver.*",
    "source.*.*",
)
_PATH_KEYS = ("directory", "local-registry", "path", "paths")


def cargo_home() -> str:
    return os.environ.get("CARGO_HOME") or os.path.expanduser("~/.cargo")


class Settings:
    def __init__(self, folder: str):
        homes = [*(os.path.join(around, ".cargo") for around in ancestors(folder)), cargo_home()]
        self.paths = [
            os.path.join(home, name)
            for home in dict.fromkeys(homes)
            for name in ("config", "config.toml")
        ]
        # The nearest first, each with the folder that its paths are relative to.
        self._files: list[tuple[str, Table]] = [
            (os.path.dirname(os.path.dirname(path)), read_toml(path))
            for path in self.paths
            if os.path.isfile(path)
        ]

    def build_target(self) -> str | None:
        values = [table(file, "build").get("target") for _, file in self._files]
        words = _words([os.environ.get("CARGO_BUILD_TARGET"), *values])
        return words[0] if words else None

    def cfg(self, target: Target) -> Cfg:
        """The target's options, with those that rustflags add."""
        flags = self._rustflags(target)
        options: list[Option] = []
        for before, flag in pairwise(["", *flags]):
            if before == "--cfg" or flag.startswith("--cfg="):
                options.append(parse_option(flag.removeprefix("--cfg=")))
        return target.cfg.plus(options)

    def variables(self) -> dict[str, str]:
        found = {}
        for base, file in reversed(self._files):
            for name, entry in table(file, "env").items():
                value = text(table(entry).get("value", entry))
                if value is not None:
                    found[name] = (
                        os.path.join(base, value) if table(entry).get("relative") else value
                    )
        return found

    def vendor_folders(self) -> list[str]:
        return [
            os.path.normpath(os.path.join(base, folder))
            for base, file in self._files
            for source in table(file, "source").values()
            if (folder := text(table(source).get("directory")))
        ]

    def graph_options(self) -> list[str] | None:
        """As cargo's options, just what decides the package graph: the rest can name programs.

        None if a file includes others, whose settings are then unknown.
        """
        if any("include" in file for _, file in self._files):
            return None
        options = []
        for base, file in reversed(self._files):
            for keys, value in _entries(file, ()):
                if any(_fits(keys, pattern) for pattern in _GRAPH_KEYS):
                    if keys[-1] in _PATH_KEYS:
                        paths = [os.path.join(base, each) for each in texts(value)]
                        value = os.path.join(base, value) if isinstance(value, str) else paths
                    options.append(f"--config={'.'.join(map(_toml, keys))}={_toml(value)}")
        return options

    def _rustflags(self, target: Target) -> list[str]:
        """Cargo takes the flags from the first of these places that has any."""
        if (encoded := os.environ.get("CARGO_ENCODED_RUSTFLAGS")) is not None:
            return encoded.split("\x1f")
        if (plain := os.environ.get("RUSTFLAGS")) is not None:
            return plain.split()
        for_target = [
            table(section).get("rustflags")
            for _, file in self._files
            for platform, section in table(file, "target").items()
            if platforms.matches(platform, target.triple, target.cfg)
        ]
        for_all = [table(file, "build").get("rustflags") for _, file in self._files]
        return _words(for_target) or _words(for_all)


def _entries(value: object, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], object]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _entries(inner, (*keys, key))
    else:
        yield keys, value


def _fits(keys: tuple[str, ...], pattern: str) -> bool:
    wanted = pattern.split(".")
    return len(keys) == len(wanted) and all(
        w in ("*", k) for k, w in zip(keys, wanted, strict=True)
    )


def _toml(value: object) -> str:
    """Strings, booleans and lists of them are written as in JSON."""
    return msgspec.json.encode(value).decode()


def _words(values: list[object]) -> list[str]:
    """Each value is a list of words, or a string of them."""
    return [word for value in values for word in texts(value) or (text(value) or "").split()]
