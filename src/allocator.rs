//! The allocator. A run makes many small allocations on several threads, and glibc grows each thread's heap by one
//! system call for every few pages.

use std::ffi::{c_int, c_long};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in mimalloc.h, which keeps its options' numbers from version to version.
const PURGE_DELAY: c_int = 15;

unsafe extern "C" {
    safe fn mi_option_set(option: c_int, value: c_long);
}

/// Keeps mimalloc from giving its memory back piece by piece, just before the system takes all of it.
pub fn prepare_for_exit() {
    mi_option_set(PURGE_DELAY, -1);
}
