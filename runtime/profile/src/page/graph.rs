//! The dependency graph, with the slow relations in colour.

use std::cmp::Reverse;
use std::fmt::Write;

use terrine_common::sorted::Sort;

use super::layout::{NODE_HEIGHT, WIDTH, layout};
use super::text::{self, Escaped, several};
use crate::figures::{Dependencies, Edge, RelationLine};

/// A graph of more nodes is first shown by only its slowest.
const MOST_NODES: usize = 64;
const SLOWEST_NODES: usize = 32;

/// The most characters of a label, and the width of one.
const LONGEST_LABEL: usize = 40;
const CHARACTER: f64 = 6.7;

pub(super) fn graph(out: &mut String, all: &Dependencies) {
    out.push_str(
        "<p class=note>Arrows point to the reader, and are dashed for a negation or an aggregate. \
         Inputs are square, and relations in a cycle have a heavy outline. Redder is slower. \
         Point at a relation, or click it, to see only its edges.",
    );
    let _ = write!(
        out,
        "<svg class=defs><marker id=arrow viewBox='0 0 8 8' refX=8 refY=4 markerWidth=7 \
         markerHeight=7 markerUnits=userSpaceOnUse orient=auto>\
         <path d='M0 0L8 4L0 8z'/></marker></svg>"
    );
    let count = all.nodes.len();
    if count <= MOST_NODES {
        return draw(out, all);
    }
    let mut ranked = Vec::from_iter(0..count);
    ranked.order_by_key(|&at| Reverse((all.nodes[at].time(), all.nodes[at].rows)));
    let _ = write!(out, "<h3>The {SLOWEST_NODES} heaviest relations</h3>");
    draw(
        out,
        &all.among(&ranked.into_iter().take(SLOWEST_NODES).collect()),
    );
    let _ = write!(out, "<details><summary>All {count} relations</summary>");
    draw(out, all);
    out.push_str("</details>");
}

/// The end of a long name is kept, as components share its start.
fn label(name: &str) -> String {
    match name.char_indices().nth_back(LONGEST_LABEL - 1) {
        Some((at @ 2.., _)) => format!("…{}", &name[at..]),
        _ => name.into(),
    }
}

fn draw(out: &mut String, graph: &Dependencies) {
    let nodes = &graph.nodes;
    let labels = Vec::from_iter(nodes.iter().map(|node| label(node.name)));
    let widths = labels
        .iter()
        .map(|label| 16.0 + CHARACTER * label.chars().count() as f64);
    let widths = Vec::from_iter(widths);
    let placed = layout(&widths, &graph.edges);
    let dense = if nodes.len() > MOST_NODES {
        " dense"
    } else {
        ""
    };
    let _ = write!(
        out,
        "<svg class='graph{dense}' viewBox='0 0 {WIDTH} {:.0}'>",
        placed.height
    );
    let mut is_cyclic = vec![false; nodes.len()];
    for &Edge {
        from,
        to,
        is_settled,
    } in &graph.edges
    {
        is_cyclic[to] |= nodes[from].stratum == nodes[to].stratum;
        let class = if is_settled { " class=settled" } else { "" };
        let path = match from == to {
            true => own_loop(placed.centres[from], widths[from]),
            false => curve(placed.centres[from], placed.centres[to], widths[to]),
        };
        let _ = write!(
            out,
            "<path data-from={from} data-to={to}{class} d='{path}'/>"
        );
    }
    let slowest = nodes.iter().map(RelationLine::time).max().unwrap_or(0);
    for (at, node) in nodes.iter().enumerate() {
        let ((x, y), width) = (placed.centres[at], widths[at]);
        let _ = writeln!(
            out,
            "<g data-node={at}{} style=--heat:{:.0}%><title>{}</title>\
             <rect x={:.0} y={:.0} width={width:.0} height={NODE_HEIGHT} rx={} />\
             <text x={x:.0} y={y:.0}>{}</text></g>",
            if is_cyclic[at] { " class=cyclic" } else { "" },
            70.0 * text::share(node.time(), slowest).sqrt(),
            Escaped(&summary(node)),
            x - width / 2.0,
            y - NODE_HEIGHT / 2.0,
            node.stratum.map_or(0, |_| 10),
            Escaped(&labels[at]),
        );
    }
    out.push_str("</svg>\n");
}

fn summary(node: &RelationLine) -> String {
    let mut parts = vec![several(node.rows, "row")];
    parts.extend(node.stratum.map(|number| format!("stratum {number}")));
    parts.extend((node.time() > 0).then(|| text::time(node.time())));
    parts.extend((node.bytes > 0).then(|| text::bytes(node.bytes)));
    format!("{}: {}", node.name, parts.join(", "))
}

/// It arrives on the side that it comes from, so that the arrows of one reader are apart.
fn curve(from: (f64, f64), to: (f64, f64), width: f64) -> String {
    let down = if to.1 > from.1 { 1.0 } else { -1.0 };
    let (start, end) = (
        from.1 + down * NODE_HEIGHT / 2.0,
        to.1 - down * NODE_HEIGHT / 2.0,
    );
    let aside = ((from.0 - to.0) / 12.0).clamp(-width / 3.0, width / 3.0);
    let (left, right, middle) = (
        from.0 - 4.0 * down,
        to.0 + aside - 4.0 * down,
        (start + end) / 2.0,
    );
    format!(
        "M{left:.0} {start:.0}C{left:.0} {middle:.0} {right:.0} {middle:.0} {right:.0} {end:.0}"
    )
}

fn own_loop((x, y): (f64, f64), width: f64) -> String {
    format!(
        "M{:.0} {:.0}c18 -12 18 22 0 10",
        x + width / 2.0 - 1.0,
        y - 5.0
    )
}
