"""After any edit, what was kept gives the answers of a fresh analysis."""

import pytest

from incremental.edits import Package
from lsp.editing import Desk
from support import cli

pytestmark = [pytest.mark.toolchain, pytest.mark.library]
EDITS = 15


@pytest.mark.parametrize("seed", range(3))
def test_on_the_command_line(tmp_path, seed):
    package, seen = Package(tmp_path, seed), set()
    for _ in range(EDITS):
        kept = cli("check", "--format", "json", cwd=tmp_path)
        assert kept == cli("check", "--format", "json", "--fresh", cwd=tmp_path), package.history
        assert kept.status in (0, 1), kept.stderr
        seen.add(kept.stdout)
        package.edit()
    assert len(seen) > 3


def answers(desk):
    return desk.hints("src/lib.rs"), desk.diagnostics("src/lib.rs")


@pytest.mark.parametrize("seed", range(3, 6))
def test_in_the_editor(tmp_path, seed):
    package = Package(tmp_path, seed)
    desk = Desk(tmp_path, shows_errors=True).open(name="src/lib.rs")
    for _ in range(EDITS):
        assert answers(desk) == answers(desk.anew()), package.history
        if package.edit() == "src/lib.rs":
            desk.edit(desk.text("src/lib.rs"), package.text("src/lib.rs"), "src/lib.rs")
        else:
            desk.disk_changes += 1
