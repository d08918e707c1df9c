"""The levels that a manifest's `[lints.rust]` gives rustc's own lints."""

from __future__ import annotations

import os

from rvalue.workspace.cargo.tables import read_toml, table, text
from rvalue.workspace.crates import Package


def rustc_lints(package: Package) -> dict[str, str]:
    manifest = read_toml(os.path.join(package.directory, "Cargo.toml"))
    if table(manifest, "lints").get("workspace") is True and package.workspace:
        manifest = table(read_toml(os.path.join(package.workspace, "Cargo.toml")), "workspace")
    levels = {
        name.replace("-", "_"): text(table(entry).get("level", entry))
        for name, entry in table(manifest, "lints", "rust").items()
    }
    return {name: level for name, level in levels.items() if level is not None}
