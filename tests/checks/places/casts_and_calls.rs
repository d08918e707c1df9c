// Casts, coercions and calls that are refused.

mod cast_misc {
    fn f(r: &u8, b: bool, x: f32, p: *const u8, c: char) {
        r as u32; //~ E0606
        b as f32; //~ E0606
        x as *const u8; //~ E0606
        p as f64; //~ E0606
        c as f32; //~ E0606
        5u32 as char; //~ E0604
        5 as bool; //~ E0054
        () as u8; //~ E0605
        r as *mut u8; //~ E0606
        r as *const u16; //~ E0606
        b as *const u8; //~ E0606
        f as f32; //~ E0606
        p as fn(); //~ E0605
        0 as fn(); //~ E0605
        p as &u8; //~ E0605
    }
}

mod cast_wide {
    trait A {}
    trait B {}
    fn f(a: *const dyn A, s: *const [u8], t: *const str) {
        a as *const [u8]; //~ E0606
        s as *const str;
        t as *const u8;
        0usize as *const [u8]; //~ E0606
        a as *const dyn B; //~ E0606
        a as usize; //~ E0606
    }
}

mod cast_generic {
    fn f<T: ?Sized, U: ?Sized, V>(t: *const T, v: *const V) {
        t as *const U; //~ E0606
        t as *const V;
        v as *const T; //~ E0607
        t as usize; //~ E0606
        v as usize;
    }
}

mod cast_enum {
    #[derive(Clone, Copy)]
    enum E {
        A,
        B,
    }
    enum T {
        A(),
        B {},
    }
    enum D {
        A,
    }
    impl Drop for D {
        fn drop(&mut self) {}
    }
    fn f(e: E) {
        e as u8;
        e as f32; //~ E0606
        e as char; //~ E0604
        e as bool; //~ E0054
        1 as E; //~ E0605
        T::A() as u8;
        e as *const u8; //~ E0606
        D::A as u8; //~ error
    }
}

mod cast_unsized {
    fn f() {
        &[1u8, 2] as [u8]; //~ E0620
        Box::new(1) as dyn Send; //~ E0620
    }
}

mod cast_infer {
    fn f(p: *const u8) { let q = 0 as *const _; } //~ E0641
}

mod cast_auto {
    trait A {}
    fn f(a: *const dyn A) { a as *const (dyn A + Send); } //~ E0804
}

mod coerce_lub_closure {
    fn f(n: u8) { let _ = if n > 1 { || 1 } else { || n }; } //~ E0308
}

mod arg_count {
    fn call(_: impl Fn(u8)) {}
    fn f() {
        call(|| ()); //~ E0593
        call(|a, b| ()); //~ E0593
    }
}

mod arg_type {
    fn call(_: impl Fn(u8)) {}
    fn wide(_: u16) {}
    fn f() {
        call(|a: u16| ()); //~ E0631
        call(wide); //~ E0631
    }
}

mod call_count {
    fn f(g: impl Fn(u8)) {
        let c = |a: u8| a;
        c(); //~ E0057
        g(1, 2); //~ E0057
    }
}

mod unsafe_fn {
    unsafe fn u() {}
    fn call(_: impl Fn()) {}
    fn f() { call(u); } //~ E0277
}

mod infer {
    fn f() { let c = |x| x; } //~ E0282
}

mod union_deref {
    use std::mem::ManuallyDrop as M;
    union U {
        a: M<(String,)>,
    }
    unsafe fn f(mut u: U) { u.a.0 = String::new(); } //~ error
}

mod unsized_tuple {
    fn f(b: &str) { let _ = (1, *b); } //~ E0277
}

mod transmute_generic {
    unsafe fn f<T>(t: T) -> u8 { std::mem::transmute(t) } //~ E0512
}

mod neg_unsigned {
    const N: usize = -1; //~ E0600
    fn f() {
        let a = -1; //~ E0277
        let b: u8 = a;
    }
}

mod trait_const_missing {
    trait Tr {
        const N: u8;
    }
    fn f() -> u8 { Tr::N } //~ E0790
}

mod if_no_else {
    fn f(b: bool) -> u8 {
        if b { //~ E0317
            return 1;
        }
    }
}

mod return_unit {
    fn f() -> u8 { return; } //~ E0069
}

mod method_field {
    struct S;
    impl S {
        fn m(&self) {}
    }
    fn f(s: S) { s.m; } //~ E0615
}

mod ambig_num {
    fn f() {
        let x = 2.0;
        x.abs(); //~ E0689
    }
}

mod collect {
    fn f() { let v = (0..2).collect(); } //~ E0283
}

mod default {
    fn f() { let v = Default::default(); } //~ E0790
}

mod arg_multi {
    fn g(_: u8, _: u8) {}
    fn f() { g("a", "b"); } //~ E0308
}

mod bound_arg {
    fn g<T: Copy>(_: u8, _: T) {}
    fn f() { g(1, String::new()); } //~ E0277
}

mod match_arms {
    fn f(n: u8) {
        let _ = match n {
            0 => 1,
            _ => "a", //~ E0308
        };
    }
}

mod ret_mismatch {
    fn g(_: impl Fn() -> u8) {}
    fn f() {
        g(|| "a"); //~ E0308
        g(|| -> u16 { 1 }); //~ E0271
        g(|| {}); //~ E0308
    }
}
