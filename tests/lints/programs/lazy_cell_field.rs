fn main() {
    let c = std::cell::OnceCell::new();
    c.get_or_init(|| *c.get_or_init(|| 1) + 1); //~ relock
}
