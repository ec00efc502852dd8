//! Takes a path, and gives the program's text with all its files included and its macros expanded.
//!
//! Soufflé pipes a program through a C preprocessor; this does that work, and also follows
//! `.include` and `.once`. It stops at the first error.

mod condition;
mod macros;
mod scan;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use macros::Macros;
use scan::{CToken, Failure, quoted, spell};

use super::settings::{Settings, WordSize};
use super::source::{Origin, Preprocessed, line_of};
use crate::diagnostic::{Diagnostic, SourceFile};
use crate::souffle::settings::{WORD_SIZE_PRAGMA, parse_word_size};

const MAX_INCLUDE_DEPTH: usize = 100;
const MAX_INCLUDES: usize = 20_000;

/// Adds each file that it reads to `files`, also when it fails.
pub(super) fn preprocess(
    path: &Path,
    settings: &Settings,
    call_site: proc_macro2::Span,
    files: &mut Vec<PathBuf>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Preprocessed, Diagnostic> {
    let mut word_size = settings.word_size;
    // The pragma decides a macro that the text before it may have read, so that is read again.
    loop {
        warnings.clear();
        let mut preprocessor = Preprocessor {
            settings,
            source: Preprocessed::new(call_site, word_size),
            macros: Macros::default(),
            files,
            warnings,
            once: Vec::new(),
            includers: Vec::new(),
            includes: 0,
        };
        let file =
            (preprocessor.read(path)).map_err(|message| Diagnostic::new(call_site, message))?;
        let result = (preprocessor.predefine()).and_then(|()| preprocessor.file(path, &file));
        match word_size_pragma(&preprocessor.source.text).filter(|_| word_size.is_none()) {
            Some(chosen) => word_size = Some(chosen),
            None => {
                return (result.map(|()| preprocessor.source)).map_err(|(origin, message)| {
                    Diagnostic::new(origin.place(call_site), message)
                });
            }
        }
    }
}

/// The last one's value. Within a string, its quotes would have backslashes.
fn word_size_pragma(text: &str) -> Option<WordSize> {
    let opening = format!(".pragma {}", quoted(WORD_SIZE_PRAGMA));
    let value = text
        .rsplit_once(&opening)?
        .1
        .trim_start()
        .strip_prefix('"')?;
    parse_word_size(value.split_once('"')?.0)
}

struct Preprocessor<'a> {
    settings: &'a Settings,
    source: Preprocessed,
    macros: Macros,
    files: &'a mut Vec<PathBuf>,
    warnings: &'a mut Vec<Diagnostic>,
    /// The files in which `.once` or `#pragma once` has been passed.
    once: Vec<PathBuf>,
    /// The directives that led to the current file.
    includers: Vec<Origin>,
    includes: usize,
}

/// An `#if` that is not yet closed.
struct Conditional {
    opener: CToken,
    active: bool,
    /// No later branch can be active.
    settled: bool,
    seen_else: bool,
}

/// Whether to read on in the current file.
#[derive(PartialEq)]
enum Onward {
    Continue,
    Leave,
}

impl Preprocessor<'_> {
    fn read(&mut self, path: &Path) -> Result<Rc<SourceFile>, String> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|e| format!("cannot read `{name}`: {e}"))?;
        if !self.files.iter().any(|known| known == path) {
            self.files.push(path.to_owned());
        }
        // Old programs have Latin-1 in their comments. The lexer refuses it anywhere else.
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Rc::new(SourceFile { name, text }))
    }

    fn predefine(&mut self) -> Result<(), Failure> {
        let bits = self.source.word_size.unwrap_or_default().bits();
        let mut text = format!("#define RAM_DOMAIN_SIZE {bits}\n");
        for (name, value) in &self.settings.macros {
            text.extend(["#define ", name, " ", value, "\n"]);
        }
        let name = "<macro definitions>".to_owned();
        self.file(Path::new(""), &Rc::new(SourceFile { name, text }))
    }

    fn file(&mut self, path: &Path, file: &Rc<SourceFile>) -> Result<(), Failure> {
        let mut open: Vec<Conditional> = Vec::new();
        let mut text = Vec::new();
        for line in scan::lines(file)? {
            let active = open.last().is_none_or(|innermost| innermost.active);
            if !line[0].is("#") {
                text.extend(line.into_iter().filter(|_| active));
            } else if let [_, name, rest @ ..] = &line[..] {
                if self.conditional(name, rest, &mut open)? || !active {
                    continue;
                }
                if self.text(path, std::mem::take(&mut text))? == Onward::Leave
                    || self.directive(path, name, rest)? == Onward::Leave
                {
                    return Ok(());
                }
            }
        }
        if let Some(Conditional { opener, .. }) = open.last() {
            return opener.fail(format!("this `#{}` has no `#endif`", opener.text));
        }
        self.text(path, text).map(drop)
    }

    /// Follows `#if` and its kin, and tells whether the directive was one of them.
    fn conditional(
        &mut self,
        name: &CToken,
        rest: &[CToken],
        open: &mut Vec<Conditional>,
    ) -> Result<bool, Failure> {
        match &*name.text {
            "if" | "ifdef" | "ifndef" => open.push(Conditional {
                opener: name.clone(),
                active: false,
                settled: open.last().is_some_and(|outer| !outer.active),
                seen_else: false,
            }),
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {}
            _ => return Ok(false),
        }
        let Some(current) = open.last_mut() else {
            return name.fail(format!("this `#{}` has no `#if`", name.text));
        };
        if name.is("endif") {
            open.pop();
            return Ok(true);
        }
        if current.seen_else {
            return name.fail(format!("this `#{}` follows an `#else`", name.text));
        }
        current.seen_else = name.is("else");
        current.active = !current.settled && self.test(name, rest)?;
        current.settled |= current.active;
        Ok(true)
    }

    fn test(&mut self, name: &CToken, rest: &[CToken]) -> Result<bool, Failure> {
        Ok(match &*name.text {
            "else" => true,
            "if" | "elif" => condition::holds(name, rest, &mut self.macros)?,
            _ => self.macros.contains(&macro_name(name, rest)?.text) != name.text.ends_with("ndef"),
        })
    }

    fn directive(
        &mut self,
        path: &Path,
        name: &CToken,
        rest: &[CToken],
    ) -> Result<Onward, Failure> {
        match &*name.text {
            "define" => self.macros.define(macro_name(name, rest)?, &rest[1..])?,
            "undef" => self.macros.remove(&macro_name(name, rest)?.text),
            "include" => {
                let target = spell(&self.macros.expand(rest.to_vec())?);
                let between = |open, close| target.strip_prefix(open)?.strip_suffix(close);
                let Some(target) = between('"', '"').or_else(|| between('<', '>')) else {
                    return name.fail("`#include` takes a file name in quotes");
                };
                self.include(path, target, &rest[0])?;
            }
            "pragma" if spell(rest) == "once" => return Ok(self.once(path)),
            "error" => return name.fail(format!("#error {}", spell(rest))),
            "warning" => {
                let place = name.origin.place(self.source.call_site);
                self.warnings.push(Diagnostic::new(place, spell(rest)));
            }
            // Line markers only rename places, and ours point into the files as they are.
            "pragma" | "line" => {}
            marker if marker.bytes().all(|byte| byte.is_ascii_digit()) => {}
            other => return name.fail(format!("unknown preprocessor directive `#{other}`")),
        }
        Ok(Onward::Continue)
    }

    fn text(&mut self, path: &Path, tokens: Vec<CToken>) -> Result<Onward, Failure> {
        let tokens = self.macros.expand(tokens)?;
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            let is_dotted = |word: &CToken, name| first.is(".") && !word.spaced && word.is(name);
            rest = match after {
                [word, target, after @ ..] if is_dotted(word, "include") && target.spaced => {
                    let Some(name) = target.unquoted() else {
                        return target.fail("`.include` takes a file name in quotes");
                    };
                    self.include(path, name, target)?;
                    after
                }
                [word, after @ ..] if first.spaced && is_dotted(word, "once") => {
                    if self.once(path) == Onward::Leave {
                        return Ok(Onward::Leave);
                    }
                    after
                }
                _ if first.is("\"") => return first.fail("this string does not end on its line"),
                _ => {
                    self.emit(first);
                    after
                }
            };
        }
        Ok(Onward::Continue)
    }

    fn emit(&mut self, token: &CToken) {
        let origin = token.origin.clone();
        if token.is("__INCL__") {
            let place = |origin: &Origin| format!("{}:{}", origin.file.name, line_of(origin));
            let places: Vec<_> = self.includers.iter().map(place).collect();
            self.source.push(&quoted(&places.join(";")), true, origin);
        } else {
            self.source.push(&token.text, token.spaced, origin);
        }
    }

    fn once(&mut self, path: &Path) -> Onward {
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.once.contains(&path) {
            return Onward::Leave;
        }
        self.once.push(path);
        Onward::Continue
    }

    fn include(&mut self, from: &Path, target: &str, at: &CToken) -> Result<(), Failure> {
        self.includes += 1;
        if self.includers.len() >= MAX_INCLUDE_DEPTH {
            return at.fail(format!(
                "includes nest more than {MAX_INCLUDE_DEPTH} deep; a file that is included in a \
                 cycle needs `.once`"
            ));
        }
        if self.includes > MAX_INCLUDES {
            return at.fail(format!("the program has more than {MAX_INCLUDES} includes"));
        }
        let folders = self.settings.include_dirs.iter().map(PathBuf::as_path);
        let mut candidates = (from.parent().into_iter().chain(folders)).map(|dir| dir.join(target));
        let Some(path) = candidates.find(|path| path.is_file()) else {
            return at.fail(format!(
                "cannot find `{target}` beside this file or in an include folder"
            ));
        };
        let file = self.read(&path).or_else(|message| at.fail(message))?;
        self.includers.push(at.origin.clone());
        self.file(&path, &file)?;
        self.includers.pop();
        Ok(())
    }
}

fn macro_name<'a>(directive: &CToken, rest: &'a [CToken]) -> Result<&'a CToken, Failure> {
    match rest.first() {
        Some(name) if name.is_name() => Ok(name),
        _ => directive.fail(format!("`#{}` takes the name of a macro", directive.text)),
    }
}
