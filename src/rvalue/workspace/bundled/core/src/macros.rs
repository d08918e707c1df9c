macro_rules! built_in {
    ($($name:ident)*) => {$(
        #[rustc_builtin_macro]
        #[macro_export]
        macro_rules! $name { () => {}; }
    )*};
}
built_in!(assert cfg column concat file format_args format_args_nl line stringify);

#[rustc_builtin_macro(core_panic)]
#[allow_internal_unstable(edition_panic)]
#[macro_export]
macro_rules! panic { () => {}; }

pub mod derives {
    macro_rules! derives {
        ($($name:ident)*) => {$(#[rustc_builtin_macro] pub macro $name($item:item) {})*};
    }
    derives!(derive Clone Copy Debug Default Eq Hash Ord PartialEq PartialOrd);
}

#[macro_export]
macro_rules! unreachable {
    () => { $crate::panicking::panic("internal error: entered unreachable code") };
    ($($message:tt)+) => { $crate::panic::panic_2021!($($message)+) };
}

#[macro_export]
macro_rules! todo {
    () => { $crate::panicking::panic("not yet implemented") };
    ($($message:tt)+) => { $crate::panic::panic_2021!($($message)+) };
}

#[macro_export]
macro_rules! unimplemented {
    () => { $crate::panicking::panic("not implemented") };
    ($($message:tt)+) => { $crate::panic::panic_2021!($($message)+) };
}

#[macro_export]
macro_rules! assert_eq {
    ($one:expr, $other:expr $(, $($message:tt)*)?) => {
        match (&$one, &$other) {
            (one, other) => $crate::assert!(*one == *other $(, $($message)*)?),
        }
    };
}

#[macro_export]
macro_rules! assert_ne {
    ($one:expr, $other:expr $(, $($message:tt)*)?) => {
        match (&$one, &$other) {
            (one, other) => $crate::assert!(!(*one == *other) $(, $($message)*)?),
        }
    };
}

#[macro_export]
macro_rules! debug_assert {
    ($($all:tt)*) => { if $crate::cfg!(debug_assertions) { $crate::assert!($($all)*); } };
}

#[macro_export]
macro_rules! matches {
    ($value:expr, $wanted:pat $(if $guard:expr)? $(,)?) => {
        match $value { $wanted $(if $guard)? => true, _ => false }
    };
}

#[macro_export]
macro_rules! write {
    ($sink:expr, $($format:tt)*) => { $sink.write_fmt($crate::format_args!($($format)*)) };
}

#[macro_export]
macro_rules! writeln {
    ($sink:expr $(,)?) => { $crate::write!($sink, "\n") };
    ($sink:expr, $($format:tt)*) => { $sink.write_fmt($crate::format_args_nl!($($format)*)) };
}

/// Calls a macro once for each type of a family.
macro_rules! for_each {
    (integer: $apply:ident) => {
        for_each!($apply: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
    (number: $apply:ident) => { for_each!(integer: $apply); for_each!($apply: f32 f64); };
    (scalar: $apply:ident) => { for_each!(number: $apply); for_each!($apply: bool char); };
    (tuple: $apply:ident) => { $apply!(); $apply!(A); $apply!(A B); $apply!(A B C); $apply!(A B C D); };
    ($apply:ident: $($each:ident)*) => { $($apply!($each);)* };
}
