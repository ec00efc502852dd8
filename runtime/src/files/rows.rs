//! The rows of an output with nothing left of their type, so that each way to write them is compiled
//! once.

use terrine_common::Error;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::format::Format;
use terrine_text::files::sources::{OutputCells, VisitCells};
use terrine_text::files::write::{FileLayout, WriteOptions};

use super::ranks::Ranking;
use super::row::{Souffle, WriteColumn, WriteRow};
use super::sorted::for_each_range;
use crate::Output;
use crate::encoding::HashedRow;
use crate::engine::Snapshot;
use crate::storage::Word;
use crate::tuning::Tuning;

/// A field that shows a result.
pub trait Shown<R: HashedRow> {
    fn output(&self) -> &Output<R>;
}

/// Takes rows as words, end to end, or a zero for each if they have no columns.
pub(super) type TakeWords<'a> = dyn FnMut(&[Word]) -> Result<(), Error> + 'a;
type Merged<'a> = dyn Fn(&mut TakeWords<'_>) -> Result<(), Error> + 'a;

/// Gives each thread the domains of the columns.
pub(super) type SharedColumns<'a, S> = Box<dyn Fn() -> Vec<&'a dyn WriteColumn<S>> + Sync + 'a>;

/// The rows of an output, with nothing left of their type.
pub(super) struct Rows<'a, S> {
    pub names: &'static [&'static str],
    pub types: Vec<CellType>,
    pub count: usize,
    pub words: &'a Snapshot,
    /// In a cluster, where `words` is only a share: gives all rows in order.
    pub merged: Option<&'a Merged<'a>>,
    /// Empty if there has been no run.
    pub columns: Vec<&'a dyn WriteColumn<S>>,
    /// The same, if threads may share them.
    pub shared: Option<SharedColumns<'a, S>>,
}

impl<'a> Rows<'a, Souffle> {
    pub fn shared<R: WriteRow<Souffle, Domains: Sync>>(output: &'a Output<R>) -> Self {
        let shared = (output.parts().2)
            .map(|domains| -> SharedColumns<'a, Souffle> { Box::new(move || R::columns(domains)) });
        Self {
            shared,
            ..Self::of(output)
        }
    }
}

impl<'a, S> Rows<'a, S> {
    pub fn of<R: WriteRow<S>>(output: &'a Output<R>) -> Self {
        let (names, words, domains) = output.parts();
        Self {
            names,
            types: R::types(),
            count: words.len(),
            words,
            merged: None,
            columns: domains.map_or(Vec::new(), R::columns),
            shared: None,
        }
    }

    pub fn layout<'n>(&self, name: &'n str, format: Format) -> FileLayout<'n> {
        FileLayout {
            name,
            format,
            names: self.names,
            kinds: self.types.iter().map(|ty| ty.kind()).collect(),
            options: WriteOptions::new(),
            for_display: false,
        }
    }

    /// The rows of all processes of a cluster, of which there are `count`.
    pub fn among<'m>(&'m self, count: usize, merged: &'m Merged<'m>) -> Rows<'m, S> {
        Rows {
            count,
            merged: Some(merged),
            types: self.types.clone(),
            columns: self.columns.iter().map(|&column| column as _).collect(),
            shared: None,
            ..*self
        }
    }

    pub fn orders(&self) -> Vec<&dyn crate::encoding::WordOrder> {
        self.columns.iter().map(|&column| column as _).collect()
    }

    /// Gives all rows in ascending order, a batch at a time.
    pub fn for_each_sorted(&self, tuning: &Tuning, take: &mut TakeWords<'_>) -> Result<(), Error> {
        if let Some(merged) = self.merged {
            return merged(take);
        }
        if self.count == 0 {
            return Ok(());
        }
        let rankings = Vec::from_iter(
            (self.columns.iter().enumerate())
                .map(|(at, &column)| Ranking::new(self.words, at, column)),
        );
        let mut words = Vec::new();
        let mut take_ranks = |ranks: &[u32]| {
            words.clear();
            words.extend_from_slice(ranks);
            for (at, ranking) in rankings.iter().enumerate() {
                (words[at..].iter_mut().step_by(rankings.len()))
                    .for_each(|word| *word = ranking.word(*word));
            }
            take(&words)
        };
        for_each_range(
            (self.words, &Vec::from_iter(&rankings)),
            (None, tuning),
            &mut |buckets| {
                buckets
                    .into_iter()
                    .try_for_each(|mut bucket| bucket.drain(&mut take_ranks))
            },
        )
    }

    /// Lends `work` the rows as text, for a source.
    pub fn with_cells(
        &self,
        work: &mut dyn FnMut(OutputCells<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        work(OutputCells {
            names: self.names,
            types: &self.types,
            rows: &|visit| self.visit_cells(visit),
        })
    }

    fn visit_cells(&self, visit: &mut VisitCells<'_>) -> Result<(), Error> {
        let mut cells = vec![String::new(); self.types.len()];
        self.for_each_sorted(&Tuning::RELEASED, &mut |batch| {
            batch
                .chunks_exact(self.types.len().max(1))
                .try_for_each(|row| {
                    let failed = cells.iter_mut().enumerate().position(|(at, cell)| {
                        cell.clear();
                        self.columns[at].print(row[at], cell, true).is_err()
                    });
                    visit(failed.map_or(Ok(&mut cells), Err))
                })
        })
    }
}
