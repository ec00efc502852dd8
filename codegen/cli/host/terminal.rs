//! Reads the shell's lines from a terminal, with history and the completion of names.

use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

const COMMANDS: [&str; 5] = ["why ", "size ", "depth ", "help", "exit"];

struct Names {
    relations: Vec<&'static str>,
    inputs: Vec<&'static str>,
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..position];
        let start = typed.rfind([' ', ',', '+', '-']).map_or(0, |at| at + 1);
        let (before, word) = (typed[..start].trim(), &typed[start..]);
        let (words, names, ending): (&[&str], _, _) =
            match Vec::from_iter(before.split_whitespace())[..] {
                [] => (&COMMANDS, &self.relations[..], "("),
                ["+" | "-"] => (&[], &self.inputs[..], "("),
                ["why"] => (&["not "], &self.relations[..], "("),
                ["why", "not"] | ["explain" | "explainnegation"] => (&[], &self.relations[..], "("),
                ["size", ..] => (&[], &self.relations[..], ""),
                _ => (&[], &[][..], ""),
            };
        let names = names.iter().map(|name| format!("{name}{ending}"));
        let all = words.iter().map(|&own| own.to_owned()).chain(names);
        Ok((start, all.filter(|own| own.starts_with(word)).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}

impl rustyline::validate::Validator for Names {}

impl rustyline::Helper for Names {}

pub struct Terminal {
    editor: Editor<Names, FileHistory>,
    /// A history that cannot be read or written only lasts until the shell ends.
    history: Option<PathBuf>,
}

impl Terminal {
    pub fn new(
        relations: Vec<&'static str>,
        inputs: Vec<&'static str>,
        history: Option<PathBuf>,
    ) -> rustyline::Result<Self> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .auto_add_history(true);
        let mut editor = Editor::with_config(config.max_history_size(1_000)?.build())?;
        editor.set_helper(Some(Names { relations, inputs }));
        history
            .iter()
            .for_each(|path| _ = editor.load_history(path));
        Ok(Self { editor, history })
    }

    /// None at the end of the input. Ctrl-C drops the line.
    pub fn read_line(&mut self) -> rustyline::Result<Option<String>> {
        let line = match self.editor.readline("> ") {
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Interrupted) => String::new(),
            other => other?,
        };
        self.history
            .iter()
            .for_each(|path| _ = self.editor.append_history(path));
        Ok(Some(line))
    }
}
