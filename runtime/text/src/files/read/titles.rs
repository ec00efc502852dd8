//! Finds the title and comment lines above a file's header. Without a header there is no telling
//! them from damaged rows, so none is skipped then. Also checks a header that is skipped by
//! request.

use super::RowReader;
use crate::files::header::warn_if_swapped;
use crate::files::window::{Rest, TextWindow};

const MOST_TITLE_BYTES: usize = 64 << 10;
const MOST_TITLE_LINES: usize = 1000;

impl RowReader<'_, '_> {
    pub(super) fn skip_titles(&mut self, source: &mut TextWindow<'_>) -> std::io::Result<()> {
        if source.window.len() < MOST_TITLE_BYTES && matches!(source.rest, Rest::More) {
            source.advance(0)?;
        }
        if let Some(start) =
            self.find_late_header(&source.window, matches!(source.rest, Rest::Nothing))
        {
            self.lines += self.count_lines(&source.window.as_bytes()[..start]);
            self.shape.splitter.format.headers = false;
            source.discard(start);
        }
        Ok(())
    }

    /// Under `headers=true` the first line does not decide the order of the columns, as in Soufflé.
    /// If `columns` gives the order, the user has chosen it.
    pub(super) fn check_skipped_header(&mut self, text: &str, file: &str) {
        let splitter = &self.shape.splitter;
        if splitter.format.headers
            && splitter.format.columns.is_empty()
            && splitter.split(text, true, &mut self.cells).is_ok()
        {
            let found = Vec::from_iter((0..self.cells.len()).map(|at| self.cells.get(text, at)));
            let remedy = "`columns` gives another order, as in columns=\"2:1:0\"";
            warn_if_swapped(file, &found, self.shape.names, remedy);
        }
    }

    /// Where the header starts, if only lines that are no rows stand above it.
    fn find_late_header(&mut self, text: &str, is_last: bool) -> Option<usize> {
        let (shape, mut at) = (self.shape.clone(), 0);
        if shape.splitter.format.souffle {
            self.shape.max_width = usize::MAX;
        }
        let mut lines = text
            .split_inclusive(char::from(shape.splitter.newline))
            .take(MOST_TITLE_LINES);
        let found = loop {
            let Some(line) = lines.next().filter(|_| at <= MOST_TITLE_BYTES) else {
                break None;
            };
            let rest = &text[at..];
            if shape.splitter.format.detect_delimiter {
                self.detect_delimiter(rest, is_last);
            }
            let is_skipped_anyway = at == 0 && shape.splitter.format.headers;
            if self
                .shape
                .splitter
                .split(rest, is_last, &mut self.cells)
                .is_ok()
                && !self.cells.are_blank_from(rest, 0)
            {
                if self.find_header(rest).is_some() {
                    break Some(at).filter(|&at| at > 0);
                }
                if !is_skipped_anyway && self.take(rest, false).is_ok() {
                    break None;
                }
            }
            at += line.len();
        };
        self.shape = shape;
        found
    }
}
