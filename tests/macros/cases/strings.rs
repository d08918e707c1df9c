// Each constant expands to the string literal in the comment above it.
#![allow(unused, non_upper_case_globals, non_camel_case_types)]
#![feature(decl_macro, macro_metavar_expr, macro_metavar_expr_concat)]

macro_rules! kind {
    (@block $x:block) => { "block" };
    (@expr $x:expr) => { "expr" };
    (@expr_2021 $x:expr_2021) => { "expr_2021" };
    (@ident $x:ident) => { "ident" };
    (@item $x:item) => { "item" };
    (@lifetime $x:lifetime) => { "lifetime" };
    (@literal $x:literal) => { "literal" };
    (@meta $x:meta) => { "meta" };
    (@pat $x:pat) => { "pat" };
    (@pat_param $x:pat_param) => { "pat_param" };
    (@path $x:path) => { "path" };
    (@stmt $x:stmt) => { "stmt" };
    (@tt $x:tt) => { "tt" };
    (@ty $x:ty) => { "ty" };
    (@vis $x:vis ,) => { "vis" };
    ($($x:tt)*) => { "-" };
}
macro_rules! kinds {
    ($($kind:ident [$($x:tt)*])*) => { concat!($(kind!(@$kind $($x)*), " "),*) };
}

// "block expr item meta path stmt ty "
const fragments: &str = kinds! {
    block [{ 1; }] expr [a::<B, C>(1) + |x, y| 2] item [#[a] pub struct A<T>(T);]
    meta [a::b = 1 + 2] path [a::B<C>] stmt [let x: u8 = 1] ty [&'a dyn Fn(u8) -> u8]
};
// "ident ident - - "
const identifiers: &str = kinds!(ident [fn] ident [r#fn] ident [_] ident ['a]);
// "literal literal literal - lifetime "
const literals: &str = kinds!(literal [-1] literal [true] literal [b"a"] literal [a] lifetime ['_]);
// "expr - expr - - "
const expressions_by_edition: &str =
    kinds!(expr [_] expr_2021 [_] expr [const { 1 }] expr_2021 [const { 1 }] expr [let a = b]);
// "pat - pat "
const patterns: &str = kinds!(pat [A | B] pat_param [A | B] pat [| A]);
// "vis vis - "
const visibilities: &str = kinds!(vis [,] vis [pub(in a::b),] vis [pub(u8),]);
// "tt tt - - "
const token_trees: &str = kinds!(tt [>>=] tt [(a b)] tt [> >] tt []);
// "- - "
const leftover_tokens: &str = kinds!(expr [a b] ty [u8 u8]);

macro_rules! forward {
    (expr $x:expr) => { kinds!(expr [$x] tt [$x] ident [$x] literal [$x] pat [$x]) };
    (ident $x:ident) => { kinds!(ident [$x] ty [$x]) };
    (ty $x:ty) => { kinds!(ty [$x] path [$x] ident [$x] expr [$x]) };
    (literal $x:literal) => { kinds!(literal [$x] expr [$x] pat [$x]) };
    (vis $x:vis,) => { kinds!(vis [$x,] tt [$x]) };
}
// "expr tt - literal pat "
const forwarded_expression: &str = forward!(expr -1);
// "ident ty "
const forwarded_identifier: &str = forward!(ident a);
// "ty path - - "
const forwarded_type: &str = forward!(ty a);
// "literal expr pat "
const forwarded_literal: &str = forward!(literal 1);
// "vis tt "
const forwarded_empty_visibility: &str = forward!(vis,);

macro_rules! one { (1) => { "token" }; ($x:tt) => { "opaque" } }
macro_rules! to_one { ($x:expr, $y:tt) => { concat!(one!($x), " ", one!($y)) } }
// "opaque token"
const a_fragment_is_not_its_tokens: &str = to_one!(1, 1);

macro_rules! raw { (r#a) => { "raw" }; (a) => { "plain" } }
// "plainraw"
const raw_identifiers_differ: &str = concat!(raw!(a), raw!(r#a));

macro_rules! delimiter { (()) => { "round" }; ([]) => { "square" }; ({}) => { "curly" } }
// "squarecurly"
const only_inner_delimiters_count: &str = concat!(delimiter! {[]}, delimiter![{}]);

macro_rules! list {
    ($($x:literal),+ $(,)?) => { concat!($($x),+) };
    () => { "empty" };
    ($($x:tt)*) => { "-" };
}
// "12 12 empty - -"
const separators: &str =
    concat!(list!(1, 2), " ", list!(1, 2,), " ", list!(), " ", list!(,), " ", list!(1,,));

macro_rules! table {
    ($prefix:literal $($row:literal [$($cell:literal)*])*) => {
        concat!($($($prefix, $row, $cell,)* ";"),*)
    };
}
// ".a1.a2;;.c3;"
const nested_repetitions: &str = table!("." "a" [1 2] "b" [] "c" [3]);

macro_rules! zip { ($($a:literal)* ; $($b:literal)*) => { concat!($($a, $b),*) } }
// "1a2b"
const repetitions_in_step: &str = zip!(1 2; 'a' 'b');

macro_rules! given_back {
    (1 $(a)* a b) => { "1" };
    (2 $(x $(y)*)* y z) => { "2" };
    (3 $($n:literal $(,)?);* , end) => { concat!($($n),*) };
    (4 $([a])* [a] $rest:ident) => { stringify!($rest) };
}
// "1234five"
const rounds_are_given_back: &str = concat!(
    given_back!(1 a a a b), given_back!(2 x y x y y z), given_back!(3 3,; 4, end),
    given_back!(4 [a] [a] five)
);

macro_rules! angled { ($name:ident < $inner:ty > $($rest:tt)*) => { stringify!($inner $($rest)*) } }
// "B<C>"
const type_ends_inside_a_token: &str = angled!(A<B<C>>);

macro_rules! reverse {
    ([] $($done:tt)*) => { concat!($($done),*) };
    ([$first:tt $($rest:tt)*] $($done:tt)*) => { reverse!([$($rest)*] $first $($done)*) };
}
// "4321"
const muncher: &str = reverse!([1 2 3 4]);

macro_rules! docs { ($(#[doc = $text:literal])* $name:ident) => { concat!($($text),*) } }
// " one two "
const doc_comments: &str = docs!(
    /// one
    /** two */
    a
);

macro_rules! define {
    ($name:ident $dollar:tt $outer:tt) => {
        macro_rules! $name { ($dollar($dollar x:tt)*) => { concat!($outer, $dollar($dollar x),*) } }
    };
}
define!(defined $ 0);
// "012"
const macro_that_a_macro_wrote: &str = defined!(1 2);

macro_rules! define_pair {
    ($name:ident $dollar:tt $theirs:ident) => {
        macro_rules! $name { ($x:tt $dollar $theirs:tt) => { concat!($dollar $theirs, $x) } }
    };
}
define_pair!(swap $ x);
// "21"
const metavariables_are_hygienic: &str = swap!(1 2);

macro single($x:literal) { concat!($x, $x) }
macro several { (a) => { "A" }, (b) => { "B" }, }
// "11B"
const macro_items: &str = concat!(single!(1), several!(b));

macro_rules! counted {
    ($([$($x:tt)*])*) => {
        concat!(${count($x)}, ${count($x, 1)}, $(" ", ${count($x)}, ":",
            $(${ignore($x)} ${index(1)}, ${index()}, ${len()},)*)*)
    };
}
// "32 2:002012 1:101"
const metavariable_expressions: &str = counted!([a b] [c]);
macro_rules! joined { ($a:ident $b:literal) => { stringify!(${concat($a, _and_, $b, "2")}) } }
// "x_and_y2"
const concatenated_identifier: &str = joined!(x "y");

// "1-2.01e3atrue16\"\n"
const concatenated_literals: &str = concat!(1u8, -2.0, 1e3f32, 'a', true, 0x10, r#"""#, "\n",);
// "a + b(c, [d]) \"e\\n\""
const stringified: &str = stringify!(a  +  b(c, [d]) "e\n");
macro_rules! own_text { ($($x:tt)*) => { stringify!(a::b(!c) $($x)*) } }
// "a :: b(! c) d::e"
const stringified_in_a_macro: &str = own_text!(d::e);
// "true false"
const configuration: &str = concat!(cfg!(all()), " ", cfg!(any(),));
// "second"
const selected: &str = cfg_select! { any() => { "first" } all() => "second", _ => "third" };
// "fallback"
const selected_fallback: &str = cfg_select! { false => "first", _ => { "fallback" } };

macro_rules! position { () => { concat!(line!(), ":", column!()) } }
// "182:43"
const position_of_the_outer_call: &str = (position!());

mod inner {
    // "strings::inner"
    const module: &str = module_path!();
}
// "strings.rs"
const file: &str = file!();
// "concat!(1, 2)\n"
const included_text: &str = include_str!(concat!("included", ".in"));
// "12"
const included_code: &str = include!("included.in");
