"""A package in which each part has several versions, and seeded walks among them."""

import random
from pathlib import Path

# For each file, its parts in order; for each part, its versions. None is a file that is absent.
PARTS = {
    "src/lib.rs": {
        "comment": ["", "// A comment\n// of two lines.\n"],
        "import": ["use crate::a::make;", "use crate::b::make;", "use crate::b::*;"],
        "modules": ["mod a; mod b; mod log;", "mod a; mod b; mod log; mod extra;"],
        "macro": [
            "macro_rules! take { ($value:expr) => { drop($value) } }",
            "macro_rules! take { ($value:expr) => { drop(&$value) } }",
            "macro_rules! take { ($value:expr) => { crate::consume($value) } }",
        ],
        "static": ["pub static JOBS: std::sync::Mutex<Vec<u8>> = std::sync::Mutex::new(vec![]);"],
        "type": [
            "pub struct Item(pub u8);",
            "#[derive(Clone, Copy)] pub struct Item(pub u8);",
            "pub struct Item(pub String);",
        ],
        "impl": [
            "",
            "impl Drop for Item { fn drop(&mut self) { log::write(0) } }",
            "impl Item { pub fn size(self) -> usize { 1 } }",
            "impl Item { pub fn size(&self) -> usize { 1 } }",
            "fn hides() { impl Drop for Item { fn drop(&mut self) {} } }",
        ],
        "trait": ["pub trait Size { fn size(&self) -> usize { 0 } } impl Size for Item {}"],
        "signature": [
            "pub fn consume<T>(_: T) {}",
            "pub fn consume<T: Copy>(_: T) {}",
            "pub fn consume(_: Item) {}",
            "pub unsafe fn consume<T>(_: T) {}",
        ],
        "shadow": ["", "fn drop<T>(_: T, _: u8) {}", "pub fn fresh() { String::new().len(); }"],
        "const fn": ["const fn length() -> usize { 2 }", "const fn length() -> usize { 0 }"],
        "constant": ["pub const LENGTH: usize = length();", "pub const LENGTH: usize = 3;"],
        "assertion": [
            "struct Bits<const N: u8>; impl<const N: u8> Bits<N> { const OK: () = assert!(N < 5); }"
        ],
        "generic": [
            "fn wide<const N: u8>() { let _ = Bits::<N>::OK; }",
            "fn wide<const N: u8>() {}",
        ],
        "instance": ["fn narrow() { wide::<1>() }", "fn narrow() { wide::<9>() }"],
        "root": ["pub fn root() { narrow() }", "pub fn root() {}", "fn root() { narrow() }"],
        "line": ["pub const LINE: u32 = line!();"],
        "hidden": ["fn hidden() -> impl Sized { 1 }", "fn hidden() -> impl Sized { vec![1] }"],
        "users": [
            "pub fn twice(item: Item) { take!(item); take!(item); }\n"
            "pub fn sized(item: Item) -> usize { item.size() + item.size() }\n"
            "pub fn consumes(item: Item) { consume(item); }\n"
            "pub fn made() { let value = make(); drop(value); drop(value); }\n"
            "pub fn indexes() -> u8 { [1; LENGTH][1] }\n"
            "pub fn borrows() { let _ = &hidden(); }\n"
            "pub fn stocks() { let value = stock::item(); drop(value); drop(value); }\n"
            "pub fn holds(item: Item) { let _held = JOBS.lock().unwrap(); drop(item); }"
        ],
        "body": [
            "pub fn drain() { let job = JOBS.lock().unwrap().pop(); log::write(job.unwrap()); }",
            "pub fn drain() {\n while let Some(job) = JOBS.lock().unwrap().pop() {\n"
            " log::write(job);\n }\n}",
            "pub fn drain() { let name = String::new().as_str(); name.len(); }",
            "#[allow(relock)] pub fn drain() { let _held = JOBS.lock(); log::write(1); }",
        ],
    },
    "src/a.rs": {"make": ["pub fn make() -> u8 { 1 }", "pub fn make() -> Vec<u8> { vec![] }"]},
    "src/b.rs": {"make": ["pub fn make() -> String { String::new() }", "pub fn other() {}"]},
    "src/log.rs": {
        "write": ["pub fn write(job: u8) { keep(job) }", "\npub fn write(_: u8) {}"],
        "keep": ["fn keep(_: u8) {}", "fn keep(n: u8) { crate::JOBS.lock().unwrap().push(n) }"],
    },
    "src/extra.rs": {"file": ["pub fn f(a: String) { drop(a); drop(a); }", "pub fn f() {}", None]},
    "stock/src/lib.rs": {
        "item": ["pub fn item() -> u8 { 1 }", "pub fn item() -> String { String::new() }"]
    },
}
MANIFESTS = {
    "Cargo.toml": '[package]\nname = "edited"\nversion = "0.1.0"\nedition = "2021"\n'
    '[dependencies]\nstock = { path = "stock" }\n',
    "stock/Cargo.toml": '[package]\nname = "stock"\nversion = "0.1.0"\nedition = "2021"\n',
}


class Package:
    def __init__(self, folder, seed):
        self.folder = Path(folder)
        self.history = []
        self._random = random.Random(seed)
        self._chosen = {(file, part): 0 for file, parts in PARTS.items() for part in parts}
        for name, text in MANIFESTS.items():
            self._write(name, text)
        for name in PARTS:
            self._write(name, self.text(name))

    def text(self, name):
        parts = [versions[self._chosen[name, part]] for part, versions in PARTS[name].items()]
        return None if None in parts else "\n".join(parts) + "\n"

    def edit(self):
        """Gives one part another version, saves its file, and returns that file's name."""
        name, part = self._random.choice([(n, p) for n, p in self._chosen if PARTS[n][p][1:]])
        others = set(range(len(PARTS[name][part]))) - {self._chosen[name, part]}
        self._chosen[name, part] = self._random.choice(sorted(others))
        self.history.append((name, part, self._chosen[name, part]))
        self._write(name, self.text(name))
        return name

    def _write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            path.unlink()
        else:
            path.write_text(text)
