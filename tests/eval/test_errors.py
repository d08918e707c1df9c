"""Each file of `errors/` marks the lines at which a full build fails, as `//~ CODE`."""

import platform
import re
from pathlib import Path

import pytest

from marks import errors_in, marked, refused_by_rustc
from support import cli

CASES = sorted(Path(__file__).parent.glob("errors/*.rs"))
each_case = pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)


@each_case
def test_errors_are_as_marked(path):
    outcome = cli("check", path, "--format=json")
    assert [each["rendered"] for each in outcome.json_lines if each["level"] == "note"] == []
    assert errors_in(outcome.stdout, path.name) == marked(path.read_text())


@each_case
def test_marks_are_rustcs(path, tmp_path):
    source = path.read_text()
    flags = [f"--crate-type={'bin' if 'fn main' in source else 'lib'}", "--emit=obj"]
    assert refused_by_rustc(source, 2024, tmp_path, *flags) == marked(source)


def test_error_has_its_message_and_backtrace():
    source = """
        const fn inner(n: u8) -> u8 { assert!(n < 5, "too many"); n }
        const fn outer(n: u8) -> u8 { inner(n) }
        const BAD: u8 = outer(9);
        const GOOD: u8 = outer(1);
        const WORSE: u8 = BAD;
        """
    status, stdout, stderr = cli("eval", "-", stdin=source)
    assert (status, stdout) == (1, "const GOOD: u8 = 1;\n")
    assert stderr.count("error[E0080]: evaluation panicked: too many") == 1
    assert re.search(r"(?s)inside `outer`.*inside `inner`", stderr)


def test_instance_is_named():
    source = "fn f<const N: u8>() { const { assert!(N > 0) } } fn main() { f::<0>() }"
    assert "while instantiating `fn f::<0>`" in cli("check", "-", stdin=source).stdout


@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("fn plain() -> u8 { 1 } const A: u8 = plain();", "E0015"),
        ("const fn f() -> u8 { let a = 1; a = 2; a } const A: u8 = f();", "E0384"),
        ("const A: u8 = 256;", "overflowing_literals"),
        ("const N: usize = A.len(); const A: [u8; N] = [];", "E0391"),
        ("struct S([u8; 1 / 0]); const A: usize = size_of::<S>();", "E0080"),
        ("#[repr(u8)] enum E { A = 255, B } const C: u8 = E::B as u8;", "E0370"),
        ("enum A { B = 1, C = 1 }", "E0081"),
    ],
)
def test_code_that_rustc_refuses_has_no_value(source, code):
    outcome = cli("eval", "-", "--format=json", stdin=source)
    assert outcome.status == 1
    assert not any("value" in each for each in outcome.json["constants"])
    assert outcome.json["constants"][0]["code"] == code


ALLOWED = "#![allow(long_running_const_eval)]\n"


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("const A: () = loop {};", [], "long_running_const_eval"),
        (ALLOWED + "const A: () = loop {};", ["--max-steps=10K"], "--max-steps"),
        ("const fn f() -> u8 { f() } const A: u8 = f();", [], "stack frames"),
        ("static A: [u8; 1 << 40] = [0; 1 << 40];", [], "--max-memory"),
        ("static A: [u8; 1 << 20] = [0; 1 << 20];", ["--max-memory=64K"], "--max-memory"),
    ],
)
def test_limits(source, options, message):
    status, stdout, stderr = cli("eval", "-", *options, stdin=source + " const B: u8 = 1;")
    assert (status != 0, stdout) == (True, "const B: u8 = 1;\n")
    assert message in stderr


@pytest.mark.parametrize("expression", ["[(); usize::MAX]", "T40"])
def test_value_too_large_to_write_is_refused(expression):
    source = "struct T(&'static [T]); const T0: T = T(&[]);"
    source += "".join(f"const T{n + 1}: T = T(&[T{n}, T{n}]);" for n in range(40))
    outcome = cli("eval", "-", "-e", expression, stdin=source)
    assert (outcome.status, outcome.stdout) == (3, "")
    assert "too large to write out" in outcome.stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        pytest.param(
            "use std::arch::x86_64::*; "
            "pub fn f(x: __m128i) { unsafe { _mm_slli_si128::<999>(x) }; }",
            "doesn't fit in 8 bits",
            marks=pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86_64"),
        ),
        ("fn f<T>(x: T) { const { assert!(true) }; f(&x) } fn main() { f(1) }", "recursion limit"),
    ],
)
def test_errors_of_instances_without_a_line_of_their_own(source, words):
    assert words in cli("check", "-", stdin=source).stdout


def test_a_layout_that_is_not_rustcs_gives_no_value():
    source = """
        type Keys = std::collections::hash_map::IntoIter<u8, u8>;
        const STRIDE: usize = unsafe {
            let start = std::ptr::null::<Keys>();
            start.wrapping_add(1).byte_offset_from(start) as usize
        };
        """
    status, stdout, stderr = cli("eval", "-", stdin=source)
    assert (status, stdout) == (3, "")
    assert "the layout that rustc gives" in stderr
