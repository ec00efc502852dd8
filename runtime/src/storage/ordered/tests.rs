//! Compares the searches of an ordered table with a filter over a `BTreeSet`.

use std::cell::Cell;
use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;

use super::{EntryOrder, OrderedTable};
use crate::storage::cancel::CancelCheck;
use crate::storage::word::Word;
use crate::tuning::Tuning;

/// A value that the tests' order cannot compare, like a NaN.
const UNORDERED: i32 = 13;

/// A table of rows that are a key, a lower end and an upper end, whose words are signed numbers.
/// Each batch is settled by itself.
fn table_of(batches: &[Vec<[i32; 3]>]) -> OrderedTable {
    let compare = |a: Word, b: Word| {
        let (a, b) = (a as i32, b as i32);
        (a != UNORDERED && b != UNORDERED).then(|| a.cmp(&b))
    };
    let order = EntryOrder {
        key_width: 1,
        width: 2,
        first: &compare,
        second: Some(&compare),
    };
    let (mut table, cancel) = (
        OrderedTable::EMPTY,
        CancelCheck::new(&Tuning::TINY, &|| Ok(())),
    );
    for rows in batches {
        (table.unsorted).extend(rows.as_flattened().iter().map(|&value| value as Word));
        table.settle(&order, &cancel, &Tuning::TINY).unwrap();
    }
    table
}

/// The intervals around a point, and how many comparisons it took to find them.
fn around(table: &OrderedTable, key: i32, point: i32) -> (Vec<[i32; 3]>, usize) {
    let (words, mut found, tests) = ([key as Word], Vec::new(), Cell::new(0));
    let mut cursor = table.entries(&words);
    let is_above = |word: Word| {
        tests.set(tests.get() + 1);
        point < word as i32
    };
    while let Some([low, high]) = cursor.pop() {
        if is_above(low) {
            cursor.end_run();
        } else if is_above(high) {
            found.push([key, low as i32, high as i32]);
        } else {
            cursor.skip_until_second(&is_above);
        }
    }
    found.sort_unstable();
    (found, tests.get())
}

#[test]
fn a_point_is_found_among_many_intervals_in_few_comparisons() {
    let mut rows = Vec::from_iter((-50_000..50_000).map(|at| [0, at * 16, at * 16 + 10]));
    rows.push([0, -1_000_000, 1_000_000]);
    let (found, tests) = around(&table_of(&[rows]), 0, 480_003);
    assert_eq!(found, [[0, -1_000_000, 1_000_000], [0, 480_000, 480_010]]);
    assert!(tests < 200, "{tests}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn searches_find_each_entry_once(
        batches in vec(vec([0..3, -40..40, -40..40], 0..400), 1..3),
        small in vec(vec([0..3, -40..40, -40..40], 0..12), 0..12),
        (key, low, high) in (0..4, -45..45, -45..45),
    ) {
        let batches = [batches, small].concat();
        let table = table_of(&batches);
        let rows = batches.into_iter().flatten().filter(|row| row[0] == key && !row.contains(&UNORDERED));
        let rows = BTreeSet::from_iter(rows);
        let covering = rows.iter().copied().filter(|row| row[1] <= low && low < row[2]);
        prop_assert_eq!(around(&table, key, low).0, Vec::from_iter(covering));

        let (words, mut count) = ([key as Word], 0);
        let mut cursor = table.entries(&words);
        while let Some([first, _]) = cursor.pop() {
            if (first as i32) < low {
                cursor.skip_until(&|word| word as i32 >= low);
            } else if (first as i32) < high {
                cursor.keep_while(&|word| (word as i32) < high);
                count += 1 + cursor.end_run();
            } else {
                cursor.end_run();
            }
        }
        prop_assert_eq!(count, rows.iter().filter(|row| (low..high).contains(&row[1])).count());
    }
}
