struct Pair { left: String, right: String }

fn whole_variables(pair: Pair, by_mut: &mut Pair) {
    let _ = || pair.left.len(); //| Fn: shared pair
    let _ = || { let _ = pair; }; //| Fn: shared pair
    let _ = || by_mut.right.clear(); //| FnMut: unique by_mut
}

fn arrays_iterate_by_reference() {
    let a = [1u8].into_iter().next(); //: Option<&u8>
}
