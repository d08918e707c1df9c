"""What rustc's flags, from a profile or from rustflags, change in the code that is compiled."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.workspace.cfg import Cfg, Option, parse_option

_SHORT_NAMES = {
    "-A": "allow",
    "-W": "warn",
    "-D": "deny",
    "-F": "forbid",
    "-C": "codegen",
    "-Z": "unstable",
}
_LEVELS = ("allow", "warn", "deny", "forbid", "force-warn", "cap-lints")
_WITH_VALUE = (*_LEVELS, "cfg", "codegen", "edition", "extern", "sysroot", "target")
_YES = ("", "y", "yes", "on", "true")
# rustc has to be asked what these do. None of them makes it load or start anything.
_OF_THE_PROCESSOR = ("target-cpu", "target-feature", "relocation-model")
# Unstable options that change no verdict, value or layout.
_IDLE = (
    *("threads", "share-generics", "unstable-options", "macro-backtrace", "dwarf-version"),
    *("codegen-backend", "linker-features", "time-passes", "tune-cpu", "emit-stack-sizes"),
    *("trap-unreachable", "on-broken-pipe", "inline-mir", "tls-model", "remap-cwd-prefix"),
)


class Rustflags:
    """Flags in the order that rustc gets them: a later one overrides an earlier."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = tuple(words)
        self._flags = list(_parse(words))
        self._codegen = dict(self._settings("codegen"))

    def _settings(self, kind: str) -> Iterator[tuple[str, str]]:
        for flag, text in self._flags:
            if flag == kind:
                name, _, value = text.partition("=")
                yield name.replace("_", "-"), value

    @property
    def options(self) -> list[Option]:
        """Those of `--cfg`."""
        return [parse_option(text) for flag, text in self._flags if flag == "cfg"]

    @property
    def for_processor(self) -> list[str]:
        return [f"-C{n}={v}" for n, v in self._settings("codegen") if n in _OF_THE_PROCESSOR]

    @property
    def for_cfg(self) -> list[str]:
        """Just the flags that change `cfg`. The others can name programs, or libraries to load."""
        names = (*_OF_THE_PROCESSOR, "opt-level", "debug-assertions", "panic")
        words = [f"-C{n}={v}".rstrip("=") for n, v in self._settings("codegen") if n in names]
        return words + [f"--cfg={text}" for flag, text in self._flags if flag == "cfg"]

    @property
    def lint_levels(self) -> list[tuple[str, str]]:
        """As in ("deny", "warnings") and ("cap-lints", "allow")."""
        return [(flag, text.replace("-", "_")) for flag, text in self._flags if flag in _LEVELS]

    @property
    def unheeded(self) -> list[str]:
        """The flags that may change what the code means, and that nothing here follows."""
        names = [f"-Z{name}" for name, _ in self._settings("unstable") if name not in _IDLE]
        others = ("edition", "extern", "sysroot", "target")
        return names + [f"--{flag}" for flag, _ in self._flags if flag in others]

    def apply(self, cfg: Cfg) -> Cfg:
        """A target's options, with these flags but for those `for_processor`."""
        is_optimized = self._codegen.get("opt-level", "0") != "0"
        asserts = self._switch("debug-assertions", not is_optimized)
        cfg = cfg.without("debug_assertions", "ub_checks", "overflow_checks").plus(self.options)
        if asserts:
            cfg = cfg.plus([("debug_assertions", None), ("ub_checks", None)])
        if self._switch("overflow-checks", asserts):
            cfg = cfg.plus([("overflow_checks", None)])
        if strategy := self._codegen.get("panic"):
            cfg = cfg.without("panic").plus([("panic", strategy)])
        return cfg

    def _switch(self, name: str, default: bool) -> bool:
        return self._codegen[name] in _YES if name in self._codegen else default


def _parse(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each flag that has a value, by its long name."""
    rest = iter(words)
    for word in rest:
        if word == "-O":
            yield "codegen", "opt-level=3"
        elif word[:2] in _SHORT_NAMES:
            yield _SHORT_NAMES[word[:2]], word[2:] or next(rest, "")
        elif word.startswith("--"):
            name, has_value, value = word[2:].partition("=")
            if name in _WITH_VALUE:
                yield name, value if has_value else next(rest, "")
