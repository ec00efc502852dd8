//! Takes the tokens after `#if` or `#elif`, and tells whether they hold. Arithmetic is in 64 bits,
//! and a division by zero is an error only where its value is needed.

use super::macros::Macros;
use super::scan::{CToken, Failure};

const MAX_DEPTH: usize = 100;

type BinaryOperator = fn(i64, i64) -> Option<i64>;

/// Each with its precedence; a longer operator stands before its prefix.
const OPERATORS: [(&str, u8, BinaryOperator); 18] = [
    ("||", 1, |a, b| Some((a != 0 || b != 0).into())),
    ("&&", 2, |a, b| Some((a != 0 && b != 0).into())),
    ("|", 3, |a, b| Some(a | b)),
    ("^", 4, |a, b| Some(a ^ b)),
    ("&", 5, |a, b| Some(a & b)),
    ("==", 6, |a, b| Some((a == b).into())),
    ("!=", 6, |a, b| Some((a != b).into())),
    ("<<", 8, |a, b| a.checked_shl(b.try_into().ok()?)),
    (">>", 8, |a, b| a.checked_shr(b.try_into().ok()?)),
    ("<=", 7, |a, b| Some((a <= b).into())),
    (">=", 7, |a, b| Some((a >= b).into())),
    ("<", 7, |a, b| Some((a < b).into())),
    (">", 7, |a, b| Some((a > b).into())),
    ("+", 9, i64::checked_add),
    ("-", 9, i64::checked_sub),
    ("*", 10, i64::checked_mul),
    ("/", 10, i64::checked_div),
    ("%", 10, i64::checked_rem),
];

pub(super) fn holds(
    directive: &CToken,
    line: &[CToken],
    macros: &mut Macros,
) -> Result<bool, Failure> {
    let tokens = macros.expand(resolve_defined(line, macros))?;
    let mut reader = ConditionParser { rest: &tokens };
    match reader.conditional(0) {
        Some(Some(value)) if reader.rest.is_empty() => Ok(value != 0),
        Some(None) => directive.fail("this condition overflows or divides by zero"),
        _ => directive.fail("this condition is not an integer expression"),
    }
}

fn resolve_defined(mut line: &[CToken], macros: &Macros) -> Vec<CToken> {
    let mut resolved = Vec::new();
    while let [first, rest @ ..] = line {
        let (name, after) = match rest {
            [open, name, close, after @ ..] if open.is("(") && close.is(")") => (Some(name), after),
            [name, after @ ..] => (Some(name), after),
            [] => (None, rest),
        };
        if let Some(name) = name.filter(|_| first.is("defined")) {
            resolved.push(first.with_text(u8::from(macros.contains(&name.text)).to_string()));
            line = after;
        } else {
            resolved.push(first.clone());
            line = rest;
        }
    }
    resolved
}

/// None where the arithmetic is undefined, which is no error in an operand that is not needed.
type Evaluated = Option<i64>;

/// Its methods give none on a syntax error.
struct ConditionParser<'a> {
    rest: &'a [CToken],
}

impl ConditionParser<'_> {
    fn sees(&self, operator: &str) -> bool {
        (0..operator.len()).all(|i| self.rest.get(i).is_some_and(|t| t.is(&operator[i..=i])))
    }

    fn eat(&mut self, operator: &str) -> Option<()> {
        self.sees(operator)
            .then(|| self.rest = &self.rest[operator.len()..])
    }

    fn conditional(&mut self, depth: usize) -> Option<Evaluated> {
        let condition = self.binary(0, depth)?;
        if self.eat("?").is_none() {
            return Some(condition);
        }
        let then = self.conditional(depth + 1)?;
        self.eat(":")?;
        let otherwise = self.conditional(depth + 1)?;
        Some(condition.and_then(|c| if c == 0 { otherwise } else { then }))
    }

    fn binary(&mut self, above: u8, depth: usize) -> Option<Evaluated> {
        let mut left = self.unary(depth)?;
        while let Some(&(operator, precedence, apply)) = OPERATORS.iter().find(|o| self.sees(o.0)) {
            if precedence <= above {
                break;
            }
            self.eat(operator)?;
            let right = self.binary(precedence, depth + 1)?;
            left = match (operator, left) {
                ("&&", Some(0)) => Some(0),
                ("||", Some(value)) if value != 0 => Some(1),
                _ => left.zip(right).and_then(|(a, b)| apply(a, b)),
            };
        }
        Some(left)
    }

    fn unary(&mut self, depth: usize) -> Option<Evaluated> {
        let (first, rest) = self.rest.split_first().filter(|_| depth < MAX_DEPTH)?;
        self.rest = rest;
        Some(match &*first.text {
            "!" => self.unary(depth + 1)?.map(|value| (value == 0).into()),
            "~" => self.unary(depth + 1)?.map(|value| !value),
            "-" => self.unary(depth + 1)?.and_then(i64::checked_neg),
            "+" => self.unary(depth + 1)?,
            "(" => {
                let value = self.conditional(depth + 1)?;
                self.eat(")")?;
                value
            }
            _ if first.is_name() => Some(0),
            number => Some(integer(number)?),
        })
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches(['u', 'l']);
    let (digits, radix) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ if text.starts_with('0') => (text, 8),
        _ => (text, 10),
    };
    i64::from_str_radix(digits, radix).ok()
}
