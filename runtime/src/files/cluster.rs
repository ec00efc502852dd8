//! `write_outputs` in a cluster. Process 0 writes what a single run would, and the others only send
//! it rows.

use std::cell::RefCell;

use terrine_common::Error;
use terrine_plan::RelationId;

use super::directive::Directive;
use super::merge::with_all_rows;
use super::row::{Plain, Souffle, WriteRow};
use super::rows::{Rows, Shown};
use super::saver::Saver;
use crate::engine::{Call, Domains, Engine, Gathering};
use crate::tuning::Tuning;

/// It has the methods of a [`Saver`].
pub struct ClusterSaver<'a> {
    saver: Saver,
    /// None if this process has all rows.
    gathering: Option<RefCell<Gathering<'a>>>,
    relation: RelationId,
}

impl Saver {
    /// Commits what `save` has written, once all processes have sent all their rows.
    pub fn in_cluster(
        self,
        (engine, call, domains): (&Engine, Call<'_>, &Domains<'_>),
        save: &dyn Fn(&mut ClusterSaver<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        engine.gather((call, domains), |gathering| {
            let mut this = ClusterSaver {
                saver: self,
                gathering: gathering.map(RefCell::new),
                relation: RelationId(0),
            };
            save(&mut this)?;
            let Some(mut gathering) = this.gathering.map(RefCell::into_inner) else {
                return this.saver.commit();
            };
            gathering.meet()?;
            this.saver.commit()?;
            // The others learn of the outcome. The files are in place even if one of them has gone.
            gathering.meet().or_else(|error| {
                if gathering.is_writer() {
                    Ok(())
                } else {
                    Err(error)
                }
            })
        })
    }
}

impl ClusterSaver<'_> {
    /// Names the relation of the next call.
    pub fn gather(&mut self, relation: RelationId) {
        self.relation = relation;
    }

    /// See [`Saver::plain`].
    pub fn plain<R: WriteRow<Plain>>(
        &mut self,
        relation: &dyn Shown<R>,
        name: &str,
    ) -> Result<(), Error> {
        self.save(&Rows::of(relation.output()), &|saver, rows| {
            saver.save_plain(rows, name)
        })
    }

    /// See [`Saver::souffle`].
    pub fn souffle<R: WriteRow<Souffle, Domains: Sync>>(
        &mut self,
        relation: &dyn Shown<R>,
        directives: &[Directive],
    ) -> Result<(), Error> {
        self.save(&Rows::shared(relation.output()), &|saver, rows| {
            saver.follow_all(rows, directives)
        })
    }

    fn save<S>(&mut self, own: &Rows<'_, S>, write: &Write<'_, S>) -> Result<(), Error> {
        let Some(gathering) = &self.gathering else {
            return write(&mut self.saver, own);
        };
        let total = gathering.borrow_mut().begin(self.relation, own.count)?;
        with_all_rows((own, total), (gathering, &Tuning::RELEASED), |all| {
            write(&mut self.saver, all)
        })
    }
}

type Write<'a, S> = dyn Fn(&mut Saver, &Rows<'_, S>) -> Result<(), Error> + 'a;
