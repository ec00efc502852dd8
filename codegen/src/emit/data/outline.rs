//! The plan in words, and the places of the rules, for a profile.

extern crate proc_macro;

use terrine_plan::{JoinOutline, Outline};

use crate::diagnostic::Place;
use crate::emit::emitter::Emitter;
use crate::plan::{IndexId, Step, Version, Waste};
use crate::program::WrittenRule;

impl Emitter<'_, '_> {
    pub(super) fn outline(&self, sources: &[&WrittenRule]) -> Option<Outline> {
        let (plan, program) = (self.plan, self.plan.program);
        let indexes = (0..plan.indexes.all.len()).map(|index| plan.index_text(IndexId(index)));
        let ordered = (plan.indexes.ordered.iter()).map(|index| plan.ordered_text(index));
        program.header.profile.then(|| Outline {
            sources: sources.iter().map(|source| place(&source.place)).collect(),
            relations: (program.relations.iter().map(|own| own.name.clone())).collect(),
            indexes: indexes.collect(),
            ordered: ordered.collect(),
            versions: (plan.versions.iter().map(|own| self.join_outline(own))).collect(),
        })
    }

    fn join_outline(&self, version: &Version<'_>) -> JoinOutline {
        let (Some(rule), Some(join)) = (self.plan.rules[version.rule].rule(), &version.join) else {
            return JoinOutline {
                text: "add the facts".to_owned(),
                ..JoinOutline::default()
            };
        };
        let is_code = |step: &&Step<'_>| match step {
            Step::Let(_, code) => code.literal.is_none(),
            Step::For(..) | Step::If(_) | Step::Compare(..) | Step::Destructure(..) => true,
            _ => false,
        };
        JoinOutline {
            text: self.plan.join_text(rule, join),
            is_recursive: version.recursive,
            has_product: join.waste == Waste::Product || join.filters_product,
            has_scan: matches!(
                join.waste,
                Waste::HalfOfKey | Waste::FilteredKey | Waste::HalfOfAll
            ),
            has_code: join.all_steps().iter().any(is_code),
        }
    }
}

/// Only a macro that rustc runs can ask where a token is.
fn place(place: &Place) -> terrine_plan::Place {
    let (file, line) = match place.excerpt() {
        Some(excerpt) => (excerpt.file.to_string(), excerpt.line),
        None if proc_macro::is_available() => {
            let span = place.span.unwrap();
            (span.file(), span.line())
        }
        None => (String::new(), 0),
    };
    terrine_plan::Place { file, line }
}
