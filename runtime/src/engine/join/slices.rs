//! In a cluster, runs a long firing on one slice of its driver at a time.
//!
//! Between slices, results can leave for other processes and their results can come in, before
//! either pile up. Each slice is sized to take about `Tuning::slice_steps`, but is at most four
//! times as long as the slice before. If that target is 1,000 steps, and each group takes 10:
//!
//! ```text
//! groups in each slice   16, 64, 100, 100, ...
//! ```

use terrine_common::Error;
use terrine_plan::VersionId;

use super::driver::Driver;
use super::executor::Executor;
use super::runner::Runner;
use crate::storage::Groups;

impl Runner<'_> {
    #[cold]
    pub(super) fn fire_in_slices(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
    ) -> Result<(), Error> {
        let Some(courier) = self.courier.take() else {
            return Ok(());
        };
        let head = self.executor.context.plan[version].head;
        let result = self.slices(version, driver, &|executor| {
            courier.between_slices(head, executor)
        });
        self.courier = Some(courier);
        result
    }

    fn slices(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
        between: &dyn Fn(&mut Executor<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (plan, tuning, start) = (
            self.executor.context.plan,
            self.executor.context.tuning,
            self.steps,
        );
        if driver.rows() <= tuning.driver_pieces
            || !self.executor.is_worth_firing(plan[version].rule)
        {
            return self.fire_once(version, driver);
        }
        // The join order is chosen once, for the whole driver, and all slices use that order.
        let order = match plan[version].alternatives[..] {
            [_, ..] if !self.is_pinned => {
                self.orders.choose(version, driver, &mut self.executor)?
            }
            _ => version,
        };
        let cut = plan[order].enumerates.then(|| driver.cut(tuning)).flatten();
        let (mut length, mut last_pause) = (tuning.driver_pieces / 4, start);
        let was_pinned = std::mem::replace(&mut self.is_pinned, true);
        let mut fire = |mut groups: Groups<'_>| {
            while !groups.is_empty() {
                let (count, before) = (length.min(groups.len()), self.steps);
                self.fire_once(order, Driver::Groups(groups.slice(0..count)))?;
                groups = groups.slice(count..groups.len());
                let fitting = count as u64 * tuning.slice_steps / (self.steps - before).max(1);
                length = (fitting as usize).clamp(1, 4 * length);
                self.executor.allowance.check(self.steps - start)?;
                if self.steps - last_pause >= tuning.slice_steps / 2 {
                    last_pause = self.steps;
                    between(&mut self.executor)?;
                }
            }
            Ok(())
        };
        let result = cut
            .as_ref()
            .map_or(driver, Driver::of_list)
            .parts()
            .try_for_each(&mut fire);
        self.is_pinned = was_pinned;
        if order != version {
            self.orders.record(version, self.steps - start);
        }
        result
    }
}
