//! Draws a program for Graphviz: a frame for each derived stratum, and an arrow from each relation
//! to those that are derived from it, dashed through a negation and dotted through an aggregate.

use std::fmt::Write;

use terrine_common::sorted::SortedSet;

use crate::program::{Item, Kind, Program, Relation, RelationId};
use crate::stratify::Dependencies;

const NEGATION: &str = " [style=dashed, label=\"!\"]";
const AGGREGATE: &str = " [style=dotted, label=\"aggregate\"]";

pub(super) fn strata(program: &Program) -> String {
    let mut dot = String::from("digraph strata {\n");
    let edges = edges(program);
    let derived: SortedSet<_> = edges.iter().map(|edge| edge.1).collect();
    let graph = Dependencies::of(program);
    let (strata, given): (Vec<_>, Vec<_>) = graph
        .strata()
        .iter()
        .cloned()
        .partition(|stratum| derived.contains(&stratum[0]));
    for &id in given.iter().flatten() {
        let _ = writeln!(dot, "    r{} [{}];", id.0, attributes(&program[id]));
    }
    for (index, stratum) in strata.iter().enumerate() {
        let _ = writeln!(dot, "    subgraph cluster_{index} {{");
        let _ = writeln!(dot, "        label=\"stratum {}\";", index + 1);
        for &id in stratum {
            let _ = writeln!(dot, "        r{} [{}];", id.0, attributes(&program[id]));
        }
        dot += "    }\n";
    }
    for (from, to, style) in edges {
        let _ = writeln!(dot, "    r{} -> r{}{style};", from.0, to.0);
    }
    dot + "}\n"
}

fn attributes(relation: &Relation) -> String {
    let label = relation.name.replace('\\', "\\\\").replace('"', "\\\"");
    let shape = if relation.is_input() {
        "box"
    } else {
        "ellipse"
    };
    let outlines = if relation.is_output() { 2 } else { 1 };
    format!("label=\"{label}\", shape={shape}, peripheries={outlines}")
}

fn edges(program: &Program) -> SortedSet<(RelationId, RelationId, &'static str)> {
    let mut edges = SortedSet::new();
    for rule in &program.rules {
        for item in &rule.body {
            item.for_each_atom(&mut |atom, under| {
                let style = match under {
                    None => "",
                    Some(Item::Not(_)) => NEGATION,
                    Some(_) => AGGREGATE,
                };
                edges.insert((atom.relation, rule.head.relation, style));
            });
        }
    }
    for id in program.relation_ids() {
        if let Kind::Unless(other) = program[id].kind {
            edges.insert((other, id, NEGATION));
        }
    }
    edges
}
