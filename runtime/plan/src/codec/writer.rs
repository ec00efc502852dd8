//! Lays out the text of a plan: each record in a list on a line of its own, and all else in line.

use std::fmt::Write;

#[derive(Default)]
pub(crate) struct Writer {
    text: String,
    /// The records and the lists of records that are open.
    depth: usize,
    indent: usize,
    /// Whether the innermost record has a field already.
    needs_comma: bool,
}

/// The depth of the plan's own fields, each of which starts a line. The entries of those lists are
/// the ones that ids name, so they show their positions.
const TOP: usize = 1;

impl Writer {
    pub fn finish(self) -> String {
        self.text
    }

    pub fn word(&mut self, word: &str) {
        self.text.push_str(word);
    }

    pub fn number(&mut self, number: u64) {
        _ = write!(self.text, "{number}");
    }

    /// With Rust's escapes, so that the text has no character that a raw string cannot hold.
    pub fn string(&mut self, string: &str) {
        _ = write!(self.text, "{string:?}");
    }

    pub fn open_record(&mut self) {
        self.text.push('{');
        self.depth += 1;
        self.needs_comma = false;
    }

    pub fn close_record(&mut self) {
        if self.depth == TOP {
            self.new_line();
        }
        self.text.push('}');
        self.depth -= 1;
        self.needs_comma = true;
    }

    /// A field that is true.
    pub fn flag(&mut self, name: &str) {
        if self.depth == TOP {
            self.new_line();
        } else if self.needs_comma {
            self.text.push_str(", ");
        }
        self.text.push_str(name);
        self.needs_comma = true;
    }

    /// Starts any other field.
    pub fn label(&mut self, name: &str) {
        self.flag(name);
        self.text.push_str(": ");
    }

    pub fn list(&mut self, length: usize, is_tall: bool, write: &dyn Fn(usize, &mut Self)) {
        let is_numbered = self.depth == TOP;
        let is_tall = is_numbered || (is_tall && length > 1);
        self.text.push('[');
        self.depth += 1;
        self.indent += usize::from(is_tall);
        for position in 0..length {
            if is_tall {
                self.new_line();
            } else if position > 0 {
                self.text.push_str(", ");
            }
            if is_numbered {
                _ = write!(self.text, "#{position} ");
            }
            write(position, self);
        }
        self.depth -= 1;
        if is_tall {
            self.indent -= 1;
            self.new_line();
        }
        self.text.push(']');
    }

    fn new_line(&mut self) {
        self.text.push('\n');
        for _ in 0..self.indent {
            self.text.push_str("  ");
        }
    }
}
