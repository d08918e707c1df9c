//! Stands in for the `cfg-if` crate, which std used up to 1.90 and whose source it does not ship.
#![no_std]

#[macro_export]
macro_rules! cfg_if {
    (if #[cfg($($test:tt)*)] { $($then:tt)* }) => {
        #[cfg(all($($test)*))]
        $crate::cfg_if! { { $($then)* } }
    };
    (if #[cfg($($test:tt)*)] { $($then:tt)* } else $($rest:tt)+) => {
        #[cfg(all($($test)*))]
        $crate::cfg_if! { { $($then)* } }
        #[cfg(not(all($($test)*)))]
        $crate::cfg_if! { $($rest)+ }
    };
    ({ $($chosen:tt)* }) => { $($chosen)* };
}
