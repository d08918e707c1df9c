"""The manual's table of lints is made from their records."""

from pathlib import Path

from rvalue.source.lints import LINTS

MANUAL = Path(__file__).parents[2] / "docs/check.md"


def rows():
    for lint in LINTS.values():
        since = f" from edition {lint.since_edition}" if lint.since_edition > 2015 else ""
        name = f"`{lint.name}`" if lint.is_rustcs else f"[`{lint.name}`](lints.md#{lint.name})"
        yield f"| {name} | {lint.default}{since} | {lint.summary} |\n"


def test_the_manual_lists_each_lint_as_its_record_does():
    table = "".join(rows())
    assert table in MANUAL.read_text(encoding="utf-8"), f"docs/check.md should have:\n{table}"
