// `Send` through futures and `impl Trait`.

mod send_named {
    async fn pause() {}
    fn spawn(_: impl Send) {}
    fn f() {
        spawn(async { //~ error
            let r = std::rc::Rc::new(1);
            pause().await;
        });
    }
}

mod send_block_ok {
    async fn pause() {}
    fn spawn(_: impl Send) {}
    fn f() {
        spawn(async {
            {
                let r = std::rc::Rc::new(1);
            }
            pause().await;
        });
    }
    fn g() {
        spawn(async {
            let r = std::rc::Rc::new(1);
            drop(r);
            pause().await;
        });
    }
    fn h() {
        spawn(async {
            let n = *std::rc::Rc::new(1);
            pause().await;
            n
        });
    }
}

mod send_borrowed_dropped {
    async fn pause() {}
    fn spawn(_: impl Send) {}
    async fn work(m: &std::sync::Mutex<u8>) {
        let mut g = m.lock().unwrap();
        *g += 1;
        drop(g);
        pause().await;
    }
    fn f(m: &std::sync::Mutex<u8>) { spawn(work(m)); } //~ error
}

mod send_param {
    fn spawn(_: impl Send) {}
    async fn work<T>(t: T) {}
    fn f<T>(t: T) { spawn(work(t)); } //~ error
}

mod send_opaque {
    fn make() -> impl Sized { std::rc::Rc::new(1) }
    fn spawn(_: impl Send) {}
    fn f() { spawn(make()); } //~ E0277
}

mod send_return {
    async fn pause() {}
    fn f() -> impl std::future::Future<Output = ()> + Send { //~ error
        async {
            let p = &1 as *const i32;
            pause().await;
            let _q = p;
        }
    }
}

mod send_boxed {
    use std::{future::Future, pin::Pin};
    async fn pause() {}
    fn f(c: &std::cell::Cell<u8>) -> Pin<Box<dyn Future<Output = ()> + Send + '_>> {
        Box::pin(async move { //~ error
            pause().await;
            c.set(1);
        })
    }
}

mod send_recursive_ok {
    use std::{future::Future, pin::Pin};
    fn walk(n: u8) -> Pin<Box<dyn Future<Output = ()> + Send>> {
        Box::pin(async move { step(n).await })
    }
    async fn step(n: u8) {
        if n > 0 {
            walk(n - 1).await
        }
    }
}

mod send_format_ok {
    async fn say(_: String) {}
    fn spawn(_: impl Send) {}
    fn f() {
        spawn(async {
            say(format!("{}", 1)).await;
            println!("{}", 2);
            say(String::new()).await
        });
    }
}

mod send_dyn_error {
    async fn pause() {}
    fn may() -> Result<u8, Box<dyn std::error::Error>> { Ok(1) }
    fn spawn(_: impl Send) {}
    fn f() {
        spawn(async { //~ error
            match may() {
                Ok(_) => pause().await,
                Err(_) => {}
            }
        });
    }
}

mod send_trait_async {
    trait Job {
        async fn run(&self);
    }
    fn spawn(_: impl Send) {}
    fn f<J: Job + Sync>(j: &J) { spawn(j.run()); } //~ E0277
}

mod async_recursion {
    async fn a() { a().await } //~ E0733
}
