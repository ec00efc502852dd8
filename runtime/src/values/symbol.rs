//! A string that is stored in place if it is short, and shared with its hash if it is long.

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
pub struct Symbol(Text);

/// The longest text that fits beside its length and the tag in three words.
const SHORT: usize = 22;

/// The length decides the variant, so equal texts are equal here.
#[derive(Clone)]
enum Text {
    /// The bytes after the text are zero.
    Short {
        length: u8,
        bytes: [u8; SHORT],
    },
    Long {
        hash: u32,
        text: Arc<str>,
    },
}

impl Eq for Symbol {}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (
                Text::Short { length, bytes },
                Text::Short {
                    length: l,
                    bytes: b,
                },
            ) => length == l && bytes == b,
            (Text::Long { hash, text }, Text::Long { hash: h, text: t }) => {
                hash == h && (Arc::ptr_eq(text, t) || text == t)
            }
            _ => false,
        }
    }
}

impl Symbol {
    /// The text.
    #[inline]
    #[must_use]
    pub fn as_str(&self) -> &str {
        match &self.0 {
            Text::Short { .. } => str::from_utf8(self.raw()).expect("it was copied from a str"),
            Text::Long { text, .. } => text,
        }
    }

    /// The text, if it lies elsewhere.
    #[inline]
    pub(crate) fn far_text(&self) -> &[u8] {
        match &self.0 {
            Text::Short { .. } => &[],
            Text::Long { text, .. } => text.as_bytes(),
        }
    }

    /// The text, without the check that `as_str` makes of a short one.
    #[inline]
    fn raw(&self) -> &[u8] {
        match &self.0 {
            Text::Short { length, bytes } => &bytes[..usize::from(*length)],
            Text::Long { text, .. } => text.as_bytes(),
        }
    }
}

impl From<&str> for Symbol {
    #[inline]
    fn from(text: &str) -> Self {
        let mut bytes = [0; SHORT];
        let Some(start) = bytes.get_mut(..text.len()) else {
            let (hash, text) = (fingerprint(text) as u32, text.into());
            return Self(Text::Long { hash, text });
        };
        start.copy_from_slice(text.as_bytes());
        let length = text.len() as u8;
        Self(Text::Short { length, bytes })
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
        self.as_str()
    }
}

impl AsRef<str> for Symbol {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Text::Short { bytes, .. } => state.write(bytes),
            Text::Long { hash, .. } => state.write_u32(*hash),
        }
    }
}

impl Ord for Symbol {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right) = (self.raw(), other.raw());
        if std::ptr::eq(left, right) {
            Ordering::Equal
        } else {
            left.cmp(right)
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
                self.raw() == other.as_bytes()
            }
        }

        impl PartialEq<Symbol> for $text {
            #[inline]
            fn eq(&self, other: &Symbol) -> bool {
                self.as_bytes() == other.raw()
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

/// A text that hashes and compares as its symbol would, with no allocation.
pub(crate) enum SymbolText<'a> {
    Short(Symbol),
    Long(u32, &'a str),
}

impl<'a> SymbolText<'a> {
    #[inline]
    pub fn new(text: &'a str) -> Self {
        if text.len() <= SHORT {
            Self::Short(text.into())
        } else {
            Self::Long(fingerprint(text) as u32, text)
        }
    }

    /// The same text, from a copy of it.
    #[inline]
    pub fn rebased<'b>(&self, text: impl FnOnce() -> &'b str) -> SymbolText<'b> {
        match self {
            Self::Short(short) => SymbolText::Short(short.clone()),
            Self::Long(hash, _) => SymbolText::Long(*hash, text()),
        }
    }

    #[inline]
    pub fn is(&self, symbol: &Symbol) -> bool {
        match (self, &symbol.0) {
            (Self::Short(short), _) => short == symbol,
            (Self::Long(own, ours), Text::Long { hash, text }) => own == hash && **ours == **text,
            _ => false,
        }
    }

    pub fn to_symbol(&self) -> Symbol {
        match *self {
            Self::Short(ref short) => short.clone(),
            Self::Long(hash, text) => Symbol(Text::Long {
                hash,
                text: text.into(),
            }),
        }
    }
}

impl Hash for SymbolText<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Short(short) => short.hash(state),
            Self::Long(hash, _) => state.write_u32(*hash),
        }
    }
}

/// Makes equal long symbols share their text, so that a file's repeated names take memory once.
#[derive(Default)]
pub struct SymbolPool<'a> {
    known: hashbrown::HashTable<(u32, Arc<str>)>,
    /// Sees each symbol as it is read.
    pub(crate) observer: Option<Observer<'a>>,
}

type Observer<'a> = Box<dyn Fn(&Symbol) + 'a>;

impl SymbolPool<'_> {
    #[inline]
    pub(crate) fn get(&mut self, text: &str) -> Symbol {
        let symbol = if text.len() <= SHORT {
            text.into()
        } else {
            self.share(text)
        };
        if let Some(observe) = &self.observer {
            observe(&symbol);
        }
        symbol
    }

    fn share(&mut self, text: &str) -> Symbol {
        // The table wants entropy in both the top and the bottom bits.
        let widen = |hash| u64::from(hash) << 32 | u64::from(hash);
        let hash = fingerprint(text) as u32;
        let is_same = |known: &(u32, Arc<str>)| known.0 == hash && *known.1 == *text;
        let entry = self
            .known
            .entry(widen(hash), is_same, |known| widen(known.0));
        let text = Arc::clone(&entry.or_insert_with(|| (hash, text.into())).get().1);
        Symbol(Text::Long { hash, text })
    }
}
