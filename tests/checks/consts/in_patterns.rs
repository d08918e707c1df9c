// Constants and ranges in patterns.

mod range_empty {
    fn f(x: u8) {
        match x {
            5..=1 => {} //~ E0030
            3..3 => {} //~ E0579
            _ => {}
        }
    }
}

mod nan {
    fn f(x: f32) {
        match x {
            f32::NAN => {} //~ error
            _ => {}
        }
    }
}

mod not_structural {
    struct N(u8);
    impl PartialEq for N {
        fn eq(&self, _: &N) -> bool { true }
    }
    const C: N = N(1);
    fn f(n: N) {
        match n {
            C => {} //~ error
            _ => {}
        }
    }
}

mod const_exhaustive {
    #[derive(PartialEq)]
    enum E {
        A,
        B,
    }
    const A: E = E::A;
    fn f(e: E) {
        match e { //~ E0004
            A => {}
        }
    }
}

mod const_exhaustive_ok {
    #[derive(PartialEq)]
    enum E {
        A,
        B,
    }
    const A: E = E::A;
    const B: (E, bool) = (E::B, true);
    fn f(e: (E, bool)) {
        match e {
            (A, _) => {}
            B => {}
            (E::B, false) => {}
        }
    }
}

mod generic_const {
    trait Tr {
        const N: u8;
    }
    fn f<T: Tr>(x: u8) {
        match x {
            T::N => {} //~ E0158
            _ => {}
        }
    }
}

mod range_type {
    fn f(s: &str) {
        match s {
            "a"..="z" => {} //~ E0029
            _ => {}
        }
    }
}

mod fn_const {
    fn g() {}
    const G: fn() = g;
    fn f(x: fn()) {
        match x {
            G => {} //~ error
            _ => {}
        }
    }
}

mod array_len {
    fn f(a: [u8; 2]) { let [x, y, z, ..] = a; } //~ E0528
}

mod dup_field {
    struct S {
        a: u8,
    }
    fn f(s: S) { let S { a: x, a: y } = s; } //~ E0025
}

mod dyn_deref {
    fn f(d: &dyn Send) { let &x = d; } //~ E0033
}

mod assoc_fn {
    struct S;
    impl S {
        fn new() -> S { S }
    }
    fn f(s: S) {
        match s {
            S::new() => {} //~ E0164
        }
    }
}

mod pat_ok {
    #[derive(PartialEq)]
    struct P(u8, &'static str);
    const A: P = P(1, "a");
    const N: Option<Vec<u8>> = None;
    const Z: *const u8 = std::ptr::null();
    const B: &[u8] = b"ab";
    const F: f32 = 1.0;
    const O: std::cmp::Ordering = std::cmp::Ordering::Less;
    fn f(p: P, o: Option<Vec<u8>>, z: *const u8, b: &[u8], x: f32) {
        match p {
            A => {}
            _ => {}
        }
        match o {
            N => {}
            Some(_) => {}
        }
        match z {
            Z => {}
            _ => {}
        }
        match b {
            B => {}
            [] | [_, ..] => {}
        }
        match x {
            F => {}
            -1.0..=0.5 => {}
            _ => {}
        }
        match 1i8 {
            -128..=-1 => {}
            0..=i8::MAX => {}
        }
        const U: () = ();
        let U = ();
    }
}

mod pat_no_eq {
    struct N;
    const C: Option<N> = None;
    fn f(o: Option<N>) {
        match o {
            C => {} //~ error
            _ => {}
        }
    }
}

mod mutable_memory {
    static mut M: u8 = 1;
    const R: &u8 = unsafe { &*&raw const M };
    fn f(x: &u8) { if let R = x {} } //~ error
}

mod literal_that_wraps {
    fn f(x: u8) { if let 251..=256 = x {} } //~ error
}
