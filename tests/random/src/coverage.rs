//! Guards against a change to the generator that quietly drops a feature of the language, or a path
//! of the engine.

use terrine::__private::testing::CodePath;
use terrine_oracle::syntax::{Body, Item, Program};
use terrine_oracle::value::Type;
use terrine_oracle::{generate, print};

use crate::programs::VERDICTS;
use crate::shapes::{self, Shape};
use crate::subject::TRACE;

const FEATURES: [&str; 44] = [
    "#[sequential]",
    "#[explain]",
    "#[order(as_written)]",
    "#[min]",
    "#[max]",
    "#[lattice]",
    "#[equivalence]",
    "input output",
    "\nrelation ",
    "query ",
    "();",
    "!r",
    " <= ",
    " != ",
    " = ",
    "if ",
    "for ",
    "; r",
    ".. }",
    " / v",
    "count {",
    "count(distinct",
    "sum(",
    "sum(distinct",
    "min((",
    "= max(",
    "mean(",
    "median(",
    "least_two(",
    "tally(",
    "Some(v",
    "Node(v",
    "Tree::Fork(v",
    ": u8",
    ": i16",
    ": i32",
    ": u32",
    ": i64",
    ": u64",
    ": char",
    ": F64",
    ": String",
    ": Symbol",
    ": (u32, u32)",
];

/// Fewer programs than this with a feature is too few.
const ENOUGH: usize = 3;

fn any_body(program: &Program, wanted: fn(&Body) -> bool) -> bool {
    program.rules().any(|rule| wanted(&rule.body))
}

fn combinations(body: &Body) -> usize {
    let choices = body.items.iter().map(|item| match item {
        Item::Any(branches) => branches.iter().map(combinations).sum(),
        _ => 1,
    });
    choices.product()
}

fn nests_aggregates(body: &Body) -> bool {
    let has_one = |body: &Body| {
        body.items
            .iter()
            .any(|item| matches!(item, Item::Aggregate(_)))
    };
    body.items
        .iter()
        .any(|item| matches!(item, Item::Aggregate(outer) if has_one(&outer.body)))
}

fn recurses_twice_in_a_body(program: &Program) -> bool {
    program.rules().any(|rule| {
        let atoms = rule.body.atoms();
        atoms
            .iter()
            .filter(|atom| atom.relation == rule.heads[0].relation)
            .count()
            > 1
    })
}

#[test]
fn the_default_seeds_reach_every_feature() {
    let programs: Vec<Program> = (0..200).map(generate::program).collect();
    let texts: Vec<String> = programs.iter().map(print::program).collect();
    for feature in FEATURES {
        let count = texts.iter().filter(|text| text.contains(feature)).count();
        assert!(count >= ENOUGH, "only {count} programs have `{feature}`");
    }
    let count = |has: fn(&Program) -> bool| programs.iter().filter(|p| has(p)).count();
    assert!(count(|p| !p.facts.is_empty()) >= ENOUGH);
    assert!(count(|p| p.rules().any(|rule| rule.heads.len() > 1)) >= ENOUGH);
    assert!(count(|p| any_body(p, |body| body.atoms().is_empty())) >= ENOUGH);
    assert!(count(|p| any_body(p, |body| combinations(body) > 16)) >= ENOUGH);
    assert!(count(|p| any_body(p, nests_aggregates)) >= ENOUGH);
    assert!(count(recurses_twice_in_a_body) >= ENOUGH);
}

#[test]
fn the_default_seeds_reach_every_shape_of_search() {
    use Shape::*;
    use Type::{F64, I32, I64, Pair, String, Symbol, U32, U64};
    let programs: Vec<_> = (0..200)
        .map(|seed| shapes::of(&generate::program(seed)))
        .collect();
    let common = [
        OneBound,
        TwoBounds,
        Keyed,
        Unkeyed,
        ComputedBound,
        ConstantBound,
        SizedInterval,
        AroundPoint,
        Overlap,
        InRecursion,
        InAlternative,
        InAggregate,
        CountOfZero,
        CountBelow,
        ExtremeOfBounded,
        ExtremeOfOther,
        SomeExists,
        SumEquation,
        DifferenceEquation,
        OnlyTested,
        NullaryHead,
    ];
    let ranges = [I32, U32, I64, U64, F64, String, Symbol, Pair].map(RangeOn);
    let extremes = [I32, I64, F64, Pair].map(BestOf);
    let mut scarce = Vec::new();
    for (shapes, enough) in [(&common[..], 15), (&ranges, 8), (&extremes, 5)] {
        for shape in shapes {
            let count = programs.iter().filter(|has| has.contains(shape)).count();
            if count < enough {
                scarce.push((shape, count));
            }
        }
    }
    assert!(scarce.is_empty(), "too few programs have {scarce:?}");
}

#[test]
#[cfg_attr(
    not(feature = "all-seeds"),
    ignore = "needs the feature `all-seeds`; .ci/run runs it"
)]
fn the_default_seeds_reach_every_storage_form_and_evaluation_order() {
    // From the end, so as to meet the programs' own tests halfway.
    let agreed = VERDICTS.iter().rev().filter(|verdict| verdict().is_ok());
    assert_eq!(agreed.count(), VERDICTS.len());
    if option_env!("TERRINE_SEEDS").is_none() {
        // Only Soufflé's dialect has subsumption. The language's tests reach its purge.
        assert_eq!(
            TRACE.missing(),
            [&[CodePath::Purge][..], &crate::subject::CLUSTER_PATHS].concat()
        );
    }
}
