import json
from pathlib import Path

import pytest

from eval.oracle import disagreements, rvalue_values

HERE = Path(__file__).parent
TARGET_CASES = {path: json.loads(path.read_text()) for path in sorted(HERE.glob("targets/*.json"))}


@pytest.mark.parametrize("path", sorted(HERE.glob("values/*.rs")), ids=lambda path: path.stem)
def test_values_are_rustcs(path, tmp_path):
    found = disagreements(path.read_text(), tmp_path)
    assert not found, "\n".join(found)


# Each target needs its own index of the library, which is most of the time here. These two differ
# from the host in width, in alignment, in the size of C's enums and in byte order.
@pytest.mark.parametrize("target", ["thumbv7em-none-eabi", "powerpc64-unknown-linux-gnu"])
def test_values_on_other_targets(target):
    for path, by_target in TARGET_CASES.items():
        source = "#![no_std]\n" + path.with_suffix(".rs").read_text()
        ours = rvalue_values(source, "--target", target)
        assert {name: ours[name] for name in by_target[target]} == by_target[target]
