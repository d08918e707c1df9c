//! rvalue has to print what rustc's build of this prints.
#![allow(unused)]
use helpers::{Maker, Spelled, same, spelled, spelling};

// This call waits for a macro that a derive further down writes.
late::make!(MADE);
mod late {
    #[derive(super::Maker)]
    struct Source;
}

/// One "line".
/// And another.
#[derive(Clone)]
#[cfg_attr(all(), derive(Spelled, Debug), hint(on))]
#[cfg_attr(any(), hint(off))]
#[derive(PartialEq)]
struct Configured<#[cfg(any())] T> {
    #[cfg(any())]
    gone: Result<Vec<u8>, fn() -> u8>,
    #[cfg_attr(all(), hint = 1)]
    kept: Option<Vec<&'static str>>,
}

#[derive(Spelled)]
enum Variants {
    #[cfg(any())]
    Gone = 1 << 2,
    /** A block. */
    Kept = -1,
}

#[derive(Spelled, Default)]
#[hint]
#[spelling(first, 1)]
#[derive(Debug)]
struct Ordered(#[cfg(any())] u8, u16);

#[helpers::removed]
fn twice() -> u8 { 1 }
fn twice() -> u8 { 2 }

macro_rules! through {
    ($e:expr, $t:ty, $v:vis $name:ident, $item:item) => {
        const FRAGMENTS: &str = spelled!($e $t $name);
        const PRECEDENCE: [u8; 3] = [same!($e * 2), helpers::but_last!(($e * 2) x), helpers::but_last!($e * 2 x)];
        same! { $v fn $name() -> $t { <$t>::max($e, $crate::twice()) } }
        #[spelling]
        $item
    };
}
// The `$crate` of a macro that a procedural macro wrote is that of the crate where it stands.
helpers::defines_macro!();
through!(1 + 2, u8, pub passed, #[inline] fn inner() {});

struct Counter;
impl Counter {
    #[helpers::wrapped]
    fn doubled<'a>(&'a self, before: u8) -> u8 {
        u8::pow(before, 2) + before
    }
    same! { const LIMIT: Option<Vec<u8>>= None; }
}

#[same_name::removed]
mod gone {}
use helpers as same_name;

fn main() {
    println!("{MADE} {} {} {} {:?}", defined!(), twice(), passed(), Counter::LIMIT);
    println!("{}\n{}", Configured::SPELLED, Variants::SPELLED);
    println!("{}\n{ORDERED_GOT} {:?}", Ordered::SPELLED, Ordered::default());
    println!("{FRAGMENTS} {PRECEDENCE:?}\n{INNER_GOT}");
    println!("{}", spelled!(a::<&'b T>>=..= -1.5e3f64 r#fn 0xffu8 b"\0" r#"""# '\'' x.0.1 #![y]));
    println!("{:?}", helpers::literals!());
    println!("{}", concat!(spelled!(a+=b), "!"));
    let x = 10;
    println!("{} {}", helpers::hygienic!(x), helpers::callers_x!());
    #[derive(Spelled)]
    struct Local;
    #[spelling]
    fn local() {}
    println!("{} {LOCAL_GOT} {}", Local::SPELLED, Counter.doubled(3));
    same! { let total: u8 = 'found: loop { break 'found 4 }; }
    println!("{total} {:?}", dependency::Shown::default().describe());
}
