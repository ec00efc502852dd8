//! How the rows of one file are laid out, as its name or a Soufflé directive says.

use std::path::Path;

#[derive(Clone, Copy)]
pub struct Format {
    pub delimiter: &'static str,
    /// Cells may stand in double quotes, as in RFC 4180.
    pub quoted: bool,
    /// The first row decides between commas, semicolons and tabs.
    pub detect_delimiter: bool,
    /// The first line is a header, whatever it says.
    pub headers: bool,
    /// For each column, the cell that holds it. Empty when they are in order.
    pub columns: &'static [usize],
    /// Compress on writing. On reading, the contents decide.
    pub gzip: bool,
    /// The file is described by a directive, and Soufflé's habits apply.
    pub souffle: bool,
}

impl Format {
    pub const RAW: Self = Self {
        delimiter: "\t",
        quoted: false,
        detect_delimiter: false,
        headers: false,
        columns: &[],
        gzip: false,
        souffle: false,
    };

    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default();
        let name = name.to_string_lossy().to_ascii_lowercase();
        let plain = name.strip_suffix(".gz");
        let extension = plain.unwrap_or(&name).rsplit_once('.').map(|split| split.1);
        let csv = extension == Some("csv");
        Self {
            delimiter: if csv { "," } else { "\t" },
            quoted: csv || extension == Some("tsv"),
            detect_delimiter: csv,
            gzip: plain.is_some(),
            ..Self::RAW
        }
    }

    /// Whether `file` is the relation's name followed by an extension that says its format.
    pub fn is_file_of(relation: &str, file: &str) -> bool {
        file.strip_prefix(relation).is_some_and(|rest| {
            let rest = rest.to_ascii_lowercase();
            let extension = rest.strip_suffix(".gz").unwrap_or(&rest);
            matches!(extension, ".facts" | ".tsv" | ".csv")
        })
    }

    /// In Soufflé's raw form, a delimiter with a comma does not count inside brackets.
    pub fn respects_brackets(&self) -> bool {
        self.souffle && !self.quoted && self.delimiter.contains(',')
    }

    /// The delimiter's name in a message.
    pub fn delimiters(&self) -> String {
        match self.delimiter {
            "\t" => "tabs".into(),
            "," => "commas".into(),
            ";" => "semicolons".into(),
            other => format!("{other:?}"),
        }
    }
}
