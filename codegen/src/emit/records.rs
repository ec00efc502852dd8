//! Records as words: which steps can work on them so, and the code that converts a value once.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::emitter::Emitter;
use super::names;
use crate::plan::{Binding, Encoding, Step};
use crate::program::{CodeForm, Constructor, Var};

/// A step that needs no value. `ty` is among the plan's record types.
pub(super) enum OnWords {
    Pack {
        ty: usize,
        variant: usize,
        whole: Binding,
        fields: Vec<Var>,
    },
    Unpack {
        ty: usize,
        variant: usize,
        whole: Var,
        fields: Vec<Option<Binding>>,
    },
}

impl Emitter<'_, '_> {
    /// `encodings` are those of the rule's variables.
    pub(super) fn on_words(
        &self,
        step: &Step<'_>,
        encodings: &[Option<Encoding>],
    ) -> Option<OnWords> {
        let domains = &self.plan.domains;
        let agrees = |(var, encoding): (Var, Encoding)| {
            encodings[var.0].is_some_and(|own| domains.leader(own) == domains.leader(encoding))
        };
        let number = |constructor: Constructor| domains.records[&constructor.ty].number;
        match *step {
            Step::Let(whole, code) => {
                let CodeForm::Record(constructor) = code.form else {
                    return None;
                };
                let (own, fields) = domains.record(constructor)?;
                let mut parts = code
                    .variables()
                    .zip(fields.iter().copied())
                    .chain([(whole.var(), own)]);
                (code.inputs.len() == fields.len() && parts.all(agrees)).then(|| OnWords::Pack {
                    ty: number(constructor),
                    variant: constructor.variant,
                    whole,
                    fields: code.variables().collect(),
                })
            }
            Step::Destructure(m, ref bindings) => {
                let &(constructor, ref positions) = m.record.as_ref()?;
                let mut fields = vec![None; domains.record(constructor)?.1.len()];
                (positions.iter().zip(bindings))
                    .for_each(|(&at, &binding)| fields[at] = Some(binding));
                (domains.record_parts(m)?.into_iter().all(agrees)).then(|| OnWords::Unpack {
                    ty: number(constructor),
                    variant: constructor.variant,
                    whole: m.whole,
                    fields,
                })
            }
            _ => None,
        }
    }

    /// The context's methods that take a value apart, and that build one.
    pub(super) fn record_methods(&self) -> TokenStream {
        if self.plan.domains.records.is_empty() {
            return TokenStream::new();
        }
        let domain = |encoding| self.domain_in(&quote!(self), encoding);
        let (mut splits, mut assemblies) = (Vec::new(), Vec::new());
        for (&ty, encodings) in &self.plan.domains.records {
            let (number, whole, mut arms) = (
                names::number(encodings.number),
                domain(encodings.whole),
                Vec::new(),
            );
            for (&position, fields) in &encodings.variants {
                let variant = &self.plan.program.records[ty].variants[position];
                let (path, position) = (&variant.path, names::number(position));
                let names =
                    Vec::from_iter((0..fields.len()).map(|at| format_ident!("__field{at}")));
                let domains = Vec::from_iter(fields.iter().copied().map(domain));
                arms.push(quote! {
                    #path(#(#names),*) => { __fields.extend_from_slice(&[#(#domains.word(#names, __most_values)?),*]); #position }
                });
                let values = (0..).map(names::number).zip(&domains);
                let values = values.map(|(at, domain)| quote!(#domain.value(__fields[#at])));
                let value = variant.built_from(values.collect());
                assemblies
                    .push(quote!((#number, #position) => #whole.word(&#value, __most_values)));
            }
            let other = names::number(self.plan.program.records[ty].variants.len());
            splits.push(quote!(#number => match #whole.peek(__word) { #(#arms)* _ => #other }));
        }
        let usize = quote!(::core::primitive::usize);
        quote! {
            fn split(&self, __type: #usize, __word: __rt::Word, __fields: &mut __rt::Vec<__rt::Word>, __most_values: #usize) -> __rt::Merged {
                __rt::Ok(match __type { #(#splits,)* _ => 0 })
            }

            fn assemble(&self, __type: #usize, __variant: ::core::primitive::u32, __fields: &[__rt::Word], __most_values: #usize) -> __rt::Merged {
                match (__type, __variant) { #(#assemblies,)* _ => __rt::Ok(0) }
            }
        }
    }
}
