//! One of rustc's names, which stands in double quotes in its fact files.

use std::fmt;
use std::str::FromStr;

use terrine::Symbol;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Symbol);

impl FromStr for Name {
    type Err = &'static str;

    fn from_str(cell: &str) -> Result<Self, Self::Err> {
        let name = cell
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        match name.unwrap_or(cell) {
            "" => Err("the name is empty"),
            name if name.contains('"') => Err("the name has a stray quote"),
            name => Ok(Self(name.into())),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// Proofs show values with `Debug`.
impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
