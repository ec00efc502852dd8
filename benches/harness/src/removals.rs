//! The rows that are removed from a solved program, the same for every engine.

use fastrand::Rng;

/// Each size of batch, and how many such batches there are.
pub const BATCHES: [(usize, usize); 4] = [(1, 100), (10, 20), (100, 10), (1_000, 5)];

/// Each batch has distinct rows: the position of an input among those of these lengths, and one in
/// it.
#[must_use]
pub fn batches(lengths: &[usize]) -> Vec<Vec<(usize, usize)>> {
    let (mut random, total) = (Rng::with_seed(1), lengths.iter().sum::<usize>());
    let locate = |mut row: usize| {
        let mut input = 0;
        while row >= lengths[input] {
            (row, input) = (row - lengths[input], input + 1);
        }
        (input, row)
    };
    let sizes = BATCHES
        .into_iter()
        .flat_map(|(size, count)| std::iter::repeat_n(size, count));
    sizes
        .map(|size| {
            random
                .choose_multiple(0..total, size)
                .into_iter()
                .map(locate)
                .collect()
        })
        .collect()
}
