//! Takes preprocessed text, and gives its syntax tree or its first syntax error.
//!
//! The tree's depth is bounded, so later stages may recurse on it.

mod declaration;
mod expression;
mod lexer;
mod parser;
mod rule;

use parser::Parser;

use super::ast::Block;
use super::source::Problems;

pub(super) fn parse(text: &str, report: &mut Problems) -> Option<Block> {
    let tokens = report.take(lexer::tokens(text))?;
    let mut parser = Parser {
        tokens,
        at: 0,
        depth: 0,
        report,
    };
    let program = parser.program();
    report.take(program)
}
