//! Brings the memory that the next lookups will read into the cache.
//!
//! A lookup reads up to four places, and each place holds the address of the next. Lookups that are
//! done one at a time therefore wait for one cache miss after another. So callers take a *window*
//! of keys, and prefetch one kind of place for all of them before going on to the next kind:
//!
//! ```text
//! pass 1   the directory's buckets for keys 1 to 32     32 misses overlap
//! pass 2   the slots that those buckets point to        32 misses overlap
//! pass 3   the records that those slots name            32 misses overlap
//! pass 4   the sets of those records                    32 misses overlap
//! ```

const CHUNKS_PER_LINE: usize = 8;

/// Prefetches the cache line of `place`, without waiting for it. Processors other than x86-64 get a
/// plain load, with which the sparsest workloads take 1.15 to 1.6 times as long.
#[inline(always)]
pub(crate) fn prefetch<T: Copy>(place: Option<&T>) {
    if cfg!(all(target_arch = "x86_64", target_feature = "sse")) {
        prefetch_place(place);
    } else {
        std::hint::black_box(place.copied());
    }
}

/// Like `prefetch`, for a type that is not `Copy`. Does nothing on processors other than x86-64.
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

/// Prefetches the start of a set that will be scanned. The processor reads ahead from there by
/// itself.
#[inline(always)]
pub(crate) fn prefetch_start(chunks: &[[u32; 2]]) {
    prefetch(chunks.first());
    prefetch(chunks.get(CHUNKS_PER_LINE).or(chunks.last()));
}

/// Prefetches a set that will be searched: the whole set if it is short, and otherwise about
/// `lines` evenly spaced cache lines, which are where binary searches read first.
#[inline(always)]
pub(crate) fn prefetch_spread(chunks: &[[u32; 2]], lines: usize) {
    let (mut at, step) = (0, (chunks.len() >> lines.ilog2()).max(CHUNKS_PER_LINE));
    while let chunk @ Some(_) = chunks.get(at) {
        prefetch(chunk);
        at += step;
    }
    prefetch(chunks.last());
}
