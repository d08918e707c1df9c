"""`check`, `run` and `diff` tell one story under every rule set."""

import pytest

import rvalue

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
