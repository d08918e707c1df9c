struct Padded {
    bytes: [u8; size_of::<Padded>()], //~ E0391
}
