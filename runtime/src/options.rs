//! Settings for one run or query.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use terrine_common::Mesh;

use crate::tuning::Tuning;

pub(crate) type Reporter = Arc<Mutex<dyn FnMut(&Progress) + Send>>;

/// Limits and settings for `run_with` and for a query's `_with` method.
///
/// A limit stops the work within about 100 ms, also inside one long join. The inputs stay whole,
/// the outputs are left empty, and the next run starts afresh.
///
/// ```
/// # use std::time::Duration;
/// let options = terrine::Options::new()
///     .timeout(Duration::from_secs(5))
///     .max_rows(10_000_000)
///     .threads(2);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_rows: Option<usize>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) cancel: Option<CancelToken>,
    pub(crate) threads: Option<usize>,
    pub(crate) reporter: Option<Reporter>,
    pub(crate) one_shot: bool,
    /// Set by a run in a cluster, which ends when any process fails.
    pub(crate) mesh: Option<Arc<dyn Mesh>>,
    /// Set by the command: the file that `--profile` will write after the outputs.
    pub(crate) profile: Option<std::path::PathBuf>,
    /// Set only by tests.
    pub(crate) tuning: Option<&'static Tuning>,
}

impl Options {
    pub(crate) fn tuning(&self) -> &'static Tuning {
        self.tuning.unwrap_or(&Tuning::RELEASED)
    }

    /// No limits, and the threads of the current rayon pool.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fails with [`ErrorKind::Timeout`](crate::ErrorKind::Timeout) after this long.
    pub fn timeout(mut self, duration: Duration) -> Self {
        self.timeout = Some(duration);
        self
    }

    /// Fails with [`ErrorKind::RowLimit`](crate::ErrorKind::RowLimit) once the relations that
    /// have rules hold more rows than this in all.
    pub fn max_rows(mut self, rows: usize) -> Self {
        self.max_rows = Some(rows);
        self
    }

    /// Fails with [`ErrorKind::MemoryLimit`](crate::ErrorKind::MemoryLimit) once the whole process
    /// has more bytes than this in physical memory. That is checked every few milliseconds, and a
    /// large table can double in between, so leave some room.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) once the token is
    /// cancelled. An `Arc<AtomicBool>` serves as a token too.
    pub fn cancel(mut self, token: impl Into<CancelToken>) -> Self {
        self.cancel = Some(token.into());
        self
    }

    /// Uses this many threads, the calling one included; 0 means those of the current rayon pool.
    /// Without the `parallel` feature, or with `#[sequential]`, there is always one.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = Some(count).filter(|&count| count > 0);
        self
    }

    /// Calls `report` after each stratum and about ten times a second, on any of the threads.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + Send + 'static) -> Self {
        self.reporter = Some(Arc::new(Mutex::new(report)));
        self
    }

    /// Frees each relation and index as soon as nothing needs it, and keeps only the outputs.
    /// The next run then starts afresh instead of continuing.
    pub fn one_shot(mut self) -> Self {
        self.one_shot = true;
        self
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("timeout", &self.timeout)
            .field("max_rows", &self.max_rows)
            .field("max_memory", &self.max_memory)
            .field("cancel", &self.cancel)
            .field("threads", &self.threads)
            .field("one_shot", &self.one_shot)
            .finish_non_exhaustive()
    }
}

/// Stops a run from another thread. Clones share one state, and it stays cancelled.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops every run that has this token.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether `cancel` was called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl From<Arc<AtomicBool>> for CancelToken {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}

/// How far a run has come. `Display` gives it as one line.
#[derive(Clone, Debug)]
pub struct Progress {
    pub(crate) stratum: usize,
    pub(crate) strata: usize,
    pub(crate) relation: &'static str,
    pub(crate) rows: usize,
    pub(crate) elapsed: Duration,
}

impl Progress {
    /// The rows derived so far.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The time since the run began.
    #[must_use]
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (stratum, strata, relation) = (self.stratum, self.strata, self.relation);
        write!(f, "stratum {stratum} of {strata} ({relation}): ")?;
        write!(f, "{} rows in {:.1?}", self.rows, self.elapsed)
    }
}
