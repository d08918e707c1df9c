"""Which file holds the module that `mod name;` declares, and what is in it."""

from __future__ import annotations

import os

from msgspec import Struct

from rvalue.names.definitions import Crate, Unresolved
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_file
from rvalue.workspace.files import Files


def parse_module(
    crate: Crate, file: SourceFile, findings: Findings
) -> tuple[list[ast.Attribute], list[ast.Item]]:
    """Nothing changes a file's tree, so the next version of the crate can use it again."""
    parses = crate.spec.files.parses if crate.is_local else {}
    if file not in parses:
        faults = Findings()
        parses[file] = *parse_file(file, faults), faults
    inner, items, faults = parses[file]
    findings.extend(faults)
    return inner, items


class Folder(Struct, frozen=True):
    """Where a module looks for its children: in `path`, and within that in `stem`, if any.

    `#[path]` ignores the stem: in `a/b.rs` it is relative to `a`, but `mod c;` is `a/b/c.rs`.
    """

    path: str
    stem: str = ""

    @staticmethod
    def of(file: str) -> Folder:
        return Folder(os.path.dirname(file))

    def inline(self, name: str, chosen: str | None) -> Folder:
        """The folder of `mod name { .. }`, whose `#[path]` is `chosen`."""
        parts = (self.stem, name) if chosen is None else (chosen,)
        return Folder(os.path.join(self.path, *parts))

    def locate(
        self, name: str, chosen: str | None, files: Files
    ) -> tuple[str, Folder] | Unresolved:
        """The file of `mod name;`, and the folder of that module."""
        if chosen is not None:
            path = os.path.join(self.path, chosen)
            return path, Folder.of(path)
        here = os.path.join(self.path, self.stem)
        flat, nested = os.path.join(here, f"{name}.rs"), os.path.join(here, name, "mod.rs")
        match files.exists(flat), files.exists(nested):
            case True, True:
                message = f"file for module `{name}` found at both {flat} and {nested}"
                return Unresolved(message, "E0761")
            case True, False:
                return flat, Folder(here, name)
            case False, True:
                return nested, Folder.of(nested)
        return Unresolved(f"file not found for module `{name}`: expected {flat}", "E0583")
