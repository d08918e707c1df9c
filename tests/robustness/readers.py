"""Reads each kind of input other than plain Rust, short of analysing it. `scripts/fuzz.py` uses it.

A reader may raise `InputError`. Any other exception is a bug.
"""

import os
from pathlib import Path
from unittest import mock

from rvalue.driver.baseline import Baseline
from rvalue.query.cache import Cache
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile, read_source
from rvalue.syntax.excerpts import code_blocks, frontmatter, is_markdown
from rvalue.syntax.pasted import parse_lone_root
from rvalue.workspace import pins, trust
from rvalue.workspace.cargo.graph import PackageNode
from rvalue.workspace.cargo.manifests import Manifest
from rvalue.workspace.cargo.profiles import Profile
from rvalue.workspace.cargo.scripts import script_package
from rvalue.workspace.cargo.settings import Settings
from rvalue.workspace.platforms import Platforms
from rvalue.workspace.targets import find_target

SAMPLES = Path(__file__).parent / "inputs"


def pasted(path):
    file = SourceFile(path, 2024, text := read_source(path))
    has_blocks = is_markdown(path, text)
    for block in range(len(code_blocks(path, text))) if has_blocks else [None]:
        _, items = parse_lone_root(file, block, findings := Findings())
        for span in (each.span for each in (*items, *findings.diagnostics)):
            assert span.file is file
            assert 0 <= span.start <= span.end <= len(text)
    if not has_blocks and (script := frontmatter(path, text)):
        manifest = script_package(path, script.manifest, Cache(os.path.dirname(path)))
        Manifest(os.path.dirname(manifest)).node()


def target(path):
    found = Platforms(None, Cache()).find(path)
    assert found.cfg.values("target_pointer_width") == [str(found.pointer_width)]


def trusted(path):
    with mock.patch.dict(os.environ, RVALUE_CONFIG_DIR=os.path.dirname(path)):
        trust.trusted_around(path)


def settings(path):
    found, host = Settings(os.path.dirname(path), [path]), find_target("x86_64-unknown-linux-gnu")
    found.rustflags(host.triple, lambda flags: flags.apply(host.cfg)).apply(host.cfg)
    found.variables(), found.graph_options(), found.build_targets(), found.vendor_folders()
    lists = {"targets": [], "features": {}, "dependencies": [], "about": {}, "metadata": {}}
    package = PackageNode(id="", name="a", version="1.0.0", directory="", is_local=True, **lists)
    Profile("dev", {}, found).flags(package, is_member=False, is_run=True, unwinds=False)


READERS = {
    "guide.md": pasted,
    "example.rs": pasted,
    "script.rs": pasted,
    "board.json": target,
    "baseline.json": lambda path: Baseline(path, []).sift([]),
    "trusted.json": trusted,
    "config.toml": settings,
    "rust-toolchain.toml": lambda path: pins.find_pin(os.path.dirname(path)),
}
