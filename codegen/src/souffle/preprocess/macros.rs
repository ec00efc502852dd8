//! C macros: definitions, and their expansion with `#`, `##` and `__VA_ARGS__`.
//!
//! Tokens of a macro's body take the place of the call, and arguments keep their own.

use std::rc::Rc;

use terrine_common::sorted::SortedMap;

use super::scan::{CToken, Failure, quoted, spell};
use crate::souffle::source::line_of;

/// How many tokens all expansions together may copy.
const MAX_TOKENS: usize = 4_000_000;
/// How deep calls may nest in the arguments of calls.
const MAX_DEPTH: usize = 100;
const REST: &str = "__VA_ARGS__";

struct Macro {
    parameters: Option<Vec<Rc<str>>>,
    /// The last parameter takes all remaining arguments.
    variadic: bool,
    body: Vec<CToken>,
}

#[derive(Default)]
pub(super) struct Macros {
    defined: SortedMap<Rc<str>, Rc<Macro>>,
    copied: usize,
}

/// A token, and the macros whose expansion made it, which must not expand it again.
#[derive(Clone)]
struct Pending {
    token: CToken,
    made_by: Rc<[Rc<str>]>,
}

impl Macros {
    pub fn contains(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub fn remove(&mut self, name: &str) {
        self.defined.remove(name);
    }

    /// `rest` is what follows the name in a `#define`.
    pub fn define(&mut self, name: &CToken, rest: &[CToken]) -> Result<(), Failure> {
        let definition = match rest {
            [open, rest @ ..] if open.is("(") && !open.spaced => function_like(open, rest)?,
            body => Macro {
                parameters: None,
                variadic: false,
                body: body.to_vec(),
            },
        };
        self.defined.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }

    pub fn expand(&mut self, tokens: Vec<CToken>) -> Result<Vec<CToken>, Failure> {
        let made_by: Rc<[Rc<str>]> = Rc::new([]);
        let pending = tokens.into_iter().map(|token| Pending {
            token,
            made_by: made_by.clone(),
        });
        let expanded = self.rescan(pending.collect(), 0)?;
        Ok(expanded.into_iter().map(|p| p.token).collect())
    }

    fn rescan(&mut self, mut stack: Vec<Pending>, depth: usize) -> Result<Vec<Pending>, Failure> {
        stack.reverse();
        let mut done = Vec::new();
        while let Some(call) = stack.pop() {
            let name = &call.token.text;
            let has_arguments = stack.last().is_some_and(|next| next.token.is("("));
            let applies = |definition: &&Rc<Macro>| {
                !call.made_by.contains(name) && (has_arguments || definition.parameters.is_none())
            };
            let Some(definition) = self.defined.get(name).filter(applies).cloned() else {
                done.push(built_in(call));
                continue;
            };
            if depth.max(call.made_by.len()) > MAX_DEPTH {
                let message = format!("macros nest more than {MAX_DEPTH} deep here");
                return call.token.fail(message);
            }
            let arguments = definition.take_arguments(&call.token, &mut stack)?;
            let replacement = self.substitute(&definition, &call, &arguments, depth)?;
            stack.extend(replacement.into_iter().rev());
        }
        Ok(done)
    }

    fn charge(&mut self, tokens: usize, call: &CToken) -> Result<(), Failure> {
        self.copied += tokens;
        if self.copied > MAX_TOKENS {
            return call.fail(format!("macros expand to more than {MAX_TOKENS} tokens"));
        }
        Ok(())
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        call: &Pending,
        arguments: &[Vec<Pending>],
        depth: usize,
    ) -> Result<Vec<Pending>, Failure> {
        let made_by: Rc<[_]> = (call.made_by.iter().chain([&call.token.text]).cloned()).collect();
        let made = |text: Rc<str>| Pending {
            token: call.token.with_text(text),
            made_by: made_by.clone(),
        };
        let argument = |token: &CToken| Some(&arguments[definition.position(token)?]);
        let mut result: Vec<Pending> = Vec::new();
        let (mut pasting, mut left_is_empty) = (false, true);
        let mut body = definition.body.iter().peekable();
        while let Some(token) = body.next() {
            if token.is("##") {
                pasting = true;
                continue;
            }
            let pasted = pasting || body.peek().is_some_and(|next| next.is("##"));
            let stringified = body.next_if(|next| token.is("#") && argument(next).is_some());
            let mut piece = match (stringified.and_then(argument), argument(token)) {
                (Some(tokens), _) => {
                    vec![made(quoted(&spell(tokens.iter().map(|p| &p.token))).into())]
                }
                (None, Some(tokens)) if pasted => tokens.clone(),
                (None, Some(tokens)) => self.rescan(tokens.clone(), depth + 1)?,
                (None, None) => vec![made(token.text.clone())],
            };
            let size = piece.iter().map(|p| 1 + p.token.text.len() / 16).sum();
            self.charge(size, &call.token)?;
            for pending in piece.iter_mut().filter(|_| argument(token).is_some()) {
                if pending.token.is_name() && !pending.made_by.contains(&call.token.text) {
                    let name = [&call.token.text];
                    pending.made_by = pending.made_by.iter().chain(name).cloned().collect();
                }
            }
            let was_empty = piece.is_empty();
            match result.last_mut().filter(|_| pasting && !left_is_empty) {
                // `, ## __VA_ARGS__` drops the comma when nothing follows it.
                Some(left) if left.token.is(",") && token.is(REST) && was_empty => {
                    result.pop();
                }
                Some(left) if !was_empty && !left.token.is(",") => {
                    let text = format!("{}{}", left.token.text, piece.remove(0).token.text);
                    left.token.text = text.into();
                    left.made_by = made_by.clone();
                }
                _ => piece.iter_mut().take(1).for_each(|first| {
                    first.token.spaced = token.spaced;
                }),
            }
            result.append(&mut piece);
            left_is_empty = was_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        if let Some(first) = result.first_mut() {
            first.token.spaced = call.token.spaced;
        }
        Ok(result)
    }
}

fn built_in(mut pending: Pending) -> Pending {
    let token = &mut pending.token;
    match &*token.text {
        "__FILE__" => token.text = quoted(&token.origin.file.name).into(),
        "__LINE__" => token.text = line_of(&token.origin).to_string().into(),
        _ => {}
    }
    pending
}

fn function_like(open: &CToken, rest: &[CToken]) -> Result<Macro, Failure> {
    let Some(close) = rest.iter().position(|token| token.is(")")) else {
        return open.fail("this list of parameters has no `)`");
    };
    let mut parameters = Vec::new();
    let mut variadic = false;
    for parameter in rest[..close].split(|t| t.is(",")).filter(|_| close > 0) {
        match parameter {
            [name] if name.is_name() && !variadic => parameters.push(name.text.clone()),
            _ if spell(parameter) == "..." && !variadic => {
                parameters.push(REST.into());
                variadic = true;
            }
            _ => return open.fail("a macro's parameters are names, and perhaps a last `...`"),
        }
    }
    Ok(Macro {
        parameters: Some(parameters),
        variadic,
        body: rest[close + 1..].to_vec(),
    })
}

impl Macro {
    fn position(&self, token: &CToken) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|p| token.is(p))
    }

    /// Takes one argument for each parameter from the end of `stack`.
    fn take_arguments(
        &self,
        name: &CToken,
        stack: &mut Vec<Pending>,
    ) -> Result<Vec<Vec<Pending>>, Failure> {
        let Some(expected) = self.parameters.as_ref().map(Vec::len) else {
            return Ok(Vec::new());
        };
        stack.pop();
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let Some(next) = stack.pop() else {
                return name.fail(format!("this call of `{}` has no `)`", name.text));
            };
            match &*next.token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 && !(self.variadic && arguments.len() + 1 == expected) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(next);
        }
        if expected > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if self.variadic && arguments.len() + 1 == expected {
            arguments.push(Vec::new());
        }
        if arguments.len() != expected {
            return name.fail(format!(
                "the macro `{}` takes {}, but this call has {}",
                name.text,
                crate::diagnostic::counted(expected, "argument"),
                arguments.len()
            ));
        }
        Ok(arguments)
    }
}
