//! Divides the column that a recursion never changes into ranges, one for each process.
//!
//! In `path(x, z) :- path(x, y), edge(y, z)`, a derived row has the same `x` as its premise, so the
//! row stays in the same process. The bounds are quantiles of a sample of the seeds' rows, taken by
//! blocks of 32 words. With two processes:
//!
//! ```text
//! sampled blocks of x    0, 0, 1, 4, 4, 9
//! bound                  block 4
//! process 0 owns         the words below 128
//! process 1 owns         the words from 128 up
//! ```

use std::rc::Rc;

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::engine::cluster::post::{Dispatch, Post};
use crate::engine::join::Executor;
use crate::storage::Division;
use crate::trace::CodePath;

/// Chooses ranges that give each process about as many of the rows that the seeds have derived.
/// This call takes a round.
pub(super) fn choose_ranges(
    post: &mut Post<'_>,
    relations: &[RelationId],
    executor: &Executor<'_>,
) -> Result<(), Error> {
    let ranged = Vec::from_iter(
        relations
            .iter()
            .copied()
            .filter(|&relation| post.dispatch[relation] == Dispatch::Held),
    );
    let columns = Vec::from_iter(ranged.iter().flat_map(|&relation| {
        let position = post.routes[relation]
            .as_ref()
            .map_or(0, |route| route.position());
        executor.pending[relation]
            .iter()
            .map(move |pending| (pending.groups(), position))
    }));
    let size = columns.iter().map(|(groups, _)| groups.weight()).sum();
    let sample = Division::sample(columns.into_iter(), size)
        .into_iter()
        .map(|word| u64::from(word >> 5));
    let mut blocks = post.end_round(&Vec::from_iter(sample), executor)?.concat();
    blocks.sort_unstable();
    let processes = post.session.mesh.processes();
    let bounds =
        (1..processes).filter_map(|process| blocks.get(process * blocks.len() / processes));
    let bounds: Rc<[u32]> = bounds.map(|&block| block as u32).collect();
    executor.context.tuning.note(CodePath::Ranges);
    for relation in ranged {
        post.dispatch[relation] = Dispatch::Sent;
        post.routes[relation]
            .iter_mut()
            .for_each(|route| route.ranges = Some(Rc::clone(&bounds)));
    }
    Ok(())
}
