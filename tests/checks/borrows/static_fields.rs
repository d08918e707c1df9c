struct Name { id: u8, text: &'static str }
enum Label { Fixed(&'static str) }
struct Hook { run: Box<dyn Fn() -> u8> }
struct Held<'a>(&'a u8);
impl<'a> Held<'a> {
    fn keep(_: &'a u8) {}
    fn shorter(x: &u8) { Self::keep(x) } //~ E0621
    fn same(x: &'a u8) { Self::keep(x) }
}
const fn one() -> u8 { 1 }
struct Table { rows: &'static [u8] }

fn variable(s: String) { Name { id: 0, text: &s }; } //~ E0597
fn literal() { Name { id: 0, text: "a" }; }
fn variant() { Label::Fixed(&String::new()); } //~ E0716
fn closure(n: u8) { Hook { run: Box::new(|| n) }; } //~ E0597
fn not_promoted() -> Table { Table { rows: &[one()] } } //~ E0716
const PROMOTED: Table = Table { rows: &[one()] };
fn parameter(text: &str) -> Name {
    Name {
        id: 0,
        text, //~ error
    }
}
fn written_for_impl(n: u8) { Held::<'static>::keep(&n) } //~ E0597
fn elided_for_impl(n: u8) { Held::<'_>::keep(&n) }
fn written_for_trait(n: u8) { <Option<&'static u8>>::from(&n); } //~ E0597
fn elided_for_trait(n: u8) { <Option<&u8>>::from(&n); }
const fn same(n: &u8) -> &u8 { n }
const IN_ONLY_ARM: &u8 = match (1, 2) { (_, _) => same(&one()) };
const AFTER_LET_ELSE: &u8 = { let Some(_) = Some(1) else { panic!() }; same(&one()) }; //~ E0716
