//! The expressions inside rules: the user's own Rust, or those of Soufflé's dialect as data.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use terrine_plan::Expression;

use super::ids::Var;
use super::record::Constructor;

/// An expression, ready to be emitted after `let NAME = value;` for each of its inputs.
///
/// It owns those values but for its loans, and may apply `?` to a `Result<_, terrine::Error>` to
/// fail the run.
#[derive(Clone)]
pub(crate) struct Code {
    pub body: CodeBody,
    /// Each variable that the code reads, under the name that a body in Rust uses for it.
    pub inputs: Vec<(Ident, Var)>,
    pub loans: Loans,
    pub kind: CodeKind,
    pub form: CodeForm,
    /// That of its value, if the front end has inferred it.
    pub ty: Option<Rc<syn::Type>>,
    /// Its value as a fact file of Soufflé's would have it, if it is just a constant of that
    /// dialect.
    pub literal: Option<Rc<str>>,
    /// Where a type error in its result belongs.
    pub span: Span,
    /// As the user wrote it, for plans and proofs.
    pub text: String,
}

#[derive(Clone)]
pub(crate) enum CodeBody {
    /// The compiler passes these tokens on, and knows little of their meaning.
    Rust(TokenStream),
    /// An expression of Soufflé's dialect, or one that a rewrite has made. It names each variable
    /// by its number in the rule.
    Data(Expression),
}

/// The inputs that code takes by reference.
#[derive(Clone, Default)]
pub(crate) struct Loans {
    pub names: Vec<Ident>,
    /// Statements that follow those for the inputs.
    pub setup: TokenStream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CodeKind {
    /// Just its one input.
    Variable,
    /// A string or float literal, which converts to the type that it meets.
    Convertible,
    /// May run at any point: other literals, constants, constructors. Only a capacity can fail it.
    Total,
    /// Total, in a `Let` or `For` that follows from another item. It may propose values for an
    /// unbound variable, and need not run as a test.
    Implied,
    /// Anything else. It never sees values that the items to its left rule out.
    Partial,
}

/// What the compiler knows of the code's value.
#[derive(Clone)]
pub(crate) enum CodeForm {
    Opaque,
    /// A primitive integer, of the type of whatever it is added to or compared with.
    Integer,
    /// The same, as two or more addends. The sum wraps, or overflows as Rust's does.
    Sum(Vec<Addend>),
    /// A side of a comparison that goes as IEEE 754 says: the zeros are equal, and a NaN fails it.
    Float,
    /// A record whose fields are the inputs.
    Record(Constructor),
}

/// Its code is an integer, and is not partial.
#[derive(Clone)]
pub(crate) struct Addend {
    pub negative: bool,
    pub code: Code,
}

impl Addend {
    /// A longer sum is not taken apart, as its solutions would be quadratic in size.
    pub const MOST: usize = 8;

    pub fn negated(self) -> Self {
        Self {
            negative: !self.negative,
            ..self
        }
    }
}

impl Code {
    /// The name that stands for `self` in code: a reference to the program's parameters.
    pub fn parameters() -> Ident {
        Ident::new("__parameters", Span::call_site())
    }

    /// The code that reads `var` as `name`, and does nothing else.
    pub fn variable(name: Ident, var: Var) -> Self {
        Self {
            body: CodeBody::Rust(quote::quote!(#name)),
            span: name.span(),
            text: name.to_string(),
            inputs: vec![(name, var)],
            kind: CodeKind::Variable,
            form: CodeForm::Opaque,
            ty: None,
            literal: None,
            loans: Default::default(),
        }
    }

    /// The same as [`Self::variable`], for a place where the user has written no name.
    pub fn of_variable(var: Var) -> Self {
        Self {
            body: CodeBody::Data(Expression::Variable(var.0)),
            ..Self::variable(Self::input_name(var), var)
        }
    }

    /// Code that cannot fail, and of whose value the compiler knows nothing.
    pub fn of_data(expression: Expression, variables: &[Var], span: Span, text: String) -> Self {
        let mut inputs = Vec::new();
        for &var in variables {
            if !inputs.iter().any(|&(_, known)| known == var) {
                inputs.push((Self::input_name(var), var));
            }
        }
        Self {
            body: CodeBody::Data(expression),
            inputs,
            kind: CodeKind::Total,
            form: CodeForm::Opaque,
            ty: None,
            literal: None,
            loans: Loans::default(),
            span,
            text,
        }
    }

    fn input_name(var: Var) -> Ident {
        Ident::new(&format!("__input{}", var.0), Span::call_site())
    }

    pub fn rust(&self) -> Option<&TokenStream> {
        match &self.body {
            CodeBody::Rust(tokens) => Some(tokens),
            CodeBody::Data(_) => None,
        }
    }

    pub fn data(&self) -> Option<&Expression> {
        match &self.body {
            CodeBody::Rust(_) => None,
            CodeBody::Data(expression) => Some(expression),
        }
    }

    /// The inputs of code that is put together from these.
    pub fn inputs_of<'a>(parts: impl Iterator<Item = &'a Self>) -> Vec<(Ident, Var)> {
        let mut inputs = Vec::new();
        for input in parts.flat_map(|part| &part.inputs) {
            inputs.extend((!inputs.contains(input)).then(|| input.clone()));
        }
        inputs
    }

    pub fn as_variable(&self) -> Option<Var> {
        (self.kind == CodeKind::Variable).then(|| self.inputs[0].1)
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.inputs.iter().map(|&(_, var)| var)
    }
}
