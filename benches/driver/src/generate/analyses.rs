//! Inputs for the borrow check, the alias analysis, the ontology and the replicated text.

use fastrand::Rng;

use super::{Facts, recent};

/// A function whose statement `n` defines variable `n`, with path `n` and origin `n`, from an
/// earlier variable. Origins 0 and 1 are the signature's. It has errors of every kind.
pub fn function_body(facts: &mut Facts, random: &mut Rng, statements: usize) {
    row!(facts, universal_region(0));
    row!(facts, universal_region(1));
    row!(facts, known_placeholder_subset(1, 0));
    for at in 0..statements {
        row!(facts, cfg_edge(at, at + 1));
        row!(facts, path_is_var(at, at));
        row!(facts, path_assigned_at_base(at, at));
        row!(facts, var_defined_at(at, at));
        row!(facts, use_of_var_derefs_origin(at, at));
        if at > 0 {
            statement(facts, random, at, statements);
        }
    }
}

fn statement(facts: &mut Facts, random: &mut Rng, at: usize, statements: usize) {
    let source = recent(random, at, 60);
    row!(facts, var_used_at(source, at));
    row!(facts, path_accessed_at_base(source, at));
    row!(facts, subset_base(source, at, at));
    match random.u8(..16) {
        0..4 => row!(facts, loan_issued_at(at, at, at)),
        4..7 => row!(facts, loan_invalidated_at(at, source)),
        7 => row!(facts, loan_killed_at(source, at)),
        8 => row!(facts, path_moved_at_base(source, at)),
        9 => row!(facts, child_path(statements + at, at)),
        10 => row!(facts, cfg_edge(at, recent(random, at, 10))),
        11 => row!(facts, cfg_edge(recent(random, at, 10), at)),
        12 => {
            row!(facts, var_dropped_at(source, at));
            row!(facts, drop_of_var_derefs_origin(source, source));
        }
        _ => row!(facts, subset_base(at, recent(random, at, 60), at)),
    }
}

/// Assignments and dereferences, within functions of 200 variables.
pub fn assignments(facts: &mut Facts, random: &mut Rng, variables: usize) {
    for variable in 0..variables {
        let first = variable - variable % 200;
        let mut local = || first + random.usize(..200);
        if variable % 4 == 0 {
            row!(facts, dereference(local(), variable));
        } else {
            row!(facts, assign(local(), local()));
        }
    }
}

/// Trees of 300 classes, each with links over a tree of 32 roles, and some defined classes.
pub fn ontology(facts: &mut Facts, random: &mut Rng, classes: usize) {
    const ROLES: usize = 32;
    for role in 1..ROLES {
        row!(facts, subrole(role, role / 4));
    }
    for role in ROLES - 4..ROLES {
        row!(facts, chain(role, role - 1, role));
    }
    for class in (0..classes).filter(|class| class % 300 != 0) {
        let earlier = class - class % 300..class;
        row!(facts, subclass(class, class));
        row!(facts, subclass(class, random.usize(earlier.clone())));
        let (role, other) = (random.usize(..ROLES), random.usize(earlier.clone()));
        match random.u8(..8) {
            0..4 => row!(facts, link(class, role, other)),
            4 => row!(facts, restriction(other, role, class)),
            _ => row!(
                facts,
                conjunction(other, random.usize(earlier.clone()), class)
            ),
        }
    }
}

/// Typing, with jumps of the cursor and removals.
pub fn editing_trace(facts: &mut Facts, random: &mut Rng, keystrokes: usize) {
    for clock in 1..=keystrokes {
        let parent = if random.u8(..20) == 0 {
            random.usize(..clock)
        } else {
            clock - 1
        };
        row!(facts, insert(clock, 0, parent, 0));
        if random.u8(..5) < 2 {
            row!(facts, remove(clock, 0));
        }
    }
}
