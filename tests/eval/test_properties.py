"""Random operations, casts and layouts, against rustc. RVALUE_SEEDS=N tries N seeds of each."""

import os
import random

import pytest

from eval.oracle import disagreements
from support import cli, rustc

SEEDS = range(int(os.environ.get("RVALUE_SEEDS", "1")))
INTEGERS = [sign + size for sign in "iu" for size in ("8", "16", "32", "64", "128", "size")]
FLOATS = ["f32", "f64"]


def bits_of(ty):
    return 64 if ty.endswith("size") else int(ty[1:])


def integer(rng, ty):
    """Faults hide at the edges, so most values lie near a power of two."""
    bits = bits_of(ty)
    near_power = rng.choice([1, -1]) * (1 << rng.randrange(bits + 1)) + rng.randint(-2, 2)
    edge = rng.choice([0, 1 << bits - 1]) + rng.randint(-1, 1)
    number = rng.choice([near_power, edge, rng.randint(-9, 9), rng.getrandbits(bits)]) % (1 << bits)
    return f"({number - (number >> bits - 1 << bits) * (ty[0] == 'i')}_{ty})"


def real(rng, ty):
    special = ["NAN", "INFINITY", "NEG_INFINITY", "MAX", "MIN", "MIN_POSITIVE", "EPSILON"]
    return rng.choice(
        [
            f"{ty}::{rng.choice(special)}",
            f"{ty}::from_bits({rng.getrandbits(rng.choice([8, bits_of(ty)]))})",
            f"({rng.randint(-9, 9) / 2}_{ty})",
            f"({rng.choice(['', '-'])}{rng.getrandbits(70)}e{rng.randint(-66, 16)}_{ty})",
            f"({rng.choice(['', '-'])}{(1 << rng.randrange(127)) + rng.randint(-1, 1)}.0_{ty})",
            f"(-0.0_{ty})",
        ]
    )


def number(rng, ty):
    return real(rng, ty) if ty in FLOATS else integer(rng, ty)


def integer_method(rng):
    ty = rng.choice(INTEGERS)
    a, b, count = integer(rng, ty), integer(rng, ty), rng.randrange(2 * bits_of(ty))
    basic = rng.choice(["add", "sub", "mul"])
    partial = rng.choice(["div", "rem", "div_euclid", "rem_euclid"])
    counted = rng.choice(["count", "leading", "trailing"]) + rng.choice(["_ones", "_zeros"])
    shift = rng.choice(["shl", "shr", "pow"])
    return rng.choice(
        [
            (ty, f"{a}.{rng.choice(['wrapping', 'saturating'])}_{basic}({b})"),
            (f"({ty}, bool)", f"{a}.overflowing_{basic}({b})"),
            (f"({ty}, bool)", f"{a}.overflowing_{shift}({count})"),
            (f"Option<{ty}>", f"{a}.checked_{rng.choice([basic, partial])}({b})"),
            (f"Option<{ty}>", f"{a}.checked_{shift}({count})"),
            (ty, f"{a}.rotate_{rng.choice(['left', 'right'])}({count})"),
            (ty, f"{a}.{rng.choice(['swap_bytes', 'reverse_bits', 'wrapping_neg', 'to_be'])}()"),
            (
                "u32",
                f"{a}.{counted}()",
            ),
            ("Option<u32>", f"{a}.checked_ilog{rng.choice([2, 10])}()"),
            (ty, f"{a}.midpoint({b})"),
            (ty, f"!{a} {rng.choice('&|^')} {b}"),
            ("bool", f"{a} {rng.choice(['<', '<=', '==', '>'])} {b}"),
        ]
    )


def float_operation(rng):
    ty = rng.choice(FLOATS)
    a, b = real(rng, ty), real(rng, ty)
    rounding = rng.choice(["floor", "ceil", "trunc", "round", "round_ties_even", "fract"])
    return rng.choice(
        [
            (ty, a),
            *[(ty, f"{a} {sign} {b}") for sign in "+-*/%"],
            (ty, f"-{a}.{rng.choice(['abs', 'recip', 'signum', 'to_degrees'])}()"),
            (ty, f"{a}.{rounding}()"),
            (ty, f"{a}.mul_add({b}, {real(rng, ty)})"),
            (ty, f"{a}.next_{rng.choice(['up', 'down'])}()"),
            ("bool", f"{a} {rng.choice(['<', '<=', '==', '!='])} {b}"),
        ]
    )


def cast(rng):
    source, *targets = (
        rng.choice(rng.choice([INTEGERS, FLOATS])) for _ in range(rng.randint(2, 3))
    )
    return targets[-1], " as ".join([number(rng, source), *targets])


def constants(pairs):
    return "".join(f"pub const C{i}: {ty} = {text};\n" for i, (ty, text) in enumerate(pairs))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generate", [integer_method, float_operation, cast])
def test_values(generate, seed, tmp_path):
    rng = random.Random(seed)
    found = disagreements(constants(generate(rng) for _ in range(200)), tmp_path)
    assert not found, "\n".join(found)


def checked_operation(rng):
    ty, sign = rng.choice(INTEGERS), rng.choice(["+", "-", "*", "/", "%", "<<", ">>"])
    right = f"({rng.randint(-1, 130)})" if sign in ("<<", ">>") else integer(rng, ty)
    return ty, f"{integer(rng, ty)} {sign} {right}"


def error_lines(messages):
    errors = [each for each in messages if each["level"] == "error" and each["spans"]]
    return {(each["spans"][0]["line_start"], each["code"]["code"]) for each in errors}


@pytest.mark.parametrize("seed", SEEDS)
def test_operators_fail_where_rustc_says(seed, tmp_path):
    rng = random.Random(seed)
    pairs = [checked_operation(rng) for _ in range(150)]
    functions = "".join(f"fn f{i}() -> {ty} {{ {text} }}\n" for i, (ty, text) in enumerate(pairs))
    source = constants(pairs) + functions
    flags = ["--crate-type=lib", "--emit=obj", "--error-format=json", "--out-dir", tmp_path]
    answer = rustc("-", *flags, stdin=source)
    theirs = error_lines(answer._replace(stdout=answer.stderr).json_lines)
    assert error_lines(cli("check", "-", "--format=json", stdin=source).json_lines) == theirs
    sound = [pair for line, pair in enumerate(pairs, 1) if (line, "E0080") not in theirs]
    assert disagreements(constants(sound), tmp_path) == []


LEAVES = [
    *("u8", "u8", "i16", "u32", "u64", "u128", "f32", "bool", "bool", "char", "()", "&'static u8"),
    *("&'static str", "*const [u8]", "fn()", "std::num::NonZeroU16", "std::cmp::Ordering"),
    *("std::convert::Infallible", "std::time::Duration", "[u64; 0]", "[u8; 3]"),
]


def random_type(rng, known, depth=2):
    if depth == 0 or rng.random() < 0.6:
        return rng.choice(known if known and rng.random() < 0.3 else LEAVES)
    a, b = random_type(rng, known, depth - 1), random_type(rng, known, depth - 1)
    forms = [f"Option<{a}>", f"Result<{a}, {b}>", f"({a}, {b})", f"[{a}; 2]", f"({a}, u8, {b})"]
    return rng.choice([*forms, f"std::mem::MaybeUninit<{a}>"])


def declaration(rng, name, known):
    """Its text, and the fields whose offsets can be asked for."""
    kind = rng.choice(["struct", "struct", "enum", "enum", "enum", "union"])
    if kind == "enum":
        repr_ = rng.choice(["Rust"] * 5 + ["u8", "i32", "C", "align(8)"])
        variants = []
        for index in range(rng.randint(1, 5)):
            fields = [random_type(rng, known) for _ in range(rng.choice([0, 0, 1, 1, 2, 3]))]
            variants.append(f"V{index}({', '.join(fields)})")
        return f"#[repr({repr_})] enum {name} {{ {', '.join(variants)} }}", []
    repr_ = rng.choice(["Rust"] * 4 + ["C", "align(16)", "packed", "C, packed(2)"])
    usable = [] if "packed" in repr_ else known  # A packed type cannot hold an aligned one.
    fields = {f"f{index}": random_type(rng, usable) for index in range(rng.randint(1, 6))}
    written = ", ".join(f"{field}: {ty}" for field, ty in fields.items())
    return f"#[repr({repr_})] {kind} {name} {{ {written} }}", list(fields)


@pytest.mark.parametrize("seed", SEEDS)
def test_layouts(seed, tmp_path):
    rng = random.Random(seed)
    lines, known = [], []
    for index in range(60):
        name = f"T{index}"
        text, fields = declaration(rng, name, known)
        known.append(name)
        wrappers = ["{}", "Option<{}>", "Option<Option<{}>>", "Result<{}, u8>"]
        facts = [f"size_of::<{wrapper.format(name)}>()" for wrapper in wrappers]
        facts += [f"align_of::<{name}>()", *(f"std::mem::offset_of!({name}, {f})" for f in fields)]
        lines.append(f"pub const C{index}: &[usize] = &[{', '.join(facts)}];")
        lines[-1] += f" #[derive(Clone, Copy)] {text}"
    found = disagreements("\n".join(lines), tmp_path)
    assert not found, "\n".join(found)
