//! Compares the operations on sets and tables with the same operations on a `BTreeSet`.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::set::SetForm;
use super::{
    CancelCheck, Insertion, Intersection, KeyInterner, List, MergeFn, Pending, Projection,
    RowSource, Set, Table, ThreadBuffers, UnionFind, Word,
};
use crate::tuning::Tuning;

/// Thresholds that the tests cross, with `longest_sorted_set` raised so that long sorted sets form
/// too.
const TUNING: &Tuning = &Tuning {
    longest_sorted_set: 128,
    ..Tuning::TINY
};

type Words = BTreeSet<Word>;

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

fn insert(
    table: &mut Table,
    list: &mut List,
    delta: Option<&mut Table>,
    merge: Option<MergeFn<'_>>,
    buffers: &mut ThreadBuffers,
) {
    let cancel = &CancelCheck::new(TUNING, &|| Ok(()));
    table
        .insert(list, delta, &Insertion { merge, cancel }, buffers)
        .unwrap();
}

/// A table of one set, built from batches of `batch` words.
fn table_of(words: &[Word], batch: usize) -> Table {
    let (mut table, mut list, buffers) = (
        Table::EMPTY,
        List::default(),
        &mut ThreadBuffers::new(TUNING),
    );
    for words in words.chunks(batch) {
        words.iter().for_each(|&word| list.push_row(&[], word));
        insert(&mut table, &mut list, None, None, buffers);
    }
    table
}

fn set_in(table: &Table) -> Set<'_> {
    table.get_or_empty(&[])
}

/// Sets built at once and sets built word by word take different forms.
fn sets() -> impl Strategy<Value = (Vec<Word>, usize)> {
    (words(), prop_oneof![Just(1), Just(7), Just(usize::MAX)])
}

/// Keys of up to three words. Their first words are dense, sparse or scattered, and small or large.
fn keys(width: usize) -> impl Strategy<Value = Vec<Vec<Word>>> {
    let key = move |(most, from): (Word, Word)| {
        (0..most, 0..40u32, 0..3u32)
            .prop_map(move |(a, b, c)| [a.wrapping_add(from), b, c][..width].to_vec())
    };
    let spans = (
        select(&[5, 60, 600, u32::MAX]),
        select(&[0, 0, 100, 3 << 30, u32::MAX - 59]),
    );
    spans.prop_flat_map(move |span| vec(key(span), 1..80))
}

fn model_of(words: &[Word]) -> Words {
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

fn project(source: RowSource<'_>, projection: Projection, shard_bits: u32) -> Table {
    let (mut table, mut list, buffers) = (
        Table::EMPTY,
        List::default(),
        &mut ThreadBuffers::new(TUNING),
    );
    table.split(if projection.width() == 0 {
        0
    } else {
        shard_bits
    });
    let copied = source.for_each_slice(3, |slice| {
        projection.list(slice, &mut list);
        insert(&mut table, &mut list, None, None, buffers);
        Ok::<(), ()>(())
    });
    copied.unwrap();
    table
}

#[test]
fn a_set_takes_the_form_that_suits_it() {
    let spaced = |count: u32, step: u32| table_of(&Vec::from_iter((0..count).map(|i| i * step)), 1);
    assert!(matches!(
        set_in(&spaced(100, 1_000)).form(),
        SetForm::Sorted(_)
    ));
    assert!(matches!(
        set_in(&spaced(3_000, 1_000)).form(),
        SetForm::Hashed(_)
    ));
    assert!(matches!(
        set_in(&spaced(1_000, 3)).form(),
        SetForm::Dense { .. }
    ));
}

#[test]
fn sets_of_any_two_forms_intersect_and_subtract() {
    let forms = [(100, 1_000), (3_000, 1_000), (20_000, 3)].map(|(count, step)| {
        let words = Vec::from_iter((0..count).map(|i| i * step));
        (model_of(&words), table_of(&words, 1))
    });
    let paths = forms.each_ref().map(|(_, table)| set_in(table).code_path());
    assert!(paths[0] != paths[1] && paths[1] != paths[2] && paths[0] != paths[2]);
    let intersector = &mut ThreadBuffers::new(TUNING).intersector;
    for (left_words, left) in &forms {
        for (right_words, right) in &forms {
            let (left, right) = (set_in(left), set_in(right));
            let both = intersector.intersect(&mut [left, right], &[], &[]);
            assert_eq!(Words::from_iter(both.members()), left_words & right_words);
            let only_left = intersector.intersect(&mut [left], &[right], &[]);
            assert_eq!(
                Words::from_iter(only_left.members()),
                left_words - right_words
            );
        }
    }
}

#[test]
fn sets_that_grow_alike_leave_little_waste() {
    let (mut table, mut list, buffers) = (
        Table::EMPTY,
        List::default(),
        &mut ThreadBuffers::new(TUNING),
    );
    let (keys, rounds) = (500, 100);
    for round in 0..rounds {
        (0..keys).for_each(|key| list.push_row(&[key], round * 1_000 + key));
        insert(&mut table, &mut list, None, None, buffers);
    }
    assert!(table.size() < 2 * 2 * (keys * rounds) as usize);
    for key in 0..keys {
        let expected = Vec::from_iter((0..rounds).map(|round| round * 1_000 + key));
        assert_eq!(sorted(table.get_or_empty(&[key]).members()), expected);
    }
}

/// Unordered rows, enough of them that sorting takes several passes.
fn scattered_rows() -> impl Iterator<Item = ([Word; 2], Word)> {
    (0..300_000u32).map(|n| ([n.wrapping_mul(0x9E37_79B9), n % 3], n))
}

#[test]
fn a_limit_interrupts_sorting_and_consolidation() {
    let checks = std::cell::Cell::new(0);
    let check = || {
        checks.set(checks.get() + 1);
        Err(crate::Error::new(crate::ErrorKind::Cancelled, "stop"))
    };
    let (cancel, buffers) = (
        &CancelCheck::new(TUNING, &check),
        &mut ThreadBuffers::new(TUNING),
    );
    let (mut pending, mut list) = (Pending::new(TUNING), List::default());
    for (key, member) in scattered_rows() {
        pending.add(&key, member, &mut buffers.union);
        list.push_row(&key, member);
    }
    let mut table = Table::EMPTY;
    assert!(
        pending
            .consolidate(
                &table,
                &Insertion {
                    merge: None,
                    cancel
                },
                buffers
            )
            .is_err()
    );
    assert!(
        table
            .insert(
                &mut list,
                None,
                &Insertion {
                    merge: None,
                    cancel
                },
                buffers
            )
            .is_err()
    );
    assert_eq!(checks.get(), 2);
    assert!(!list.groups().iter().map(|(key, _)| key).is_sorted());
}

#[test]
fn counting_pending_rows_is_paid_for_by_their_growth() {
    let (mut pending, buffers, mut counted) =
        (Pending::new(TUNING), &mut ThreadBuffers::new(TUNING), 0);
    let insertion = Insertion {
        merge: None,
        cancel: &CancelCheck::new(TUNING, &|| Ok(())),
    };
    for (key, member) in scattered_rows() {
        pending.add(&key, member, &mut buffers.union);
        assert!(!pending.might_exceed(usize::MAX, &buffers.union));
        if pending.might_exceed(0, &buffers.union) {
            counted += pending
                .consolidate(&Table::EMPTY, &insertion, buffers)
                .unwrap();
        }
    }
    let rows = scattered_rows().count();
    assert!((rows / 2..2 * rows).contains(&counted), "{counted}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn unions_count_and_keep_their_members(parts in vec(sets(), 1..6), probes in words()) {
        let (mut table, mut model, buffers) = (Table::EMPTY, Words::new(), &mut ThreadBuffers::new(TUNING));
        for (words, batch) in parts.iter().filter(|(words, _)| !words.is_empty()) {
            let (mut list, mut delta) = (List::default(), Table::EMPTY);
            list.push(&[], set_in(&table_of(words, *batch)));
            insert(&mut table, &mut list, Some(&mut delta), None, buffers);
            let new = &model_of(words) - &model;
            model.extend(words);
            prop_assert_eq!((table.rows(), delta.rows()), (model.len(), new.len()));
            prop_assert_eq!(sorted(set_in(&delta).members()), Vec::from_iter(new));
        }
        prop_assert_eq!(sorted(set_in(&table).members()), Vec::from_iter(model.iter().copied()));
        for &word in probes.iter().chain(&model) {
            prop_assert_eq!(set_in(&table).contains(word), model.contains(&word));
        }
    }

    #[test]
    fn an_intersection_also_subtracts(a in sets(), b in sets(), c in sets()) {
        let b = ([&b.0, &a.0[..a.0.len() / 2]].concat(), b.1);
        let c = ([&c.0, &a.0[..a.0.len() / 4]].concat(), c.1);
        let mut expected = &(&model_of(&a.0) & &model_of(&b.0)) - &model_of(&c.0);
        let tables = [a, b, c].map(|(words, batch)| table_of(&words, batch));
        let [a, b, c] = tables.each_ref().map(set_in);
        prop_assert_eq!(sorted(Intersection::new(&mut [a, b], &[c]).0), Vec::from_iter(expected.clone()));
        let (except, buffers) = (Vec::from_iter(expected.pop_last()), &mut ThreadBuffers::new(TUNING));
        let whole = buffers.intersector.intersect(&mut [a, b], &[c], &except);
        prop_assert_eq!(whole.is_empty(), expected.is_empty());
        prop_assert!(expected.iter().all(|&word| whole.contains(word)));
        prop_assert_eq!(sorted(whole.members()), Vec::from_iter(expected));
    }

    #[test]
    fn pending_rows_hand_a_table_what_is_new(
        rounds in (0..4usize).prop_flat_map(|width| vec((keys(width), vec(sets(), 1..4), any::<bool>()), 1..5)),
        split_after in 0..6usize,
    ) {
        let (mut table, mut pending, buffers) = (Table::EMPTY, Pending::new(TUNING), &mut ThreadBuffers::new(TUNING));
        let mut model = BTreeSet::new();
        for (round, (keys, sets, consolidate)) in rounds.iter().enumerate() {
            let tables = Vec::from_iter(sets.iter().map(|(words, batch)| table_of(words, *batch)));
            let mut new = BTreeSet::new();
            for (number, key) in keys.iter().enumerate() {
                let set = set_in(&tables[number % tables.len()]);
                let word = number as Word * 13;
                pending.add(key, word, &mut buffers.union);
                new.insert([key, &[word][..]].concat());
                if number < 12 && !set.is_empty() {
                    pending.add_set(&keys[number / 2], set, &mut buffers.union);
                    new.extend(set.members().map(|word| [&keys[number / 2], &[word][..]].concat()));
                }
            }
            pending.close(&mut buffers.union);
            new.retain(|row| model.insert(row.clone()));
            if *consolidate {
                let insertion = Insertion { merge: None, cancel: &CancelCheck::new(TUNING, &|| Ok(())) };
                prop_assert_eq!(pending.consolidate(&table, &insertion, buffers).unwrap(), new.len());
            }
            let mut delta = Table::EMPTY;
            insert(&mut table, pending.list_to_drain(), Some(&mut delta), None, buffers);
            prop_assert_eq!((table.rows(), delta.rows()), (model.len(), new.len()));
            prop_assert_eq!(rows_of(&delta), new);
            if round == split_after && !keys[0].is_empty() {
                table.split(2);
            }
        }
        prop_assert_eq!(&rows_of(&table), &model);
        for (&member, key) in model.iter().filter_map(|row| row.split_last()) {
            prop_assert!(table.get_or_empty(key).contains(member));
        }
    }

    #[test]
    fn a_merged_table_keeps_one_value_for_a_key(rounds in vec(vec((0..30u32, 0..500u32), 0..60), 1..5)) {
        let (mut table, mut list, buffers) = (Table::EMPTY, List::default(), &mut ThreadBuffers::new(TUNING));
        let mut model = BTreeMap::new();
        let rows = |model: &BTreeMap<Word, Word>| BTreeSet::from_iter(model.iter().map(|(&k, &v)| vec![k, v]));
        for pairs in rounds {
            let (before, mut delta) = (rows(&model), Table::EMPTY);
            for (key, value) in pairs {
                list.push_row(&[key], value);
                model.entry(key).and_modify(|least: &mut Word| *least = value.min(*least)).or_insert(value);
            }
            insert(&mut table, &mut list, Some(&mut delta), Some(&Word::min), buffers);
            prop_assert_eq!((table.rows(), rows_of(&table)), (model.len(), rows(&model)));
            prop_assert_eq!(rows_of(&delta), &rows(&model) - &before);
        }
    }

    #[test]
    fn projections_keep_their_columns(
        words in prop_oneof![3 => words(), 1 => vec(0..60u32, 3_500..6_000)],
        order in Just(vec![0u8, 1, 2]).prop_shuffle(),
        width in 0..3usize,
        shard_bits in 0..3u32,
    ) {
        let flat = RowSource::Flat { words: &words[..words.len() / 3 * 3], width: 3, first: 0 };
        let grouped = project(flat, Projection::new(0..2, 2, 3), 1);
        let pick = |row: &[Word; 3]| order[..=width].iter().map(|&c| row[usize::from(c)]).collect();
        let expected: BTreeSet<Vec<Word>> = words.as_chunks().0.iter().map(pick).collect();
        for source in [flat, RowSource::Grouped(&grouped)] {
            let projection = Projection::new(order[..width].iter().copied(), order[width], 3);
            let table = project(source, projection, shard_bits);
            prop_assert_eq!(table.rows(), expected.len());
            prop_assert_eq!(&rows_of(&table), &expected);
            for row in &expected {
                prop_assert!(table.get_or_empty(&row[..width]).contains(row[width]));
            }
        }
    }

    #[test]
    fn keys_are_numbered_as_they_arrive(firsts in words(), seconds in words(), width in 1..3usize) {
        let (mut keys, mut model) = (KeyInterner::new(width), BTreeMap::new());
        for (first, &second) in firsts.iter().flat_map(|first| [first % 3, *first]).zip(seconds.iter().cycle()) {
            let (key, next) = (&[first, second][..width], model.len());
            prop_assert_eq!(keys.find(key), model.get(key).copied());
            prop_assert_eq!(keys.intern(key, TUNING).unwrap(), *model.entry(key.to_vec()).or_insert(next));
        }
        prop_assert!(model.iter().all(|(key, &number)| keys.find(key) == Some(number)));
    }

    #[test]
    fn classes_are_the_closure(pairs in vec((0..24u32, 0..24u32), 0..30)) {
        let mut classes = UnionFind::default();
        let mut model: Vec<Words> = Vec::new();
        for (a, b) in pairs {
            classes.unite(a, b, TUNING).unwrap();
            let mut class = Words::from([a, b]);
            class.extend(model.extract_if(.., |c| c.contains(&a) || c.contains(&b)).flatten());
            model.push(class);
        }
        let square = |c: &Words| -> Vec<_> {
            c.iter().flat_map(|&a| c.iter().map(move |&b| [a, b])).collect()
        };
        let expected: BTreeSet<_> = model.iter().flat_map(square).collect();
        prop_assert_eq!(classes.pairs(), expected.len());
        prop_assert!(expected.iter().all(|&[a, b]| classes.same(a, b)) && !classes.same(99, 99));
        prop_assert_eq!(classes.iter().collect::<BTreeSet<_>>(), expected);
    }
}

#[test]
fn a_table_loses_rows_as_a_plain_set_does() {
    let tuning = &Tuning::TINY;
    let (mut buffers, cancel) = (
        ThreadBuffers::new(tuning),
        CancelCheck::new(tuning, &|| Ok(())),
    );
    let mut state = 1_u64;
    let mut random = |bound: u32| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as u32 % bound
    };
    // Few keys make long sets, and a wide spread makes them hashed.
    for (width, keys, members, spread) in [
        (0, 1, 900, 1),
        (0, 1, 900, 4_001),
        (1, 3, 400, 977),
        (1, 300, 3, 40),
        (2, 12, 5, 33),
    ] {
        let (mut table, mut model) = (Table::EMPTY, BTreeSet::new());
        for round in 0..600 {
            let (mut list, removes) = (List::default(), random(4) < 1 + 2 * (round / 150 % 2));
            for _ in 0..if removes { 40 } else { 1 + random(20) } {
                let (key, member) = (vec![random(keys); width], random(members) * spread);
                list.push_row(&key, member);
                _ = if removes {
                    model.remove(&(key, member))
                } else {
                    model.insert((key, member))
                };
            }
            if removes {
                table.remove(list.groups().iter());
            } else {
                table
                    .insert(
                        &mut list,
                        None,
                        &Insertion {
                            merge: None,
                            cancel: &cancel,
                        },
                        &mut buffers,
                    )
                    .unwrap();
            }
            let rows = table
                .iter()
                .flat_map(|(key, set)| set.members().map(|member| (key.to_vec(), member)));
            assert_eq!(
                (BTreeSet::from_iter(rows), table.rows()),
                (model.clone(), model.len())
            );
            assert!(
                model
                    .iter()
                    .all(|(key, member)| table.get_or_empty(key).contains(*member))
            );
            assert!(table.iter().all(|(_, set)| set.first().is_some()));
        }
    }
}
