//! The range of words that some keys lie in, and the *origin* of an array for those keys: the key
//! that position 0 stands for.
//!
//! ```text
//! keys                                     origin   length
//! 30 to 130                                0        131
//! 1,000 to 1,100                           1,000    101
//! 1,000 to 1,100, and lower keys may come  950      151
//! ```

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

    /// The largest key minus the least. At least one key must have been added.
    #[inline]
    pub fn width(self) -> u32 {
        self.largest - self.least
    }

    /// The length of an array that starts at `origin` and holds all the keys. `None` if a key is
    /// below `origin`.
    #[inline(always)]
    pub fn places_from(self, origin: u32) -> Option<usize> {
        (origin <= self.least)
            .then(|| (self.largest.saturating_sub(origin) as usize).saturating_add(1))
    }

    /// The origin and the length of an array for the keys, of which there must be at least one. The
    /// origin is zero if the least key is near zero. Otherwise, if lower keys may come
    /// (`may_fall`), the origin leaves a margin so that the array seldom has to move.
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
