"""Impls, traits in scope and lang items, in the crate under analysis and from indexes."""

from names.resolving import check, findings_of, line_of
from rvalue.names import load_program
from rvalue.names.definitions import DefKind
from rvalue.workspace.project import discover
from support import analyse, need_library, write_files


def paths(definitions):
    return [each.path for each in definitions]


def test_impls_are_filed_by_the_head_of_their_type():
    crate = check("""
        trait T {}
        #[derive(Clone)]
        struct S;
        type Alias = S;
        macro_rules! byte { () => { u8 } }
        impl T for Alias {}
        impl T for byte!() {}
        impl<X> T for &mut X {}
        impl<X: Copy> T for X {}
        impl dyn Send + T {}
        const _: () = { impl S {} };
    """)
    program, (trait,), (struct,) = crate.program, crate.root.members("T"), crate.root.members("S")
    for key in (struct, "u8", "&mut", None):
        assert len(program.trait_impls(trait, key)) == 1
    assert not program.trait_impls(trait, "&")
    assert len(program.all_trait_impls(trait)) == 4
    assert len(program.inherent_impls(trait)) == len(program.inherent_impls(struct)) == 1
    assert paths(program.trait_impls(program.lang("clone"), struct)) == ["<S as Clone>"]


def test_an_impl_in_a_function_counts_before_that_function_is_asked_about():
    program = analyse("struct S; fn f() { impl S {} }").program
    assert len(program.inherent_impls(program.local.root.members("S")[0])) == 1


def test_a_name_that_a_build_script_may_bring_is_unknown(tmp_path):
    source = """
        mod a { #[cfg(probed)] fn f() {} fn g() { f() } }
        mod b { #[cfg(feature = "x")] fn f() {} fn g() { f() } }
        mod c { #[cfg(probed)] const C: u8 = 1; fn g(T0: u8) { T0; }
                fn h() { match 1 { C => {} } } }
    """
    files = {"Cargo.toml": package("app"), "build.rs": "fn main() {}", "src/lib.rs": source}
    need_library()
    write_files(tmp_path / "app", files)
    _, findings, _ = load(tmp_path)
    assert {line_of(each.span) for each in findings.unknowns} == {2, 4, 5}
    assert [line_of(each.span) for each in findings.diagnostics] == [3]


def test_primitive_types_have_methods_from_every_library_crate():
    program = analyse("").program
    owners = {
        name: [impl.crate.name for impl in program.inherent_impls("str") if impl.members(name)]
        for name in ("len", "to_uppercase")
    }
    assert owners == {"len": ["core"], "to_uppercase": ["alloc"]}


def test_traits_in_scope():
    crate = check("""
        mod m {
            pub trait Seen { fn go(); }
            pub trait Shadowed { fn go(); }
            trait Private { fn go(); }
        }
        mod n { pub trait Unnamed { fn go(); } pub trait Unused { fn go(); } }
        use {m::*, n::Unnamed as _};
        struct Shadowed;
    """)
    root, program = crate.root, crate.program
    assert sorted(paths(program.traits_in_scope(root, "go", root.span))) == [
        "m::Seen",
        "n::Unnamed",
    ]
    assert paths(program.traits_in_scope(root, "clone", root.span)) == ["core::clone::Clone"]
    assert not program.may_lack_traits(root)


def test_library_bodies_come_back_from_the_index():
    program = analyse("").program
    option = program.diagnostic_item("Option")
    impls = [*program.inherent_impls(option), *program.inherent_impls("u8")]
    functions = [each for impl in impls for each in impl.children if each.has_body]
    assert len(functions) > 200
    assert [each for each in functions if each.body().findings] == []


def package(name, dependencies="", extra=""):
    return (
        f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n'
        f"{extra}\n[dependencies]\n{dependencies}"
    )


def workspace(folder):
    need_library()
    dependencies = 'dep = { path = "../dep" }\nderives = { path = "../derives" }'
    files = {
        "app/Cargo.toml": package("app", dependencies),
        "app/src/lib.rs": """
            #[macro_use] extern crate dep;
            #[derive(derives::Show, Clone)] #[show(short)] pub struct S;
            outer!(made);
            pub fn f() -> u8 { made() + dep::shared::VALUE }
        """,
        "dep/Cargo.toml": package("dep"),
        "dep/src/lib.rs": """
            #[path = "../../common.rs"] pub mod shared;
            #[macro_export(local_inner_macros)]
            macro_rules! outer { ($n:ident) => { inner!($n); } }
            #[macro_export]
            macro_rules! inner { ($n:ident) => { fn $n() -> u8 { $crate::shared::VALUE } } }
            pub struct D;
            const _: () = { impl Clone for D { fn clone(&self) -> D { D } } };
        """,
        "common.rs": "pub const VALUE: u8 = 1;",
        "derives/Cargo.toml": package("derives", extra="[lib]\nproc-macro = true"),
        "derives/src/lib.rs": "#[proc_macro_derive(Show, attributes(show))] pub fn show() {}",
    }
    return write_files(folder, files)


def load(folder):
    project, indexed = discover(str(folder / "app")), set()
    program = load_program(project, project.roots[0], lambda name, *_: indexed.add(name))
    return program, findings_of(program.local), indexed - {"core", "alloc", "std", "std_detect"}


def test_dependencies_are_indexed_once_and_again_when_they_change(tmp_path):
    workspace(tmp_path)
    assert load(tmp_path)[2] == {"dep", "derives"}
    program, findings, indexed = load(tmp_path)
    assert not indexed
    assert not findings
    (struct,) = program.local.root.members("S")
    assert struct.unexpanded_derives == ("derives::Show",)
    (foreign,) = program.lookup.extern_crate(program.local, "dep").members("D")
    (impl,) = program.trait_impls(program.lang("clone"), foreign)
    assert impl.children[0].kind is DefKind.ASSOC_FUNCTION
    assert impl.children[0].body().value.tail.path.target is foreign

    (tmp_path / "common.rs").write_text("pub const RENAMED: u8 = 1;")
    _, findings, indexed = load(tmp_path)
    assert indexed == {"dep"}
    assert [each.code for each in findings.diagnostics] == ["E0425", "E0425"]


def test_an_edit_in_a_hidden_or_linked_folder_of_a_dependency_is_seen(tmp_path):
    workspace(tmp_path)
    files = {
        "app/src/lib.rs": "pub use dep::{hidden::A, linked::A as B};",
        "dep/src/lib.rs": '#[path = ".generated/a.rs"] pub mod hidden; pub mod linked;',
        "dep/src/.generated/a.rs": "pub struct A;",
        "elsewhere/mod.rs": "pub struct A;",
    }
    write_files(tmp_path, files)
    (tmp_path / "dep/src/linked").symlink_to(tmp_path / "elsewhere")
    assert not load(tmp_path)[1]
    for errors, name in enumerate(["dep/src/.generated/a.rs", "elsewhere/mod.rs"], 1):
        write_files(tmp_path, {name: "pub struct Renamed;"})
        assert len(load(tmp_path)[1].diagnostics) == errors


def test_a_dependency_that_only_a_body_names_is_open_before_any_question(tmp_path):
    workspace(tmp_path)
    write_files(tmp_path, {"app/src/lib.rs": "fn f() { let derives = dep::D; }"})
    project = discover(str(tmp_path / "app"))
    opened = {crate.name for crate in load_program(project, project.roots[0]).crates}
    assert opened & {"dep", "derives"} == {"dep"}


def test_an_indirect_dependencys_impl_counts_before_a_name_leads_there(tmp_path):
    need_library()
    files = {
        "app/Cargo.toml": package("app", 'near = { path = "../near" }'),
        "app/src/lib.rs": "pub fn f() -> bool { true == near::value() }",
        "near/Cargo.toml": package("near", 'far = { path = "../far" }'),
        "near/src/lib.rs": "pub fn value() -> far::Value { far::Value }",
        "far/Cargo.toml": package("far"),
        "far/src/lib.rs": """
            pub struct Value;
            impl PartialEq<Value> for bool { fn eq(&self, _: &Value) -> bool { true } }
        """,
    }
    project = discover(str(write_files(tmp_path, files) / "app"))
    program = load_program(project, project.roots[0])
    assert "far" in {impl.crate.name for impl in program.trait_impls(program.lang("eq"), "bool")}
