"""Long tables are evaluated without MIR, and give what any other constant would."""

import pytest

import rvalue
from rvalue.checks.plain_data import table_needs
from support import analyse, definition

HEAD = """
#[derive(Clone, Copy)]
pub enum Kind { Plain, Sized(u8), Named { text: &'static str } }
pub struct Row { pub code: i16, pub kind: Kind, pub parts: &'static [u8], pub scale: (f32, char) }
pub const OTHER: Kind = Kind::Sized(1 + 1);
pub const fn row(code: i16, parts: &'static [u8]) -> Row {
    Row { code: code * 2, kind: Kind::Plain, parts, scale: (0.5, 'é') }
}
pub fn plain() -> Row { row(1, b"") }
pub const unsafe fn risky() -> Row { row(1, b"") }
"""
ROWS = [
    "Row { scale: (-1.5, 'a'), kind: Kind::Named { text: \"né\" }, code: -3, parts: &[1, 2] }",
    "Row { code: 300u32 as u8 as i16, kind: OTHER, parts: b\"ab\", scale: (1e9, 'b') }",
    "row(7, &[3, 4])",
]


def table(last):
    return f"{HEAD}pub static ROWS: &[Row] = &[{', '.join(ROWS * 10)},\n{last}];"


def test_rows_have_the_values_that_they_have_alone():
    alone = "".join(f"const ROW{number}: Row = {row};" for number, row in enumerate(ROWS))
    source = table("row(1, &[])") + alone
    analysis, constants = analyse(source), rvalue.load_text(source).constants
    assert table_needs(analysis.mir, definition(analysis, "ROWS")) is not None
    assert table_needs(analysis.mir, definition(analysis, "ROW0")) is None
    assert list(constants["ROWS"][:-1]) == [constants[f"ROW{n}"] for n in range(len(ROWS))] * 10
    assert constants["ROWS"][-2].code == 14


@pytest.mark.parametrize(
    ("last", "code"),
    [
        ("row(20_000, &[])", "E0080"),
        ("plain()", "E0015"),
        ("risky()", "E0133"),
        ("row(1, &[256])", "overflowing_literals"),
    ],
)
def test_a_faulty_row_is_reported_in_its_place(last, code):
    source = table(last)
    (error,) = rvalue.load_text(source).check()
    assert (error.code, error.location.line_start) == (code, source.count("\n") + 1)
