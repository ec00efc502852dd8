//! Shares long tasks, of which some wait for others.
//!
//! A *lane* is one thread's stay in such a job: it sets itself up once, and takes tasks while any
//! is ready. Threads that find none help with the steps within the tasks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, OnceLock, PoisonError};

use terrine_common::Error;

use super::crew::Level;
use super::threads::{Team, Threads};
use crate::engine::limits::Limits;

/// Takes tasks until it fails or is given none. Asking for one ends the one before.
pub(crate) type Lane<'a> =
    dyn Fn(&Threads, &mut dyn Iterator<Item = usize>) -> Result<(), Error> + Sync + 'a;

struct Backlog {
    ready: BinaryHeap<Reverse<usize>>,
    /// For each task, how many it still waits for, and those that wait for it.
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

    /// Gives how many tasks that has made ready.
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
    /// `awaited` has, for each task, the earlier ones that it waits for. The earliest that is ready
    /// starts first. A failure or a panic stops all lanes, through the limits.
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
