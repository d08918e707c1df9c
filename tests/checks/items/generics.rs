// The declarations of generic parameters and lifetimes.

mod unused_param {
    struct A<T>; //~ E0392
    enum B<'a> { //~ E0392
        X,
    }
    struct C<const N: usize>;
}

mod unconstrained_impl {
    struct A;
    impl<T> A {} //~ E0207
    impl<const N: usize> Clone for A { //~ E0207
        fn clone(&self) -> A { A }
    }
}

mod unconstrained_life {
    trait Tr {
        type O;
    }
    impl<'a> Tr for u8 { //~ E0207
        type O = &'a u8;
    }
}

mod order {
    struct A<const N: usize, 'a>(&'a u8); //~ error
}

mod default_order {
    struct A<const N: usize = 1, T>(T); //~ error
}

mod default_fn {
    fn f<const N: usize = 3>() {} //~ error
}

mod forward {
    struct A<const N: usize = M, const M: usize = 1>; //~ E0128
}

mod dup {
    fn f<const N: usize, const N: usize>() {} //~ E0403
    struct S<T>(T);
    impl<T> S<T> {
        fn g<T>() {} //~ E0403
    }
}

mod shadow_life {
    struct S<'a>(&'a u8);
    impl<'a> S<'a> {
        fn g<'a>(_: &'a u8) {} //~ E0496
    }
}

mod bad_type {
    struct A<const F: f32>; //~ error
    struct B<const S: &'static str>; //~ error
}

mod type_param {
    struct A<T, const N: T>(T); //~ E0770
}

mod wrong_param_type {
    struct A<const N: usize>;
    fn f<const M: u8>() { let _: A<M>; } //~ error
}

mod type_for_const {
    struct A<const N: usize>;
    fn f() { let _: A<u8>; } //~ E0747
}

mod impl_kind {
    trait Tr {
        fn f<const N: u8>();
    }
    impl Tr for () {
        fn f<const N: u16>() {} //~ E0053
    }
}

mod pattern {
    fn f<const N: usize>(x: usize) {
        match x {
            N => {} //~ E0158
            _ => {}
        }
    }
}

mod life_count {
    struct A<'a>(&'a u8);
    fn f<'a>(_: A<'a, 'a>) {} //~ E0107
}

mod array_pat {
    fn f<const N: usize>(a: [u8; N]) { let [x, y] = a; } //~ E0308
}

mod late_args {
    fn g<'a>(_: &'a u8) {}
    fn f() { g::<'static>(&1); } //~ E0794
}

mod e0637 {
    fn f<T>()
    where
        &T: Sized, //~ E0637
    {
    }
    struct S<'a: '_>(&'a u8); //~ E0637
}

mod e0726 {
    struct S<'a>(&'a u8);
    impl S {} //~ E0726
}

mod assoc_elided {
    trait Tr {
        type O;
    }
    impl Tr for u8 {
        type O = &u8; //~ error
    }
}

mod e0262 {
    fn f<'static>(_: &'static u8) {} //~ E0262
}

mod e0581 {
    fn f() { let _: for<'a> fn() -> &'a u8; } //~ E0581
    fn g<F>(_: F)
    where
        F: for<'a> Fn() -> &'a u8, //~ E0582
    {
    }
}

mod e0228 {
    trait T {}
    struct Two<'a, 'b, X: ?Sized + 'a + 'b>(&'a X, &'b X);
    fn f<'a, 'b>(_: Two<'a, 'b, dyn T>) {} //~ E0228
}

mod outer {
    fn f<'a>(x: &'a u8) {
        fn g(y: &'a u8) {} //~ E0401
    }
}

mod for_shadow {
    fn f<'a>(x: for<'a> fn(&'a u8)) {} //~ E0496
}

mod accepted {
    struct A<T, const N: usize = 2, const B: bool = true>([T; N]);
    impl<T: Copy + Default, const N: usize> A<T, N> {
        fn new() -> Self { A([T::default(); N]) }
        fn len(&self) -> usize { N }
    }
    trait S<const C: char> {
        const V: char = C;
    }
    impl S<'a'> for () {}
    type U = usize;
    fn g<const N: U>() -> A<u8, { N }> { A::new() }
    fn h<const I: i8>() {}
    fn f() {
        let a: A<u8> = A::new();
        let b = A::<_, { 1 + 2 }>::new(); //~ E0283
        g::<3>();
        h::<-1>();
        <() as S<'a'>>::V;
        let c: A<u8, 4> = g();
    }
}
