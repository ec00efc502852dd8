//! How texts and quantities are shown.

use std::fmt::{self, Display, Formatter, Write};

/// Text that stays text, between tags and in a quoted attribute.
pub(super) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\n' | '\r' | '\t' => f.write_char(character),
            _ if character.is_control() => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(character),
        })
    }
}

/// With its thousands set apart.
pub(super) fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        text.extend((at > 0 && (digits.len() - at).is_multiple_of(3)).then_some(','));
        text.push(digit);
    }
    text
}

/// "1 row", "2 rows".
pub(super) fn several(number: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        count(number),
        if number == 1 { "" } else { "s" }
    )
}

pub(super) fn time(nanoseconds: u64) -> String {
    scaled(nanoseconds, &[" ns", " µs", " ms", " s"])
}

pub(super) fn bytes(bytes: u64) -> String {
    scaled(bytes, &[" B", " kB", " MB", " GB", " TB"])
}

/// For the round numbers on the axis of a chart.
pub(super) fn brief(number: u64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let fitting = units.into_iter().find(|&(size, _)| number as f64 >= size);
    let (size, unit) = fitting.unwrap_or((1.0, ""));
    format!("{}{unit}", number as f64 / size)
}

/// Three digits, in units that go up by thousands.
fn scaled(number: u64, units: &[&str]) -> String {
    let (mut value, mut unit) = (number as f64, 0);
    while value >= 999.5 && unit + 1 < units.len() {
        (value, unit) = (value / 1000.0, unit + 1);
    }
    let decimals =
        usize::from(unit > 0) * (usize::from(value < 99.95) + usize::from(value < 9.995));
    format!("{value:.decimals$}{}", units[unit])
}

/// Only the whole is shown as 100%.
pub(super) fn percent(share: f64) -> String {
    match 100.0 * share {
        percent @ 99.0..100.0 => format!("{:.1}%", percent.min(99.9)),
        percent => format!("{percent:.0}%"),
    }
}

pub(super) fn share(part: u64, whole: u64) -> f64 {
    (part as f64 / whole.max(1) as f64).min(1.0)
}

/// The last part of a path, on any system.
pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_rounded_to_three_digits() {
        let times = [0, 999, 1000, 99_960, 999_600, 5_000_000_000_000].map(time);
        assert_eq!(
            times,
            ["0 ns", "999 ns", "1.00 µs", "100 µs", "1.00 ms", "5000 s"]
        );
        assert_eq!(
            [0, 999, 1000, 1_234_567].map(count),
            ["0", "999", "1,000", "1,234,567"]
        );
        assert_eq!(
            [5, 1000, 1500, 20_000, 100_000].map(brief),
            ["5", "1k", "1.5k", "20k", "100k"]
        );
        assert_eq!(
            [0.0, 0.5, 0.99999, 1.0].map(percent),
            ["0%", "50%", "99.9%", "100%"]
        );
    }
}
