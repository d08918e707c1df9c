"""What an edit does not redo. `test_edits` shows that what is kept is right."""

import pytest

from rvalue.driver import crate_check
from rvalue.query.cache import Cache
from support import cli, write_files

SOURCE = """
    use std::sync::Mutex;
    use self::twice as doubled;

    static JOBS: Mutex<Vec<u8>> = Mutex::new(Vec::new());
    pub struct Pair {
        /// The first.
        a: u8,
    }
    impl Pair {
        pub fn first(&self) -> u8 { self.a }
    }
    impl Clone for Pair {
        fn clone(&self) -> Self { Pair { a: self.a + 0 } }
    }
    macro_rules! items { ($($item:item)*) => { $($item)* } }
    macro_rules! call { () => { twice(1) } }
    items! {
        fn twice(n: u8) -> u8 { n * 2 }
        fn neighbour() {}
    }
    fn direct(pair: Pair) -> u8 { pair.first() }
    fn renamed() -> u8 { doubled(1) }
    fn through_macro() -> u8 { call!() }
    fn hidden() -> impl Sized { 1u8 }
    fn hides_too() -> impl Sized { hidden() }
    fn uses_hidden() { hides_too(); }
    fn log() { let _ = 'x'; }
    fn middle() { log() }
    fn holds() { let _held = JOBS.lock().unwrap(); middle() }
"""
ALL = None
EDITS = {
    "a statement": ("{ self.a }", "{ let _unused = 0; self.a }", {"first"}),
    "a trait's method": ("+ 0", "+ 1", {"clone"}),
    "a body that a macro passes on": ("n * 2", "let _unused = 0; n * 2", {"twice"}),
    "a new function": ("fn direct", "fn added() {}\nfn direct", {"added"}),
    "comments": ("/// The first.", "/// The first,\n/// and last.", set()),
    "a signature": ("n: u8", "mut n: u8", {"twice", "renamed", "through_macro"}),
    "a hidden type": ("1u8", "1u16", {"hidden", "hides_too", "uses_hidden"}),
    "a lock in a callee": ("let _ = 'x';", "drop(JOBS.lock());", {"log"}),
    "a field": ("a: u8,", "a: u8, #[cfg(false)] b: u8,", ALL),
    "an impl in a body": ("let _ = 'x';", "impl Copy for Pair {}", ALL),
}
LINTED = {"holds", "middle", "log"}  # Which of these are looked at again is for the lints to say.


@pytest.mark.parametrize("name", EDITS)
def test_only_what_an_edit_may_change_is_checked_again(tmp_path, monkeypatch, name):
    old, new, expected = EDITS[name]
    checked, check = [], crate_check._check_one
    monkeypatch.setattr(
        crate_check, "_check_one", lambda *args: checked.append(args[-1]) or check(*args)
    )

    def check_text(source, *options):
        checked.clear()
        write_files(tmp_path, {"lib.rs": source})
        outcome = cli("check", "lib.rs", "-j1", "--format=json", *options, cwd=tmp_path)
        return outcome, {each.name for each in checked if each.name and each.has_body}

    _, everything = check_text(SOURCE.replace(old, new))
    check_text(SOURCE)  # An item's first edit has nothing to be compared with.
    outcome, again = check_text(SOURCE.replace(old, new))
    expected = everything if expected is ALL else expected
    assert expected <= again <= expected | LINTED
    assert outcome == check_text(SOURCE.replace(old, new), "--fresh")[0]
    assert ("relock" in outcome.stdout) == (name == "a lock in a callee")


@pytest.mark.parametrize("damage", [b"", b"\x80", b"\x91\x01", b"\xc1"])
def test_damaged_records_cost_only_time(tmp_path, monkeypatch, damage):
    write_files(tmp_path, {"lib.rs": "fn f(a: String) { drop(a); drop(a); }"})
    get = Cache.get
    monkeypatch.setattr(
        Cache, "get", lambda self, kind, key: damage if kind == "records" else get(self, kind, key)
    )
    assert [
        each["code"]["code"]
        for each in cli("check", tmp_path / "lib.rs", "--format=json").json_lines
    ] == ["E0382"]


INSTANCES = """
    struct Bits<const N: u8>;
    impl<const N: u8> Bits<N> { const FITS: () = assert!(N < 5); }
    fn checks<const N: u8>() { let _ = Bits::<N>::FITS; }
    fn trusts<const N: u8>() { /* generic */ }
    fn unreached() { checks::<9>() }
    fn reached() { checks::<1>(); trusts::<9>() }
    pub fn root() { reached() }
"""


@pytest.mark.parametrize("jobs", ["-j1", "-j2"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("checks::<1>", "checks::<7>"),
        ("/* generic */", "let _ = Bits::<N>::FITS;"),
        ("{ reached() }", "{ unreached() }"),
        ("fn unreached", "pub fn unreached"),
        ("pub fn root", "pub fn added() { checks::<8>() }\npub fn root"),
    ],
)
def test_an_edit_that_makes_an_instance_fail(tmp_path, old, new, jobs):
    files = {"Cargo.toml": '[package]\nname = "a"\nedition = "2021"', ".cargo-ok": ""}
    for source, status in [(INSTANCES, 0), (INSTANCES.replace(old, new), 1), (INSTANCES, 0)]:
        write_files(tmp_path, {**files, "src/lib.rs": source})
        assert cli("check", jobs, cwd=tmp_path).status == status
