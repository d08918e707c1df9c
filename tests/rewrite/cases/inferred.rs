// Only `inferred` accepts this. Each line of output is one case.
struct D(&'static str);
impl Drop for D { fn drop(&mut self) { print!(" -{}", self.0) } }
impl D {
    fn get(&self) -> Option<&str> { Some(self.0) }
    fn view(&self) -> View<'_> { View(self) }
}
struct View<'a>(&'a D);
impl Drop for View<'_> { fn drop(&mut self) { print!(" -view of {}", self.0.0) } }
impl View<'_> { fn name(&self) -> &str { self.0.0 } }
fn at(text: &str) { print!(" {text}") }
fn same<T>(value: T) -> T { value }

fn unwrapped() { let _a = D("a"); let v = D("t").get().unwrap(); let _b = D("b"); at(v); }
fn not_needed() { let _v = D("t").get(); at("next"); }
fn one_of_two() { let v = (D("t").get(), D("u").get().is_some()); at(v.0.unwrap()); }
fn assigned() { let v; let _a = D("a"); v = D("t").get(); let _b = D("b"); at(v.unwrap()); }
fn chain() { let v = same(D("t").view().name()); at(v); }
fn out_of_a_block() { { let v; { v = D("t").get(); at("inner"); } at(v.unwrap()); } at("after"); }
fn out_of_a_branch(c: bool) { let v = if c { D("t").get() } else { None }; at(v.unwrap_or("none")); }
fn to_the_statement() { at({ D("t").get().unwrap() }); at("next"); }
fn past_its_holder() { let mut views = Vec::new(); views.push(D("t").view()); at("end"); }
fn in_each_pass() { for _ in 0..2 { let v = D("t").get(); at(v.unwrap()); } at("end"); }
fn in_either_branch() { let v; if true { v = D("t").get(); } else { v = D("u").get(); } at(v.unwrap()); }
fn in_a_closure() { (|| { let v = D("t").get(); at(v.unwrap()); })(); at("end"); }

fn main() {
    let cases: [fn(); 13] = [
        unwrapped, not_needed, one_of_two, assigned, chain, out_of_a_block, || out_of_a_branch(true),
        || out_of_a_branch(false), to_the_statement, past_its_holder, in_each_pass, in_a_closure,
        in_either_branch,
    ];
    for case in cases { case(); println!(); }
}
