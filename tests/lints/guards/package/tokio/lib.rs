pub mod sync {
    use std::sync::Arc;

    pub struct Mutex<T>(T);
    pub struct MutexGuard<'a, T>(&'a mut T);
    pub struct OwnedMutexGuard<T>(Arc<T>);

    impl<T> Mutex<T> {
        pub async fn lock(&self) -> MutexGuard<'_, T> { loop {} }
        pub async fn lock_owned(self: Arc<Self>) -> OwnedMutexGuard<T> { loop {} }
    }
    impl<T> Drop for MutexGuard<'_, T> { fn drop(&mut self) {} }
}
