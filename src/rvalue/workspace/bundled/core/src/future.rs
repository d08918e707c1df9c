#[lang = "future_trait"]
pub trait Future {
    #[lang = "future_output"]
    type Output;
    #[lang = "poll"]
    fn poll(self: pin::Pin<&mut Self>, context: &mut task::Context<'_>) -> task::Poll<Self::Output>;
}

pub trait IntoFuture {
    type Output;
    type IntoFuture: Future<Output = Self::Output>;
    #[lang = "into_future"]
    fn into_future(self) -> Self::IntoFuture;
}
impl<F: Future> IntoFuture for F { type Output = F::Output; type IntoFuture = F; }

pub mod pin {
    use crate::ops::Deref;

    #[lang = "pin"]
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    pub struct Pin<P>(P);
    impl<P: Deref> Deref for Pin<P> { type Target = P::Target; }
}

pub mod task {
    #[lang = "Context"]
    pub struct Context<'a>(fn(&'a ()) -> &'a ());

    #[lang = "Poll"]
    #[derive(Clone, Copy)]
    pub enum Poll<T> {
        #[lang = "Ready"]
        Ready(T),
        #[lang = "Pending"]
        Pending,
    }
}
