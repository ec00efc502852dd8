//! Brings what the next lookups will read into the cache.
//!
//! A lookup reads up to four places, of which each tells where the next is. Done in turn, lookups
//! wait for one miss after another. So each place is asked for over a whole window of keys first.

const CHUNKS_PER_LINE: usize = 8;

/// Asks for the cache line of `place`, without waiting for it. Other processors than x86-64 get a
/// plain load, with which the sparsest workloads take 1.15 to 1.6 times as long.
#[inline(always)]
pub(crate) fn prefetch<T: Copy>(place: Option<&T>) {
    if cfg!(all(target_arch = "x86_64", target_feature = "sse")) {
        prefetch_place(place);
    } else {
        std::hint::black_box(place.copied());
    }
}

/// The same for what cannot be copied. On other processors it does nothing.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch_place<T>(place: Option<&T>) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    if let Some(place) = place {
        // SAFETY: the call is unsafe only because it needs SSE, which the line above requires. It
        // is a hint, which reads and writes nothing, and the address is that of a live reference.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(place).cast());
        }
    }
}

/// Asks for the start of a set, from where the processor reads ahead by itself.
#[inline(always)]
pub(crate) fn prefetch_start(chunks: &[[u32; 2]]) {
    prefetch(chunks.first());
    prefetch(chunks.get(CHUNKS_PER_LINE).or(chunks.last()));
}

/// Asks for a set that will be searched: all of it, or the `lines` that searches read first.
#[inline(always)]
pub(crate) fn prefetch_spread(chunks: &[[u32; 2]], lines: usize) {
    let (mut at, step) = (0, (chunks.len() >> lines.ilog2()).max(CHUNKS_PER_LINE));
    while let chunk @ Some(_) = chunks.get(at) {
        prefetch(chunk);
        at += step;
    }
    prefetch(chunks.last());
}
