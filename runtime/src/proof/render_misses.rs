//! Draws why a row is missing as text. A goal or a proof is expanded once, and a deep goal starts a
//! tree of its own, so lines stay short and the recursion shallow.

use std::collections::{HashSet, VecDeque};
use std::fmt::{self, Formatter};

use super::misses::{Failure, Goal, Miss, Reason, WhyNot};
use super::render::one_line;
use super::tree::Proof;

/// The levels of goals in one tree.
const DEEPEST: usize = 8;
/// The causes that are repeated below a tree of several goals.
const MOST_CAUSES: usize = 8;

impl fmt::Display for WhyNot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut drawing = Drawing {
            goals: &self.goals,
            drawn: HashSet::from([0]),
            proved: HashSet::new(),
            roots: VecDeque::from([0]),
        };
        while let Some(root) = drawing.roots.pop_front() {
            drawing.expand(root, 0).draw(["", ""], f)?;
            if !drawing.roots.is_empty() {
                writeln!(f)?;
            }
        }
        let causes = self.causes();
        if self.goals.iter().filter(|goal| !is_brief(goal)).count() > 1 && !causes.is_empty() {
            writeln!(f, "\ncauses:")?;
            (causes.iter().take(MOST_CAUSES))
                .try_for_each(|cause| writeln!(f, "  {}", one_line(cause)))?;
            if causes.len() > MOST_CAUSES {
                writeln!(f, "  and {} more", causes.len() - MOST_CAUSES)?;
            }
        }
        Ok(())
    }
}

/// Whether one line says all.
fn is_brief(goal: &Goal) -> bool {
    matches!(
        goal.reasons[..],
        [Reason::Absent(_) | Reason::Unfollowed(_)]
    )
}

struct Node {
    /// One line, or those of a proof.
    text: String,
    children: Vec<Node>,
}

impl Node {
    fn leaf(text: String) -> Self {
        Self {
            text,
            children: Vec::new(),
        }
    }

    /// Takes the text before its first line, and that before the others.
    fn draw(&self, [first, rest]: [&str; 2], f: &mut Formatter<'_>) -> fmt::Result {
        for (number, line) in self.text.lines().enumerate() {
            let before = if number == 0 { first } else { rest };
            writeln!(f, "{}", format!("{before}{line}").trim_end())?;
        }
        for (number, child) in (1..).zip(&self.children) {
            let marks = if number == self.children.len() {
                ["└─ ", "   "]
            } else {
                ["├─ ", "│  "]
            };
            let [first, rest] = marks.map(|mark| format!("{rest}{mark}"));
            child.draw([&first, &rest], f)?;
        }
        Ok(())
    }
}

struct Drawing<'a> {
    goals: &'a [Goal],
    drawn: HashSet<usize>,
    proved: HashSet<usize>,
    roots: VecDeque<usize>,
}

impl Drawing<'_> {
    fn goal(&mut self, number: usize, depth: usize) -> Node {
        let goal = &self.goals[number];
        if is_brief(goal) {
            self.expand(number, depth)
        } else if !self.drawn.insert(number) {
            Node::leaf(format!("{} is missing  (explained elsewhere)", goal.text))
        } else if depth == DEEPEST {
            self.roots.push_back(number);
            Node::leaf(format!("{} is missing  (explained below)", goal.text))
        } else {
            self.expand(number, depth)
        }
    }

    fn expand(&mut self, number: usize, depth: usize) -> Node {
        let Goal { text, reasons, .. } = &self.goals[number];
        match &reasons[..] {
            [Reason::Absent(words)] => return Node::leaf(format!("{text} {words}")),
            [Reason::Unfollowed(why)] => {
                return Node::leaf(format!("{text} is missing  (not followed {why})"));
            }
            _ => {}
        }
        let reason = |reason: &Reason| match reason {
            Reason::Absent(words) => Node::leaf(format!("it {words}")),
            Reason::Unfollowed(why) => Node::leaf(format!("not followed {why}")),
            Reason::Rival(proof) => self.with_proof("another row holds in its place".into(), proof),
            Reason::Miss(miss) => self.miss(miss, depth),
        };
        Node {
            text: format!("{text} is missing"),
            children: reasons.iter().map(reason).collect(),
        }
    }

    fn miss(&mut self, miss: &Miss, depth: usize) -> Node {
        let held = miss
            .held
            .iter()
            .map(|premise| Node::leaf(format!("holds: {}", one_line(premise))));
        let mut children = Vec::from_iter(held);
        children.push(match &miss.failure {
            &Failure::Missing(goal) => self.goal(goal, depth + 1),
            Failure::Found(text, proof) => {
                self.with_proof(format!("fails: {}; it finds", one_line(text)), proof)
            }
            Failure::Late => Node::leaf("the time ran out".into()),
            other => Node::leaf(one_line(&other.cause().unwrap_or_default())),
        });
        let cut = if miss.is_cut {
            "  (the nearest miss that was found in time)"
        } else {
            ""
        };
        Node {
            text: format!("by {}{cut}", one_line(miss.rule)),
            children,
        }
    }

    fn with_proof(&mut self, text: String, proof: &Proof) -> Node {
        let drawn = if proof.rule().is_none() || self.proved.insert(proof.identity()) {
            proof.to_string()
        } else {
            format!("{}  (proved elsewhere)", proof.fact())
        };
        Node {
            text,
            children: vec![Node::leaf(drawn)],
        }
    }
}
