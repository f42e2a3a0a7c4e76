//! What the machine's memory offers: how much is free, huge pages and prefetching.

mod cgroup;

use sysinfo::System;

/// Bytes that this process can still take, within its control groups' and its own limits.
pub fn available() -> f64 {
    let machine = System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    let limits = [machine, cgroup::available(), address_space_limit()];
    // Zero means that the platform does not say.
    limits
        .into_iter()
        .flatten()
        .filter(|&bytes| bytes > 0)
        .min()
        .map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// Whether so many more `bytes` fit in memory. Asking the system takes a while, so small amounts are assumed to fit.
pub fn has_room_for(bytes: usize) -> bool {
    bytes < 10_000_000 || bytes as f64 <= available()
}

fn address_space_limit() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    None
}

/// A vector of `length` copies of `value`, on huge pages if it is large and the system has them.
pub fn large_vec<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = items.as_mut_ptr() as *mut u8;
        let skipped = start.align_offset(HUGE_PAGE);
        let whole_pages = (length * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE;
        if whole_pages > 0 {
            let start = start.wrapping_add(skipped).cast();
            let advice = rustix::mm::Advice::LinuxHugepage;
            // Random access to a large table otherwise misses the TLB each time;
            // docs/performance.md has the gain.
            // SAFETY: the range lies inside the allocation, and this advice changes no contents.
            #[allow(unsafe_code)]
            let _ = unsafe { rustix::mm::madvise(start, whole_pages * HUGE_PAGE, advice) };
        }
    }
    items.resize(length, value);
    items
}

/// Starts loading `item` into the processor's cache.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    // Lets the memory accesses of several requests overlap; docs/performance.md has the gain.
    // SAFETY: a prefetch of any address has no effect that a program can observe, and every x86-64
    // processor has SSE.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(item.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
