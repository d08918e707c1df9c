// cfg! and #[cfg] test the target's architecture, system, environment and atomics.
macro_rules! first_match {
    ($key:ident: $($value:literal),+) => {
        $(if cfg!($key = $value) { $value } else)+ { "other" }
    };
}

#[cfg(windows)]
const NEWLINE: &str = "\r\n";
#[cfg(not(windows))]
const NEWLINE: &str = "\n";

pub const ARCH: &str = first_match!(target_arch: "x86", "x86_64", "arm", "powerpc64", "wasm32", "msp430");
pub const SYSTEM: &str = first_match!(target_os: "linux", "windows", "none", "unknown");
pub const ENVIRONMENT: &str = first_match!(target_env: "gnu", "msvc", "musl");
pub const VENDOR: &str = first_match!(target_vendor: "pc", "apple", "unknown");
pub const FAMILIES: [bool; 3] = [cfg!(unix), cfg!(target_family = "windows"), cfg!(target_family = "wasm")];
pub const ATOMICS: [bool; 3] = [cfg!(target_has_atomic = "8"), cfg!(target_has_atomic = "64"), cfg!(target_has_atomic = "ptr")];
pub const BIG_64: bool = cfg!(all(target_endian = "big", target_pointer_width = "64"));
pub const LINE_ENDING: &str = NEWLINE;
