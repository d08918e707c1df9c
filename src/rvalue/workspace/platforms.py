"""Targets as this toolchain and these flags configure them.

rustc is asked only for what no table can tell: the features of a processor, and a target that
is newer than the table. It is then given nothing that could make it load or start a program.
"""

from __future__ import annotations

import os
from collections.abc import Sequence

import msgspec

from rvalue.query.cache import Cache, digest
from rvalue.source.errors import InputError
from rvalue.workspace.cfg import Cfg, Option, parse_option
from rvalue.workspace.rustflags import Rustflags
from rvalue.workspace.targets import Target, find_target, guess_host, triples
from rvalue.workspace.toolchain import Toolchain, ToolError, ask_rustc

_OF_THE_PROCESSOR = ("target_feature", "relocation_model")


class Platforms:
    def __init__(self, toolchain: Toolchain | None, cache: Cache) -> None:
        self._toolchain, self._cache = toolchain, cache
        self._specs: dict[Target, bytes] = {}  # What rustc may see of each target file.
        self.notes: list[str] = []
        self.host = self.find(toolchain.host if toolchain else guess_host())

    def find(self, name: str) -> Target:
        """By its triple, the path of its JSON file, or `host-tuple`."""
        if name == "host-tuple":
            return self.host
        if name in triples():
            return find_target(name)
        from rvalue.workspace import target_files

        if path := target_files.locate(name):
            spec = target_files.read_spec(path)
            triple = os.path.splitext(os.path.basename(path))[0]
            target = target_files.describe(triple, spec, path)
            self._specs[target] = msgspec.json.encode(target_files.harmless(spec))
            features = [("target_feature", each) for each in target_files.listed_features(spec)]
            options = self._processor(target, []) or features
            described = target_files.describe(triple, spec, path, options)
            self._specs[described] = self._specs[target]
            return described
        try:
            printed = self._ask(["--print=target-spec-json", "-Zunstable-options"], name)
            options = [parse_option(line) for line in self._ask(["--print=cfg"], name).split()]
        except ToolError:
            return find_target(name)  # It words the refusal.
        return target_files.describe(name, msgspec.json.decode(printed), name, options)

    def cfg(self, target: Target, flags: Rustflags) -> Cfg:
        cfg = target.cfg
        if (
            flags.for_processor
            and (options := self._processor(target, flags.for_processor)) is not None
        ):
            cfg = cfg.without("target_feature", *(name for name, _ in options)).plus(options)
        return flags.apply(cfg)

    def _processor(self, target: Target, flags: list[str]) -> list[Option] | None:
        try:
            printed = self._ask(["--print=cfg", *flags], target.triple, self._specs.get(target))
        except ToolError as error:
            asked = " ".join([target.triple, *flags])
            note = f"`cfg(target_feature)` may be wrong for {asked}: {error}"
            self.notes += [] if note in self.notes else [note]
            return None
        options = map(parse_option, printed.split())
        return [each for each in options if each[0] in _OF_THE_PROCESSOR]

    def _ask(self, words: Sequence[str], triple: str, spec: bytes | None = None) -> str:
        toolchain = self._toolchain
        if toolchain is None:
            raise ToolError("rustc is not installed")
        is_native = "-Ctarget-cpu=native" in words  # A cache can move to another machine.
        key = digest(toolchain.rustc, toolchain.stamps, words, triple, spec)
        if not is_native and (saved := self._cache.get("rustc", key)):
            return saved.decode()
        if spec is None:
            printed = ask_rustc(toolchain, [*words, f"--target={triple}"])
        else:
            import tempfile

            try:
                with tempfile.TemporaryDirectory() as folder:
                    with open(path := os.path.join(folder, "target.json"), "wb") as file:
                        file.write(spec)
                    printed = ask_rustc(toolchain, [*words, "-Zunstable-options", "--target", path])
            except OSError as error:
                raise InputError(f"cannot write a temporary file: {error.strerror}") from None
        self._cache.put("rustc", key, printed.encode())
        return printed
