//! Reads a file of Soufflé's dialect straight into words, with no row of values in between.
//!
//! Values are numbered in the order of the file, on any number of threads: a thread only looks values
//! up, and adds those that were new to it in its block's turn.

use std::any::Any;

use hashbrown::HashTable;

use super::blocks::Blocks;
use super::format::Format;
use super::read::{Failure, Remainder, RowReader, Shape, Stream};
use super::row::{Refusal, Souffle, read_unpadded};
use super::split::RowCells;
use super::turns::Turns;
use crate::encoding::{Domain, hash_of, too_many_values};
use crate::engine::{Team, Threads};
use crate::souffle::Ordinals;
use crate::storage::Word;
use crate::values::SymbolText;
use crate::values::souffle_cell::{CellKind, SouffleCell};
use crate::{Error, Symbol};

/// The domain of a column, whatever its type.
pub trait WordColumn: Sync {
    /// What its cells look like.
    fn kind(&self) -> CellKind;
    /// The domain, if it is one of symbols.
    fn symbols(&self) -> Option<&Domain<Symbol>>;
    /// The cell's word. A new value has none if the dictionary has `most_values` already.
    fn word(&self, text: &str, column: usize, most_values: usize) -> Result<Option<Word>, Refusal>;
}

impl<T: SouffleCell + Send + Sync + 'static> WordColumn for Domain<T> {
    fn kind(&self) -> CellKind {
        T::KIND
    }

    fn symbols(&self) -> Option<&Domain<Symbol>> {
        (self as &dyn Any).downcast_ref()
    }

    fn word(&self, text: &str, column: usize, most_values: usize) -> Result<Option<Word>, Refusal> {
        let value = T::parse(text).or_else(|_| read_unpadded::<Souffle, T>(text, column))?;
        Ok(self.lookup(&value, most_values))
    }
}

/// A column's domain, and whether any rule reads it. One that none reads is checked, and holds zeros.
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
    /// The distinct cells that had no word yet, in the order in which they came, with their columns.
    new: Vec<(Symbol, usize)>,
    numbers: HashTable<Word>,
    /// The positions in `words` that hold a position in `new`.
    open: Vec<u32>,
}

type Found<'a> = (&'a Symbol, Word);

/// Turns rows into words, on one thread.
struct Worker<'a> {
    encoder: &'a Encoder<'a>,
    /// For each column: its domain if it holds symbols, and the latest one that was found there.
    symbols: Vec<(Option<&'a Domain<Symbol>>, Option<Found<'a>>)>,
    block: Block,
    /// It may add values at once, as no other thread is reading.
    is_alone: bool,
    is_full: bool,
}

impl Encoder<'_> {
    /// Appends the file's rows, each with one zero if it has no columns.
    pub fn read(
        &self,
        stream: Stream,
        format: Format,
        threads: &Threads,
        words: &mut Vec<Word>,
    ) -> Result<(), Error> {
        let compound = Vec::from_iter(
            self.columns
                .iter()
                .map(|column| column.0.kind() == CellKind::Compound),
        );
        let (name, block) = (stream.name.clone(), threads.tuning.file_block);
        let file = stream
            .file
            .clone()
            .filter(|(_, length)| *length > 2 * block);
        let team = if file.is_some() {
            threads.several()?
        } else {
            None
        };
        let mut worker = Worker::new(self, true);
        worker.block.words = std::mem::take(words);
        let shape = Shape::new(format, self.names, &compound);
        let remainder = RowReader::new(shape, &mut |row, keep| worker.row(row, keep))
            .read(stream, team.is_some())?;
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
            let turns = Turns::new((words, remainder.lines), threads.tuning);
            self.read_blocks((&name, &remainder, &blocks), team, &turns);
            turns.finish()?;
        }
        Ok(())
    }

    fn read_blocks(
        &self,
        (name, remainder, blocks): (&str, &Remainder<'_>, &Blocks<'_>),
        team: Team<'_>,
        turns: &Turns<(&mut Vec<Word>, usize)>,
    ) {
        team.share(0..blocks.count(), |_, number| {
            let (mut worker, mut read) = (Worker::new(self, false), Ok(0));
            if !turns.has_failed() {
                read = blocks.open(number).map_err(Failure::Io).and_then(|bytes| {
                    RowReader::new(remainder.shape.clone(), &mut |row, keep| {
                        worker.row(row, keep)
                    })
                    .read_part(Box::new(bytes))
                });
            }
            turns.take(number, |(words, lines)| {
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
        for &at in &block.open {
            block.words[at as usize] = added[block.words[at as usize] as usize];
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
        let symbols = encoder
            .columns
            .iter()
            .map(|column| (column.0.symbols(), None));
        Self {
            encoder,
            symbols: symbols.collect(),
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
            let word = match self.symbols[at] {
                (Some(_), Some((latest, word))) if *latest == *text => word,
                (Some(symbols), _) => self.symbol(text, at, Some(symbols).filter(|_| is_read)),
                (None, _) => match domain.word(text, at, 0)? {
                    _ if !is_read => 0,
                    Some(word) => word,
                    None => self.new_value(&SymbolText::new(text), at),
                },
            };
            self.block.words.push(word);
        }
        self.block.words.extend(columns.is_empty().then_some(0));
        Ok(())
    }

    #[inline]
    fn symbol(&mut self, text: &str, column: usize, domain: Option<&'a Domain<Symbol>>) -> Word {
        let ordinals = || self.encoder.ordinals.map(|ordinals| &ordinals.values);
        let Some(dictionary) = domain.map(Domain::dictionary).or_else(ordinals) else {
            return 0;
        };
        let text = SymbolText::new(text);
        let Some(number) = dictionary.find(hash_of(&text), |known| text.is(known)) else {
            return self.new_value(&text, column);
        };
        let word = if domain.is_some() { number } else { 0 };
        self.symbols[column].1 = Some((dictionary.get(number), word));
        word
    }

    /// Gives what is to be appended to the words.
    fn new_value(&mut self, text: &SymbolText<'_>, column: usize) -> Word {
        if self.is_alone {
            let word = self.encoder.add(text.to_symbol(), column);
            self.is_full |= word.is_none();
            return word.unwrap_or(0);
        }
        let Block {
            words,
            new,
            numbers,
            open,
        } = &mut self.block;
        let is_it =
            |&number: &Word| new[number as usize].1 == column && text.is(&new[number as usize].0);
        let entry = numbers.entry(hash_of(text), is_it, |&number| {
            hash_of(&new[number as usize].0)
        });
        let number = *entry.or_insert(new.len() as Word).get();
        if number as usize == new.len() {
            new.push((text.to_symbol(), column));
        }
        open.push(words.len() as u32);
        number
    }
}
