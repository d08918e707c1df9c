"""Finding the user's Rust toolchain, and running its programs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

import msgspec

from rvalue.query.cache import Cache, digest
from rvalue.source.errors import InputError, RvalueError
from rvalue.workspace.files import stamp
from rvalue.workspace.targets import guess_host

_SUFFIX = ".exe" if os.name == "nt" else ""
_RUSTC_SECONDS = 60
# Not the project's folder, where a rust-toolchain.toml could name any program as rustc.
_NEUTRAL = os.path.abspath(os.sep)


class ToolError(RvalueError):
    """One of the toolchain's programs could not be started, or failed."""


class Toolchain(msgspec.Struct, frozen=True):
    sysroot: str
    version: str
    host: str
    rustc: str
    cargo: str | None

    @property
    def stamps(self) -> list[str]:
        return [stamp(self.rustc), stamp(self.cargo or "")]


class Output(msgspec.Struct):
    status: int
    stdout: str
    stderr: str

    @property
    def complaint(self) -> str:
        """The first error that was printed, with its causes, on one line."""
        lines = [line.strip() for line in self.stderr.splitlines()]
        first = next((i for i, line in enumerate(lines) if line.startswith("error")), 0)
        said = [line for line in lines[first:] if line and line != "Caused by:"]
        return "; ".join(said[:3]).removeprefix("error: ") or f"exit status {self.status}"


def run(
    command: Sequence[str], folder: str, variables: Mapping[str, str], seconds: float | None
) -> Output:
    import subprocess

    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, "RUSTUP_AUTO_INSTALL": "0", **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds,
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise ToolError(f"{command[0]} gave no answer in {seconds} s") from None
    return Output(done.returncode, done.stdout, done.stderr)


def ask_rustc(toolchain: Toolchain, words: Sequence[str]) -> str:
    """What rustc prints. Raises `ToolError` if it refuses."""
    variables = {"RUSTC_BOOTSTRAP": "1"} if "-Zunstable-options" in words else {}
    answer = run([toolchain.rustc, *words], _NEUTRAL, variables, _RUSTC_SECONDS)
    if answer.status:
        raise ToolError(f"rustc refuses: {answer.complaint}")
    return answer.stdout


def choose_toolchain(
    cache: Cache, folder: str, named: str | None, may_run_code: bool
) -> tuple[Toolchain | None, str | None]:
    """The toolchain that `cargo` would be in `folder`, or the default and a note on why not."""
    launcher = _find_program("rustc")
    is_rustups = launcher is not None and _is_rustups(launcher)
    if named is None and (not is_rustups or os.environ.get("RUSTUP_TOOLCHAIN")):
        return find_toolchain(cache), None
    from rvalue.workspace.pins import Pin, find_pin, installed

    default = find_toolchain(cache)
    pin = find_pin(folder) if named is None else Pin(named, f"`+{named}`")
    if pin is None:
        return default, None
    if pin.is_path and named is None and not may_run_code:
        reason = "is a program of the project's, which only `--build` runs"
    else:
        host = default.host if default else guess_host()
        sysroot = os.path.abspath(pin.name) if pin.is_path else installed(pin.name, host)
        rustc = sysroot and _program_in(os.path.join(sysroot, "bin"), "rustc")
        if rustc and (toolchain := find_toolchain(cache, rustc)):
            return toolchain, None
        reason = "does not run" if rustc else "is not installed"
    if named is not None:
        raise InputError(f"the toolchain `{named}` {reason}")
    instead = f"; using Rust {default.version}" if default else ""
    return default, f"the toolchain `{pin.name}`, which {pin.origin} names, {reason}{instead}"


def _is_rustups(launcher: str) -> bool:
    """No other rustc takes notice of a pinned toolchain. rustup's is a link to it, or a copy."""
    for path in dict.fromkeys((launcher, os.path.realpath(launcher))):
        rustup = _program_in(os.path.dirname(path), "rustup")
        if rustup and os.path.getsize(rustup) == os.path.getsize(launcher):
            return True
    return False


def find_toolchain(cache: Cache, launcher: str | None = None) -> Toolchain | None:
    """That of this rustc, or the default. It is asked once; then stamps check its answer."""
    launcher = launcher or _find_program("rustc")
    if launcher is None:
        return None
    rustup_home = os.environ.get("RUSTUP_HOME") or os.path.expanduser("~/.rustup")
    key = digest(
        list(Toolchain.__struct_fields__),
        (launcher, stamp(launcher), _find_program("cargo"), os.environ.get("RUSTUP_TOOLCHAIN")),
        (rustup_home, stamp(os.path.join(rustup_home, "settings.toml"))),
    )
    if saved := cache.get("toolchain", key):
        known, stamps = msgspec.json.decode(saved, type=tuple[Toolchain, list[str]])
        if known.stamps == stamps:
            return known
    toolchain = _ask(launcher)
    if toolchain:
        cache.put("toolchain", key, msgspec.json.encode((toolchain, toolchain.stamps)))
    return toolchain


def _ask(launcher: str) -> Toolchain | None:
    try:
        sysroot = run([launcher, "--print", "sysroot"], _NEUTRAL, {}, _RUSTC_SECONDS).stdout.strip()
        rustc = _program_in(os.path.join(sysroot, "bin"), "rustc") or launcher
        verbose = run([rustc, "-vV"], _NEUTRAL, {}, _RUSTC_SECONDS).stdout
    except ToolError:
        return None
    facts = dict(line.split(": ", 1) for line in verbose.splitlines() if ": " in line)
    if not sysroot or "release" not in facts or "host" not in facts:
        return None
    cargo = _program_in(os.path.join(sysroot, "bin"), "cargo") or _find_program("cargo")
    return Toolchain(sysroot, facts["release"], facts["host"], rustc, cargo)


def _find_program(name: str) -> str | None:
    return next(filter(None, (_program_in(folder, name) for folder in os.get_exec_path())), None)


def _program_in(folder: str, name: str) -> str | None:
    """A relative folder is passed over, since it would lie in the project."""
    path = os.path.join(folder, name + _SUFFIX)
    found = os.path.isabs(path) and os.path.isfile(path) and os.access(path, os.X_OK)
    return path if found else None
