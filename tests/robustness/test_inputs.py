"""Damaged Markdown, scripts, baselines, target files and settings are read or refused in words."""

import random
import re

import pytest

from robustness.readers import READERS, SAMPLES
from rvalue.source.errors import InputError
from support import cli

STRANGERS = [b"\0", b"\xff", b"\r", b"\t", b"\n", b"```", b"---", b"> ", b"# ", b"[" * 3000, b"{}"]
STRANGERS += [
    b"[]",
    b"null",
    b"true",
    b"-1",
    b"0",
    b"1e999",
    b"9" * 5000,
    b'""',
    b'"\\ud800"',
    b"'",
]


def damaged(name, seed):
    rng = random.Random(seed)
    pieces = re.findall(rb'"[^"\n]*"|\w+|\s+|.', (SAMPLES / name).read_bytes(), re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at, roll = rng.randrange(len(pieces)), rng.random()
        pieces[at] = b"" if roll < 0.2 else rng.choice(pieces if roll < 0.5 else STRANGERS)
    return b"".join(pieces[: rng.randrange(len(pieces)) if rng.random() < 0.1 else None])


@pytest.mark.parametrize("name", READERS)
def test_damage_is_read_or_refused(tmp_path, name):
    path, refusals = tmp_path / name, 0
    for seed in range(-1, 150):
        path.write_bytes(damaged(name, seed) if seed >= 0 else (SAMPLES / name).read_bytes())
        try:
            READERS[name](str(path))
        except InputError:
            assert seed >= 0
            refusals += 1
    assert 0 < refusals < 150


@pytest.mark.parametrize("name", ["guide.md", "example.rs"])
def test_damaged_pasted_code_is_diagnosed(tmp_path, name):
    for seed in range(8):
        (tmp_path / name).write_bytes(damaged(name, seed))
        for command in (["check"], ["explain", "--expressions"], ["fix", "--diff"]):
            outcome = cli(*command, tmp_path / name)
            assert outcome.status in (0, 1, 2, 3), f"seed {seed}: {outcome.stderr}"
