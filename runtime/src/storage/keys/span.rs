//! The stretch of words that some keys lie in, and where an array for them starts.

#[derive(Clone, Copy)]
pub(crate) struct KeySpan {
    least: u32,
    largest: u32,
}

impl Default for KeySpan {
    fn default() -> Self {
        Self {
            least: u32::MAX,
            largest: 0,
        }
    }
}

impl KeySpan {
    #[inline(always)]
    pub fn add(&mut self, word: u32) {
        (self.least, self.largest) = (self.least.min(word), self.largest.max(word));
    }

    /// From the least key to the largest, which are not none.
    #[inline]
    pub fn width(self) -> u32 {
        self.largest - self.least
    }

    /// The length of an array from `origin` that holds the keys, if none is below that.
    #[inline(always)]
    pub fn places_from(self, origin: u32) -> Option<usize> {
        (origin <= self.least)
            .then(|| (self.largest.saturating_sub(origin) as usize).saturating_add(1))
    }

    /// The origin and the length of an array for keys, which are not none. It starts at zero if
    /// that is near, and with a margin if the keys `may_fall`, so that they move it seldom.
    pub fn array(self, may_fall: bool) -> (u32, usize) {
        let width = self.width();
        let origin = match self.least {
            least if least <= width / 2 => 0,
            least if may_fall => least - width / 2,
            least => least,
        };
        (origin, ((self.largest - origin) as usize).saturating_add(1))
    }
}
