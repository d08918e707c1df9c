"""Having cargo run build scripts and build procedural macros. Only `--build` leads here.

The outcome is cached with all that cargo would build again for, so a second run starts no cargo.
"""

from __future__ import annotations

import contextlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from typing import Final

import msgspec
from msgspec import Struct

from rvalue.query.cache import Cache, code_version, digest
from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes
from rvalue.workspace.cargo.graph import Graph, PackageNode
from rvalue.workspace.crates import MacroLibrary
from rvalue.workspace.files import package_files, rust_files, stamp
from rvalue.workspace.toolchain import Toolchain, ToolError

_KIND: Final = "build-scripts"
_SHARED_LIBRARIES: Final = (".so", ".dylib", ".dll")
# Cargo keeps this flag unstable, for tools such as this. Unlike `RUSTC_BOOTSTRAP`, the variable
# that allows it does not tell build scripts that the compiler is a nightly one.
_ONLY_COMPILE_TIME: Final = ("-Zunstable-options", "--compile-time-deps")
_ALLOW_UNSTABLE: Final = {"__CARGO_TEST_CHANNEL_OVERRIDE_DO_NOT_USE_THIS": "nightly"}
_FIRST_WITH_FLAG: Final = (1, 89)
# Hints in a macro crate's source. The first only turns the cache off, and the second only turns an
# error into an unknown.
_STATE: Final = rb"\bstatic\s+(?:mut\s|(?:ref\s+)?\w+\s*:[^=;]*(?:Mutex|Lock|Cell|Atomic))"
_POSITIONS: Final = rb"\.(?:local_file|file|source_text|line|column)\(\)"


class ScriptOutput(Struct):
    package_id: str
    out_dir: str
    cfgs: list[str]
    env: list[tuple[str, str]]


class _Target(Struct):
    kind: list[str]


class _Artifact(Struct):
    package_id: str
    target: _Target
    filenames: list[str]


class Built(Struct):
    """What is lacking here was not built; `note` then says why."""

    scripts: dict[str, ScriptOutput] = {}  # By the package's id, as are the next two.
    host_scripts: dict[str, ScriptOutput] = {}  # Of those that a macro or a build script needs too.
    macros: dict[str, MacroLibrary] = {}
    note: str | None = None
    # What cargo would build again for, as it was then.
    files: dict[str, str] = {}
    variables: dict[str, str | None] = {}

    def script(self, package_id: str, for_host: bool) -> ScriptOutput | None:
        own, other = self.scripts.get(package_id), self.host_scripts.get(package_id)
        return (other or own) if for_host else (own or other)

    def is_current(self) -> bool:
        return all(_deep_stamp(path) == before for path, before in self.files.items()) and all(
            os.environ.get(name) == before for name, before in self.variables.items()
        )


def build(
    toolchain: Toolchain,
    manifest: str,
    graph: Graph,
    needed: Sequence[PackageNode],
    flags: Sequence[str],
    configuration: object,
    cache: Cache,
) -> Built:
    """`configuration` is whatever else decides what cargo builds, for the cache's key."""
    key = digest(
        (code_version("workspace/cargo"), manifest, list(flags), configuration),
        (msgspec.json.encode(graph), toolchain.stamps, os.environ.get("CARGO_TARGET_DIR")),
    )
    if (saved := cache.get(_KIND, key)) and (
        built := msgspec.json.decode(saved, type=Built)
    ).is_current():
        return built
    try:
        run = _Run(toolchain, manifest, graph, flags)
        if run.is_ambiguous:
            run = _Run(toolchain, manifest, graph, [*flags, f"--target={toolchain.host}"])
    except ToolError as error:
        return Built(note=f"nothing was built: {error}")
    built = run.built
    lacking = [package for package in needed if run.lacks(package)]
    if lacking and run.complaint:  # It is not kept: what was wrong may be outside the project.
        what = "procedural macros" if lacking[0].is_proc_macro else "build script"
        others = f" (and of {len(lacking) - 1} more)" if len(lacking) > 1 else ""
        built.note = (
            f"the {what} of `{lacking[0].name}`{others} could not be built or run: {run.complaint}"
        )
    elif run.is_settled:
        cache.put(_KIND, key, msgspec.json.encode(built))
    return built


class _Run:
    """One run of cargo. What it built counts even if something else then failed."""

    def __init__(
        self, toolchain: Toolchain, manifest: str, graph: Graph, flags: Sequence[str]
    ) -> None:
        from rvalue.workspace.cargo.metadata import run_cargo

        self.built = Built()
        # Without `--target`, nothing tells a script's run for the host from its run for the target.
        self.is_ambiguous = False
        self.is_settled = True  # No source changed while cargo ran.
        self._graph = graph
        self._libraries: dict[str, str] = {}
        self._began = time.time_ns()
        chosen = next((flag[9:] for flag in flags if flag.startswith("--target=")), None)
        self._target = chosen and os.path.basename(chosen).removesuffix(".json")
        words = ["check", "--keep-going", "--message-format=json", *flags]
        release = tuple(map(int, re.findall(r"\d+", toolchain.version)[:2]))
        if release >= _FIRST_WITH_FLAG:
            answer = run_cargo(toolchain, [*words, *_ONLY_COMPILE_TIME], manifest, _ALLOW_UNSTABLE)
        else:
            answer = run_cargo(toolchain, words, manifest)
        self.complaint = answer.complaint if answer.status else None
        for line in answer.stdout.split("\n"):
            with contextlib.suppress(msgspec.DecodeError):  # A macro may print what it likes.
                if line.startswith('{"reason":"build-script-executed"'):
                    self._script_ran(msgspec.json.decode(line, type=ScriptOutput))
                elif line.startswith('{"reason":"compiler-artifact"'):
                    self._compiled(msgspec.json.decode(line, type=_Artifact))
        if self._libraries and not self.is_ambiguous:
            try:
                self._load_macros(toolchain)
            except ToolError as error:
                self.built.note = f"procedural macros are not run: {error}"

    def lacks(self, package: PackageNode) -> bool:
        if package.is_proc_macro:
            return package.id not in self._libraries
        return self.built.script(package.id, for_host=False) is None

    def _script_ran(self, output: ScriptOutput) -> None:
        package, built = self._graph.packages.get(output.package_id), self.built
        if package is None:
            return
        is_for_host = self._target and self._target not in output.out_dir.split(os.sep)[-6:-3]
        earlier = (built.host_scripts if is_for_host else built.scripts).setdefault(
            package.id, output
        )
        if earlier is not output and not self._target:
            self.is_ambiguous |= _effect(earlier) != _effect(output)
        log = os.path.join(os.path.dirname(output.out_dir), "output")
        printed = _read(log).decode(errors="replace")
        names = re.findall(r"^cargo::?rerun-if-env-changed=(.*)", printed, re.MULTILINE)
        paths = [log, output.out_dir]
        if package.is_local:
            listed = re.findall(r"^cargo::?rerun-if-changed=(.*)", printed, re.MULTILINE)
            paths += [os.path.join(package.directory, path.strip()) for path in listed]
            paths += [] if listed or names else [package.directory]
        self._watch(paths, names)

    def _compiled(self, artifact: _Artifact) -> None:
        """Code that runs at compile time is built again when any of its sources changes."""
        package = self._graph.packages.get(artifact.package_id)
        linked = [name for name in artifact.filenames if not name.endswith(".rmeta")]
        if package is None or not linked:
            return
        if "proc-macro" in artifact.target.kind:
            for name in linked:
                if name.endswith(_SHARED_LIBRARIES):
                    self._libraries[package.id] = name
                    self._watch([name])
        if package.is_local:
            sources, variables = _dependency_info(linked[0], "custom-build" in artifact.target.kind)
            paths = [os.path.join(self._graph.root, each) for each in sources]
            self._watch(paths or [package.directory], variables)
            self.is_settled &= not any(
                _was_written_since(path, self._began)
                for path in paths
                if not any(path.startswith(each.out_dir) for each in self._outputs())
            )

    def _outputs(self) -> Iterator[ScriptOutput]:
        yield from self.built.scripts.values()
        yield from self.built.host_scripts.values()

    def _watch(self, paths: Sequence[str], variables: Sequence[str] = ()) -> None:
        self.built.files |= {path: _deep_stamp(path) for path in paths}
        self.built.variables |= {name: os.environ.get(name) for name in variables}

    def _load_macros(self, toolchain: Toolchain) -> None:
        from rvalue.workspace.macro_server import MacroServer, server_paths

        self._watch(server_paths(toolchain.sysroot))
        program = next(filter(os.path.isfile, server_paths(toolchain.sysroot)), None)
        if program is None:
            raise ToolError(f"the toolchain in {toolchain.sysroot} has no macro server")
        with contextlib.closing(MacroServer(program, self._graph.root, {})) as server:
            for package_id, path in self._libraries.items():
                package, kinds = self._graph.packages[package_id], server.macros_of(path)
                if isinstance(kinds, str):
                    self.built.note = (
                        f"the procedural macros of `{package.name}` are not run: {kinds}"
                    )
                    continue
                code = _source_of(package)
                self.built.macros[package_id] = MacroLibrary(
                    path,
                    stamp(path),
                    program,
                    toolchain.cargo or "",
                    kinds,
                    keeps_state=re.search(_STATE, code) is not None,
                    asks_for_positions=re.search(_POSITIONS, code) is not None,
                )


def _source_of(package: PackageNode) -> bytes:
    folder = os.path.dirname(package.library.root) if package.library else package.directory
    return b"\n".join(map(_read, rust_files(folder)))


def _dependency_info(artifact: str, is_script: bool) -> tuple[list[str], list[str]]:
    """The files and the variables that rustc read for an artifact, from the `.d` file beside it."""
    folder, name = os.path.split(artifact)
    stem = os.path.splitext(name)[0]
    names = [f"{stem}.d", f"{stem.removeprefix('lib')}.d"]
    if is_script:  # It has a folder to itself, in which cargo has renamed it.
        with contextlib.suppress(OSError):
            names = [each for each in os.listdir(folder) if each.endswith(".d")]
    text = "\n".join(os.fsdecode(_read(os.path.join(folder, each))) for each in names)
    lines = text.splitlines()
    files = [
        line[:-1].replace("\\ ", " ") for line in lines if line.endswith(":") and line[0] != "#"
    ]
    return files, re.findall(r"^# env-dep:([^=\r\n]+)", text, re.MULTILINE)


def _effect(output: ScriptOutput) -> object:
    sources = sorted(rust_files(output.out_dir))
    written = [(os.path.relpath(path, output.out_dir), _read(path)) for path in sources]
    return output.cfgs, output.env, written


def _was_written_since(path: str, moment: int) -> bool:
    with contextlib.suppress(OSError):
        return moment <= os.stat(path).st_mtime_ns <= time.time_ns()
    return False


def _read(path: str) -> bytes:
    with contextlib.suppress(InputError):
        return read_bytes(path)
    return b""


def _deep_stamp(path: str) -> str:
    if os.path.isdir(path):
        return digest([(each, stamp(each)) for each in sorted(package_files(path))])
    return stamp(path)
