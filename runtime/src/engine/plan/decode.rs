//! Holds a plan's bytes until it is first needed.

use std::sync::OnceLock;

use super::read::read;
use super::tables::Plan;

/// A plan as generated code has it.
pub struct EncodedPlan {
    bytes: &'static &'static [u8],
    plan: OnceLock<Plan>,
}

impl EncodedPlan {
    #[must_use]
    pub const fn new(bytes: &'static &'static [u8]) -> Self {
        Self {
            bytes,
            plan: OnceLock::new(),
        }
    }

    pub fn get(&self) -> &Plan {
        self.plan.get_or_init(|| read(&mut { *self.bytes }))
    }
}
