//! An aggregate as a lookup in its memo, with the loops that compute a group not seen before.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::writer::Writer;
use crate::emit::expression::functors_on;
use crate::emit::names;
use crate::plan::{Binding, Step};
use crate::program::{Aggregate, Code, Function, Item, Var, is_integer};

/// The pieces of code that combine an aggregate's matches.
pub(super) struct Fold {
    pub start: TokenStream,
    pub on_match: TokenStream,
    /// An expression for the results, which a loop can take.
    pub finish: TokenStream,
}

impl<'p> Writer<'_, 'p> {
    /// Among the rule's items.
    pub fn position_of(&self, aggregate: &Aggregate) -> usize {
        let is_this =
            |item: &&Item| matches!(item, Item::Aggregate(other) if std::ptr::eq(other, aggregate));
        self.rule
            .items()
            .iter()
            .position(is_this)
            .unwrap_or_default()
    }

    /// An expression for the results, which a loop can take.
    pub fn aggregate(
        &mut self,
        aggregate: &Aggregate,
        steps: &[Step<'p>],
        repeats: Option<&[Var]>,
    ) -> TokenStream {
        let number = self.position_of(aggregate);
        if !self.memos.contains(&number) {
            self.memos.push(number);
        }
        let count = (self.counted.map(names::range)).map(|cursor| quote!(1 + #cursor.end_run()));
        let Fold {
            start,
            on_match,
            finish,
        } = self.fold(aggregate, repeats, count);
        let matches = self.block(steps, &on_match);
        let (reader, group) = (names::reader(number), self.held_tuple(&aggregate.group));
        quote!(#reader.get(#group, &mut || { #start #matches __rt::Ok(#finish) })?)
    }

    /// `count` is an expression for how many matches one stands for, if they are counted by
    /// position.
    pub fn fold(
        &self,
        aggregate: &Aggregate,
        repeats: Option<&[Var]>,
        count: Option<TokenStream>,
    ) -> Fold {
        // With one hygiene throughout, a call's errors stand at the function's name.
        let values = names::located("__values", aggregate.place.span);
        let span = values.span();
        let rt = names::located("__rt", span);
        let (start, finish) = match &aggregate.function {
            Function::Count => (quote!(Count::new()), quote!(#values.finish())),
            Function::Min => (quote!(Extreme::least()), quote!(#values.finish())),
            Function::Max => (quote!(Extreme::greatest()), quote!(#values.finish())),
            Function::Sum if self.sums_integers(aggregate) => {
                (quote!(Total::new()), quote!(#values.finish()))
            }
            Function::Sum => (quote!(Values::new()), quote_spanned!(span=> #values.sum())),
            &Function::WrappingSum(ty) => {
                let module = functors_on(ty);
                (quote!(Fold::new(#module::add)), quote!(#values.finish()))
            }
            Function::Mean => (quote!(Values::new()), quote_spanned!(span=> #values.mean())),
            Function::Custom { path, .. } => (
                quote!(Values::new()),
                quote_spanned!(span=> #rt::results(#path(#values.for_function()))),
            ),
        };
        let value = aggregate
            .value
            .as_ref()
            .map_or_else(|| quote!(()), |code| self.value_of(code));
        let identity = match (&aggregate.distinct, repeats) {
            (Some(codes), _) => {
                let first = quote!(::core::clone::Clone::clone(&__value));
                Some(
                    codes
                        .iter()
                        .map(|code| self.identity_of(code))
                        .fold(first, |rest, next| quote!((#rest, #next))),
                )
            }
            (None, variables) => variables.map(|variables| self.held_tuple(variables)),
        };
        let (seen, is_new) = identity.map_or((quote!(), quote!(true)), |identity| {
            (
                quote!(let mut __seen = __rt::Seen::new();),
                quote!(__seen.is_new(#identity)),
            )
        });
        let add = quote_spanned!(span=> #values.add);
        Fold {
            start: quote!(let mut #values = __rt::#start; #seen),
            on_match: match count {
                Some(count) => quote!(#values.add_many(#count);),
                None => quote!(let __value = #value; if #is_new { #add(__value); }),
            },
            finish,
        }
    }

    /// Statements that give `binding` the result in `__item`.
    pub fn receive_result(
        &self,
        aggregate: &Aggregate,
        binding: Binding,
        skip: &TokenStream,
    ) -> TokenStream {
        let span = aggregate.place.span;
        let received = self.receive(binding, "__item", span, skip);
        let is_fixed = matches!(aggregate.function, Function::Count | Function::Mean)
            && self.rule.source.is_rust;
        let (Some(encoding), Binding::Bind(_), true) =
            (self.encodings[binding.var().0], binding, is_fixed)
        else {
            return received;
        };
        // For a plain mismatch, rustc would suggest a method call on the aggregate's name.
        let (ty, item, rt) = (
            self.emitter.plan.domains.ty(encoding),
            names::located("__item", span),
            names::located("__rt", span),
        );
        quote!(let #item = #rt::Gives::<#ty>::give(#item); #received)
    }

    fn sums_integers(&self, aggregate: &Aggregate) -> bool {
        let value = aggregate.value.as_ref().and_then(Code::as_variable);
        let mut encodings = value
            .into_iter()
            .chain([aggregate.result])
            .filter_map(|var| self.encodings[var.0]);
        encodings
            .next()
            .is_some_and(|encoding| is_integer(self.emitter.plan.domains.ty(encoding)))
    }

    fn value_of(&self, code: &Code) -> TokenStream {
        let (inputs, tokens) = (self.inputs(code), self.code(code));
        quote!({ #inputs let __value = #tokens; __value })
    }

    /// Something that is equal exactly when the code's value is.
    fn identity_of(&self, code: &Code) -> TokenStream {
        code.as_variable()
            .map_or_else(|| self.value_of(code), |var| self.held(var))
    }
}
