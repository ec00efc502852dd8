//! Takes a short, regular pattern in fancy-regex's syntax, and gives its Glushkov automaton, which
//! accepts the texts that the pattern covers.
//!
//! It is far smaller and quicker to build than a `Regex`, and matching writes to no cache, so
//! thousands of them can be shared by threads. It refuses every pattern that a `Regex` refuses.

use std::ops::{BitAnd, BitOr, Shl};

use fancy_regex::{Assertion, Expr};
use regex_syntax::hir::{Class, HirKind};

/// A bit for each *position*: a character or class of the pattern, with its repetitions written
/// out.
type Positions = u128;

/// The position before any character is read.
const START: Positions = 1;

/// How many groups of characters a small automaton tells apart.
const SMALL_GROUPS: usize = 24;

/// A join may go through thousands of patterns for each text, and its time is then that of its
/// cache misses. So a small automaton has narrow sets, and keeps what common texts need in place.
#[allow(clippy::large_enum_variant, reason = "a box would be a cache miss")]
pub enum Automaton {
    Small(Tables<u32, [u32; SMALL_GROUPS]>),
    Large(Box<Tables<Positions, Vec<Positions>>>),
}

/// An automaton whose sets of positions are `P`.
pub struct Tables<P, Readers> {
    /// The positions that can be followed by themselves, by the next, and by the one after that.
    /// These common moves are made for all positions at once.
    ahead: [P; 3],
    /// The other moves: from any of the first positions to all of the second.
    jumps: Box<[(P, P)]>,
    accepting: P,
    /// The positions that read each *group*: characters that the pattern does not tell apart.
    readers: Readers,
    /// The group of each ASCII character.
    ascii: [u8; 128],
    /// For all characters, each code at which the group changes, and the group from there on.
    spans: Box<[(u32, u8)]>,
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
        let tables = builder.finish(accepting)?;
        Some(match tables.narrowed() {
            Some(small) => Self::Small(small),
            None => Self::Large(Box::new(tables)),
        })
    }

    #[inline]
    pub fn accepts(&self, text: &str) -> bool {
        match self {
            Self::Small(tables) => tables.accepts(text),
            Self::Large(tables) => tables.accepts(text),
        }
    }
}

impl<P, Readers: AsRef<[P]>> Tables<P, Readers>
where
    P: Copy + Eq + From<u8> + BitAnd<Output = P> + BitOr<Output = P> + Shl<u32, Output = P>,
{
    fn accepts(&self, text: &str) -> bool {
        let (none, mut active) = (P::from(0), P::from(START as u8));
        let [same, next, after] = self.ahead;
        for character in text.chars() {
            let group = match self.ascii.get(character as usize) {
                Some(&group) => group,
                None => group_of(&self.spans, character.into()),
            };
            let mut reached = (active & same) | (active & next) << 1 | (active & after) << 2;
            for &(from, to) in &self.jumps {
                reached = reached | if active & from == none { none } else { to };
            }
            active = reached & self.readers.as_ref()[usize::from(group)];
            if active == none {
                return false;
            }
        }
        active & self.accepting != none
    }
}

impl Tables<Positions, Vec<Positions>> {
    fn narrowed(&self) -> Option<Tables<u32, [u32; SMALL_GROUPS]>> {
        let narrow = |positions: Positions| u32::try_from(positions).ok();
        let mut readers = [0; SMALL_GROUPS];
        for (group, &positions) in self.readers.iter().enumerate() {
            *readers.get_mut(group)? = narrow(positions)?;
        }
        let [same, next, after] = self.ahead.map(narrow);
        let jumps = (self.jumps.iter()).map(|&(from, to)| narrow(from).zip(narrow(to)));
        Some(Tables {
            ahead: [same?, next?, after?],
            jumps: jumps.collect::<Option<_>>()?,
            accepting: narrow(self.accepting)?,
            readers,
            ascii: self.ascii,
            spans: self.spans.clone(),
        })
    }
}

fn group_of(spans: &[(u32, u8)], code: u32) -> u8 {
    spans[spans.partition_point(|&(start, _)| start <= code) - 1].1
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

    fn finish(mut self, accepting: Positions) -> Option<Tables<Positions, Vec<Positions>>> {
        let mut ahead = [0; 3];
        let mut jumps: Vec<(Positions, Positions)> = Vec::new();
        for (position, &follow) in self.follow.iter().enumerate() {
            let bit = START << position;
            for (distance, movers) in ahead.iter_mut().enumerate() {
                *movers |= bit & follow >> distance;
            }
            if follow & !(0b111 << position) != 0 {
                match jumps.iter_mut().find(|(_, to)| *to == follow) {
                    Some((from, _)) => *from |= bit,
                    None => jumps.push((bit, follow)),
                }
            }
        }
        self.edges.sort_unstable_by_key(|&(code, _)| code);
        let (mut reading, mut readers, mut spans) = (0, Vec::new(), Vec::new());
        for edges in self.edges.chunk_by(|a, b| a.0 == b.0) {
            reading = edges.iter().fold(reading, |reading, edge| reading ^ edge.1);
            let known = readers.iter().position(|&other| other == reading);
            spans.push((edges[0].0, known.unwrap_or(readers.len()).try_into().ok()?));
            readers.extend(known.is_none().then_some(reading));
        }
        Some(Tables {
            ahead,
            jumps: jumps.into(),
            accepting,
            readers,
            ascii: std::array::from_fn(|code| group_of(&spans, code as u32)),
            spans: spans.into(),
        })
    }
}
