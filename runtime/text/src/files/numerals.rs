//! Numbers as spreadsheets and databases print them, respelled as Rust parses them. No value
//! changes.

use super::cell_type::CellType;

const MINUS_SIGN: char = '\u{2212}';

/// More than any integer type has digits.
const MOST_ZEROS: usize = 64;

/// None if the text is no other spelling of such a number.
pub fn respelled(text: &str, ty: CellType) -> Option<String> {
    let text = text.replace(MINUS_SIGN, "-");
    match ty {
        CellType::F32 | CellType::F64 => Some(text),
        _ if ty.is_integer() => integer(&text),
        _ => None,
    }
}

/// Whether it is like `12.000`, which much of the world writes for twelve thousand.
pub fn may_have_thousands(text: &str) -> bool {
    let whole = text
        .trim_start_matches(['+', '-', MINUS_SIGN])
        .strip_suffix(".000");
    whole.is_some_and(|whole| whole.len() <= 3 && whole.parse().is_ok_and(|n: u16| n > 0))
}

/// Works on the digits, as a float would round them.
fn integer(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let mantissa = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, exponent) = ([whole, fraction].concat(), exponent.parse::<isize>().ok()?);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some("0".into());
    }
    let zeros = whole
        .len()
        .checked_add_signed(exponent)?
        .checked_sub(significant.len())?;
    let significant = significant.trim_start_matches('0');
    Some([sign, significant, &"0".repeat(zeros.min(MOST_ZEROS))].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_exact_integers_are_respelled() {
        let same = [
            ("1.0", "1"),
            ("1E+00", "1"),
            ("\u{2212}2", "-2"),
            ("-0.0", "0"),
            ("1.5e3", "1500"),
            ("1200e-2", "12"),
            ("0.05e2", "5"),
            ("9007199254740993.0", "9007199254740993"),
        ];
        for (text, plain) in same {
            assert_eq!(
                respelled(text, CellType::Int64).as_deref(),
                Some(plain),
                "{text}"
            );
        }
        for text in [
            "1.5",
            "1e-1",
            "",
            ".",
            "e1",
            "1e",
            "--1",
            "1.0.0",
            "1.00000000000000000001",
        ] {
            assert_eq!(respelled(text, CellType::Int64), None, "{text}");
        }
    }
}
