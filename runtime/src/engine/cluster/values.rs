//! Makes words mean the same in every process.
//!
//! A *shared* word means the same everywhere already: the word is its own value, or was numbered
//! before the run in dictionaries that are equal in all processes. Each process numbers the other
//! values as it meets them, so those words differ. A process *defines* such a word in the first
//! parcel that takes the word to a peer, and the peer translates the word from then on.
//!
//! In a domain of strings whose words below 100 are shared:
//!
//! ```text
//! process 0                               process 1
//! computes "ab", and numbers it 100       computes "cd", and numbers it 100
//! sends name(100), defining 100 = "ab"    numbers "ab" 101, and stores name(101)
//! sends tag(100), with no definition      stores tag(101)
//! ```

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use terrine_common::Error;
use terrine_plan::Partitioning;

use crate::engine::join::ConvertRecords;
use crate::storage::{Set, Word, chunk_of};
use crate::values::SentTerms;

/// A domain with its type of value erased.
pub trait AnyDomain {
    /// Returns a number of words and a digest of their values. If all processes return the same
    /// pair, the words below that number are shared.
    fn survey(&self) -> [u64; 2];
    /// Returns a hash of the word's value, which is the same in every process.
    fn hash(&self, word: Word) -> u64;
    /// Serializes the word's value for another process.
    fn write(&self, word: Word, terms: &mut SentTerms) -> Result<Vec<u8>, Error>;
    /// Returns this process's word for a value that another process has serialized with `write`.
    fn read(&self, bytes: &[u8], terms: &mut SentTerms, most_values: usize) -> Result<Word, Error>;
}

/// All domains of a program, in the order of the plan.
pub type Domains<'a> = Vec<Box<dyn AnyDomain + 'a>>;

/// Stands in a definition in place of a record's variant, if the value is sent as bytes.
const BYTES: u32 = u32::MAX;

/// A map to numbers from the words, or from the blocks, that are not shared. Each number starts at
/// zero.
#[derive(Clone)]
struct Numbers {
    first: u32,
    near: Vec<u32>,
    /// The positions from here up are in windows. They lie far apart, so they are kept in `far`.
    first_far: u32,
    far: HashMap<u32, u32, FixedState>,
}

impl Numbers {
    fn new(shared: u64, shift: u32) -> Self {
        Self {
            first: (shared >> shift) as u32,
            near: Vec::new(),
            first_far: 3 << 30 >> shift,
            far: HashMap::default(),
        }
    }

    #[inline]
    fn at(&mut self, position: u32) -> &mut u32 {
        if position >= self.first_far {
            return self.far.entry(position).or_default();
        }
        let offset = (position - self.first) as usize;
        if offset >= self.near.len() {
            self.near.resize(offset + 1, 0);
        }
        &mut self.near[offset]
    }
}

struct Known {
    shared: u64,
    hashes: Numbers,
    /// For each peer, by block: the mask of the words that this process has defined to the peer.
    /// `heard` has, for each peer, this process's word for each word that the peer has defined.
    told: Vec<Numbers>,
    heard: Vec<Numbers>,
    /// If the domain's values are records: the position of their type in `Partitioning::records`.
    record: Option<usize>,
}

pub(super) struct Values<'a> {
    domains: &'a Domains<'a>,
    known: Vec<Known>,
    records: &'a dyn ConvertRecords,
    partitioning: &'static Partitioning,
    /// For each peer, the terms that have been exchanged with the peer.
    terms: Vec<SentTerms>,
    most_values: usize,
}

#[inline]
pub(super) fn scramble(number: u32) -> u32 {
    let product = u64::from(number)
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((product ^ product >> 32).wrapping_mul(0xD134_2543_DE82_EF95) >> 32) as u32
}

impl<'a> Values<'a> {
    /// `shared` has, for each domain, the first word that is not shared.
    pub fn new(
        (domains, shared): (&'a Domains<'a>, &[u64]),
        (records, partitioning): (&'a dyn ConvertRecords, &'static Partitioning),
        (processes, most_values): (usize, usize),
    ) -> Self {
        let known = shared.iter().enumerate().map(|(domain, &shared)| Known {
            shared,
            hashes: Numbers::new(shared, 0),
            told: vec![Numbers::new(shared, 5); processes],
            heard: vec![Numbers::new(shared, 0); processes],
            record: partitioning
                .records
                .iter()
                .position(|record| record.whole == domain),
        });
        Self {
            domains,
            known: known.collect(),
            records,
            partitioning,
            terms: (0..processes).map(|_| SentTerms::default()).collect(),
            most_values,
        }
    }

    #[inline]
    pub fn is_shared(&self, domain: usize, word: Word) -> bool {
        u64::from(word) < self.known[domain].shared
    }

    /// True if every word of the set is shared. May be false for such a set, as only a cheap bound
    /// on the words is tested.
    #[inline]
    pub fn is_all_shared(&self, domain: usize, set: Set<'_>) -> bool {
        self.is_shared(domain, Word::MAX)
            || set
                .greatest_bound()
                .is_some_and(|word| self.is_shared(domain, word))
    }

    /// Returns a hash of the word's value. Equal values have equal hashes in every process.
    #[inline]
    pub fn hash(&mut self, domain: usize, word: Word) -> u32 {
        if self.is_shared(domain, word) {
            return scramble(word);
        }
        let hash = self.known[domain].hashes.at(word);
        if *hash == 0 {
            *hash = self.domains[domain].hash(word) as u32 | 1;
        }
        *hash
    }

    /// Returns the mask of a chunk's members that are neither shared nor yet defined to the process
    /// `to`.
    #[inline]
    fn untold(&mut self, (to, domain): (usize, usize), [block, mask]: [u32; 2]) -> u32 {
        let known = &mut self.known[domain];
        match known.shared.saturating_sub(u64::from(block) << 5) {
            32.. => 0,
            shared => mask >> shared << shared & !*known.told[to].at(block),
        }
    }

    /// Appends to `out` the definitions that the process `to` lacks for the words of a set.
    #[inline]
    pub fn define(
        &mut self,
        (to, domain): (usize, usize),
        set: Set<'_>,
        out: &mut Vec<u32>,
    ) -> Result<(), Error> {
        if !self.is_all_shared(domain, set) {
            for [block, mask] in set.chunks() {
                while let untold @ 1.. = self.untold((to, domain), [block, mask]) {
                    self.define_word(to, (domain, block << 5 | untold.trailing_zeros()), out)?;
                }
            }
        }
        Ok(())
    }

    /// Appends the definition of a word, after the definitions of any fields that the peer lacks.
    ///
    /// A record is defined as its domain, its word, its variant and the words of its fields. Any
    /// other value is defined as its domain, its word, `BYTES`, the number of bytes, and the bytes.
    fn define_word(
        &mut self,
        to: usize,
        first: (usize, Word),
        out: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let (mut pending, mut fields) = (vec![first], Vec::new());
        while let Some(&(domain, word)) = pending.last() {
            let chunk = chunk_of(word);
            if self.untold((to, domain), chunk) == 0 {
                pending.pop();
                continue;
            }
            fields.clear();
            let variant = (self.known[domain].record)
                .map(|ty| self.records.split(ty, word, &mut fields, self.most_values))
                .transpose()?;
            if let Some((variant, domains)) =
                variant.and_then(|variant| self.variant(domain, variant))
            {
                let (length, parts) = (
                    pending.len(),
                    domains.iter().copied().zip(fields.iter().copied()),
                );
                pending.extend(
                    parts.filter(|&(own, field)| self.untold((to, own), chunk_of(field)) != 0),
                );
                if pending.len() > length {
                    continue;
                }
                out.extend([domain as u32, word, variant]);
                out.extend(&fields);
            } else {
                let mut bytes = self.domains[domain].write(word, &mut self.terms[to])?;
                out.extend([domain as u32, word, BYTES, bytes.len() as u32]);
                bytes.resize(bytes.len().next_multiple_of(4), 0);
                out.extend(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes));
            }
            *self.known[domain].told[to].at(chunk[0]) |= chunk[1];
        }
        Ok(())
    }

    /// Returns a record's variant with the domains of its fields. `None` if no rule names the
    /// variant, in which case the record is sent as bytes.
    fn variant(&self, domain: usize, variant: u32) -> Option<(u32, &'static [usize])> {
        let mut variants = self.partitioning.records[self.known[domain].record?]
            .variants
            .iter();
        let found = variants.find(|own| own.variant == variant)?;
        Some((variant, &found.fields))
    }

    pub fn learn(&mut self, from: usize, mut definitions: &[u32]) -> Result<(), Error> {
        let mut fields = Vec::new();
        while let [domain, word, variant, ref rest @ ..] = *definitions {
            let domain = domain as usize;
            let own = if let (Some(ty), Some((_, domains))) =
                (self.known[domain].record, self.variant(domain, variant))
            {
                fields.clear();
                fields.extend(
                    domains
                        .iter()
                        .zip(rest)
                        .map(|(&own, &field)| self.translate((from, own), field)),
                );
                definitions = &rest[domains.len()..];
                self.records
                    .assemble(ty, variant, &fields, self.most_values)?
            } else {
                let (length, words) = (rest[0] as usize, &rest[1..]);
                let bytes = Vec::from_iter(
                    words
                        .iter()
                        .flat_map(|word| word.to_le_bytes())
                        .take(length),
                );
                definitions = &words[length.div_ceil(4)..];
                self.domains[domain].read(&bytes, &mut self.terms[from], self.most_values)?
            };
            *self.known[domain].heard[from].at(word) = own;
        }
        Ok(())
    }

    /// Returns this process's word for a word of the process `from`. The word must be shared, or
    /// have been defined by that process.
    #[inline]
    pub fn translate(&mut self, (from, domain): (usize, usize), word: Word) -> Word {
        if self.is_shared(domain, word) {
            return word;
        }
        *self.known[domain].heard[from].at(word)
    }
}
