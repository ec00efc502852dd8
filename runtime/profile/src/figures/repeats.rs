//! Divides the new rows of each relation among its rules. All other derivations are repeats.

use terrine_common::sorted::SortedMap;
use terrine_plan::{Plan, RelationId};

use crate::recording::{Credit, Recording};

/// A part of a sample that rests on fewer chunks says nothing.
const LEAST_HITS: u64 = 16;

/// What the plan made of one written rule, or with no source of facts and given rows, for one head.
pub(super) type Part = (RelationId, Option<usize>);

#[derive(Clone, Copy)]
pub(crate) struct NewRows {
    pub rows: u64,
    pub is_estimate: bool,
}

/// Takes the derivations of each part. Leaves out the parts of which too little is known.
pub(super) fn new_rows(
    plan: &Plan,
    recording: &Recording,
    derivations: &SortedMap<Part, u64>,
) -> SortedMap<Part, NewRows> {
    let mut credits = SortedMap::<Part, Credit>::new();
    for &(rule, own) in &recording.credits {
        let credit = credits.get_or_default((plan[rule].head, plan[rule].source));
        credit.derived += own.derived;
        credit.first += own.first;
        credit.hits += own.hits;
    }
    let parts = Vec::from_iter(derivations.iter().filter(|(_, count)| **count > 0));
    let mut found = SortedMap::new();
    for parts in parts.chunk_by(|(one, _), (other, _)| one.0 == other.0) {
        let figures = &recording.relations[parts[0].0.0];
        let added = figures.added.max(0) as u64;
        // Rows that were left pending may be new or not. Only a sample can tell.
        if let ([(part, count)], false) = (parts, figures.is_unfinished) {
            // An equivalence adds rows that no rule has derived.
            let (rows, is_estimate) = (added.min(**count), false);
            found.insert(**part, NewRows { rows, is_estimate });
            continue;
        }
        let guesses = Vec::from_iter(parts.iter().filter_map(|&(part, &count)| {
            let credit = credits.get(part)?;
            let guess = count as f64 * credit.first as f64 / credit.derived as f64;
            let is_known = credit.hits >= LEAST_HITS || credit.derived == count;
            Some((
                *part,
                Guess {
                    guess,
                    count,
                    is_known,
                },
            ))
        }));
        // The sample takes a row for new that an earlier run had, or that its relation refuses.
        let first: f64 = guesses.iter().map(|(_, it)| it.guess).sum();
        let is_estimate = figures.is_sampled || first.round() as u64 != added;
        let scale = match figures.is_unfinished {
            true => 1.0,
            false => scale(guesses.iter().map(|(_, guess)| guess), added),
        };
        for (part, guess) in guesses.iter().filter(|(_, guess)| guess.is_known) {
            let rows = guess.scaled(scale).round() as u64;
            found.insert(*part, NewRows { rows, is_estimate });
        }
    }
    found
}

/// The new rows that the sample promises among a part's `count` derivations.
struct Guess {
    guess: f64,
    count: u64,
    is_known: bool,
}

impl Guess {
    fn scaled(&self, scale: f64) -> f64 {
        (self.guess * scale).min(self.count as f64)
    }
}

/// The factor by which the guesses add up to the rows that were added. As none may pass its
/// derivations, each that reaches them leaves more for the others.
fn scale<'a>(guesses: impl Iterator<Item = &'a Guess> + Clone, added: u64) -> f64 {
    let mut scale = 0.0;
    for _ in guesses.clone() {
        let (mut left, mut open) = (added as f64, 0.0);
        for guess in guesses.clone() {
            match guess.guess * scale >= guess.count as f64 {
                true => left -= guess.count as f64,
                false => open += guess.guess,
            }
        }
        if open == 0.0 || left / open <= scale {
            break;
        }
        scale = left / open;
    }
    scale
}
