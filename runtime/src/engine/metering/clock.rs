//! Times pieces of work, which may be nested, and may be shorter than a reading of the clock.
//!
//! Of a long series of tiny pieces only *bursts* are timed, and the others are taken to last the
//! latest burst's mean. One of those that proves large gets all the time that is unaccounted for
//! since the last reading, which was at most a gap ago.

use crate::clock::Instant;

/// The pieces in a burst, and those between two bursts.
const BURST: u32 = 8;
const GAP: u32 = 248;

/// In nanoseconds. For longer pieces, reading the clock costs too little to matter.
const TINY: u64 = 2000;

/// It shows the nanoseconds that no piece has been charged, so a piece excludes those within it.
pub(super) struct Clock {
    started: Instant,
    charged: u64,
    latest: i64,
    /// What a piece with no work in it would seem to take.
    own_cost: u64,
}

/// Decides which pieces of one series are timed.
#[derive(Clone, Copy, Default)]
pub(super) struct Series {
    /// The pieces that are left of a gap.
    untimed: u32,
    mean: u64,
    /// The pieces of the burst so far, and their time.
    timed: u32,
    sum: u64,
}

/// The start of a piece: what the clock showed, if it was read.
#[derive(Clone, Copy)]
pub(crate) struct Lap(Option<i64>);

impl Clock {
    pub fn new() -> Self {
        let costs = (0..BURST).map(|_| Instant::now().elapsed().as_nanos() as u64);
        Self {
            own_cost: costs.min().unwrap_or(0),
            started: Instant::now(),
            charged: 0,
            latest: 0,
        }
    }

    #[inline(never)]
    fn read(&mut self) -> i64 {
        self.latest = self.started.elapsed().as_nanos() as i64 - self.charged as i64;
        self.latest
    }

    /// Starts a piece that is timed in any case.
    pub fn start(&mut self) -> Lap {
        Lap(Some(self.read()))
    }

    /// Gives the piece's nanoseconds.
    pub fn stop(&mut self, lap: Lap) -> u64 {
        let start = lap.0.unwrap_or(self.latest);
        let time = ((self.read() - start).max(0) as u64).saturating_sub(self.own_cost);
        self.charged += time;
        self.latest -= time as i64;
        time
    }

    #[inline(always)]
    pub fn start_in(&mut self, series: &Series) -> Lap {
        Lap((series.untimed == 0).then(|| self.read()))
    }

    #[inline(always)]
    pub fn stop_in(&mut self, series: &mut Series, lap: Lap, is_large: bool) -> u64 {
        if series.untimed == 0 || is_large {
            return self.stop_timed(series, lap, is_large);
        }
        series.untimed -= 1;
        self.charged += series.mean;
        series.mean
    }

    #[inline(never)]
    fn stop_timed(&mut self, series: &mut Series, lap: Lap, is_large: bool) -> u64 {
        let time = self.stop(lap);
        if is_large {
            series.untimed = 0;
            return time;
        }
        (series.timed, series.sum) = (series.timed + 1, series.sum + time);
        if series.timed == BURST {
            let mean = series.sum / u64::from(BURST);
            *series = Series {
                untimed: if mean < TINY { GAP } else { 0 },
                mean,
                ..Series::default()
            };
        }
        time
    }
}
