//! The steps that hold once or not at all, as statements.
//!
//! Each method takes `skip`, which is the statement that gives up on the present match.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::locals::Local;
use super::slots::Slot;
use super::writer::Writer;
use crate::emit::names;
use crate::emit::records::OnWords;
use crate::plan::{IndexRead, SetId, Step};

impl<'p> Writer<'_, 'p> {
    pub fn straight(&mut self, step: &Step<'p>, skip: &TokenStream) -> TokenStream {
        let unless = |holds: TokenStream| quote!(if !#holds { #skip });
        let when = |negated: bool, test: TokenStream| match negated {
            true => quote!(if #test { #skip }),
            false => unless(test),
        };
        match *step {
            Step::Lookup {
                set,
                table,
                ref key,
                optional,
            } => {
                let table = if self.repeating.contains(&(set, table)) {
                    self.recent(set, table)
                } else {
                    self.slot(Slot::Table(table))
                };
                let (set, key) = (self.locals.set(set), self.locals.words(key));
                if optional {
                    quote!(let #set = #table.get_or_empty(&#key);)
                } else {
                    quote!(let __rt::Some(#set) = #table.get(&#key) else { #skip };)
                }
            }
            Step::Copy { binding, from } => self.copy(binding, from, skip),
            Step::Let(binding, code) => self.assign(binding, code, skip),
            Step::Destructure(pattern, ref bindings) => self.destructure(pattern, bindings, skip),
            Step::Claim(ref bindings) => {
                let mut taken = TokenStream::new();
                for (column, &binding) in (0..).map(names::number).zip(bindings) {
                    let word = quote!(__output.witness().goal(#column));
                    taken.extend(self.take_word(binding, &word, skip));
                }
                taken
            }
            Step::Note { position, item } => self.note(position, item),
            Step::Stage {
                number,
                ref words,
                ref values,
            } => unless(self.stage(number, words, values)),
            Step::Premise {
                position,
                relation,
                ref row,
            } => {
                let (position, relation) = (names::number(position), names::relation(relation));
                let row = self.locals.words(row);
                unless(quote!(__output.witness().premise(#position, #relation, &#row)))
            }
            Step::Contains { set, var, negated } => {
                let (set, var) = (self.locals.set(set), self.locals.variable(var));
                when(negated, quote!(#set.contains(#var)))
            }
            Step::Once { id, ref variables } => {
                let (seen, values) = (names::seen(id), self.held_tuple(variables));
                unless(quote!(#seen.is_new(#values)))
            }
            Step::Differ(left, right) => {
                let [left, right] = [left, right].map(|var| self.locals.variable(var));
                quote!(if #left == #right { #skip })
            }
            Step::Compare(left, comparison, right, narrowing) => {
                unless(self.compare((left, comparison, right), narrowing))
            }
            Step::EndRun(range, tied) => {
                let cursor = names::range(range);
                match tied.map(|var| self.locals.variable(var)) {
                    Some(tied) => quote!(#cursor.keep_while(&|__word| __word == #tied);),
                    None => quote!(#cursor.end_run();),
                }
            }
            Step::If(code) => {
                let holds = self.evaluate(code, &quote!(::core::primitive::bool), &quote!(__value));
                unless(quote!((#holds)))
            }
            Step::Exists { negated, .. } => when(negated, self.exists(step.nested())),
            _ => unless(self.exists(step.nested())),
        }
    }

    /// The local that looks a set up, and remembers its latest key.
    pub fn recent(&self, set: SetId, table: IndexRead) -> Ident {
        let relation = self.emitter.plan.indexes[table.index].relation;
        let stem = || format!("{}_cached", self.emitter.relation_name(relation));
        self.locals.name(Local::Recent(set), &stem)
    }

    pub fn record(&self, step: &OnWords, skip: &TokenStream) -> TokenStream {
        let (&OnWords::Pack { ty, variant, .. } | &OnWords::Unpack { ty, variant, .. }) = step;
        let (records, variant) = (self.slot(Slot::Records(ty)), names::number(variant));
        match step {
            OnWords::Pack { whole, fields, .. } => {
                let fields = self.locals.words(fields);
                let word = quote!(#records.pack(#variant, &#fields, __most_values)?);
                self.take_word(*whole, &word, skip)
            }
            OnWords::Unpack { whole, fields, .. } => {
                let (whole, [pattern, tests]) =
                    (self.locals.variable(*whole), self.take_words(fields, skip));
                quote!(let __rt::Some(#pattern) = #records.unpack(#whole, #variant, __most_values)? else { #skip }; #tests)
            }
        }
    }
}
