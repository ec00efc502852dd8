//! Takes a short, regular pattern in fancy-regex's syntax, and gives its Glushkov automaton, which
//! accepts the texts that the pattern covers.
//!
//! It is far smaller and quicker to build than a `Regex`, and matching writes to no cache, so
//! thousands of them can be shared by threads. It refuses every pattern that a `Regex` refuses.

use fancy_regex::{Assertion, Expr};
use regex_syntax::hir::{Class, HirKind};

/// A bit for each *position*: a character or class of the pattern, with its repetitions written out.
type Positions = u128;

/// The position before any character is read.
const START: Positions = 1;

pub struct Automaton {
    /// The positions that the next one can follow, and those that can follow themselves. These
    /// common moves are made for all positions at once.
    steps: Positions,
    loops: Positions,
    /// The other moves: from any of the first positions to all of the second.
    jumps: Box<[(Positions, Positions)]>,
    accepting: Positions,
    /// The characters are cut into spans that the pattern does not tell apart. These are the first
    /// code of each span, the positions that read it, and the span of each ASCII character.
    starts: Box<[u32]>,
    readers: Box<[Positions]>,
    ascii: [u8; 128],
}

impl Automaton {
    /// None if the pattern is invalid, too long, or needs more than an automaton.
    pub fn new(pattern: &str) -> Option<Self> {
        let mut builder = Builder {
            follow: vec![0],
            edges: vec![(0, 0)],
        };
        let whole = builder.part(&Expr::parse_tree(pattern).ok()?.expr, true, true)?;
        let start = Part {
            first: START,
            last: START,
            optional: false,
        };
        let accepting = builder.sequence(start, whole).last;
        Some(builder.finish(accepting))
    }

    pub fn accepts(&self, text: &str) -> bool {
        let mut active = START;
        for character in text.chars() {
            let span = match self.ascii.get(character as usize) {
                Some(&span) => span.into(),
                None => span_of(&self.starts, character.into()),
            };
            let mut next = (active & self.steps) << 1 | active & self.loops;
            for &(from, to) in &self.jumps {
                next |= if active & from == 0 { 0 } else { to };
            }
            active = next & self.readers[span];
            if active == 0 {
                return false;
            }
        }
        active & self.accepting != 0
    }
}

fn span_of(starts: &[u32], code: u32) -> usize {
    starts.partition_point(|&start| start <= code) - 1
}

/// The positions at which a part of the pattern can begin and end.
#[derive(Clone, Copy)]
struct Part {
    first: Positions,
    last: Positions,
    optional: bool,
}

const EMPTY: Part = Part {
    first: 0,
    last: 0,
    optional: true,
};

struct Builder {
    /// For each position, those that can come next.
    follow: Vec<Positions>,
    /// Each code at which a position starts or stops reading.
    edges: Vec<(u32, Positions)>,
}

impl Builder {
    /// An anchor is taken only where it always holds: `at_start` or `at_end` of the whole pattern.
    fn part(&mut self, expr: &Expr, at_start: bool, at_end: bool) -> Option<Part> {
        match expr {
            Expr::Empty => Some(EMPTY),
            Expr::Assertion(Assertion::StartText) if at_start => Some(EMPTY),
            Expr::Assertion(Assertion::EndText) if at_end => Some(EMPTY),
            Expr::Literal { val, casei: false } => self.literal(val),
            Expr::Delegate {
                inner,
                casei: false,
            } => self.class(inner),
            Expr::Group(inner) => self.part(inner, at_start, at_end),
            Expr::Concat(parts) => {
                let reads = |part: &Expr| !matches!(part, Expr::Assertion(_));
                let first = parts.iter().position(reads).unwrap_or(parts.len());
                let last = parts.iter().rposition(reads).unwrap_or(0);
                parts
                    .iter()
                    .enumerate()
                    .try_fold(EMPTY, |before, (at, part)| {
                        let part =
                            self.part(part, at_start && at <= first, at_end && at >= last)?;
                        Some(self.sequence(before, part))
                    })
            }
            Expr::Alt(choices) => {
                let none = Part {
                    optional: false,
                    ..EMPTY
                };
                choices.iter().try_fold(none, |others, choice| {
                    let choice = self.part(choice, at_start, at_end)?;
                    Some(Part {
                        first: others.first | choice.first,
                        last: others.last | choice.last,
                        optional: others.optional || choice.optional,
                    })
                })
            }
            Expr::Repeat { child, lo, hi, .. } if *hi >= (*lo).max(1) => {
                self.repeat(child, *lo, *hi)
            }
            _ => None,
        }
    }

    fn literal(&mut self, text: &str) -> Option<Part> {
        text.chars().try_fold(EMPTY, |before, character| {
            let part = self.position([(character, character)])?;
            Some(self.sequence(before, part))
        })
    }

    fn class(&mut self, class: &str) -> Option<Part> {
        match regex_syntax::parse(class).ok()?.kind() {
            HirKind::Class(Class::Unicode(class)) => {
                self.position(class.iter().map(|range| (range.start(), range.end())))
            }
            HirKind::Literal(only) => self.literal(str::from_utf8(&only.0).ok()?),
            _ => None,
        }
    }

    fn repeat(&mut self, child: &Expr, least: usize, most: usize) -> Option<Part> {
        let is_endless = most == usize::MAX;
        let copies = if is_endless { least.max(1) } else { most };
        (0..copies).try_fold(EMPTY, |before, copy| {
            // Each copy must take a position, or nothing would cut a huge count short.
            let mut part = self
                .part(child, false, false)
                .filter(|part| part.first != 0)?;
            part.optional |= copy >= least;
            if is_endless && copy + 1 == copies {
                self.link(part.last, part.first);
            }
            Some(self.sequence(before, part))
        })
    }

    /// A new position that reads these disjoint ranges.
    fn position(&mut self, ranges: impl IntoIterator<Item = (char, char)>) -> Option<Part> {
        let bit = START.checked_shl(self.follow.len() as u32)?;
        self.follow.push(0);
        for (first, last) in ranges {
            self.edges
                .extend([(first.into(), bit), (u32::from(last) + 1, bit)]);
        }
        Some(Part {
            first: bit,
            last: bit,
            optional: false,
        })
    }

    fn sequence(&mut self, left: Part, right: Part) -> Part {
        self.link(left.last, right.first);
        Part {
            first: left.first | if left.optional { right.first } else { 0 },
            last: right.last | if right.optional { left.last } else { 0 },
            optional: left.optional && right.optional,
        }
    }

    fn link(&mut self, mut from: Positions, to: Positions) {
        while from != 0 {
            self.follow[from.trailing_zeros() as usize] |= to;
            from &= from - 1;
        }
    }

    fn finish(mut self, accepting: Positions) -> Automaton {
        let (mut steps, mut loops) = (0, 0);
        let mut jumps: Vec<(Positions, Positions)> = Vec::new();
        for (position, &follow) in self.follow.iter().enumerate() {
            let bit = START << position;
            steps |= bit & follow >> 1;
            loops |= bit & follow;
            if follow & !(bit | bit << 1) != 0 {
                match jumps.iter_mut().find(|(_, to)| *to == follow) {
                    Some((from, _)) => *from |= bit,
                    None => jumps.push((bit, follow)),
                }
            }
        }
        self.edges.sort_unstable_by_key(|&(code, _)| code);
        let mut reading = 0;
        let spans = self.edges.chunk_by(|a, b| a.0 == b.0).map(|edges| {
            reading = edges.iter().fold(reading, |reading, edge| reading ^ edge.1);
            (edges[0].0, reading)
        });
        let (starts, readers): (Vec<_>, Vec<_>) = spans.unzip();
        Automaton {
            steps,
            loops,
            jumps: jumps.into(),
            accepting,
            ascii: std::array::from_fn(|code| span_of(&starts, code as u32) as u8),
            starts: starts.into(),
            readers: readers.into(),
        }
    }
}
