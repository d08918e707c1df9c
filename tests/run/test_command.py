import json
import signal
import sys
import textwrap

import pytest

import rvalue
from support import analyse, cli, cli_process, write_files

pytestmark = pytest.mark.library

TRACED = """\
struct N(&'static str);
impl Drop for N { fn drop(&mut self) { eprintln!("drop {}", self.0) } }
fn eat(x: N) {}
fn main() {
    let mut a = N("a");
    let n = N("t").0.len();
    a = N("b");
    let pair = (a, N("c"));
    eat(pair.0);
    println!("{n}");
}
"""


def run(source, *options):
    return cli("run", "-", *options, stdin=source)


def test_trace_is_in_order_with_the_output():
    rule = "destructors.scope.temporary.enclosing"
    assert run(TRACED, "--trace").stderr == textwrap.dedent(f"""\
            --> <stdin>
           5:17 │ create a: N = N("a")
           6:13 │ create temporary `N("t")`: N = N("t")  (statement)
           6:9  │ create n: usize = 1
           6:27 │ drop   temporary `N("t")`: N = N("t")  (statement) [{rule}]
        drop t
           7:5  │ drop   a: N = N("a")  (assignment)
        drop a
           7:5  │ assign a: N = N("b")
           8:17 │ move   a: N = N("b")
           8:9  │ create pair: (N, N) = (N("b"), N("c"))
           9:9  │ move   pair.0: N = N("b")
           3:8  │   create x: N = N("b")
           3:15 │   drop   x: N = N("b")  (function body)
        drop b
          11:1  │ drop   pair.1: N = N("c")  (variable's scope)
        drop c
          11:1  │ end    n: usize = 1  (variable's scope)
        """)


def test_json_trace_has_the_output_too():
    outcome = run(TRACED, "--trace-drops", "--format", "json")
    events = [json.loads(line) for line in outcome.stderr.splitlines()]
    assert outcome.stdout == "1\n"
    assert [each["event"] for each in events[-4:]] == ["stderr", "stdout", "drop", "stderr"]
    assert all(each.get("needs_drop", True) for each in events)
    drop = events[2]
    assert (drop["event"], drop["subject"], drop["type"]) == ("drop", "temporary", "N")
    assert drop["rule"] == "destructors.scope.temporary.enclosing"
    assert (drop["origin"]["column_start"], drop["span"]["column_start"]) == (13, 27)


def test_trace_of_unwinding_and_of_a_conditional_move():
    crate = rvalue.load_text("""
        fn main() {
            let (kept, gone) = (Box::new(1), Box::new(2));
            if *kept == 1 { drop(gone) }
            (String::new(), panic!());
        }""")
    events = [(e.action, e.name or e.subject, e.unwinding) for e in crate.run(trace=True).trace]
    assert events[-3:] == [
        ("move", "gone", False),
        ("drop", "operand", True),
        ("drop", "kept", True),
    ]


def test_trace_cannot_drive_the_terminal():
    trace = run('fn main() { let text = "\\x1b[2J"; }', "--trace").stderr
    assert "[2J" in trace
    assert "\x1b" not in trace


def test_rules():
    source = 'fn main() { let name = String::from(" x ").trim(); println!("{name}"); }'
    refused = run(source)
    assert (refused.status, refused.stdout) == (1, "")
    assert "E0716" in refused.stderr
    assert run(source, "--rules", "rfc66") == (0, "x\n", "")


def test_panic_message():
    outcome = run('fn main() {\n    panic!("{} left", 1 + 1) }')
    assert outcome == (101, "", "\nthread 'main' panicked at <stdin>:2:5:\n2 left\n")


def test_depth_limit():
    outcome = run("fn main() { main() }", "--max-depth", "500")
    assert outcome.status == 2
    assert "more than 500 deep" in outcome.stderr
    assert "called from `main`, 500 times over" in outcome.stderr


def test_exit_drops_nothing():
    assert run(TRACED.replace("eat(pair.0)", "std::process::exit(265)")) == (
        9,
        "",
        "drop t\ndrop a\n",
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it has no signals")
def test_abort_is_a_signal():
    outcome = cli_process("run", "-", stdin="fn main() { std::process::abort() }")
    assert outcome.status == -signal.SIGABRT
    assert "the program aborted" in outcome.stderr


def test_input_and_fresh_statics():
    crate = rvalue.load_text("""
        static mut TOTAL: usize = 0;
        fn main() {
            for line in std::io::stdin().lines() { unsafe { TOTAL += line.unwrap().len() } }
            print!("{}", unsafe { TOTAL });
        }""")
    assert [crate.run(stdin=text).stdout for text in ("ab\nc", "d\n")] == ["3", "1"]


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("fn other() {}", (), "no function `main`"),
        ("fn f(_: u8) {}", ("--item", "f"), "has parameters"),
        ("fn f() -> u8 { 1 }", ("--item", "f"), "could not return"),
        ("mod a { fn f() {} } mod b { fn f() {} }", ("--item", "f"), "a::f, b::f"),
    ],
)
def test_nothing_to_run(source, options, words):
    outcome = run(source, *options)
    assert outcome.status == 2
    assert words in outcome.stderr


def test_unknown_code_stops_the_run_where_it_is_reached():
    outcome = run('fn main() { print!("first"); unsafe { std::arch::asm!("nop") } }')
    assert (outcome.status, outcome.stdout) == (3, "first")
    assert "inline assembly" in outcome.stderr


@pytest.mark.toolchain
def test_package(tmp_path):
    main = 'fn main() {{ let text = shop::name(); println!("{} {{text}}"); }}'.format
    files = {
        "Cargo.toml": '[package]\nname = "shop"\nversion = "0.1.0"\nedition = "2021"\n',
        "src/lib.rs": 'pub fn name() -> String { let inner = "shop".to_owned(); inner }',
        "src/bin/one.rs": main("one"),
        "src/bin/two.rs": main("two"),
        "examples/demo.rs": main("demo"),
    }
    write_files(tmp_path, files)
    assert "one, two" in cli("run", cwd=tmp_path).stderr
    traced = cli("run", "--bin", "two", "--trace", cwd=tmp_path)
    assert traced.stdout == "two shop\n"
    assert "move   inner" in traced.stderr
    assert cli("run", "--example", "demo", cwd=tmp_path).stdout == "demo shop\n"


def test_library_bodies_come_from_the_cache():
    first, second = analyse(""), analyse("")
    lowered = first.mir.elaborated(first.program.diagnostic_item("mem_replace"))
    second.mir.built = None  # To lower anything would now fail.
    replace = second.program.diagnostic_item("mem_replace")
    stored = second.mir.elaborated(replace)
    assert stored.owner is replace
    assert len(stored.blocks) == len(lowered.blocks)
