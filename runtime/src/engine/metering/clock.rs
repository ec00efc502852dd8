//! Times pieces of work, which may be nested, and may take less time than reading the clock does.
//!
//! In a long series of tiny pieces only *bursts* are timed. Each piece in the *gap* between two
//! bursts is charged the mean of the latest burst. If an untimed piece proves to be large, that
//! piece is charged all the time that is unaccounted for since the last reading of the clock, which
//! was at most one gap ago.
//!
//! ```text
//! firings of one version    charged
//! 1 to 8                    as measured, with a mean of 300 ns
//! 9 to 256                  300 ns each, without reading the clock
//! 257 to 264                as measured, which gives the next mean
//! ```

use crate::clock::Instant;

/// The number of pieces in a burst. `GAP` is the number of untimed pieces between two bursts.
const BURST: u32 = 8;
const GAP: u32 = 248;

/// Pieces are tiny if their mean is below this many nanoseconds. Longer pieces are all timed,
/// because reading the clock then costs too little to matter.
const TINY: u64 = 2000;

/// A clock that shows only the nanoseconds not yet charged to any piece. So the time of a piece
/// excludes the time of the pieces nested within it.
pub(super) struct Clock {
    started: Instant,
    charged: u64,
    latest: i64,
    /// The nanoseconds that an empty piece would seem to take. Each measurement subtracts them.
    own_cost: u64,
}

/// Decides which pieces of one series are timed.
#[derive(Clone, Copy, Default)]
pub(super) struct Series {
    /// The number of pieces left in the present gap.
    untimed: u32,
    mean: u64,
    /// The number of pieces timed in the present burst. `sum` is their total time.
    timed: u32,
    sum: u64,
}

/// The start of a piece: the time that the clock showed, or `None` if the clock was not read.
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

    /// Starts a piece that belongs to no series, and so is always timed.
    pub fn start(&mut self) -> Lap {
        Lap(Some(self.read()))
    }

    /// Ends a piece, and returns the nanoseconds that are charged to the piece.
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
