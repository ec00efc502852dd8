//! What the host asks of a generated struct.

use std::error::Error;
use std::path::Path;

use terrine::__private::{SouffleCell, TextInspector, unspelled};
use terrine::Options;

use crate::status::Status;

/// The methods of a generated struct.
pub trait Runnable {
    /// Whether it was compiled with proofs.
    const EXPLAINS: bool;
    /// Whether it was compiled to measure its rules.
    const PROFILES: bool;
    /// Whether a flag or a pragma chose the word size.
    const HAS_WORD_SIZE: bool;
    /// The functors that it takes from C libraries.
    const FOREIGN: &[&str];

    /// The source of those that are in Rust.
    #[cfg(feature = "cluster")]
    const FUNCTORS: &str;

    #[cfg(feature = "cluster")]
    fn connect(&mut self, cluster: terrine_network::Cluster) -> Result<(), terrine::Error>;
    #[cfg(feature = "cluster")]
    fn engine(&self) -> &terrine::__private::Engine;
    fn read_inputs(
        &mut self,
        folder: &Path,
        on_missing: Option<fn(&terrine::Error)>,
        options: &Options,
    ) -> Result<(), terrine::Error>;
    fn run_with(&mut self, options: Options) -> Result<(), terrine::Error>;
    fn write_outputs(&self, folder: &Path, options: &Options) -> Result<(), terrine::Error>;
    /// Calls `work` once, if it `EXPLAINS`.
    fn inspect(&self, _work: &mut dyn FnMut(TextInspector<'_>)) {}
    /// The figures on the run, if it `PROFILES`.
    fn stats(&self) -> Option<terrine::Stats>;
    /// None unless it was compiled for a shell.
    fn editable(&mut self) -> Option<&mut dyn Editable> {
        None
    }
}

/// Asks a program that `EXPLAINS`.
pub(crate) fn ask<T>(program: &impl Runnable, question: impl Fn(TextInspector<'_>) -> T) -> T {
    let mut answer = None;
    program.inspect(&mut |inspector| {
        answer = Some(question(inspector.cancelled_by(crate::interrupt::token())))
    });
    answer.expect("the program was compiled with proofs")
}

/// The same, under a status line: the first proof evaluates the rules again.
pub(crate) fn ask_why<T>(
    program: &impl Runnable,
    question: impl Fn(TextInspector<'_>) -> Result<T, terrine::Error>,
) -> Result<T, Box<dyn Error>> {
    let _status = Status::show("explaining")?;
    Ok(ask(program, question)?)
}

/// Takes an output's name, `+` or `-`, the number of the rows that it has gained or lost, and those
/// rows' values, ascending.
pub type OnChange<'a> = &'a mut dyn FnMut(&str, char, usize, &mut dyn Iterator<Item = Vec<String>>);

/// The further methods of a struct that was compiled for a shell.
pub trait Editable {
    fn inputs(&self) -> &'static [&'static str];
    /// Those of the program's text that are given as inputs, so that they can be removed.
    fn facts(&self) -> &'static [(&'static str, &'static [&'static str])];
    /// Adds a row to one of the `inputs`, or removes it. Tells whether it was there.
    fn edit(&mut self, input: &str, row: Cells<'_>, adds: bool) -> Result<bool, String>;
    fn track_changes(&mut self);
    /// Those of the last run.
    fn changes(&self, report: OnChange<'_>);
}

/// One for each column of a row.
#[derive(Clone, Copy)]
pub enum Cells<'a> {
    AsInFile(&'a [&'a str]),
    AsInRule(&'a [&'a str]),
}

impl Cells<'_> {
    pub fn value<T: SouffleCell>(self, column: usize) -> Result<T, String> {
        let (text, value) = match self {
            Self::AsInFile(cells) => (cells[column], T::parse(cells[column])),
            Self::AsInRule(cells) => (cells[column], unspelled(cells[column])),
        };
        value.map_err(|cause| format!("`{text}` {cause}"))
    }
}
