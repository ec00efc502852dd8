//! Takes the tokens of one item, and adds a type, declaration, `include`, query or rule to the
//! syntax. Its size is checked against `limits` before syn sees it.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, DeriveInput, Token};

use super::parser::{Parsed, Parser};
use super::tokens::{
    self, Tokens, inside, is_group, is_mark, is_word, leading_atom, parse_with, starts_with,
    without_prefix,
};
use super::{body, foreign, split};
use crate::diagnostic::{Diagnostic, nearest};
use crate::inline::syntax::{Column, Declaration, Premise, Query, Rule, Use, is_variable};
use crate::inline::{attributes, expression, limits, text};

const RUST_ITEMS: [&str; 8] = [
    "use", "fn", "impl", "const", "static", "type", "mod", "trait",
];

impl Parser<'_> {
    pub(super) fn item(&mut self, item: Tokens) -> Parsed<()> {
        self.rule_items = 0;
        let rest = without_prefix(item);
        let (first, end) = (item[0].span(), item[item.len() - 1].span());
        if let [keyword, ..] = rest
            && (is_word(keyword, "struct") || is_word(keyword, "enum"))
        {
            return self.type_definition(item, is_word(keyword, "struct"));
        }
        let prefix = &item[..item.len() - rest.len()];
        limits::check(prefix)?;
        let (attributes, visibility) = prefix.split_at(tokens::attributes_length(prefix));
        let attributes = parse_with(Attribute::parse_outer, attributes, first)?;
        if let [keyword, path @ .., TokenTree::Group(braces)] = rest
            && is_word(keyword, "use")
            && braces.delimiter() == Delimiter::Brace
            && path.last().is_some_and(|last| !is_mark(last, ':'))
        {
            attributes::only_notes(&attributes, "a `use`", self.diagnostics);
            return self.use_of(path, braces);
        }
        if let Some(word) = rest
            .first()
            .filter(|t| RUST_ITEMS.iter().any(|w| is_word(t, w)))
        {
            let message = format!("`{word}` items cannot stand inside `datalog!`");
            let mut help =
                "move it outside the macro: rules see all that is in scope there".to_owned();
            if is_word(word, "use") {
                help += ". A set of rules is used as `use name { edge: my_edge, .. };`";
            }
            return Err(Diagnostic::new(word.span(), message).with_help(help));
        }
        if let [word @ TokenTree::Ident(_), ..] = visibility {
            let problem = Diagnostic::new(word.span(), "only the struct and term types take `pub`");
            self.diagnostics
                .push(problem.with_help("inputs, outputs and queries are always public"));
        }
        match rest {
            [] => Err(Diagnostic::new(end, "expected an item after this")),
            [keyword, TokenTree::Ident(_), ..] if is_word(keyword, "query") => {
                self.query(attributes, rest)
            }
            [TokenTree::Ident(_), TokenTree::Ident(_), ..] => self.declaration(attributes, rest),
            [keyword, path @ ..] if is_word(keyword, "include") && leading_atom(rest).is_none() => {
                self.include(attributes, path, keyword.span())
            }
            _ => self.rule(attributes, rest),
        }
    }

    fn type_definition(&mut self, item: Tokens, is_struct: bool) -> Parsed<()> {
        let is_header = is_struct && !std::mem::replace(&mut self.seen_struct, true);
        limits::check(item)?;
        let last = &item[item.len() - 1];
        let mut whole = item.to_vec();
        if is_struct && !is_group(last, Delimiter::Brace) {
            whole.extend(quote::quote_spanned!(last.span()=> ;));
        }
        let definition = parse_with(DeriveInput::parse, &whole, last.span())?;
        if is_header {
            self.syntax.header = Some(definition);
        } else {
            self.syntax.terms.push(definition);
        }
        Ok(())
    }

    fn use_of(&mut self, path: Tokens, braces: &Group) -> Parsed<()> {
        limits::check(path)?;
        let path =
            parse_with(syn::Path::parse_mod_style, path, braces.span()).map_err(|problem| {
                problem.with_help("write the set's path alone: its types follow from the relations")
            })?;
        let argument = |input: ParseStream| {
            let label: Ident = input.parse()?;
            let given = input
                .parse::<Option<Token![:]>>()?
                .map(|_| input.parse())
                .transpose()?;
            Ok((label.clone(), given.unwrap_or(label)))
        };
        let parser = |input: ParseStream| input.parse_terminated(argument, Token![,]);
        let arguments = parse_with(parser, &inside(braces), braces.span()).map_err(|problem| {
            problem.with_help("give each a relation by its name: `{ edge: my_edge }`")
        })?;
        self.syntax.uses.push(Use {
            path,
            arguments: arguments.into_iter().collect(),
            braces: braces.span(),
        });
        Ok(())
    }

    fn include(
        &mut self,
        mut attributes: Vec<Attribute>,
        path: Tokens,
        keyword: Span,
    ) -> Parsed<()> {
        let word_size = attributes::take_word_size(&mut attributes, self.diagnostics);
        attributes::only_notes(&attributes, "`include`", self.diagnostics);
        limits::check(path)?;
        let path = parse_with(<syn::LitStr as Parse>::parse, path, keyword)
            .map_err(|problem| problem.with_help("write `include \"rules.dl\";`"))?;
        self.syntax.includes.push((path, word_size));
        Ok(())
    }

    fn declaration(&mut self, attributes: Vec<Attribute>, item: Tokens) -> Parsed<()> {
        let word = |token: &TokenTree| match token {
            TokenTree::Ident(word) => Some(word.clone()),
            _ => None,
        };
        let words: Vec<Ident> = item.iter().map_while(word).collect();
        let (keywords, name) = (&words[..words.len() - 1], &words[words.len() - 1]);
        let (input, output) = self.roles(keywords, &item[keywords.len()..]);
        let columns = limits::check(item).and_then(|()| {
            check_name(name)?;
            match &item[words.len()..] {
                [TokenTree::Group(list)] if list.delimiter() == Delimiter::Parenthesis => {
                    columns(list)
                }
                [list, equals, rows @ ..]
                    if is_group(list, Delimiter::Parenthesis) && is_mark(equals, '=') =>
                {
                    Err(
                        Diagnostic::new(equals.span(), "a declaration gives no rows")
                            .with_help(foreign::initial_rows(name, rows)),
                    )
                }
                [list, extra, ..] if is_group(list, Delimiter::Parenthesis) => Err(
                    Diagnostic::new(extra.span(), "expected `;` after the columns")
                        .with_help("declare the relation first, and write its rules separately"),
                ),
                _ => Err(
                    Diagnostic::new(name.span(), format!("expected the columns of `{name}`"))
                        .with_help(format!(
                            "list their types in parentheses: `{name}(u32, u32)`"
                        )),
                ),
            }
        });
        let columns = columns.inspect_err(|_| self.syntax.unreadable.push(name.clone()))?;
        self.syntax.relations.push(Declaration {
            attributes,
            input,
            output,
            name: name.clone(),
            columns,
        });
        Ok(())
    }

    /// Whether the keywords declare an input, and an output.
    fn roles(&mut self, keywords: &[Ident], rest: Tokens) -> (bool, bool) {
        let words: Vec<_> = keywords.iter().map(Ident::to_string).collect();
        match words.join(" ").as_str() {
            "input" => (true, false),
            "output" => (false, true),
            "input output" | "output input" => (true, true),
            "relation" => (false, false),
            found => {
                let message = format!(
                    "expected `input`, `output`, `input output`, `relation` or `query`, found `{found}`"
                );
                let mut problem = Diagnostic::new(keywords[0].span(), message);
                let meant = nearest(&words[0], ["input", "output", "relation", "query"]);
                problem.help = meant.map(|word| format!("did you mean `{word}`?"));
                if found == "lattice" {
                    problem.help = Some(foreign::lattice(rest));
                }
                self.diagnostics.push(problem);
                // With both, whatever the rest of the crate does with the field compiles.
                (true, true)
            }
        }
    }

    fn query(&mut self, attributes: Vec<Attribute>, item: Tokens) -> Parsed<()> {
        limits::check(item)?;
        let malformed = |token: &TokenTree| {
            Diagnostic::new(
                token.span(),
                "expected a query's parameters, results and body",
            )
            .with_help("write `query name(parameter: T) -> (result: U) :- body;`")
        };
        let (name, parameters) = leading_atom(&item[1..]).ok_or_else(|| malformed(&item[1]))?;
        check_name(name)?;
        let (results, rest) = match &item[3..] {
            rest @ [_, _, TokenTree::Group(list), ..] if starts_with(rest, "->") => {
                (variables(list)?, &rest[3..])
            }
            rest => (Vec::new(), rest),
        };
        let parameters = variables(parameters)?;
        if split::neck_length(rest).is_none() {
            return Err(malformed(rest.first().unwrap_or(&item[1])));
        }
        let body = self.neck_and_body(rest);
        self.syntax.queries.push(Query {
            attributes,
            name: name.clone(),
            parameters,
            results,
            body,
            text: text::of_trees(item),
        });
        Ok(())
    }

    fn rule(&mut self, attributes: Vec<Attribute>, item: Tokens) -> Parsed<()> {
        limits::check(item)?;
        let mut heads = Vec::new();
        let mut rest = item;
        loop {
            let Some((name, arguments)) = leading_atom(rest) else {
                return Err(not_a_head(item, rest));
            };
            self.count_item(name.span())?;
            heads.push(body::atom(name, arguments)?);
            rest = &rest[2..];
            match rest.first() {
                Some(comma) if is_mark(comma, ',') => rest = &rest[1..],
                Some(other) if split::neck_length(rest).is_none() => {
                    return Err(Diagnostic::new(
                        other.span(),
                        "expected `:-`, `,` or `;` after a head",
                    ));
                }
                _ => break,
            }
        }
        let body = self.neck_and_body(rest);
        self.syntax.rules.push(Rule {
            attributes,
            heads,
            body,
            text: text::of_trees(item),
        });
        Ok(())
    }

    /// Reads `:- body`, or nothing.
    fn neck_and_body(&mut self, tokens: Tokens) -> Vec<Premise> {
        let Some(length) = split::neck_length(tokens) else {
            return Vec::new();
        };
        if !starts_with(tokens, ":-") {
            let found = &"<--"[..length];
            let problem =
                Diagnostic::new(tokens[0].span(), format!("expected `:-`, found `{found}`"));
            self.diagnostics
                .push(problem.with_help("a rule is written `head :- body;`"));
        }
        self.body(&tokens[length..], tokens[0].span())
    }
}

fn not_a_head(item: Tokens, rest: Tokens) -> Diagnostic {
    let span = rest.first().unwrap_or(&item[item.len() - 1]).span();
    let problem = Diagnostic::new(span, "expected a declaration, a fact or the head of a rule");
    match rest {
        [dot, TokenTree::Ident(_), ..] if is_mark(dot, '.') => problem.with_help(
            "declare relations with `input`, `output` or `relation`, or keep Soufflé's syntax in a \
             file and `include` it",
        ),
        [bang, ..] if is_mark(bang, '!') => problem.with_help("a head cannot be negated"),
        [TokenTree::Ident(name), ..] => {
            problem.with_help(format!("a relation with no columns is written `{name}()`"))
        }
        _ => problem,
    }
}

fn check_name(name: &Ident) -> Parsed<()> {
    if syn::parse2::<Ident>(quote::quote!(#name)).is_ok() {
        return Ok(());
    }
    let mut problem = Diagnostic::new(
        name.span(),
        format!("expected a name, found keyword `{name}`"),
    );
    if !["_", "self", "Self", "super", "crate"]
        .iter()
        .any(|word| name == word)
    {
        problem = problem.with_help(format!("write `r#{name}`"));
    }
    Err(problem)
}

fn columns(list: &Group) -> Parsed<Vec<Column>> {
    let parser = |input: ParseStream| input.parse_terminated(column, Token![,]);
    let columns: Vec<_> = parse_with(parser, &inside(list), list.span())?
        .into_iter()
        .collect();
    if columns.len() > limits::MAX_COLUMNS {
        return Err(
            limits::exceeded(list.span(), "too many columns", limits::MAX_COLUMNS)
                .with_help("group some of them in a tuple or a struct"),
        );
    }
    Ok(columns)
}

fn column(input: ParseStream) -> syn::Result<Column> {
    use syn::ext::IdentExt;
    let attributes = input.call(Attribute::parse_outer)?;
    let mut name = None;
    if input.peek(Ident::peek_any) && input.peek2(Token![:]) && !input.peek2(Token![::]) {
        name = Some(input.call(Ident::parse_any)?);
        input.parse::<Token![:]>()?;
    }
    let ty = input.parse()?;
    Ok(Column {
        attributes,
        name,
        ty,
    })
}

/// The parameters or the results of a query.
fn variables(list: &Group) -> Parsed<Vec<Column>> {
    let columns = columns(list)?;
    for column in &columns {
        if !column.name.as_ref().is_some_and(is_variable) {
            let span = column
                .name
                .as_ref()
                .map_or_else(|| expression::start(&column.ty), Ident::span);
            return Err(
                Diagnostic::new(span, "expected a variable and its type").with_help(
                    "a query's parameters and results are variables of its body: `x: u32`",
                ),
            );
        }
    }
    Ok(columns)
}
