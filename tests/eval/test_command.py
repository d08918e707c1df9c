import shutil
import subprocess

import pytest

from support import cli, write_files

CRATE = r"""
    use std::{ffi::CStr, num::NonZero, cell::Cell};
    pub mod regs {
        pub const BASE: usize = 0x4000_0000;
        pub const UART: *mut u32 = (BASE + 0x400) as _;
        const fn secret() -> u8 { 7 }
    }
    pub struct Pin { pub port: char, pub level: f32 }
    pub struct Flags(u8);
    impl Flags { pub const ALL: Flags = Flags(0x81); }
    impl<T> Wrap<T> { const SIZE: usize = size_of::<T>(); }
    pub struct Wrap<T>(T);
    #[repr(i8)]
    pub enum Mode { Off = -1, On }
    pub enum Shape { Dot, Line { length: u8 } }
    const PINS: [Pin; 2] = [Pin { port: 'a', level: 0.1 }, Pin { port: '\n', level: f32::NAN }];
    const SHAPES: (Option<Shape>, Shape, Mode) =
        (Some(Shape::Line { length: 2 }), Shape::Dot, Mode::On);
    const TEXTS: (&str, &[u8], &CStr) = ("é\"\x1b", b"GET\r\n", c"c");
    const ZEROS: [u16; 64] = [0; 64];
    const ONE: NonZero<u128> = NonZero::<u128>::MAX;
    static mut COUNT: Cell<u8> = Cell::new(3);
    struct Link(Option<&'static Link>, fn());
    static RING: Link = Link(Some(&RING), main);
    fn main() { const INNER: bool = true; }
    const _: () = ();
    macro_rules! twice { ($e:expr) => { 2 * $e } }
    """


def run(*arguments, source=CRATE):
    return cli("eval", "-", *arguments, stdin=source)


def test_text():
    assert run() == (
        0,
        r"""const regs::BASE: usize = 1073741824;
const regs::UART: *mut u32 = 0x4000_0400 as _;
const Flags::ALL: Flags = Flags(129);
discriminant Mode::Off: i8 = -1;
discriminant Mode::On: i8 = 0;
const PINS: [Pin; 2] = [Pin { port: 'a', level: 0.1 }, Pin { port: '\n', level: f32::NAN }];
const SHAPES: (Option<Shape>, Shape, Mode) = (
    Some(Shape::Line { length: 2 }),
    Shape::Dot,
    Mode::On,
);
const TEXTS: (&str, &[u8], &CStr) = ("é\"\u{1b}", b"GET\r\n", c"c");
const ZEROS: [u16; 64] = [0; 64];
const ONE: NonZero<u128> = NonZero(340282366920938463463374607431768211455);
static mut COUNT: Cell<u8> = Cell(3);
static RING: Link = Link(Some(<&RING>), <fn main>);
const main::INNER: bool = true;
""",
        "",
    )


def test_json():
    report = run("--format=json").json
    found = {each["path"]: each["value"] for each in report["constants"]}
    assert found["crate::PINS"] == [{"port": "a", "level": 0.1}, {"port": "\n", "level": "NaN"}]
    assert found["crate::SHAPES"][:2] == [
        {"variant": "Some", "fields": [{"variant": "Line", "fields": {"length": 2}}]},
        {"variant": "Dot", "fields": []},
    ]
    assert (found["crate::Flags::ALL"], found["crate::ONE"]) == ([129], 2**128 - 1)
    assert found["crate::RING"][1] == {"$function": "fn main"}
    span = report["constants"][0]["span"]
    assert (span["line_start"], span["column_start"]) == (4, 9)


def test_items():
    assert run("BASE", "Flags", "--hex").stdout.splitlines() == [
        "const regs::BASE: usize = 0x4000_0000;",
        "const Flags::ALL: Flags = Flags(0x81);",
    ]
    assert run("crate::main::INNER").stdout == "const main::INNER: bool = true;\n"
    assert run("SIZE").status == 3
    typo = run("BASEE")
    assert typo.status == 2
    assert "did you mean `regs::BASE`?" in typo.stderr


@pytest.mark.parametrize(
    ("expression", "printed"),
    [
        ("twice!(regs::BASE >> 28)", "8"),
        ("Wrap::<u64>::SIZE", "8"),
        ("let a = 1.5; (a, &[a; 2])", "(1.5, &[1.5, 1.5])"),
        ("{ struct Local(u8); Local(1) }", "Local(1)"),
        ("PINS[0].port", "'a'"),
    ],
)
def test_expression(expression, printed):
    assert run("-e", expression) == (0, printed + "\n", "")


@pytest.mark.parametrize("expression", ["1 +", "(", "", "nothing", "255u8 + 1", "3000000000"])
def test_bad_expression(expression):
    status, stdout, stderr = run("-e", expression)
    assert (status, stdout) == (1, "")
    assert "<expression>" in stderr


def test_expression_needs_no_crate(tmp_path):
    assert cli("eval", "-e", "u32::MAX.count_ones() * 2", cwd=tmp_path) == (0, "64\n", "")


def test_package(tmp_path):
    files = {
        "Cargo.toml": '[package]\nname = "board"\nedition = "2021"',
        "src/lib.rs": "mod regs; const TOP: u8 = 1;",
        "src/regs.rs": "const PRIVATE: u8 = 2;",
    }
    write_files(tmp_path, files)
    assert cli("eval", "TOP", cwd=tmp_path).stdout == "const TOP: u8 = 1;\n"
    assert cli("eval", "src/regs.rs", cwd=tmp_path).stdout == "const regs::PRIVATE: u8 = 2;\n"
    assert cli("eval", "src/regs.rs", "-e", "PRIVATE", cwd=tmp_path).stdout == "2\n"
    write_files(tmp_path, {"build.rs": "fn main() {}"})
    assert cli("eval", cwd=tmp_path).stderr == ""
    write_files(tmp_path, {"src/regs.rs": "#[cfg(probed)] const PRIVATE: u8 = 2;"})
    unsure = cli("eval", cwd=tmp_path)
    assert (unsure.status, "--build" in unsure.stderr) == (3, True)


def test_a_future_has_rustcs_size():
    source = "async fn f() {} const fn size<F>(_: &impl Fn() -> F) -> usize { size_of::<F>() }"
    assert run("-e", "size(&f)", source=source)[:2] == (0, "1\n")


def test_targets():
    source = """
        #![no_std]
        const WORD: usize = size_of::<usize>();
        const SAME: u8 = 1;
        const BIG: usize = 1 << 40;
        #[cfg(unix)] const UNIX: bool = true;
        """
    targets = ["--target=powerpc64-unknown-linux-gnu", "--target=thumbv7em-none-eabi"]
    outcome = run(*targets, source=source)
    assert outcome.status == 1
    assert outcome.stdout.splitlines() == [
        "      powerpc64-unknown-linux-gnu  thumbv7em-none-eabi",
        "WORD  8                            4",
        "BIG   1099511627776                error[E0080]",
        "UNIX  true                         (absent)",
        "",
        "1 other constant is the same on all 2 targets",
    ]
    report = run(*targets, "--format=json", source=source).json
    assert report["differences"] == ["crate::WORD", "crate::BIG", "crate::UNIX"]
    assert run(*targets, "--format=c", source=source).status == 2


AWKWARD = r"""
    pub const class: u8 = 1;
    pub const class_: u8 = 2;
    pub const r#while: i64 = i64::MIN;
    pub const None: i32 = i32::MIN;
    pub const __name__: u64 = u64::MAX;
    pub const INT8_MAX: i8 = -128;
    pub const float: f32 = f32::NEG_INFINITY;
    pub const NAN: f64 = f64::NAN;
    pub const ﬁn: u8 = 3;
    pub const fin: u8 = 4;
    pub const WIDE: [i128; 2] = [i128::MIN, -1];
    pub const TEXT: &str = "*/ \"\"\" \\\n ??/ é1\u{0}7";
    pub const a_B: char = '🦀';
    pub mod a { pub const B: [[u8; 2]; 2] = [[1, 2], [3, 4]]; pub const __C: () = (); }
    pub struct Row { pub int: &'static str, pub fin: (bool, f32) }
    pub const ROWS: &[Row] =
        &[Row { int: "x", fin: (true, 1e-45) }, Row { int: "", fin: (false, 2.0) }];
    pub enum Variant { A = 5 }
    pub const CHOICE: Variant = Variant::A;
    pub const BLANK: [[u32; 12]; 10] = [[0; 12]; 10];
    pub const RAGGED: [&[u8]; 2] = [b"a", b""];
    pub const CALL: fn(u8) -> Option<u8> = Some;
    pub const BROKEN: u8 = panic!("*/\n#error \\");
    """
TEXT = '*/ """ \\\n ??/ é1\0007'


def test_python_module():
    module = {}
    exec(run("--format=python", source=AWKWARD).stdout, module)
    assert (module["while_"], module["None_"]) == (-(2**63), -(2**31))
    assert {module["class_"], module["class__2"]} == {1, 2}
    assert {module["fin"], module["fin_2"]} == {3, 4}
    assert (module["TEXT"], module["float_"]) == (TEXT, float("-inf"))
    assert module["a"].B == (b"\1\2", b"\3\4")
    assert module["ROWS"][1] == {"int": "", "fin": (False, 2.0)}
    assert module["CHOICE"].discriminant == module["Variant_"].A == 5
    assert not {"CALL", "BROKEN", "__name__"} & module.keys()


@pytest.mark.parametrize(("compiler", "standard"), [("cc", "c99"), ("c++", "c++11")])
def test_c_header(compiler, standard, tmp_path):
    if not shutil.which(compiler):
        compiler, standard = "cc", "c11"  # Rust needs `cc` to link, so that one is there.
    program = """
        #include "constants.h"
        #include "constants.h"
        #include <stdio.h>
        int main(void) {
            char sized[Variant_A];
            fwrite(TEXT, 1, sizeof TEXT - 1, stdout);
            return !(while_ == INT64_MIN && r__name__ + 1 == 0 && INT8_MAX_ == -128 && NAN != NAN
                && float_ < -1e38 && WIDE[0] < 0 && WIDE[1] == -1 && a_B == 0x1f980
                && a_B_2[1][0] == 3 && ROWS[0].int_[0] == 'x' && ROWS[0].fin_._1 > 0
                && sizeof sized == CHOICE && sizeof BLANK == 480);
        }
        """
    header = run("--format=c", source=AWKWARD).stdout
    write_files(tmp_path, {"constants.h": header.encode(), "main.c": program})
    flags = [f"-std={standard}", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run([compiler, *flags, "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "a.out").decode() == TEXT
