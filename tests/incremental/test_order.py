"""No answer depends on which questions came before it."""

import random

import pytest

import rvalue
from rvalue.driver.check import messages_of
from rvalue.driver.crate_check import check_definition
from rvalue.driver.levels import lint_levels
from rvalue.source.stack import with_deep_stack
from support import write_files

ROOT = """\
use std::sync::Mutex;

pub static JOBS: Mutex<Vec<u8>> = Mutex::new(Vec::new());
pub const WRAPPED: u8 = 256;
pub const MOVED: usize = { let a = Token; let _b = a; let _c = a; 2 };
pub const FIRST: usize = SECOND + 1;
pub const SECOND: usize = FIRST + 1;
pub const LENGTH: usize = twice(2);
pub const FAILING: usize = 1 / (LENGTH - 4);
pub struct Token;
pub struct Table([u8; LENGTH]);
pub struct Unsized([u8; FAILING]);
pub enum Kind { A = LENGTH as isize, B }
pub struct Tree { next: Option<Box<Tree>>, lock: Mutex<u8> }

pub const fn twice(n: usize) -> usize { n * 2 }
pub fn add(job: u8) { JOBS.lock().unwrap().push(job); }
pub fn drain() { while let Some(job) = JOBS.lock().unwrap().pop() { ping(job); } }
pub fn ping(job: u8) { if job > 0 { pong(job - 1) } }
pub fn pong(job: u8) { if job > 1 { ping(job) } else { add(job) } }
pub fn hidden() -> impl Clone { String::new() }
pub fn user() { hidden().clone(); }
pub fn sized(_: Table) -> usize { [0u8; MOVED].len() }
pub fn failed(table: Unsized) -> usize { table.0.len() }
pub fn sends<T: Send>(_: T) {}
pub fn shares(tree: Tree) { sends(tree); sends(std::rc::Rc::new(1)); }
pub fn shows() { println!("{}", Token); }
pub fn opens() -> u8 { helper::Wrapped.count() }
pub fn short() -> usize { let name = String::new().as_str(); name.len() }
"""
PACKAGE = {
    "Cargo.toml": """
        [package]
        name = "asked"
        version = "0.1.0"
        edition = "2021"
        [dependencies]
        helper = { path = "helper" }
    """,
    "src/lib.rs": ROOT,
    "helper/Cargo.toml": '[package]\nname = "helper"\nversion = "0.1.0"\nedition = "2021"\n',
    "helper/src/lib.rs": "pub struct Wrapped; impl Wrapped { pub fn count(&self) -> u8 { 1 } }",
}
CONSTANTS = ["WRAPPED", "MOVED", "FIRST", "SECOND", "LENGTH", "FAILING", "Kind::B"]
FUNCTIONS = [
    line.split("fn ")[1].split("(")[0].split("<")[0] for line in ROOT.splitlines() if " fn " in line
]


def constant(crate, name):
    try:
        return crate.constants[name]
    except rvalue.EvaluationError as error:
        return type(error).__name__, str(error)


def explained(crate, name):
    [body] = crate.explain(name)
    temporaries = [(each.span.start, each.type, each.fate) for each in body.temporaries]
    types = [each.type for each in body.expressions]
    return temporaries, types, [each.message for each in body.errors], len(body.unknown)


@with_deep_stack
def checked(crate, name):
    analysis = crate._analysis
    [body] = analysis.program.local.root.members(name)
    return messages_of(check_definition(analysis, body, lint_levels(analysis)))


QUESTIONS = [
    *((constant, name) for name in CONSTANTS),
    *((ask, name) for name in FUNCTIONS for ask in (explained, checked)),
]


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("asked"), PACKAGE)


@pytest.fixture(scope="module")
def alone(package):
    """Each question's answer when it is the first."""
    return {(ask.__name__, name): ask(rvalue.load(package), name) for ask, name in QUESTIONS}


@pytest.mark.toolchain
@pytest.mark.library
@pytest.mark.parametrize("seed", range(6))
def test_questions_in_any_order_have_the_same_answers(package, alone, seed):
    crate, questions = rvalue.load(package), random.Random(seed).sample(QUESTIONS, len(QUESTIONS))
    assert {(ask.__name__, name): ask(crate, name) for ask, name in questions} == alone
