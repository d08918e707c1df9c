"""Cargo's configuration: the `.cargo/config.toml` files, the environment and `--config`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence

import msgspec

from rvalue.source.errors import InputError, LimitError
from rvalue.source.limits import MAX_CONFIG_FILES
from rvalue.workspace.cfg import Cfg
from rvalue.workspace.files import ancestors
from rvalue.workspace.rustflags import Rustflags
from rvalue.workspace.tables import Table, merged, parse_toml, read_toml, table, text, texts

Keys = tuple[str, ...]

_GRAPH_KEYS = (
    "paths",
    "patch.*.*.*",
    "registries.*.index",
    "registries.*.protocol",
    "resolver.incompatible-rust-versions",
    "source.*.*",
)
_PATH_KEYS = (
    "build.build-dir",
    "build.target-dir",
    "patch.*.*.path",
    "paths",
    "source.*.directory",
    "source.*.local-registry",
)


def cargo_home() -> str:
    return os.path.abspath(os.environ.get("CARGO_HOME") or os.path.expanduser("~/.cargo"))


class Settings:
    def __init__(self, folder: str, overrides: Sequence[str] = ()):
        """`overrides` are the arguments of `--config`: each `KEY=VALUE` or a file."""
        self.paths: list[str] = []  # Each file that was read, or would be if it were there.
        self._count = 0
        self._files: Table = {}
        homes = [*(os.path.join(around, ".cargo") for around in ancestors(folder)), cargo_home()]
        for home in reversed(dict.fromkeys(homes)):
            names = [os.path.join(home, name) for name in ("config", "config.toml")]
            self.paths += names
            if path := next(filter(os.path.isfile, names), None):
                self._files = merged(self._files, self._read(path, ()))
        self._overrides: Table = {}
        for each in overrides:
            if os.path.isfile(each):
                content = self._read(os.path.abspath(each), ())
            else:
                content = table(_anchored(parse_toml(each, f"`--config {each}`"), os.getcwd()))
            self._overrides = merged(self._overrides, content)
        self.content = merged(self._files, self._overrides)

    def _read(self, path: str, including: Keys) -> Table:
        """A file's settings, over those of the files that it includes."""
        if os.path.realpath(path) in including:
            raise InputError(f"{path} includes itself")
        self._count += 1
        if self._count > MAX_CONFIG_FILES:
            raise LimitError(f"cargo's settings take in more than {MAX_CONFIG_FILES} files")
        self.paths.append(path)
        own, found = read_toml(path), table(None)
        listed = own.pop("include", [])
        for entry in listed if isinstance(listed, list) else [listed]:
            name = text(table(entry).get("path", entry)) or ""
            other = os.path.normpath(os.path.join(os.path.dirname(path), name))
            if table(entry).get("optional") is True and not os.path.exists(other):
                self.paths.append(other)
            else:
                found = merged(found, self._read(other, (*including, os.path.realpath(path))))
        return merged(found, table(_anchored(own, os.path.dirname(os.path.dirname(path)))))

    def get(self, *keys: str) -> object:
        """`--config` wins over the environment, and that over the files."""
        *outer, last = keys
        chosen = table(self._overrides, *outer).get(last, os.environ.get(_variable(keys)))
        return table(self._files, *outer).get(last) if chosen is None else chosen

    def _words(self, *keys: str) -> list[str]:
        """A list of words, or a string of them. The environment adds to it."""
        value = table(self.content, *keys[:-1]).get(keys[-1])
        written = texts(value) or (text(value) or "").split()
        return written + os.environ.get(_variable(keys), "").split()

    def build_targets(self) -> list[str]:
        value = self.get("build", "target")
        return [value] if isinstance(value, str) and value else texts(value)

    def target_folder(self, workspace: str) -> str:
        chosen = os.environ.get("CARGO_TARGET_DIR") or text(self.get("build", "target-dir"))
        return os.path.abspath(chosen) if chosen else os.path.join(workspace, "target")

    def rustflags(self, triple: str, cfg_with: Callable[[Rustflags], Cfg]) -> Rustflags:
        """Cargo takes the flags from the first place that has any."""
        if (encoded := os.environ.get("CARGO_ENCODED_RUSTFLAGS")) is not None:
            return Rustflags(encoded.split("\x1f"))
        if (plain := os.environ.get("RUSTFLAGS")) is not None:
            return Rustflags(plain.split())
        for_triple = self._words("target", triple, "rustflags")
        for_all = self._words("build", "rustflags")
        flags = Rustflags(for_triple or for_all)
        platforms = sorted(key for key in table(self.content, "target") if key.startswith("cfg("))
        # The flags can change which `cfg(..)` tables apply. Cargo looks twice, and no more.
        for _ in range(2 if platforms else 0):
            cfg = cfg_with(flags)
            applying = [each for each in platforms if cfg.covers(each, triple)]
            added = [word for each in applying for word in self._words("target", each, "rustflags")]
            flags = Rustflags(for_triple + added or for_all)
        return flags

    def variables(self) -> dict[str, str]:
        """Those of `[env]`. One that the shell has set keeps that value, unless it is forced."""
        found = {}
        for name, entry in table(self.content, "env").items():
            value = text(table(entry).get("value", entry))
            if value is not None:
                found[name] = value if table(entry).get("force") else os.environ.get(name, value)
        return found

    def vendor_folders(self) -> list[str]:
        sources = table(self.content, "source").values()
        folders = (text(table(source).get("directory")) for source in sources)
        return [os.path.normpath(folder) for folder in folders if folder]

    def graph_options(self) -> list[str]:
        """As cargo's options, just what decides the package graph: the rest can name programs."""
        return [
            f"--config={'.'.join(map(_toml, keys))}={_toml(value)}"
            for keys, value in _entries(self.content, ())
            if _fits(keys, _GRAPH_KEYS)
        ]

    @property
    def unheeded(self) -> list[str]:
        """The settings that may change what is compiled, and that nothing here follows."""
        found = ["build.rustc"] if self.get("build", "rustc") else []
        features = self.get("resolver", "feature-unification")
        return found + (
            ["resolver.feature-unification"] if features not in (None, "selected") else []
        )


def _variable(keys: Keys) -> str:
    return "_".join(("CARGO", *keys)).upper().replace("-", "_").replace(".", "_")


def _anchored(value: object, base: str, keys: Keys = ()) -> object:
    """With each path made absolute, since merging forgets which file a value came from."""
    if isinstance(value, dict):
        found = {key: _anchored(inner, base, (*keys, key)) for key, inner in value.items()}
        if (
            _fits(keys, ("env.*",))
            and value.get("relative")
            and text(value.get("value")) is not None
        ):
            found["value"] = os.path.join(base, value["value"])
        return found
    if isinstance(value, list):
        return [_anchored(inner, base, keys) for inner in value]
    if isinstance(value, str):
        is_target_file = keys == ("build", "target") and value.endswith(".json")
        return os.path.join(base, value) if is_target_file or _fits(keys, _PATH_KEYS) else value
    return value


def _entries(value: object, keys: Keys) -> Iterator[tuple[Keys, object]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _entries(inner, (*keys, key))
    else:
        yield keys, value


def _fits(keys: Keys, patterns: Keys) -> bool:
    return any(
        len(keys) == len(wanted) and all(w in ("*", k) for k, w in zip(keys, wanted, strict=True))
        for wanted in (pattern.split(".") for pattern in patterns)
    )


def _toml(value: object) -> str:
    """Strings, booleans and lists of them are written as in JSON."""
    return msgspec.json.encode(value).decode()
