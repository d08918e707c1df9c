//! In place of the `libc` crate, whose source installations lack: those of its types that lie in
//! std's own, and the error numbers. Whatever else std takes from it is unknown.

#![no_std]
#![allow(non_camel_case_types)]

pub use core::ffi::{
    c_char, c_double, c_float, c_int, c_long, c_longlong, c_schar, c_short, c_uchar, c_uint,
    c_ulong, c_ulonglong, c_ushort, c_void,
};

pub type size_t = usize;
pub type ssize_t = isize;

#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd", target_vendor = "apple"))]
mod unix {
    use super::*;

    pub type pid_t = i32;
    pub type uid_t = u32;
    pub type gid_t = u32;
    pub type socklen_t = u32;

    #[cfg(target_os = "linux")]
    pub type mode_t = u32;
    #[cfg(any(target_os = "freebsd", target_vendor = "apple"))]
    pub type mode_t = u16;

    #[cfg(not(target_env = "musl"))]
    pub type pthread_t = c_ulong;
    #[cfg(target_env = "musl")]
    pub type pthread_t = *mut c_void;

    #[cfg(target_vendor = "apple")]
    #[repr(C)]
    pub struct pthread_mutex_t([c_long; 8]);
    #[cfg(target_vendor = "apple")]
    #[repr(C)]
    pub struct pthread_cond_t([c_long; 6]);

    #[repr(C)]
    #[derive(Clone, Copy)]
    pub struct iovec {
        pub iov_base: *mut c_void,
        pub iov_len: size_t,
    }
}

#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd", target_vendor = "apple"))]
pub use unix::*;

macro_rules! numbers {
    ($($name:ident = $value:literal),*) => { $(pub const $name: c_int = $value;)* };
}

#[cfg(unix)]
numbers! {
    EXIT_SUCCESS = 0, EXIT_FAILURE = 1, STDIN_FILENO = 0, STDOUT_FILENO = 1, STDERR_FILENO = 2
}

#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
numbers! {
    E2BIG = 7, EACCES = 13, EBADF = 9, EBUSY = 16, EEXIST = 17, EFBIG = 27, EINTR = 4,
    EINVAL = 22, EIO = 5, EISDIR = 21, EMFILE = 24, EMLINK = 31, ENFILE = 23, ENOENT = 2,
    ENOMEM = 12, ENOSPC = 28, ENOTDIR = 20, EPERM = 1, EPIPE = 32, EROFS = 30, ESPIPE = 29,
    ETXTBSY = 26, EXDEV = 18
}

#[cfg(all(
    any(target_os = "linux", target_os = "android"),
    not(any(target_arch = "mips", target_arch = "mips64", target_arch = "sparc", target_arch = "sparc64"))
))]
numbers! {
    EADDRINUSE = 98, EADDRNOTAVAIL = 99, EAGAIN = 11, ECONNABORTED = 103, ECONNREFUSED = 111,
    ECONNRESET = 104, EDEADLK = 35, EDQUOT = 122, EHOSTUNREACH = 113, EINPROGRESS = 115,
    ELOOP = 40, ENAMETOOLONG = 36, ENETDOWN = 100, ENETUNREACH = 101, ENOSYS = 38, ENOTCONN = 107,
    ENOTEMPTY = 39, EOPNOTSUPP = 95, ESTALE = 116, ETIMEDOUT = 110, EWOULDBLOCK = 11
}

#[cfg(target_vendor = "apple")]
numbers! {
    EADDRINUSE = 48, EADDRNOTAVAIL = 49, EAGAIN = 35, ECONNABORTED = 53, ECONNREFUSED = 61,
    ECONNRESET = 54, EDEADLK = 11, EDQUOT = 69, EHOSTUNREACH = 65, EINPROGRESS = 36, ELOOP = 62,
    ENAMETOOLONG = 63, ENETDOWN = 50, ENETUNREACH = 51, ENOSYS = 78, ENOTCONN = 57,
    ENOTEMPTY = 66, EOPNOTSUPP = 102, ESTALE = 70, ETIMEDOUT = 60, EWOULDBLOCK = 35
}
