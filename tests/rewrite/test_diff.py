"""`rvalue diff`: what counts as observable, and how changes are reported."""

import pytest

import rvalue
from support import cli, write_files

pytestmark = pytest.mark.library

TIMER = """\
struct Timer;
impl Drop for Timer {
    fn drop(&mut self) { println!("stop"); }
}
impl Timer {
    fn get(&self) -> Option<u8> { None }
    fn label(&self) -> &str { "<timer>" }
}
"""
IF_LET = f"""{TIMER}\
fn main() {{
    if let Some(_) = Timer.get() {{
    }} else {{
        println!("else");
    }}
    let _size = {{ String::new().len() }} + Timer.get().map_or(0, usize::from);
}}
"""
EDITIONS = ("--edition", 2021, "--from", 2021, "--to", 2024)


def diff(source, *arguments):
    return cli("diff", "-", *arguments, stdin=source)


def test_text_has_both_drop_points():
    outcome = diff(IF_LET, *EDITIONS)
    assert outcome.status == 1
    assert outcome.stdout.splitlines()[:11] == [
        "main  <stdin>:10:22",
        "",
        " 10 │   if let Some(_) = Timer.get() {",
        "    │ ┌──────────────────━━━━━ ① Timer",
        " 11 │ │ } else {",
        "    │ │ ━ ① dropped here under 2024",
        ' 12 │ │     println!("else");',
        "    │ │     ╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌ `println!` lies between",
        " 13 │ │ }",
        "    │ └─┘ ① dropped here under 2021",
        "",
    ]
    assert "1 that nothing can observe (--all shows them)" in outcome.stdout


def test_json():
    report = diff(IF_LET, *EDITIONS, "--format", "json").json
    assert (report["schema"], report["from"], report["to"]) == (1, "2021", "2024")
    (change,) = report["changes"]
    assert (change["kind"], change["type"], change["span"]["line_start"]) == (
        "temporary",
        "Timer",
        10,
    )
    assert change["before"]["dropped_at"] == {"line": 13, "column": 5}
    assert change["after"] == {
        "dropped_at": {"line": 11, "column": 5},
        "rule": "destructors.scope.temporary.edition2024",
    }
    assert change["crosses"]["what"] == "`println!`"


def test_unobservable_changes_are_listed_on_request_and_do_not_fail():
    source = "fn f() -> usize { let v = vec![1]; String::new().len() + v.len() }"
    quiet, everything = (
        diff(source, *EDITIONS, "--format", "json", *more) for more in ([], ["--all"])
    )
    assert (quiet.status, quiet.json["changes"], quiet.json["unobservable"]) == (0, [], 1)
    assert everything.status == 0
    assert [(c["type"], c["observable"]) for c in everything.json["changes"]] == [("String", False)]


def test_the_page_switches_between_the_two_and_escapes_the_source():
    source = f'{TIMER}fn main() {{\n    let _label = Timer\n.label();\n    println!("<b>");\n}}'
    page = diff(source, "--from", 2024, "--to", "rfc66", "--format", "html").stdout
    assert "dropped here under 2024" in page
    assert "dropped here under rfc66" in page
    assert "&lt;b&gt;" in page
    assert '"<b>"' not in page


def test_programs_that_start_and_stop_compiling():
    crate = rvalue.load_text(
        """
        fn tail() -> usize { let cell = std::cell::RefCell::new([1]); cell.borrow().len() }
        fn block() -> usize { 1 + { String::new().as_str() }.len() }
        fn constructor() { let name = Some(&String::new()); drop(name); }
        """
    )

    def errors(before, after):
        changes = crate.diff(before, after).changes
        return [(c.function, c.before and c.before.code, c.after and c.after.code) for c in changes]

    assert errors(2021, 2024) == [("crate::tail", "E0597", None), ("crate::block", None, "E0716")]
    assert errors(2021, 2014) == [("crate::constructor", None, "E0716")]


def test_rfc66_can_bring_a_deadlock():
    source = """fn f(m: &std::sync::Mutex<String>) {
        let _text = m.lock().unwrap().as_str();
        m.lock().unwrap().clear();
    }"""
    changes = rvalue.load_text(source).diff(2024, "rfc66").changes
    assert [each.kind for each in changes] == ["temporary", "deadlock"]
    assert (changes[1].before, changes[1].after.code) == (None, "relock")


def test_what_a_destructor_may_pass_unnoticed():
    between = {
        "library": ("[1u8].iter().sum::<u8>() + 1", False),
        "own_arithmetic": ("double(2)", False),
        "own_output": ("speak()", True),
        "callback": ("Some(1).map(|_| speak())", True),
        "cell": ("cell.get()", True),
        "mutable_static": ("unsafe { COUNT += 1 }", True),
        "panic": ("if *flag { panic!() }", True),
    }
    source = f"""{TIMER}
        static mut COUNT: u8 = 0;
        fn double(n: u8) -> u8 {{ n.wrapping_mul(2) }}
        fn speak() {{ println!() }}
        fn early_exit(flag: bool) -> Option<(Timer, u8)> {{ Some((Timer, {{ Timer.get()? }})) }}
    """
    for name, (code, _) in between.items():
        source += f"fn {name}(cell: &std::cell::Cell<u8>, flag: &bool) {{"
        source += f" let _ = ({{ Timer.get() }}, {code}); }}\n"
    reported = {each.function[7:] for each in rvalue.load_text(source).diff(2021, 2024).changes}
    assert reported == {"early_exit", *(name for name, (_, seen) in between.items() if seen)}


def test_what_is_not_known_is_said():
    broken = diff("fn f() { let n: u8 = true; }", *EDITIONS)
    assert (broken.status, "it does not compile" in broken.stdout) == (1, True)
    unknown = diff('fn f() { env!("SET_BY_A_BUILD"); }', *EDITIONS)
    assert (unknown.status, "1 place not analysed" in unknown.stdout) == (3, True)


def test_a_root_stands_for_its_modules(tmp_path):
    write_files(tmp_path, {"main.rs": "mod inner;\n", "inner.rs": IF_LET})
    report = cli("diff", "main.rs", *EDITIONS, "--format", "json", cwd=tmp_path).json
    assert [each["span"]["file_name"] for each in report["changes"]] == ["inner.rs"]


def test_bad_rule_sets():
    assert diff("", "--from", 2021).status == 2
    with pytest.raises(rvalue.InputError, match="no rule set `2027`"):
        rvalue.load_text("").diff(2021, 2027)
