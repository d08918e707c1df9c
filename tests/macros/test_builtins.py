"""Built-in macros that yield code, hygiene, and what stays unknown."""

import pytest

from rvalue.syntax import ast
from rvalue.syntax.walk import descendants
from support import analyse, definition


def body_of(source, **options):
    return definition(analyse(source, **options), "f").body()


def nodes(body, kind):
    return [node for node in descendants(body.value) if isinstance(node, kind)]


def callees(body):
    paths = [call.callee for call in nodes(body, ast.Call)]
    return [each.path.target.name for each in paths if isinstance(each, ast.PathExpr)]


@pytest.mark.parametrize(
    ("call", "edition", "function"),
    [
        ('panic!("{}")', 2018, "begin_panic"),
        ('panic!("{a}")', 2021, "panic_fmt"),
        ('core::panic!("{}")', 2018, "panic"),
        ('assert!(a, "{}")', 2018, "begin_panic"),
        ('assert!(a, "{a}")', 2021, "panic_fmt"),
        ('debug_assert!(a, "{}")', 2018, "begin_panic"),
        ('debug_assert!(a, "{a}")', 2021, "panic_fmt"),
        ("unreachable!(a)", 2018, "unreachable_display"),
        ('unreachable!("{a}")', 2021, "panic_fmt"),
    ],
)
def test_panics_follow_the_callers_edition(call, edition, function):
    body = body_of(f"fn f(a: bool) {{ {call} }}", edition=edition)
    assert not body.findings
    assert callees(body) == [function]


@pytest.mark.parametrize(
    ("condition", "shown"),
    [
        ("a==-1||!(a<2)", "a == -1 || !(a < 2)"),
        ("[a,a,]\n.iter()\n.sum::<i8>()>=a*2", "[a, a].iter().sum::<i8>() >= a * 2"),
        ("Vec::<Vec<&u8>>::new( ).len()<1", "Vec::<Vec<&u8>>::new().len() < 1"),
        ("(|x:i8|x|1)(a)as u8>{1}", "(|x: i8| x | 1)(a) as u8 > { 1 }"),
        ('(a,)!=(1,) && "{}"==""', '(a,) != (1,) && "{}" == ""'),
    ],
)
def test_assert_shows_its_condition_laid_out_anew(condition, shown):
    body = body_of(f"fn f(a: i8) {{ assert!({condition}) }}")
    assert nodes(body, ast.LiteralExpr)[-1].value == f"assertion failed: {shown}"


def test_locals_and_labels_are_hygienic():
    source = """
        fn f() {
            let x = 1;
            macro_rules! both { ($e:expr) => { 'a: loop { let y = x; let x = 3; $e; } } }
            let x = 2;
            'a: loop { both!(break 'a x); }
        }
    """
    body = body_of(source)
    declared = [each.path.target.span.start for each in nodes(body, ast.PathExpr)]
    assert declared == [source.index("x = 1"), source.index("x = 2")]
    assert nodes(body, ast.Break)[0].target is nodes(body, ast.Loop)[0].label


def test_format_arguments_do_not_hide_the_users_args():
    source = 'fn f(args: u8) { format_args!("{args} {}", args); }'
    borrows = [each for each in nodes(body_of(source), ast.Borrow) if each.of_format_argument]
    assert [each.operand.path.target.span.start for each in borrows] == [source.index("args")] * 2


def test_assembly_lists_what_it_reads_and_writes():
    body = body_of("""
        unsafe fn f(a: u8, mut b: u8, c: u8, mut d: u8, mut e: u8) {
            core::arch::asm!(
                "{} {x}", concat!("nop"), in(reg_byte) a, x = inout(reg_byte) b, const 1, sym f,
                inlateout("al") c => d, out("bl") e, out("cl") _,
                #[cfg(false)] in("dl") a, clobber_abi("C"), options(noreturn),
            )
        }
    """)
    (assembly,) = nodes(body, ast.InlineAsm)
    operands = [f"{each.direction} {each.value.span.text}" for each in assembly.operands]
    assert operands == ["in a", "inout b", "in c", "out d", "out e"]
    assert assembly.diverges


def test_bytes_survive_inclusion(tmp_path):
    data = bytes(range(256))
    (tmp_path / "data").write_bytes(data)
    path = f'r"{tmp_path / "data"}"'
    body = body_of(
        f"fn f() {{ (include_bytes!({path}), concat_bytes!(b'a', b\"b\", [1], [2; 2])) }}"
    )
    assert [each.value for each in nodes(body, ast.LiteralExpr)] == [data, b"ab\1\2\2"]


def test_an_unset_variable_is_unknown_or_none():
    body = body_of('fn f() { env!("UNSET"); option_env!("UNSET"); }')
    assert not body.findings.diagnostics
    assert ["`UNSET`" in each.reason for each in body.findings.unknowns] == [True]
    assert [each.path.target.name for each in nodes(body, ast.PathExpr)] == ["None"]


@pytest.mark.parametrize(
    "source",
    [
        "macro_rules! m { () => { m!() } } fn f() { m!() }",
        "macro_rules! m { () => { m!(); m!(); } } fn f() { m!(); }",
        "macro_rules! m { () => { m!(); m!(); } } m!(); fn f() {}",
        "macro_rules! m { () => { (m!(), m!()) } } fn f(_: m!()) {}",
        "macro_rules! m { () => { concat!(m!(), m!()) } } fn f() { m!() }",
        'macro_rules! m { () => { format_args!("{}{}", m!(), m!()) } } fn f() { m!() }',
        "macro_rules! m { ($($x:tt)*) => { m!($($x)* $($x)*) } } fn f() { m!(a) }",
        'include!("main.rs"); fn f() {}',
        'fn f() { include!("loop.rs") }',
        'fn f() { concat!(include!("loop.rs")) }',
    ],
)
def test_endless_expansion_meets_a_limit(source):
    analysis = analyse(source, files={"loop.rs": 'include!("loop.rs")'})
    findings = [each.body().findings for each in analysis.bodies()]
    findings += [each.signature_findings for each in analysis.bodies()]
    findings.append(analysis.program.local.findings)
    messages = [each.message for found in findings for each in found.diagnostics]
    messages += [each.reason for found in findings for each in found.unknowns]
    assert any("limit" in message or "includes itself" in message for message in messages)
    assert not analysis.failures
