"""Damaged programs get diagnostics, and never an internal error. `damage.py` searches further."""

import pytest

from robustness.damage import damaged, outcomes
from support import ROOT


@pytest.mark.parametrize("name", ["editions", "extension", "moves", "queue", "registers"])
def test_damage_is_diagnosed(name):
    noticed = 0
    for seed in range(10):
        explained, checked, evaluated = outcomes(damaged(seed, [ROOT / "examples" / f"{name}.rs"]))
        for outcome in (explained, checked, evaluated):
            assert outcome.status in (0, 1, 2, 3), f"seed {seed}: {outcome.stderr}"
        noticed += checked.status != 0 and "-->" in checked.stdout
    assert noticed >= 5
