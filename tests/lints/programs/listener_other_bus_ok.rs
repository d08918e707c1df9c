use std::cell::RefCell;
use std::rc::Rc;

struct Bus {
    ls: RefCell<Vec<Box<dyn Fn()>>>,
}
impl Bus {
    fn on(&self, f: Box<dyn Fn()>) {
        self.ls.borrow_mut().push(f)
    }
    fn emit(&self) {
        for l in self.ls.borrow().iter() {
            l()
        }
    }
}
fn main() {
    let bus = Rc::new(Bus { ls: RefCell::new(vec![]) });
    let b = Rc::new(Bus { ls: RefCell::new(vec![]) });
    bus.on(Box::new(move || b.on(Box::new(|| {}))));
    bus.emit();
}
