//! The rounds of one stratum in a cluster: firing the seeds, taking turns, and voting on whether
//! the stratum is solved.
//!
//! Each process ends each round with a vote, and is *busy* if it has sent rows in the round or
//! still has work. A *survey* is a search for heavy keys, made whenever the traffic has tripled.
//!
//! ```text
//!            process 0                process 1                result
//! round 1    sends rows: busy         idle                     another round
//! round 2    idle                     sends rows back: busy    another round
//! round 3    finds no new row: idle   idle                     solved
//! ```

mod heavy_keys;
mod ranges;

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};

use terrine_common::Error;
use terrine_plan::{
    IdVec, IndexId, Placement, Plan, PlanId, RelationId, Role, RuleId, Stratum, StratumId,
};

use self::ranges::choose_ranges;
use super::applying::{Meeting, is_whole, placed, sited};
use super::post::{Dispatch, Post};
use crate::engine::fixpoint::{Fixpoint, Schedule, StratumSolver, Turn};
use crate::engine::join::{Courier, Executor};
use crate::storage::Pending;

const SURVEY_GROWTH: u64 = 3;

/// The size of a relation over all processes together.
#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    pub rows: usize,
    pub words: usize,
}

/// The counts that are carried from one stratum to the next.
pub(super) struct Tally {
    pub totals: IdVec<RelationId, Total>,
    /// The number of rows in the other processes that count towards the row limit.
    pub others: usize,
    /// The number of rows that count towards the row limit in solved relations that are whole in
    /// every process. Each process counts these rows for itself, so votes leave them out.
    pub whole: usize,
}

pub(super) struct Rounds<'r, 'a> {
    post: &'r RefCell<Post<'a>>,
    plan: &'static Plan,
    stratum: &'static Stratum,
    /// The rules that apply. `pairs` has those of them that are a `Meeting::Pair`, with the two
    /// relations.
    rules: Vec<RuleId>,
    pairs: Vec<(RuleId, [RelationId; 2])>,
    /// The relations that cannot be spread, because some rule needs all rows of a key in one
    /// process.
    rigid: BTreeSet<RelationId>,
    waiting: VecDeque<RelationId>,
    /// The number of routed words, over all processes, at which the next survey is due. No turn
    /// starts that would go beyond this number, because that turn could join a heavy key before the
    /// key is spread.
    next_survey: u64,
    /// The step count at which a chain of small turns next looks for parcels.
    next_look: u64,
}

impl Courier for RefCell<Post<'_>> {
    fn between_slices(&self, head: RelationId, executor: &mut Executor<'_>) -> Result<(), Error> {
        let post = &mut *self.borrow_mut();
        if executor.pending[head]
            .iter()
            .map(Pending::size)
            .sum::<usize>()
            > executor.context.tuning.parcel_words
        {
            post.collect(head, executor)?;
        }
        post.session.step();
        post.receive(executor)
    }
}

impl<'r, 'a> Rounds<'r, 'a> {
    pub fn new(post: &'r RefCell<Post<'a>>, stratum: StratumId, executor: &Executor<'_>) -> Self {
        let plan = executor.context.plan;
        let rules = Vec::from_iter(
            plan[stratum]
                .rules
                .iter()
                .copied()
                .filter(|rule| !executor.dormant[rule.position()]),
        );
        let (mut pairs, mut rigid) = (Vec::new(), BTreeSet::new());
        for &rule in &rules {
            match Meeting::of(plan, stratum, rule) {
                Meeting::Alone => {}
                Meeting::Pair(relations) => pairs.push((rule, relations)),
                Meeting::Rigid(relations) => rigid.extend(relations),
            }
        }
        Self {
            post,
            plan,
            stratum: &plan[stratum],
            rules,
            pairs,
            rigid,
            waiting: VecDeque::new(),
            next_survey: if post.borrow().session.mesh.processes() > 1 {
                executor.context.tuning.least_heavy_rows / 16
            } else {
                u64::MAX
            },
            next_look: 0,
        }
    }

    fn is_own(&self, relation: RelationId) -> bool {
        self.stratum.relations.binary_search(&relation).is_ok()
    }

    /// True if every relation that the stratum reads or derives is whole, so that each process
    /// solves the entire stratum by itself.
    fn is_repeated(&self) -> bool {
        let read = self
            .rules
            .iter()
            .flat_map(|&rule| &sited(self.plan, rule).reads);
        read.chain(&self.stratum.relations)
            .all(|&relation| is_whole(self.plan, relation))
    }

    /// The number of rows that count towards the row limit in this stratum's whole relations.
    fn whole_rows(&self, executor: &Executor<'_>) -> usize {
        let is_counted = |&&relation: &&RelationId| {
            is_whole(self.plan, relation) && self.plan[relation].role != Role::Auxiliary
        };
        self.stratum
            .relations
            .iter()
            .filter(is_counted)
            .map(|&relation| executor.rows(relation))
            .sum()
    }

    /// Solves the stratum together with the other processes, and returns the number of rounds.
    pub fn solve(
        mut self,
        solver: &mut StratumSolver<'_>,
        tally: &mut Tally,
    ) -> Result<usize, Error> {
        self.gather_spread_keys(solver.executor())?;
        self.seed(solver)?;
        let mut round = 0;
        loop {
            round += 1;
            self.vote(solver.executor(), tally)?;
            // The first round does not work ahead, so that a survey can find heavy keys among the
            // seeds' rows before any of those rows is joined.
            let votes = self.work_ahead(solver, round > 1)?;
            let Some(routed) = self.count_votes(&votes, solver.executor(), tally)? else {
                return Ok(round);
            };
            if routed >= self.next_survey {
                self.next_survey = SURVEY_GROWTH * (routed + 1);
                self.spread_heavy_keys(solver)?;
            }
            solver.fixpoint().run(&mut self)?;
        }
    }

    /// Waits until the round is over, and returns the votes. If `may` is true, takes turns
    /// meanwhile on the rows that arrive.
    fn work_ahead(
        &mut self,
        solver: &mut StratumSolver<'_>,
        may: bool,
    ) -> Result<Vec<Vec<u64>>, Error> {
        loop {
            let mut post = self.post.borrow_mut();
            post.receive(solver.executor())?;
            if let Some(votes) = post.session.next_round() {
                return Ok(votes);
            }
            if may && self.has_work(&post) && !self.is_survey_due(&post, solver.executor()) {
                drop(post);
                solver.fixpoint().run(self)?;
                self.post.borrow_mut().flush(solver.executor())?;
            } else {
                post.session.wait()?;
            }
        }
    }

    fn is_survey_due(&self, post: &Post<'_>, executor: &Executor<'_>) -> bool {
        let next = self
            .waiting
            .front()
            .into_iter()
            .flat_map(|&relation| executor.pending[relation].iter());
        post.routed + next.map(Pending::size).sum::<usize>() as u64 >= self.next_survey
    }

    fn has_work(&self, post: &Post<'_>) -> bool {
        !(self.waiting.is_empty() && post.news.is_empty() && post.visitors.is_empty())
    }

    fn seed(&mut self, solver: &mut StratumSolver<'_>) -> Result<(), Error> {
        let (plan, relations) = (self.plan, &self.stratum.relations);
        let is_repeated = self.is_repeated();
        self.set_dispatch(is_repeated, solver.executor());
        self.rules
            .iter()
            .try_for_each(|&rule| solver.runner().seed(rule))?;
        for &relation in relations {
            let is_read = |&edges: &IndexId| {
                self.rules
                    .iter()
                    .any(|&rule| sited(plan, rule).reads.contains(&plan[edges].relation))
            };
            solver.choose_worklist(relation, plan[relation].flow.filter(is_read))?;
        }
        let (post, executor) = (&mut *self.post.borrow_mut(), solver.executor());
        // No turn sends visitors for a pair of lower relations, so they are sent here. If both
        // relations have spread a key, only the rows of `one` visit, so that no join is repeated.
        for &(_, [one, other]) in self
            .pairs
            .iter()
            .filter(|(_, pair)| !pair.iter().any(|&read| self.is_own(read)))
        {
            post.send_visitors(
                (one, other),
                (executor.database.primary(one), |_, there| !there),
                executor,
            )?;
            post.send_visitors(
                (other, one),
                (executor.database.primary(other), |here, there| {
                    here || !there
                }),
                executor,
            )?;
        }
        if relations
            .iter()
            .any(|&relation| post.dispatch[relation] == Dispatch::Held)
        {
            choose_ranges(post, relations, executor)?;
        }
        for &relation in relations {
            post.collect(relation, executor)?;
            if !is_repeated {
                post.dispatch[relation] = Dispatch::Sent;
            }
        }
        Ok(())
    }

    fn set_dispatch(&self, is_repeated: bool, executor: &mut Executor<'_>) {
        let (post, plan) = (&mut *self.post.borrow_mut(), self.plan);
        post.routed = 0;
        for &relation in &self.stratum.relations {
            post.dispatch[relation] = Dispatch::Filtered;
        }
        for &rule in &self.rules {
            let is_everywhere = |&read: &RelationId| !self.is_own(read) && is_whole(plan, read);
            if !is_repeated && !sited(plan, rule).reads.iter().all(is_everywhere) {
                post.dispatch[plan[rule].head] = Dispatch::Sent;
            }
        }
        for &relation in &self.stratum.relations {
            match placed(plan, relation).placement {
                Placement::Ranges(_) => post.dispatch[relation] = Dispatch::Held,
                Placement::Process => executor.pending[relation]
                    .gather()
                    .push_row(&[], post.session.mesh.process() as u32),
                Placement::Everywhere | Placement::Key(_) => {}
            }
        }
    }

    /// Sends the waiting rows, and casts this process's vote for the round.
    ///
    /// The vote has three numbers: whether this process is busy, its rows that count towards the
    /// row limit, and the words that it has routed. If the process is not busy, the rows and the
    /// words of each relation of the stratum follow.
    fn vote(&self, executor: &mut Executor<'_>, tally: &Tally) -> Result<(), Error> {
        let (post, relations) = (&mut *self.post.borrow_mut(), &self.stratum.relations);
        relations
            .iter()
            .try_for_each(|&relation| post.collect(relation, executor))?;
        let is_busy = post.flush(executor)? || self.has_work(post);
        let mut vote = vec![
            u64::from(is_busy),
            (executor.position.rows - tally.others - tally.whole - self.whole_rows(executor))
                as u64,
            post.routed,
        ];
        for &relation in relations.iter().filter(|_| !is_busy) {
            vote.extend(
                [
                    executor.rows(relation),
                    executor.database.primary(relation).size(),
                ]
                .map(|count| count as u64),
            );
        }
        post.vote(&vote, executor)
    }

    /// Updates the tally from a round's votes, and checks the limits. Returns the number of words
    /// that all processes have routed, or `None` if no process was busy and so the stratum is
    /// solved.
    fn count_votes(
        &self,
        votes: &[Vec<u64>],
        executor: &mut Executor<'_>,
        tally: &mut Tally,
    ) -> Result<Option<u64>, Error> {
        let (post, relations) = (&mut *self.post.borrow_mut(), &self.stratum.relations);
        let sum = |at: usize| votes.iter().map(|vote| vote[at]).sum::<u64>();
        let others = (sum(1) - votes[post.session.mesh.process()][1]) as usize;
        executor.position.rows =
            executor.position.rows - std::mem::replace(&mut tally.others, others) + others;
        executor.context.limits.check(&executor.position)?;
        if sum(0) > 0 {
            return Ok(Some(sum(2)));
        }
        for (at, &relation) in relations.iter().enumerate() {
            let copies = if is_whole(self.plan, relation) {
                votes.len()
            } else {
                1
            };
            let [rows, words] = [3, 4].map(|first| sum(first + 2 * at) as usize / copies);
            tally.totals[relation] = Total { rows, words };
            post.arrived[relation] = Pending::new(executor.context.tuning);
        }
        tally.whole += self.whole_rows(executor);
        Ok(None)
    }
}

impl Schedule for Rounds<'_, '_> {
    fn next(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<Option<RelationId>, Error> {
        self.host_visitors(fixpoint)?;
        let post = &mut *self.post.borrow_mut();
        if fixpoint.runner.steps >= self.next_look {
            self.next_look =
                fixpoint.runner.steps + fixpoint.runner.executor.context.tuning.slice_steps;
            post.session.step();
            post.receive(&fixpoint.runner.executor)?;
        }
        for relation in post.news.drain(..) {
            if self.is_own(relation) {
                self.wake(relation);
            }
        }
        let may_go_on =
            !self.is_survey_due(post, &fixpoint.runner.executor) && !post.session.is_round_over();
        let next = may_go_on.then(|| self.waiting.pop_front()).flatten();
        next.map(|relation| {
            post.deliver(relation, &mut fixpoint.runner.executor)
                .map(|()| relation)
        })
        .transpose()
    }

    fn wake(&mut self, relation: RelationId) {
        if !self.waiting.contains(&relation) {
            self.waiting.push_back(relation);
        }
    }

    fn observe(
        &mut self,
        Turn { relation, delta }: Turn<'_>,
        executor: &Executor<'_>,
    ) -> Result<(), Error> {
        let hosts = self
            .pairs
            .iter()
            .filter_map(|&(_, [one, other])| match relation {
                _ if relation == one => Some(other),
                _ => (relation == other).then_some(one),
            });
        let post = &mut *self.post.borrow_mut();
        BTreeSet::from_iter(hosts).into_iter().try_for_each(|host| {
            post.send_visitors((relation, host), (delta, |_, _| false), executor)
        })
    }
}
