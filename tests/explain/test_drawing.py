"""Marks drawn on source text, with no analysis behind them."""

import textwrap

from rvalue.report.drawing import MAX_LANES, draw
from rvalue.report.marks import Mark
from rvalue.report.styles import PLAIN
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span


def drawn(text, *lives):
    """Each life is the text of its expression, and of its end."""
    file = SourceFile("a.rs", 2024, text)

    def span(part):
        return Span(file, text.index(part), text.index(part) + len(part), None)

    marks = [
        Mark(span(start), "T", number, span(end).last_character(), "dropped")
        for number, (start, end) in enumerate(lives)
    ]
    return "\n".join(draw(marks, PLAIN, "a.rs")) + "\n"


def picture(text):
    return textwrap.indent(textwrap.dedent(text).lstrip("\n"), " ")


def test_lives_that_cross_each_take_a_lane():
    assert drawn("a(1)\n  b(2)\nx;\ny;", ("a(1)", "x;"), ("b(2)", "y;")) == picture("""
        1 │     a(1)
          │ ┌───━━━━ ① T
        2 │ │     b(2)
          │ │ ┌───━━━━ ② T
        3 │ │ │ x;
          │ └─│──┘ ① dropped
        4 │   │ y;
          │   └──┘ ② dropped
    """)


def test_wide_characters_and_tabs_keep_the_underline_in_place():
    assert drawn('f("日本",\tt()).g();', ("t()", ";")) == picture("""
        1 │ f("日本",    t()).g();
          │              ━━━─────┘ ① T, dropped
    """)


def test_a_long_gap_is_left_out():
    assert drawn("t()" + "\n_" * 7 + "\n}", ("t()", "}")) == picture("""
        1 │   t()
          │ ┌─━━━ ① T
          ┆ │
        9 │ │ }
          │ └─┘ ① dropped
    """)


def test_a_very_long_line_is_cut_and_its_marks_give_their_column():
    rows = drawn("x" * 5000 + " t();", ("t()", ";")).splitlines()
    assert max(map(len, rows)) < 300
    assert rows[1].endswith("① T (column 5002), dropped (column 5005)")


def test_more_lives_than_lanes_still_show_every_end():
    count = MAX_LANES + 14
    text = "".join(f"t{number}()\n" for number in range(count)) + "}"
    drawing = drawn(text, *((f"t{number}()", "}") for number in range(count)))
    assert drawing.count("dropped") == count
    assert f"({count}) dropped" in drawing
