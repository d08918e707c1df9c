pub mod sync {
    use std::sync::Arc;

    pub struct Mutex<T>(T);
    pub struct MutexGuard<'a, T>(&'a mut T);
    pub struct OwnedMutexGuard<T>(Arc<T>);

    impl<T> Mutex<T> {
        pub async fn lock(&self) -> MutexGuard<'_, T> { loop {} }
        pub async fn lock_owned(self: Arc<Self>) -> OwnedMutexGuard<T> { loop {} }
    }
    impl<T> std::ops::Deref for MutexGuard<'_, T> {
        type Target = T;
        fn deref(&self) -> &T { self.0 }
    }
    impl<T> Drop for MutexGuard<'_, T> { fn drop(&mut self) {} }

    pub mod mpsc {
        pub struct Sender<T>(T);
        pub struct Receiver<T>(T);
        impl<T> Sender<T> {
            pub async fn send(&self, _: T) { loop {} }
            pub fn try_send(&self, _: T) { loop {} }
        }
        impl<T> Receiver<T> {
            pub async fn recv(&mut self) -> Option<T> { loop {} }
        }
    }
    pub mod watch {
        pub struct Sender<T>(T);
        pub struct Ref<'a, T>(pub &'a T);
        impl<T> Sender<T> {
            pub fn borrow(&self) -> Ref<'_, T> { loop {} }
            pub fn send_replace(&self, _: T) -> T { loop {} }
        }
        impl<T> Drop for Ref<'_, T> { fn drop(&mut self) {} }
    }
}

use std::pin::Pin;
use std::task::{Context, Poll};

pub struct JoinHandle<T>(T);
impl<T> Future for JoinHandle<T> {
    type Output = T;
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<T> { loop {} }
}
pub fn spawn<F: Future + Send + 'static>(_: F) -> JoinHandle<F::Output> { loop {} }
pub fn block_on<F: Future>(_: F) -> F::Output { loop {} }
pub async fn timeout<F: Future>(_: F) -> Option<F::Output> { loop {} }

#[macro_export]
macro_rules! join {
    ($left:expr, $right:expr) => {{
        let futures = &mut (Box::pin($left), Box::pin($right));
        std::future::poll_fn(move |context| {
            let _ = futures.0.as_mut().poll(context);
            futures.1.as_mut().poll(context)
        })
        .await
    }};
}
