"""A constant that is plain data skips the checks, so nothing faulty may pass for one."""

import pytest

from rvalue.checks.plain_data import is_plain_data
from rvalue.driver.check import check_crate
from support import analyse, definition

AROUND = "struct P(u8, Option<&'static str>); const ONE: u8 = 1; const LEAST: i8 = -128;"


@pytest.mark.parametrize(
    ("item", "is_plain", "codes"),
    [
        ("&[(char, char)] = &[('a', 'z')]", True, []),
        ('&[P] = &[P(ONE | 1 << 7, Some("x")), P { 0: !0, 1: None }]', True, []),
        ("(i8, f32, u64) = (-127, -1.5, ONE as u64)", True, []),
        ("u8 = 256", False, ["overflowing_literals"]),
        ("i8 = 255 as i8", False, ["overflowing_literals"]),
        ("f32 = 1e39", False, ["overflowing_literals"]),
        ("u8 = 1 << 8", False, ["E0080"]),
        ("i8 = -LEAST", False, ["E0080"]),
        ("u8 = ONE + 255", False, ["E0080"]),
        ("u8 = C | 1", False, ["E0391"]),
        ("&mut u8 = &mut 1", False, ["E0764"]),
        ("u8 = 'a'", False, ["E0308"]),
    ],
)
def test_plain_data(item, is_plain, codes):
    analysis = analyse(f"{AROUND} const C: {item};")
    assert is_plain_data(analysis.mir, definition(analysis, "C")) == is_plain
    assert [message.code for message in check_crate(analysis)] == codes
