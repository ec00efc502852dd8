//! Gives the items that make a variable equal to a shape.
//!
//! A Rust pattern cannot look inside a `Term` or compute, so a shape is cut at each such field:
//! `Succ(Succ(x)) = n` is `Succ(a) = n, Succ(x) = a`, and `Pair(x, y + 1) = p` is
//! `b = y + 1, Pair(x, b) = p`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Expr;

use super::lowering::{Lowering, older};
use super::shape::{Shape, ShapeKind};
use crate::inline::{expression, text};
use crate::program::{
    Alternatives, Code, CodeBody, CodeForm, CodeKind, Item, Match, PatternPart, Var,
};

/// Items for either side of the one that supplies the value.
#[derive(Default)]
pub(super) struct Around {
    pub before: Vec<Item>,
    pub after: Vec<Item>,
}

impl Around {
    pub fn enclose(self, middle: impl IntoIterator<Item = Item>) -> Vec<Item> {
        self.before
            .into_iter()
            .chain(middle)
            .chain(self.after)
            .collect()
    }
}

/// One [`Match`] in the making.
#[derive(Default)]
struct Cut {
    parts: Vec<PatternPart>,
    is_open: bool,
    /// The parts lie behind a reference, so they are bound by one and cloned.
    behind: Behind,
    /// For the shapes that were cut off.
    items: Around,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Behind {
    #[default]
    Nothing,
    /// One that the pattern spells out.
    Ampersand,
    /// That to a slice.
    Slice,
}

impl Lowering<'_> {
    /// The variable that stands for `shape`: its own, or a new one that `items` constrain.
    pub(super) fn variable_for(&mut self, shape: &Shape, items: &mut Around) -> Var {
        if let ShapeKind::Variable(name) = shape.form {
            return self.variable(name);
        }
        if let ShapeKind::Both(both) = &shape.form {
            let var = self.variable_for(&both[0], items);
            self.constrain(var, &both[1], items);
            return var;
        }
        let var = self.fresh(expression::start(shape.expr));
        self.constrain(var, shape, items);
        var
    }

    /// The items for `[..] = xs[..]`.
    pub(super) fn match_slice(&mut self, pattern: &Shape, slice: &Expr) -> Vec<Item> {
        let (var, mut items) = (self.fresh(expression::start(slice)), Around::default());
        let mut code = self.code(&syn::parse_quote_spanned!(expression::start(slice)=> &#slice));
        code.text = text::of(slice);
        self.add_match(var, pattern, Behind::Slice, &mut items);
        items.enclose([Item::Let(var, code)])
    }

    pub(super) fn constrain(&mut self, var: Var, shape: &Shape, items: &mut Around) {
        match &shape.form {
            ShapeKind::Wildcard => {}
            ShapeKind::Variable(name) => items.after.push(Item::Same(var, self.variable(name))),
            ShapeKind::Both(both) => both
                .iter()
                .for_each(|side| self.constrain(var, side, items)),
            ShapeKind::Or(choices) if !is_plain_pattern(shape) => {
                items.after.push(self.choice(var, choices))
            }
            _ if shape.is_value() => items.before.push(Item::Let(var, self.value(shape.expr))),
            _ => self.add_match(var, shape, Behind::Nothing, items),
        }
    }

    fn add_match(&mut self, var: Var, shape: &Shape, behind: Behind, items: &mut Around) {
        let mut cut = Cut {
            behind,
            is_open: behind == Behind::Slice,
            ..Cut::default()
        };
        let (pattern, build) = self.level(shape, &mut cut);
        let text = text::of(shape.expr);
        let build = (!cut.is_open).then(|| Code {
            form: CodeForm::Opaque,
            ty: None,
            literal: None,
            loans: Default::default(),
            body: CodeBody::Rust(build),
            inputs: cut
                .parts
                .iter()
                .map(|part| (part.name.clone(), part.var))
                .collect(),
            kind: CodeKind::Total,
            span: expression::start(shape.expr),
            text: text.clone(),
        });
        items.before.extend(cut.items.before);
        items.after.push(Item::Match(Match {
            record: None,
            whole: var,
            pattern,
            parts: cut.parts,
            build,
            text,
        }));
        items.after.extend(cut.items.after);
    }

    /// An or-pattern that binds, computes or looks into terms, as alternatives.
    fn choice(&mut self, var: Var, choices: &[Shape]) -> Item {
        let first_local = self.variables.len();
        let branch = |choice| {
            let mut items = Around::default();
            self.constrain(var, choice, &mut items);
            items.enclose([])
        };
        let branches: Vec<_> = choices.iter().map(branch).collect();
        Item::Any(Alternatives {
            shared: older(
                branches.iter().flatten().flat_map(Item::variables),
                first_local,
            ),
            branches,
        })
    }

    /// The shape as a pattern and as an expression, down to where it is cut.
    fn level(&mut self, shape: &Shape, cut: &mut Cut) -> (TokenStream, TokenStream) {
        cut.is_open |= shape.is_open();
        let outer = cut.behind;
        if let (ShapeKind::Reference(_), Behind::Nothing) = (&shape.form, outer) {
            cut.behind = Behind::Ampersand;
        }
        let children = shape.children().iter().map(|child| self.field(child, cut));
        let (patterns, values): (Vec<_>, Vec<_>) = children.unzip();
        cut.behind = outer;
        match shape.form {
            ShapeKind::Or(_) => (quote!((#(#patterns)|*)), TokenStream::new()),
            ShapeKind::Reference(_) => (quote!(&#(#patterns)*), TokenStream::new()),
            _ => (
                with_fields(shape.expr, patterns),
                with_fields(shape.expr, values),
            ),
        }
    }

    fn field(&mut self, shape: &Shape, cut: &mut Cut) -> (TokenStream, TokenStream) {
        let stays = match shape.form {
            ShapeKind::Wildcard | ShapeKind::Range => true,
            ShapeKind::Variable(_) | ShapeKind::Computed | ShapeKind::Both(_) => false,
            ShapeKind::Reference(_) if cut.behind == Behind::Slice => false,
            ShapeKind::Or(_) => !shape.in_term && is_plain_pattern(shape),
            ShapeKind::Constant | ShapeKind::Reference(_) | ShapeKind::Compound(_) => {
                !shape.in_term
            }
        };
        if stays {
            return self.level(shape, cut);
        }
        let span = expression::start(shape.expr);
        let name = format_ident!("__part{}", cut.parts.len(), span = span);
        let is_convertible = expression::is_convertible(shape.expr);
        let rest = match &shape.form {
            ShapeKind::Both(both) if expression::is_rest(both[1].expr) => Some(&both[0]),
            _ => None,
        };
        cut.is_open |= rest.is_some();
        let var = if is_convertible {
            // The literal comes last, so that the field can give it its type.
            let var = self.fresh(span);
            cut.items.after.push(Item::Let(var, self.value(shape.expr)));
            var
        } else {
            self.variable_for(rest.unwrap_or(shape), &mut cut.items)
        };
        let value = if shape.in_term || is_convertible {
            expression::converted(&name).into_token_stream()
        } else {
            name.to_token_stream()
        };
        let (mode, rest) = (
            (cut.behind == Behind::Ampersand).then(|| quote!(ref)),
            rest.map(|_| quote!(@ ..)),
        );
        let pattern = quote!(#mode #name #rest);
        cut.parts.push(PatternPart {
            name,
            var,
            in_term: shape.in_term,
            is_borrowed: cut.behind != Behind::Nothing,
        });
        (pattern, value)
    }
}

/// Whether Rust can match all of it with no parts.
fn is_plain_pattern(shape: &Shape) -> bool {
    let needs_part = |shape: &Shape| match shape.form {
        ShapeKind::Variable(_) | ShapeKind::Computed => true,
        ShapeKind::Wildcard | ShapeKind::Range => false,
        _ => shape.in_term,
    };
    !shape.children().iter().any(|child| child.any(&needs_part))
}

fn with_fields(expr: &Expr, fields: Vec<TokenStream>) -> TokenStream {
    let mut expr = expr.clone();
    for (field, tokens) in expression::fields_mut(&mut expr).into_iter().zip(fields) {
        *field = Expr::Verbatim(tokens);
    }
    expr.into_token_stream()
}
