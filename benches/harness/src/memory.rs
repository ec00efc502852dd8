//! Peak resident memory, as Linux reports it. Elsewhere it is unknown.

use std::fs;

/// The peak of a running process.
pub fn peak_kilobytes(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    value.split_whitespace().next()?.parse().ok()
}

/// Lowers this process's peak to its present size, so that the loader's text does not count.
pub fn reset_peak() {
    // Where this fails, the peak includes loading, for every engine alike.
    let _ = fs::write("/proc/self/clear_refs", "5");
}
