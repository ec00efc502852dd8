//! A set of bytes, as one position of a pattern matches them.

use std::fmt;
use std::ops::{BitOrAssign, Not};

#[derive(Clone, Copy, Default)]
pub(super) struct ByteClass([u128; 2]);

impl ByteClass {
    pub fn of(has: impl Fn(u8) -> bool) -> Self {
        let half =
            |start: u8| (0..128).fold(0, |bits, at| bits | u128::from(has(start + at)) << at);
        Self([half(0), half(128)])
    }

    /// The class `[:name:]`, in the C locale.
    pub fn named(name: &[u8]) -> Option<Self> {
        let has: fn(&u8) -> bool = match &name.to_ascii_lowercase()[..] {
            b"alnum" => u8::is_ascii_alphanumeric,
            b"alpha" => u8::is_ascii_alphabetic,
            b"blank" => |byte| matches!(byte, b' ' | b'\t'),
            b"cntrl" => u8::is_ascii_control,
            b"d" | b"digit" => u8::is_ascii_digit,
            b"graph" => u8::is_ascii_graphic,
            b"lower" => u8::is_ascii_lowercase,
            b"print" => |byte| matches!(byte, b' '..=b'~'),
            b"punct" => u8::is_ascii_punctuation,
            b"s" | b"space" => |byte| matches!(byte, b'\t'..=b'\r' | b' '),
            b"upper" => u8::is_ascii_uppercase,
            b"w" => |byte| byte.is_ascii_alphanumeric() || *byte == b'_',
            b"xdigit" => u8::is_ascii_hexdigit,
            _ => return None,
        };
        Some(Self::of(|byte| has(&byte)))
    }

    fn has(self, byte: usize) -> bool {
        (self.0.get(byte / 128)).is_some_and(|bits| bits >> (byte % 128) & 1 == 1)
    }
}

impl Not for ByteClass {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.map(u128::not))
    }
}

impl BitOrAssign for ByteClass {
    fn bitor_assign(&mut self, Self([low, high]): Self) {
        self.0 = [self.0[0] | low, self.0[1] | high];
    }
}

/// In Rust's syntax.
impl fmt::Display for ByteClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // No text has this character, and it keeps an empty class well formed.
        f.write_str(if self.0 == [0; 2] { r"[\x{100}" } else { "[" })?;
        let mut next = 0;
        while let Some(first) = (next..256).find(|&byte| self.has(byte)) {
            next = (first..=256).find(|&byte| !self.has(byte)).unwrap_or(256);
            write!(f, r"\x{{{first:x}}}-\x{{{:x}}}", next - 1)?;
        }
        f.write_str("]")
    }
}
