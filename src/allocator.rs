//! The allocator. A run makes many small allocations on several threads, and glibc grows each thread's heap by one
//! system call for every few pages.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_long};
use std::sync::LazyLock;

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

/// mimalloc takes the thread that loads it for one that never ends. If that is a worker's, the next thread to get its
/// id crashes. So it serves only where the main thread loaded the addon, which is where the first allocation is made.
static IS_SAFE: LazyLock<bool> = LazyLock::new(is_main_thread);

fn is_main_thread() -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: both calls only ask.
    return unsafe { libc::syscall(libc::SYS_gettid) == c_long::from(libc::getpid()) };
    #[cfg(target_os = "macos")]
    // SAFETY: the call only asks.
    return unsafe { libc::pthread_main_np() == 1 };
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    false
}

fn is_usual(layout: Layout) -> bool {
    layout.align() <= size_of::<usize>()
}

// SAFETY: each block of mimalloc is a whole number of words and lies on a word, and `mi_free` takes a block from any
// of its calls. One allocator serves for the whole life of the process.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match (*IS_SAFE, is_usual(layout)) {
            (true, true) => mi_malloc(layout.size()),
            (true, false) => unsafe { MiMalloc.alloc(layout) },
            (false, _) => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { if *IS_SAFE { MiMalloc.alloc_zeroed(layout) } else { System.alloc_zeroed(layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (*IS_SAFE, is_usual(layout)) {
            (true, true) => unsafe { mi_realloc(block, size) },
            (true, false) => unsafe { MiMalloc.realloc(block, layout, size) },
            (false, _) => unsafe { System.realloc(block, layout, size) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if *IS_SAFE { MiMalloc.dealloc(block, layout) } else { System.dealloc(block, layout) } }
    }
}

/// Keeps mimalloc from giving its memory back piece by piece, just before the system takes all of it.
pub fn prepare_for_exit() {
    mi_option_set(PURGE_DELAY, -1);
}
