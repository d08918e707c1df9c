"""Short functions on casts, auto traits, closures over enums and `for<'a>`.

About half of them are wrong. Each step has a line of its own, so that lines can be compared.
"""

import random

from random_programs.batches import Batch, rustc_errors
from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_crate
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.project import Options, discover_text

CAST_ITEMS = "enum Plain { A, B } enum Data { A(u8) } struct Tail([u8]); trait Sub: Send {} "
CAST_TYPES = [
    *("u8", "i64", "usize", "f32", "bool", "char", "Plain", "Data", "()", "fn()"),
    *("&u8", "&[u8; 2]", "&[u8]"),
    *(f"*const {each}" for each in ("u8", "[u8]", "str", "Tail", "[u8; 2]", "T", "U")),
    *("*mut u8", "&mut u8", "*const dyn Sub", "*const dyn Send", "*const (dyn Sub + Sync)"),
]

# Values, most of which are not `Send`; `c` is a `&Cell`, and `m` a `&Mutex`.
HELD = ["Rc::new(1)", "m.lock().unwrap()", "c", "&raw const c", "Box::new(1)", "hide(c)", "hide(m)"]
HOLDERS = [
    "let x = {0}; {1};",
    "let x = {0}; drop(x); {1};",
    "let x = {0}; look(&x); drop(x); {1};",
    "{{ let x = {0}; look(&x); }} {1};",
    "let _ = {0}; {1};",
    "look(&{0}); {1};",
    "match look(&{0}) {{ _ => {1} }}",
    "if look(&{0}) {{ {1} }}",
    "if let true = look(&{0}) {{ }} else {{ {1} }}",
    "({0}, {1});",
    "({1}, {0});",
    "let x = {0}; {1}; look(&x);",
    "let x = {0}; let y = x; {1};",
    "for _ in [{0}] {{ {1} }}",
    "let f = || look(&{0}); {1}; f();",
    "pass({0}).await;",
]
AUTO_ITEMS = (
    "use std::{cell::Cell, rc::Rc, sync::Mutex}; async fn pause() {} async fn pass<T>(_: T) {} "
    "fn look<T>(_: &T) -> bool { true } fn hide<T>(t: T) -> impl Sized { t } "
    "fn send(_: impl Send) {} fn sync(_: impl Sync) {}"
)

ENUMS = ["V(String, String)", "V(String, String), W", "V(String, u8)", "V(Box<String>, String)"]
FIELD_PATTERNS = ["_", "{0}", "ref {0}", "ref mut {0}"]

SIGNATURES = [
    "(&u8)",
    "(&'static u8)",
    "(&'x u8)",
    "(&u8) -> &u8",
    "(&u8) -> &'static u8",
    "(&'x u8) -> &'x u8",
    "(&u8, &u8)",
    "(&'x u8, &u8)",
    "(fn(&u8))",
    "(fn(&'x u8))",
]


def _cast(chance):
    source, target = chance.choice(CAST_TYPES), chance.choice(CAST_TYPES)
    return [CAST_ITEMS, f"fn f<T, U: ?Sized>(x: {source}) {{", f"let _ = x as {target};", "}"]


def _auto_trait(chance):
    steps = [
        chance.choice(HOLDERS).format(chance.choice(HELD), "pause().await")
        for _ in range(chance.randint(1, 2))
    ]
    start = (
        "let m = Box::leak(Box::new(Mutex::new(1))); let (c, m) = (&Cell::new(1), &*m);"
        * chance.randint(0, 1)
    )
    future = ["async fn f() {", start or "let (c, m) = (&1, &Mutex::new(1));", *steps, "}"]
    return [AUTO_ITEMS, *future, f"{chance.choice(['send', 'send', 'sync'])}(f());"]


def _closure_over_enum(chance):
    def taken(*names):
        fields = ", ".join(chance.choice(FIELD_PATTERNS).format(name) for name in names)
        uses = " ".join(f"let _ = &{name};" for name in names if name in fields)
        return f"match e {{ E::V({fields}) => {{ {uses} }} {'_ => {}' * (', W' in enum)} }}"

    enum = chance.choice(ENUMS)
    closure = f"let mut c = {chance.choice(['', '', 'move '])}|| {taken('p', 'q')};"
    return [f"enum E {{ {enum} }}", "fn f(mut e: E) {", closure, taken("x", "y"), "c();", "}"]


def _higher_ranked(chance):
    given = chance.choice(SIGNATURES)
    shape = lambda each: (each.count(","), "->" in each, "fn" in each)  # noqa: E731
    wanted = chance.choice([each for each in SIGNATURES if shape(each) == shape(given)])
    form = chance.choice(["fn{}", "(u8, fn{})", "Option<fn{}>", "fn(fn{})"])
    if chance.random() < 0.3 and "'x" not in wanted:
        head = f"fn g(_: impl Fn{wanted}) {{}} fn f<'x>(a: fn{given}) {{"
        return [head, "g(a);", "}"]
    return [f"fn f<'x>(a: {form.format(given)}) {{", f"let _b: {form.format(wanted)} = a;", "}"]


KINDS = (_cast, _auto_trait, _closure_over_enum, _higher_ranked)


def generate_typing(seed):
    lines = KINDS[seed % len(KINDS)](random.Random(seed))
    return "\n".join([f"fn p{seed}() {{", *lines, "}"])


@with_deep_stack
def compare_typing(seeds, edition):
    """How many of the programs rustc refuses, and how rvalue differs from it, by seed."""
    batch = Batch({seed: generate_typing(seed) for seed in seeds}, played=[])
    wanted = batch.by_program(rustc_errors(batch.source, edition))
    analysis = Analysis(discover_text(batch.source, options=Options(edition=edition)))
    found = batch.by_program(
        (each.code if each.is_error else "unknown", each.location.call_site.line_start)
        for each in check_crate(analysis)
        if each.is_error or each.is_unknown
    )
    return len(wanted), {
        seed: f"rustc {wanted.get(seed)}, rvalue {found.get(seed)}"
        for seed in seeds
        if wanted.get(seed) != found.get(seed)
    }
