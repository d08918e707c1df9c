// An impl may demand no more than its trait, nor a destructor more than its type.

mod impl_stricter {
    trait Tr {
        fn go<T>(t: T);
    }
    impl Tr for u8 {
        fn go<T: Copy>(t: T) {} //~ E0276
    }
}

mod impl_stricter_life {
    trait Tr {
        fn go<T>(t: T);
    }
    impl Tr for u8 {
        fn go<T: 'static>(t: T) {} //~ E0276
    }
}

mod impl_sig_life {
    trait Tr {
        fn go(&self, x: &u8);
    }
    impl Tr for u8 {
        fn go(&self, x: &'static u8) {} //~ E0308
    }
}

mod impl_sig_ret_life {
    trait Tr {
        fn go<'a>(&self, x: &'a u8) -> &'a u8;
    }
    impl Tr for u8 {
        fn go<'a>(&'a self, x: &'a u8) -> &'a u8 { self } //~ error
    }
}

mod impl_sig_general_ok {
    trait Tr {
        fn go(&self, x: &'static u8) -> &u8;
        fn two<'a>(a: &'a u8, b: &'a u8) -> &'a u8;
    }
    impl Tr for u8 {
        fn go(&self, x: &u8) -> &'static u8 { &1 }
        fn two<'a, 'b>(a: &'a u8, _: &'b u8) -> &'a u8 { a }
    }
}

mod impl_early_late {
    trait Tr {
        fn go<'a, 'b: 'a>(x: &'a u8, y: &'b u8);
    }
    impl Tr for u8 {
        fn go<'a, 'b>(x: &'a u8, y: &'b u8) {} //~ E0195
    }
}

mod impl_const_type {
    trait Tr {
        const N: u8;
    }
    impl Tr for u8 {
        const N: u16 = 1; //~ E0326
    }
}

mod impl_const_life {
    trait Tr {
        const N: &'static str;
    }
    impl<'a> Tr for &'a u8 {
        const N: &'a str = "a"; //~ E0308
    }
}

mod drop_same_ok {
    struct S<'a, T: Clone + 'a, const N: usize>(&'a T);
    impl<'b, U, const M: usize> Drop for S<'b, U, M>
    where
        U: Clone + 'b,
    {
        fn drop(&mut self) {}
    }
}

mod drop_on_ref {
    struct S;
    impl<'a> Drop for &'a S { //~ E0120
        fn drop(&mut self) {}
    }
}

mod early_late_ok {
    trait T {
        fn a<'a>(x: &'a u8) -> &'a u8
        where
            'a: 'a;
        fn b<'a>() -> &'a u8;
        fn c(&self) -> &u8;
    }
    impl T for u8 {
        fn a<'b>(x: &'b u8) -> &'b u8
        where
            'b: 'b,
        {
            x
        }
        fn b<'z>() -> &'z u8 { &1 }
        fn c<'q>(&'q self) -> &'q u8 { self }
    }
}

mod impl_header {
    struct S<'a>(&'a u8);
    impl<'a> Iterator for S<'a> {
        type Item = &'a u8;
        fn next(&'a mut self) -> Option<&'a u8> { None } //~ E0308
    }
}

mod early_through_an_associated_type {
    trait Lend {
        type Item<'a>;
        fn first<'a>(item: Self::Item<'a>) -> &'a u8;
    }
    impl Lend for u8 {
        type Item<'a> = &'a u8;
        fn first<'a: 'a>(item: &'a u8) -> &'a u8 { item }
    }
}
