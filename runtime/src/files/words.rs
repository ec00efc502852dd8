//! Reads a file of Soufflé's dialect straight into words, with no row of values in between.
//!
//! Values are numbered in the order of the file, on any number of threads: a thread only looks
//! values up, and adds those that were new to it in its block's turn.

use std::any::Any;
use std::ops::Range;

use hashbrown::HashTable;
use terrine_text::cell::SouffleCell;
use terrine_text::files::blocks::Blocks;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::read::{Failure, Refusal, Remainder, RowReader};
use terrine_text::files::split::RowCells;
use terrine_text::files::supply::Supply;
use terrine_text::form::TextForm;

use super::cell_types;
use super::directive::Directive;
use super::in_order::InOrder;
use super::loader::{Loader, read_supply};
use super::row::{Souffle, read_unpadded};
use crate::encoding::{Dictionary, Domain, hash_of, too_many_values};
use crate::engine::{Team, Threads};
use crate::souffle::Ordinals;
use crate::storage::{MAX_COLUMNS, Word, prefetch, prefetch_place};
use crate::tuning::Tuning;
use crate::values::SymbolText;
use crate::{Error, Symbol};

/// The domain of a column, whatever its type.
pub trait WordColumn: Sync {
    /// What its cells look like.
    fn cell_type(&self) -> CellType;
    /// The domain, if it is one of symbols.
    fn symbols(&self) -> Option<&Domain<Symbol>>;
    /// The cell's word. A new value has none if the dictionary has `most_values` already.
    fn word(&self, text: &str, column: usize, most_values: usize) -> Result<Option<Word>, Refusal>;
}

impl<T: SouffleCell + Send + Sync + TextForm> WordColumn for Domain<T> {
    fn cell_type(&self) -> CellType {
        cell_types::of_souffle::<T>()
    }

    fn symbols(&self) -> Option<&Domain<Symbol>> {
        (self as &dyn Any).downcast_ref()
    }

    fn word(&self, text: &str, column: usize, most_values: usize) -> Result<Option<Word>, Refusal> {
        let value = T::parse(text).or_else(|_| read_unpadded::<Souffle, T>(text, column))?;
        Ok(self.lookup(&value, most_values))
    }
}

/// A column's domain, and whether any rule reads it. One that none reads is checked, and holds
/// zeros.
pub type Encoded<'a> = (&'a dyn WordColumn, bool);

/// What becomes of the cells of one relation.
pub(super) struct Encoder<'a> {
    pub columns: &'a [Encoded<'a>],
    pub names: &'a [&'a str],
    /// It numbers every symbol, read or not.
    pub ordinals: Option<&'a Ordinals<Symbol>>,
    pub most_values: usize,
}

/// The words of some rows.
#[derive(Default)]
struct Block {
    words: Vec<Word>,
    /// The distinct cells that had no word yet, in the order in which they came, with their
    /// columns.
    new: Vec<(Symbol, usize)>,
    numbers: HashTable<Word>,
    /// For each of the words, whether it is a position in `new`. It may end early.
    is_open: Vec<bool>,
}

impl Block {
    fn leave_open(&mut self, position: usize) {
        self.is_open.resize(self.words.len() + 1, false);
        self.is_open[position] = true;
    }

    /// What is to stand at `position`, for the same cell as at `earlier`.
    #[inline]
    fn repeat(&mut self, earlier: usize, position: usize) -> Word {
        if self.is_open.get(earlier) == Some(&true) {
            self.leave_open(position);
        }
        self.words[earlier]
    }
}

/// A symbol whose word is yet to be looked up.
struct Waiting<'a> {
    column: usize,
    /// In the words.
    position: usize,
    /// In the worker's `texts`.
    text: Range<usize>,
    kind: WaitingKind<'a>,
}

enum WaitingKind<'a> {
    New {
        dictionary: &'a Dictionary<Symbol>,
        hash: u64,
        text: SymbolText<'static>,
    },
    /// The symbol is the same as the one at this position in the words. Sorted facts repeat their
    /// first columns, and a repeat needs no hash and no lookup.
    Repeat(usize),
}

/// Turns rows into words, on one thread. Symbols wait to be looked up together, so that their cache
/// misses overlap.
struct Worker<'a> {
    encoder: &'a Encoder<'a>,
    columns: Vec<Column<'a>>,
    waiting: Vec<Waiting<'a>>,
    texts: String,
    block: Block,
    /// It may add values at once, as no other thread is reading.
    is_alone: bool,
    is_full: bool,
}

enum Column<'a> {
    Other,
    /// Symbols that nothing reads or numbers.
    Skipped,
    /// With the latest of them that waits.
    Symbols(&'a Dictionary<Symbol>, Option<usize>),
}

impl Loader<'_> {
    /// Follows each `.input` of a relation, and gives its rows as words.
    pub fn words(
        &mut self,
        name: &str,
        names: &[&str],
        columns: &[Encoded<'_>],
        directives: &[Directive],
    ) -> Result<Vec<Word>, Error> {
        let encoder = Encoder {
            columns,
            names,
            ordinals: self.ordinals,
            most_values: self.threads.tuning.most_values,
        };
        let mut words = Vec::new();
        for directive in directives {
            if let Some(supply) = self.open_if_needed(directive)? {
                (encoder.read(supply, &self.threads, &mut words))
                    .map_err(|error| error.by_input(name))?;
            }
        }
        words.shrink_to_fit();
        Ok(words)
    }
}

impl Encoder<'_> {
    /// Appends the file's rows, each with one zero if it has no columns.
    pub fn read(
        &self,
        supply: Supply,
        threads: &Threads,
        words: &mut Vec<Word>,
    ) -> Result<(), Error> {
        let types = Vec::from_iter(self.columns.iter().map(|column| column.0.cell_type()));
        let block = threads.tuning.file_block;
        let file = supply
            .file()
            .cloned()
            .filter(|(_, length)| *length > 2 * block);
        let team = if file.is_some() {
            threads.several()?
        } else {
            None
        };
        let mut worker = Worker::new(self, true);
        worker.block.words = std::mem::take(words);
        let remainder = read_supply(
            supply,
            self.names,
            &types,
            &mut |row, keep| worker.row(row, keep),
            team.is_some(),
        )?;
        worker.look_up();
        if worker.is_full {
            return Err(too_many_values(self.most_values));
        }
        *words = worker.block.words;
        if let (Some(remainder), Some(team), Some((path, length))) = (remainder, team, file) {
            let blocks = Blocks {
                path: &path,
                bytes: remainder.offset..length,
                length: block,
            };
            let in_order = InOrder::new((words, remainder.lines), threads.tuning);
            self.read_blocks(
                (&path.display().to_string(), &remainder, &blocks),
                team,
                &in_order,
            );
            in_order.finish()?;
        }
        Ok(())
    }

    fn read_blocks(
        &self,
        (name, remainder, blocks): (&str, &Remainder<'_>, &Blocks<'_>),
        team: Team<'_>,
        in_order: &InOrder<(&mut Vec<Word>, usize)>,
    ) {
        team.share(0..blocks.count(), |_, number| {
            let (mut worker, mut read) = (Worker::new(self, false), Ok(0));
            if !in_order.has_failed() {
                read = blocks.open(number).map_err(Failure::Io).and_then(|bytes| {
                    RowReader::new(remainder.shape.clone(), &mut |row, keep| {
                        worker.row(row, keep)
                    })
                    .read_part(Box::new(bytes))
                });
                worker.look_up();
            }
            in_order.take(number, |(words, lines)| {
                *lines += read.map_err(|failure| failure.in_file(name, *lines))?;
                self.settle(&mut worker.block)
                    .ok_or_else(|| too_many_values(self.most_values))?;
                words.extend_from_slice(&worker.block.words);
                Ok(())
            });
        });
    }

    /// Gives the block's new values their words.
    fn settle(&self, block: &mut Block) -> Option<()> {
        let added: Vec<_> = (block.new.drain(..))
            .map(|(text, column)| self.add(text, column))
            .collect::<Option<_>>()?;
        for (word, _) in block
            .words
            .iter_mut()
            .zip(&block.is_open)
            .filter(|(_, is_open)| **is_open)
        {
            *word = added[*word as usize];
        }
        Some(())
    }

    /// The word of a cell that is known to be valid.
    fn add(&self, text: Symbol, column: usize) -> Option<Word> {
        let (domain, is_read) = self.columns[column];
        let Some(symbols) = domain.symbols() else {
            return domain.word(&text, column, self.most_values).ok()?;
        };
        let kept = self.ordinals.and_then(|ordinals| ordinals.reserve(&text));
        match (is_read, kept) {
            (false, _) => Some(0),
            (true, Some(kept)) => symbols.dictionary().number(kept, self.most_values),
            (true, None) => symbols.dictionary().adopt(text, self.most_values),
        }
    }
}

impl<'a> Worker<'a> {
    fn new(encoder: &'a Encoder<'a>, is_alone: bool) -> Self {
        let column = |&(domain, is_read): &Encoded<'a>| match (domain.symbols(), encoder.ordinals) {
            (None, _) => Column::Other,
            (Some(symbols), _) if is_read => Column::Symbols(symbols.dictionary(), None),
            (_, Some(ordinals)) => Column::Symbols(&ordinals.values, None),
            (_, None) => Column::Skipped,
        };
        Self {
            encoder,
            columns: encoder.columns.iter().map(column).collect(),
            waiting: Vec::new(),
            texts: String::new(),
            block: Block::default(),
            is_alone,
            is_full: false,
        }
    }

    #[inline]
    fn row(&mut self, row: &RowCells<'_>, keep: bool) -> Result<(), Refusal> {
        let columns = self.encoder.columns;
        if !keep {
            return (columns.iter().enumerate())
                .try_for_each(|(at, column)| column.0.word(row.get(at), at, 0).map(drop));
        }
        for (at, &(domain, is_read)) in columns.iter().enumerate() {
            let text = row.get(at);
            let word = match self.columns[at] {
                Column::Skipped => 0,
                Column::Symbols(dictionary, latest) => {
                    self.defer((text, at), dictionary, latest);
                    0
                }
                Column::Other => match domain.word(text, at, 0)? {
                    _ if !is_read => 0,
                    Some(word) => word,
                    None => self.new_value(&SymbolText::new(text), at, self.block.words.len()),
                },
            };
            self.block.words.push(word);
        }
        self.block.words.extend(columns.is_empty().then_some(0));
        if self.waiting.len() >= Tuning::PREFETCH_WINDOW {
            self.look_up();
        }
        Ok(())
    }

    #[inline]
    fn defer(
        &mut self,
        (text, column): (&str, usize),
        dictionary: &'a Dictionary<Symbol>,
        latest: Option<usize>,
    ) {
        let start = self.texts.len();
        let kind = match latest.map(|at| &self.waiting[at]) {
            Some(latest) if self.texts.as_bytes()[latest.text.clone()] == *text.as_bytes() => {
                WaitingKind::Repeat(latest.position)
            }
            _ => {
                self.texts.push_str(text);
                self.columns[column] = Column::Symbols(dictionary, Some(self.waiting.len()));
                let text = SymbolText::new(text).rebased(|| "");
                let hash = hash_of(&text);
                dictionary.prefetch(hash);
                WaitingKind::New {
                    dictionary,
                    hash,
                    text,
                }
            }
        };
        self.waiting.push(Waiting {
            column,
            position: self.block.words.len(),
            text: start..self.texts.len(),
            kind,
        });
    }

    /// Gives the symbols that wait their words.
    fn look_up(&mut self) {
        let (mut waiting, mut texts) = (
            std::mem::take(&mut self.waiting),
            std::mem::take(&mut self.texts),
        );
        let mut guesses = [None; Tuning::PREFETCH_WINDOW + MAX_COLUMNS];
        for (guess, waiting) in guesses.iter_mut().zip(&waiting) {
            if let WaitingKind::New {
                dictionary, hash, ..
            } = waiting.kind
            {
                *guess = dictionary.guess(hash);
                prefetch_place(guess.map(|(_, symbol)| symbol));
            }
        }
        for (_, symbol) in guesses[..waiting.len()].iter().flatten() {
            let text = symbol.far_text();
            prefetch(text.first());
            prefetch(text.get(64));
            prefetch(text.last());
        }
        for (
            guess,
            Waiting {
                column,
                position,
                text: range,
                kind,
            },
        ) in guesses.into_iter().zip(waiting.drain(..))
        {
            self.block.words[position] = match kind {
                WaitingKind::Repeat(earlier) => self.block.repeat(earlier, position),
                WaitingKind::New {
                    dictionary,
                    hash,
                    text,
                } => {
                    let text = text.rebased(|| &texts[range]);
                    let guessed = guess
                        .filter(|(_, symbol)| text.is(symbol))
                        .map(|(number, _)| number);
                    match guessed.or_else(|| dictionary.find(hash, |known| text.is(known))) {
                        Some(number) => number * Word::from(self.encoder.columns[column].1),
                        None => self.new_value(&text, column, position),
                    }
                }
            };
        }
        texts.clear();
        (self.waiting, self.texts) = (waiting, texts);
        for column in &mut self.columns {
            if let Column::Symbols(_, latest) = column {
                *latest = None;
            }
        }
    }

    /// Gives what is to stand at this position in the words.
    fn new_value(&mut self, text: &SymbolText<'_>, column: usize, position: usize) -> Word {
        if self.is_alone {
            let word = self.encoder.add(text.to_symbol(), column);
            self.is_full |= word.is_none();
            return word.unwrap_or(0);
        }
        let Block { new, numbers, .. } = &mut self.block;
        let is_it =
            |&number: &Word| new[number as usize].1 == column && text.is(&new[number as usize].0);
        let entry = numbers.entry(hash_of(text), is_it, |&number| {
            hash_of(&new[number as usize].0)
        });
        let number = *entry.or_insert(new.len() as Word).get();
        if number as usize == new.len() {
            new.push((text.to_symbol(), column));
        }
        self.block.leave_open(position);
        number
    }
}
