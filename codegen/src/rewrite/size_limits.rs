//! Spreads `.limitsize` over its recursion.
//!
//! Afterwards a relation has a size limit exactly if its rows count in the rounds of a recursion
//! that has one. Those of the relations that later rewrites add do not.

use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::stratify::Dependencies;

pub(super) fn spread(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    if (program.relations.iter()).all(|relation| relation.size_limit.is_none()) {
        return;
    }
    let graph = Dependencies::of(program);
    for members in graph.strata() {
        let Some(&limited) = members.iter().find(|&&id| program[id].size_limit.is_some()) else {
            continue;
        };
        let is_recursive = (graph.reads(limited).iter()).any(|read| members.contains(read));
        let mut subsumptions = program.subsumptions.iter().map(|other| &other.rule);
        if let Some(rule) =
            subsumptions.find(|rule| is_recursive && members.contains(&rule.head.relation))
        {
            let message = format!(
                "the recursion of `{}` has both `.limitsize` and subsumption, which is not supported",
                program[limited].name
            );
            diagnostics.push(Diagnostic::new(rule.source.place.clone(), message));
        }
        for id in members {
            let limit = &mut program.relations[id.0].size_limit;
            *limit = is_recursive.then_some(limit.unwrap_or(usize::MAX));
        }
    }
}
