"""What the errors about places, moves and constants say, beyond their codes and lines."""

import pytest

from rvalue.driver.check import check_crate
from support import analyse

CASES = {
    "fn a(s: String) { loop { drop(s); } }": "value moved here, in previous iteration of loop",
    "fn b(v: Vec<u8>) { for _ in v {} v.len(); }": "implicit call to `.into_iter()`",
    "fn c(p: (String, u8)) { drop(p.0); drop(p); }": "use of partially moved value: `p`",
    "fn d(s: String) { move || s.len(); s.len(); }": "value moved into closure here",
    "fn e(c: bool) -> u8 { let x; if c { x = 1 } x }": "`x` is possibly-uninitialized",
    "fn f(r: std::rc::Rc<String>) -> String { *r }": "cannot move out of an `Rc`",
    "fn g(s: String) -> impl Fn() { move || drop(s) }": "a captured variable in an `Fn` closure",
    "fn h(r: &(u8,)) { r.0 = 1; }": "cannot assign to `r.0`, which is behind a `&` reference",
    "fn i(r: std::rc::Rc<u8>) { *r = 1; }": "`Rc<u8>` does not implement `DerefMut`",
    "fn j(o: Option<u8>) { match o { None | Some(1..) => {} } }": "`Some(0_u8)` not covered",
    "fn k(s: &[u8]) { match s { [] | [_] => {} } }": "`&[_, _, ..]` not covered",
    'const L: &str = " ".trim();': "cannot call non-const method `str::trim` in constants",
    "const fn m(n: u8) -> u8 { n.clone() }": "`Clone` is not yet stable as a const trait",
}


@pytest.fixture(scope="module")
def messages():
    return check_crate(analyse("\n".join(CASES)))


@pytest.mark.parametrize(("line", "phrase"), list(enumerate(CASES.values(), 1)))
def test_an_error_says(messages, line, phrase):
    texts = [
        text or ""
        for error in messages
        if error.location.line_start == line
        for part in (error, *error.children)
        for text in (part.message, *(span.label for span in part.spans))
    ]
    assert any(phrase in text for text in texts), texts


def test_the_suggested_mut_mends_the_error():
    source = "fn f() { let v = vec![1]; v.push(2); }"
    (error,) = check_crate(analyse(source))
    (edit,) = error.children[-1].spans
    mended = source[: edit.byte_start] + edit.suggested_replacement + source[edit.byte_end :]
    assert check_crate(analyse(mended)) == []


@pytest.mark.parametrize(
    "source",
    [
        "fn f(s: String) { drop(s); other::reset!(s); drop(s); }",
        "fn f() -> u8 { let x; other::set!(x); x }",
        "fn f(s: other::Thing) { drop(s); drop(s); }",
        "fn f() { other::place!() = 1; let _p = &raw const other::PLACE.field; }",
        "const N: u8 = other::compute();",
        "fn f(n: u8) { match n { other::pattern!() => {} } }",
    ],
)
def test_an_unknown_causes_none_of_these_errors(source):
    found = check_crate(analyse(source))
    assert found
    assert not {each.code for each in found} & {
        "E0381",
        "E0382",
        "E0015",
        "E0004",
        "E0070",
        "E0745",
    }
