use std::cmp::Ordering;

// Only the library calls `cmp`, many calls deep.
#[derive(PartialEq, Eq, PartialOrd)]
struct Fixed<const PLACES: u32>(i64);
impl<const PLACES: u32> Fixed<PLACES> {
    const SCALE: i64 = 10i64.pow(PLACES); //~ E0080
}
impl<const PLACES: u32> Ord for Fixed<PLACES> {
    fn cmp(&self, other: &Self) -> Ordering { (self.0 / Self::SCALE).cmp(&other.0) }
}

fn main() {
    std::collections::BTreeSet::new().insert(Fixed::<20>(5));
    Vec::new().push(Fixed::<21>(5));
}
