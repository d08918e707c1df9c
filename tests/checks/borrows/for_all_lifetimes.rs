// What has to hold for every lifetime.

mod fnptr_sub {
    fn want(_: for<'a> fn(&'a u8)) {}
    fn give(f: fn(&'static u8)) { want(f); } //~ E0308
}

mod fnptr_ok {
    fn want(_: fn(&'static u8)) {}
    fn give(f: for<'a> fn(&'a u8)) { want(f); }
    fn two(f: for<'a, 'b> fn(&'a u8, &'b u8)) { let _: for<'a> fn(&'a u8, &'a u8) = f; }
    fn one(f: for<'a> fn(&'a u8, &'a u8)) { let _: for<'a, 'b> fn(&'a u8, &'b u8) = f; }
}

mod fnptr_ret {
    fn pick<'a>(a: &'a u8, _: &'a u8) -> &'a u8 { a }
    fn f() { let _: for<'a, 'b> fn(&'a u8, &'b u8) -> &'a u8 = pick; } //~ E0308
}

mod fnitem_static {
    fn keep(_: &'static str) {}
    fn each(_: impl Fn(&str)) {}
    fn f() { each(keep); } //~ error
}

mod impl_static {
    trait Parse<X> {}
    struct P;
    impl Parse<&'static str> for P {}
    fn need<T: for<'a> Parse<&'a str>>() {}
    fn f() { need::<P>(); } //~ error
}

mod impl_ok {
    trait Parse<X> {}
    struct P;
    impl<'a> Parse<&'a str> for P {}
    fn need<T: for<'a> Parse<&'a str>>() {}
    fn f() { need::<P>(); }
    fn g<T: for<'b> Parse<&'b str>>() { need::<T>(); }
}

mod where_one {
    trait Parse<X> {}
    fn need<T: for<'a> Parse<&'a str>>() {}
    fn g<'b, T: Parse<&'b str>>() { need::<T>(); } //~ E0277
}

mod two_same {
    trait Pair<A, B> {}
    struct P;
    impl<'a> Pair<&'a u8, &'a u8> for P {}
    fn need<T: for<'a, 'b> Pair<&'a u8, &'b u8>>() {}
    fn f() { need::<P>(); } //~ error
}

mod closure_ret {
    fn apply(_: impl Fn(&str) -> &str) {}
    fn f() {
        let same = |text| text;
        apply(same); //~ error
    }
}

mod dyn_fn {
    fn f<'x>(g: Box<dyn Fn(&'x u8)>) -> Box<dyn for<'a> Fn(&'a u8)> { g } //~ E0308 error
}

mod dyn_fn_ok {
    fn f<'x>(g: Box<dyn for<'a> Fn(&'a u8)>) -> Box<dyn Fn(&'x u8)> { g }
}

mod ref_iter_ok {
    fn sum<C>(c: &C) -> u32
    where
        for<'a> &'a C: IntoIterator<Item = &'a u32>,
    {
        c.into_iter().sum()
    }
    fn f() {
        let v = vec![1];
        sum(&v);
        sum(&[1u32, 2]);
    }
}

mod owned_de {
    trait De<'de>: Sized {}
    impl<'de: 'a, 'a> De<'de> for &'a str {}
    impl<'de> De<'de> for String {}
    trait Owned: for<'de> De<'de> {}
    impl<T: for<'de> De<'de>> Owned for T {}
    fn load<T: Owned>() -> T { todo!() }
    fn f() {
        let _a: String = load();
        let _b: &str = load(); //~ error
    }
}

mod gat_static {
    trait Lend {
        type Item<'a>
        where
            Self: 'a;
    }
    struct W<'t>(&'t mut [u8]);
    impl<'t> Lend for W<'t> {
        type Item<'a>
            = &'a mut [u8]
        where
            't: 'a;
    }
    fn show<L: Lend>(_: L)
    where
        for<'a> L::Item<'a>: std::fmt::Debug,
    {
    }
    fn f() {
        let mut data = [1u8];
        show(W(&mut data)); //~ E0597
    }
}

mod closure_to_ptr {
    fn f() {
        let c = |_x| ();
        let _p: fn(&u8) = c; //~ E0308
    }
}

mod cell_invariant {
    use std::cell::Cell;
    fn f(a: Cell<for<'a> fn(&'a u8)>) -> Cell<fn(&'static u8)> { a } //~ E0308
}

mod fn_value {
    fn longer<'a, 'b: 'a>(_: &mut &'a u8, _: &mut &'b u8) {}
    fn f() { let _: fn(&mut &u8, &mut &u8) = longer; } //~ E0308
}

mod late_proj_ok {
    trait P<'a> {
        type O;
    }
    impl<'a> P<'a> for () {
        type O = &'a u8;
    }
    fn a<'a>(x: <() as P<'a>>::O) -> &'a u8 { x }
    fn b(f: for<'a> fn(<() as P<'a>>::O)) {
        f(&1);
        let g: for<'a> fn(&'a u8) = f;
    }
    fn c<F: for<'a> Fn(<() as P<'a>>::O)>(f: F) { f(&1) }
    fn d() {
        c(|_| ());
        c(drop_ref);
        b(drop_ref);
    }
    fn drop_ref(_: &u8) {}
}

mod hr_trait_ok {
    trait H<'a> {
        type F;
        fn call(&self, x: &'a u8) -> Self::F;
    }
    impl<'a, R, G: Fn(&'a u8) -> R> H<'a> for G {
        type F = R;
        fn call(&self, x: &'a u8) -> R { self(x) }
    }
    async fn a(_: &u8) {}
    fn need(_: impl for<'a> H<'a>) {}
    fn f() {
        need(a);
        need(|x: &u8| *x);
        fn id(x: &u8) -> &u8 { x }
        need(id);
    }
}

mod hr_misc_ok {
    fn f(v: Vec<String>, w: Vec<&str>) {
        let _: Vec<&str> =
            v.iter().map(String::as_str).filter(|s| !s.is_empty()).collect();
        let p = |s: &&str| s.is_empty();
        w.iter().copied().filter(p).map(str::trim).max_by(Ord::cmp);
        let fs: [fn(&str) -> &str; 2] = [str::trim, str::trim_end];
        let b: Vec<Box<dyn Fn(&str) -> &str>> =
            vec![Box::new(str::trim), Box::new(|s| s), Box::new(fs[0])];
        let g = if w.is_empty() { str::trim } else { str::trim_end };
        g("a");
        let o: Option<fn(&'static str) -> &'static str> = Some(g);
        "a".split(char::is_whitespace);
        v.clone().sort_by_key(String::len);
        let mut z = Some(fs[0]);
        z = Some(str::trim);
        z = None;
    }
}

mod hr_ctor {
    fn each<R>(_: impl Fn(&u8) -> R) {}
    fn f() { each(Some); } //~ error
}

mod hr_drop {
    fn each(_: impl Fn(&u8)) {}
    fn f() { each(drop); } //~ error
}

mod supertrait {
    trait A<'a> {}
    trait B: for<'a> A<'a> {}
    impl A<'static> for u8 {}
    impl B for u8 {} //~ error
}

mod hidden_function {
    fn g(_: &'static u8) {}
    fn f() -> impl Fn(&u8) { g } //~ error
}
