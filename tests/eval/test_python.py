import pytest

import rvalue

pytestmark = pytest.mark.library

SOURCE = """
    mod regs { pub const BASE: u32 = 0x4000; pub const LIMIT: u8 = 1; }
    mod other { pub const LIMIT: u8 = 2; }
    pub struct Point { x: i8, y: f32 }
    pub enum Shape { Dot, Line { length: u8 } }
    const BROKEN: u8 = 255 + 1;
    const fn sum(bytes: &[u8]) -> u32 {
        match bytes { [] => 0, [first, rest @ ..] => *first as u32 + sum(rest) }
    }
    fn f() { static INNER: &str = "in"; }
    """


@pytest.fixture(scope="module")
def crate():
    return rvalue.load_text(SOURCE)


def test_evaluate_needs_no_crate():
    assert rvalue.evaluate("u32::MAX.count_ones() * 2") == 64


def test_target():
    crate = rvalue.load_text("#![no_std]", target="thumbv7em-none-eabi")
    assert crate.evaluate("usize::BITS") == 32


def test_constants_are_a_mapping(crate):
    constants = crate.constants
    assert constants["regs::BASE"] == constants["crate::regs::BASE"] == constants["BASE"] == 0x4000
    assert constants["f::INNER"] == "in"
    assert list(constants)[:3] == ["regs::BASE", "regs::LIMIT", "other::LIMIT"]
    assert "BROKEN" in constants
    for key in ("LIMIT", "regs", "MISSING"):
        with pytest.raises(KeyError):
            constants[key]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('sum(b"ping")', 430),
        ("(true, 'é', \"text\", ())", (True, "é", "text", ())),
        ('(*b"ab", c"cd", [-1i8, 1])', (b"ab", b"cd", (-1, 1))),
        ("([7u8; 20], [[0i8; 10]; 10])", (b"\7" * 20, ((0,) * 10,) * 10)),
        ("0.1f32", 0.10000000149011612),
        ("Point { x: -1, y: 0.5 }", {"x": -1, "y": 0.5}),
        ("Shape::Line { length: 3 }", rvalue.Variant("Line", {"length": 3}, 1)),
        ("[Some(1), None]", (1, None)),
        ("Some(None::<u8>)", rvalue.Variant("Some", (None,), 1)),
        ("std::cell::Cell::new(4)", 4),
        ("(Vec::<u8>::new(), String::new())", ((), "")),
        ("std::sync::atomic::AtomicBool::new(true)", True),
        ("unsafe { std::mem::transmute::<&[u8], &str>(&[255]) }", b"\xff"),
        ("regs::BASE as *const u8", 0x4000),
        ("f as fn()", rvalue.Opaque("function", "fn f")),
        ("std::mem::MaybeUninit::<u8>::uninit()", rvalue.Opaque("uninit", "uninit")),
    ],
)
def test_values(crate, expression, expected):
    assert crate.evaluate(expression) == expected


def test_impls_are_told_apart_by_their_arguments():
    source = """
        struct Reg<T>(T);
        impl Reg<u8> { const BITS: u8 = 8; }
        impl Reg<u16> { const BITS: u8 = 16; }
        mod m { trait Wire<T> { const ID: u8; } impl Wire<bool> for u8 { const ID: u8 = 1; } }
        static mut BUFFER: &mut [i8] = &mut [1, 2];
        """
    assert dict(rvalue.load_text(source).constants) == {
        "Reg<u8>::BITS": 8,
        "Reg<u16>::BITS": 16,
        "m::<u8 as Wire<bool>>::ID": 1,
        "BUFFER": (1, 2),
    }


def test_fields_are_attributes_too(crate):
    assert crate.evaluate("Point { x: -1, y: 0.5 }").x == -1


def test_error(crate):
    with pytest.raises(rvalue.CompileError, match=r"main\.rs:6:24: attempt to compute") as caught:
        crate.constants["BROKEN"]
    assert caught.value.code == "E0080"


def test_unknown():
    crate = rvalue.load_text('const A: &str = include_str!(concat!(env!("OUT_DIR"), "/a"));')
    with pytest.raises(rvalue.EvaluationError, match="OUT_DIR"):
        crate.constants["A"]


def test_limit():
    crate = rvalue.load_text("", max_steps=100)
    with pytest.raises(rvalue.CompileError, match="steps"):
        crate.evaluate("let mut i = 0; while i < 1000 { i += 1 } i")
