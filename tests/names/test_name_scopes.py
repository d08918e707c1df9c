from names.resolving import check


def test_imports_globs_and_shadowing():
    check("""
        mod a {
            pub use super::b::*;
            pub fn own() {}
            pub fn shadowed() {}
            fn hidden() {}
        }
        mod b {
            pub use crate::a::*;
            pub enum E { V, W(u8) }
            pub fn hidden() {}
        }
        use E::*;
        use a::{self as renamed, *};
        fn shadowed() {}
        fn main() {
            own();           //= a::own
            shadowed();      //= shadowed
            renamed::own();  //= a::own
            b::own();        //= a::own
            b::hidden();     //= b::hidden
            W(1);            //= b::E::W
            let V = E::V;    //= b::E::V
        }
    """)


def test_namespaces_are_separate():
    check("""
        mod m { pub mod same { pub struct S; } pub fn same() {} }
        use m::same;
        fn main() {
            same();          //= m::same
            let _ = same::S; //= m::same::S
            let vec = 1;
            let _ = vec![vec];
        }
    """)


def test_paths_stop_where_types_take_over():
    check("""
        enum E { V }
        type Alias = E;
        trait T { fn f(); }
        impl E {
            fn g<P: T, const N: usize>() {
                let _ = Self::V;   //= Self
                let _ = Alias::V;  //= Alias
                E::g::<P, N>;      //= param N
                P::f();            //= param P
                let _ = T::f;      //= T
                <P as T>::f();     //= param P
            }
        }
    """)


def test_preludes_and_primitives():
    check("""
        use std::u8;
        fn main() {
            let _: u8;                   //= u8
            let _ = u8::MAX;             //= core::legacy_int_modules::u8::MAX
            let _ = u8::count_ones;      //= u8
            let _: std::primitive::str;  //= str
            let _ = None;                //= core::option::Option::None
            let _ = String::new;         //= alloc::string::String
            let _ = ::core::mem::drop;   //= core::mem::drop
        }
    """)


def test_the_prelude_follows_the_edition_and_no_std():
    check("fn f<T: TryFrom<u8>>() {} //~ E0405", edition=2018)
    check("fn f<T: TryFrom<u8>>() {}", edition=2021)
    check("""
        #![no_std]
        extern crate alloc as heap;
        type A = Vec<u8>;  //~ E0425
        mod m { type B = heap::string::String; } //= alloc::string::String
    """)


def test_paths_in_2015_start_at_the_root():
    source = """
        mod a { pub fn f() {} }
        mod b {
            use a::f;
            use std::mem;
            fn g() {
                f();          //= a::f
                ::a::f();     //= a::f
                mem::drop(1); //= core::mem::drop
            }
        }
    """
    check(source, edition=2015)


def test_variables_and_block_items():
    check("""
        fn f(x: u8) {
            let x = x;          //= line 1
            if let Some(x) = Some(1) && x > 1 {
                x;              //= line 3
            } else {
                x;              //= line 2
            }
            {
                x();            //= f::x
                fn x() {}
            }
            match 1 {
                | y @ 0
                | y @ 1 => y,   //= line 13
                _ => x,         //= line 2
            };
            'a: loop {
                'a: loop {}
                break 'a;       //= line 17
            }
        }
    """)


def test_variables_and_labels_are_hygienic():
    check("""
        fn f() {
            let x = 1;
            macro_rules! m { ($e:expr) => {
                x;              //= line 2
                let x = 2;
                x;              //= line 5
                'a: loop { $e; }
            } }
            let x = 3;
            'a: loop {
                m!(x);          //= line 9
                m!(break 'a);   //= line 10
            }
        }
    """)


def test_macros_are_scoped_by_text_and_by_path():
    check("""
        late::by_path!(early);
        #[macro_use]
        mod shared { macro_rules! make { ($n:ident) => { fn $n() {} } } }
        mod private { macro_rules! make { ($n:ident) => {} } }
        make!(made);
        mod late {
            macro_rules! by_path { ($n:ident) => {
                fn $n() {}
                macro_rules! second { () => { fn from_second() {} } }
            } }
            pub(crate) use by_path;
            #[macro_export]
            macro_rules! exported { () => { $crate::made() } }  //= made
        }
        second!();
        fn main() {
            early();        //= early
            from_second();  //= from_second
            exported!();
            local();        //= main::local
            make!(local);
        }
    """)


def test_a_block_may_call_a_macro_before_the_item_that_brings_it():
    check("""
        use crate::exported as imported;
        fn main() {
            let x = 1;
            inner::bind!(x);
            x;                  //= line 4
            renamed!();
            imported!();
            mod inner {
                macro_rules! bind { ($n:ident) => { let $n = 2; } }
                pub(crate) use bind;
                #[macro_export] macro_rules! exported { () => {} }
            }
            macro_rules! original { () => {} }
            use original as renamed;
        }
    """)


def test_only_the_very_last_expression_is_the_value_of_a_block():
    crate = check("""
        macro_rules! nothing { () => {} }
        macro_rules! one { () => { 1 } }
        fn before_item() { if true {} fn g() {} }
        fn before_import() { if true {} use std::mem; }
        fn before_semicolon() { if true {} nothing!(); }
        fn before_removed() { if true {} #[cfg(any())] fn g() {} }
        fn from_macro() -> u8 { one! {} }
    """)
    bodies = [each for each in crate.root.children if each.has_body]
    with_value = [each.name for each in bodies if each.body().value.tail]
    assert with_value == ["before_removed", "from_macro"]


def test_unread_parts_of_the_library_do_not_make_variables_unknown():
    source = """
        use core::arch::x86_64::*;
        fn f() {
            let MASK = 1;
            MASK;  //= line 3
        }
    """
    check(source, target="x86_64-unknown-linux-gnu")


def test_late_items_keep_their_place():
    crate = check("""
        fn a() {}
        self::m!();
        fn c() {}
        #[macro_export] macro_rules! m { () => { fn b() {} } }
    """)
    assert [each.name for each in crate.root.children] == ["a", "b", "c", "m"]


def test_cfg_removes_code_everywhere():
    crate = check("""
        #[cfg(any())] fn f() { gone }
        struct S(#[cfg(any())] Gone, u8);
        enum E { #[cfg(any())] A(Gone), B }
        #[test] fn only_in_tests() { gone }
        fn f<#[cfg(any())] T: Gone>(#[cfg(any())] x: Gone) -> u8 {
            #[cfg(any())] let _ = gone;
            let _ = [#[cfg(any())] gone, 1];
            match 1 { #[cfg(any())] Gone(_) => gone, _ => {} }
            #[cfg_attr(all(), cfg(all()))] { 1 }
            #[cfg(any())] { gone }
        }
    """)
    assert [field.name for field in crate.root.members("S")[0].node.fields] == ["0"]
    assert crate.root.members("f")[0].body().value.tail is not None


def test_module_files():
    files = {
        "a.rs": 'pub mod b; #[path = "p.rs"] pub mod c; pub mod inline { pub mod d; }',
        "a/b/mod.rs": 'include!("../../more/text.rs");',
        "more/text.rs": "pub mod e;",
        "more/e.rs": "pub fn f() {}",
        "p.rs": "pub mod q;",
        "q.rs": "pub fn f() {}",
        "a/inline/d.rs": "pub fn f() {}",
        "off.rs": "#![cfg(any())] broken!();",
    }
    source = """
        mod a;
        mod off;
        fn main() {
            a::b::e::f();       //= a::b::e::f
            a::c::q::f();       //= a::c::q::f
            a::inline::d::f();  //= a::inline::d::f
            off::f();           //~ E0433
        }
    """
    check(source, files=files)


def test_what_is_not_known_is_no_error():
    check("""
        mod absent;               //~ E0583
        use absent::{Thing, *};   //~ ?
        fn f(x: u8) {
            let _: Thing;         //~ ?
            maybe_there();        //~ ?
            let MAYBE = 1;        //~ ?
            let y = x;            //= line 3
        }
        mod m {
            #[tool::rewrite]      //~ ?
            fn g(x: u8) {
                x;                //= line 11
                injected;         //~ ?
            }
        }
    """)


def test_a_malformed_derive_is_an_error():
    check('#[derive("Clone")] struct S; //~ error')


def test_cycles_and_runaway_macros_end():
    check("""
        #[path = "main.rs"] mod again;  //~ error
        macro_rules! twice { () => { twice!(); twice!(); } }
        twice!();                       //~ error
        fn f() { twice!(); }            //~ error
    """)
    check('include!("main.rs"); //~ error')
