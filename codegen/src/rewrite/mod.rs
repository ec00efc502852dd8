//! Rewrites of a checked program into an equivalent one that is simpler or faster to evaluate.
//!
//! They only append relations, so the numbers of the declared ones keep their meaning.

mod arithmetic;
mod classes;
mod comparisons;
mod compose;
mod demand;
mod equivalence;
mod given;
mod indexing;
mod projection;
mod proofs;
mod searchable;
mod size_limits;
mod subsumption;
mod unions;
mod upkeep;

pub(crate) use self::compose::{MOST_COLUMNS, add_intermediate, copy_rule, variables_of};
use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::stratify::Dependencies;

/// Reports the rules that a query cannot call.
pub(crate) fn rewrite(mut program: Program, diagnostics: &mut Vec<Diagnostic>) -> Program {
    given::separate(&mut program);
    size_limits::spread(&mut program, diagnostics);
    if program.header.explain {
        proofs::keep_definitions(&mut program);
    }
    subsumption::lower(&mut program);
    demand::specialise(&mut program, diagnostics);
    drop_unneeded(&mut program);
    if program.header.explain {
        proofs::prepare(&mut program);
    }
    searchable::tabulate(&mut program);
    comparisons::turn_into_joins(&mut program);
    equivalence::join_through_leaders(&mut program);
    unions::name_alternatives(&mut program);
    classes::merge_by_class(&mut program);
    indexing::index_computed_arguments(&mut program);
    projection::project_early(&mut program);
    classes::link_through_representatives(&mut program);
    arithmetic::index_sums(&mut program);
    if program.header.follows_changes() {
        upkeep::add_variants(&mut program);
    }
    let too_wide = program
        .relations
        .iter()
        .filter(|relation| relation.columns.len() > MOST_COLUMNS);
    diagnostics.extend(too_wide.take(1).map(|relation| {
        let message = format!(
            "a query would have to remember more than {MOST_COLUMNS} variables of this rule"
        );
        Diagnostic::new(relation.place.clone(), message).with_help("split the rule in two")
    }));
    program
}

fn drop_unneeded(program: &mut Program) {
    let kept = program
        .answers()
        .chain(program.only_checked.iter().copied());
    let needed = Dependencies::of(program).needed_by(program.roots().chain(kept));
    program.rules.retain(|rule| needed[rule.head.relation.0]);
    program.facts.retain(|fact| needed[fact.relation.0]);
}
