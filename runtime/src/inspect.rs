//! Questions as the command takes them: relations by their names, and values as text.

use std::cmp::Ordering;
use std::fmt::Debug;

use terrine_common::{Error, ErrorKind};
use terrine_plan::{Definition, DomainPlace, RelationId};
use terrine_text::cell::{CellKind, SouffleCell};

use crate::encoding::{Domain, WordOrder};
use crate::engine::{Call, Engine, Inspector, Pattern, Reach};
use crate::options::CancelToken;
use crate::proof::{Proof, WhyNot};
use crate::storage::Word;
use crate::tuning::Tuning;

/// The names that the error for an unknown one offers.
const MOST_SUGGESTED: usize = 8;

/// A value as it stands in a rule.
pub fn spelled<T: SouffleCell + Debug>(value: &T) -> String {
    if T::KIND != CellKind::Compound {
        return format!("{value:?}");
    }
    let mut text = String::new();
    value.print(&mut text, true);
    text
}

/// The inverse of [`spelled`]. A symbol's quotes are optional.
///
/// # Errors
/// The cause, worded to follow the text.
pub fn unspelled<T: SouffleCell>(text: &str) -> Result<T, String> {
    if T::KIND != CellKind::Symbol || !text.starts_with('"') {
        return T::parse(text);
    }
    T::parse(&unquoted(text).ok_or("is not one symbol in quotes")?)
}

fn unquoted(text: &str) -> Option<String> {
    let mut characters = text.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut plain = String::new();
    while let Some(character) = characters.next() {
        plain.push(match character {
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                'u' if characters.as_str().starts_with('{') => {
                    let (digits, rest) = characters.as_str()[1..].split_once('}')?;
                    characters = rest.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                other => other,
            },
            other => other,
        });
    }
    Some(plain)
}

/// A domain of one of Soufflé's types.
pub trait TextDomain {
    /// The text of a word.
    fn show(&self, word: Word) -> String;
    /// A text as `show` would give it. It adds no word.
    fn respell(&self, text: &str) -> Result<String, String>;
    /// The word of a text, which may be a new one.
    fn read(&self, text: &str) -> Result<Word, String>;
    /// By the words' values.
    fn order(&self, left: Word, right: Word) -> Ordering;
}

impl<T: SouffleCell + Debug + Ord> TextDomain for Domain<T> {
    fn show(&self, word: Word) -> String {
        self.with_value(word, spelled)
    }

    fn respell(&self, text: &str) -> Result<String, String> {
        Ok(spelled(&unspelled::<T>(text)?))
    }

    fn read(&self, text: &str) -> Result<Word, String> {
        let word = self.encode(&unspelled(text)?, Tuning::RELEASED.most_values);
        word.map_err(|error| format!("is one value too many: {error}"))
    }

    fn order(&self, left: Word, right: Word) -> Ordering {
        self.compare(left, right)
    }
}

/// A relation's name, and the text of each column; none for `_`.
#[derive(Clone, Copy)]
pub struct Atom<'a> {
    /// As it was declared.
    pub relation: &'a str,
    /// As in a rule.
    pub columns: &'a [Option<String>],
}

/// An instance of the command's program, for one question.
pub struct TextInspector<'a> {
    engine: &'a Engine,
    call: Call<'a>,
    domains: &'a dyn Fn(DomainPlace) -> &'a dyn TextDomain,
    cancel: Option<CancelToken>,
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Parse, message)
}

impl<'a> TextInspector<'a> {
    /// Borrows all that a question needs.
    pub fn new(
        engine: &'a Engine,
        call: Call<'a>,
        domains: &'a dyn Fn(DomainPlace) -> &'a dyn TextDomain,
    ) -> Self {
        Self {
            engine,
            call,
            domains,
            cancel: None,
        }
    }

    /// Lets the token stop the runs that a question needs.
    #[must_use]
    pub fn cancelled_by(self, cancel: Option<CancelToken>) -> Self {
        Self { cancel, ..self }
    }

    fn with<T>(&self, work: impl FnOnce(Inspector<'_>) -> T) -> T {
        let show = |domain, word| (self.domains)(domain).show(word);
        let mut inspector = Inspector::new(self.engine, self.call, &show);
        inspector.cancel.clone_from(&self.cancel);
        work(inspector)
    }

    fn definition(&self, relation: RelationId) -> &'static Definition {
        self.with(|own| own.printer.definition(relation))
    }

    fn declared(&self) -> impl Iterator<Item = (RelationId, &'static str)> {
        let plan = self.engine.plan();
        let is_declared = |&id: &RelationId| self.definition(id).is_declared;
        plan.relation_ids()
            .filter(is_declared)
            .map(|id| (id, plan[id].name.as_str()))
    }

    /// The names of the relations that can be asked about, in the order of their declarations.
    #[must_use]
    pub fn relations(&self) -> Vec<&'static str> {
        let is_computed = |id| self.definition(id).is_computed;
        self.declared()
            .filter_map(|(id, name)| is_computed(id).then_some(name))
            .collect()
    }

    fn relation(&self, name: &str) -> Result<RelationId, Error> {
        let Some((id, _)) = self.declared().find(|&(_, own)| own == name) else {
            let is_alike = |own: &&str| {
                let (own, name) = (own.to_lowercase(), name.to_lowercase());
                own.contains(&name) || own.chars().take(2).eq(name.chars().take(2))
            };
            let mut alike = self.relations();
            if alike.len() > MOST_SUGGESTED {
                alike.retain(is_alike);
                alike.sort_by_key(|own| own.len().abs_diff(name.len()));
                alike.truncate(MOST_SUGGESTED);
            }
            let help = if alike.is_empty() {
                String::new()
            } else {
                format!("; try {}", alike.join(", "))
            };
            return Err(refusal(format!("`{name}` is not a relation{help}")));
        };
        if self.definition(id).is_computed {
            return Ok(id);
        }
        Err(refusal(format!(
            "`{name}` is not computed, as it is `inline` or no output needs it; make it an `.output`"
        )))
    }

    /// The atom's relation, and what `read` makes of each column that has a value.
    fn columns<T>(
        &self,
        Atom { relation, columns }: Atom<'_>,
        read: impl Fn(&dyn TextDomain, &str) -> Result<T, String>,
    ) -> Result<(RelationId, Vec<Option<T>>), Error> {
        let id = self.relation(relation)?;
        let domains = &self.definition(id).columns;
        if domains.len() != columns.len() {
            let (expected, found) = (domains.len(), columns.len());
            let plural = if expected == 1 { "" } else { "s" };
            return Err(refusal(format!(
                "`{relation}` has {expected} column{plural}, and not {found}"
            )));
        }
        let values = (1..)
            .zip(domains)
            .zip(columns)
            .map(|((number, &domain), text)| {
                let value = |text| {
                    let refuse = |cause| {
                        refusal(format!(
                            "in column {number} of `{relation}`, `{text}` {cause}"
                        ))
                    };
                    read((self.domains)(domain), text).map_err(refuse)
                };
                text.as_deref().map(value).transpose()
            });
        Ok((id, values.collect::<Result<_, _>>()?))
    }

    fn pattern(&self, atom: Atom<'_>) -> Result<Pattern, Error> {
        let (id, words) = self.columns(atom, |domain, text| domain.read(text))?;
        Ok(Pattern::new(id, words))
    }

    /// The atom as answers spell it, if it fits a relation. This needs no run.
    pub fn respell(&self, atom: Atom<'_>) -> Result<String, Error> {
        let (_, texts) = self.columns(atom, |domain, text| domain.respell(text))?;
        let texts = Vec::from_iter(texts.iter().map(|text| text.as_deref().unwrap_or("_")));
        Ok(format!("{}({})", atom.relation, texts.join(", ")))
    }

    /// The least rows that match, ascending, and how many match in all.
    fn least(&self, pattern: &Pattern, most: usize) -> Result<(Vec<Vec<Word>>, usize), Error> {
        let words = self.with(|own| own.matches(pattern))?;
        let columns = &self.definition(pattern.relation).columns;
        let domains = Vec::from_iter(columns.iter().map(|&domain| (self.domains)(domain)));
        let order = |left: &&[Word], right: &&[Word]| {
            let columns = domains.iter().zip(left.iter().zip(*right));
            let mut differing = columns.filter(|(_, (left, right))| left != right);
            (differing.next()).map_or(Ordering::Equal, |(domain, (&left, &right))| {
                domain.order(left, right)
            })
        };
        let mut rows = Vec::from_iter(words.chunks_exact(columns.len().max(1)));
        let count = rows.len();
        if most < count {
            rows.select_nth_unstable_by(most, order);
            rows.truncate(most);
        }
        rows.sort_unstable_by(order);
        Ok((rows.into_iter().map(<[Word]>::to_vec).collect(), count))
    }

    /// The text of the least rows that match, and how many match in all.
    pub fn rows(&self, atom: Atom<'_>, most: usize) -> Result<(Vec<String>, usize), Error> {
        let pattern = self.pattern(atom)?;
        let (rows, count) = self.least(&pattern, most)?;
        let text = |row| self.with(|own| own.printer.fact(&(pattern.relation, row)));
        Ok((rows.into_iter().map(text).collect(), count))
    }

    /// A proof of the least row that matches.
    pub fn prove(&self, atom: Atom<'_>) -> Result<Option<Proof>, Error> {
        let pattern = self.pattern(atom)?;
        let Some(row) = self.least(&pattern, 1)?.0.pop() else {
            return Ok(None);
        };
        let encode = |_, words: &mut Vec<Word>| {
            words.extend(&row);
            Some(())
        };
        self.with(|own| own.try_to_prove(pattern.relation, &encode))
    }

    /// None if a row matches.
    pub fn why_not(&self, atom: Atom<'_>, reach: Reach) -> Result<Option<WhyNot>, Error> {
        let pattern = self.pattern(atom)?;
        self.with(|own| own.why_none(pattern, reach))
    }

    /// The number of a relation's rows.
    pub fn size(&self, relation: &str) -> Result<usize, Error> {
        let id = self.relation(relation)?;
        self.with(|own| own.size(id))
    }
}
