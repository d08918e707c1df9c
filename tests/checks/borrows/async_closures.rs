async fn one_after_another(mut n: u8) {
    let mut bump = async || n += 1;
    for _ in 0..2 { bump().await; }
    bump().await;
    n = 0;
}
async fn two_at_once(mut n: u8) {
    let mut bump = async || n += 1;
    let first = bump();
    bump().await; //~ E0499
    first.await;
}
async fn closure_owns(s: String) {
    let measure = async move || s.len();
    let pending = measure();
    drop(measure); //~ E0505
    pending.await;
}
async fn closure_only_refers(s: &str) {
    let measure = async move || s.len();
    let pending = measure();
    drop(measure);
    pending.await;
}
async fn future_keeps_the_borrow(mut s: String) {
    let measure = async || s.len();
    let pending = measure();
    s.clear(); //~ E0502
    pending.await;
}
