//! Compiles each pattern when it is first matched, and keeps it for all threads, runs and queries.

use std::hash::Hash;
use std::ops::Deref;
use std::sync::OnceLock;

use fancy_regex::Regex;
use terrine_common::{Error, ErrorKind};

use crate::automaton::Automaton;
use crate::table::Table;
use crate::translate::translate;

/// One pattern. A constant one is a field of the instance, so it is never looked up.
pub struct Pattern {
    source: Box<str>,
    matcher: OnceLock<Matcher>,
}

/// The patterns that rules compute or read from relations. `S` is the runtime's `Symbol`, which has
/// its hash ready.
pub struct Patterns<S>(Table<S, OnceLock<Matcher>>);

impl<S> Default for Patterns<S> {
    fn default() -> Self {
        Self(Table::default())
    }
}

#[allow(
    clippy::large_enum_variant,
    reason = "nearly all are automata, and a box would cost each match a cache miss"
)]
enum Matcher {
    Invalid,
    Automaton(Automaton),
    Regex(Box<Regex>),
}

impl Pattern {
    /// Compiles nothing yet.
    #[must_use]
    pub fn new(source: &str) -> Self {
        Self {
            source: source.into(),
            matcher: OnceLock::new(),
        }
    }

    /// Whether matching comes out as `wanted`. With an invalid pattern it comes out neither way.
    #[inline]
    pub fn matches(&self, text: &str, wanted: bool, rule: &str) -> Result<bool, Error> {
        matches(&self.matcher, &self.source, text, wanted, rule)
    }
}

/// A clone compiles what it needs again.
impl Clone for Pattern {
    fn clone(&self) -> Self {
        Self::new(&self.source)
    }
}

impl<S> Clone for Patterns<S> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<S: Clone + Eq + Hash + Deref<Target = str>> Patterns<S> {
    /// As [`Pattern::matches`].
    pub fn matches(&self, source: &S, text: &str, wanted: bool, rule: &str) -> Result<bool, Error> {
        matches(self.0.entry(source), source, text, wanted, rule)
    }
}

#[inline]
fn matches(
    matcher: &OnceLock<Matcher>,
    source: &str,
    text: &str,
    wanted: bool,
    rule: &str,
) -> Result<bool, Error> {
    // Each byte stands as the character of its code.
    let widened = (!text.is_ascii()).then(|| String::from_iter(text.bytes().map(char::from)));
    let text = widened.as_deref().unwrap_or(text);
    match matcher.get_or_init(|| compile(source).unwrap_or(Matcher::Invalid)) {
        Matcher::Invalid => Ok(false),
        Matcher::Automaton(automaton) => Ok(automaton.accepts(text) == wanted),
        Matcher::Regex(regex) => match regex.is_match(text) {
            Ok(outcome) => Ok(outcome == wanted),
            Err(error) => {
                let message = format!("matching {source:?} failed ({error}) in the rule {rule}");
                Err(Error::new(ErrorKind::Evaluation, message))
            }
        },
    }
}

fn compile(source: &str) -> Option<Matcher> {
    let pattern = translate(source)?;
    Some(match Automaton::new(&pattern) {
        Some(automaton) => Matcher::Automaton(automaton),
        None => Matcher::Regex(Box::new(Regex::new(&pattern).ok()?)),
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    fn outcome(pattern: &str, text: &str) -> Option<bool> {
        let (constant, computed) = (Pattern::new(pattern), Patterns::<String>::default());
        let holds = |wanted| {
            let holds = constant.matches(text, wanted, "").unwrap();
            let looked_up = computed.matches(&pattern.into(), text, wanted, "");
            assert_eq!(looked_up.unwrap(), holds);
            holds
        };
        (holds(true) || holds(false)).then(|| holds(true))
    }

    #[test]
    fn patterns_follow_ecmascript() {
        for (pattern, text, expected) in [
            ("a|ab", "ab", Some(true)),
            ("a", "ab", Some(false)),
            (r"\<init\>.*", "<init>()", Some(true)),
            (r"[[:digit:]\w-]+#", "1_-#", Some(true)),
            ("[a-c&&[]+", "b&[", Some(true)),
            (r"(?!java\.).*", "java.util", Some(false)),
            (r"(a+)b\1\b", "aabaa", Some(true)),
            (r"o{2,}\x41", "ooA", Some(true)),
            (r"[\x20-\x7e][\u0041-\u005a]", "aB", Some(true)),
            ("[[:d:]][[:w:]]", "1a", Some(true)),
            (".*+b", "ab", Some(true)),
            ("a{2}{2}", "aaaa", Some(true)),
            (".", "é", Some(false)),
            (r"a\b..", "aé", Some(true)),
            (r"[\d-x]", "-", None),
            (r"(a\1)", "a", None),
            ("^*", "", None),
            ("o{x}", "o{x}", None),
            ("a)(b", "ab", None),
            ("b[", "b", None),
        ] {
            assert_eq!(outcome(pattern, text), expected, "{pattern}");
        }
    }

    #[test]
    fn everyday_patterns_get_an_automaton() {
        for pattern in [
            "",
            "fn_[a-z]*12x.*",
            r"^(get|set)\w+?$",
            r"^a$|(?:\d{2,4}é)+",
        ] {
            assert!(
                matches!(compile(pattern), Some(Matcher::Automaton(_))),
                "{pattern}"
            );
        }
    }

    #[test]
    fn patterns_match_on_both_sides_of_each_capacity() {
        for length in (28..36).chain(124..132) {
            let pattern = format!("a{{{length}}}");
            for given in length - 1..=length + 1 {
                assert_eq!(outcome(&pattern, &"a".repeat(given)), Some(given == length));
            }
        }
    }

    const PIECES: [&str; 34] = [
        "[ab]{0,30}",
        "(b?.){0,16}",
        "a",
        "a",
        "a",
        "b",
        "b",
        "é",
        "語",
        ".",
        ".",
        "[ab]",
        "[^a]",
        "[b-a]",
        "[]",
        "[à-ü]",
        r"\w",
        r"\b",
        "(a|b)",
        "(ab|)",
        "(a*b?)",
        "(",
        "(?:",
        ")",
        "|",
        "*",
        "+",
        "?",
        "{2}",
        "{0,2}",
        "{1,}",
        "{2,1}",
        "^",
        "$",
    ];

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]

        #[test]
        fn an_automaton_agrees_with_the_regex(
            pieces in vec(select(&PIECES[..]), 0..7),
            texts in vec(vec(select(&['a', 'a', 'a', 'b', 'b', 'é', '語', '\n'][..]), 0..6), 24),
        ) {
            let pattern = translate(&pieces.concat());
            if let Some(pattern) = pattern && let Some(automaton) = Automaton::new(&pattern) {
                let regex = Regex::new(&pattern).unwrap();
                for text in texts.into_iter().map(String::from_iter) {
                    prop_assert_eq!(automaton.accepts(&text), regex.is_match(&text).unwrap());
                }
            }
        }
    }
}
