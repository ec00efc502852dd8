//! Takes a proof, and draws it as text or for Graphviz. A shared subproof is expanded once, and
//! nothing recurses, so a proof of any depth can be drawn.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fmt::{self, Write};

use super::tree::Proof;

/// Deeper subproofs are drawn as trees of their own, so that lines stay short.
const DEEPEST: usize = 24;

impl Proof {
    /// The proof as a Graphviz graph, with one node for each distinct subproof.
    #[must_use]
    pub fn to_dot(&self) -> String {
        Dot(self).to_string()
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tree(self, f)
    }
}

/// A rule's text on one line.
pub(super) fn one_line(text: &str) -> String {
    Vec::from_iter(text.lines().map(str::trim)).join(" ")
}

fn tree(root: &Proof, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (mut drawn, mut roots) = (HashSet::from([root.identity()]), VecDeque::from([root]));
    while let Some(root) = roots.pop_front() {
        // Each entry has the text before its first line and before its other lines.
        let mut stack = vec![(root, String::new(), String::new(), 0)];
        while let Some((proof, first, rest, depth)) = stack.pop() {
            write!(f, "{first}{}", proof.fact())?;
            let Some(rule) = proof.rule() else {
                writeln!(f)?;
                continue;
            };
            if depth > 0 && !drawn.insert(proof.identity()) {
                writeln!(f, "  (proved elsewhere)")?;
                continue;
            }
            if depth == DEEPEST {
                writeln!(f, "  (proved below)")?;
                roots.push_back(proof);
                continue;
            }
            let bar = if proof.premises().is_empty() {
                "   "
            } else {
                "│  "
            };
            writeln!(f, "\n{rest}{bar}by {}", one_line(rule))?;
            for note in proof.notes() {
                writeln!(f, "{rest}{bar}with {}", one_line(note))?;
            }
            for (position, premise) in proof.premises().iter().rev().enumerate() {
                let (branch, below) = if position == 0 {
                    ("└─ ", "   ")
                } else {
                    ("├─ ", "│  ")
                };
                stack.push((
                    premise,
                    format!("{rest}{branch}"),
                    format!("{rest}{below}"),
                    depth + 1,
                ));
            }
        }
        if !roots.is_empty() {
            writeln!(f)?;
        }
    }
    Ok(())
}

struct Dot<'a>(&'a Proof);

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph proof {{\n  rankdir=BT;\n  node [shape=box];")?;
        let (mut numbers, mut pending) =
            (HashMap::from([(self.0.identity(), 0)]), vec![(self.0, 0)]);
        while let Some((proof, number)) = pending.pop() {
            write!(f, "  n{number} [label=\"")?;
            escape(proof.fact(), f)?;
            for line in proof
                .rule()
                .into_iter()
                .chain(proof.notes().iter().map(String::as_str))
            {
                f.write_str("\\n")?;
                escape(&one_line(line), f)?;
            }
            writeln!(f, "\"];")?;
            for premise in proof.premises() {
                let next = numbers.len();
                let from = *numbers.entry(premise.identity()).or_insert(next);
                pending.extend((from == next).then_some((premise, from)));
                writeln!(f, "  n{from} -> n{number};")?;
            }
        }
        writeln!(f, "}}")
    }
}

/// Graphviz reads escapes and HTML entities in a label.
fn escape(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    text.chars().try_for_each(|character| match character {
        '"' | '\\' => write!(f, "\\{character}"),
        '&' => f.write_str("&amp;"),
        _ if character.is_control() => write!(f, "\\{}", character.escape_default()),
        _ => f.write_char(character),
    })
}
