const N: usize = //~ E0391
    size_of::<[u8; N]>();
