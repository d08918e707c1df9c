// Which line an error points at, when the code spans several.
use std::fmt::Debug;

fn touch<T>(_: T) {}
fn text() -> String { String::new() }
fn forever(_: &'static str) {}

struct Counter { count: usize, names: Vec<String> }

impl Counter {
    fn bump(&mut self) -> usize { 0 }
    fn with(&mut self, _: impl FnMut()) -> &mut Self { self }

    fn chained(&mut self) {
        for name in self
            .names
            .iter()
        {
            self //~ E0502
                .bump();
        }
    }

    fn closure_in_a_chain(&mut self) {
        self
            .with(|| {})
            .with(
                || { //~ E0500
                    self.count += 1;
                },
            );
    }

    fn nested_call(&mut self) {
        self.names.insert(
            self.bump(), //~ E0499
            text(),
        );
    }

    fn compound(&mut self) {
        let count = &self.count;
        self.count += //~ E0506
            1;
        touch(count);
    }

    fn replace(&mut self) {
        let names = &self.names;
        self //~ E0506
            .names =
            Vec::new();
        touch(names);
    }
}

fn branches<'a>(flag: bool, a: &'a str) -> &'a str {
    let owned = text();
    if flag {
        a
    } else {
        &owned //~ E0515
    }
}

fn mutable_branches<'a>(flag: bool, a: &'a mut i32) -> &'a mut i32 {
    let mut owned = 1;
    if flag { //~ E0515
        a
    } else {
        &mut owned
    }
}

fn arms<'a>(n: u8, a: &'a str, b: &str) -> &'a str {
    match n { //~ E0515 E0621
        0 => a,
        1 => {
            &text()
        }
        _ => b,
    }
}

fn two_returns<'a>(flag: bool) -> &'a str {
    let owned = text();
    let r = owned.as_str();
    if flag {
        return r; //~ E0515
    }
    r
}

fn wrapped<'a>() -> Result<Option<&'a str>, ()> {
    let owned = text();
    Ok( //~ E0515
        Some(
            &owned,
        ),
    )
}

struct View<'a> { name: &'a str, size: usize }

fn literal<'a>() -> View<'a> {
    View { //~ E0515
        size: 1,
        name: &text(),
    }
}

fn boxed<'a>(flag: bool) -> Box<dyn Debug + 'a> {
    let x = 1;
    if flag { //~ E0515
        Box::new(1)
    } else {
        Box::new(&x)
    }
}

fn through_a_variable<'a>() -> Vec<&'a str> {
    let owned = text();
    let mut all = Vec::new();
    all.push(
        owned.as_str(),
    );
    all //~ E0515
}

fn assigned_on_the_next_line() {
    let r;
    {
        let x = 1;
        r =
            &x; //~ E0597
    }
    touch(r);
}

fn stored_and_returned<'a>(out: &mut &'a str) -> &'a str {
    let owned = text();
    *out = &owned; //~ E0597
    *out
}

fn argument(name: &str) {
    forever( //~ E0521
        name,
    );
}

fn question_mark<'a>() -> Result<u8, &'a str> {
    let owned = text();
    let n = owned
        .parse::<u8>()
        .map_err(|_| owned.as_str())?; //~ E0373
    Ok(n)
}

fn moved_in_a_call(owned: String) {
    let r = &owned;
    touch((
        1,
        owned, //~ E0505
    ));
    touch(r);
}

fn moved_by_a_pattern(pair: (String, String)) {
    let r = &pair;
    let (
        a, //~ E0505
        _,
    ) = pair;
    touch(r);
}

fn moved_by_a_loop(all: Vec<String>) {
    let first = &all[0];
    for name in
        all //~ E0505
    {
        touch(first);
    }
}

fn borrowed_by_a_pattern() {
    let r;
    match Some(text()) { //~ E0716
        Some(
            ref inner,
        ) => r = inner,
        None => return,
    }
    touch(r);
}

fn borrowed_by_a_default_binding() {
    let r;
    {
        let pair = (1, 2);
        let (first, _) =
            &pair; //~ E0597
        r = first;
    }
    touch(r);
}

fn tested_by_if_let(mut x: Option<u8>) {
    let r = &mut x;
    if let None =
        x //~ E0503
    {}
    touch(r);
}

fn formatted(mut x: i32) {
    let r = &mut x;
    println!(
        "{x} {}", //~ E0502
        x, //~ E0502
    );
    assert_eq!( //~ E0502
        x,
        1
    );
    touch(r);
}

fn formatted_temporary(flag: bool) {
    let message = if flag {
        format!("{}", 1).as_str() //~ E0716
    } else {
        &format!("{}", 2)[..]
    };
    touch(message);
}

fn indexed(mut all: Vec<usize>) {
    let first = &all[0];
    all[ //~ E0502
        1
    ] = 2;
    touch(first);
}

fn closure_returned_later() -> impl Fn() -> i32 {
    let x = 1;
    let f = || {
        x //~ E0597
    };
    f
}

fn closure_in_a_struct<'a>() -> (Box<dyn Fn() -> i32 + 'a>,) {
    let x = 1;
    let boxed: Box<dyn Fn() -> i32> =
        Box::new(|| x); //~ E0373
    (boxed,)
}

fn closure_pushed(all: &mut Vec<Box<dyn Fn() -> i32>>) {
    let x = 1;
    all.push(Box::new(|| {
        x //~ E0597
    }));
}

fn closure_in_an_adaptor(all: &[i32]) -> impl Iterator<Item = i32> {
    let x = 1;
    all.iter().map(|n| { //~ E0700@2021 E0373@2024
        n + x
    })
}

fn closure_in_an_option() -> Option<impl Fn() -> i32> {
    let x = 1;
    Some(|| {
        x //~ E0597
    })
}

fn adaptor_of_a_parameter(all: Vec<i32>) -> impl Iterator<Item = i32> {
    all //~ E0597
        .iter()
        .copied()
}

fn arms_that_are_blocks<'a>(n: u8, a: &'a str) -> &'a str {
    match n {
        0 => { a }
        _ => { &text() } //~ E0515
    }
}

fn arms_that_wrap<'a>(n: u8, a: &'a str) -> Option<&'a str> {
    match n {
        0 => Some(a),
        _ => Some(&text()), //~ E0515
    }
}

fn arms_of_an_option<'a>(name: Option<&'a str>) -> &'a str {
    match name { //~ E0515
        Some(name) => name,
        None => text().as_str(),
    }
}

fn first_arm<'a>(name: Option<u8>) -> &'a str {
    match name {
        Some(n) => &n.to_string(), //~ E0515
        None => "none",
    }
}

fn branches_that_wrap<'a>(flag: bool) -> View<'a> {
    let owned = text();
    if flag {
        View { name: "", size: 0 }
    } else {
        View { name: &owned, size: 1 } //~ E0515
    }
}
