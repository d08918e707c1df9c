"""The bundled library has to give the real one's answers, or else say that it does not know."""

import pytest

from support import ROOT, cli, cli_process

# The bundled library has no threads.
EXAMPLES = sorted(set((ROOT / "examples").glob("*.rs")) - {ROOT / "examples/ledger.rs"})
BUNDLED = ("--library", "bundled")


def both(command, path, *options):
    arguments = (command, path, "--format", "json", *options)
    return cli(*arguments), cli(*arguments, *BUNDLED)


def significant_temporaries(outcome):
    return [
        (function["path"], each["span"], each["type"], each["fate"], each["dropped_at"])
        for function in outcome.json["functions"]
        for each in function["temporaries"]
        if each["needs_drop"] or each["fate"] == "promoted"
    ]


def codes(outcome):
    return [(each["code"], each["spans"][:1]) for each in outcome.json_lines]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_give_the_same_answers(path):
    real, bundled = both("explain", path)
    assert bundled.status == real.status
    assert significant_temporaries(bundled) == significant_temporaries(real)
    real, bundled = both("check", path)
    assert (bundled.status, codes(bundled)) == (real.status, codes(real))
    real, bundled = both("eval", path)
    assert (bundled.status, bundled.json) == (real.status, real.json)


@pytest.mark.parametrize(
    "expression",
    [
        "(i8::MIN, i8::MAX, u16::MIN, usize::MAX, i128::BITS)",
        "(3u32.pow(5), (-7i16).abs(), 200u8.checked_add(100), 200u8.wrapping_mul(3))",
        "(0x1234u16.to_be_bytes(), u32::from_le_bytes([1, 2, 3, 4]), 6u64.trailing_zeros())",
        '("héllo".len(), [1, 2, 3].last(), Some(1.5f32.to_bits()).unwrap(), (-2.5f64).abs())',
        "(size_of::<Option<Box<[u8]>>>(), align_of::<std::cell::Cell<u16>>())",
    ],
)
def test_values_are_the_same_on_a_big_endian_target(expression):
    options = ("-e", expression, "--target", "powerpc64-unknown-linux-gnu")
    real, bundled = both("eval", ROOT / "examples/moves.rs", *options)
    assert (bundled.status, bundled.json) == (0, real.json)


@pytest.mark.parametrize(
    "source",
    [
        "fn f() { std::collections::HashMap::<u8, u8>::new(); }",
        "fn f(text: &str) { text.split(' '); }",
        "fn f() { dbg!(1); }",
        "fn f(byte: u8) -> i128 { byte.into() }",
        "fn f(_: Vec<u8>) -> impl ExactSizeIterator { 0..1 }",
        "const SIZE: usize = size_of::<std::sync::Mutex<u8>>();",
    ],
)
def test_what_it_lacks_is_an_unknown(source):
    outcome = cli("eval" if source.startswith("const") else "check", "-", *BUNDLED, stdin=source)
    assert outcome.status == 3
    assert "the bundled library" in outcome.stdout + outcome.stderr


def test_it_is_the_last_resort(tmp_path):
    bare = {name: str(tmp_path) for name in ("PATH", "HOME", "CARGO_HOME", "RUSTUP_HOME")}
    outcome = cli_process("explain", ROOT / "examples/queue.rs", env=bare)
    assert outcome.status == 0
    assert "MutexGuard" in outcome.stdout
    assert "rustup" in outcome.stderr
