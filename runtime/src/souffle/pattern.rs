//! `match`, whose patterns are ECMAScript's as C++ has them, and must cover the whole text.

use std::cell::RefCell;
use std::collections::HashMap;
use std::str::Chars;

use fancy_regex::Regex;

use super::failure;
use crate::Error;

/// How many compiled patterns a thread keeps.
const CACHED: usize = 1024;

thread_local! {
    static COMPILED: RefCell<HashMap<String, Option<Regex>>> = RefCell::default();
}

/// Whether matching comes out as `wanted`. With an invalid pattern it comes out neither way.
pub fn matches(pattern: &str, text: &str, wanted: bool, rule: &str) -> Result<bool, Error> {
    COMPILED.with_borrow_mut(|compiled| {
        if !compiled.contains_key(pattern) {
            if compiled.len() == CACHED {
                compiled.clear();
            }
            let regex = translate(pattern).and_then(|pattern| Regex::new(&pattern).ok());
            compiled.insert(pattern.to_owned(), regex);
        }
        let Some(regex) = &compiled[pattern] else {
            return Ok(false);
        };
        match regex.is_match(text) {
            Ok(outcome) => Ok(outcome == wanted),
            Err(error) => Err(failure(
                &format!("matching {pattern:?} failed ({error})"),
                rule,
            )),
        }
    })
}

/// Into the syntax of Rust's regular expressions; none if C++ would refuse it.
fn translate(pattern: &str) -> Option<String> {
    let mut out = String::from(r"\A(?:");
    let mut rest = pattern.chars();
    let mut open_groups = 0_usize;
    while let Some(character) = rest.next() {
        match character {
            '\\' => escape(&mut rest, false, &mut out)?,
            '[' => class(&mut rest, &mut out)?,
            '{' => repetition(&mut rest, &mut out)?,
            '.' => out.push_str(r"[^\n\r]"),
            '(' => {
                let kind = rest.as_str().strip_prefix('?');
                kind.is_none_or(|kind| kind.starts_with([':', '=', '!']))
                    .then_some(())?;
                open_groups += 1;
                out.push('(');
            }
            ')' => {
                open_groups = open_groups.checked_sub(1)?;
                out.push(')');
            }
            '^' | '$' | '*' | '+' | '?' | '|' => out.push(character),
            ':' | '=' | '!' => out.push(character),
            _ => literal(character, &mut out),
        }
    }
    Some(out + r")\z")
}

fn literal(character: char, out: &mut String) {
    out.push_str(&format!(r"\x{{{:x}}}", u32::from(character)));
}

fn escape(rest: &mut Chars, in_class: bool, out: &mut String) -> Option<()> {
    match rest.next()? {
        'd' => out.push_str("[0-9]"),
        'D' => out.push_str("[^0-9]"),
        'w' => out.push_str("[0-9A-Za-z_]"),
        'W' => out.push_str("[^0-9A-Za-z_]"),
        's' => out.push_str(r"[\t-\r ]"),
        'S' => out.push_str(r"[^\t-\r ]"),
        'b' if in_class => literal('\x08', out),
        '0' => literal('\0', out),
        same @ ('b' | 'B' | 'f' | 'n' | 'r' | 't' | 'v' | 'x' | 'u' | '1'..='9') => {
            out.extend(['\\', same]);
            let digits = usize::from(same == 'x') * 2 + usize::from(same == 'u') * 4;
            out.extend(rest.take(digits));
        }
        other => literal(other, out),
    }
    Some(())
}

fn class(rest: &mut Chars, out: &mut String) -> Option<()> {
    let negated = rest.as_str().starts_with('^');
    if negated {
        rest.next();
    }
    let mut members = String::new();
    loop {
        match rest.next()? {
            ']' => break,
            '\\' => escape(rest, true, &mut members)?,
            '[' if rest.as_str().starts_with(':') => {
                let (name, after) = rest.as_str().split_once(']')?;
                members.extend(["[", name, "]"]);
                *rest = after.chars();
            }
            '-' if members.ends_with('}') && !rest.as_str().starts_with(']') => members.push('-'),
            other => literal(other, &mut members),
        }
    }
    match (negated, members.as_str()) {
        (true, "") => out.push_str(r"[\x{0}-\x{10ffff}]"),
        (false, "") => out.push_str(r"[^\x{0}-\x{10ffff}]"),
        (true, members) => out.extend(["[^", members, "]"]),
        (false, members) => out.extend(["[", members, "]"]),
    }
    Some(())
}

fn repetition(rest: &mut Chars, out: &mut String) -> Option<()> {
    let (counts, after) = rest.as_str().split_once('}')?;
    let (least, most) = counts.split_once(',').unwrap_or((counts, ""));
    least.parse::<u32>().ok()?;
    (most.is_empty() || most.parse::<u32>().is_ok()).then_some(())?;
    out.extend(["{", counts, "}"]);
    *rest = after.chars();
    Some(())
}

#[cfg(test)]
mod tests {
    fn outcome(pattern: &str, text: &str) -> Option<bool> {
        let holds = |wanted| super::matches(pattern, text, wanted, "").unwrap();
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
            ("o{x}", "o{x}", None),
            ("a)(b", "ab", None),
            ("b[", "b", None),
        ] {
            assert_eq!(outcome(pattern, text), expected, "{pattern}");
        }
    }
}
