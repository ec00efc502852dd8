//! Reads a program's `.facts` files into words. Text is numbered in order of first appearance in
//! its domain, so every worker gets the same numbers. Rows keep their order, without repeats.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use bench_rules::{Column, Program, Relation};
use string_interner::{DefaultStringInterner, DefaultSymbol, Symbol};

/// Each input's rows, end to end.
pub type Tables = BTreeMap<String, Vec<u32>>;

/// The text behind the words of each domain.
pub struct Names(BTreeMap<String, DefaultStringInterner>);

pub fn load(program: &Program, folder: &Path) -> Result<(Tables, Names), String> {
    let mut names = Names::new(program);
    let mut tables = Tables::new();
    for relation in program.inputs() {
        let path = folder.join(format!("{}.facts", relation.name));
        let words = read(relation, &path, &mut names)?;
        tables.insert(
            relation.name.clone(),
            distinct(&words, relation.columns.len()),
        );
    }
    Ok((tables, names))
}

fn read(relation: &Relation, path: &Path, names: &mut Names) -> Result<Vec<u32>, String> {
    let file = File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut words = Vec::new();
    for (index, line) in BufReader::new(file).lines().enumerate() {
        let placed = |cause: String| format!("{}:{}: {cause}", path.display(), index + 1);
        let line = line.map_err(|error| placed(error.to_string()))?;
        let (expected, found) = (relation.columns.len(), line.split('\t').count());
        if expected != found {
            return Err(placed(format!(
                "expected {expected} columns, found {found}"
            )));
        }
        for (column, cell) in relation.columns.iter().zip(line.split('\t')) {
            words.push(names.word(column, cell).map_err(placed)?);
        }
    }
    Ok(words)
}

fn distinct(words: &[u32], width: usize) -> Vec<u32> {
    let mut seen = HashSet::with_capacity(words.len() / width);
    words
        .chunks(width)
        .filter(|&row| seen.insert(row))
        .flatten()
        .copied()
        .collect()
}

impl Names {
    fn new(program: &Program) -> Self {
        let columns = program
            .relations
            .iter()
            .flat_map(|relation| &relation.columns);
        let domains = columns.filter_map(|column| match column {
            Column::Number => None,
            Column::Text { domain } => Some((domain.clone(), program.constants.iter().collect())),
        });
        Self(domains.collect())
    }

    fn word(&mut self, column: &Column, cell: &str) -> Result<u32, String> {
        match column {
            Column::Number => match cell.parse::<i32>() {
                Ok(number) => Ok(number.cast_unsigned()),
                Err(error) => Err(format!("`{cell}` is not an i32: {error}")),
            },
            Column::Text { domain } => {
                let names = self.0.get_mut(domain).expect("`new` made every domain");
                Ok(names.get_or_intern(cell).to_usize() as u32)
            }
        }
    }

    /// A row as it would stand in a fact file.
    pub fn line(&self, relation: &Relation, row: &[u32]) -> String {
        let cell = |(column, &word): (&Column, &u32)| match column {
            Column::Number => word.cast_signed().to_string(),
            Column::Text { domain } => DefaultSymbol::try_from_usize(word as usize)
                .and_then(|symbol| self.0[domain].resolve(symbol))
                .map_or_else(|| format!("<unknown {word}>"), str::to_owned),
        };
        let cells: Vec<String> = relation.columns.iter().zip(row).map(cell).collect();
        cells.join("\t")
    }
}
