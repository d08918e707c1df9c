#[rustc_macro_transparency = "semiopaque"]
pub macro panic_2021 {
    () => { $crate::panicking::panic("explicit panic") },
    ($($format:tt)+) => {{ $crate::panicking::panic_fmt($crate::format_args!($($format)+)); }},
}

#[rustc_macro_transparency = "semiopaque"]
pub macro panic_2015 {
    ($message:literal $(,)?) => { $crate::panicking::panic($message) },
    ($($format:tt)*) => { $crate::panic::panic_2021!($($format)*) },
}

pub mod panicking {
    use crate::fmt::Arguments;

    #[lang = "panic"]
    pub const fn panic(message: &'static str) -> !;
    #[lang = "panic_fmt"]
    pub const fn panic_fmt(message: Arguments<'_>) -> !;
    #[lang = "const_panic_fmt"]
    pub const fn const_panic_fmt(message: Arguments<'_>) -> ! {
        panic(message.text)
    }
}
