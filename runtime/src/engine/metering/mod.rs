//! Measures a run of a program with `#[profile]`. It changes nothing that the run does.
//!
//! Each executor has a `Meter` of its own, and takes no lock to count. A meter that is dropped
//! adds its figures to the run's `Recorder`, so a run that fails has them too. The result is a
//! `Recording`.

mod clock;
mod gauge;
mod meter;
mod recorder;
mod sample;

pub(crate) use gauge::Gauge;
pub(crate) use meter::Meter;
pub(crate) use recorder::Recorder;
