//! Measures a run of a program with `#[profile]`. Measuring changes nothing that the run does.
//!
//! Each executor has a `Meter` of its own, so that counting takes no lock. When a meter is dropped
//! it adds its figures to the run's `Recorder`, so a run that fails has figures too. The result is
//! a `Recording`.
//!
//! ```text
//! meter of thread 1    path(x, z) :- path(x, y), edge(y, z)    3 firings, 40 derivations
//! meter of thread 2    the same version                        2 firings, 25 derivations
//! recording            the same version                        5 firings, 65 derivations
//! ```

mod clock;
mod gauge;
mod meter;
mod recorder;
mod sample;

pub(crate) use gauge::Gauge;
pub(crate) use meter::Meter;
pub(crate) use recorder::Recorder;
