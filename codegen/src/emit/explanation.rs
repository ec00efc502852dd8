//! The rules as data, for the search for why a row is missing.

use super::bytes::{Bytes, encoded};
use super::emitter::Emitter;

impl Emitter<'_, '_> {
    pub(super) fn explanation(&self) -> Option<Bytes> {
        self.declared.header.explain.then(|| encoded!(0_usize))
    }
}
