struct Pair { a: String, b: String }
struct Noisy { a: String }
impl Drop for Noisy { fn drop(&mut self) {} }
union Either { a: std::mem::ManuallyDrop<String>, b: std::mem::ManuallyDrop<Vec<u8>> }
fn two<A, B>(_: A, _: B) {}

fn twice_in_one_call(s: String) { two(s, s); } //~ E0382
fn borrowed_after(s: String) { drop(s); s.len(); } //~ E0382
fn set_again(mut s: String) { drop(s); s = String::new(); drop(s); }
fn on_one_branch(c: bool, s: String) {
    if c { drop(s); }
    drop(s); //~ E0382
}
fn on_a_branch_that_leaves(c: bool, s: String) { if c { drop(s); return; } drop(s); }
fn in_a_loop(s: String) { loop { drop(s); } } //~ E0382
fn in_a_loop_that_ends(s: String) { loop { drop(s); break; } }
fn in_a_loop_that_refills(mut s: String) { for _ in 0..2 { drop(s); s = String::new(); } }
fn before_continue(s: String) { for n in 0..2 { if n == 0 { drop(s); continue; } } } //~ E0382
fn in_a_lazy_operand(c: bool, s: String) {
    if c && { drop(s); true } { return; }
    drop(s); //~ E0382
}
fn only_where_it_holds(c: bool, s: String) { if c || { drop(s); return } { drop(s); } }
fn one_error_for_each_move(s: String) {
    drop(s);
    s.len(); //~ E0382
    s.len();
}
fn both_branches_use_it(c: bool, s: String) {
    drop(s);
    if c {
        s.len();
    } else {
        s.len(); //~ E0382
    }
}
fn two_moves(s: String) {
    drop(s);
    drop(s); //~ E0382
    drop(s); //~ E0382
}
fn other_field(p: Pair) { drop(p.a); drop(p.b); }
fn whole_after_field(p: Pair) { drop(p.a); drop(p); } //~ E0382
fn field_after_whole(p: Pair) { drop(p); drop(p.a); } //~ E0382
fn field_put_back(mut p: Pair) { drop(p.a); p.a = String::new(); drop(p); }
fn field_of_nothing(mut p: Pair) { drop(p); p.a = String::new(); } //~ E0382
fn field_of_dropped(mut n: Noisy) { drop(n); n.a = String::new(); } //~ E0382
fn update(p: Pair) { let _q = Pair { a: String::new(), ..p }; drop(p.a); }
fn update_takes_the_rest(p: Pair) { let _q = Pair { a: String::new(), ..p }; drop(p.b); } //~ E0382
fn box_contents(b: Box<String>) { drop(*b); drop(b); } //~ E0382
fn box_refilled(mut b: Box<String>) { drop(*b); *b = String::new(); drop(b); }
fn box_gone(mut b: Box<String>) { drop(b); *b = String::new(); } //~ E0382
fn box_fields(b: Box<Pair>) { drop(b.a); drop(b.b); }
fn elements(a: [String; 3]) { let [x, _, _] = a; let [_, y @ ..] = a; two(x, y); }
fn same_element(a: [String; 3]) { let [.., x] = a; let [_, y @ ..] = a; two(x, y); } //~ E0382
fn borrowed_middle(a: [String; 3]) { let [_x, _, _] = a; let [_, ref _y @ ..] = a; }
fn borrowed_start(a: [String; 3]) { let [_x, _, _] = a; let [ref _y @ .., _] = a; } //~ E0382
fn index_after_element(a: [String; 2]) { let [_x, _] = a; a[1].len(); } //~ E0382
fn store_into_moved_array(mut a: [String; 1]) { drop(a); a[0] = String::new(); } //~ E0382
unsafe fn union_fields(u: Either) { unsafe { drop(u.a); drop(u.b); } } //~ E0382
unsafe fn union_refilled(mut u: Either) { unsafe { let a = u.a; u.a = a; drop(u.b); } }
fn wildcard(s: String) { let _ = s; drop(s); let _ = s; match s { _ => {} } }
fn statement(s: String) { s; s; } //~ E0382
fn block_moves(s: String) { let _ = { s }; drop(s); } //~ E0382
fn mutable_reference(r: &mut u8) { let _q = r; *r = 1; } //~ E0382
fn reborrowed(r: &mut u8) { let _q: &mut u8 = r; *r = 1; }
fn generic_takes_reference(r: &mut u8) { two(r, 0); *r = 1; } //~ E0382
fn operator(a: String) { let _b = a + "x"; a.len(); } //~ E0382
fn for_loop(v: Vec<u8>) { for _ in v {} v.len(); } //~ E0382
fn question(r: Result<u8, String>) -> Result<u8, String> { r?; r } //~ E0382
fn once(f: impl FnOnce()) { f(); f(); } //~ E0382
fn generic<T>(t: T) -> (T, T) { (t, t) } //~ E0382
fn generic_copy<T: Copy>(t: T) -> (T, T) { (t, t) }
fn printed(s: String) {
    drop(s);
    println!(
        "{}",
        s //~ E0382
    );
}
fn into_closure(s: String) { let _f = move || s.len(); s.len(); } //~ E0382
fn closure_after(s: String) {
    drop(s);
    let _f = || { //~ E0382
        s.len()
    };
}
fn closure_takes_a_field(p: Pair) { let _f = || drop(p.a); drop(p.b); }
fn closure_twice(s: String) { let f = || drop(s); f(); f(); } //~ E0382
fn inside_closure(s: String) { let _f = || { drop(s); drop(s); }; } //~ E0382
fn into_async(s: String) { let _f = async move { s.len() }; s.len(); } //~ E0382
async fn awaited(f: impl std::future::Future) { f.await; f.await; } //~ E0382
fn by_pattern(o: Option<String>) { if let Some(_s) = o {} drop(o); } //~ E0382
fn by_ref_pattern(o: Option<String>) { if let Some(ref _s) = o {} drop(o); }
fn matched_again(o: Option<String>) { if let Some(_s) = o {} match o { Some(_) => {} None => {} } } //~ E0382
fn tested_again(o: Option<String>) { if let Some(_s) = o {} if let Some(_) = o {} } //~ E0382
fn other_arm(o: Option<String>) { match o { Some(s) => drop(s), None => drop(o) } }
fn while_let(o: Option<String>) { while let Some(_s) = o {} } //~ E0382
fn let_else(o: Option<String>) { let Some(_s) = o else { drop(o); return }; }
fn in_a_guard(n: u8, s: String) { match n { 0 if { drop(s); false } => {} 1 => drop(s), _ => {} } } //~ E0382
fn guard_runs_twice(n: u8, s: String) { match n { 0 | 1 if { drop(s); false } => {} _ => {} } } //~ E0382
fn guard_moves_nothing(o: Option<String>) { match o { Some(s) if s.is_empty() => {} t => drop(t) } }
fn at_binding(o: Option<(u8, String)>) { if let _whole @ Some((_n, _)) = o {} }
fn at_binding_twice(o: Option<String>) { if let _whole @ Some(_s) = o {} } //~ E0382
fn repeated_zero_times(s: String) { let _a = [s; 0]; drop(s); } //~ E0382
fn raw_borrow(s: String) { drop(s); let _p = &raw const s; } //~ E0382
fn unreachable_use(s: String) { drop(s); return; drop(s); }
fn tuple_matched(p: (Option<u8>, String)) { drop(p.1); match p { (Some(_), _) | (None, _) => {} } } //~ E0382
fn tuple_with_wildcard(p: (Option<u8>, String)) { drop(p.1); match p { (Some(_), _) | _ => {} } }
fn closure_mentions(s: String) { drop(s); let _f = || { let _ = s; }; } //~ E0382
fn closure_matches(p: Pair) { drop(p.b); let _f = || { let Pair { a: _a, .. } = p; }; } //~ E0382
fn cast(e: Plain) -> u8 { e as u8 + e as u8 } //~ E0382
enum Plain { A }
fn moved_and_borrowed(s: String) { let _a @ ref _b = s; } //~ error
fn borrowed_and_moved(o: Option<String>) { if let ref _a @ Some(_b) = o {} } //~ E0382 error
fn borrowed_twice(mut n: u8) { let ref mut _a @ ref mut _b = n; } //~ error
fn shared_twice(n: u8) { let ref _a @ ref _b = n; }
fn assigned_then_read(mut p: Pair) {
    drop(p);
    p.a = String::new(); //~ E0382
    p.a.len();
}
enum Three { A(String), B(String), C }
fn variants_in_turn(e: Three) {
    if let Three::A(_a) = e {}
    if let Three::B(_b) = e {}
    if let Three::A(_a) = e {} //~ E0382
    if let Three::C = e {} //~ E0382
    drop(e);
}
fn moved_by_the_second_operand<T: std::ops::Add>(a: T) {
    a + a; //~ E0382
    drop(a); //~ E0382
}
fn mentioned_by_a_closure_with_captures(s: String, n: u8) {
    drop(s);
    let _c = || { //~ E0382
        let _ = s;
        n + 1
    };
}
fn bound_by_an_inner_closure(s: String) {
    drop(s);
    let _c = || {
        let _d = || { let _t = s; }; //~ E0382
    };
}
