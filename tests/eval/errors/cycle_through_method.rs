struct Table;
impl Table {
    const fn count() -> usize { [0u8; Table::N].len() } //~ E0391
    const N: usize = Table::count();
}
