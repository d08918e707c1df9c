static mut COUNT: (u8, u8) = (0, 0);
static mut LOG: Vec<u8> = Vec::new();
fn borrowed() -> &'static u8 { unsafe { &COUNT.0 } } //~ static_mut_refs
fn receiver() { unsafe { LOG.push(1) } } //~ static_mut_refs
fn formatted() -> String { unsafe { format!("{}", COUNT.1) } } //~ static_mut_refs
fn bound() { unsafe { let ref _all = COUNT; } } //~ static_mut_refs
fn copied() -> u32 { unsafe { COUNT.0 += 1; COUNT.0.count_ones() } }
fn through_pointer() { unsafe { (*&raw mut LOG).push(1) } }
#[allow(static_mut_refs)]
fn allowed() { unsafe { LOG.clear() } }
