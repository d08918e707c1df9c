struct Pair { left: String, right: String }
struct Guarded { inner: String, count: u8 }
impl Drop for Guarded { fn drop(&mut self) {} }
#[repr(packed)]
struct Packed(u8, u32);

fn once(_: impl FnOnce()) {}

fn modes(mut pair: Pair, by_mut: &mut Pair, shared: &Pair, boxed: Box<Pair>, raw: *mut u8) {
    let _ = || pair.left.len(); //| Fn: shared pair.0
    let _ = || pair.right.push('a'); //| FnMut: mutable pair.1
    let _ = || { pair.right.len(); pair.left.clear() }; //| FnMut: mutable pair.0, shared pair.1
    let _ = || { let _ = pair; }; //| Fn
    let _ = || drop(pair.left); //| FnOnce: value pair.0
    let _ = || by_mut.left.clear(); //| FnMut: mutable by_mut.*.0
    let _ = || shared.left.len(); //| Fn: shared shared.*
    let _ = move || shared.left.len(); //| Fn: value shared
    let _ = || drop(boxed.left); //| FnOnce: value boxed
    let _ = || unsafe { *raw = 1 }; //| Fn: shared raw
}

fn limits(guarded: Guarded, packed: Packed, items: [String; 2], option: Option<String>) {
    let _ = move || guarded.count; //| Fn: value guarded.1
    let _ = move || guarded.inner.len(); //| Fn: value guarded
    let _ = || packed.1; //| Fn: shared packed
    let _ = || items[0].len(); //| Fn: shared items
    let _ = || matches!(option, Some(_)); //| Fn: shared option
    once(|| { items.len(); }); //| FnOnce: shared items
}

fn calls() {
    let mut count = 0;
    let mut bump = || count += 1; //| FnMut: mutable count
    let mut twice = || { bump(); bump() }; //| FnMut: mutable bump
    twice();
    let text = String::new();
    let give = || text;
    let _ = || give(); //| FnOnce: value give
}
