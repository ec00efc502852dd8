//! Streams the rows of each output to process 0, which asks for the rows as it writes them.
//!
//! A sender may be only `WINDOW` batches ahead, so process 0 never holds a whole output.
//!
//! ```text
//! process 0                   process 1
//! ASK                   ->
//!                       <-    batches 1 to 4, and then waits
//! takes batch 1, TAKEN  ->
//!                       <-    batch 5, which is empty and so marks the end
//! takes the rest
//! RELEASE               ->    goes on to the next output
//! ```

use std::collections::VecDeque;

use terrine_common::{Error, Mesh, Session};
use terrine_plan::{Plan, RelationId};

use super::applying::placed;
use super::parcel::{self, Packing};
use super::run::Outcome;
use super::values::{Domains, Values};
use crate::engine::join::RulesRef;
use crate::storage::Word;
use crate::tuning::Tuning;

const WRITING: u64 = 1;
/// The number of batches that a process may send beyond those that process 0 has taken.
const WINDOW: usize = 4;

/// `ASK`, `TAKEN` and `RELEASE` are the messages that process 0 sends to the other processes.
const ASK: u32 = 0;
const TAKEN: u32 = 1;
const RELEASE: u32 = 2;

pub(crate) struct Gathering<'a> {
    session: Session<'a>,
    values: Values<'a>,
    plan: &'static Plan,
    /// The domain of each column of the present output.
    domains: &'static [usize],
    /// In process 0: for each other process, the parcels that have come and are not yet taken.
    batches: Vec<VecDeque<Vec<u32>>>,
    credit: usize,
}

impl Gathering<'_> {
    /// Calls `work` within a session. All processes must make this call, and no process returns
    /// before all have finished `work`.
    pub fn hold(
        (mesh, outcome): (&dyn Mesh, &Outcome),
        (plan, rules, domains): (&'static Plan, RulesRef<'_>, &Domains<'_>),
        work: impl FnOnce(Gathering<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Session::hold(mesh, WRITING, &|| Ok(()), |session| {
            let sizes = (mesh.processes(), Tuning::RELEASED.most_values);
            work(Gathering {
                values: Values::new(
                    (domains, &outcome.shared),
                    (rules.get(), plan.cluster()),
                    sizes,
                ),
                session,
                plan,
                domains: &[],
                batches: vec![VecDeque::new(); mesh.processes()],
                credit: 0,
            })
        })
    }

    pub fn processes(&self) -> usize {
        self.batches.len()
    }

    pub fn is_writer(&self) -> bool {
        self.session.mesh.process() == 0
    }

    /// Starts on an output, of which this process has `rows` rows. Returns the number of rows that
    /// all processes have together.
    pub fn begin(&mut self, relation: RelationId, rows: usize) -> Result<usize, Error> {
        self.domains = &placed(self.plan, relation).domains;
        Ok(self
            .session
            .share(&[rows as u64])?
            .concat()
            .iter()
            .sum::<u64>() as usize)
    }

    /// Waits until all processes have made this call.
    pub fn meet(&mut self) -> Result<(), Error> {
        self.session.share(&[]).map(drop)
    }

    fn tell_all(&mut self, word: u32) {
        self.session
            .peers()
            .for_each(|peer| self.session.send(peer, &[word]));
        self.session.step();
    }

    /// In process 0: makes each other process send its share of the present output once.
    pub fn ask(&mut self) {
        self.tell_all(ASK);
    }

    /// In process 0: tells the other processes that the present output will not be asked for again.
    pub fn release(&mut self) {
        self.tell_all(RELEASE);
    }

    /// In process 0: returns the next batch of rows from the process `from`, end to end and in this
    /// process's words. An empty batch marks the end.
    pub fn take(&mut self, from: usize) -> Result<Vec<Word>, Error> {
        let parcel = loop {
            while let Some((sender, parcel)) = self.session.receive() {
                self.batches[sender].push_back(parcel);
            }
            match self.batches[from].pop_front() {
                Some(parcel) => break parcel,
                None => self.session.wait()?,
            }
        };
        self.session.send(from, &[TAKEN]);
        self.session.step();
        let mut rows = parcel::open(from, &parcel, &mut self.values)?.to_vec();
        for (column, &domain) in self.domains.iter().enumerate() {
            if !self.values.is_shared(domain, Word::MAX) {
                let words = rows.iter_mut().skip(column).step_by(self.domains.len());
                words.for_each(|word| *word = self.values.translate((from, domain), *word));
            }
        }
        Ok(rows)
    }

    fn listen(&mut self) -> Result<u32, Error> {
        loop {
            match self.session.receive() {
                Some((_, words)) => return Ok(words[0]),
                None => self.session.wait()?,
            }
        }
    }

    /// Waits until process 0 asks for the output, which gives true, or releases it, which gives
    /// false.
    pub fn is_asked(&mut self) -> Result<bool, Error> {
        self.credit = WINDOW;
        loop {
            match self.listen()? {
                TAKEN => {}
                word => return Ok(word == ASK),
            }
        }
    }

    /// Sends a batch of rows to process 0. If the window is full, first waits until a batch is
    /// taken.
    pub fn give(&mut self, rows: &[Word]) -> Result<(), Error> {
        match self.credit.checked_sub(1) {
            Some(left) => self.credit = left,
            None => _ = self.listen()?,
        }
        let mut packing = Packing::new(0, &[]);
        let is_plain = self
            .domains
            .iter()
            .all(|&domain| self.values.is_shared(domain, Word::MAX));
        let length = if is_plain {
            rows.len().max(1)
        } else {
            self.domains.len()
        };
        rows.chunks(length)
            .try_for_each(|row| packing.add_words(row, self.domains, &mut self.values))?;
        self.session.send(0, &packing.finish());
        self.session.step();
        Ok(())
    }
}
