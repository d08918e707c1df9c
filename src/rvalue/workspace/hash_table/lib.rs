//! The table behind std's `HashMap` and `HashSet`, in place of the `hashbrown` crate, whose source
//! most installations lack. It has only what std's wrappers call.
//!
//! The analysis sees these types too, so they keep what a user can observe of the real ones: the
//! table's size, variance, auto traits, which types have destructors, and what those may touch.

#![no_std]
#![feature(allocator_api, dropck_eyepatch)]

extern crate alloc;

pub mod hash_map;
pub mod hash_set;
mod table;

pub enum TryReserveError {
    CapacityOverflow,
    AllocError { layout: core::alloc::Layout },
}
