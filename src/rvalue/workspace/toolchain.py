"""Finding the user's Rust toolchain, and running its programs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

import msgspec

from rvalue.query.cache import Cache, digest
from rvalue.source.errors import RvalueError
from rvalue.workspace.files import stamp

_SUFFIX = ".exe" if os.name == "nt" else ""
_RUSTC_SECONDS = 60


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


def find_toolchain(cache: Cache) -> Toolchain | None:
    """The default toolchain. rustc is asked once; after that its answer is checked by stamps."""
    launcher = _find_program("rustc")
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
    # Not from the project's folder, where a rust-toolchain.toml could name any program as rustc.
    neutral = os.path.abspath(os.sep)
    try:
        sysroot = run([launcher, "--print", "sysroot"], neutral, {}, _RUSTC_SECONDS).stdout.strip()
        rustc = _program_in(os.path.join(sysroot, "bin"), "rustc") or launcher
        verbose = run([rustc, "-vV"], neutral, {}, _RUSTC_SECONDS).stdout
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
