//! The code through which a shell edits a program's inputs, and reads the changes of its outputs.

use terrine_codegen::Checked;

/// The host's trait `Editable`, for the struct `Hosted`.
pub fn implementation(checked: &Checked) -> String {
    let (inputs, outputs) = (checked.fields(true), checked.fields(false));
    let each =
        |columns: usize, text: fn(usize) -> String| String::from_iter((0..columns).map(text));
    let names = Vec::from_iter(inputs.iter().map(|(name, ..)| name));
    let facts = checked.opened_facts().into_iter();
    let facts = String::from_iter(facts.map(|(name, cells)| format!("({name:?}, &{cells:?}),\n")));
    // An input that is an output too can only tell whether it has a row by removing it.
    let edits = String::from_iter(inputs.iter().map(|(name, field, columns)| {
        let row = each(*columns, |column| format!("cells.value({column})?,"));
        format!(
            "{name:?} => {{
                let row = ({row});
                let had = self.0.{field}.remove(&row);
                if adds {{ self.0.{field}.insert(row) }}
                had
            }}\n"
        )
    }));
    let tracks = String::from_iter(
        outputs
            .iter()
            .map(|(_, field, _)| format!("self.0.{field}.track_changes();\n")),
    );
    let reports = String::from_iter(outputs.iter().map(|(name, field, columns)| {
        let row = each(*columns, |column| format!("terrine::__private::spelled(&row.{column}),"));
        format!(
            "if let Some(changes) = self.0.{field}.changes() {{
                for (sign, rows) in [('-', &changes.removed), ('+', &changes.added)] {{
                    report({name:?}, sign, rows.len(), &mut rows.to_vec().iter().map(|row| vec![{row}]));
                }}
            }}\n"
        )
    }));
    format!(
        "impl terrine_host::program::Editable for Hosted {{
    fn inputs(&self) -> &'static [&'static str] {{ &{names:?} }}

    fn facts(&self) -> &'static [(&'static str, &'static [&'static str])] {{ &[{facts}] }}

    fn edit(&mut self, input: &str, cells: terrine_host::program::Cells<'_>, adds: bool) -> Result<bool, String> {{
        Ok(match input {{ {edits} _ => false }})
    }}

    fn track_changes(&mut self) {{ {tracks} }}

    fn changes(&self, report: terrine_host::program::OnChange<'_>) {{ {reports} }}
}}"
    )
}
