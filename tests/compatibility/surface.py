"""The public surface as a set of lines, found by using it.

`released.txt` is what this printed at the last release. A later release may add lines, and may
lose none: `python tests/compatibility/surface.py > tests/compatibility/released.txt`.
"""

import contextlib
import enum
import inspect
import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import click

import rvalue
from rvalue.cli.app import group

SOURCE = """\
use std::sync::Mutex;

struct Loud(u8);
impl Drop for Loud { fn drop(&mut self) { println!("{}", self.0); } }
impl Loud { fn get(&self) -> Option<u8> { None } }
pub struct Point { x: u8, y: f32 }
pub enum Shape { Dot, Line(u8), Square { side: u8 } }

pub const POINT: Point = Point { x: 1, y: 2.0 };
pub const SHAPES: [Shape; 3] = [Shape::Dot, Shape::Line(1), Shape::Square { side: 2 }];
pub const ENTRY: fn() = main;

fn moved() {
    if let Some(_) = Loud(1).get() {} else { println!("else"); }
}

fn relocks(lock: &Mutex<Option<u8>>) {
    if let Some(_) = *lock.lock().unwrap() {} else { drop(lock.lock()); }
}

fn twice(lock: &Mutex<Vec<u8>>) {
    while let Some(job) = lock.lock().unwrap().pop() { lock.lock().unwrap().push(job); }
}

fn main() {
    let name = String::new();
    let _length = (|| name.len())();
    moved();
}
"""
FAULTY = """\
macro_rules! twice { ($value:ident) => { drop($value); drop($value); } }
const BROKEN: u8 = 255 + 1;
const UNKNOWN: u8 = absent::value!();
fn short() { let name = String::new().as_str(); name.len(); }
fn again(name: String) { twice!(name); }
fn hidden() { unsafe { std::arch::asm!("") }; #[absent::rewrite] fn inner() {} }
"""
RULES = ["--from", "2021", "--to", "2024"]
COMMANDS = [
    ["explain", "sound.rs", "--expressions", "--scopes"],
    ["explain", "faulty.rs"],
    ["check", "sound.rs"],
    ["check", "faulty.rs"],
    ["eval", "sound.rs"],
    ["eval", "sound.rs", "-e", "1"],
    ["eval", "faulty.rs"],
    ["run", "sound.rs", "--trace"],
    ["diff", "sound.rs", "--all", *RULES],
    ["fix", "sound.rs", "--dry-run", *RULES],
    ["fix", "faulty.rs", "--dry-run"],
    ["survey", "crates", *RULES],
    ["doctor"],
]
_SARIF = ["check", "faulty.rs", "--format", "sarif"]
# These hold the analysis itself, which no caller was promised.
_INNER = ("Def", "Expansion", "SyntaxContext", "Context")


def surface():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sound.rs").write_text(SOURCE)
        (folder / "faulty.rs").write_text(FAULTY)
        (folder / "crates/one/src").mkdir(parents=True)
        (folder / "crates/one/src/lib.rs").write_text(SOURCE)
        manifest = '[package]\nname = "one"\nversion = "0.1.0"\nedition = "2021"\n'
        (folder / "crates/one/Cargo.toml").write_text(manifest)
        return {*_exports(), *_results(folder), *_options(), *_json_fields(folder)}


def _exports():
    for name in rvalue.__all__:
        export = getattr(rvalue, name)
        yield f"export {name}"
        if inspect.isclass(export):
            yield from (f"export {name} is {base.__name__}" for base in export.__mro__[1:])
        else:
            yield from _parameters(name, export)


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        default = "" if each.default is each.empty else " optional"
        yield f"parameter {name} {each.name}{position}{default}"


def _results(folder):
    sound, faulty = rvalue.load(folder / "sound.rs"), rvalue.load(folder / "faulty.rs")
    results = {
        "load": sound,
        "check": [*sound.check(), *faulty.check()],
        "explain": [*sound.explain(), *faulty.explain()],
        "diff": sound.diff(2021, 2024, everything=True),
        "fix": [sound.fix(2021, 2024), faulty.fix()],
        "run": sound.run(trace=True),
        "constants": list(sound.constants.values()),
    }
    try:
        faulty.constants["BROKEN"]
    except rvalue.CompileError as error:
        results["error"] = error
    for name, result in results.items():
        yield from _attributes(name, result, ())


def _attributes(path, value, within):
    """By the way to them, since the names of classes that are not exported may change."""
    kind = type(value)
    is_ours = kind.__module__.startswith("rvalue")
    if not is_ours or isinstance(value, Mapping):
        if isinstance(value, Mapping | list | tuple):
            for item in value.values() if isinstance(value, Mapping) else value:
                yield from _attributes(path, item, within)
        return
    if kind in within or kind.__name__ in _INNER or isinstance(value, enum.Enum):
        return
    if kind.__name__ == "Span" and path != "explain.span":  # One span stands for all.
        return
    inherited = {name for base in (tuple, Exception) for name in dir(base)}
    for name in dir(value):
        if name.startswith("_") or name in inherited:
            continue
        attribute = getattr(value, name)
        yield f"attribute {path}.{name}"
        if inspect.ismethod(attribute):
            yield from _parameters(f"{path}.{name}", attribute)
        else:
            yield from _attributes(f"{path}.{name}", attribute, (*within, kind))


def _options():
    context = click.Context(group)
    for name in group.list_commands(context):
        yield f"command {name}"
        for parameter in group.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                for spelling in (*parameter.opts, *parameter.secondary_opts):
                    yield f"option {name} {spelling}{'' if parameter.is_flag else ' VALUE'}"
                    for choice in getattr(parameter.type, "choices", ()):
                        yield f"option {name} {spelling} {choice}"


def is_still_taken(line):
    """Whether it names a choice of an option that has since come to take more than a list."""
    match line.split():
        case ["option", name, spelling, choice] if choice != "VALUE":
            context = click.Context(group)
            for parameter in group.get_command(context, name).params:
                if spelling in parameter.opts:
                    with contextlib.suppress(click.BadParameter):
                        return parameter.type.convert(choice, parameter, context) is not None
    return False


def _json_fields(folder):
    for command in [*([*each, "--format", "json"] for each in COMMANDS), _SARIF]:
        done = subprocess.run(
            [sys.executable, "-m", "rvalue", *command], cwd=folder, capture_output=True, text=True
        )
        for document in _documents(done.stdout) or _documents(done.stderr):
            yield from _fields(f"json {command[0]} {command[-1]} ", document)


def _documents(text):
    try:
        return [json.loads(text)]
    except ValueError:
        return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


def _fields(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _fields(path, item)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield f"{path}.{name}"
            yield from _fields(f"{path}.{name}", item)


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
