//! Compares the names in a file or a table with those of a relation's columns: tells a header from
//! a row of data, and warns of names that stand in another order.

use terrine_common::warn;

/// Warns if columns that are read in order seem to be swapped: if some column's name is among the
/// `found` ones, but only in another place. Case, underscores and spaces do not count, so
/// `guest_id` is `GuestId`. `remedy` ends the message.
pub fn warn_if_swapped(source: &str, found: &[&str], declared: &[&str], remedy: &str) {
    let loose = |name: &&str| {
        let letters = name.chars().filter(|letter| letter.is_alphanumeric());
        String::from_iter(letters.flat_map(char::to_lowercase))
    };
    let theirs = Vec::from_iter(found.iter().map(loose));
    let is_elsewhere = |(column, name): (usize, String)| {
        !name.is_empty() && theirs.get(column) != Some(&name) && theirs.contains(&name)
    };
    if declared.iter().map(loose).enumerate().any(is_elsewhere) {
        let found = String::from_iter(found.join(", ").chars().filter(|c| !c.is_control()));
        warn(&format!(
            "{source} has the columns ({found}), which are read in that order as ({}); {remedy}",
            declared.join(", ")
        ));
    }
}

/// A row that holds each column's name once, in any case and with any padding. If the names are
/// distinctive, it may name further columns.
pub struct HeaderLine {
    /// For each column, the cell that names it.
    pub order: Vec<usize>,
    in_order: bool,
    same_case: bool,
    /// One-letter names are as likely to be data.
    distinctive: bool,
}

impl HeaderLine {
    pub fn find(names: &[&str], cells: &[&str]) -> Option<Self> {
        let distinctive =
            names.iter().all(|name| !name.is_empty()) && names.iter().any(|name| name.len() > 1);
        let fits = cells.len() == names.len() || distinctive && cells.len() > names.len();
        if !fits || names.iter().all(|name| name.is_empty()) {
            return None;
        }
        let mut order = Vec::new();
        for (column, name) in names.iter().enumerate() {
            let is_name = |&cell: &usize| {
                !order.contains(&cell) && cells[cell].trim().eq_ignore_ascii_case(name)
            };
            // An unnamed column may be called anything, in its own place.
            let unnamed = (name.is_empty() && !order.contains(&column)).then_some(column);
            order.push(unnamed.or_else(|| (0..cells.len()).find(is_name))?);
        }
        let is_exact = |(name, &cell): (&&str, &usize)| cells[cell].trim() == *name;
        Some(Self {
            in_order: order.is_sorted(),
            same_case: names.iter().zip(&order).all(is_exact),
            distinctive,
            order,
        })
    }

    /// Whether the row is a header although it would also do as data. Soufflé takes it as data,
    /// so its programs need more evidence.
    pub fn outweigh_data(&self, souffle: bool) -> bool {
        let exact = self.in_order && self.same_case;
        if souffle {
            exact && self.distinctive
        } else {
            exact || self.distinctive
        }
    }
}
