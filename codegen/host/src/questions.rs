//! Answers `--explain` and `--why-not`.

use std::error::Error;
use std::io::Write;

use clap::ArgMatches;
use terrine::__private::{Reach, TextInspector};

use crate::program::{Runnable, ask, ask_why};
use crate::row::RowText;

type Answer = Result<String, Box<dyn Error>>;

pub struct Questions {
    proofs: Vec<RowText>,
    misses: Vec<RowText>,
    pub reach: Reach,
}

impl Questions {
    /// Fails on a row that fits no relation, which is better known before a long run.
    pub fn new<P: Runnable>(program: &P, matches: &ArgMatches) -> Result<Self, Box<dyn Error>> {
        let rows = |flag| -> Result<Vec<RowText>, Box<dyn Error>> {
            let texts = matches.get_many::<String>(flag).unwrap_or_default();
            let row = |text: &String| {
                if !P::EXPLAINS {
                    return Err("this program has no proofs; build it with `--explain`".into());
                }
                let row: RowText = text.parse()?;
                ask(program, |inspector| inspector.respell(row.atom()))?;
                Ok(row)
            };
            texts.map(row).collect()
        };
        let reach = Reach {
            depth: *matches
                .get_one("why-not-depth")
                .unwrap_or(&Reach::DEFAULT.depth),
            time: *matches
                .get_one("why-not-timeout")
                .unwrap_or(&Reach::DEFAULT.time),
        };
        Ok(Self {
            proofs: rows("explain")?,
            misses: rows("why-not")?,
            reach,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.proofs.is_empty() && self.misses.is_empty()
    }

    /// Answers all that it can, and then fails if there was one that it could not.
    pub fn answer(&self, program: &impl Runnable) -> Result<(), Box<dyn Error>> {
        let proofs = self.proofs.iter().map(|row| -> Answer {
            let prove = |inspector: TextInspector<'_>| match inspector
                .prove(row.without_wildcards().atom())
            {
                Ok(Some(proof)) => Ok(Some(proof)),
                _ => inspector.prove(row.atom()),
            };
            let proof = ask_why(program, prove)?
                .ok_or(format!("`{row}` does not hold; `--why-not` tells why"))?;
            Ok(proof.to_string())
        });
        let misses = self.misses.iter().map(|row| -> Answer {
            let answer = ask_why(program, |inspector| {
                inspector.why_not(row.atom(), self.reach)
            })?
            .ok_or(format!("`{row}` holds; `--explain` tells why"))?;
            Ok(answer.to_string())
        });
        let mut failures = Vec::new();
        for answer in proofs.chain(misses) {
            match answer {
                Ok(text) => writeln!(std::io::stdout(), "{}", text.trim_end())?,
                Err(failure) => failures.push(failure.to_string()),
            }
        }
        match failures.is_empty() {
            true => Ok(()),
            false => Err(failures.join("\nerror: ").into()),
        }
    }
}
