//! Shares long tasks among threads, where some tasks must wait for others.
//!
//! A *lane* is one thread's stay in such a job: the lane sets itself up once, and takes tasks for
//! as long as any is ready. Threads that find no task ready help with the steps inside the running
//! tasks.
//!
//! With two threads, and a task 2 that waits for tasks 0 and 1:
//!
//! ```text
//! thread A    does task 0, finds no task ready, ends its lane, helps with the steps of task 1
//! thread B    does task 1, which makes task 2 ready, and does task 2 in the same lane
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, OnceLock, PoisonError};

use terrine_common::Error;

use super::crew::Level;
use super::threads::{Team, Threads};
use crate::engine::limits::Limits;

/// The work of one lane: does tasks from the iterator until a task fails or the iterator ends.
/// Asking for the next task marks the previous task as finished.
pub(crate) type Lane<'a> =
    dyn Fn(&Threads, &mut dyn Iterator<Item = usize>) -> Result<(), Error> + Sync + 'a;

struct Backlog {
    ready: BinaryHeap<Reverse<usize>>,
    /// For each task, the number of tasks that it still waits for. `followers` lists, for each
    /// task, the tasks that wait for it.
    missing: Vec<usize>,
    followers: Vec<Vec<usize>>,
}

impl Backlog {
    fn new(awaited: &[Vec<usize>]) -> Self {
        let mut followers = vec![Vec::new(); awaited.len()];
        for (task, earlier) in awaited.iter().enumerate() {
            earlier
                .iter()
                .for_each(|&earlier| followers[earlier].push(task));
        }
        let ready = (0..awaited.len()).filter(|&task| awaited[task].is_empty());
        Self {
            ready: ready.map(Reverse).collect(),
            missing: awaited.iter().map(Vec::len).collect(),
            followers,
        }
    }

    /// Marks a task as finished, and returns the number of tasks that became ready.
    fn finish(&mut self, task: usize) -> usize {
        let before = self.ready.len();
        for follower in std::mem::take(&mut self.followers[task]) {
            self.missing[follower] -= 1;
            self.ready
                .extend((self.missing[follower] == 0).then_some(Reverse(follower)));
        }
        self.ready.len() - before
    }
}

impl Team<'_> {
    /// Runs all tasks in lanes. `awaited` lists, for each task, the earlier tasks that must finish
    /// first. Of the ready tasks, the earliest starts first. A failure or a panic stops all lanes,
    /// through `limits`.
    pub fn share_in_lanes(
        self,
        (level, awaited): (Level, &[Vec<usize>]),
        limits: &Limits<'_>,
        lane: &Lane<'_>,
    ) -> Result<(), Error> {
        if self.threads.tuning.rehearsal.is_some() {
            return self.rehearse_lanes(level, awaited, lane);
        }
        let (backlog, failure, crew) = (Backlog::new(awaited), OnceLock::new(), self.crew);
        let (tickets, backlog) = (backlog.ready.len().saturating_sub(1), Mutex::new(backlog));
        crew.run(
            (level, tickets),
            &mut self.threads.buffers(),
            &|buffers, post| {
                let mut current = None;
                let mut tasks = std::iter::from_fn(|| {
                    let mut backlog = backlog.lock().unwrap_or_else(PoisonError::into_inner);
                    let freed = current.map_or(0, |task| backlog.finish(task));
                    current = backlog
                        .ready
                        .pop()
                        .map(|task| task.0)
                        .filter(|_| failure.get().is_none());
                    drop(backlog);
                    if freed > 1 {
                        post(freed - 1);
                    }
                    current
                });
                let Some(first) = tasks.next() else { return };
                Threads::within(crew, buffers, |threads| {
                    let mut tasks = std::iter::once(first).chain(tasks);
                    if let Err(error) = limits.stopping_on_panic(|| lane(threads, &mut tasks)) {
                        limits.fail(failure.get_or_init(|| error));
                    }
                });
            },
        );
        failure.into_inner().map_or(Ok(()), Err)
    }

    #[cold]
    fn rehearse_lanes(
        self,
        level: Level,
        awaited: &[Vec<usize>],
        lane: &Lane<'_>,
    ) -> Result<(), Error> {
        let Some(mut scene) = self
            .threads
            .tuning
            .rehearsal
            .map(|rehearsal| rehearsal.scene())
        else {
            return Ok(());
        };
        let mut tasks = (0..=awaited.len()).filter(|&task| {
            task.checked_sub(1)
                .into_iter()
                .for_each(|ended| scene.end_task(&awaited[ended]));
            task < awaited.len()
        });
        let others = if level == Level::Pieces {
            awaited.len() - 1
        } else {
            0
        };
        let result = self.crew.occupy(others, || lane(self.threads, &mut tasks));
        scene.end();
        result
    }
}
