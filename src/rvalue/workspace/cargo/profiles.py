"""Cargo's profiles, as the flags that they give rustc."""

from __future__ import annotations

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import PackageNode
from rvalue.workspace.cargo.settings import Settings
from rvalue.workspace.tables import Table, merged, table, text

_KEYS = ("opt-level", "debug-assertions", "overflow-checks", "panic", "inherits")
_ROOTS: dict[str, Table] = {
    "dev": {"opt-level": 0, "debug-assertions": True, "overflow-checks": True},
    "release": {"opt-level": 3, "debug-assertions": False, "overflow-checks": False},
}
_PARENTS = {"test": "dev", "bench": "release", "doc": "dev"}


class Profile:
    def __init__(self, name: str, declared: Table, settings: Settings) -> None:
        """`declared` is the root manifest's `[profile]`, which the settings override."""
        chain = {name: _written(name, declared, settings)}
        last = name
        while last not in _ROOTS:
            parent = text(chain[last].get("inherits")) or _PARENTS.get(last)
            if parent is None or parent in chain:
                fault = "inherits from itself" if parent else "is not defined, or lacks `inherits`"
                raise InputError(f"the profile `{last}` {fault}")
            last = parent
            chain[last] = _written(last, declared, settings)
        self._settings = _ROOTS[last]
        for written in reversed(chain.values()):
            self._settings = merged(self._settings, written)
        self.folder = {"dev": "debug", "test": "debug", "bench": "release"}.get(name, name)

    @property
    def key(self) -> str:
        return repr(self._settings)

    @property
    def aborts(self) -> bool:
        return self._settings.get("panic", "unwind") != "unwind"

    def flags(
        self, package: PackageNode, is_member: bool, is_run: bool, unwinds: bool
    ) -> list[str]:
        """A crate that `is_run` at compile time always `unwinds`, and so does a test."""
        chosen = self._settings
        overrides = table(chosen, "package")
        if is_run:
            chosen = chosen | {"opt-level": 0} | table(chosen, "build-override")
        chosen = chosen | ({} if is_member else table(overrides, "*"))
        for spec, override in overrides.items():
            chosen = chosen | (table(override) if package.is_named(spec) else {})
        is_optimized = str(chosen["opt-level"]) != "0"
        asserts, checks = (_is_on(chosen[key]) for key in ("debug-assertions", "overflow-checks"))
        # Cargo leaves out what rustc would assume, so rustflags can change more than they name.
        flags = [f"-Copt-level={chosen['opt-level']}"]
        flags += [f"-Cdebug-assertions={str(asserts).lower()}"] if asserts == is_optimized else []
        flags += [f"-Coverflow-checks={str(checks).lower()}"] if checks != asserts else []
        if self.aborts and not unwinds:
            flags.append(f"-Cpanic={self._settings['panic']}")
        return flags


def _written(name: str, declared: Table, settings: Settings) -> Table:
    def configured(*keys: str) -> Table:
        values = {key: settings.get("profile", name, *keys, key) for key in _KEYS}
        return {key: value for key, value in values.items() if value is not None}

    written = merged(table(declared, name), table(settings.content, "profile", name))
    return merged(written, {**configured(), "build-override": configured("build-override")})


def _is_on(value: object) -> bool:
    return value in (True, "true")  # The environment has only strings.
