//! Takes the tokens of a body, and gives its premises. Each is read by itself, so a mistake in one
//! does not hide those in the others.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::{BinOp, Expr, Token};

use super::parser::{Parsed, Parser};
use super::tokens::{
    Tokens, identifiers, inside, is_group, is_mark, is_word, leading_atom, parse_with, split_commas,
};
use super::{foreign, patterns, ranges};
use crate::diagnostic::Diagnostic;
use crate::inline::syntax::{Aggregate, Atom, Labels, Premise, is_capitalized, is_variable};
use crate::inline::{limits, text};
use crate::program::Comparison;

impl Parser<'_> {
    /// `opening` is the token before the body.
    pub(super) fn body(&mut self, tokens: Tokens, opening: Span) -> Vec<Premise> {
        let mut pieces = split_commas(tokens);
        if pieces.is_empty() {
            pieces.push((&[], opening));
        }
        let mut body = Vec::new();
        for (piece, end) in pieces {
            if self.rule_items > limits::MAX_RULE_ITEMS {
                return vec![unreadable(tokens)];
            }
            match self.premise(piece, end) {
                Ok(premise) => body.push(premise),
                Err(diagnostic) => {
                    self.diagnostics.push(diagnostic);
                    body.push(unreadable(piece));
                }
            }
        }
        body
    }

    fn premise(&mut self, tokens: Tokens, end: Span) -> Parsed<Premise> {
        let Some((first, rest)) = tokens.split_first() else {
            return Err(Diagnostic::new(end, "expected an atom or a condition"));
        };
        let span = first.span();
        self.count_item(span)?;
        if is_word(first, "if") {
            return condition(rest, span);
        } else if is_word(first, "for") {
            return generator(rest, span);
        } else if is_word(first, "let") {
            return Err(Diagnostic::new(span, "a body has no `let`")
                .with_help("an equation binds by itself: `y = x + 1`"));
        } else if let Some(problem) = foreign::aggregate(tokens) {
            return Err(problem);
        } else if let Some((name, arguments)) = whole_atom(tokens) {
            return Ok(Premise::Atom(atom(name, arguments)?));
        } else if let Some((name, arguments)) = whole_atom(rest)
            && (is_mark(first, '!') || is_word(first, "not"))
        {
            if is_word(first, "not") {
                let problem = Diagnostic::new(span, "expected `!`, found `not`");
                self.diagnostics
                    .push(problem.with_help(format!("a negation is written `!{name}(..)`")));
            }
            let (atom, text) = (atom(name, arguments)?, text::of_trees(tokens));
            return Ok(Premise::Not { atom, span, text });
        }
        match tokens {
            [TokenTree::Group(group)] if group.delimiter() == Delimiter::Parenthesis => {
                Ok(self.alternatives(group))
            }
            [TokenTree::Group(group)] if group.delimiter() == Delimiter::None => {
                self.premise(&inside(group), end)
            }
            _ => match equals_sign(tokens) {
                Some(position) => self.equation(tokens, position),
                None => comparison(tokens, end).map_err(|problem| {
                    foreign::connective(tokens, &self.syntax.relations).unwrap_or(problem)
                }),
            },
        }
    }

    fn alternatives(&mut self, group: &Group) -> Premise {
        let span = group.span();
        let tokens = inside(group);
        let tokens = match &tokens[..] {
            [rest @ .., last] if is_mark(last, ';') => rest,
            all => all,
        };
        let branches = tokens.split(|token| is_mark(token, ';'));
        let branches = branches.map(|branch| self.body(branch, span)).collect();
        Premise::Any { branches }
    }

    fn equation(&mut self, tokens: Tokens, position: usize) -> Parsed<Premise> {
        let span = tokens[position].span();
        let (left, right) = (&tokens[..position], &tokens[position + 1..]);
        if left.is_empty() {
            return Err(Diagnostic::new(
                span,
                "expected a variable or a pattern before `=`",
            ));
        }
        let left = pattern(Expr::parse, left, span)?;
        let Some((function, arguments, braces)) = aggregate_parts(right) else {
            let right = pattern(Expr::parse, right, span)?;
            return Ok(Premise::Equation { left, right, span });
        };
        let arguments = arguments.map(inside).unwrap_or_default();
        let distinct = is_distinct(&arguments);
        let parts = inside(braces);
        if let Some(semicolon) = parts.iter().find(|token| is_mark(token, ';')) {
            return Err(Diagnostic::new(semicolon.span(), "expected `,`, found `;`")
                .with_help("alternatives stand in parentheses: `{ (a(x); b(x)) }`"));
        }
        Ok(Premise::Aggregate(Aggregate {
            result: left,
            function,
            distinct,
            values: expressions(&arguments[usize::from(distinct)..], span)?,
            body: self.body(&parts, braces.span()),
            text: text::of_trees(tokens),
        }))
    }
}

fn unreadable(tokens: Tokens) -> Premise {
    Premise::Unreadable(
        identifiers(tokens)
            .into_iter()
            .filter(is_variable)
            .collect(),
    )
}

fn whole_atom(tokens: Tokens<'_>) -> Option<(&Ident, &Group)> {
    leading_atom(tokens).filter(|_| tokens.len() == 2)
}

pub(super) fn atom(name: &Ident, brackets: &Group) -> Parsed<Atom> {
    let (tokens, end) = (inside(brackets), brackets.span());
    let (arguments, labels) = if brackets.delimiter() == Delimiter::Brace {
        let (arguments, labels) = pattern(labelled, &tokens, end)?;
        (arguments, Some(labels))
    } else {
        (pattern(list, &tokens, end)?, None)
    };
    Ok(Atom {
        name: name.clone(),
        arguments,
        labels,
    })
}

/// `from: x, to, ..`
fn labelled(input: ParseStream) -> syn::Result<(Vec<Expr>, Labels)> {
    use syn::ext::IdentExt;
    let mut arguments = Vec::new();
    let mut names = Vec::new();
    while !input.is_empty() && !input.peek(Token![..]) {
        let (marks, name) = (
            input.call(syn::Attribute::parse_outer)?,
            input.call(Ident::parse_any)?,
        );
        arguments.push(match input.parse::<Option<Token![:]>>()? {
            Some(_) => input.parse()?,
            None => syn::parse2(quote::quote!(#(#marks)* #name))?,
        });
        names.push(name);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    let rest = input
        .parse::<Option<Token![..]>>()?
        .map(|dots| dots.spans[0]);
    Ok((arguments, Labels { names, rest }))
}

fn expression(tokens: Tokens, end: Span) -> Parsed<Expr> {
    parse_with(Expr::parse, tokens, end).map_err(|problem| explain(tokens).unwrap_or(problem))
}

fn list(input: ParseStream) -> syn::Result<Vec<Expr>> {
    Ok(input
        .parse_terminated(Expr::parse, Token![,])?
        .into_iter()
        .collect())
}

fn expressions(tokens: Tokens, end: Span) -> Parsed<Vec<Expr>> {
    parse_with(list, tokens, end).map_err(|problem| explain(tokens).unwrap_or(problem))
}

/// Parses what may hold patterns as well as expressions.
fn pattern<T>(parser: fn(ParseStream) -> syn::Result<T>, tokens: Tokens, end: Span) -> Parsed<T> {
    parse_with(parser, &ranges::grouped(tokens), end).or_else(|_| {
        let tokens = ranges::grouped(&patterns::as_expressions(tokens));
        parse_with(parser, &tokens, end).map_err(|problem| explain(&tokens).unwrap_or(problem))
    })
}

/// A better message for tokens that are no expression, if they show a known habit.
fn explain(tokens: Tokens) -> Option<Diagnostic> {
    tokens.iter().enumerate().find_map(|(index, token)| {
        let problem = |message, help| Some(Diagnostic::new(token.span(), message).with_help(help));
        let starts = index == 0 || is_mark(&tokens[index - 1], ',');
        let is_aggregate = ["count", "sum", "min", "max", "mean"]
            .iter()
            .any(|f| is_word(token, f))
            && tokens[index + 1..]
                .iter()
                .take(2)
                .any(|t| is_group(t, Delimiter::Brace));
        match token {
            _ if is_aggregate => problem(
                "an aggregate must be the whole right side of an equation",
                "give its result a name, as in `n = count { .. }`, and use that",
            ),
            _ if is_mark(token, '@') => problem(
                "`@` stands only in a pattern, after a variable",
                "write `x @ Some(_)` as an argument of an atom, or on one side of `=`",
            ),
            _ if starts && is_mark(token, '?') => problem(
                "a pattern needs no `?`",
                "remove it: any argument may be a pattern",
            ),
            TokenTree::Group(group) => explain(&inside(group)),
            _ => None,
        }
    })
}

fn condition(tokens: Tokens, keyword: Span) -> Parsed<Premise> {
    if let Some(word) = tokens.first().filter(|token| is_word(token, "let")) {
        return Err(Diagnostic::new(word.span(), "a body has no `if let`")
            .with_help("an equation matches by itself: `Some(y) = f(x)`"));
    }
    Ok(Premise::If(expression(tokens, keyword)?))
}

fn generator(tokens: Tokens, keyword: Span) -> Parsed<Premise> {
    let Some(position) = tokens.iter().position(|token| is_word(token, "in")) else {
        return Err(
            Diagnostic::new(keyword, "expected `in` after the pattern of this `for`")
                .with_help("write `for y in 0..x`"),
        );
    };
    Ok(Premise::For {
        pattern: pattern(Expr::parse, &tokens[..position], keyword)?,
        items: expression(&tokens[position + 1..], tokens[position].span())?,
    })
}

fn comparison(tokens: Tokens, end: Span) -> Parsed<Premise> {
    let other = || {
        let help = match tokens {
            [TokenTree::Ident(name)] => {
                format!(
                    "write `{name}()` for a relation with no columns, or `if {name}` for a condition"
                )
            }
            [bang, group] if is_mark(bang, '!') && is_group(group, Delimiter::Parenthesis) => {
                "`!` negates one atom; negate a condition with `if !(..)`, and several atoms \
                 through a relation of their own"
                    .to_owned()
            }
            _ => format!(
                "a Rust condition starts with `if`: `if {}`",
                text::of_trees(tokens)
            ),
        };
        Diagnostic::new(
            tokens[0].span(),
            "expected an atom, a comparison or an equation",
        )
        .with_help(help)
    };
    if leading_atom(tokens).is_some()
        && leading_atom(&tokens[2..]).is_some()
        && !is_word(&tokens[2], "as")
    {
        return Err(Diagnostic::new(
            tokens[2].span(),
            "expected `,` or `;` before this atom",
        ));
    }
    let Expr::Binary(binary) = expression(tokens, end)? else {
        return Err(other());
    };
    let comparison = match binary.op {
        BinOp::Lt(_) => Comparison::Less,
        BinOp::Le(_) => Comparison::LessOrEqual,
        BinOp::Gt(_) => Comparison::Greater,
        BinOp::Ge(_) => Comparison::GreaterOrEqual,
        BinOp::Eq(_) => Comparison::Equal,
        BinOp::Ne(_) => Comparison::NotEqual,
        _ => return Err(other()),
    };
    Ok(Premise::Compare(*binary.left, comparison, *binary.right))
}

/// The position of the first `=` that is not part of a longer operator.
fn equals_sign(tokens: Tokens) -> Option<usize> {
    let is_joint =
        |t: &TokenTree| matches!(t, TokenTree::Punct(p) if p.spacing() == Spacing::Joint);
    (0..tokens.len()).find(|&i| {
        let continues = i > 0 && is_joint(&tokens[i - 1]);
        let is_continued = is_joint(&tokens[i])
            && tokens
                .get(i + 1)
                .is_some_and(|next| is_mark(next, '=') || is_mark(next, '>'));
        is_mark(&tokens[i], '=') && !continues && !is_continued
    })
}

/// The parts of `function(arguments) { body }`. With a capital it would be a struct.
fn aggregate_parts(tokens: Tokens<'_>) -> Option<(syn::ExprPath, Option<&Group>, &Group)> {
    let (path, arguments, braces) = match tokens {
        [
            path @ ..,
            TokenTree::Group(arguments),
            TokenTree::Group(braces),
        ] if arguments.delimiter() == Delimiter::Parenthesis => (path, Some(arguments), braces),
        [path @ .., TokenTree::Group(braces)] => (path, None, braces),
        _ => return None,
    };
    let path = parse_with(syn::ExprPath::parse, path, braces.span()).ok()?;
    let is_function = arguments.is_some() || !is_capitalized(&path.path.segments.last()?.ident);
    (is_function && braces.delimiter() == Delimiter::Brace).then_some((path, arguments, braces))
}

/// `distinct` is a keyword only before a value, so it can also name a variable.
fn is_distinct(arguments: Tokens) -> bool {
    match arguments {
        [word, TokenTree::Punct(next), ..] => {
            is_word(word, "distinct") && "-!&*".contains(next.as_char())
        }
        [word, _, ..] => is_word(word, "distinct"),
        _ => false,
    }
}
