"""Compare `rvalue check` with rustc on random functions that borrow, move and assign.

    python scripts/compare_borrows.py --seed 1 --count 300

Every function is well typed, with one statement a line, and many break the rules. It counts as
agreeing if both give the same error codes on the same lines.
"""

from __future__ import annotations

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import rvalue

PRELUDE = """\
use std::cell::RefCell;
struct Pair { left: String, right: String, n: i32 }
struct Guard<'a>(&'a String);
impl Drop for Guard<'_> { fn drop(&mut self) {} }
fn flag() -> bool { true }
fn text() -> String { String::new() }
fn pair() -> Pair { Pair { left: text(), right: text(), n: 0 } }
fn id<T>(value: T) -> T { value }
fn pick<'a>(a: &'a String, _: &'a String) -> &'a String { a }
fn touch<T>(_: T) {}
static EMPTY: String = String::new();
"""

# `{t}` is a variable of the type t, `{t.}` a place, `{t!}` a place to write to, `{t=}` a value.
TYPES = {
    "s": "String",
    "n": "i32",
    "p": "Pair",
    "b": "Box<Pair>",
    "r": "&String",
    "m": "&mut String",
    "o": "Option<String>",
    "q": "Option<&String>",
    "v": "Vec<&String>",
    "g": "Guard<'_>",
    "c": "RefCell<String>",
    "a": "[String; 2]",
    "f": "Box<dyn FnMut() + '_>",
    "k": "_",  # A closure that gives a `&String`.
    "t": "(String, &String)",
    "w": "_",  # A future.
}
VALUES = {
    "s": ["text()", "text()", "{s.}.clone()", "{s.}"],
    "n": ["1", "{n.}", "{n.} + 1", "{s.}.len() as i32"],
    "p": ["pair()", "pair()", "{p}", "Pair {{ n: 1, ..{p} }}"],
    "b": ["Box::new(pair())", "Box::new({p=})"],
    "r": [
        *("&EMPTY", "&{s.}", "&{s.}", "&{s.}", "{r}", "&text()", "pick({r=}, {r=})", "{v}[0]"),
        *("{k}()", "{t}.1", "{{ {r=} }}", "match {q} {{ Some(x) => x, None => {r=} }}"),
        *("{g}.0", "{q}.unwrap()", "id({r=})", "if flag() {{ {r=} }} else {{ {r=} }}"),
    ],
    "m": ["&mut text()", "&mut {s!}", "&mut {s!}", "{m}", "id({m=})", "{o}.as_mut().unwrap()"],
    "o": ["None", "Some({s=})", "{o}.take()"],
    "q": ["None::<&String>", "Some({r=})", "{o}.as_ref()", "{v}.pop()"],
    "v": ["Vec::new()", "vec![{r=}]", "{a}.iter().collect()"],
    "g": ["Guard(&EMPTY)", "Guard({r=})", "{g}"],
    "c": ["RefCell::new(text())"],
    "k": ["|| &EMPTY", "|| {r=}", "move || {r=}", "|| {{ {s!}.clear(); {r=} }}"],
    "t": ["(text(), &EMPTY)", "({s=}, {r=})"],
    "w": ["async {{}}", "async {{ {s!}.clear() }}", "async move {{ touch({r=}) }}"],
    "a": ["[text(), text()]", "[{s=}, {s=}]"],
    "f": [
        *("Box::new(|| ())", "Box::new(|| {s!}.clear())", "Box::new(|| touch({r=}))"),
        *("Box::new(move || touch(&{s.}))", "Box::new(|| {n!} += 1)"),
    ],
}
WRITABLE = {
    "s": ["{s}", "{s}", "{p}.left", "{p}.right", "{b}.left", "(*{m})", "{a}[0]", "{t}.0"],
    "n": ["{n}", "{p}.n", "{b}.n"],
}
PLACES = {"s": [*WRITABLE["s"], "(*{r})"], "n": WRITABLE["n"]}
STATEMENTS = [
    *("touch({r});", "touch({r});", "{m}.clear();", "touch(&{v});", "touch({q});", "{f}();"),
    *("{s!}.clear();", "{s!} = {s=};", "{n!} += {n=};", "touch({s=});", "touch({n=});"),
    *("touch({w});", "{t}.1 = {r=};", "{v}[{n.} as usize] = {r=};", "let _ = {s.};"),
    *("{v}.retain(|x| *x == {r=});", 'println!("{{}}", {s.});', "({r}, {n!}) = ({r=}, 1);"),
    *("let Some(_) = {q=} else {{ return {r=} }};", "{{ let x = text(); Guard(&x).0.len() }};"),
    *("{v}.push({r=});", "{s!}.push_str({r=});", "drop({g});", "touch({c}.borrow().len());"),
    *("std::mem::swap({m=}, {m=});", "{c}.get_mut();", "touch(({r=}, {m=}));", "drop({p});"),
]
# A block's first line, the variables that it binds, and its last line.
BLOCKS = [
    ("{{", "", "}"),
    ("if flag() {{", "", "}"),
    ("while flag() {{", "", "}"),
    ("for $r in &{a} {{", "r", "}"),
    ("if let Some($m) = &mut {o} {{", "m", "}"),
    ("if let Some($s) = {o} {{", "s", "}"),
    ("while let Some($r) = {q=} {{", "r", "}"),
    ("match {o} {{ Some(ref $r) if {n=} > 0 => {{", "r", "} _ => {} }"),
    ("match {p} {{ Pair {{ left: ref mut $m, n: $n, .. }} => {{", "mn", "} }"),
    ("if let [ref $r, ref mut $m] = {a} {{", "rm", "}"),
    ("match {o} {{ Some($s) if {{ {s!}.clear(); flag() }} => {{", "s", "} _ => {} }"),
    ("match ({r=}, &mut {o}) {{ ($r, Some($m)) => {{", "rm", "} _ => {} }"),
    ("for $r in {v}.drain(..) {{", "r", "}"),
    ("if let 0 = {c}.borrow().len() {{ }} else {{", "", "};"),
]
_HOLE = re.compile(r"(?<!\{)\{(\w)([.!=]?)\}")
_MAX_DEPTH = 3


class NoVariable(Exception):
    pass


class Writer:
    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.variables = [("r", "given"), ("m", "out")]
        self.count = 0

    def function(self, number: int) -> str:
        head = f"fn f{number}<'a>(mut given: &'a String, mut out: &'a mut String) -> &'a String {{"
        lines = [self.declaration() for _ in range(7)]
        lines += self.block(6, 0)
        tail = self.first_of(["{r=}", "&EMPTY", "&EMPTY", "&EMPTY"])
        return "\n".join([head, *lines, tail, "}\n"])

    def block(self, length: int, depth: int) -> Iterator[str]:
        for _ in range(length):
            roll = self.chance.random()
            if roll < 0.25:
                yield self.declaration()
            elif roll < 0.4:
                kind, name = self.chance.choice(self.variables)
                if TYPES[kind] != "_":
                    yield f"{name} = {self.first_of(VALUES[kind])};"
            elif roll < 0.6 and depth < _MAX_DEPTH:
                yield from self.nested(depth)
            else:
                yield self.first_of(STATEMENTS)

    def nested(self, depth: int) -> Iterator[str]:
        head, bound, end = self.chance.choice(BLOCKS)
        try:
            line = self.fill(head)
        except NoVariable:
            return
        outer = len(self.variables)
        for kind in bound:
            line = line.replace(f"${kind}", self.declare(kind))
        yield line
        yield from self.block(self.chance.randint(1, 3), depth + 1)
        if self.chance.random() < 0.2:
            exits = ["break;", "continue;"] if head.startswith(("while", "for")) else []
            yield f"if flag() {{ {self.first_of([*exits, 'return {r=};'])} }}"
        yield end
        del self.variables[outer:]

    def declaration(self) -> str:
        kind = self.chance.choice([*TYPES, *"ssrrm"])
        value = self.first_of(VALUES[kind])
        return f"let mut {self.declare(kind)}: {TYPES[kind]} = {value};"

    def declare(self, kind: str) -> str:
        self.count += 1
        self.variables.append((kind, f"{kind}{self.count}"))
        return self.variables[-1][1]

    def first_of(self, templates: list[str]) -> str:
        """One at random, among those for which there are variables."""
        for template in self.chance.sample(templates, len(templates)):
            try:
                return self.fill(template)
            except NoVariable:
                continue
        raise NoVariable

    def fill(self, template: str) -> str:
        return _HOLE.sub(self.hole, template).replace("{{", "{").replace("}}", "}")

    def hole(self, found: re.Match[str]) -> str:
        kind, form = found.groups()
        if form:
            return self.first_of({".": PLACES, "!": WRITABLE, "=": VALUES}[form][kind])
        names = [name for its_kind, name in self.variables if its_kind == kind]
        if not names:
            raise NoVariable
        return self.chance.choice(names)


def rustc_errors(source: str, edition: int) -> set[tuple[int, str]]:
    flags = ["--crate-type=lib", "--emit=metadata", "-Awarnings", "--error-format=json"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "random.rs").write_text(source)
        command = ["rustc", "random.rs", f"--edition={edition}", *flags]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr
    found = set()
    for message in map(json.loads, output.splitlines()):
        for span in [span for span in message["spans"] if span["is_primary"]][:1]:
            while span["expansion"]:
                span = span["expansion"]["span"]
            found.add((span["line_start"], (message["code"] or {"code": "error"})["code"]))
    return found


def rvalue_errors(source: str, edition: int) -> set[tuple[int, str]]:
    return {
        (message.location.call_site.line_start, message.code or message.level)
        for message in rvalue.load_text(source, edition=edition).check()
        if message.location and message.level != "warning"
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--edition", type=int, default=2024)
    parser.add_argument("--show", type=int, default=3, help="disagreements to print")
    options = parser.parse_args()
    chance = random.Random(options.seed)
    functions = [Writer(chance).function(number) for number in range(options.count)]
    source = PRELUDE + "".join(functions)
    wanted, got = rustc_errors(source, options.edition), rvalue_errors(source, options.edition)
    first, differing, verdicts, valid = PRELUDE.count("\n") + 1, 0, 0, 0
    for function in functions:
        lines = range(first, first + function.count("\n"))
        theirs, ours = ({each for each in found if each[0] in lines} for found in (wanted, got))
        valid += not theirs
        verdicts += bool(theirs) == bool(ours)
        differing += theirs != ours
        if theirs != ours and differing <= options.show:
            for number, line in zip(lines, function.splitlines(), strict=True):
                a, b = (
                    sorted(code for at, code in each if at == number) for each in (theirs, ours)
                )
                print(line + (f"  // rustc {a}, rvalue {b}" if a != b else f"  // {a}" * bool(a)))
        first = lines.stop
    total = len(functions)
    print(
        f"{valid} of {total} are valid; same verdict on {verdicts}, errors on {total - differing}"
    )
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
