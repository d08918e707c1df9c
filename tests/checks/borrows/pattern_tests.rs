fn values(mut n: u8) {
    let r = &mut n;
    match //~ E0503
        n
    {
        1 => {}
        2..=5 => {} //~ E0503
        _ => {}
    }
    *r = 0;
}
fn text(mut s: &str) {
    let r = &mut s;
    match s {
        "a" => {} //~ E0502
        _ => {}
    }
    *r = "";
}
fn lengths(items: &mut [u8]) {
    let r = &mut *items;
    match *items {
        [] => {} //~ E0503
        [_] => {} //~ E0503
        _ => {}
    }
    r[0] = 0;
}
fn unused_scrutinee() { match { String::new().as_str() } { _ => {} } } //~ E0716@2024
