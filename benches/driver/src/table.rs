//! A table of results, printed as aligned text, TSV or Markdown.

use anyhow::{Result, ensure};

pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: &[&str]) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows: Vec::new(),
        }
    }

    pub fn from_tsv(text: &str) -> Result<Self> {
        let mut lines = text
            .lines()
            .map(|line| line.split('\t').collect::<Vec<_>>());
        let mut table = Self::new(&lines.next().unwrap_or_default());
        for (index, cells) in lines.enumerate() {
            let width = table.header.len();
            ensure!(
                cells.len() == width,
                "line {}: expected {width} columns",
                index + 2
            );
            table.push(cells.into_iter().map(str::to_owned));
        }
        Ok(table)
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().collect());
    }

    pub fn column(&self, name: &str) -> Option<impl Iterator<Item = &str>> {
        let at = self.header.iter().position(|column| column == name)?;
        Some(self.rows.iter().map(move |row| row[at].as_str()))
    }

    pub fn to_tsv(&self) -> String {
        self.lines().map(|cells| cells.join("\t") + "\n").collect()
    }

    pub fn to_markdown(&self) -> String {
        let rule = vec!["---".to_owned(); self.header.len()];
        let lines = [&self.header, &rule].into_iter().chain(&self.rows);
        lines
            .map(|cells| format!("| {} |\n", cells.join(" | ")))
            .collect()
    }

    pub fn to_text(&self) -> String {
        let width = |at: usize| self.lines().map(|cells| cells[at].len()).max().unwrap_or(0);
        let padded = |(at, cell): (usize, &String)| format!("{cell:0$}  ", width(at));
        let line = |cells: &Vec<String>| cells.iter().enumerate().map(padded).collect::<String>();
        self.lines()
            .map(|cells| line(cells).trim_end().to_owned() + "\n")
            .collect()
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }
}

/// At least three significant digits, or `-` for what could not be measured.
pub fn number(value: f64) -> String {
    if !(value.is_finite() && value > 0.0) {
        return "-".to_owned();
    }
    let decimals = (2.0 - value.log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        assert_eq!(
            [1234.5, 12.34, 0.000_001_234, f64::NAN].map(number),
            ["1234", "12.3", "0.00000123", "-"]
        );
    }

    #[test]
    fn tsv_reads_back() {
        let text = "a\tb\n1\t> 2\n";
        let table = Table::from_tsv(text).unwrap();
        assert_eq!(table.to_tsv(), text);
        assert_eq!(
            table.to_markdown(),
            "| a | b |\n| --- | --- |\n| 1 | > 2 |\n"
        );
        assert!(Table::from_tsv("a\tb\n1\n").is_err());
    }
}
