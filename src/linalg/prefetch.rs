//! Asking for memory before it is needed.

/// Bytes in a line of the cache.
pub const CACHE_LINE: usize = 64;
/// The most lines to ask for at once: 16 kB, which fits in a first-level cache.
const PREFETCHED_LINES: usize = 256;

/// Asks the processor to start fetching `values`, which are needed soon.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    for line in values
        .chunks(CACHE_LINE / size_of::<T>())
        .take(PREFETCHED_LINES)
    {
        prefetch_beyond(&line[0], 0);
    }
    // Values that start within a line may end in one more.
    if let Some(last) = values.last() {
        prefetch_beyond(last, 0);
    }
}

/// Asks for whatever lies so many `places` after `value`, if anything does.
#[inline(always)]
pub fn prefetch_beyond<T>(value: &T, places: usize) {
    let address = std::ptr::from_ref(value).wrapping_add(places);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks for `address` to be brought into the second-level cache, where it does not push out what is in use.
#[inline(always)]
pub fn prefetch_far(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as above.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
