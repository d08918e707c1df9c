"""No number of paths, calls or loops may hide a relock, and a limit that is left says so."""

import pytest

from marks import checked, marked

HEAD = "use std::sync::Mutex;\n"
HELD = "pub fn top(m: &Mutex<u8>, n: u32) {\n let _g = m.lock(); //~ relock\n f0(m, n) }\n"


def functions(count, body, last="m.lock();"):
    """`body` calls the next function as `NEXT`."""
    bodies = [*(body.replace("NEXT", f"f{n + 1}") for n in range(count)), last]
    return "".join(f"fn f{n}(m: &Mutex<u8>, n: u32) {{ {b} }}\n" for n, b in enumerate(bodies))


def optional_guards(count):
    guards = "".join(
        f"let _g{n} = if on[{n}] {{ Some(all[{n}].lock()) }} else {{ None }};"
        f"{' //~ relock' * (n == 0)}\n"
        for n in range(count)
    )
    tests = "if !on[1] { all[1].lock(); } if on[0] { all[0].lock(); }"
    return f"pub fn top(all: &[Mutex<u8>], on: &[bool]) {{\n{guards}{tests} }}"


PROGRAMS = {
    "many tests": HELD
    + functions(
        0, "", "".join(f'if n % 999 == {n} {{ print!("") }}' for n in range(300)) + "m.lock();"
    ),
    "a long chain": HELD + functions(200, "NEXT(m, n)"),
    "paths that double": HELD + functions(40, "if n > 1 { NEXT(m, n / 2) } else { NEXT(m, n) }"),
    "calls that double": HELD + functions(40, "NEXT(m, n); NEXT(m, n + 1)"),
    "a wide recursion": HELD + functions(30, "if n > 0 { f0(m, n - 1); f7(m, n / 2) } NEXT(m, n)"),
    "nested loops": HELD
    + functions(0, "", "let mut k = 0;" + "for i in 0..n { k += i;" * 12 + "m.lock();" + "}" * 12),
    "optional guards": optional_guards(20),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_size_hides_no_relock(name):
    source = HEAD + PROGRAMS[name]
    assert checked(source) == marked(source)


def test_too_many_choices_of_lock_are_an_unknown():
    arms = "".join(f"{n} => &all[{n}]," for n in range(70))
    source = f"""{HEAD}pub fn top(all: &[Mutex<u8>; 70], n: u8) {{
        let _g = match n {{ {arms} _ => return }}.lock();
        all[0].lock(); //~ ?
    }}"""
    assert checked(source) == marked(source)


def test_too_many_locks_at_one_place_are_an_unknown():
    types = "".join(
        f"pub struct T{n}(T{n + 1}, T{n + 1});"
        f"fn f{n}(t: &T{n}) {{ f{n + 1}(&t.0); f{n + 1}(&t.1) }}"
        for n in range(10)
    )
    source = f"""{HEAD}{types} pub struct T10(Mutex<u8>);
        fn f10(t: &T10) {{ t.0.lock(); }} //~ ?
        pub fn top(m: &Mutex<u8>, t: &T0) {{ let _g = m.lock(); f0(t) }}"""
    assert checked(source) == marked(source)
