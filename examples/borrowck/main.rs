//! Borrow-checks Rust functions from the facts that rustc writes, and prints each error on a line.
//!
//! ```text
//! cargo run --release --example borrowck                        # the embedded sample
//! RUSTC_BOOTSTRAP=1 cargo rustc --lib -- -Znll-facts            # in a crate; writes nll-facts/
//! cargo run --release --example borrowck -- nll-facts           # every function
//! cargo run --release --example borrowck -- --why nll-facts/f   # one function, with proofs
//! ```
//!
//! The exit status is 0 when every function was checked, whatever was found, and 1 for bad input.
//!
//! rustc passes a closure's lifetime requirements on to the function around it, which the facts do
//! not record. So a sound closure can show a subset error here, as it does in polonius-engine.

mod analysis;
mod facts;
mod name;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fmt};

use analysis::{Checker, Explainer, Loan, Origin, Path, Point};
use facts::{Function, load};

const USAGE: &str = "usage: borrowck [--why] [FOLDER]...

Checks the facts that `RUSTC_BOOTSTRAP=1 rustc -Znll-facts` wrote for a function or a whole crate.
With no folder, checks an embedded sample. --why prints a proof under each error.";

enum Finding {
    Loan((Loan, Point)),
    Move((Path, Point)),
    Subset((Origin, Origin, Point)),
}

fn main() -> ExitCode {
    match run(env::args_os().skip(1), &mut io::stdout().lock()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(
    arguments: impl Iterator<Item = OsString>,
    out: &mut impl Write,
) -> Result<(), Box<dyn Error>> {
    let (mut why, mut functions) = (false, Vec::new());
    for argument in arguments {
        match argument.to_str() {
            Some("--why") => why = true,
            Some("--help" | "-h") => return Ok(writeln!(out, "{USAGE}")?),
            Some(option) if option.starts_with('-') => {
                return Err(format!("unknown option `{option}`\n{USAGE}").into());
            }
            _ => functions.extend(Function::in_folder(argument.as_ref())?),
        }
    }
    if functions.is_empty() {
        functions = Function::in_sample();
    }
    let mut errors = 0;
    for function in &functions {
        let findings = check(function)?;
        errors += findings.len();
        let explainer = (why && !findings.is_empty())
            .then(|| explainer(function))
            .transpose()?;
        for finding in &findings {
            writeln!(out, "{}: {finding}", function.name)?;
            if let Some(proof) = explainer.as_ref().and_then(|db| finding.proof(db)) {
                writeln!(out, "{proof}")?;
            }
        }
    }
    eprintln!("functions checked: {}; errors: {errors}", functions.len());
    Ok(())
}

fn check(function: &Function) -> Result<Vec<Finding>, terrine::Error> {
    let mut db = Checker::new();
    load!(db, function)?;
    db.run()?;
    let loans = db.loan_error.to_vec().into_iter().map(Finding::Loan);
    let moves = db.move_error.to_vec().into_iter().map(Finding::Move);
    let subsets = db.subset_error.to_vec().into_iter().map(Finding::Subset);
    Ok(loans.chain(moves).chain(subsets).collect())
}

fn explainer(function: &Function) -> Result<Explainer, terrine::Error> {
    let mut db = Explainer::new();
    load!(db, function)?;
    db.run()?;
    Ok(db)
}

impl Finding {
    fn proof(&self, db: &Explainer) -> Option<terrine::Proof> {
        match self {
            Self::Loan(row) => db.explain().loan_error(row),
            Self::Move(row) => db.explain().move_error(row),
            Self::Subset(row) => db.explain().subset_error(row),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loan((loan, at)) => {
                write!(f, "loan {loan} is invalidated at {at} while it is live")
            }
            Self::Move((path, at)) => {
                write!(f, "path {path} is used at {at} but may have been moved")
            }
            Self::Subset((sub, sup, at)) => {
                write!(
                    f,
                    "origin {sub} must outlive {sup} at {at}, which is not declared"
                )
            }
        }
    }
}
