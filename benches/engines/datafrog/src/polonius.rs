//! The borrow check by polonius-engine. It reports the three kinds of error, but not `loan_live`,
//! which the crate gives only with its slow debugging output.

use bench_harness::Job;
use polonius_engine::{Algorithm, AllFacts, Atom, FactTypes, Output};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Index(u32);

impl From<usize> for Index {
    fn from(index: usize) -> Self {
        Self(index as u32)
    }
}

impl From<Index> for usize {
    fn from(index: Index) -> Self {
        index.0 as usize
    }
}

impl Atom for Index {
    fn index(self) -> usize {
        self.into()
    }
}

impl FactTypes for Index {
    type Origin = Self;
    type Loan = Self;
    type Point = Self;
    type Variable = Self;
    type Path = Self;
}

pub fn check(job: &mut Job, algorithm: Algorithm) {
    let facts = facts(job);
    let output = job.time(|| Output::compute(&facts, algorithm, false));
    for (relation, errors) in [
        ("loan_error", &output.errors),
        ("move_error", &output.move_errors),
    ] {
        let rows = errors
            .iter()
            .flat_map(|(at, all)| all.iter().map(|one| (one.0, at.0)));
        job.output(relation, rows);
    }
    let errors = output.subset_errors.iter();
    let rows = errors.flat_map(|(at, all)| all.iter().map(|(sub, sup)| (sub.0, sup.0, at.0)));
    job.output("subset_error", rows);
}

fn facts(job: &mut Job) -> AllFacts<Index> {
    let universal = job.input("universal_region");
    AllFacts {
        universal_region: universal
            .into_iter()
            .map(|(origin,)| Index(origin))
            .collect(),
        loan_issued_at: triples(job, "loan_issued_at"),
        subset_base: triples(job, "subset_base"),
        cfg_edge: pairs(job, "cfg_edge"),
        loan_killed_at: pairs(job, "loan_killed_at"),
        loan_invalidated_at: pairs(job, "loan_invalidated_at"),
        var_used_at: pairs(job, "var_used_at"),
        var_defined_at: pairs(job, "var_defined_at"),
        var_dropped_at: pairs(job, "var_dropped_at"),
        use_of_var_derefs_origin: pairs(job, "use_of_var_derefs_origin"),
        drop_of_var_derefs_origin: pairs(job, "drop_of_var_derefs_origin"),
        child_path: pairs(job, "child_path"),
        path_is_var: pairs(job, "path_is_var"),
        path_assigned_at_base: pairs(job, "path_assigned_at_base"),
        path_moved_at_base: pairs(job, "path_moved_at_base"),
        path_accessed_at_base: pairs(job, "path_accessed_at_base"),
        known_placeholder_subset: pairs(job, "known_placeholder_subset"),
        // Only the location-insensitive algorithm reads these.
        placeholder: Vec::new(),
    }
}

fn pairs(job: &mut Job, relation: &str) -> Vec<(Index, Index)> {
    job.input(relation)
        .into_iter()
        .map(|(a, b)| (Index(a), Index(b)))
        .collect()
}

fn triples(job: &mut Job, relation: &str) -> Vec<(Index, Index, Index)> {
    job.input(relation)
        .into_iter()
        .map(|(a, b, c)| (Index(a), Index(b), Index(c)))
        .collect()
}
