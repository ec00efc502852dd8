//! The user's Rust code within a version, and the passage between words and values around it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::ranges;
use super::slots::Slot;
use super::writer::Writer;
use crate::emit::expression::converted;
use crate::emit::names;
use crate::plan::{Binding, Conclusion, Cut, Encoding, Narrowing};
use crate::program::{Code, CodeBody, CodeForm, CodeKind, Comparison, Match, Var};

/// One side of a comparison.
struct Operand {
    /// The statements that its inputs need.
    setup: TokenStream,
    /// A reference to its value; or the value itself, if it is a literal.
    tokens: TokenStream,
    is_literal: bool,
}

/// The names of the references to a comparison's two sides.
fn sides(span: Span) -> [Ident; 2] {
    ["__left", "__right"].map(|name| names::located(name, span))
}

/// Statements that bind them. A literal takes the type of the other side.
fn bind_sides(left: Operand, right: Operand, [a, b]: &[Ident; 2]) -> TokenStream {
    let convert = match (left.is_literal, right.is_literal) {
        (false, false) => quote!(),
        (true, false) => quote!(let #a = &__rt::like(#b, #a);),
        (false, true) => quote!(let #b = &__rt::like(#a, #b);),
        (true, true) => quote!(let (#a, #b) = (&#a, &#b);),
    };
    let (left_setup, left, right_setup, right) =
        (left.setup, left.tokens, right.setup, right.tokens);
    quote!(#left_setup let #a = #left; #right_setup let #b = #right; #convert)
}

fn test(sides: &[Ident; 2], comparison: Comparison, is_float: bool, span: Span) -> TokenStream {
    let [a, b] = sides.each_ref().map(|side| {
        if is_float {
            quote!(__rt::souffle::ieee::compared(*#side))
        } else {
            quote_spanned!(span=> *#side)
        }
    });
    match comparison {
        Comparison::Less => quote_spanned!(span=> #a < #b),
        Comparison::LessOrEqual => quote_spanned!(span=> #a <= #b),
        Comparison::Greater => quote_spanned!(span=> #a > #b),
        Comparison::GreaterOrEqual => quote_spanned!(span=> #a >= #b),
        Comparison::Equal => quote_spanned!(span=> #a == #b),
        Comparison::NotEqual => quote_spanned!(span=> #a != #b),
    }
}

impl Writer<'_, '_> {
    fn domain(&self, encoding: Encoding) -> TokenStream {
        let place = self.emitter.plan.domains.place(encoding);
        let slot = self.slot(Slot::Domain(place));
        self.emitter.respelled(quote!((*#slot)), encoding)
    }

    /// The variable as it is held: a word or a value.
    pub fn held(&self, var: Var) -> TokenStream {
        let name = self.locals.variable(var);
        match self.encodings[var.0] {
            Some(_) => quote!(#name),
            None => quote!(::core::clone::Clone::clone(&#name)),
        }
    }

    /// Whether the one item that reads the variable runs just once for each of its values.
    fn is_spent(&self, var: Var) -> bool {
        self.spent.contains(&var) && self.movable.contains(&var)
    }

    fn owned(&self, var: Var) -> TokenStream {
        if self.is_spent(var) {
            return self.locals.variable(var).into_token_stream();
        }
        let (held, domain) = (
            self.held(var),
            self.encodings[var.0].map(|encoding| self.domain(encoding)),
        );
        domain.map_or_else(|| held.clone(), |domain| quote!(#domain.value(#held)))
    }

    pub fn borrowed(&self, var: Var) -> TokenStream {
        let name = self.locals.variable(var);
        let Some(encoding) = self.encodings[var.0] else {
            return quote!(&#name);
        };
        let domain = self.domain(encoding);
        if self.emitter.plan.domains.has_cells(encoding) {
            quote!(&*#domain.lend(#name))
        } else {
            quote!(&*#domain.peek(#name))
        }
    }

    /// The encoding of the head's last column, if this variable stands there and has no word.
    fn head_value(&self, var: Var) -> Option<Encoding> {
        let (head, domains) = (&self.rule.head, &self.emitter.plan.domains);
        let is_it = head.arguments.last() == Some(&Some(var)) && self.encodings[var.0].is_none();
        is_it.then(|| domains.encoding(head.relation, head.arguments.len() - 1))
    }

    /// The statement that derives such a value.
    pub fn derive_value(&self, conclusion: &Conclusion) -> Option<TokenStream> {
        let Conclusion::Row {
            key,
            member: Some(value),
        } = conclusion
        else {
            return None;
        };
        let encoding = self.head_value(*value)?;
        let lattice = self.emitter.lattice(&self.domain(encoding), encoding);
        let (key, value) = (self.locals.words(key), self.locals.variable(*value));
        Some(quote!(#lattice.derive(__output, &#key, &#value)?;))
    }

    /// Any number of variables as one value, or pattern, that has the standard traits.
    pub fn tuple(&self, variables: &[Var], each: &dyn Fn(Var) -> TokenStream) -> TokenStream {
        let (words, values): (Vec<Var>, Vec<Var>) = variables
            .iter()
            .partition(|var| self.encodings[var.0].is_some());
        let first = if words.is_empty() {
            quote!(())
        } else {
            let words = words.into_iter().map(each);
            quote!([#(#words),*])
        };
        values
            .into_iter()
            .map(each)
            .fold(first, |rest, value| quote!((#rest, #value)))
    }

    /// The variables as they are held, as one value that has the standard traits.
    pub fn held_tuple(&self, variables: &[Var]) -> TokenStream {
        self.tuple(variables, &|var| self.held(var))
    }

    /// The code as Rust, which must follow the statements of [`Self::inputs`].
    pub fn code(&self, code: &Code) -> TokenStream {
        self.emitter.code(code, &|var| self.locals.value(var))
    }

    /// Statements that give the code its inputs.
    pub fn inputs(&self, code: &Code) -> TokenStream {
        let inputs = code.inputs.iter().map(|(name, var)| {
            let value = if code.loans.names.contains(name) {
                self.borrowed(*var)
            } else {
                self.owned(*var)
            };
            let name = match code.body {
                CodeBody::Rust(_) => name.clone(),
                CodeBody::Data(_) => self.locals.value(*var),
            };
            quote!(let #name = #value;)
        });
        inputs.chain([code.loans.setup.clone()]).collect()
    }

    /// An expression that binds `__value` to the code's result, and then is `then`.
    pub fn evaluate(&self, code: &Code, ty: &impl ToTokens, then: &TokenStream) -> TokenStream {
        let (inputs, tokens) = (self.inputs(code), converted(code, self.code(code)));
        quote!({ #inputs let __value: #ty = #tokens; #then })
    }

    pub fn assign(&self, binding: Binding, code: &Code, skip: &TokenStream) -> TokenStream {
        let (var, name) = (binding.var(), self.locals.variable(binding.var()));
        if let Some(literal) =
            self.encodings[var.0].and_then(|encoding| self.emitter.literal(encoding, code))
        {
            return self.take_word(
                binding,
                &self.slot(Slot::Literal(literal)).into_token_stream(),
                skip,
            );
        }
        if let (Some(encoding), Binding::Bind(_)) = (self.head_value(var), binding) {
            let value = self.evaluate(
                code,
                self.emitter.plan.domains.ty(encoding),
                &quote!(__value),
            );
            return quote!(let #name = #value;);
        }
        match (self.encodings[var.0], binding) {
            (Some(encoding), Binding::Bind(_)) => {
                let (domain, ty) = (
                    self.domain(encoding),
                    self.emitter.plan.domains.ty(encoding),
                );
                let word = self.evaluate(code, ty, &quote!(#domain.word(&__value, __most_values)?));
                quote!(let #name = #word;)
            }
            // Not in a block, as the value may borrow from the inputs.
            (None, Binding::Bind(_)) => {
                let (inputs, tokens) = (self.inputs(code), self.code(code));
                quote!(#inputs let #name = #tokens;)
            }
            (_, Binding::Test(_)) => {
                let equal = self.equal(self.side(var), self.operand(code), code.span);
                quote!(if !#equal { #skip })
            }
        }
    }

    /// Statements that give `binding` the value in the local variable of this name.
    pub fn receive(
        &self,
        binding: Binding,
        local: &str,
        span: Span,
        skip: &TokenStream,
    ) -> TokenStream {
        let (var, name, value) = (
            binding.var(),
            self.locals.variable(binding.var()),
            names::located(local, span),
        );
        match (self.encodings[var.0], binding) {
            (Some(encoding), Binding::Bind(_)) => {
                let (domain, ty) = (
                    self.domain(encoding),
                    self.emitter.plan.domains.ty(encoding),
                );
                quote!(let #name = { let __value: #ty = #value; #domain.word(&__value, __most_values)? };)
            }
            (None, Binding::Bind(_)) => quote!(let #name = #value;),
            (_, Binding::Test(_)) => {
                let value = Operand {
                    setup: quote!(),
                    tokens: quote!(&#value),
                    is_literal: false,
                };
                let equal = self.equal(self.side(var), value, span);
                quote!(if !#equal { #skip })
            }
        }
    }

    pub fn copy(&self, binding: Binding, from: Var, skip: &TokenStream) -> TokenStream {
        if self.encodings[from.0].is_some() {
            return self.take_word(binding, &self.held(from), skip);
        }
        let (value, span) = (self.owned(from), self.rule.variables[from.0].place.span);
        let received = self.receive(binding, "__item", span, skip);
        quote!(let __item = #value; #received)
    }

    pub fn destructure(&self, m: &Match, bindings: &[Binding], skip: &TokenStream) -> TokenStream {
        let whole = self.owned(m.whole);
        let pattern = &m.pattern;
        let parts = m.parts.iter().zip(bindings).map(|(part, &binding)| {
            let name = &part.name;
            let value = match (part.in_term, part.is_borrowed) {
                (true, true) => quote!(::core::clone::Clone::clone(&**#name)),
                (true, false) => quote!(::core::clone::Clone::clone(&*#name)),
                (false, true) => quote!(__rt::ToOwned::to_owned(#name)),
                (false, false) => quote!(#name),
            };
            let received = self.receive(
                binding,
                "__item",
                self.rule.variables[part.var.0].place.span,
                skip,
            );
            quote!(let __item = #value; #received)
        });
        quote!(let (#pattern) = (#whole) else { #skip }; #(#parts)*)
    }

    fn side(&self, var: Var) -> Operand {
        let is_literal = self.literals.contains(&var);
        let tokens = if is_literal {
            self.held(var)
        } else {
            self.borrowed(var)
        };
        Operand {
            setup: quote!(),
            tokens,
            is_literal,
        }
    }

    fn operand(&self, code: &Code) -> Operand {
        let (tokens, is_literal) = (self.code(code), code.kind == CodeKind::Convertible);
        code.as_variable().map_or_else(
            || Operand {
                setup: self.inputs(code),
                tokens: if is_literal {
                    quote!(#tokens)
                } else {
                    quote!(&(#tokens))
                },
                is_literal,
            },
            |var| self.side(var),
        )
    }

    /// An expression that tells whether the comparison holds, and narrows a range as it does so.
    pub fn compare(
        &self,
        (left, comparison, right): (&Code, Comparison, &Code),
        narrowing: Option<Narrowing>,
    ) -> TokenStream {
        let (sides, span) = (sides(right.span), right.span);
        let setup = bind_sides(self.operand(left), self.operand(right), &sides);
        let test = test(
            &sides,
            comparison,
            matches!(left.form, CodeForm::Float),
            span,
        );
        let Some(narrowing) = narrowing else {
            return quote!(({ #setup #test }));
        };
        let (on_pass, on_failure) = self.narrow(narrowing, (&sides, comparison, &test));
        let place = if narrowing.on_left {
            left.span
        } else {
            right.span
        };
        let (rt, side) = (
            names::located("__rt", place),
            names::located(&sides[usize::from(!narrowing.on_left)].to_string(), place),
        );
        let ordered =
            (self.rule.source.is_rust).then(|| quote_spanned!(place=> #rt::ordered(#side);));
        quote!(({ #setup #ordered if #test { #on_pass true } else { #on_failure false } }))
    }

    /// The statements for a comparison that holds, and for one that fails.
    fn narrow(
        &self,
        Narrowing {
            range,
            var,
            on_left,
            cut,
        }: Narrowing,
        (sides, comparison, test): (&[Ident; 2], Comparison, &TokenStream),
    ) -> (Option<TokenStream>, TokenStream) {
        let (side, other) = (&sides[usize::from(!on_left)], &sides[usize::from(on_left)]);
        let domain = self.domain(self.encodings[var.0].expect("a listed variable is a word"));
        let (cursor, probe) = (names::range(range), ranges::probe(side, &domain, test));
        let is_counted = cut == Cut::End && self.counted == Some(range);
        let on_failure = match cut {
            Cut::Start => quote!(#cursor.skip_until(#probe);),
            Cut::End => quote!(#cursor.end_run();),
            Cut::Second => quote!(#cursor.skip_until_second(#probe);),
            Cut::Sum { rises } => {
                let (above, strict) = (
                    comparison.is_above() == Some(on_left),
                    comparison.is_strict(),
                );
                let is_past = ranges::is_past_gap(&self.locals.variable(var), &domain);
                quote! {
                    let __gap = __rt::Approach { rises: #rises, above: #above, strict: #strict }.gap(*#side, *#other);
                    #cursor.skip_until(#is_past);
                }
            }
        };
        (
            is_counted.then(|| quote!(#cursor.keep_while(#probe);)),
            on_failure,
        )
    }

    fn equal(&self, left: Operand, right: Operand, span: Span) -> TokenStream {
        let sides = sides(span);
        let (setup, test) = (
            bind_sides(left, right, &sides),
            test(&sides, Comparison::Equal, false, span),
        );
        quote!(({ #setup #test }))
    }
}
