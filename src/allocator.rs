//! The allocator. A run makes many small allocations on several threads, and glibc grows each thread's heap by one
//! system call for every few pages.

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::{c_int, c_long};

use mimalloc::MiMalloc;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// mimalloc, less its slower calls for alignments that every block has anyway.
struct Allocator;

/// `mi_option_purge_delay` in mimalloc.h, which keeps its options' numbers from version to version.
const PURGE_DELAY: c_int = 15;

unsafe extern "C" {
    safe fn mi_option_set(option: c_int, value: c_long);
    safe fn mi_malloc(size: usize) -> *mut u8;
    fn mi_realloc(block: *mut u8, size: usize) -> *mut u8;
}

fn is_usual(layout: Layout) -> bool {
    layout.align() <= size_of::<usize>()
}

// SAFETY: each block of mimalloc is a whole number of words and lies on a word, and `mi_free` takes a block from any
// of its calls.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_usual(layout) { mi_malloc(layout.size()) } else { unsafe { MiMalloc.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { if is_usual(layout) { mi_realloc(block, size) } else { MiMalloc.realloc(block, layout, size) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// Keeps mimalloc from giving its memory back piece by piece, just before the system takes all of it.
pub fn prepare_for_exit() {
    mi_option_set(PURGE_DELAY, -1);
}
