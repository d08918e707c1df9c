use std::future::{Future, poll_fn, ready};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

struct Noisy(&'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
    }
}

impl Wake for Noisy {
    fn wake(self: Arc<Self>) {
        println!("woken");
    }
}

async fn pause() {
    let mut is_done = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut is_done, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

async fn work(_: Noisy, (named, _): (Noisy, Noisy)) -> usize {
    let _local = Noisy("local");
    (Noisy("temporary").0.len(), pause().await).0 + named.0.len()
}

fn countdown(n: u32) -> Pin<Box<dyn Future<Output = u32>>> {
    Box::pin(async move { if n == 0 { ready(0).await } else { n + countdown(n - 1).await } })
}

trait Job {
    async fn go(&self) -> Result<u8, std::num::ParseIntError> {
        Ok("4".parse::<u8>()? + 1)
    }
}

impl Job for () {}

async fn twice(mut step: impl AsyncFnMut(u8)) {
    step(1).await;
    step(2).await;
}

fn main() {
    let waker = Waker::from(Arc::new(Noisy("waker")));
    let context = &mut Context::from_waker(&waker);
    let start = || work(Noisy("unnamed"), (Noisy("named"), Noisy("rest")));
    for polls in 0..3 {
        let mut future = pin!(start());
        for _ in 0..polls {
            println!("{:?}", future.as_mut().poll(context));
        }
    }
    let mut log = Vec::new();
    let mut whole = Box::pin(async {
        twice(async |n| {
            pause().await;
            log.push(n)
        })
        .await;
        println!("{} {:?}", countdown(4).await, ().go().await);
    });
    while whole.as_mut().poll(context).is_pending() {}
    drop(whole);
    println!("{log:?}");
}
