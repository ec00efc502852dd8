//! The steps that bind a variable to several values, as nested loops; and the blocks in which a
//! negation, a union or an aggregate runs steps of its own.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::slots::Slot;
use super::writer::Writer;
use crate::emit::names;
use crate::plan::{Binding, Step};
use crate::program::{Code, Var};

pub(super) struct Loop {
    /// The statements before the loop.
    pub setup: TokenStream,
    pub header: TokenStream,
    /// The first statements in the loop.
    pub first: TokenStream,
}

/// Whether the code is an array of string or float literals, which convert as a single one does.
fn lists_literals(code: &Code) -> bool {
    let is_literal = |item: &syn::Expr| matches!(item, syn::Expr::Lit(item) if matches!(item.lit, syn::Lit::Str(_) | syn::Lit::Float(_)));
    (code
        .rust()
        .and_then(|tokens| syn::parse2::<syn::ExprArray>(tokens.clone()).ok()))
    .is_some_and(|array| array.elems.iter().all(is_literal))
}

impl<'p> Writer<'_, 'p> {
    /// Statements that run `then` for each success of the steps. `leave` is the statement that ends
    /// them all, for a step that fails outside any loop.
    pub fn body(
        &mut self,
        steps: &[Step<'p>],
        leave: &TokenStream,
        then: &TokenStream,
    ) -> TokenStream {
        let outer = std::mem::take(&mut self.movable);
        let body = self.steps(steps, leave, then);
        self.movable = outer;
        let seen = steps.iter().filter_map(|step| match step {
            Step::Once { id, .. } => Some(names::seen(*id)),
            _ => None,
        });
        quote!(#(let mut #seen = __rt::Seen::new();)* #body)
    }

    /// The same as [`Self::body`], as one statement among others.
    pub fn block(&mut self, steps: &[Step<'p>], then: &TokenStream) -> TokenStream {
        let label = self.label();
        let body = self.body(steps, &quote!(break #label), then);
        quote!(#label: { #body })
    }

    /// `skip` leaves the innermost loop's turn, or the block outside all loops.
    fn steps(&mut self, steps: &[Step<'p>], skip: &TokenStream, then: &TokenStream) -> TokenStream {
        let (mut tokens, next) = (TokenStream::new(), quote!(continue));
        for (position, step) in steps.iter().enumerate() {
            let Some(Loop {
                setup,
                header,
                first,
            }) = self.loop_of(step, &next)
            else {
                tokens.extend(match self.emitter.on_words(step, self.encodings) {
                    Some(record) => self.record(&record, skip),
                    None => self.straight(step, skip),
                });
                self.movable.extend(step.binds());
                continue;
            };
            self.movable = step.binds();
            let rest = self.steps(&steps[position + 1..], &next, then);
            return quote!(#tokens #setup #header { __output.step()?; #first #rest });
        }
        quote!(#tokens #then)
    }

    fn loop_of(&mut self, step: &Step<'p>, skip: &TokenStream) -> Option<Loop> {
        let (mut setup, mut first) = (TokenStream::new(), TokenStream::new());
        let header = match step {
            Step::Scan { key, set, .. } => {
                let (set, [pattern, tests]) = (self.locals.set(*set), self.take_words(key, skip));
                first = tests;
                quote!(while let __rt::Some((#pattern, #set)) = __driver.pop())
            }
            Step::Each {
                var,
                required,
                excluded,
            } => {
                let var = self.locals.variable(*var);
                if let ([only], []) = (&required[..], &excluded[..]) {
                    let set = self.locals.set(*only);
                    quote!(for #var in #set.members())
                } else {
                    let (required, excluded) =
                        (self.locals.sets(required), self.locals.sets(excluded));
                    quote!(for #var in __output.intersect(&mut #required, &#excluded))
                }
            }
            Step::Rows {
                relation,
                set,
                columns,
            } => {
                let (rows, set) = (self.slot(Slot::Rows(*relation)), self.locals.set(*set));
                let [pattern, tests] = self.take_words(columns, skip);
                first = quote!(let #pattern = #rows[__row as ::core::primitive::usize]; #tests);
                quote!(for __row in #set.members())
            }
            Step::Range {
                range,
                sources,
                columns,
            } => {
                let columns = Vec::from_iter(columns.iter().copied().map(Some));
                let (cursor, [pattern, tests]) =
                    (names::range(*range), self.take_words(&columns, skip));
                (setup, first) = (self.open_range(*range, sources), tests);
                quote!(while let __rt::Some(#pattern) = #cursor.pop())
            }
            Step::For(binding, code) => return Some(self.generator(*binding, code, skip)),
            Step::Aggregate {
                aggregate,
                result,
                steps,
                repeats,
                counted,
            } => {
                let outer = std::mem::replace(&mut self.counted, *counted);
                let results = self.aggregate(aggregate, steps, repeats.as_deref());
                self.counted = outer;
                setup = quote!(let __results = #results;);
                first = self.receive_result(aggregate, *result, skip);
                quote!(for __item in __results)
            }
            Step::Union { outputs, branches } if !outputs.is_empty() => {
                let pattern = self.tuple(outputs, &|var| {
                    self.locals.variable(var).into_token_stream()
                });
                setup = self.union(outputs, branches);
                first.extend(
                    self.is_witness
                        .then(|| quote!(__output.witness().restore(&__trail);)),
                );
                quote!(for (#pattern, __trail) in __rt::Found(__found).distinct())
            }
            _ => return None,
        };
        Some(Loop {
            setup,
            header,
            first,
        })
    }

    /// The loop over the items that code gives.
    pub fn generator(&self, binding: Binding, code: &Code, skip: &TokenStream) -> Loop {
        let (tokens, mut first) = (
            self.code(code),
            self.receive(binding, "__item", code.span, skip),
        );
        if let Some(encoding) = self.encodings[binding.var().0].filter(|_| lists_literals(code)) {
            let ty = self.emitter.plan.domains.ty(encoding);
            first = quote!(let __item: #ty = ::core::convert::Into::into(__item); #first);
        }
        Loop {
            setup: self.inputs(code),
            header: quote!(for __item in (#tokens)),
            first,
        }
    }

    /// The statement that runs before each branch, so that a proof records only the one that held.
    fn forget(&self, branches: &[Vec<Step<'p>>]) -> Option<TokenStream> {
        let (mut waiting, mut positions) = (Vec::from_iter(branches.iter().flatten()), Vec::new());
        while let Some(step) = waiting.pop() {
            waiting.extend(step.nested().iter().flatten());
            if let Step::Premise { position, .. } | Step::Note { position, .. } = step {
                positions.push(names::number(*position));
            }
        }
        (!positions.is_empty()).then(|| quote!(__output.witness().forget(&[#(#positions),*]);))
    }

    /// Statements that collect the branches' bindings in `__found`.
    fn union(&mut self, outputs: &[Var], branches: &[Vec<Step<'p>>]) -> TokenStream {
        let trail = if self.is_witness {
            quote!(__output.witness().save())
        } else {
            quote!(())
        };
        let (binding, list) = (self.held_tuple(outputs), names::list(self.labels));
        let forget = self.forget(branches);
        let branches: Vec<_> = branches
            .iter()
            .map(|steps| self.block(steps, &quote!(#list.push((#binding, #trail));)))
            .collect();
        quote!(let __found = { let mut #list = __rt::Vec::new(); #(#forget #branches)* #list };)
    }

    /// An expression that tells whether one of the branches succeeds.
    pub fn exists(&mut self, branches: &[Vec<Step<'p>>]) -> TokenStream {
        let label = self.label();
        let blocks: Vec<_> = branches
            .iter()
            .map(|steps| self.block(steps, &quote!(break #label true;)))
            .collect();
        let forget = self.forget(branches);
        quote!((#label: { #(#forget #blocks)* false }))
    }
}
