"""How time and memory grow with a program's size: python benchmarks/growth.py [SHAPE...]

Each shape is analysed at one size and at ten times that. The cost of an empty program is taken off,
so linear work gives a factor near 10, and quadratic work one near 100.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import RVALUE, Cost, measure


def each(template: str, count: int) -> str:
    return "".join(template.replace("@", str(number)) + "\n" for number in range(count))


def function(body: str) -> str:
    parameters = "n: usize, s: String, m: &std::sync::Mutex<Vec<usize>>"
    return f"pub fn f({parameters}) -> Option<usize> {{\n{body}\n}}\n"


SHAPES: dict[str, Callable[[int], str]] = {
    "functions": lambda n: each("pub fn f@(s: &str) -> usize { s.to_owned().len() + @ }", n),
    "methods": lambda n: "pub struct S; impl S {" + each("fn f@(&self) { self.f0() }", n) + "}",
    "impls": lambda n: each("#[derive(Clone)] pub struct S@(String);", n),
    "instances": lambda n: (
        "pub struct Reg<T>(T);"
        + each(
            "pub struct S@; impl Reg<S@> { fn get(&self) {} pub fn f@(&self) { self.get() } }", n
        )
    ),
    "traits": lambda n: each(
        "pub struct S@; trait T@ { fn go(&self) {} } impl T@ for S@ {} pub fn f@() { S@.go() }", n
    ),
    "statements": lambda n: function(each("s.clone().len(); let _x@ = n + @;", n) + "None"),
    "variables": lambda n: function(each("let x@ = s.clone(); let _r@ = &x@;", n) + "None"),
    "exits": lambda n: function(each("let _x@ = s.clone(); n.checked_add(@)?;", n) + "None"),
    "moves": lambda n: function(each("let x@ = s.clone(); if n == @ { drop(x@); }", n) + "None"),
    "guards": lambda n: function(each("m.lock().unwrap().push(@);", n) + "None"),
    "closures": lambda n: function(each("let f@ = || s.len() + @; f@();", n) + "None"),
    "macros": lambda n: function(each('println!("{s} {}", @);', n) + "None"),
    "numbers": lambda n: f"pub const TABLE: &[(u32, f32)] = &[{each('(@, -@.5),', n)}];",
    "elements": lambda n: function(f"Some([{each('(@, s.clone(), &s),', n)}].len())"),
    "arms": lambda n: function(f"match n {{ {each('@ => Some(s.clone().len()),', n)} _ => None }}"),
    "variants": lambda n: (
        f"pub enum E {{ {each('V@(String),', n)} }}"
        f"pub fn f(e: E) -> String {{ match e {{ {each('E::V@(s) => s,', n)} }} }}"
    ),
    "chain": lambda n: function(f"Some(s{each('.trim().to_owned()', n)}.len())"),
    "ladder": lambda n: function(each("if s.clone().len() == @ { Some(@) } else", n) + "{ None }"),
    "sum": lambda n: function(f"let total = 0 {each('+ @', n)}; Some(total)"),
}
COMMANDS = ("explain", "check")


def cost(command: str, source: str, folder: str, runs: int = 1) -> Cost:
    """The best of some runs: a short one is easily disturbed."""
    path = Path(folder, "shape.rs")
    path.write_text(source, encoding="utf-8")
    words = [*RVALUE, command, str(path), "--fresh", "-j1"]
    return min((measure(words) for _ in range(runs)), key=lambda each: each.cpu)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=", ".join(SHAPES))
    parser.add_argument("--size", type=int, default=500, help="the smaller of the two sizes")
    parser.add_argument("--command", choices=COMMANDS, help="by default, both")
    options = parser.parse_args()
    if unknown := set(options.shapes) - set(SHAPES):
        parser.error(f"no shape `{min(unknown)}`")
    sizes = (1, options.size, 10 * options.size)
    print(f"| Shape | Command | CPU at {sizes[2]:,} | Factor | Memory | Factor |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        cost("check", function("None"), folder)  # The library is indexed before the clock starts.
        for name in options.shapes or SHAPES:
            for command in [options.command] if options.command else COMMANDS:
                empty, small = (cost(command, SHAPES[name](n), folder, runs=3) for n in sizes[:2])
                large = cost(command, SHAPES[name](sizes[2]), folder)
                time = (large.cpu - empty.cpu) / max(small.cpu - empty.cpu, 0.01)
                memory = (large.memory - empty.memory) / max(small.memory - empty.memory, 1)
                row = f"{large.cpu:.1f} s | {time:.0f} | {large.memory:.0f} MB | {memory:.0f}"
                print(f"| {name} | {command} | {row} |", flush=True)


if __name__ == "__main__":
    main()
