"""From Python, every question takes the depth of nesting that its command takes."""

import pytest

import rvalue

CHAIN = " else ".join(f"if n == {number} {{ {number} }}" for number in range(300))
SOURCE = f"""
const fn pick(n: u32) -> u32 {{ {CHAIN} else {{ 0 }} }}
const PICKED: u32 = pick(299);
fn main() {{ std::process::exit(pick(7) as i32) }}
"""


@pytest.mark.library
@pytest.mark.parametrize(
    ("ask", "expected"),
    [
        (lambda crate: crate.check(), []),
        (lambda crate: crate.explain("pick")[0].unknown, []),
        (lambda crate: crate.diff(2021, 2024).unknown, []),
        (lambda crate: crate.fix().unknown, []),
        (lambda crate: crate.constants["PICKED"], 299),
        (lambda crate: crate.evaluate("pick(8)"), 8),
        (lambda crate: crate.run().status, 7),
    ],
)
def test_a_long_chain_of_branches(ask, expected):
    assert ask(rvalue.load_text(SOURCE)) == expected
