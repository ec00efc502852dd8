//! The shell: takes questions and edits, from a terminal or as a script, after the first run.

use std::error::Error;
use std::io::{self, BufRead, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use terrine::__private::Reach;
use terrine::Options;

use crate::flags::say;
use crate::interrupt;
use crate::program::{Cells, Editable, Runnable, ask, ask_why};
use crate::request::{HELP, Request};
use crate::row::RowText;
use crate::terminal::Terminal;

/// The rows of one relation that a terminal is shown at once.
const MOST_ON_TERMINAL: usize = 40;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub struct Shell<'a, P> {
    pub program: &'a mut P,
    /// Runs it, within the limits that the flags set.
    pub evaluate: &'a dyn Fn(&mut P) -> Result<()>,
    /// For a run on inputs that have run well before.
    pub unlimited: Options,
    pub reach: Reach,
    pub history: Option<PathBuf>,
}

/// Before the first run.
pub fn give_facts(program: &mut dyn Editable) -> Result<()> {
    for &(input, cells) in program.facts() {
        program.edit(input, Cells::AsInFile(cells), true)?;
    }
    Ok(())
}

fn most_rows() -> usize {
    if io::stdout().is_terminal() && io::stdin().is_terminal() {
        MOST_ON_TERMINAL
    } else {
        usize::MAX
    }
}

fn rows(count: usize) -> String {
    format!("{count} row{}", if count == 1 { "" } else { "s" })
}

impl<P: Runnable> Shell<'_, P> {
    fn editable(&mut self) -> &mut dyn Editable {
        (self.program.editable()).expect("only a program for a shell has one")
    }

    pub fn run(mut self) -> Result<()> {
        self.editable().track_changes();
        let ended = if io::stdin().is_terminal() {
            self.converse()
        } else {
            self.follow_script()
        };
        match ended {
            Err(error)
                if (error.downcast_ref::<io::Error>())
                    .is_some_and(|own| own.kind() == io::ErrorKind::BrokenPipe) =>
            {
                Ok(())
            }
            other => other,
        }
    }

    fn converse(&mut self) -> Result<()> {
        let (relations, inputs) = (
            ask(self.program, |own| own.relations()),
            self.editable().inputs().to_vec(),
        );
        let mut terminal = Terminal::new(relations, inputs, self.history.take())?;
        say("`help` lists the commands, and Tab completes a name.");
        while let Some(entered) = terminal.read_line()? {
            // What was pasted comes as one.
            for line in entered.lines() {
                match interrupt::cancelling(|| self.obey(line)) {
                    Ok(ControlFlow::Break(())) => return Ok(()),
                    Ok(ControlFlow::Continue(answer)) => print(&answer)?,
                    Err(error) => say(&format!("error: {error}")),
                }
            }
        }
        Ok(())
    }

    /// Goes on after a line that fails, and then fails in the end.
    fn follow_script(&mut self) -> Result<()> {
        let mut failures = 0;
        for (number, line) in (1..).zip(io::stdin().lock().split(b'\n')) {
            let line = String::from_utf8(line?).map_err(|_| "it is not UTF-8".into());
            match line.and_then(|line| self.obey(&line)) {
                Ok(ControlFlow::Break(())) => break,
                Ok(ControlFlow::Continue(answer)) => print(&answer)?,
                Err(error) => {
                    failures += 1;
                    say(&format!("error: line {number}: {error}"));
                }
            }
        }
        match failures {
            0 => Ok(()),
            _ => Err(format!("{failures} of the script's lines failed").into()),
        }
    }

    /// Gives the lines to print.
    fn obey(&mut self, line: &str) -> Result<ControlFlow<(), Vec<String>>> {
        let program = &*self.program;
        let spelled = |row: &RowText| ask(program, |own| own.respell(row.atom()));
        Ok(ControlFlow::Continue(match line.parse()? {
            Request::Nothing => Vec::new(),
            Request::Exit => return Ok(ControlFlow::Break(())),
            Request::Help => vec![HELP.into()],
            Request::Depth(depth) => {
                self.reach.depth = depth;
                Vec::new()
            }
            Request::Rows(row) => {
                let (mut lines, count) = ask(program, |own| own.rows(row.atom(), most_rows()))?;
                lines.push(match count {
                    0 => format!("no row matches {}", spelled(&row)?),
                    _ if count > lines.len() => {
                        format!("the first {} of {}", lines.len(), rows(count))
                    }
                    _ => rows(count),
                });
                lines
            }
            Request::Why(row) => vec![match ask_why(program, |own| own.prove(row.atom()))? {
                Some(proof) => proof.to_string(),
                None => format!("{} does not hold; `why not` tells why", spelled(&row)?),
            }],
            Request::WhyNot(row) => {
                vec![
                    match ask_why(program, |own| own.why_not(row.atom(), self.reach))? {
                        Some(answer) => answer.to_string(),
                        None => format!("{} holds; `why` tells why", spelled(&row)?),
                    },
                ]
            }
            Request::Size(mut names) => {
                if names.is_empty() {
                    names.extend(
                        ask(program, |own| own.relations())
                            .into_iter()
                            .map(String::from),
                    );
                }
                let line =
                    |name: &String| Ok(format!("{name}\t{}", ask(program, |own| own.size(name))?));
                names.iter().map(line).collect::<Result<_>>()?
            }
            Request::Edit { row, adds } => self.edit(&row, adds)?,
        }))
    }

    fn edit(&mut self, row: &RowText, adds: bool) -> Result<Vec<String>> {
        let (text, input) = (
            ask(self.program, |own| own.respell(row.atom()))?,
            row.atom().relation,
        );
        if !self.editable().inputs().contains(&input) {
            return Err(format!("`{input}` takes no facts here; make it an `.input`").into());
        }
        let values = row
            .values()
            .ok_or(format!("a fact has no `_`, but `{row}` does"))?;
        let cells = Cells::AsInRule(&values);
        match (self.editable().edit(input, cells, adds)?, adds) {
            (true, true) => return Ok(vec![format!("{text} is among the inputs already")]),
            (false, false) => return Ok(vec![format!("{text} is not among the inputs")]),
            _ => {}
        }
        if let Err(error) = (self.evaluate)(self.program) {
            self.editable().edit(input, cells, !adds)?;
            (self.program.run_with(self.unlimited.clone()))
                .map_err(|again| format!("{error}; and without the edit: {again}"))?;
            return Err(format!("{error}; the edit is undone").into());
        }
        let mut lines = Vec::new();
        self.editable().changes(&mut |output, sign, count, rows| {
            lines.extend(
                rows.take(most_rows())
                    .map(|row| format!("{sign}{output}({})", row.join(", "))),
            );
            let more = count.saturating_sub(most_rows());
            lines.extend((more > 0).then(|| format!("{sign}{output}: and {more} more")));
        });
        if lines.is_empty() {
            lines.push("no output changes".into());
        }
        Ok(lines)
    }
}

fn print(lines: &[String]) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    (lines.iter()).try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
    out.flush()
}
