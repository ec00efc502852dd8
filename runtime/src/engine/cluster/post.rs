//! Rows on their way between processes.
//!
//! The rows that rules derive are *routed*: each group stays in this process, or goes to the outbox
//! for its owner, or is divided among several owners. Full outboxes are cleared of repeats and
//! sent. Rows that stay, and rows that other processes send, wait in `arrived` for their relation's
//! turn. If that turn is about to start, the groups that stay simply remain pending.
//!
//! In process 0 of 2, for a relation that is partitioned by its key:
//!
//! ```text
//! derived group    owner    goes to
//! 2 -> {1}         0        arrived
//! 3 -> {1, 2}      1        the outbox for process 1
//! 3 -> {2, 5}      1        the same outbox, which is sent as 3 -> {1, 2, 5}
//! ```

use std::collections::BTreeMap;

use terrine_common::{Error, Session};
use terrine_plan::{IdVec, Plan, RelationId, Role};

use super::parcel::{self, Columns, Packing};
use super::route::{Parts, Route};
use super::values::Values;
use crate::engine::join::Executor;
use crate::engine::limits::RunPosition;
use crate::storage::{Groups, List, MergeFn, Pending, Table};
use crate::tuning::Tuning;

/// Stands in a parcel's header in place of the host relation, if the rows are not visitors.
const NO_HOST: u32 = u32::MAX;

/// What becomes of a relation's pending rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dispatch {
    Sent,
    /// Every process derives the same rows, so each keeps the rows that it owns and sends nothing.
    Filtered,
    /// The rows stay pending until the ranges that partition the relation have been chosen.
    Held,
}

/// What an outbox holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cargo {
    pub relation: RelationId,
    /// If the rows are visitors, which are joined but not stored: the relation to join them with.
    pub host: Option<RelationId>,
}

pub(super) struct Post<'a> {
    pub session: Session<'a>,
    pub values: Values<'a>,
    pub routes: IdVec<RelationId, Option<Route>>,
    pub dispatch: IdVec<RelationId, Dispatch>,
    pub arrived: IdVec<RelationId, Pending>,
    /// The relations for which rows have arrived. `visitors` has the visiting rows that have
    /// arrived.
    pub news: Vec<RelationId>,
    pub visitors: Vec<(Cargo, Pending)>,
    /// The number of words that were routed or received in this stratum.
    pub routed: u64,
    /// True if this process has sent rows in this round.
    has_sent: bool,
    /// For each cargo, an outbox for each process, and a last outbox whose rows go to all peers.
    outboxes: BTreeMap<Cargo, Vec<Pending>>,
    parts: Parts,
    plan: &'static Plan,
    tuning: &'static Tuning,
}

impl<'a> Post<'a> {
    pub fn new(
        session: Session<'a>,
        values: Values<'a>,
        plan: &'static Plan,
        tuning: &'static Tuning,
    ) -> Self {
        let processes = session.mesh.processes();
        Self {
            session,
            values,
            routes: IdVec::beside(&plan.relations, |relation| {
                Route::of(plan, relation, processes)
            }),
            dispatch: IdVec::beside(&plan.relations, |_| Dispatch::Sent),
            arrived: IdVec::beside(&plan.relations, |_| Pending::new(tuning)),
            news: Vec::new(),
            visitors: Vec::new(),
            routed: 0,
            has_sent: false,
            outboxes: BTreeMap::new(),
            parts: Parts::new(processes),
            plan,
            tuning,
        }
    }

    fn take_outboxes(&mut self, cargo: Cargo) -> Vec<Pending> {
        let empty = || {
            (0..=self.session.mesh.processes())
                .map(|_| Pending::new(self.tuning))
                .collect()
        };
        self.outboxes.remove(&cargo).unwrap_or_else(empty)
    }

    fn put_outboxes(
        &mut self,
        cargo: Cargo,
        mut outboxes: Vec<Pending>,
        executor: &Executor<'_>,
    ) -> Result<(), Error> {
        let most = if self.session.is_awaited() {
            self.tuning.parcel_words
        } else {
            self.tuning.outbox_words
        };
        if outboxes.iter().map(Pending::size).sum::<usize>() > most {
            self.send(cargo, &mut outboxes, executor)?;
        }
        self.outboxes.insert(cargo, outboxes);
        Ok(())
    }

    /// Routes a relation's pending rows. Only the groups that this process owns whole stay pending.
    fn route(&mut self, relation: RelationId, executor: &mut Executor<'_>) -> Result<(), Error> {
        let (own, is_sent) = (
            self.session.mesh.process(),
            self.dispatch[relation] == Dispatch::Sent,
        );
        if self.session.mesh.processes() == 1 || executor.pending[relation].is_empty() {
            return Ok(());
        }
        let cargo = Cargo {
            relation,
            host: None,
        };
        let (mut outboxes, list) = (
            self.take_outboxes(cargo),
            executor.pending[relation].gather(),
        );
        self.routed += list.size() as u64;
        if let Some(route) = &self.routes[relation] {
            list.retain(|key, set| {
                let owner = route.sole_owner((key, set), &mut self.values);
                match owner {
                    Some(other) if other != own && is_sent => outboxes[other].push(key, set),
                    Some(_) => {}
                    None => {
                        route.for_each_owner((key, set), &mut self.values, |owner, part| {
                            self.parts.add(owner, part)
                        });
                        self.parts.drain(|owner, chunks| match owner == own {
                            true => self.arrived[relation].push_chunks(key, chunks),
                            false if is_sent => outboxes[owner].push_chunks(key, chunks),
                            false => {}
                        });
                    }
                }
                owner == Some(own)
            });
        } else if let (true, Some(for_all)) = (is_sent, outboxes.last_mut()) {
            list.groups()
                .iter()
                .for_each(|(key, set)| for_all.push(key, set));
        }
        self.put_outboxes(cargo, outboxes, executor)
    }

    /// Routes all pending rows of a relation, and leaves none pending.
    pub fn collect(
        &mut self,
        relation: RelationId,
        executor: &mut Executor<'_>,
    ) -> Result<(), Error> {
        if self.dispatch[relation] == Dispatch::Held || executor.pending[relation].is_empty() {
            return Ok(());
        }
        self.route(relation, executor)?;
        let list = executor.pending[relation].gather();
        list.groups()
            .iter()
            .for_each(|(key, set)| self.arrived[relation].push(key, set));
        list.clear();
        self.note_arrival(relation, executor)
    }

    /// Prepares a turn of the relation: afterwards the pending rows are exactly the rows that this
    /// process owns, whether they were derived here or have arrived.
    pub fn deliver(
        &mut self,
        relation: RelationId,
        executor: &mut Executor<'_>,
    ) -> Result<(), Error> {
        self.route(relation, executor)?;
        if !self.arrived[relation].is_empty() {
            let (list, arrived) = (
                executor.pending[relation].gather(),
                self.arrived[relation].list_to_drain(),
            );
            if list.size() < arrived.size() {
                std::mem::swap(list, arrived);
            }
            list.take_from(arrived);
            arrived.shrink(self.tuning);
        }
        Ok(())
    }

    fn note_arrival(&mut self, relation: RelationId, executor: &Executor<'_>) -> Result<(), Error> {
        let (arrived, known) = (
            &mut self.arrived[relation],
            executor.database.primary(relation),
        );
        self.news.extend((!arrived.is_empty()).then_some(relation));
        if arrived.is_overfull(|| known) {
            let rows = consolidate(arrived, (relation, known), executor)?;
            arrived.check_capacity()?;
            if self.plan[relation].role != Role::Auxiliary {
                executor.context.limits.check(&RunPosition {
                    rows,
                    ..executor.position
                })?;
            }
        }
        Ok(())
    }

    /// Sends each of `rows` whose key is spread, in `relation` or in `host`, to the processes that
    /// hold the host's rows of that key.
    ///
    /// A row is not sent if `is_spared` returns true. Its arguments are whether the key is heavy in
    /// `relation`, and whether the key is heavy in `host`.
    pub fn send_visitors(
        &mut self,
        (relation, host): (RelationId, RelationId),
        (rows, is_spared): (&Table, fn(bool, bool) -> bool),
        executor: &Executor<'_>,
    ) -> Result<(), Error> {
        let is_spread = |relation: RelationId| {
            self.routes[relation]
                .as_ref()
                .is_some_and(|route| !route.heavy.is_empty())
        };
        if !is_spread(relation) && !is_spread(host) {
            return Ok(());
        }
        let (cargo, own) = (
            Cargo {
                relation,
                host: Some(host),
            },
            self.session.mesh.process(),
        );
        let mut outboxes = self.take_outboxes(cargo);
        let all = outboxes.len() - 1;
        if let (Some(route), Some(hosts)) = (&self.routes[relation], &self.routes[host]) {
            for (key, set) in rows.iter() {
                route.for_each_key((key, set), &mut self.values, |home, part, _| {
                    match (route.is_heavy(home.bucket), hosts.is_heavy(home.bucket)) {
                        (here, there) if is_spared(here, there) => {}
                        (_, true) => outboxes[all].push(key, part),
                        (true, false) if home.process != own => {
                            outboxes[home.process].push(key, part)
                        }
                        _ => {}
                    }
                });
            }
        }
        self.put_outboxes(cargo, outboxes, executor)
    }

    fn send(
        &mut self,
        cargo: Cargo,
        outboxes: &mut [Pending],
        executor: &Executor<'_>,
    ) -> Result<(), Error> {
        let (relation, all) = (cargo.relation, outboxes.len() - 1);
        for (to, outbox) in outboxes
            .iter_mut()
            .enumerate()
            .filter(|(_, outbox)| !outbox.is_empty())
        {
            consolidate(outbox, (relation, Table::NONE), executor)?;
            for peer in self.session.peers().filter(|&peer| peer == to || to == all) {
                self.send_groups(peer, cargo, outbox.groups())?;
            }
            outbox.list_to_drain().clear();
        }
        self.session.step();
        Ok(())
    }

    fn send_groups(
        &mut self,
        to: usize,
        Cargo { relation, host }: Cargo,
        mut groups: Groups<'_>,
    ) -> Result<(), Error> {
        let columns = Columns::of(self.plan, relation);
        while !groups.is_empty() {
            let mut packing = Packing::new(
                to,
                &[
                    relation.0 as u32,
                    host.map_or(NO_HOST, |host| host.0 as u32),
                ],
            );
            packing.add_groups(
                &mut groups,
                (&columns, self.tuning.parcel_words),
                &mut self.values,
            )?;
            self.session.send(to, &packing.finish());
            self.has_sent = true;
        }
        Ok(())
    }

    /// Sends the rows in a relation's table that other processes own to those processes. Returns
    /// the rows sent, as one list for each process, so that the caller can remove them.
    pub fn send_foreign(
        &mut self,
        relation: RelationId,
        executor: &Executor<'_>,
    ) -> Result<Vec<List>, Error> {
        let mut lists = vec![List::default(); self.session.mesh.processes()];
        let own = self.session.mesh.process();
        for (key, set) in executor.database.primary(relation).iter() {
            let Some(route) = &self.routes[relation] else {
                break;
            };
            if route.sole_owner((key, set), &mut self.values) != Some(own) {
                route.for_each_owner((key, set), &mut self.values, |owner, part| {
                    if owner != own {
                        self.parts.add(owner, part);
                    }
                });
                self.parts
                    .drain(|owner, chunks| lists[owner].push_chunks(key, chunks));
            }
        }
        for (to, list) in lists.iter().enumerate() {
            self.send_groups(
                to,
                Cargo {
                    relation,
                    host: None,
                },
                list.groups(),
            )?;
        }
        Ok(lists)
    }

    /// Unpacks the parcels that have come, into `arrived` or `visitors`. Does not wait for more.
    pub fn receive(&mut self, executor: &Executor<'_>) -> Result<(), Error> {
        while let Some((from, parcel)) = self.session.receive() {
            let words = parcel::open(from, &parcel, &mut self.values)?;
            let (relation, host) = (
                RelationId(words[0] as usize),
                (words[1] != NO_HOST).then_some(RelationId(words[1] as usize)),
            );
            let cargo = Cargo { relation, host };
            self.routed += words.len() as u64;
            let pending = match host {
                None => &mut self.arrived[relation],
                Some(_) => {
                    let at = self
                        .visitors
                        .iter()
                        .position(|(other, _)| *other == cargo)
                        .unwrap_or(self.visitors.len());
                    self.visitors.extend(
                        (at == self.visitors.len()).then(|| (cargo, Pending::new(self.tuning))),
                    );
                    &mut self.visitors[at].1
                }
            };
            let columns = Columns::of(self.plan, relation);
            parcel::unpack_groups(
                (from, &words[2..]),
                (&columns, &mut self.values),
                pending,
                &mut executor.context.threads.buffers(),
            );
            self.note_arrival(relation, executor)?;
        }
        Ok(())
    }

    /// Sends the rows in all outboxes. Returns true if this process has sent any rows in this
    /// round.
    pub fn flush(&mut self, executor: &Executor<'_>) -> Result<bool, Error> {
        while let Some((cargo, mut outboxes)) = self.outboxes.pop_first() {
            self.send(cargo, &mut outboxes, executor)?;
        }
        Ok(self.has_sent)
    }

    pub fn vote(&mut self, vote: &[u64], executor: &Executor<'_>) -> Result<(), Error> {
        self.flush(executor)?;
        self.has_sent = false;
        self.session.vote(vote);
        self.session.step();
        Ok(())
    }

    /// Votes, and then only receives parcels until the round is over. Returns every process's vote.
    pub fn end_round(
        &mut self,
        vote: &[u64],
        executor: &Executor<'_>,
    ) -> Result<Vec<Vec<u64>>, Error> {
        self.vote(vote, executor)?;
        loop {
            self.receive(executor)?;
            match self.session.next_round() {
                Some(votes) => return Ok(votes),
                None => self.session.wait()?,
            }
        }
    }
}

/// Sorts pending rows, and drops repeats and the rows in `known`. Returns the number of rows left.
fn consolidate(
    pending: &mut Pending,
    (relation, known): (RelationId, &Table),
    executor: &Executor<'_>,
) -> Result<usize, Error> {
    let merge = executor.context.merger(relation);
    let merge: Option<MergeFn<'_>> = executor.context.plan[relation]
        .kind
        .is_merged()
        .then_some(&merge);
    (executor.inserter()).alone(merge, |insertion, buffers| {
        pending.consolidate(known, insertion, buffers)
    })
}
