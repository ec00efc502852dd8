//! Rows as words on the wire.
//!
//! A *parcel* has four parts: a header, some rows, the definitions of any words that the receiver
//! does not know yet (see `values`), and the length of those definitions. During a run the rows are
//! sent as groups. A group is its key, the number of chunks in its set, and the set as it is
//! stored.
//!
//! The group `3 -> {1, 2}` of relation 7, where all words are shared:
//!
//! ```text
//! header        key   chunks   block, mask   definitions   their length
//! 7, NO_HOST    3     1        0, 0b110      (none)        0
//! ```

use terrine_common::Error;
use terrine_plan::{Plan, RelationId};

use super::applying::placed;
use super::values::Values;
use crate::storage::{Groups, MAX_COLUMNS, Pending, Set, ThreadBuffers, Word, chunk_of};

/// The domains of a relation's words, in the layout of its primary index.
#[derive(Clone)]
pub(super) struct Columns {
    pub key: Vec<usize>,
    /// The domain of the set column. `None` if the relation has no columns.
    pub member: Option<usize>,
    pub is_merged: bool,
}

impl Columns {
    pub fn of(plan: &Plan, relation: RelationId) -> Self {
        let (layout, domains) = (plan.primary(relation), &placed(plan, relation).domains);
        Self {
            key: layout
                .key
                .iter()
                .map(|&column| domains[usize::from(column)])
                .collect(),
            member: domains.get(usize::from(layout.member)).copied(),
            is_merged: plan[relation].kind.is_merged(),
        }
    }
}

/// A parcel that is being filled for one process.
pub(super) struct Packing {
    to: usize,
    words: Vec<u32>,
    definitions: Vec<u32>,
}

impl Packing {
    pub fn new(to: usize, header: &[u32]) -> Self {
        Self {
            to,
            words: header.to_vec(),
            definitions: Vec::new(),
        }
    }

    #[inline]
    pub fn add_words(
        &mut self,
        words: &[Word],
        domains: &[usize],
        values: &mut Values<'_>,
    ) -> Result<(), Error> {
        for (&word, &domain) in words.iter().zip(domains) {
            if !values.is_shared(domain, word) {
                values.define(
                    (self.to, domain),
                    Set::of(&chunk_of(word)),
                    &mut self.definitions,
                )?;
            }
        }
        self.words.extend_from_slice(words);
        Ok(())
    }

    /// Moves groups from `groups` into the parcel, until the parcel has about `most` words or no
    /// group is left.
    pub fn add_groups(
        &mut self,
        groups: &mut Groups<'_>,
        (columns, most): (&Columns, usize),
        values: &mut Values<'_>,
    ) -> Result<(), Error> {
        while let Some((key, set)) = groups.next() {
            self.add_words(key, &columns.key, values)?;
            if let Some(domain) = columns.member {
                values.define((self.to, domain), set, &mut self.definitions)?;
            }
            self.words.push(set.weight() as u32);
            self.words.extend_from_slice(set.stored());
            if self.words.len() >= most {
                break;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Vec<u32> {
        self.words.extend(&self.definitions);
        self.words.push(self.definitions.len() as u32);
        self.words
    }
}

/// Learns the definitions in a parcel, and returns the rest: the header followed by the rows.
pub(super) fn open<'p>(
    from: usize,
    parcel: &'p [u32],
    values: &mut Values<'_>,
) -> Result<&'p [u32], Error> {
    let end = parcel.len() - 1;
    let (rows, definitions) = parcel[..end].split_at(end - parcel[end] as usize);
    values.learn(from, definitions)?;
    Ok(rows)
}

pub(super) fn unpack_groups(
    (from, mut words): (usize, &[u32]),
    (columns, values): (&Columns, &mut Values<'_>),
    pending: &mut Pending,
    buffers: &mut ThreadBuffers,
) {
    let (width, mut key) = (columns.key.len(), [0; MAX_COLUMNS]);
    while let Some(&length) = words.get(width) {
        for (at, &domain) in columns.key.iter().enumerate() {
            key[at] = values.translate((from, domain), words[at]);
        }
        let stored;
        (stored, words) = words[width + 1..].split_at(2 * length as usize);
        let (key, set) = (&key[..width], Set::from_stored(stored));
        match columns
            .member
            .filter(|&domain| !values.is_all_shared(domain, set))
        {
            None => pending.push(key, set),
            Some(domain) if columns.is_merged => (set.members()).for_each(|value| {
                pending.push(
                    key,
                    Set::of(&chunk_of(values.translate((from, domain), value))),
                )
            }),
            Some(domain) => {
                (set.members()).for_each(|word| {
                    _ = pending.add(
                        key,
                        values.translate((from, domain), word),
                        &mut buffers.union,
                    )
                });
                pending.close(&mut buffers.union);
            }
        }
    }
}
