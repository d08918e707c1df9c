"""Having cargo run build scripts, and what they say. Only `--build-scripts` leads here."""

from __future__ import annotations

import contextlib
import os
import re

import msgspec
from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes
from rvalue.workspace.cargo.graph import Graph, PackageNode
from rvalue.workspace.cargo.metadata import run_cargo
from rvalue.workspace.files import package_files, stamp
from rvalue.workspace.toolchain import Toolchain


class ScriptOutput(Struct):
    package_id: str
    out_dir: str
    cfgs: list[str]
    env: list[tuple[str, str]]


class ScriptRun(Struct):
    outputs: dict[str, ScriptOutput] = {}  # By the package's id.
    complaint: str | None = None
    # What cargo would rerun the scripts for, as it was then.
    files: dict[str, str] = {}
    variables: dict[str, str | None] = {}

    def is_current(self) -> bool:
        return all(_deep_stamp(path) == before for path, before in self.files.items()) and all(
            os.environ.get(name) == before for name, before in self.variables.items()
        )


def run_scripts(toolchain: Toolchain, manifest: str, graph: Graph, flags: list[str]) -> ScriptRun:
    """The scripts' results. They count even if the code itself then fails to compile."""
    words = ["check", "--keep-going", "--message-format=json", *flags]
    answer = run_cargo(toolchain, words, manifest)
    run = ScriptRun(complaint=answer.complaint if answer.status else None)
    triple = next((flag[9:] for flag in flags if flag.startswith("--target=")), None)
    for line in answer.stdout.split("\n"):
        if line.startswith('{"reason":"build-script-executed"'):
            output = msgspec.json.decode(line, type=ScriptOutput)
            package = graph.packages.get(output.package_id)
            # A package that the host needs too runs its script twice.
            if package and (
                package.id not in run.outputs or triple in output.out_dir.split(os.sep)
            ):
                run.outputs[package.id] = output
                _watch(run, package, output)
    return run


def _watch(run: ScriptRun, package: PackageNode, output: ScriptOutput) -> None:
    log = os.path.join(os.path.dirname(output.out_dir), "output")
    printed = ""
    with contextlib.suppress(InputError):
        printed = read_bytes(log).decode(errors="replace")
    names = re.findall(r"^cargo::?rerun-if-env-changed=(.*)", printed, re.MULTILINE)
    run.variables |= {name: os.environ.get(name) for name in names}
    paths = [log, output.out_dir]
    if package.is_local:
        listed = re.findall(r"^cargo::?rerun-if-changed=(.*)", printed, re.MULTILINE)
        paths += [os.path.join(package.directory, path) for path in listed]
        paths += [target.root for target in package.targets if target.kind == "build-script"]
        paths += [] if listed or names else [package.directory]
    run.files |= {path: _deep_stamp(path) for path in paths}


def _deep_stamp(path: str) -> str:
    if os.path.isdir(path):
        return " ".join(["folder", *map(stamp, sorted(package_files(path)))])
    return stamp(path)
