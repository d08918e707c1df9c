// The types in a declaration have to meet their bounds, and a derive's fields the trait.

mod struct_bound {
    struct Only<T: Copy>(T);
    fn f() { let _x: Option<Only<String>> = None; } //~ E0277
}

mod field_bound {
    struct Only<T: Copy>(T);
    struct Holder {
        only: Only<String>, //~ E0277
    }
}

mod sig_bound {
    struct Only<T: Copy>(T);
    fn f<T>(_: Only<T>) {} //~ E0277
}

mod static_field {
    struct S<T> {
        r: &'static T, //~ E0310
    }
}

mod assoc_ref {
    trait Tr<'a> {
        type Out;
    }
    impl<'a, T> Tr<'a> for T {
        type Out = &'a T; //~ E0309
    }
}

mod assoc_two {
    trait Tr<'a, 'b> {
        type Out;
    }
    impl<'a, 'b> Tr<'a, 'b> for u8 {
        type Out = &'a &'b u8; //~ E0491
    }
}

mod assoc_bound {
    trait Tr {
        type Out: 'static;
    }
    impl<'a> Tr for &'a u8 {
        type Out = &'a u8; //~ E0477
    }
}

mod assoc_trait_bound {
    trait Tr {
        type Out: Copy;
    }
    impl Tr for u8 {
        type Out = String; //~ E0277
    }
}

mod super_param {
    trait Forever: 'static {}
    impl<T> Forever for Vec<T> {} //~ E0310
}

mod field_lifetime_bound {
    struct Longer<'a, 'b: 'a>(&'a u8, &'b u8);
    struct Obj<'a, 'b> {
        d: Box<dyn Within<'a> + 'b>, //~ E0478
    }
    trait Within<'a>: 'a {}
}

mod unsized_field {
    struct S {
        a: str, //~ E0277
        b: u8,
    }
    enum E {
        A([u8]), //~ E0277
    }
}

mod unsized_return {
    fn f() -> str { loop {} } //~ E0277
}

mod unsized_param {
    fn f(_: [u8]) {} //~ E0277
    fn g<T: ?Sized>(x: T) {} //~ E0277
}

mod vec_unsized {
    fn f(_: Vec<str>) {} //~ E0277
}

mod coerce_dyn_incompatible {
    trait Gen {
        fn f<T>(&self, t: T);
    }
    fn f(x: &dyn Gen) {} //~ E0038
}

mod coerce_dyn_clone {
    fn f() { let _ = &1u8 as &dyn Clone; } //~ E0038
}

mod coerce_missing_assoc {
    fn f(_: &dyn Iterator) {} //~ E0191
}

mod derive_eq_field {
    #[derive(PartialEq)]
    struct P;
    #[derive(PartialEq, Eq)]
    struct S {
        a: u8,
        b: P, //~ E0277
    }
}

mod derive_clone_field {
    struct N;
    #[derive(Clone)]
    struct S {
        a: u8,
        b: N, //~ E0277
    }
}

mod derive_debug_field {
    struct N;
    #[derive(Debug)]
    enum S {
        A(u8),
        B(N), //~ E0277
    }
}

mod derive_partial_eq_field {
    struct N;
    #[derive(PartialEq)]
    struct S(N); //~ E0369
}

mod derive_default_hash {
    struct N;
    #[derive(Default, Hash)]
    struct S {
        n: N, //~ E0277
    }
}

mod derive_ord_field {
    #[derive(PartialEq, Eq, PartialOrd)]
    struct N;
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct S {
        n: N, //~ E0277
    }
}

mod derive_union_clone {
    #[derive(Clone)] //~ E0277
    union U {
        a: u8,
    }
}

mod derive_packed {
    #[derive(Debug)]
    #[repr(packed)]
    struct S(String); //~ E0507
}

mod gat_missing {
    trait Lend {
        type I<'a>;
    }
    impl<T> Lend for Vec<T> {
        type I<'a> = &'a T; //~ E0309
    }
}

mod where_wf {
    struct R<'a, T: 'a>(&'a T);
    trait Tr<'a, T> {
        type O;
    }
    impl<'a, T> Tr<'a, T> for u8 {
        type O = R<'a, T>; //~ E0309
    }
}

mod accepted {
    use std::borrow::Cow;
    use std::fmt::Debug;
    trait O {
        type A: ?Sized;
        fn a(&self) -> &Self::A;
        fn b(self) -> Self
        where
            Self: Sized,
        {
            self
        }
        fn c<T>(&self)
        where
            Self: Sized,
        {
        }
        fn d(self: Box<Self>);
        fn e(self);
    }
    fn f(_: &dyn O<A = str>, _: Cow<'_, [u8]>, _: fn(str), _: *const [u8]) {}
    trait I: Iterator<Item = u8> {}
    fn g(_: Box<dyn I>) {}
    struct D<T: ?Sized>(u8, T);
    type X<T> = D<[T]>;
    type Bad = Vec<str>;
    struct P<I: Iterator<Item = T>, T>(I);
    impl<I: Iterator<Item = T>, T: Debug> P<I, T> {}
    trait U {
        fn u(x: str) -> [u8];
        const C: str;
    }
}
