"""Which borrowed values become constants. rustc accepts just those as `&'static`."""

import pytest

import support
from semantics import marked

PROMOTED = [
    "&«1»",
    "&«(1 + 2 * 3)»",
    "&«(4 / 2)»",
    "&«(4 % FOUR)»",
    "&«[1, 2]»",
    "&«[0; 3]»",
    "&«(1, &2)»",
    "&«[1, 2]»[c as usize]",
    "&«([1, 2][0] + 1)»",
    "&«Pair { a: 1, b: 2 }».a",
    "&«None::<T>»",
    "&«None::<Cell<u8>>»",
    "&«NO_CELL»",
    "&«(1u8 as f32)»",
    "&«two»",
    "&«(|| 1)»",
    "&«const { two() }»",
    "&«size_of::<T>()»",
    "&mut «[0u8; 0]»",
]
NOT_PROMOTED = {
    "&«two()»": "a `const fn` call is not promoted in a function body",
    "&«(4 / (1 + 1))»": "only if its divisor is a literal or a named constant",
    "&«(if c { 1 } else { 2 })»": "chosen by a branch",
    "&«(true && false)»": None,
    "&«(c,)»": None,
    "&«(move || c)»": "captures variables",
    "&«T { n: 0, items: [0; 2] }»": "a value with a destructor",
    "&«SOME_T»": "a value with a destructor",
    "&«CELL»": "interior mutability",
    "&mut «[1]»": "a mutable borrow",
    "&«(*&1 + 1)»": "a read through a pointer",
    "&«(COUNT + 1)»": "a static is promoted only inside another static",
    "&«(two as usize)»": "an address",
    "&«([1, 2][TWO - 1] + 1)»": "a constant index within its bounds",
    '&«("a" == "b")»': "an overloaded `==` is a call",
}
ITEMS = (
    "const TWO: usize = 2; const CELL: Cell<u8> = Cell::new(0); static COUNT: u8 = 1; "
    "const NO_CELL: Option<Cell<u8>> = None; const SOME_T: Option<T> = Some(t()); "
    "const FOUR: i32 = 4;"
)
IN_CONSTANTS = {
    "item const C: &u8 = id(&«two()»);": True,
    "item const C: &u8 = if true { id(&«two()») } else { &0 };": False,
    "item static A: u8 = 1; static B: &&u8 = id(&«&A»);": True,
}


def snippet(borrow):
    return f"{ITEMS} let v: &'static _ = id({borrow});"


CRATE = marked.Crate([*map(snippet, [*PROMOTED, *NOT_PROMOTED]), *IN_CONSTANTS])


@pytest.mark.parametrize("borrow", PROMOTED)
def test_promoted(borrow):
    (found,) = CRATE.marked(snippet(borrow), "temporaries")
    assert (found.fate, found.dropped_at, found.rule.name) == ("promoted", None, "promotion")


@pytest.mark.parametrize(("borrow", "reason"), NOT_PROMOTED.items())
def test_not_promoted_and_why(borrow, reason):
    (found,) = CRATE.marked(snippet(borrow), "temporaries")
    assert found.fate == "scoped"
    assert reason in found.not_promoted if reason else found.not_promoted is None


@pytest.mark.parametrize(("item", "is_promoted"), IN_CONSTANTS.items())
def test_a_constant_promotes_more(item, is_promoted):
    (found,) = CRATE.marked(item, "temporaries")
    assert (found.fate == "promoted") == is_promoted


def test_rustc_refuses_exactly_those_that_are_not_promoted(tmp_path):
    options = ["--edition=2024", "--crate-type=lib", "--emit=metadata", "--error-format=short"]
    built = support.rustc("-", *options, "-Awarnings", stdin=CRATE.source, cwd=tmp_path)
    refused = {int(line.split(":")[1]) for line in built.stderr.splitlines() if "E0716" in line}
    expected = [*map(snippet, NOT_PROMOTED), *(each for each, ok in IN_CONSTANTS.items() if not ok)]
    assert refused == set(map(CRATE.line, expected)), built.stderr
