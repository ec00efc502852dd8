//! The kernels against `BTreeSet`.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;

use super::set::Form;
use super::{Classes, Destination, Keys, Meet, Projection, Scratch, Set, Source, Table, Word};

type Model = BTreeSet<Word>;

/// Words that make inline, sorted, hashed and dense sets.
fn words() -> impl Strategy<Value = Vec<Word>> {
    prop_oneof![
        vec(0..40u32, 0..6),
        vec(0..2_000u32, 0..300),
        vec(0..200_000u32, 0..700),
        vec(any::<u32>(), 0..400),
        vec(u32::MAX - 900..=u32::MAX, 0..200),
        vec(
            prop_oneof![20 => 5_000..6_000u32, 1 => any::<u32>()],
            0..300
        ),
    ]
}

fn set_of(words: &[Word]) -> Set {
    let mut set = Set::EMPTY;
    words.iter().for_each(|&word| _ = set.insert(word));
    set
}

fn model_of(words: &[Word]) -> Model {
    words.iter().copied().collect()
}

fn sorted(words: impl Iterator<Item = Word>) -> Vec<Word> {
    let mut words: Vec<_> = words.collect();
    words.sort_unstable();
    words
}

fn rows_of(table: &Table) -> BTreeSet<Vec<Word>> {
    let rows = table.iter();
    rows.flat_map(|(key, set)| set.members().map(move |word| [key, &[word]].concat()))
        .collect()
}

fn project(source: Source<'_>, projection: Projection, shard_bits: u32) -> Table {
    let mut table = Table::default();
    table.split(projection.width(), shard_bits);
    for (first, shards) in table.shards_mut().chunks_mut(1).enumerate() {
        let check = &|| Ok::<(), ()>(());
        projection
            .copy(
                source,
                Destination {
                    shards,
                    first,
                    shard_bits,
                    check,
                },
            )
            .unwrap();
    }
    table
}

#[test]
fn a_set_takes_the_form_that_suits_it() {
    let spaced = |count: u32, step: u32| set_of(&(0..count).map(|i| i * step).collect::<Vec<_>>());
    assert_eq!(size_of::<Set>(), 16);
    assert!(matches!(spaced(100, 1_000).form(), Form::Sorted(_)));
    assert!(matches!(spaced(1_000, 1_000).form(), Form::Hashed(_)));
    assert!(matches!(spaced(1_000, 3).form(), Form::Dense { .. }));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn unions_count_and_keep_their_members(parts in vec(words(), 1..5), probes in words()) {
        let (mut set, mut model) = (Set::EMPTY, Model::new());
        for part in &parts {
            let before = model.len();
            model.extend(part);
            prop_assert_eq!(set.insert_set(&set_of(part)), model.len() - before);
        }
        prop_assert_eq!(sorted(set.members()), Vec::from_iter(model.iter().copied()));
        for &word in probes.iter().chain(&model) {
            prop_assert_eq!(set.contains(word), model.contains(&word));
        }
    }

    #[test]
    fn a_few_words_join_a_long_list(long in vec(0..60u32, 60), few in vec(vec(0..70u32, 0..4), 20)) {
        let spread = |words: &[Word], bit| Vec::from_iter(words.iter().map(|word| word * 1_024 + bit));
        let (mut set, mut model) = (set_of(&spread(&long, 0)), model_of(&spread(&long, 0)));
        for (bit, words) in (0..).zip(&few) {
            set.insert_set(&set_of(&spread(words, bit)));
            model.extend(spread(words, bit));
        }
        prop_assert_eq!(sorted(set.members()), Vec::from_iter(model));
    }

    #[test]
    fn a_meet_intersects_and_subtracts(a in words(), b in words(), c in words()) {
        let b = [&b, &a[..a.len() / 2]].concat();
        let c = [&c, &a[..a.len() / 4]].concat();
        let expected = &(&model_of(&a) & &model_of(&b)) - &model_of(&c);
        let (a, b, c) = (set_of(&a), set_of(&b), set_of(&c));
        prop_assert_eq!(sorted(Meet::new(&mut [&a, &b], &[&c])), Vec::from_iter(expected));
    }

    #[test]
    fn a_reused_scratch_gives_what_is_new(rounds in vec((vec(words(), 0..4), words()), 1..4)) {
        let mut scratch = Scratch::default();
        for (parts, known) in rounds {
            let all = parts.concat();
            let known = [&known, &all[..all.len() / 3]].concat();
            parts.iter().for_each(|part| scratch.add_set(&set_of(part)));
            let mut new = Set::EMPTY;
            scratch.drain(Some(&set_of(&known)), |form| _ = new.insert_form(form));
            let expected = &model_of(&all) - &model_of(&known);
            prop_assert_eq!(sorted(new.members()), Vec::from_iter(expected));
        }
    }

    #[test]
    fn projections_keep_their_columns(
        words in prop_oneof![3 => words(), 1 => vec(0..60u32, 3_500..6_000)],
        order in Just(vec![0u8, 1, 2]).prop_shuffle(),
        width in 0..3usize,
        shard_bits in 0..3u32,
    ) {
        let flat = Source::Flat { words: &words[..words.len() / 3 * 3], width: 3, first: 0 };
        let grouped = project(flat, Projection::new(0..2, 2, 3), 1);
        let pick = |row: &[Word]| order[..=width].iter().map(|&c| row[usize::from(c)]).collect();
        let expected: BTreeSet<Vec<Word>> = words.chunks_exact(3).map(pick).collect();
        for source in [flat, Source::Grouped(&grouped)] {
            let projection = Projection::new(order[..width].iter().copied(), order[width], 3);
            let mut table = project(source, projection, shard_bits);
            table.split(width, 1);
            prop_assert_eq!(table.rows(), expected.len());
            prop_assert_eq!(&rows_of(&table), &expected);
            for row in &expected {
                prop_assert!(table.get_or_empty(&row[..width]).contains(row[width]));
            }
        }
    }

    #[test]
    fn keys_are_numbered_as_they_arrive(firsts in words(), seconds in words(), width in 1..3usize) {
        let (mut keys, mut model) = (Keys::new(width), BTreeMap::new());
        for (first, &second) in firsts.iter().flat_map(|first| [first % 3, *first]).zip(seconds.iter().cycle()) {
            let (key, next) = (&[first, second][..width], model.len());
            prop_assert_eq!(keys.find(key), model.get(key).copied());
            prop_assert_eq!(keys.intern(key), *model.entry(key.to_vec()).or_insert(next));
        }
        prop_assert!(model.iter().all(|(key, &number)| keys.find(key) == Some(number)));
    }

    #[test]
    fn classes_are_the_closure(pairs in vec((0..24u32, 0..24u32), 0..30)) {
        let mut classes = Classes::default();
        let mut model: Vec<Model> = Vec::new();
        for (a, b) in pairs {
            classes.unite(a, b);
            let mut class = Model::from([a, b]);
            class.extend(model.extract_if(.., |c| c.contains(&a) || c.contains(&b)).flatten());
            model.push(class);
        }
        let square = |c: &Model| -> Vec<_> {
            c.iter().flat_map(|&a| c.iter().map(move |&b| [a, b])).collect()
        };
        let expected: BTreeSet<_> = model.iter().flat_map(square).collect();
        prop_assert_eq!(classes.pairs(), expected.len());
        prop_assert!(expected.iter().all(|&[a, b]| classes.same(a, b)) && !classes.same(99, 99));
        prop_assert_eq!(classes.iter().collect::<BTreeSet<_>>(), expected);
    }
}
