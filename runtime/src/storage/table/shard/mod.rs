//! A *shard*: the groups whose keys belong to one part of a table. Each key has one group.
//!
//! If the keys are single words that lie close together, the shard is *direct*: a key's record is
//! at the position that the key gives, and absent keys leave holes. Otherwise records are appended
//! as their keys arrive, and a directory finds them:
//!
//! ```text
//!              direct, origin 100           not direct
//! record 0     100 -> {7}                   100 -> {7}
//! record 1     hole                         9000 -> {8}
//! record 2     102 -> {8}                   512 -> {9}
//! a lookup     reads record (key - 100)     asks the directory for the record's number
//! ```

mod insert;
mod remove;

use std::sync::OnceLock;

pub(crate) use insert::{Insertion, improvement};

use crate::storage::keys::{Directory, KeySpan, Keyed, within_shard};
use crate::storage::list::{Groups, HANDLE, List, handle_of};
use crate::storage::prefetch::prefetch;
use crate::storage::set::{Arena, Handle, NO_SET, Set};
use crate::storage::word::Word;
use crate::trace::CodePath;
use crate::tuning::Tuning;

#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct Shard {
    list: List,
    /// The number of groups. In a shard that is not direct, the holes that removals leave count
    /// too.
    groups: usize,
    rows: usize,
    shard_bits: u32,
    /// Whether a key minus `origin` is the number of its record, after `within_shard`. The records
    /// of absent keys are holes. Only keys of at most one word can be direct.
    direct: bool,
    origin: u32,
    /// The range of the keys, after `within_shard`. It is used only for keys of at most one word.
    span: KeySpan,
    /// Built by the first lookup, as many tables are only scanned.
    directory: OnceLock<Directory>,
    /// The rows removed since the shard was last rebuilt.
    removed: usize,
    /// Threads fill neighbouring shards, which therefore must not share a cache line.
    _padding: [u64; 8],
}

impl Shard {
    pub(super) fn new(shard_bits: u32) -> Self {
        Self {
            shard_bits,
            ..Self::default()
        }
    }

    #[inline]
    pub fn groups(&self) -> Groups<'_> {
        self.list.groups()
    }

    /// The shard's groups as a list, with the holes dropped.
    pub fn into_list(mut self) -> List {
        self.list.retain(|_, set| !set.is_empty());
        self.list
    }

    #[inline]
    pub(super) fn group_count(&self) -> usize {
        self.groups
    }

    #[inline]
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub(super) fn size(&self) -> usize {
        self.list.size()
    }

    pub(super) fn bytes(&self) -> usize {
        self.size() * size_of::<Word>() + self.directory.get().map_or(0, Directory::bytes)
    }

    #[inline]
    pub(super) fn is_large(&self, tuning: &Tuning) -> bool {
        self.size() << self.shard_bits >= tuning.large_table
    }

    pub(super) fn code_path(&self) -> Option<CodePath> {
        if self.direct {
            return Some(CodePath::DirectKeys);
        }
        self.directory.get()?.code_path()
    }

    /// Empties the shard. Keeps the allocations of its list, and frees the directory.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.list.clear();
        (self.groups, self.rows, self.direct, self.span) = (0, 0, false, KeySpan::default());
        self.drop_directory();
    }

    pub(super) fn trim(&mut self) {
        self.list.trim();
    }

    #[inline]
    fn drop_directory(&mut self) {
        if self.directory.get().is_some() {
            self.directory = OnceLock::new();
        }
    }

    #[inline(always)]
    fn keyed(&self, width: usize) -> Keyed<'_> {
        keyed(&self.list.records, width, self.groups, self.shard_bits)
    }

    #[inline(always)]
    fn directory(&self) -> &Directory {
        (self.directory).get_or_init(|| Directory::of(self.keyed(self.list.width)))
    }

    /// Whether the next lookup would build a directory.
    pub fn lacks_directory(&self) -> bool {
        !self.direct && self.directory.get().is_none()
    }

    pub fn build_directory(&self) {
        self.directory();
    }

    #[inline(always)]
    fn first(&self, key: &[Word]) -> u32 {
        key.first()
            .map_or(0, |&word| within_shard(word, self.shard_bits))
    }

    #[inline(always)]
    fn position(&self, key: &[Word]) -> usize {
        self.first(key).wrapping_sub(self.origin) as usize
    }

    #[inline(always)]
    fn number_of(&self, key: &[Word]) -> Option<usize> {
        if key.len() < 2 && self.direct {
            Some(self.position(key))
        } else {
            self.directory().find(self.keyed(key.len()), key)
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &[Word]) -> Option<Set<'_>> {
        let handle = handle_of(self.record(self.number_of(key)?, key.len())?);
        (handle[1] != 0).then(|| self.list.arena.set(handle))
    }

    /// Prefetches the first place that a lookup of the key reads.
    #[inline(always)]
    pub(super) fn prefetch(&self, key: &[Word]) {
        if key.len() < 2 && self.direct {
            let record = self.record(self.position(key), key.len());
            prefetch(record.and_then(<[Word]>::last));
        } else {
            self.directory().prefetch(self.first(key));
        }
    }

    /// Prefetches the second place that a lookup reads, for a key of several words.
    #[inline(always)]
    pub(super) fn prefetch_slot(&self, key: &[Word]) {
        self.directory().prefetch_slot(self.first(key), key);
    }

    /// The handle that the key likely has, with the arena that the handle refers to. The handle's
    /// record is prefetched but not read, so this call does not wait for it.
    #[inline(always)]
    pub(super) fn guess(&self, key: &[Word]) -> Option<(&Arena, &Handle)> {
        let number = if key.len() < 2 && self.direct {
            self.position(key)
        } else {
            self.directory().guess(self.keyed(key.len()), key)?
        };
        let record = self.record(number, key.len())?;
        prefetch(record.first());
        prefetch(record.last());
        Some((&self.list.arena, handle_of(record)))
    }

    #[inline(always)]
    fn record(&self, number: usize, width: usize) -> Option<&[Word]> {
        let start = number.checked_mul(width + HANDLE)?;
        self.list.records.get(start..)?.get(..width + HANDLE)
    }

    /// Appends a group whose key is new. The shard must not be direct. If the shard has a
    /// directory, the caller must add the key to it.
    #[inline(always)]
    fn append(&mut self, key: &[Word], handle: Handle) {
        self.list.push_record(key, handle);
        self.span.add(self.first(key));
        self.groups += 1;
    }

    /// Appends a group whose key is new, with a copy of `set`. The shard must not be direct, and
    /// must have no directory yet.
    pub(super) fn append_set(&mut self, key: &[Word], set: Set<'_>) {
        let handle = self.list.arena.store(set);
        self.append(key, handle);
        self.rows += set.len();
    }

    /// The number of the key's record, which is created if the key is new. The caller must give a
    /// new record a set. `is_first` promises that the key is new, as in the first insertion into an
    /// empty shard, so that no directory is built.
    #[inline(always)]
    fn place(&mut self, key: &[Word], is_first: bool) -> usize {
        let width = key.len();
        if width < 2 && self.direct {
            let number = self.position(key);
            let record = &mut self.list.records[number * (width + HANDLE)..][..width + HANDLE];
            self.groups += usize::from(handle_of(record)[1] == 0);
            record[..width].copy_from_slice(key);
            return number;
        }
        if !is_first && let Some(number) = self.directory().find(self.keyed(width), key) {
            return number;
        }
        self.append(key, NO_SET);
        if let Some(directory) = self.directory.get_mut() {
            directory.add_last(keyed(
                &self.list.records,
                width,
                self.groups,
                self.shard_bits,
            ));
        }
        self.groups - 1
    }

    /// Prepares for adding the groups `new`: decides whether the shard is direct, and if so extends
    /// its records to cover the new keys. `new` must be sorted and not empty.
    #[inline(always)]
    fn make_room(&mut self, new: Groups<'_>, tuning: &Tuning) {
        let (width, stride) = (new.width, new.width + HANDLE);
        if self.groups == 0 {
            self.list.width = width;
            self.list.records.reserve(Tuning::FIRST_TABLE_SIZE);
            self.drop_directory();
        }
        if width > 1 {
            return;
        }
        let last = &new.records[new.records.len() - stride..][..width];
        self.span.add(self.first(&new.records[..width]));
        self.span.add(self.first(last));
        let fits = || {
            self.span
                .places_from(self.origin)
                .is_some_and(|places| places.saturating_mul(stride) <= self.list.records.len())
        };
        if !self.direct || !fits() {
            self.choose_layout(new, tuning);
        }
    }

    fn choose_layout(&mut self, new: Groups<'_>, tuning: &Tuning) {
        let kept = self.span.places_from(self.origin).filter(|_| self.direct);
        let (origin, places) = kept.map_or_else(
            || self.span.array(self.direct),
            |places| (self.origin, places),
        );
        let spread = tuning.direct_spread[usize::from(self.direct)];
        let fills = |groups: usize| places <= groups.saturating_mul(spread);
        let direct = fills(self.groups) || (fills(new.len()) && fills(new.run_count()));
        if direct != self.direct || (direct && origin != self.origin) {
            self.origin = origin;
            self.rearrange(direct, places);
        }
        if direct {
            self.list.records.resize(places * (new.width + HANDLE), 0);
        }
    }

    #[cold]
    fn rearrange(&mut self, direct: bool, places: usize) {
        self.direct = direct;
        if self.groups == 0 {
            return;
        }
        self.drop_directory();
        let (width, old) = (self.list.width, std::mem::take(&mut self.list.records));
        let stride = width + HANDLE;
        if direct {
            self.list.records = vec![0; places * stride];
        }
        self.groups = 0;
        for record in old.chunks_exact(stride).filter(|r| handle_of(r)[1] != 0) {
            self.groups += 1;
            if direct {
                let start = self.position(&record[..width]) * stride;
                self.list.records[start..][..stride].copy_from_slice(record);
            } else {
                self.list.records.extend_from_slice(record);
            }
        }
    }
}

#[inline(always)]
fn keyed(words: &[Word], width: usize, count: usize, shard_bits: u32) -> Keyed<'_> {
    Keyed {
        words,
        width,
        stride: width + HANDLE,
        count,
        shard_bits,
    }
}
