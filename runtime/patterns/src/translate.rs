//! Takes a pattern in ECMAScript's syntax as libstdc++ reads it, and gives one for fancy-regex that
//! must cover the whole text.
//!
//! C++ matches bytes. So each byte of the pattern, and of the text, stands as the character of that
//! code. No crate for ECMAScript would spare this translation: libstdc++ adds POSIX classes and
//! stacked quantifiers, and has escapes of its own.

use std::fmt::Write;

use crate::class::ByteClass;

/// Deeper groups would overflow the stack of whatever compiles them.
const MOST_DEPTH: usize = 200;

/// Into the syntax of Rust's regular expressions; none if C++ would refuse it.
pub fn translate(pattern: &str) -> Option<String> {
    let mut translator = Translator {
        rest: pattern.as_bytes(),
        out: String::from(r"\A(?:"),
        closed: Vec::new(),
    };
    translator.alternatives(0)?;
    translator.rest.is_empty().then(|| translator.out + r")\z")
}

struct Translator<'a> {
    rest: &'a [u8],
    out: String,
    /// For each capturing group so far, whether it has ended.
    closed: Vec<bool>,
}

/// What an escape or a member of a bracket stands for.
enum Member {
    Byte(u8),
    Class(ByteClass),
}

impl<'a> Translator<'a> {
    fn eat(&mut self, text: &str) -> bool {
        let after = self.rest.strip_prefix(text.as_bytes());
        after.map(|after| self.rest = after).is_some()
    }

    fn next(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn number(&mut self) -> Option<u32> {
        let digits = self.rest.iter().take_while(|b| b.is_ascii_digit()).count();
        str::from_utf8(self.rest.split_off(..digits)?)
            .ok()?
            .parse()
            .ok()
    }

    /// Up to a `)` or the end.
    fn alternatives(&mut self, depth: usize) -> Option<()> {
        (depth < MOST_DEPTH).then_some(())?;
        while self.rest.first().is_some_and(|&byte| byte != b')') {
            let start = self.out.len();
            if !self.assertion(depth)? {
                self.atom(depth)?;
                self.quantifiers(start)?;
            }
        }
        Some(())
    }

    /// Reads what no quantifier may follow, if that is next.
    fn assertion(&mut self, depth: usize) -> Option<bool> {
        // Rust's `\b` would take the bytes past ASCII for letters.
        const BOUNDARY: &str = "(?:(?<=W)(?!W)|(?<!W)(?=W))";
        const NO_BOUNDARY: &str = "(?:(?<=W)(?=W)|(?<!W)(?!W))";
        let plain = [
            ("|", "|"),
            ("^", "^"),
            ("$", "$"),
            (r"\b", BOUNDARY),
            (r"\B", NO_BOUNDARY),
        ];
        if let Some((_, rust)) = plain.into_iter().find(|(text, _)| self.eat(text)) {
            self.out += &rust.replace('W', "[0-9A-Za-z_]");
        } else if let Some(opening) = ["(?=", "(?!"].into_iter().find(|text| self.eat(text)) {
            self.group(opening, depth)?;
        } else {
            return Some(false);
        }
        Some(true)
    }

    fn group(&mut self, opening: &str, depth: usize) -> Option<()> {
        self.out += opening;
        self.alternatives(depth + 1)?;
        self.eat(")").then(|| self.out.push(')'))
    }

    fn atom(&mut self, depth: usize) -> Option<()> {
        let member = match self.next()? {
            b'*' | b'+' | b'?' | b'{' => return None,
            b'(' if self.eat("?:") => return self.group("(?:", depth),
            b'(' => {
                let number = self.closed.len();
                self.closed.push(false);
                return self.group("(", depth).map(|()| self.closed[number] = true);
            }
            b'\\' if matches!(self.rest, [b'1'..=b'9', ..]) => {
                let number = self.number()?;
                self.closed.get(number as usize - 1)?.then_some(())?;
                return write!(self.out, r"(?:\{number})").ok();
            }
            b'\\' => self.escape()?,
            b'[' => Member::Class(self.bracket()?),
            b'.' => Member::Class(ByteClass::of(|byte| !matches!(byte, b'\n' | b'\r'))),
            byte => Member::Byte(byte),
        };
        match member {
            Member::Byte(byte) => write!(self.out, r"\x{{{byte:x}}}").ok(),
            Member::Class(class) => write!(self.out, "{class}").ok(),
        }
    }

    /// Each applies to all that the output has from `start` on.
    fn quantifiers(&mut self, start: usize) -> Option<()> {
        for stacked in 0..MOST_DEPTH {
            let quantifier = match self.rest.first() {
                Some(b'*' | b'+' | b'?') => char::from(self.next()?).to_string(),
                Some(b'{') => self.counts()?,
                _ => return Some(()),
            };
            if stacked > 0 {
                self.out.insert_str(start, "(?:");
                self.out.push(')');
            }
            self.out += &quantifier;
            if self.eat("?") {
                self.out.push('?');
            }
        }
        None
    }

    fn counts(&mut self) -> Option<String> {
        self.next();
        let least = self.number()?;
        let counts = match (self.eat(","), self.rest.first()?) {
            (false, _) => format!("{{{least}}}"),
            (true, b'}') => format!("{{{least},}}"),
            (true, _) => format!(
                "{{{least},{}}}",
                self.number().filter(|&most| most >= least)?
            ),
        };
        self.eat("}").then_some(counts)
    }

    /// What follows a backslash, other than an assertion or a backreference.
    fn escape(&mut self) -> Option<Member> {
        Some(Member::Byte(match self.next()? {
            name @ (b'd' | b's' | b'w') => return ByteClass::named(&[name]).map(Member::Class),
            name @ (b'D' | b'S' | b'W') => return Some(Member::Class(!ByteClass::named(&[name])?)),
            b'B' | b'1'..=b'9' => return None,
            b'0' => 0,
            b'b' => 8,
            b'f' => 12,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'v' => 11,
            b'c' => self.next()?,
            b'x' => self.hexadecimal(2)?,
            b'u' => self.hexadecimal(4)?,
            byte => byte,
        }))
    }

    /// C++ keeps the low byte.
    fn hexadecimal(&mut self, digits: usize) -> Option<u8> {
        (self.rest.split_off(..digits)?.iter()).try_fold(0_u8, |byte, &digit| {
            Some(byte << 4 | char::from(digit).to_digit(16)? as u8)
        })
    }

    /// What follows a `[`.
    fn bracket(&mut self) -> Option<ByteClass> {
        let (negated, mut class) = (self.eat("^"), ByteClass::default());
        // The latest member, unless that was a range.
        let mut last = None;
        while !self.eat("]") {
            let is_dash = self.rest.starts_with(b"-") && !self.rest.starts_with(b"-]");
            let member = match (is_dash, last.take()) {
                (true, Some(Member::Byte(low))) => {
                    self.next();
                    let is_named = matches!(self.rest, [b'[', b'.', ..]);
                    let (Member::Byte(high), false) = (self.member()?, is_named) else {
                        return None;
                    };
                    // `char` is signed.
                    let range = low.cast_signed()..=high.cast_signed();
                    (!range.is_empty()).then_some(())?;
                    class |= ByteClass::of(|byte| range.contains(&byte.cast_signed()));
                    continue;
                }
                (true, Some(Member::Class(_))) => return None,
                _ => self.member()?,
            };
            class |= match member {
                Member::Byte(own) => ByteClass::of(|byte| byte == own),
                Member::Class(members) => members,
            };
            last = Some(member);
        }
        Some(if negated { !class } else { class })
    }

    fn member(&mut self) -> Option<Member> {
        Some(match (self.next()?, self.rest.first()) {
            (b'\\', _) => self.escape()?,
            (b'[', Some(b':')) => Member::Class(ByteClass::named(self.name()?)?),
            (b'[', Some(b'.')) => Member::Byte(self.letter()?),
            (b'[', Some(b'=')) => {
                let letter = self.letter()?;
                Member::Class(ByteClass::of(|byte| byte.eq_ignore_ascii_case(&letter)))
            }
            (byte, _) => Member::Byte(byte),
        })
    }

    /// Between two of the next character, of which the second must end a bracket.
    fn name(&mut self) -> Option<&'a [u8]> {
        let mark = self.next()?;
        let name = (self.rest).split_off(..self.rest.iter().position(|&byte| byte == mark)?)?;
        self.next();
        self.eat("]").then_some(name)
    }

    /// Of the collating elements, only the letters are known here.
    fn letter(&mut self) -> Option<u8> {
        match *self.name()? {
            [letter] if letter.is_ascii_alphabetic() => Some(letter),
            _ => None,
        }
    }
}
