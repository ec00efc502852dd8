//! Reads the shell's lines from a terminal, with history and the completion of names.

use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::{FileHistory, History};
use rustyline::{CompletionType, Config, Context, Editor};

const COMMANDS: [&str; 5] = ["why ", "size ", "depth ", "help", "exit"];

#[derive(Clone)]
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
    names: Names,
    config: Config,
    history: FileHistory,
    /// If it cannot be read or written, the history only lasts until the shell ends.
    file: Option<PathBuf>,
}

impl Terminal {
    pub fn new(
        relations: Vec<&'static str>,
        inputs: Vec<&'static str>,
        file: Option<PathBuf>,
    ) -> rustyline::Result<Self> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .auto_add_history(true);
        let config = config.max_history_size(1_000)?.build();
        let mut history = FileHistory::with_config(&config);
        file.iter().for_each(|path| _ = history.load(path));
        Ok(Self {
            names: Names { relations, inputs },
            config,
            history,
            file,
        })
    }

    /// None at the end of the input. Ctrl-C drops the line.
    pub fn read_line(&mut self) -> rustyline::Result<Option<String>> {
        // An editor catches Ctrl-C for as long as it lives, so each line has its own.
        let mut editor =
            Editor::with_history(self.config.clone(), std::mem::take(&mut self.history))?;
        editor.set_helper(Some(self.names.clone()));
        let line = editor.readline("> ");
        self.history = std::mem::take(editor.history_mut());
        self.file
            .iter()
            .for_each(|path| _ = self.history.append(path));
        match line {
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            other => other.map(Some),
        }
    }
}
