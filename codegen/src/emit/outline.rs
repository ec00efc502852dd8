//! The plan in words, and the places of the rules, for a profile.

extern crate proc_macro;

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use crate::diagnostic::Place;
use crate::plan::{IndexId, Step, Version, Waste};
use crate::program::WrittenRule;

impl Emitter<'_, '_> {
    pub(super) fn outline(&self, sources: &[&WrittenRule]) -> Option<Bytes> {
        let (plan, program) = (self.plan, self.plan.program);
        let indexes = (0..plan.indexes.all.len()).map(|index| plan.index_text(IndexId(index)));
        let ordered = (plan.indexes.ordered.iter()).map(|index| plan.ordered_text(index));
        program.header.profile.then(|| {
            encoded!(
                list(sources.iter().map(|source| place(&source.place))),
                list(program.relations.iter().map(|relation| &*relation.name)),
                list(indexes.map(|text| encoded!(*text))),
                list(ordered.map(|text| encoded!(*text))),
                list(
                    plan.versions
                        .iter()
                        .map(|version| self.join_outline(version))
                ),
            )
        })
    }

    fn join_outline(&self, version: &Version<'_>) -> Bytes {
        let (Some(rule), Some(join)) = (self.plan.rules[version.rule].rule(), &version.join) else {
            return encoded!("add the facts", false, false, false, false);
        };
        let is_code = |step: &&Step<'_>| match step {
            Step::Let(_, code) => code.literal.is_none(),
            Step::For(..) | Step::If(_) | Step::Compare(..) | Step::Destructure(..) => true,
            _ => false,
        };
        encoded!(
            *self.plan.join_text(rule, join),
            version.recursive,
            join.waste == Waste::Product || join.filters_product,
            matches!(
                join.waste,
                Waste::HalfOfKey | Waste::FilteredKey | Waste::HalfOfAll
            ),
            join.all_steps().iter().any(is_code),
        )
    }
}

/// Only a macro that rustc runs can ask where a token is.
fn place(place: &Place) -> Bytes {
    match place.excerpt() {
        Some(excerpt) => encoded!(excerpt.file, excerpt.line),
        None if proc_macro::is_available() => {
            let span = place.span.unwrap();
            encoded!(*span.file(), span.line())
        }
        None => encoded!("", 0_usize),
    }
}
