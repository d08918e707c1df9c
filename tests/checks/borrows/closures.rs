// What closures and async blocks borrow, and for how long.
use std::future::Future;

fn touch<T>(_: T) {}
fn forever(_: impl FnOnce() + 'static) {}
fn each(_: impl FnMut(&i32)) {}
fn project<T>(value: &T, f: impl for<'a> Fn(&'a T) -> &'a str) -> &str { f(value) }

struct Pair { left: String, right: String }

fn two_writers(mut x: i32) {
    let mut a = || x += 1;
    let mut b = || //~ E0499
        x += 2;
    a();
    b();
}

fn reader_and_writer(mut x: i32) {
    let read = || x;
    x = 2; //~ E0506
    read();
}

fn two_unique(x: &mut i32) {
    let mut a = || *x = 1;
    let mut b = || *x = 2; //~ E0524
    a();
    b();
}

fn unique_then_borrow(x: &mut i32) {
    let mut a = || *x = 1;
    touch(&x); //~ E0501
    a();
}

fn borrow_then_unique(x: &mut i32) {
    let r = &x;
    let mut a = || *x = 1; //~ E0500
    a();
    touch(r);
}

fn disjoint_captures(mut pair: Pair) {
    let mut left = || pair.left.clear();
    let mut right = || pair.right.clear();
    left();
    right();
}

fn moved_into_a_closure(text: String) {
    let r = &text;
    let take = move || //~ E0505
        drop(text);
    touch(r);
}

fn copied_into_a_closure(mut x: i32) {
    let r = &mut x;
    let copy = move ||
        x + 1; //~ E0503
    *r = 2;
}

fn returned() -> impl Fn() -> i32 {
    let x = 1;
    || x //~ E0373
}

fn returned_in_a_box(x: i32) -> Box<dyn Fn() -> i32> {
    Box::new(|| x) //~ E0373
}

fn returned_by_move(x: &i32) -> impl Fn() -> i32 + '_ {
    move || *x
}

fn reborrows_a_parameter<'a>(x: &'a i32) -> impl Fn() -> i32 + 'a {
    || *x
}

fn passed_for_ever(text: String) {
    forever(|| //~ E0373
        touch(&text));
}

fn spawned(numbers: Vec<i32>) {
    std::thread::spawn(|| numbers.len()); //~ E0373
}

fn scoped_threads(numbers: Vec<i32>, mut total: usize) {
    std::thread::scope(|scope| {
        scope.spawn(|| numbers.len());
        scope.spawn(|| total += numbers.len());
    });
    touch(total);
}

fn scoped_thread_borrows_a_local() {
    std::thread::scope(|scope| {
        let local = 1;
        scope.spawn(|| local + 1); //~ E0373
    });
}

fn outlives_its_block() {
    let f;
    {
        let x = 1;
        f = ||
            x + 1; //~ E0597
    }
    f();
}

fn argument_escapes() {
    let mut kept = None;
    each(|x| kept = Some(x)); //~ E0521
}

fn local_escapes() {
    let mut kept = None;
    let mut f = || {
        let y = 1;
        kept = Some(&y); //~ E0521
    };
    f();
}

fn capture_escapes(mut x: i32) {
    let f = || &mut x; //~ error
}

fn returns_its_local() {
    let f = |x: i32| &x; //~ E0515
}

fn returns_a_temporary(words: &[&str]) {
    let lower = words.iter().map(|word| word.to_lowercase().as_str()); //~ E0515
}

fn annotated_parameter_is_higher_ranked() {
    let first = |text: &str| -> &str { text }; //~ error
}

fn called_with_short_borrows() {
    let length = |text: &str| text.len();
    length(&String::new());
    let mut text = String::new();
    length(&text);
    text.clear();
    length(&text);
}

fn inferred_parameter_has_one_lifetime() {
    let keep = |x| touch(x);
    {
        let a = 1;
        keep(&a); //~ E0597
    }
    keep(&2);
}

fn expected_signature(pair: &Pair) -> &str {
    project(pair, |pair| &pair.left)
}

fn stores_through_a_capture() {
    let mut kept = Vec::new();
    {
        let x = 1;
        let mut push = || kept.push(&x); //~ E0597
        push();
    }
    touch(kept);
}

fn result_borrows_from_a_capture(mut text: String) {
    let get = || text.as_str();
    let got = get();
    text.clear(); //~ E0502
    touch(got);
}

fn nested<'a>(rows: &'a [Vec<i32>], offset: &'a i32) -> impl Iterator<Item = i32> + 'a {
    rows.iter().flat_map(move |row| row.iter().map(move |x| x + offset))
}

fn inner_borrows_the_outer_parameter(rows: &[i32]) {
    let sums = rows.iter().flat_map(|row| (0..3).map(|x| x + row.pow(2) + touch_ref(&row))); //~ E0373
    fn touch_ref(_: &&i32) -> i32 { 0 }
}

fn iterators(words: &[String]) -> Vec<&str> {
    let mut all: Vec<&str> = words.iter().map(|w| w.trim()).filter(|w| !w.is_empty()).collect();
    all.sort_by_key(|w| w.len());
    all.sort_by(|a, b| b.cmp(a));
    all.retain(|w| words.iter().any(|other| other == w));
    all
}

fn key_borrows_from_the_element(mut words: Vec<String>) {
    words.sort_by_key(|word| word.as_str()); //~ error
}

fn retain_reads_the_vector(mut numbers: Vec<usize>) {
    numbers.retain(|n| *n < numbers.len()); //~ E0502
}

fn collected_borrows(mut text: String) {
    let words: Vec<_> = text.split(' ').map(|word| word.trim()).collect();
    text.clear(); //~ E0502
    touch(words);
}

fn collected_copies(mut text: String) {
    let words: Vec<_> = text.split(' ').map(|word| word.to_owned()).collect();
    text.clear();
    touch(words);
}

fn async_block_returned() -> impl Future<Output = i32> {
    let x = 1;
    async { x + 1 } //~ E0373
}

async fn first<'a>(a: &'a str, _: &str) -> &'a str { a }

async fn awaits(text: &str) -> &str {
    let other = String::new();
    first(text, &other).await
}

async fn returns_a_local() -> &'static str {
    let text = String::new();
    text.as_str() //~ E0515
}

async fn changed_while_pending(mut text: String) {
    let future = first("", &text);
    text.clear(); //~ E0502
    future.await;
}

async fn output_borrows(mut text: String) {
    let got = first(&text, "").await;
    text.clear(); //~ E0502
    touch(got);
}

async fn output_does_not_borrow(mut text: String) {
    let got = first("", &text).await;
    text.clear();
    touch(got);
}

async fn async_closures(mut text: String) {
    let mut add = async |more: &str| text.push_str(more);
    add("a").await;
    add(&String::new()).await;
}

fn future_that_holds_nothing(mut text: String) {
    let future = async { text.clear() };
    text.clear();
}

fn future_that_may_run_a_destructor(mut text: String) {
    let future = async {
        let drain = text.drain(..);
        std::future::pending::<()>().await;
    };
    text.clear(); //~ E0499
}

fn passing_a_reference_reborrows_it(text: &str) -> impl Fn() -> usize + '_ {
    || str::len(text)
}

fn a_generic_argument_does_not(text: &str) -> impl Fn() + '_ {
    || touch(text) //~ E0373
}

fn reference_may_change_after_a_reborrow<'a>(mut text: &'a str) {
    let length = || str::len(text);
    text = "";
    length();
}
fn receiver_is_reborrowed<'a>(s: &'a str) -> impl Fn() -> usize + 'a { || s.len() }
fn operand_is_not<'a>(n: &'a u8) -> impl Fn() -> u8 + 'a { || n + 1 } //~ E0373
fn promoted_closure() { let kept = (|s| s)(&String::new()); drop(kept); } //~ E0716
fn element_is_only_borrowed(a: [String; 2]) { let _take = || a[0]; } //~ E0507
fn indexing_captures(mut a: [u8; 2]) {
    let look = || { let _ = a[0]; };
    a = [0; 2]; //~ E0506
    look();
}
fn leaves_its_block() { let get = { let n = 1; || n }; get(); } //~ E0373
fn leaves_it_in_a_box() { let get = { let n = 1; Box::new(|| n) }; get(); } //~ E0597
fn returns_an_adapter() { let _f = |s: String| s.split(' ').map(|word| word.len()); } //~ E0515
