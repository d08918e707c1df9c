use std::io::{self, BufRead, Write};
use std::sync::{Arc, Barrier, Condvar, LazyLock, Mutex, Once, OnceLock, mpsc};
use std::thread;

fn receives_what_needs_the_lock() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    let held = state.lock(); //~ wait_under_guard
    thread::spawn(move || sender.send(*theirs.lock().unwrap()));
    receiver.recv();
}
fn receives_what_is_sent_first() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    let held = state.lock();
    thread::spawn(move || (sender.send(1), drop(theirs.lock())));
    receiver.recv();
}
fn receives_for_a_while() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    let held = state.lock();
    thread::spawn(move || sender.send(*theirs.lock().unwrap()));
    receiver.recv_timeout(Default::default());
}
fn another_sender_is_free() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    let (held, free) = (state.lock(), sender.clone());
    thread::spawn(move || sender.send(*theirs.lock().unwrap()));
    thread::spawn(move || free.send(1));
    receiver.recv();
}
fn drains_under_the_guard() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    let mut held = state.lock().unwrap(); //~ wait_under_guard
    thread::spawn(move || for n in 0..3 { sender.send(n); theirs.lock(); });
    for n in receiver {
        *held += n;
    }
}
fn sends_without_a_bound() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::channel(), state.clone());
    thread::spawn(move || for n in receiver { *theirs.lock().unwrap() += n });
    let held = state.lock();
    (0..3).for_each(|n| sender.send(n).unwrap());
}
fn sends_what_there_is_room_for() {
    let state = Arc::new(Mutex::new(0));
    let ((sender, receiver), theirs) = (mpsc::sync_channel(4), state.clone());
    thread::spawn(move || for n in receiver { *theirs.lock().unwrap() += n });
    let held = state.lock();
    (sender.send(1), sender.send(2));
}
fn asks_an_actor() {
    #[derive(Default)]
    struct Totals(u32);
    fn serve(totals: &Mutex<Totals>, requests: mpsc::Receiver<mpsc::Sender<u32>>) {
        while let Ok(reply) = requests.recv() {
            let total = totals.lock().unwrap().0;
            reply.send(total);
        }
    }
    fn ask(totals: &Mutex<Totals>, actor: &mpsc::Sender<mpsc::Sender<u32>>) {
        let mut totals = totals.lock().unwrap(); //~ wait_under_guard
        let (reply, answer) = mpsc::channel();
        actor.send(reply);
        totals.0 += answer.recv().unwrap();
    }
    let (totals, (actor, requests)) = (Arc::<Mutex<Totals>>::default(), mpsc::channel());
    let theirs = totals.clone();
    thread::spawn(move || serve(&theirs, requests));
    ask(&totals, &actor);
}
fn waits_on_a_condvar_with_two_guards() {
    let (outer, ready, signal) = (Mutex::new(0), Mutex::new(false), Condvar::new());
    thread::scope(|scope| {
        let _outer = outer.lock(); //~ wait_under_guard
        scope.spawn(|| (drop(outer.lock()), *ready.lock().unwrap() = true, signal.notify_one()));
        drop(signal.wait_while(ready.lock().unwrap(), |is_ready| !*is_ready));
    });
}
fn waits_on_a_condvar() {
    let (ready, signal) = (Mutex::new(false), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| (*ready.lock().unwrap() = true, signal.notify_one()));
        let mut is_ready = ready.lock().unwrap();
        while !*is_ready {
            is_ready = signal.wait(is_ready).unwrap();
        }
    });
}
fn joins_under_a_later_guard() {
    let state = Arc::new(Mutex::new(0));
    let theirs = state.clone();
    let worker = thread::spawn(move || loop { drop(theirs.lock()) });
    let _held = state.lock(); //~ relock
    worker.join();
}
fn joins_after_the_worker_said_so() {
    let state = Arc::new(Mutex::new(0));
    let ((done, news), theirs) = (mpsc::channel(), state.clone());
    let worker = thread::spawn(move || (drop(theirs.lock()), done.send(())));
    news.recv();
    let _held = state.lock();
    worker.join();
}
fn a_handle_in_a_field() {
    struct Service(Arc<Mutex<bool>>, Option<thread::JoinHandle<()>>);
    impl Service {
        fn start() -> Self {
            let is_running = Arc::new(Mutex::new(true));
            let theirs = is_running.clone();
            Service(is_running, Some(thread::spawn(move || while *theirs.lock().unwrap() {})))
        }
        fn stop(&mut self) {
            let mut is_running = self.0.lock().unwrap(); //~ relock
            thread::sleep(std::time::Duration::from_millis(20));
            *is_running = false;
            self.1.take().unwrap().join();
        }
    }
    let mut service = Service::start();
    service.stop();
}
fn a_once_inside_itself() {
    static START: Once = Once::new();
    fn start() {
        START.call_once(|| configure()); //~ relock
    }
    fn configure() {
        start();
    }
    start();
}
fn two_lazy_statics() {
    static WIDTH: LazyLock<u8> = LazyLock::new(|| *HEIGHT + 1); //~ relock
    static HEIGHT: LazyLock<u8> = LazyLock::new(height); //~ relock
    fn height() -> u8 {
        *WIDTH
    }
    let _ = *WIDTH + 1;
}
fn a_lazy_static_that_needs_the_lock() {
    static NAMES: Mutex<u8> = Mutex::new(0);
    static FIRST: LazyLock<u8> = LazyLock::new(|| *NAMES.lock().unwrap());
    let mut names = NAMES.lock().unwrap(); //~ relock
    *names += *FIRST;
}
fn a_lazy_static_made_in_time() {
    static NAMES: Mutex<u8> = Mutex::new(0);
    static FIRST: LazyLock<u8> = LazyLock::new(|| *NAMES.lock().unwrap());
    LazyLock::force(&FIRST);
    let mut names = NAMES.lock().unwrap();
    *names += *FIRST;
}
fn one_once_cell_from_another() {
    static A: OnceLock<u8> = OnceLock::new();
    static B: OnceLock<u8> = OnceLock::new();
    A.get_or_init(|| *B.get_or_init(|| A.get().copied().unwrap_or(1)));
}
fn a_lock_chosen_by_a_branch() {
    fn step(a: &Mutex<u8>, b: &Mutex<u8>, is_first: bool) {
        let _held = if is_first { a } else { b }.lock(); //~ relock
        b.lock();
    }
    step(&Mutex::new(1), &Mutex::new(2), std::hint::black_box(false));
}
fn the_other_lock_of_a_branch() {
    fn step(a: &Mutex<u8>, b: &Mutex<u8>, is_first: bool) {
        let _held = if is_first { a } else { b }.lock();
        match is_first { true => b, false => a }.lock();
    }
    step(&Mutex::new(1), &Mutex::new(2), true);
}
fn locked_on_the_first_pass_only() {
    let (m, mut held) = (Mutex::new(1), None);
    for _ in 0..3 {
        if held.is_none() {
            held = Some(m.lock());
        }
    }
}
fn the_last_arc_in_a_list() {
    static GUESTS: Mutex<Vec<Arc<Guest>>> = Mutex::new(Vec::new());
    struct Guest;
    impl Drop for Guest {
        fn drop(&mut self) {
            GUESTS.lock();
        }
    }
    GUESTS.lock().unwrap().push(Arc::new(Guest));
    GUESTS.lock().unwrap().clear(); //~ relock
}
fn an_arc_with_another_owner() {
    static GUESTS: Mutex<Vec<Arc<Guest>>> = Mutex::new(Vec::new());
    struct Guest;
    impl Drop for Guest {
        fn drop(&mut self) {
            GUESTS.lock();
        }
    }
    let guest = Arc::new(Guest);
    GUESTS.lock().unwrap().push(guest.clone());
    GUESTS.lock().unwrap().clear();
}
