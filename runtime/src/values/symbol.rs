//! A shared string that carries its hash.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

use super::fingerprint;

/// An immutable string that is cloned and hashed in constant time, and ordered as text.
///
/// Its hash is not that of its `str`, so it does not implement `Borrow<str>`.
///
/// ```
/// use terrine::Symbol;
///
/// let name = Symbol::from("main");
/// assert_eq!(name, "main");
/// assert!(name.starts_with('m') && name < Symbol::from("test"));
/// ```
#[derive(Clone)]
pub struct Symbol {
    hash: u64,
    text: Arc<str>,
}

impl Symbol {
    /// The text.
    #[inline]
    #[must_use]
    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl From<&str> for Symbol {
    #[inline]
    fn from(text: &str) -> Self {
        Self {
            hash: fingerprint(text),
            text: text.into(),
        }
    }
}

impl From<String> for Symbol {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Symbol {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<Symbol> for String {
    fn from(symbol: Symbol) -> Self {
        symbol.as_str().to_owned()
    }
}

impl FromStr for Symbol {
    type Err = Infallible;

    #[inline]
    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.into())
    }
}

impl Default for Symbol {
    fn default() -> Self {
        "".into()
    }
}

impl Deref for Symbol {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.text
    }
}

impl AsRef<str> for Symbol {
    fn as_ref(&self) -> &str {
        self
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && (Arc::ptr_eq(&self.text, &other.text) || self.text == other.text)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Ord for Symbol {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.text, &other.text) {
            Ordering::Equal
        } else {
            self.text.cmp(&other.text)
        }
    }
}

impl PartialOrd for Symbol {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! equal_as_text {
    ($($text:ty),*) => {$(
        impl PartialEq<$text> for Symbol {
            #[inline]
            fn eq(&self, other: &$text) -> bool {
                self[..] == other[..]
            }
        }

        impl PartialEq<Symbol> for $text {
            #[inline]
            fn eq(&self, other: &Symbol) -> bool {
                self[..] == other[..]
            }
        }
    )*};
}

equal_as_text!(str, &str, String);

impl fmt::Display for Symbol {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.as_str(), f)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

/// Makes equal symbols share their text, so that a file's repeated names take memory once.
#[cfg(feature = "files")]
#[derive(Default)]
pub struct SymbolPool {
    known: hashbrown::HashTable<Symbol>,
    /// Sees each symbol when it is first read.
    pub(crate) observer: Option<fn(&Symbol)>,
}

#[cfg(feature = "files")]
impl SymbolPool {
    pub(crate) fn get(&mut self, text: &str) -> Symbol {
        let hash = fingerprint(text);
        let is_same = |symbol: &Symbol| symbol.hash == hash && symbol == text;
        let entry = self.known.entry(hash, is_same, |symbol| symbol.hash);
        let new = || {
            let text = text.into();
            let symbol = Symbol { hash, text };
            self.observer.inspect(|observe| observe(&symbol));
            symbol
        };
        entry.or_insert_with(new).get().clone()
    }
}
