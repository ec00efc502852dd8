//! The clock of timeouts, progress reports and profiles.
//!
//! WebAssembly in a browser or in Node has no clock of its own, and reading the standard one panics.
//! There, each reading counts as a microsecond. A run with a timeout reads the clock once in about
//! that much work, so it still ends, though not at the exact time.

pub(crate) const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub use std::time::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use counted::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod counted {
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::time::Duration;

    static READINGS: AtomicU64 = AtomicU64::new(0);

    #[derive(Clone, Copy)]
    pub struct Instant(u64);

    impl Instant {
        pub fn now() -> Self {
            Self(READINGS.fetch_add(1, Ordering::Relaxed))
        }

        pub fn elapsed(&self) -> Duration {
            Duration::from_micros(Self::now().0 - self.0)
        }
    }
}
