"""Damaged programs get diagnostics, and never an internal error. `damage.py` searches further."""

import pytest

from damage import damaged, outcomes


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_damage_is_diagnosed(first):
    noticed = 0
    for seed in range(first, first + 10):
        explained, checked, evaluated = outcomes(damaged(seed))
        for outcome in (explained, checked, evaluated):
            assert outcome.status in (0, 1, 2, 3), f"seed {seed}: {outcome.stderr}"
        noticed += checked.status != 0 and "-->" in checked.stdout
    assert noticed >= 8
