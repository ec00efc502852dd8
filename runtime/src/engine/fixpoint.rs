//! Solves one stratum, afresh or from its last fixpoint.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

use super::backlog::{Backlog, BestFirst, Sweeps};
use super::evaluation::Evaluation;
use super::firing::{Driver, Inboxes};
use super::levels::Levels;
use super::plan::{Kind, Role, Stratum};
use crate::storage::{Source, Table};
use crate::{Error, ErrorKind};

/// Up to this many new rows may each cause a pass over another relation.
const FEW_ROWS: usize = 4;

/// How a relation differs from what the last run left.
#[derive(Default)]
pub(crate) enum Change {
    #[default]
    None,
    /// A given relation has rows after this many.
    Appended(usize),
    /// A derived relation has gained these.
    Gained(Table),
    /// It may have lost rows.
    Replaced,
}

/// The relations of a stratum that have new rows: by delay, then first come, first served.
/// Relations go by their positions in the stratum.
#[derive(Default)]
struct Agenda {
    prompt: VecDeque<usize>,
    delayed: BinaryHeap<Reverse<(u32, u64, usize)>>,
    tickets: u64,
    members: Vec<Member>,
}

struct Member {
    queued: bool,
    delay: u32,
    turns: usize,
    backlog: Backlog,
}

impl Agenda {
    #[inline]
    fn call(&mut self, position: usize) {
        let member = &mut self.members[position];
        match (std::mem::replace(&mut member.queued, true), member.delay) {
            (true, _) => {}
            (false, 0) => self.prompt.push_back(position),
            (false, delay) => {
                self.tickets += 1;
                self.delayed.push(Reverse((delay, self.tickets, position)));
            }
        }
    }

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let delayed = || self.delayed.pop().map(|Reverse((_, _, position))| position);
        let position = self.prompt.pop_front().or_else(delayed)?;
        self.members[position].queued = false;
        Some(position)
    }
}

impl Evaluation<'_> {
    /// The stratum's relations are empty.
    pub(crate) fn solve(&mut self, stratum: usize) -> Result<(), Error> {
        self.within_limits(stratum, |this, described| {
            described
                .rules
                .iter()
                .try_for_each(|&rule| this.seed(rule))?;
            this.iterate(stratum, None)
        })
    }

    /// The stratum was solved, and what it reads has only grown since. Records its own changes.
    pub(crate) fn resume(&mut self, stratum: usize, changes: &mut [Change]) -> Result<(), Error> {
        self.within_limits(stratum, |this, described| {
            for &version in described.entries {
                this.fire_on_change(version, changes)?;
            }
            this.iterate(stratum, Some(changes))
        })
    }

    fn fire_on_change(&mut self, version: usize, changes: &[Change]) -> Result<(), Error> {
        let plan = self.setting.plan;
        let Some(view) = plan.versions[version].driver else {
            return Ok(());
        };
        let relation = plan.views[view].relation;
        let appended;
        let rows = match &changes[relation] {
            Change::Gained(rows) => rows,
            &Change::Appended(old) => {
                let new = self.store.source(relation, old);
                appended = self
                    .store
                    .project(view, new, self.setting.crew(&self.position))?;
                &appended
            }
            Change::None | Change::Replaced => return Ok(()),
        };
        match plan.versions[version].instead {
            Some(instead) if rows.rows() > FEW_ROWS => self.fire_whole(instead),
            _ => self.fire(version, Driver::Table(rows)),
        }
    }

    /// Does `work`, and names the relation that was growing if a limit stops it.
    fn within_limits(
        &mut self,
        stratum: usize,
        work: impl FnOnce(&mut Self, &'static Stratum) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (plan, guard) = (self.setting.plan, self.setting.guard);
        let described = &plan.strata[stratum];
        self.position.relation = plan.relations[described.relations[0]].name;
        std::mem::swap(
            &mut self.inboxes[described.relations[0]].own,
            &mut self.spare,
        );
        let result = work(self, described).and_then(|()| guard.check(&self.position));
        result.map_err(|error| {
            if !matches!(
                error.kind(),
                ErrorKind::Timeout | ErrorKind::RowLimit | ErrorKind::Cancelled
            ) {
                return error;
            }
            let size = |&&relation: &&usize| {
                let declared = plan.relations[relation].role != Role::Auxiliary;
                (declared, self.store.relations[relation].rows)
            };
            let largest = described.relations.iter().max_by_key(size);
            let name = largest.map_or("", |&relation| plan.relations[relation].name);
            Error::new(
                error.kind(),
                format!("{error} while `{name}` was still growing"),
            )
        })?;
        guard.report(&self.position);
        Ok(())
    }

    fn iterate(&mut self, stratum: usize, mut changes: Option<&mut [Change]>) -> Result<(), Error> {
        let plan = self.setting.plan;
        let described = &plan.strata[stratum];
        let mut agenda = self.agenda(described, changes.is_none())?;
        let mut batch = std::mem::take(&mut self.batch);
        let chases = changes.is_none()
            && matches!(&agenda.members[..], [only] if matches!(only.backlog, Backlog::Rounds))
            && self.can_chase(described.relations[0]);
        while let Some(position) = agenda.next() {
            let (relation, member) = (described.relations[position], &mut agenda.members[position]);
            let before = self.store.relations[relation].rows;
            let adopted = self.admit(relation, &mut member.backlog, &mut batch)?;
            let (rows, more) = (
                adopted.as_deref().unwrap_or(&batch),
                !member.backlog.is_empty(),
            );
            if !rows.is_empty() {
                member.turns += 1;
                if let Some(changes) = &mut changes {
                    self.record((relation, before), rows, &mut changes[relation])?;
                }
                self.fire_readers(relation, rows, before == 0)?;
                batch.clear();
                drop(adopted);
                if chases {
                    member.turns += self.chase(relation, &mut batch)?;
                }
                for &head in plan.relations[relation].heads {
                    if self.has_mail(described.relations[head]) {
                        agenda.call(head);
                    }
                }
            }
            if more {
                agenda.call(position);
            }
        }
        self.batch = batch;
        self.spare = std::mem::take(&mut self.inboxes[described.relations[0]].own);
        for &relation in described.relations {
            self.inboxes[relation] = Inboxes::default();
        }
        let turns = agenda.members.iter().map(|member| member.turns);
        self.tally.rounds[stratum] = turns.max().unwrap_or(0);
        Ok(())
    }

    /// Fires the stratum's rules on a batch that was admitted, and brings the views up to date.
    #[inline]
    fn fire_readers(
        &mut self,
        relation: usize,
        batch: &Table,
        is_first: bool,
    ) -> Result<(), Error> {
        let described = &self.setting.plan.relations[relation];
        // A first batch has no older rows for the early versions to join, and no other view yet.
        if !is_first {
            for &version in described.early {
                self.fire(version, Driver::Table(batch))?;
            }
            self.update_views(relation, batch)?;
        }
        for &version in described.late {
            self.fire(version, Driver::Table(batch))?;
        }
        Ok(())
    }

    fn agenda(&mut self, stratum: &Stratum, afresh: bool) -> Result<Agenda, Error> {
        let mut agenda = Agenda::default();
        if stratum
            .relations
            .iter()
            .any(|&relation| self.has_mail(relation))
        {
            for (position, &relation) in stratum.relations.iter().enumerate() {
                agenda.members.push(Member {
                    queued: false,
                    delay: self.setting.plan.relations[relation].delay,
                    turns: 0,
                    backlog: self.backlog(relation, afresh)?,
                });
                if self.has_mail(relation) {
                    agenda.call(position);
                }
            }
        }
        Ok(agenda)
    }

    /// Levels cost a pass over their graph, which only a fresh start repays.
    fn backlog(&mut self, relation: usize, afresh: bool) -> Result<Backlog, Error> {
        let plan = self.setting.plan;
        let described = &plan.relations[relation];
        let recursive = !described.heads.is_empty();
        Ok(match (described.kind, described.flow) {
            (Kind::Min | Kind::Max, _) if recursive => {
                let width = plan.primary(relation).key.len();
                Backlog::BestFirst(Box::new(BestFirst::new(width, described.kind == Kind::Max)))
            }
            (_, Some(edges)) if afresh => {
                Backlog::Sweeps(Box::new(Sweeps::new(self.levels_of(edges)?)))
            }
            _ => Backlog::Rounds,
        })
    }

    /// Several recursions often flow along one graph, which is of a lower stratum and so stays as it is.
    fn levels_of(&mut self, edges: usize) -> Result<Rc<Levels>, Error> {
        if let Some(levels) = self.levels.get(&edges) {
            return Ok(Rc::clone(levels));
        }
        let table = self.store.whole(edges, self.setting.crew(&self.position))?;
        let levels = Rc::new(Levels::new(&table));
        self.store.tables[edges] = Some(table);
        self.levels.insert(edges, Rc::clone(&levels));
        Ok(levels)
    }

    /// Notes a batch that was admitted to a relation that had `before` rows.
    fn record(
        &self,
        (relation, before): (usize, usize),
        batch: &Table,
        change: &mut Change,
    ) -> Result<(), Error> {
        // Each row that did not add to the count has replaced a merged value.
        if self.store.relations[relation].rows < before + batch.rows() {
            *change = Change::Replaced;
        }
        match change {
            Change::Replaced => {}
            Change::Gained(rows) => {
                let own = self
                    .store
                    .projection(self.setting.plan.relations[relation].views[0]);
                (self.setting.crew(&self.position)).fill(rows, &own, Source::Grouped(batch))?;
            }
            Change::None | Change::Appended(_) => *change = Change::Gained(batch.clone()),
        }
        Ok(())
    }
}
