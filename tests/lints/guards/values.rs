use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::thread;

#[derive(Clone, Copy, Default)]
struct Point {
    x: i32,
    y: i32,
}
impl Point {
    fn shift(&mut self, by: i32) {
        self.x += by;
    }
    fn bumped(&mut self) -> i32 {
        self.x += 1;
        self.x
    }
    fn report(&mut self) {
        println!("{}", self.x);
    }
}
struct Sprite(Point, Vec<u8>);
impl Sprite {
    fn origin(&self) -> Point {
        self.0
    }
}
const ORIGIN: Point = Point { x: 0, y: 0 };
const NAMES: Vec<u8> = Vec::new();
const NEXT: AtomicU32 = AtomicU32::new(0);
const SEEN: RefCell<Vec<u8>> = RefCell::new(Vec::new());
const PORT: *mut u32 = 0x4000 as _;

fn to_constants() -> u32 {
    ORIGIN.x = 1; //~ lost_write
    ORIGIN.shift(1); //~ lost_write
    NAMES.push(1); //~ lost_write
    SEEN.borrow_mut().push(1); //~ lost_write
    NEXT.fetch_add(1, Relaxed) //~ lost_write
}
fn constants_that_are_read() -> i32 {
    let mut own = ORIGIN;
    own.x = 1;
    let extended = &mut ORIGIN;
    extended.y = 2;
    unsafe { *PORT = 1 };
    ORIGIN.report();
    (NEXT.load(Relaxed), SEEN.borrow().len(), [NEXT; 2]);
    ORIGIN.bumped() + own.x + extended.y
}
fn to_copies(sprite: &mut Sprite, cell: &Cell<Point>, mut a: Point, mut b: Point, first: bool) {
    sprite.origin().x = 1; //~ lost_write
    sprite.origin().shift(1); //~ lost_write
    cell.get().y += 1; //~ lost_write
    sprite.1.clone().sort(); //~ lost_write
    (if first { a } else { b }).shift(1); //~ lost_write
    { a }.x += 1; //~ lost_write
}
fn to_places(mut a: Point, mut b: Point, first: bool, out: &mut Point, shared: &Arc<Mutex<u8>>) {
    (if first { &mut a } else { &mut b }).shift(1);
    std::mem::swap(&mut { a }, out);
    *shared.clone().lock().unwrap() = 1;
    Point::default().shift(1);
}

struct Permit(u8);
impl Drop for Permit {
    fn drop(&mut self) {
        println!("released");
    }
}
struct Job {
    id: u8,
    permit: Permit,
}
fn named_but_left(permit: Permit, job: Job, done: mpsc::Sender<()>, other: Permit) {
    thread::spawn(move || { let _ = permit; }); //~ uncaptured_guard
    thread::spawn(move || job.id + 1); //~ uncaptured_guard
    let work = move || { let _ = done; }; //~ uncaptured_guard
    thread::spawn(work);
    thread::spawn(move || other.0); //~ uncaptured_guard
}
fn in_a_future(permit: Permit) -> impl Future<Output = ()> {
    async move { let _ = permit; } //~ uncaptured_guard
}
fn taken_or_outlived(a: Permit, b: Permit, c: Permit, d: Permit, job: Job, text: String) {
    thread::spawn(move || { let _ = &a; });
    let worker = thread::spawn(move || { let _ = b; });
    worker.join();
    (move || { let _ = c; })();
    thread::scope(|scope| drop(scope.spawn(move || d.0)));
    thread::spawn(move || job.id);
    drop(job);
    thread::spawn(move || { let _ = text; });
}
