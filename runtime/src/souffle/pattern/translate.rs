//! Takes a pattern in ECMAScript's syntax as C++ has it, and gives one for fancy-regex that must
//! cover the whole text.

use std::str::Chars;

/// Into the syntax of Rust's regular expressions; none if C++ would refuse it.
pub fn translate(pattern: &str) -> Option<String> {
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
