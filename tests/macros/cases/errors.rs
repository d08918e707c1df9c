// Each line that ends in a comment is an error, whose message holds the comment's text.
macro_rules! unit { () => {} }
macro_rules! takes_type { ($x:ty) => {}; ($($x:tt)*) => {} }

fn matching() {
    unit!(1); // no rule of `unit!` matches
    takes_type!(&mut); // expected a type
}

fn transcription() {
    macro_rules! uneven { ($($a:literal)*; $($b:literal)*) => { $($a; $b;)* } } // repeats 2 times
    uneven!(1 2; 3);
    macro_rules! shallow { ($($a:literal)*) => { $a } } // still repeating
    shallow!(1);
    macro_rules! deep { ($a:literal) => { $($a;)* } } // no metavariable
    deep!(1);
    macro_rules! plus { ($($a:literal)*) => { $($a;)+ } } // at least once
    plus!();
}

fn definitions() {
    macro_rules! kindless { ($a) => {} } // lacks a fragment specifier
    kindless!(1);
    macro_rules! odd { ($a:number) => {} } // not a fragment specifier
    odd!(1);
    macro_rules! twice { ($a:tt $a:tt) => {} } // bound twice
    twice!(1 2);
}

fn formatting(x: u8) {
    format_args!(); // at least a format string
    format_args!(x); // must be a string literal
    format_args!("{"); // invalid format string
    format_args!("}"); // unmatched
    format_args!("{:z}", x); // unknown format trait
    format_args!("{} {}", x); // needs 2 or more arguments
    format_args!("", x); // never uses
    format_args!("{a}", a = 1, a = 2); // two arguments named
    format_args!("{a}{}", a = 1, x); // cannot follow named
    format_args!(concat!("{x}")); // cannot capture
    format_args!("{:65536}", x); // at most 65535
    format_args!("{}" x); // expected `,`
}

fn builtins(x: u8) {
    compile_error!(concat!("my ", "words")); // my words
    concat!(x); // only literals
    concat!(b"a"); // byte string
    line!(1); // takes no arguments
    assert!(); // expected an expression
    include_str!("absent.txt"); // cannot read
    cfg_select! { any() => {} } // no predicate
}

fn derives() {
    #[derive(Default)] enum Unmarked { A } // needs a `#[default]` variant
    #[derive(Default)] enum Tuple { #[default] A(u8) } // only a unit variant
    #[derive(Debug)] union Either { a: u8 } // cannot be derived for a union
}
