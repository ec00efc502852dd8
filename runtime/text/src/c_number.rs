//! Reads a number at the start of a text, as the C++ functions that Soufflé calls do.

/// A decimal integer, or one after `0x` or `0b`. Those prefixes count only at the very start, or
/// after a minus sign there. What follows the digits is passed over.
pub fn integer_prefix(text: &str) -> Option<i128> {
    let (radix, signed) = match text.strip_prefix('-').unwrap_or(text).split_at_checked(2) {
        Some(("0x", digits)) if digits.starts_with(|c: char| c.is_ascii_hexdigit()) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text.trim_ascii_start()),
    };
    let digits = match radix {
        10 => signed.strip_prefix(['-', '+']).unwrap_or(signed),
        _ => signed,
    };
    let end = digits.find(|c: char| !c.is_digit(radix));
    let value = i128::from_str_radix(&digits[..end.unwrap_or(digits.len())], radix).ok()?;
    let is_negative = text.trim_ascii_start().starts_with('-');
    Some(if is_negative { -value } else { value })
}

/// A float such as `-0x1.8p3`, and the text that follows it. It is rounded to `precision` bits.
pub fn hexadecimal_prefix(text: &str, precision: u32) -> Option<(f64, &str)> {
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    let mut rest = (magnitude.strip_prefix("0x")).or_else(|| magnitude.strip_prefix("0X"))?;
    let (mut mantissa, mut exponent, mut has_digit, mut in_fraction) = (0_u64, 0_i64, false, false);
    while let Some(character) = rest.chars().next() {
        if let Some(digit) = character.to_digit(16) {
            if mantissa >> 60 == 0 {
                mantissa = mantissa << 4 | u64::from(digit);
            } else {
                // The lowest bit says that something was dropped, which is all that rounding needs.
                (mantissa, exponent) = (mantissa | u64::from(digit != 0), exponent + 4);
            }
            (exponent, has_digit) = (exponent - 4 * i64::from(in_fraction), true);
        } else if character != '.' || std::mem::replace(&mut in_fraction, true) {
            break;
        }
        rest = &rest[1..];
    }
    has_digit.then_some(())?;
    if let Some(signed) = rest.strip_prefix(['p', 'P']) {
        let digits = signed.strip_prefix(['-', '+']).unwrap_or(signed);
        let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        if after.len() < digits.len() {
            let power = digits[..digits.len() - after.len()].parse();
            let sign = if signed.starts_with('-') { -1 } else { 1 };
            (exponent, rest) = (
                exponent + sign * i64::from(power.unwrap_or(u32::MAX)),
                after,
            );
        }
    }
    let rounded = match precision {
        f32::MANTISSA_DIGITS => f64::from(mantissa as f32),
        _ => mantissa as f64,
    };
    // In steps, as the power alone may be out of range.
    let exponent = exponent.clamp(-2_000, 2_000) as i32;
    let value = rounded * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
    Some((if text.starts_with('-') { -value } else { value }, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_counts_only_at_the_start() {
        for (text, value) in [
            ("0x1fz", Some(31)),
            ("-0b101", Some(-5)),
            (" 0x1f", Some(0)),
            ("+0x1f", Some(0)),
            ("0x", Some(0)),
            (" -12 apples", Some(-12)),
            ("0b", None),
            ("--1", None),
        ] {
            assert_eq!(integer_prefix(text), value, "{text}");
        }
    }

    #[test]
    fn hexadecimal_floats_have_fractions_and_powers_of_two() {
        for (text, read) in [
            ("0x1.8p1", Some((3.0, ""))),
            ("-0X.4P-2x", Some((-0.0625, "x"))),
            ("0x10p", Some((16.0, "p"))),
            ("0x1.2.3", Some((1.125, ".3"))),
            ("0x10000000000000000000", Some((2_f64.powi(76), ""))),
            ("0x1p99999999999", Some((f64::INFINITY, ""))),
            ("0x0p99999", Some((0.0, ""))),
            ("0x.", None),
        ] {
            assert_eq!(hexadecimal_prefix(text, 53), read, "{text}");
        }
    }
}
