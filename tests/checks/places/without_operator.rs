fn pair(mut a: u8, mut b: u8) { (a, b) += (1, 2); } //~ E0067 E0368
fn missing_star(v: &mut [u8]) { v.last_mut().unwrap() += 1; } //~ E0368
fn destructured(mut a: u8) {
    (a, 2)
        = (1, 2); //~ E0070
}
fn element_of_temporary() { &raw const vec![1][0]; } //~ E0745
fn behind_temporary_box() { &raw const *Box::new(1); }
fn explicit_ref(pair: &(u8,)) { let (ref _a,) = pair; } //~ error@2024
fn explicit_mut(pair: &(u8,)) { let (mut _a,) = pair; } //~ error@2024
fn explicit_deref(pair: &(&u8,)) { let (&_a,) = pair; } //~ error@2024
fn all_explicit(pair: &(u8,)) { let &(ref _a,) = pair; }
fn guard_assigned(cell: &std::cell::RefCell<u8>) { cell.borrow_mut() = 1; } //~ E0070
fn guard_added_to(cell: &std::cell::RefCell<u8>) { cell.borrow_mut() += 1; } //~ E0368
