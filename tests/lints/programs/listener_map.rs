use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Default)]
struct Bus {
    ls: RefCell<HashMap<String, Vec<Rc<dyn Fn(u8)>>>>,
}
impl Bus {
    fn on(&self, k: &str, f: impl Fn(u8) + 'static) {
        self.ls.borrow_mut().entry(k.into()).or_default().push(Rc::new(f))
    }
    fn emit(&self, k: &str) {
        if let Some(ls) = self.ls.borrow().get(k) { //~ relock
            ls.iter().for_each(|l| l(1))
        }
    }
}
fn main() {
    let bus = Rc::new(Bus::default());
    let w = Rc::downgrade(&bus);
    bus.on("a", move |_| w.upgrade().unwrap().on("b", |_| {}));
    bus.emit("a");
}
