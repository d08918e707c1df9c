"""Finding the code that a `cfg` decides over, in whole and in damaged text."""

import random

from rvalue.rewrite.compare.unsafe_items import unmarked_in
from rvalue.rewrite.conditionals import conditionals_in
from rvalue.workspace.cfg import Cfg
from rvalue.workspace.files import Files

CFG = Cfg([("unix", None), ("feature", "a")])
SOURCE = """
#[cfg(windows)] mod other ; #[cfg(feature = "b")] use x :: { y , z } ;
#[cfg(not(unix))] impl < A , B > T < A , B > { #[cfg(inner)] fn f ( ) { } }
struct S { #[cfg(all(unix, any(x, y)))] field : u8 , rest : u8 }
cfg_if ! { if #[cfg(feature = "a")] { fn g ( ) { } } else { fn g ( ) { } } }
fn h ( ) { #[cfg(test)] if a { } else { } #[no_mangle] extern "C" { } }
"""


def found_in(text):
    file = Files({"main.rs": text}).source("main.rs", 2021)
    unmarked_in(file)
    return conditionals_in(file, CFG)


def test_what_is_hidden_and_what_it_declares():
    hidden = [(n.text, n.has_code, sorted(n.names)) for n in found_in(SOURCE) if not n.holds]
    assert hidden == [
        ("windows", True, ["other"]),
        ('feature = "b"', False, ["use", "x", "y", "z"]),
        ("not(unix)", True, ["f"]),
        ("all(unix, any(x, y))", False, ["S", "field"]),
        ('not(feature = "a")', True, ["g"]),
        ("test", True, []),
    ]


def test_each_condition_can_be_turned():
    for each in found_in(SOURCE):
        turned = conditionals_in(each.span.file, each.flipped(CFG))
        twins = [n.holds for n in turned if n.span.start == each.span.start]
        assert twins in ([], [not each.holds])  # An `else` is listed only while it is hidden.


def test_damaged_text():
    chance, words = random.Random(1), SOURCE.replace("(", " ( ").replace(")", " ) ").split()
    for _ in range(300):
        damaged = [chance.choice(words) if chance.random() < 0.04 else each for each in words]
        text = " ".join(each for each in damaged if chance.random() > 0.02)
        for each in found_in(text):
            assert each.text
            assert 0 <= each.span.start < each.span.end <= len(text)
            each.flipped(CFG)
