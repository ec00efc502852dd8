//! Cuts preprocessed text into Soufflé's tokens. Annotations (`@[...]`) are dropped.

use crate::souffle::source::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Name,
    /// A keyword, a directive or punctuation.
    Fixed,
    Number,
    String,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    /// For an opening bracket, how many tokens on its partner stands. Otherwise zero.
    pub reach: usize,
}

const KEYWORDS: &str = "_ as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor \
    cat contains count debug_delta eqrel false inline input land lnot lor lxor magic match max \
    mean min nil no_inline no_magic ord output overridable printsize range \
    recursive_iteration_cnt stateful strlen substr sum to_float to_number to_string to_unsigned \
    true";
const DIRECTIVES: &str = "comp decl functor init input lattice limitsize number_type output \
    override plan pragma printsize symbol_type type";
const LONG_PUNCTUATION: [&str; 8] = ["choice-domain", ":-", "<:", "<=", ">=", "!=", "->", "::"];
const PUNCTUATION: &str = "|[]$+-(),:;.=!*/^%{}<>@";

/// The last token is [`TokenKind::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Problem> {
    let keywords: Vec<_> = KEYWORDS.split(' ').collect();
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let span = |length| Span {
            start,
            end: start + length,
        };
        let (kind, length) = measure(rest, first, &keywords)
            .map_err(|message| Problem::new(span(first.len_utf8()), message))?;
        tokens.push(Token {
            kind,
            text: &rest[..length],
            span: span(length),
            reach: 0,
        });
        rest = rest[length..].trim_start();
    }
    pair_brackets(&mut tokens);
    let mut tokens = without_annotations(&tokens);
    pair_brackets(&mut tokens);
    let span = tokens.last().map_or(Span { start: 0, end: 0 }, |t| t.span);
    tokens.push(Token {
        kind: TokenKind::End,
        text: "",
        span,
        reach: 0,
    });
    Ok(tokens)
}

fn measure(text: &str, first: char, keywords: &[&str]) -> Result<(TokenKind, usize), String> {
    if let Some(fixed) = LONG_PUNCTUATION.iter().find(|p| text.starts_with(**p)) {
        return Ok((TokenKind::Fixed, fixed.len()));
    }
    Ok(match first {
        '"' => (TokenKind::String, string_length(text)?),
        '0'..='9' => (TokenKind::Number, number_length(text)),
        '.' => {
            let word = word(&text[1..]);
            let is_directive = DIRECTIVES.split(' ').any(|directive| directive == word)
                && text[1 + word.len()..].starts_with(' ');
            (
                TokenKind::Fixed,
                if is_directive { 1 + word.len() } else { 1 },
            )
        }
        _ if PUNCTUATION.contains(first) => (TokenKind::Fixed, 1),
        _ => match word(text) {
            "" => return Err(format!("unexpected character {first:?}")),
            word if keywords.binary_search(&word).is_ok() => (TokenKind::Fixed, word.len()),
            word => (TokenKind::Name, word.len()),
        },
    })
}

fn word(text: &str) -> &str {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '?';
    &text[..text.find(|c| !is_word(c)).unwrap_or(text.len())]
}

fn string_length(text: &str) -> Result<usize, String> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return Ok(at + 1),
            '\\' => drop(characters.next()),
            char::REPLACEMENT_CHARACTER => return Err("this string is not valid UTF-8".into()),
            _ => {}
        }
    }
    Err("this string has no closing quote".into())
}

/// An integer in any base with perhaps a `u`, a float, or an IPv4 address.
fn number_length(text: &str) -> usize {
    let digits = |from: usize, radix| {
        text[from..]
            .chars()
            .take_while(|c| c.is_digit(radix))
            .count()
    };
    let with_suffix = |end: usize| end + usize::from(text[end..].starts_with('u'));
    for (prefix, radix) in [("0x", 16), ("0b", 2)] {
        if text.starts_with(prefix) && digits(2, radix) > 0 {
            return with_suffix(2 + digits(2, radix));
        }
    }
    let next_group = |&end: &usize| {
        (text[end..].starts_with('.') && digits(end + 1, 10) > 0)
            .then(|| end + 1 + digits(end + 1, 10))
    };
    let ends: Vec<_> = std::iter::successors(Some(digits(0, 10)), next_group)
        .take(4)
        .collect();
    match ends[..] {
        [_, _, _, address] => address,
        [_, float, ..] => float,
        _ => with_suffix(ends[0]),
    }
}

fn pair_brackets(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for at in 0..tokens.len() {
        match tokens[at].text {
            "(" | "[" | "{" => open.push(at),
            ")" | "]" | "}" => {
                if let Some(opener) = open.pop() {
                    tokens[opener].reach = at - opener;
                }
            }
            _ => {}
        }
    }
}

fn without_annotations<'a>(mut tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let mut kept = Vec::with_capacity(tokens.len());
    while let [first, rest @ ..] = tokens {
        let inner = usize::from(rest.first().is_some_and(|next| next.text == "!"));
        tokens = match rest.get(inner) {
            Some(open) if first.text == "@" && open.text == "[" && open.reach > 0 => {
                &rest[inner + open.reach + 1..]
            }
            _ => {
                kept.push(Token { reach: 0, ..*first });
                rest
            }
        };
    }
    kept
}

/// The value of a string token. An unknown escape keeps its backslash, and is reported.
pub(super) fn unescape(token: Token, problems: &mut Vec<Problem>) -> String {
    let mut value = String::new();
    let mut characters = token.text[1..token.text.len() - 1].chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            value.push(character);
            continue;
        }
        let unescaped = match characters.next().unwrap_or('\\') {
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            same @ ('"' | '\'' | '\\') => same,
            other => {
                let problem = Problem::new(token.span, format!("unknown escape `\\{other}`"));
                problems.push(problem.with_help("write `\\\\` for a backslash"));
                value.push('\\');
                other
            }
        };
        value.push(unescaped);
    }
    value
}
