pub mod sync {
    pub struct Lazy<T, F = fn() -> T>(Option<T>, F);

    impl<T, F> Lazy<T, F> {
        pub const fn new(make: F) -> Self { Lazy(None, make) }
    }
    impl<T, F: FnOnce() -> T> std::ops::Deref for Lazy<T, F> {
        type Target = T;
        fn deref(&self) -> &T { loop {} }
    }
}
