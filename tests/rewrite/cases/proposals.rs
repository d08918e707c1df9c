// It compiles under every rule set that has `borrows`, and drops differently under most.
struct D(&'static str);
impl Drop for D { fn drop(&mut self) { println!("drop {}", self.0) } }
impl D {
    fn yes(&self) -> bool { println!("ask {}", self.0); true }
    fn name(&self) -> &str { self.0 }
    fn parts(&self) -> (usize, &str) { (1, self.0) }
}
fn ask(d: &D) -> bool { d.yes() }
fn at(place: &str) { println!("at {place}") }
fn show(_: bool) { at("show") }
fn ok(name: &'static str) -> Result<D, D> { Ok(D(name)) }

fn operands(c: bool) {
    let both = D("left").yes() && D("right").yes();
    show(c && D("maybe").yes());
    show(D("one").yes() || D("other").yes());
    show(both);
}
fn conditions() {
    if D("if").yes() { at("then") }
    if D("a").yes() && D("b").yes() { at("both") };
    let mut n = 0;
    while D("while").yes() && n < 1 { n += 1; at("pass") }
}
fn borrows(c: bool) {
    ask(&D("first statement"));
    let _local = D("local");
    let _asked = ask(&D("in let"));
    ask(&D("statement"));
    { ask(&D("inner")); at("inner end"); }
    if c { ask(&D("branch")); at("branch end"); }
    show(c && ask(&D("lazy")));
    for _ in 0..2 { ask(&D("pass")); at("pass end"); }
    at("end");
}
fn initializers(c: bool) {
    let _name = D("call").name();
    let _part = D("field of result").parts().1;
    let _count = D("no lifetime").parts().0;
    let _some = Some(&D("constructor"));
    let _branch = if c { &D("branch") as *const D } else { std::ptr::null() };
    at("end");
}
fn patterns() {
    let (_x, (Ok(_y) | Err(_y)), _z) = (D("x"), ok("y"), D("z"));
    match (true, D("p"), D("q")) { (true, _p, _q) | (false, _q, _p) => at("arm") }
    let pair = (D("taken"), D("rest"));
    { let _closure = || match pair { (_taken, _) => {} }; }
    at("end");
}

fn main() {
    operands(true);
    operands(false);
    conditions();
    borrows(true);
    initializers(true);
    patterns();
}
