//! A table that the script can sort and filter.

use std::fmt::Write;

use super::text::{self, Escaped};

/// One with more rows gets a box to filter them.
const FEW_ROWS: usize = 15;

/// Only so many rows are shown at first, as the browser would take long to lay out thousands.
/// The style sheet has this number too.
const FIRST_ROWS: usize = 30;

/// A title, a hint on what it means, and the class that sets the width.
pub(super) type Column = (&'static str, &'static str, &'static str);

/// A cell's HTML. One that is sorted as a number has that in `data-value`.
pub(super) struct Cell(String);

impl Cell {
    pub fn html(html: &str) -> Self {
        Self(format!("<td>{html}"))
    }

    pub fn code(text: &str) -> Self {
        Self(format!("<td><code>{}</code>", Escaped(text)))
    }

    pub fn number(value: impl std::fmt::Display, html: &str) -> Self {
        Self(format!("<td data-value={value}>{html}"))
    }

    pub fn unknown() -> Self {
        Self::number(-1, "–")
    }

    pub fn count(number: u64) -> Self {
        Self::number(number, &text::count(number))
    }

    pub fn time(time: u64) -> Self {
        match time {
            0 => Self::number(0, "–"),
            _ => Self::number(time, &text::time(time)),
        }
    }

    /// A quantity with a bar for its share of the whole.
    pub fn bar(part: u64, whole: u64, show: fn(u64) -> String) -> Self {
        let width = 100.0 * text::share(part, whole);
        match part {
            0 => Self::number(0, "–"),
            _ => Self::number(
                part,
                &format!("{}<i style=width:{width:.1}%></i>", show(part)),
            ),
        }
    }
}

/// The rows come in descending order of the column `sorted`. Each has the id `{id}-{position}`.
pub(super) fn table(
    out: &mut String,
    (id, columns, sorted): (&str, &[Column], &str),
    rows: impl ExactSizeIterator<Item = Vec<Cell>>,
) {
    let count = text::count(rows.len() as u64);
    let is_long = rows.len() > FIRST_ROWS;
    if rows.len() > FEW_ROWS {
        let _ = write!(
            out,
            "<input type=search data-table={id} aria-label=Filter \
             placeholder='Filter {count} rows'>"
        );
    }
    let cut = if is_long { " cut" } else { "" };
    let _ = write!(out, "<div class='scroll{cut}'><table id={id}><thead><tr>");
    for &(title, hint, class) in columns {
        let order = if title == sorted {
            " aria-sort=descending"
        } else {
            ""
        };
        let hint = Escaped(hint);
        let _ = write!(
            out,
            "<th class='{class}' title='{hint}'{order}><button>{title}</button>"
        );
    }
    out.push_str("<tbody>\n");
    for (at, cells) in rows.enumerate() {
        let _ = write!(out, "<tr id={id}-{at}>");
        out.extend(cells.iter().map(|cell| &*cell.0).chain(["\n"]));
    }
    out.push_str("</table>");
    if is_long {
        let _ = write!(out, "<button class=more>Show all {count} rows</button>");
    }
    out.push_str("</div>\n");
}
