"""`check`, `run` and `diff` tell one story under every rule set."""

import pytest

import rvalue
from support import cli

pytestmark = pytest.mark.library

PRELUDE = """
struct T(u8);
impl Drop for T { fn drop(&mut self) { print!("drop ") } }
impl T { fn get(&self) -> &u8 { &self.0 } }
"""
INITIALIZERS = {
    "pattern": "let ref v = T(1).0;",
    "borrow": "let v = &T(1).0;",
    "tuple": "let (v,) = (&T(1).0,);",
    "constructor": "let v = Some(&T(1).0);",
    "field": "let v = T(1).0;",
    "call": "let v = T(1).get();",
}
EXTENDED = {
    "2021": {"pattern", "borrow", "tuple", "constructor"},
    "rfc66": {"pattern", "borrow", "tuple", "constructor", "call"},
    "2014": {"pattern", "borrow", "tuple"},
    "2014-draft": {"pattern", "borrow", "field"},
    "2014-ref-only": {"pattern"},
}


def program(statement):
    functions = "".join(
        f"fn {name}() {{ {let} {statement} }}\n" for name, let in INITIALIZERS.items()
    )
    calls = "".join(f'{name}(); println!("{name}");' for name in INITIALIZERS)
    return f"{functions}{PRELUDE}fn main() {{ {calls} }}"


@pytest.mark.parametrize("rules", EXTENDED)
def test_extension(rules):
    used = rvalue.load_text(program("drop(v);"), rules=rules)
    refused = {list(INITIALIZERS)[each.location.line_start - 1] for each in used.check()}
    assert refused == INITIALIZERS.keys() - EXTENDED[rules] - {"field"}

    unused = rvalue.load_text(program('print!("next ");'), rules=rules)
    lines = [line.split() for line in unused.run().stdout.splitlines()]
    assert {name for first, _, name in lines if first == "next"} == EXTENDED[rules]

    changed = {each.function.removeprefix("crate::") for each in unused.diff(2024, rules).changes}
    assert changed == EXTENDED[rules] ^ EXTENDED["2021"]


@pytest.mark.parametrize(
    ("rules", "statement", "printed"),
    [
        ("2024+calls", "let _v = T(1).get();", "next drop"),
        (
            "2021+no-branches",
            "let _v = if true { &T(1) as *const T } else { return };",
            "drop next",
        ),
        ("2024+no-ref-fields", "let ref _v = T(1).0;", "drop next"),
        ("2021+tails", 'let _v = ({ *T(1).get() }, print!("same "));', "drop same next"),
        ("1.88+constructors", "let _v = Some(&T(1));", "next drop"),
        ("2024+1.88", "let _v = Some(&T(1));", "drop next"),
        ("2014", 'let _v = *T(1).get() > 0 && { print!("right "); true };', "right drop next"),
        (
            "2014+lazy-left",
            'let _v = *T(1).get() > 0 && { print!("right "); true };',
            "drop right next",
        ),
        ("2014-statement", 'if *T(1).get() > 0 { print!("then ") }', "then drop next"),
        ("2014-every-borrow", "T::get(&T(1));", "next drop"),
        ("2014-every-borrow", "if true { T::get(&T(1)); }", "drop next"),
        ("2014-every-borrow", 'print!("{} ", T::get(&T(1)));', "1 next drop"),
        ("inferred", "let v = Some(std::pin::pin!(T(1))).unwrap(); v.get();", "next drop"),
        ("rfc66", "let _v = T(1).both().1;", "next drop"),
        ("rfc66", "let _v = T(1).both().0;", "drop next"),
    ],
)
def test_switches(rules, statement, printed):
    both = "impl T { fn both(&self) -> (u8, &u8) { (0, &self.0) } }"
    source = f'{PRELUDE}{both} fn main() {{ {statement} print!("next "); }}'
    assert rvalue.load_text(source, rules=rules).run().stdout.strip() == printed


def test_inference_stops_at_a_loop_a_closure_and_the_function():
    source = f"""fn a() {{ let mut v = &0; for _ in 0..2 {{ v = T(1).get(); }} drop(v); }}
    fn b() {{ let mut v = &0; (|| v = T(1).get())(); drop(v); }}
    fn c() -> &'static u8 {{ T(1).get() }}{PRELUDE}"""
    today, inferred = (rvalue.load_text(source, rules=each).check() for each in (None, "inferred"))
    assert [(n.code, n.location) for n in inferred] == [(n.code, n.location) for n in today]
    assert len(today) == 3


def test_explain_names_the_use_that_keeps_a_temporary_alive():
    source = f"fn f() {{\n    let v = T(1).get();\n    drop(v);\n}}{PRELUDE}"
    text = " ".join(cli("explain", "-", "--rules", "inferred", stdin=source).stdout.split())
    assert "The use at 3:10 keeps it alive" in text
    assert "[inferred.need]" in text


def test_the_list_of_rules():
    listed = cli("rules", "1.88+calls", "--format", "json").json
    on = {each["name"] for each in listed["switches"] if each["on"]}
    assert {"calls", "branches", "macros-past-if-let"} <= on
    assert "constructors" not in on
    assert "inferred" in [each.name for each in rvalue.rules().sets]
    assert "let v = t().trim();" in cli("rules").stdout
    refused = cli("check", "-", "--rules", "2024+call")
    assert (refused.status, "there is no switch `call`" in refused.stderr) == (2, True)
