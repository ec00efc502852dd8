//! The text forms `nil`, `[1, a]`, `$Leaf` and `$Node(1, a)`. Values of any depth are printed and
//! parsed in bounded stack space.
//!
//! The functions are `#[inline]` so that they are compiled into the crate `terrine`, which is the one
//! that users optimise in their debug builds.

use std::any::Any;

use crate::cell::SouffleCell;

/// A value, or a field of one.
pub trait TextForm: Any {
    fn grammar() -> Grammar
    where
        Self: Sized;

    /// Prints a leaf whole. Of a compound it gives the opening and the fields instead.
    fn open(&self, out: &mut String, quote: bool) -> Option<(&'static str, Vec<&dyn TextForm>)>;

    /// Takes back what was parsed by [`TextForm::grammar`].
    fn recover(parsed: Box<dyn Any>) -> Self
    where
        Self: Sized,
    {
        *parsed.downcast().expect("parsed by this type's grammar")
    }
}

pub enum Grammar {
    Leaf(fn(&str) -> Result<Box<dyn Any>, String>),
    Compound(&'static [VariantGrammar]),
}

pub struct VariantGrammar {
    /// `nil`, `[` or `$Name`.
    pub opening: &'static str,
    pub fields: &'static [fn() -> Grammar],
    /// Those of the fields.
    pub names: &'static [&'static str],
    pub build: fn(&mut Fields) -> Box<dyn Any>,
}

pub struct Fields(std::vec::IntoIter<Box<dyn Any>>);

impl Fields {
    pub fn take<T: TextForm>(&mut self) -> T {
        T::recover(self.0.next().expect("one for each of the variant's fields"))
    }
}

/// A number, whose text form is its cell.
pub fn number_grammar<T: SouffleCell + Any>() -> Grammar {
    Grammar::Leaf(|text| Ok(Box::new(T::parse(text.trim_ascii())?)))
}

macro_rules! leaves {
    ($($ty:ty)*) => {$(
        impl TextForm for $ty {
            fn grammar() -> Grammar {
                number_grammar::<Self>()
            }

            fn open(&self, out: &mut String, _: bool) -> Option<(&'static str, Vec<&dyn TextForm>)> {
                self.print(out, false);
                None
            }
        }
    )*};
}

leaves!(i32 u32 i64 u64);

pub fn quote(symbol: &str, out: &mut String) {
    out.extend([
        "\"",
        &symbol.replace('\\', "\\\\").replace('"', "\\\""),
        "\"",
    ]);
}

/// What follows the opening, and what follows the last field.
#[inline]
pub fn brackets(opening: &str, fields: usize) -> (&'static str, &'static str) {
    match (opening, fields) {
        ("[", _) => ("", "]"),
        (_, 0) => ("", ""),
        _ => ("(", ")"),
    }
}

/// `quote` puts the symbols in it between double quotes.
#[inline]
pub fn print(value: &dyn TextForm, out: &mut String, quote: bool) {
    let mut waiting = vec![("", Some(value))];
    while let Some((punctuation, value)) = waiting.pop() {
        out.push_str(punctuation);
        if let Some((opening, fields)) = value.and_then(|value| value.open(out, quote)) {
            let (open, close) = brackets(opening, fields.len());
            out.extend([opening, open]);
            waiting.push((close, None));
            let fields = fields.into_iter().enumerate().rev();
            waiting
                .extend(fields.map(|(at, field)| (if at == 0 { "" } else { ", " }, Some(field))));
        }
    }
}

/// Gives what [`TextForm::recover`] takes. The error is worded to follow the text.
///
/// Soufflé ends a bare symbol at the first comma or closing bracket, though it writes symbols such
/// as `f(int,int)`. Text that cannot be read in its way is read again with a symbol's own brackets
/// paired.
#[inline]
pub fn parse(text: &str, grammar: fn() -> Grammar) -> Result<Box<dyn Any>, String> {
    let attempt = |pairs_brackets| parse_with(text, grammar(), pairs_brackets);
    attempt(false).or_else(|fault| attempt(true).map_err(|_| fault))
}

#[inline]
fn parse_with(text: &str, grammar: Grammar, pairs_brackets: bool) -> Result<Box<dyn Any>, String> {
    let mut reader = TextParser {
        rest: text,
        pairs_brackets,
    };
    let value = reader
        .value(grammar)
        .and_then(|value| match reader.rest.trim_ascii() {
            "" => Ok(value),
            _ => Err("expected nothing more".to_owned()),
        });
    value.map_err(|cause| {
        format!(
            "is malformed at byte {}: {cause}",
            text.len() - reader.rest.len() + 1
        )
    })
}

pub struct TextParser<'a> {
    rest: &'a str,
    pairs_brackets: bool,
}

impl<'a> TextParser<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            pairs_brackets: false,
        }
    }

    pub fn is_at_quote(&self) -> bool {
        self.rest.trim_ascii_start().starts_with('"')
    }
}

impl TextParser<'_> {
    #[inline]
    fn value(&mut self, mut grammar: Grammar) -> Result<Box<dyn Any>, String> {
        let mut open: Vec<(&VariantGrammar, Vec<Box<dyn Any>>)> = Vec::new();
        loop {
            match (&grammar, open.last_mut()) {
                (Grammar::Compound(variants), _) => {
                    open.push((self.variant(variants)?, Vec::new()))
                }
                (Grammar::Leaf(parse), Some((variant, fields))) => {
                    let text = self.leaf(brackets(variant.opening, 1).1)?;
                    fields.push(parse(&text).map_err(|cause| format!("`{text}` {cause}"))?);
                }
                (Grammar::Leaf(parse), None) => return parse(std::mem::take(&mut self.rest)),
            }
            while let Some((variant, fields)) =
                open.pop_if(|(v, done)| done.len() == v.fields.len())
            {
                self.expect(brackets(variant.opening, fields.len()).1)?;
                let value = (variant.build)(&mut Fields(fields.into_iter()));
                match open.last_mut() {
                    Some((_, siblings)) => siblings.push(value),
                    None => return Ok(value),
                }
            }
            if let Some((variant, done)) = open.last() {
                self.expect(if done.is_empty() { "" } else { "," })?;
                grammar = variant.fields[done.len()]();
            }
        }
    }

    /// Passes over the space before it.
    #[inline]
    pub fn expect(&mut self, text: &str) -> Result<(), String> {
        self.rest = self.rest.trim_ascii_start();
        self.rest = self
            .rest
            .strip_prefix(text)
            .ok_or_else(|| format!("expected `{text}`"))?;
        Ok(())
    }

    #[inline]
    pub fn variant(
        &mut self,
        variants: &'static [VariantGrammar],
    ) -> Result<&'static VariantGrammar, String> {
        self.expect("")?;
        let in_name = |c: char| c.is_ascii_alphanumeric() || "$_?.".contains(c);
        let name = &self.rest[..self.rest.find(|c| !in_name(c)).unwrap_or(self.rest.len())];
        let opening = if self.rest.starts_with('[') {
            "["
        } else {
            name
        };
        let Some(variant) = variants.iter().find(|variant| variant.opening == opening) else {
            let openings: Vec<_> = variants.iter().map(|variant| variant.opening).collect();
            return Err(format!("expected `{}`", openings.join("` or `")));
        };
        self.expect(opening)?;
        self.expect(brackets(opening, variant.fields.len()).0)?;
        if opening.starts_with('$') && variant.fields.is_empty() {
            self.rest = self.rest.strip_prefix("()").unwrap_or(self.rest);
        }
        Ok(variant)
    }

    /// Text in quotes, or else up to a comma or `close`.
    #[inline]
    pub fn leaf(&mut self, close: &str) -> Result<String, String> {
        self.expect("")?;
        let Some(quoted) = self.rest.strip_prefix('"') else {
            let mut depth = 0_usize;
            let end = self.rest.find(|c| {
                let ends = depth == 0 && (c == ',' || close.contains(c));
                match c {
                    '(' | '[' => depth += usize::from(self.pairs_brackets),
                    ')' | ']' => depth = depth.saturating_sub(1),
                    _ => {}
                }
                ends
            });
            let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
            self.rest = rest;
            return Ok(text.to_owned());
        };
        let (mut text, mut characters) = (String::new(), quoted.chars());
        loop {
            match characters.next().ok_or("this quote is not closed")? {
                '"' => break,
                '\\' => text.extend(characters.next()),
                character => text.push(character),
            }
        }
        self.rest = characters.as_str();
        Ok(text)
    }
}
