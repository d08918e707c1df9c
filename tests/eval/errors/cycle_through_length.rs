const LENGTH: usize =
    TABLE.len();
const TABLE: [u8; LENGTH] = [0; LENGTH]; //~ E0391
