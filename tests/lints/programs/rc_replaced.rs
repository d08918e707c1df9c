use std::cell::RefCell;
use std::rc::Rc;

struct Owner {
    slot: RefCell<Option<Rc<Child>>>,
}
struct Child {
    owner: std::rc::Weak<Owner>,
}
impl Drop for Child {
    fn drop(&mut self) {
        if let Some(o) = self.owner.upgrade() {
            o.slot.borrow();
        }
    }
}
impl Owner {
    fn clear(&self) {
        *self.slot.borrow_mut() = None; //~ relock
    }
}
fn main() {
    let o = Rc::new(Owner { slot: RefCell::new(None) });
    *o.slot.borrow_mut() = Some(Rc::new(Child { owner: Rc::downgrade(&o) }));
    o.clear();
}
