// Each case prints what it makes and drops. A value whose name starts with `!` panics when dropped.
#![allow(warnings)]
use std::{
    future::Future,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::{Pin, pin},
    task::*,
};
#[derive(Debug)]
struct Noisy(&'static str);
impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
        if self.0.starts_with('!') && !std::thread::panicking() {
            panic!()
        }
    }
}
impl Noisy {
    fn yes(&self) -> bool {
        true
    }
    fn no(&self) -> bool {
        false
    }
    fn none(&self) -> Option<u8> {
        None
    }
    fn some(&self) -> Option<u8> {
        Some(1)
    }
}
fn noisy(s: &'static str) -> Noisy {
    println!("new {}", s);
    Noisy(s)
}
fn boom() -> Noisy {
    panic!()
}
fn case(name: &str, f: impl FnOnce()) {
    println!("-- {}", name);
    let r = catch_unwind(AssertUnwindSafe(f));
    println!("{}", r.is_ok());
}
struct Triple {
    a: Noisy,
    b: Noisy,
    c: Noisy,
}
enum Choice {
    A(Noisy, Noisy),
    B(Noisy),
    C,
}
struct Pause(bool);
impl Future for Pause {
    type Output = ();
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        if self.0 {
            Poll::Ready(())
        } else {
            self.0 = true;
            Poll::Pending
        }
    }
}
fn params(_: Noisy, (a, _): (Noisy, Noisy), ref c: Noisy, (_, d): (Noisy, Noisy)) {
    let _l = noisy("l");
}
async fn async_params(_: Noisy, (a, _): (Noisy, Noisy), c: Noisy) {
    let _l = noisy("l");
    let _x = (noisy("op"), Pause(false).await);
    println!("done");
}
#[derive(PartialEq, Eq)]
struct Key(u8, &'static str);
const KEY: Key = Key(1, "a");
fn main() {
    case("params", || {
        params(noisy("1"), (noisy("2"), noisy("3")), noisy("4"), (noisy("5"), noisy("6")))
    });
    case("update", || {
        let p = Triple { a: noisy("a"), b: noisy("b"), c: noisy("c") };
        let q = Triple { c: noisy("c2"), a: noisy("a2"), ..p };
        println!("end");
    });
    case("update temp", || {
        let q = Triple { b: noisy("b2"), ..Triple { a: noisy("a"), b: noisy("b"), c: noisy("c") } };
        println!("end");
    });
    case("agg panic", || {
        let q = Triple { c: noisy("c"), a: noisy("a"), b: boom() };
    });
    case("replace panic", || {
        let mut x = noisy("!x");
        let _y = noisy("y");
        x = noisy("z");
        println!("no");
    });
    case("ret leak", || {
        fn f() -> Noisy {
            let _a = noisy("!a");
            noisy("r")
        }
        f();
    });
    case("ladder", || {
        let p = Triple { a: noisy("!a"), b: noisy("b"), c: noisy("c") };
        drop(p.b);
    });
    case("enum", || {
        for e in [Choice::A(noisy("1"), noisy("2")), Choice::B(noisy("3")), Choice::C] {
            match e {
                Choice::A(_, x) => println!("A"),
                _ => println!("o"),
            }
            println!("after");
        }
    });
    case("guard", || {
        match (noisy("1"), noisy("2")) {
            (a, _) | (_, a)
                if {
                    println!("g {}", a.0);
                    noisy("g").no()
                } => {}
            (b, c) => println!("second"),
        };
        println!("end");
    });
    case("at", || {
        let ref w @ (ref a, _) = (noisy("1"), noisy("2"));
        println!("end");
    });
    case("or order", || {
        let (Ok((a, b)) | Err((b, a))) =
            Err::<(Noisy, Noisy), (Noisy, Noisy)>((noisy("1"), noisy("2")));
    });
    case("iflet", || {
        if let Some(_) = noisy("1").none() {
        } else {
            println!("else")
        }
        while let Some(_) = noisy("2").some() {
            println!("body");
            break;
        }
    });
    case("letelse", || {
        let Some(ref x) = noisy("1").none() else {
            println!("else");
            return;
        };
    });
    case("lazy", || {
        let b = noisy("1").yes() && noisy("2").no() || noisy("3").yes();
        if !(noisy("4").no() || noisy("5").no()) && noisy("6").yes() {
            println!("y")
        }
    });
    case("box", || {
        let mut b = Box::new((noisy("1"), noisy("2")));
        let x = b.0;
        b.0 = noisy("3");
        let y = *b;
        println!("end");
    });
    case("vec", || {
        let v = vec![noisy("1"), noisy("2"), boom()];
    });
    case("array", || {
        let [a, rest @ .., _] = [noisy("1"), noisy("2"), noisy("3"), noisy("4")];
        println!("end");
    });
    case("closure", || {
        let p = Triple { a: noisy("a"), b: noisy("b"), c: noisy("c") };
        let z = noisy("z");
        let f = || {
            drop(p.c);
            let _r = &z;
            let y = p.a;
            println!("in");
        };
        f();
        println!("end");
    });
    case("closure unused", || {
        let (a, b) = (noisy("a"), noisy("b"));
        let f = move || {
            &b;
            &a;
        };
        println!("end");
    });
    case("assign order", || {
        let mut a = [0, 0];
        a[{
            println!("i");
            0
        }] = {
            println!("v");
            1
        };
        a[{
            println!("i");
            0
        }] += {
            println!("v");
            1
        };
        let mut s = [String::new()];
        s[{
            println!("i");
            0
        }] += {
            println!("v");
            "a"
        };
        let mut x = 1;
        let y = x + {
            x = 5;
            x
        };
        let z = (
            x,
            {
                x += 1;
                x
            },
            x,
        );
        println!("{:?} {} {:?}", a, y, z);
    });
    case("destructure", || {
        let (mut a, mut b) = (noisy("a"), noisy("b"));
        (b, a) = (noisy("c"), noisy("d"));
        (a, _) = (noisy("e"), noisy("f"));
        _ = noisy("g");
        println!("end");
    });
    case("break", || {
        let v = 'a: {
            let _x = noisy("x");
            for i in 0..3 {
                let _y = noisy("y");
                if i == 0 {
                    continue;
                }
                break 'a (noisy("v"), i);
            }
            (noisy("w"), 9)
        };
        println!("{}", v.1);
    });
    case("ext", || {
        let c = true;
        let r = if c { &noisy("1") } else { &noisy("2") };
        let s = (noisy("3").yes(), &noisy("4"));
        println!("end");
    });
    case("async drop", || {
        let mut f = Box::pin(async_params(noisy("1"), (noisy("2"), noisy("3")), noisy("4")));
        f.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        println!("abandon");
    });
    case("async done", || {
        let mut f = pin!(async_params(noisy("1"), (noisy("2"), noisy("3")), noisy("4")));
        while f.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            println!("pending")
        }
        println!("end");
    });
    case("async unpolled", || {
        let f = async_params(noisy("1"), (noisy("2"), noisy("3")), noisy("4"));
    });
    case("consts", || {
        for k in [Key(1, "a"), Key(1, "b")] {
            println!("{}", matches!(k, KEY));
        }
        for x in [i8::MIN, -1, 0, 127] {
            println!(
                "{}",
                match x {
                    i8::MIN => 0,
                    ..0 => 1,
                    0 => 2,
                    1..=i8::MAX => 3,
                }
            );
        }
        for s in [&b""[..], b"a", b"ab", b"abc", b"xbz"] {
            println!(
                "{}",
                match s {
                    b"ab" => 0,
                    [] => 1,
                    [_] => 2,
                    [b'a', .., l] => *l,
                    [_, m @ ..] => m.len() as u8,
                }
            );
        }
        println!(
            "{}",
            match 1.5f32 {
                0.0 => 0,
                1.0..2.0 => 1,
                _ => 2,
            }
        );
    });
    case("bounds", || {
        let _a = noisy("a");
        let mut v = [noisy("v")];
        v[std::hint::black_box(1)] = noisy("w");
    });
    case("repeat", || {
        let a = [noisy("1"); 0];
        let b = [noisy("2"); 1];
        println!("end");
    });
    case("flags loop", || {
        let mut x;
        for i in 0..3 {
            x = noisy("x");
            if i == 1 {
                drop(x)
            }
        }
        println!("end");
    });
    case("try", || {
        fn f() -> Option<Noisy> {
            let _a = noisy("a");
            Some(
                Triple {
                    a: noisy("1"),
                    b: noisy("2"),
                    c: {
                        noisy("t").none()?;
                        noisy("3")
                    },
                }
                .a,
            )
        }
        f();
    });
}
