//! Takes an expression and where it stands, and gives its shape: the tree of the parts that can be
//! matched, with each other part as a leaf that is computed and compared.

use proc_macro2::Ident;
use syn::{BinOp, Expr, Lit};

use crate::inline::expression::{self, bare};
use crate::inline::terms::{Terms, Wrapping};

pub(super) struct Shape<'a> {
    pub expr: &'a Expr,
    pub form: ShapeKind<'a>,
    /// It stands in a field that holds a `Term`.
    pub in_term: bool,
}

pub(super) enum ShapeKind<'a> {
    Variable(&'a Ident),
    /// A literal or a variant with no fields, which Rust reads alike as a pattern and as a value.
    Constant,
    /// Any other value. It is computed and compared.
    Computed,
    Wildcard,
    /// A range, or the `..` among fields.
    Range,
    Or(Vec<Shape<'a>>),
    /// `&pattern`.
    Reference(Box<Shape<'a>>),
    /// `variable @ pattern`.
    Both(Box<[Shape<'a>; 2]>),
    /// A tuple, an array or a constructor.
    Compound(Vec<Shape<'a>>),
}

/// Where a shape stands, which decides what `|`, `..` and `&` mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Site {
    Head,
    Argument,
    Equation,
    Loop,
}

impl<'a> Shape<'a> {
    pub fn new(
        expr: &'a Expr,
        (position, matches_references): (Site, bool),
        terms: &Terms,
    ) -> Self {
        let matches_references =
            position == Site::Loop || (matches_references && position != Site::Head);
        ShapeReader {
            position,
            matches_references,
            terms,
        }
        .read(expr, &Wrapping::Plain)
    }

    pub fn children(&self) -> &[Self] {
        match &self.form {
            ShapeKind::Or(children) | ShapeKind::Compound(children) => children,
            ShapeKind::Reference(inner) => std::slice::from_ref(inner),
            ShapeKind::Both(both) => &both[..],
            _ => &[],
        }
    }

    /// Whether it or anything in it passes `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    /// Whether this level admits more than one value for the same variables.
    pub fn is_open(&self) -> bool {
        matches!(
            self.form,
            ShapeKind::Wildcard | ShapeKind::Range | ShapeKind::Or(_) | ShapeKind::Reference(_)
        ) || matches!(self.expr, Expr::Struct(literal) if literal.dot2_token.is_some() && literal.rest.is_none())
    }

    /// Whether it has nothing to bind or skip, and so can only be computed.
    pub fn is_value(&self) -> bool {
        !self.any(&|shape| shape.is_open() || matches!(shape.form, ShapeKind::Variable(_)))
    }
}

struct ShapeReader<'t> {
    position: Site,
    matches_references: bool,
    terms: &'t Terms,
}

impl ShapeReader<'_> {
    fn read<'a>(&self, expr: &'a Expr, slot: &Wrapping) -> Shape<'a> {
        let in_term = *slot == Wrapping::Term;
        let expr = bare(if in_term {
            expression::without_into(expr)
        } else {
            expr
        });
        let form = self.form(expr, if in_term { &Wrapping::Plain } else { slot });
        Shape {
            expr,
            form,
            in_term,
        }
    }

    fn form<'a>(&self, expr: &'a Expr, slot: &Wrapping) -> ShapeKind<'a> {
        if let Some(name) = expression::as_variable(expr) {
            return ShapeKind::Variable(name);
        }
        if let Some(fields) = expression::fields(expr) {
            let fields = fields.into_iter().zip(self.terms.slots(expr, slot));
            return ShapeKind::Compound(
                fields
                    .map(|(field, slot)| self.read(field, &slot))
                    .collect(),
            );
        }
        let matches = self.position != Site::Head;
        match expr {
            Expr::Infer(_) => ShapeKind::Wildcard,
            Expr::Range(range)
                if matches && range.start.iter().chain(&range.end).all(|e| is_bound(e)) =>
            {
                ShapeKind::Range
            }
            Expr::Binary(binary) if matches && matches!(binary.op, BinOp::BitOr(_)) => self
                .alternatives(expr, slot)
                .map_or(ShapeKind::Computed, ShapeKind::Or),
            Expr::Assign(both) if matches && expression::as_variable(&both.left).is_some() => {
                ShapeKind::Both(Box::new(
                    [&both.left, &both.right].map(|side| self.read(side, slot)),
                ))
            }
            Expr::Reference(reference) if self.matches_references => {
                ShapeKind::Reference(Box::new(self.read(&reference.expr, slot)))
            }
            _ if self.is_constant(expr) => ShapeKind::Constant,
            _ => ShapeKind::Computed,
        }
    }

    /// A lone capitalized name is never put in a pattern, where a misspelt one would match
    /// anything.
    fn is_constant(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Path(path) => {
                is_variant(expr) && (path.path.segments.len() > 1 || path.path.is_ident("None"))
            }
            _ => matches!(
                expression::as_literal(expr),
                Some(Lit::Int(_) | Lit::Bool(_) | Lit::Char(_) | Lit::Byte(_))
            ),
        }
    }

    /// The operands of `a | b | c`, unless it is arithmetic.
    fn alternatives<'a>(&self, mut expr: &'a Expr, slot: &Wrapping) -> Option<Vec<Shape<'a>>> {
        let mut operands = Vec::new();
        while let Expr::Binary(syn::ExprBinary {
            left,
            op: BinOp::BitOr(_),
            right,
            ..
        }) = expr
        {
            operands.push(self.read(right, slot));
            expr = left;
        }
        operands.push(self.read(expr, slot));
        operands.reverse();
        let is_pattern = |shape: &Shape| match shape.form {
            ShapeKind::Variable(_) => false,
            ShapeKind::Computed => is_bound(shape.expr),
            _ => true,
        };
        let may_be_bits = |shape: &Shape| {
            is_bound(shape.expr)
                && !is_variant(shape.expr)
                && !expression::is_convertible(shape.expr)
                && !matches!(expression::as_literal(shape.expr), Some(syn::Lit::Char(_)))
        };
        let is_arithmetic = self.position == Site::Equation && operands.iter().all(may_be_bits);
        (operands.iter().all(is_pattern) && !is_arithmetic).then_some(operands)
    }
}

/// A literal or a constant, as Rust allows at the end of a range pattern.
fn is_bound(expr: &Expr) -> bool {
    expression::as_literal(expr).is_some()
        || (matches!(bare(expr), Expr::Path(_)) && expression::constructor(expr).is_some())
}

/// A path whose last name is in camel case.
fn is_variant(expr: &Expr) -> bool {
    let last = expression::constructor(expr).and_then(|path| path.segments.last());
    last.is_some_and(|last| last.ident.to_string().contains(char::is_lowercase))
}
