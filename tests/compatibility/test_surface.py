"""A program written against the last release keeps working."""

from pathlib import Path

import pytest

from compatibility.surface import is_still_taken, surface


@pytest.mark.toolchain
@pytest.mark.library
def test_nothing_that_was_released_is_gone():
    released = set(Path(__file__).with_name("released.txt").read_text().splitlines())
    assert sorted(line for line in released - surface() if not is_still_taken(line)) == []
