"""`rvalue layout`, and what a failed constant says of itself."""

import pytest

import rvalue
from support import cli

pytestmark = pytest.mark.library

SOURCE = """\
mod hidden { struct Header { kind: u8, length: u32, last: bool } }
enum Shape { Dot, Line(bool, u16, u8) }
async fn pause() {}
async fn serve<T: Default>() {
    let small = 1u16;
    pause().await;
    let buffer = [0u8; 1024];
    let other = T::default();
    pause().await;
    drop((buffer, small, other));
}
"""


def layout(name, *flags):
    return cli("layout", "-", name, *flags, stdin=SOURCE)


def test_text():
    assert layout("Header", "--target=thumbv7em-none-eabi").stdout.splitlines()[:8] == [
        "Header: 8 bytes, aligned to 4, on thumbv7em-none-eabi",
        "",
        "offset    size",
        "     0       4  length: u32",
        "     4       1  kind: u8",
        "     5       1  last: bool",
        "     6       2  padding",
        "",
    ]


def test_an_enum_shows_where_its_tag_hides():
    report = layout("Shape", "--format=json").json
    assert report["tag"] == {"offset": 3, "size": 1, "in_niche": True}
    assert [variant["tag"] for variant in report["variants"]] == [2, None]
    assert report["niche"] == {"offset": 3, "size": 1, "start": 0, "end": 2, "available": 253}


def test_several_targets_and_a_type_of_no_crate(tmp_path):
    targets = ("--target=msp430-none-elf", "--target=x86_64-unknown-linux-gnu")
    outcome = cli("layout", "Option<&[u64]>", *targets, "--format=json", cwd=tmp_path)
    assert [each["size"] for each in outcome.json["targets"]] == [4, 16]


def test_a_future_shows_what_makes_it_big():
    crate = rvalue.load_text(SOURCE)
    future = crate.layout("serve::<u64>")
    assert future.size == 1040
    assert [[each.name for each in point.held] for point in future.awaits] == [
        ["small", None],
        ["buffer", "other", "small", None, "(drop flag)"],
    ]
    assert "1024  buffer: [u8; 1024]  line 7" in layout("serve::<u64>").stdout


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("serve", 2, "is generic"),
        ("Nothing", 2, "is not a type"),
        ("u8)>; (", 2, "is not a type"),
        ("std::process::id", 2, "no future"),
        ("[u8; usize::MAX]", 1, "too big"),
        ('[u8; env!("UNSET").len()]', 3, "UNSET"),
    ],
)
def test_what_has_no_layout(name, status, said):
    outcome = layout(name)
    assert (outcome.status, said in outcome.stderr) == (status, True), outcome.stderr


BUFFER = """
struct Buffer<const N: usize>;
const MAX: usize = 8;
impl<const N: usize> Buffer<N> { const CHECK: () = assert!(N > 0 && N <= MAX, "too long"); }
trait Small { const CHECK: (); }
impl<T> Small for [T] { const CHECK: () = if size_of::<T>() > 2 { panic!() }; }
const fn lower(letter: char) { let _ = letter != 'x'; assert!(letter >= 'a') }
const fn pick(n: i8) { if n < 0 {} match n { 0 => {} _ => panic!() } }
"""


@pytest.mark.parametrize(
    ("expression", "instance", "compared"),
    [
        ("Buffer::<12>::CHECK", "Buffer::<12>::CHECK", "12 <= 8"),
        ("<[u32] as Small>::CHECK", "<[u32] as Small>::CHECK", "4 > 2"),
        ("lower('A')", "<expression>", "'A' >= 'a'"),
        ("pick(-1)", "<expression>", None),
    ],
)
def test_a_failed_constant_shows_its_instance_and_what_it_compared(expression, instance, compared):
    said = cli("eval", "-", "-e", expression, stdin=BUFFER).stderr
    assert f"evaluation of `{instance}` failed" in said
    assert f"this is `{compared}`" in said if compared else "this is" not in said
