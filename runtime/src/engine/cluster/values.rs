//! Makes words mean the same in every process.
//!
//! A *shared* word does so anyway: it is its own value, or was numbered before the run in
//! dictionaries that are equal. Each process numbers the other values as it meets them. It
//! *defines* such a word in the first parcel that takes it to a peer, and the peer translates it
//! from then on.

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use terrine_common::Error;
use terrine_plan::Partitioning;

use crate::engine::join::ConvertRecords;
use crate::storage::{Set, Word, chunk_of};
use crate::values::SentTerms;

/// A domain, whatever its type.
pub trait AnyDomain {
    /// The words below the first are shared by all processes that agree on the second.
    fn survey(&self) -> [u64; 2];
    /// A hash of the word's value.
    fn hash(&self, word: Word) -> u64;
    /// The word's value.
    fn write(&self, word: Word, terms: &mut SentTerms) -> Result<Vec<u8>, Error>;
    /// The word of such a value.
    fn read(&self, bytes: &[u8], terms: &mut SentTerms, most_values: usize) -> Result<Word, Error>;
}

/// All of a program's, in the order of the plan.
pub type Domains<'a> = Vec<Box<dyn AnyDomain + 'a>>;

/// In a definition, in the place of a record's variant.
const BYTES: u32 = u32::MAX;

/// A number for each of the words or blocks that are not shared, at first zero.
#[derive(Clone)]
struct Numbers {
    first: u32,
    near: Vec<u32>,
    /// Those from here up are in windows, and so far apart.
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
    /// For each process: the mask of the words in each block that were defined to it, and the
    /// translations of those that it has defined.
    told: Vec<Numbers>,
    heard: Vec<Numbers>,
    /// Among the plan's types of record.
    record: Option<usize>,
}

pub(super) struct Values<'a> {
    domains: &'a Domains<'a>,
    known: Vec<Known>,
    records: &'a dyn ConvertRecords,
    partitioning: &'static Partitioning,
    /// For each process.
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
    /// `shared` has each domain's first word that is not.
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

    /// Whether every word of the set is, as far as is cheap to tell.
    #[inline]
    pub fn is_all_shared(&self, domain: usize, set: Set<'_>) -> bool {
        self.is_shared(domain, Word::MAX)
            || set
                .greatest_bound()
                .is_some_and(|word| self.is_shared(domain, word))
    }

    /// The same for equal values in every process.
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

    /// Those members of a block that a process has no meaning for.
    #[inline]
    fn untold(&mut self, (to, domain): (usize, usize), [block, mask]: [u32; 2]) -> u32 {
        let known = &mut self.known[domain];
        match known.shared.saturating_sub(u64::from(block) << 5) {
            32.. => 0,
            shared => mask >> shared << shared & !*known.told[to].at(block),
        }
    }

    /// Appends the definitions that a process needs for a set.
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

    /// A definition is a domain, a word and a variant, and then the record's fields, which are
    /// defined before it. Any other value has `BYTES`, their number, and those.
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

    /// With the domains of its fields, if rules take it apart.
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

    /// This process's word for another's.
    #[inline]
    pub fn translate(&mut self, (from, domain): (usize, usize), word: Word) -> Word {
        if self.is_shared(domain, word) {
            return word;
        }
        *self.known[domain].heard[from].at(word)
    }
}
