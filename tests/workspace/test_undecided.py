"""A `cfg` that an unrun build script could set gives no error, no value and no silent pass."""

import pytest

import rvalue
from support import write_files

pytestmark = pytest.mark.library

MANIFEST = '[package]\nname = "{}"\nversion = "0.1.0"\nedition = "2021"\n'
# With `roomy` on, all of this builds, has no finding, and has other values than with it off.
CHOICES = """
#[cfg(roomy)] pub const ITEM: usize = 64;
#[cfg(not(roomy))] pub const ITEM: usize = 8;
#[cfg(roomy)] pub type Word = u64;
#[cfg(not(roomy))] pub type Word = u8;
pub const ALIAS: usize = size_of::<Word>();
pub struct Padded { pub a: u8, #[cfg(roomy)] pub b: u8 }
pub const FIELD: usize = size_of::<Padded>();
#[cfg_attr(roomy, repr(align(8)))] pub struct Aligned(u8);
pub const ATTRIBUTE: usize = align_of::<Aligned>();
pub enum Kind { #[cfg(roomy)] First, Second }
pub const VARIANT: isize = Kind::Second as isize;
pub const MACRO: bool = cfg!(roomy);
pub const STATEMENT: u8 = { let n = 1; #[cfg(roomy)] let n = 2; n };
pub const VARIABLE: bool = option_env!("FROM_THE_SCRIPT").is_some();
#[cfg(not(roomy))] mod small { pub const N: u8 = 1; }
#[cfg(not(roomy))] use small::*;
pub const MODULE: u8 = N;
#[cfg(roomy)] const N: u8 = 2;
pub trait Limit { const MAX: u8 = 1; }
#[cfg(not(roomy))] impl Limit for u8 { const MAX: u8 = 1; }
#[cfg(roomy)] impl Limit for u8 { const MAX: u8 = 2; }
pub const IMPL: u8 = <u8 as Limit>::MAX;
"""
OWN_CHOICES = """
mod narrow { pub const BITS: u8 = 8; }
#[cfg(not(roomy))] use narrow::BITS;
#[cfg(roomy)] use wide::BITS;
mod wide { pub const BITS: u8 = 64; }
pub const IMPORT: u8 = BITS;
impl Limit for u16 { #[cfg(roomy)] const MAX: u8 = 2; }
pub const DEFAULT: u8 = <u16 as Limit>::MAX;
#[cfg(not(roomy))] macro_rules! slots { () => { 8 } }
#[cfg(roomy)] macro_rules! slots { () => { 64 } }
pub const EXPANDED: u8 = slots!();
#[cfg(roomy)] extern crate alloc;
mod inner { pub fn boxed() { let _ = alloc::boxed::Box::new(1); } }
#[cfg_attr(roomy, derive(Clone, Copy))] pub struct Token;
pub fn twice(token: Token) -> [Token; 2] { [token, token] }
pub fn relock(lock: &std::sync::Mutex<u8>) {
    let guard = lock.lock();
    #[cfg(roomy)] drop(guard);
    let _again = lock.lock();
    let _ = [0u8; 1 + 1];
}
const _: () = assert!(ITEM == 64);
"""
NAMES = "ITEM ALIAS FIELD ATTRIBUTE VARIANT MACRO STATEMENT VARIABLE MODULE IMPL".split()  # noqa: SIM905


def package(folder, source, name="app", rest=""):
    files = {"Cargo.toml": MANIFEST.format(name) + rest, "build.rs": "fn main() {}"}
    return write_files(folder, {**files, "src/lib.rs": source})


def known(crate, expressions):
    found = {}
    for expression in expressions:
        try:
            found[expression] = crate.evaluate(expression)
        except rvalue.UnknownValue:
            continue
    return found


def test_nothing_rests_on_it_in_the_users_package(tmp_path):
    crate = rvalue.load(package(tmp_path, CHOICES + OWN_CHOICES))
    assert {message.level for message in crate.check()} == {"note"}
    assert known(crate, [*NAMES, "IMPORT", "DEFAULT", "EXPANDED", "1"]) == {"1": 1}


def test_no_value_rests_on_it_in_a_download(tmp_path):
    twins = "#[cfg(roomy)] pub const fn new() {} #[cfg(not(roomy))] pub fn new() {}"
    package(tmp_path / "vendor/sizes", f"{CHOICES} {twins} pub const PLAIN: u8 = 3;", "sizes")
    files = {
        "vendor/sizes/.cargo-checksum.json": '{"files": {}}',
        ".cargo/config.toml": 'source.crates-io.replace-with = "v"\nsource.v.directory = "vendor"',
        "Cargo.toml": MANIFEST.format("app") + '[dependencies]\nsizes = "0.1"',
        "src/lib.rs": "use sizes::*; pub fn slots() -> usize { new(); ITEM }",
    }
    crate = rvalue.load(write_files(tmp_path, files))
    assert crate.check() == []
    assert known(crate, [*NAMES, "new()", "PLAIN"]) == {"PLAIN": 3}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("#[cfg(audited)] fn audit() {}", ["note"]),
        ("#[cfg(all(audited, any()))] fn audit() {}", []),
        ('#[cfg(feature = "off")] fn audit() {} #[cfg(miri)] fn slow() {}', []),
        ("#![cfg_attr(nightly, feature(x))] #[cfg_attr(nightly, inline)] fn f() {}", []),
        ("#[cfg(any(audited, all()))] fn f() -> u8 { () }", ["error"]),
        ("#[cfg(audited)] fn audit() {}\nfn f() -> u8 { () }", ["note", "error"]),
    ],
)
def test_doubt_is_as_loud_as_it_needs_to_be(tmp_path, source, expected):
    assert [each.level for each in rvalue.load(package(tmp_path, source)).check()] == expected


def test_the_shells_variables_are_unknown_without_trust(tmp_path, monkeypatch):
    path = write_files(tmp_path, {"lib.rs": 'const A: Option<&str> = option_env!("TOKEN");'})
    assert known(rvalue.load(path / "lib.rs"), ["A"]) == {"A": None}
    assert rvalue.load(path / "lib.rs").check() == []
    monkeypatch.setenv("TOKEN", "secret")
    assert [each.level for each in rvalue.load(path / "lib.rs").check()] == ["note"]
    assert known(rvalue.load(path / "lib.rs", build=True), ["A"]) == {"A": "secret"}
