// Lifetimes in annotations, in bounds on associated types, and in impls that hold only for some.

mod cast_dyn_life {
    trait A<'a> {}
    fn f<'a, 'b>(p: *const dyn A<'a>) -> *const dyn A<'b> { p as _ } //~ error
}

mod one_variant {
    enum One {
        V(String, String),
    }
    fn f(o: One) {
        let c = || {
            let One::V(a, _) = o;
        };
        let One::V(_, b) = o;
        c();
    }
}

mod one_variant_mut {
    enum One {
        V(u8, u8),
    }
    fn f(mut o: One) {
        let mut c = || {
            let One::V(ref mut a, _) = o;
            *a += 1;
        };
        let One::V(_, ref mut b) = o;
        c();
        *b += 1;
    }
}

mod ret_annot {
    fn f() {
        let x = 1;
        let c = || -> &'static i32 { &x }; //~ E0597
    }
}

mod async_arg {
    fn f() {
        let c = async |s: &str| s.len();
        let fut;
        {
            let s = String::new();
            fut = c(&s); //~ E0597
        }
        drop(fut);
    }
}

mod variant_pat {
    enum E<'a> {
        V { f: &'a u8 },
        T(&'a u8),
    }
    fn f() {
        let x = 1;
        let e = E::T(&x); //~ E0597
        match e {
            E::T::<'static>(_z) => {}
            _ => {}
        }
    }
}

mod proj_outlives_ok {
    fn f<'a, T: Iterator>(mut t: T) -> Box<dyn Send + 'a>
    where
        T::Item: Send + 'a,
    {
        Box::new(t.next())
    }
    fn g<'a, T: Iterator + 'a>(mut t: T) -> Box<dyn Send + 'a>
    where
        T::Item: Send,
    {
        Box::new(t.next())
    }
    fn h<'a, T: Iterator>(x: &'a T::Item) -> &'a dyn Send
    where
        T::Item: Send,
    {
        x
    }
}

mod proj_outlives_wrong {
    fn f<'a, 'b, T: Iterator>(mut t: T) -> Box<dyn Send + 'a>
    where
        T::Item: Send + 'b,
    {
        Box::new(t.next()) //~ E0309
    }
}

mod unused_fn_bound {
    fn need<T: 'static>() {}
    fn f<T>() { let _ = need::<T>; } //~ E0310
}

mod copy_bound {
    #[derive(Clone)]
    struct L<'a>(fn(&'a u8) -> &'a u8);
    impl Copy for L<'static> {}
    fn f<'a>(l: L<'a>) -> [L<'a>; 2] { [l; 2] } //~ error
}

mod send_impl {
    struct L<'a>(*const &'a u8);
    unsafe impl Send for L<'static> {}
    fn need(_: impl Send) {}
    fn f<'a>(l: L<'a>) { need((l, 1)); } //~ E0521
}

mod compound2 {
    fn f(mut p: &mut i32, mut t: (i32, &mut i32)) {
        let q = &mut p;
        *p += 1; //~ E0503
        **q = 1;
        let u = &mut t;
        t.0 += 1; //~ E0503
        *t.1 |= 1;
        *t.1 += 1;
        u.0 = 1;
    }
}

mod assoc_ref_ok {
    trait Lend {
        type I<'a>
        where
            Self: 'a;
        fn next<'a>(&'a mut self) -> Option<Self::I<'a>>;
    }
    struct W<'t, T>(&'t mut [T]);
    impl<'t, T> Lend for W<'t, T> {
        type I<'a>
            = &'a mut [T]
        where
            Self: 'a;
        fn next(&mut self) -> Option<&mut [T]> { Some(self.0) }
    }
    fn f<L: Lend>(mut l: L) { while let Some(_) = l.next() {} }
}

mod closure_proj_ok {
    fn f<'a, I: Iterator>(i: I) -> Vec<Box<dyn Send + 'a>>
    where
        I::Item: Send + 'a,
    {
        i.map(|x| Box::new(x) as Box<dyn Send + 'a>).collect()
    }
}

mod async_ok {
    async fn g(mut f: impl AsyncFnMut(&str) -> usize) {
        f("a").await;
        f(&String::new()).await;
    }
    async fn f() {
        let mut v = vec![];
        g(async |s| {
            v.push(1);
            s.len()
        })
        .await;
        let c = async |a: &u8| *a;
        let x = 1;
        c(&x).await;
    }
}
