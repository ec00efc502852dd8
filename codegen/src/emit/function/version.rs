//! The function of a compiled version: what it prepares, its loops, and what it derives.

use proc_macro2::TokenStream;
use quote::quote;
use terrine_common::sorted::Sort;

use super::locals::Local;
use super::slots::Slot;
use super::writer::Writer;
use crate::emit::emitter::Emitter;
use crate::emit::names;
use crate::emit::pools::FunctionBody;
use crate::plan::{Binding, Conclusion, IndexId, Join, Step};
use crate::program::{CodeKind, Item, Rule, Var, VarSet};

impl<'p> Emitter<'_, 'p> {
    /// The body of a version's function, and the positions among the rule's items of the aggregates
    /// whose memos the function reads.
    pub(in crate::emit) fn join(
        &self,
        rule: &'p Rule,
        join: &Join<'p>,
    ) -> (FunctionBody, Vec<usize>) {
        let mut writer = Writer {
            spent: spent_variables(rule, join),
            repeating: join.repeating_lookups(),
            is_witness: matches!(join.conclusion, Conclusion::Proved(_)),
            ..Writer::new(self, rule, &join.encodings)
        };
        for step in join.all_steps() {
            let name_set = |set, index: IndexId| {
                let relation = self.relation_name(self.plan.indexes[index].relation);
                writer
                    .locals
                    .name(Local::Set(set), &|| format!("{relation}_set"));
            };
            match *step {
                Step::Scan { index, set, .. } => name_set(set, index),
                Step::Lookup { set, table, .. } => name_set(set, table.index),
                Step::Let(Binding::Bind(var), code)
                    if code.kind == CodeKind::Convertible && join.encodings[var.0].is_none() =>
                {
                    writer.literals.insert(var);
                }
                _ => {}
            }
        }
        let then = writer.conclusion(&join.conclusion);
        let loops = writer.body(&join.steps, &quote!(return __rt::Ok(())), &then);
        let recent = writer.repeating.iter().map(|&(set, table)| {
            let (name, table) = (writer.recent(set, table), writer.slot(Slot::Table(table)));
            quote!(let mut #name = __rt::CachedLookup::new(#table);)
        });
        let readers = writer.memos.iter().map(|&number| {
            let (reader, memo) = (names::reader(number), names::memo(number));
            quote!(let mut #reader = #memo.reader(__output.epoch());)
        });
        let body = quote!(#(#recent)* #(#readers)* #loops __rt::Ok(()));
        let (slots, capacity) = (names::local("__indexes"), names::local("__output"));
        (writer.finish(&slots, &capacity, &body), writer.memos)
    }
}

fn spent_variables(rule: &Rule, join: &Join<'_>) -> VarSet {
    let mut mentions = Vec::from_iter(
        rule.body
            .iter()
            .flat_map(Item::mentions)
            .chain(rule.head.variables()),
    );
    for step in join.all_steps() {
        if let Step::Once { variables, .. }
        | Step::Aggregate {
            repeats: Some(variables),
            ..
        } = step
        {
            mentions.extend(variables);
        }
    }
    mentions.order();
    let given_and_read = mentions
        .chunk_by(|a, b| a == b)
        .filter(|same| same.len() == 2);
    let is_value = |var: &Var| {
        join.encodings[var.0].is_none() && rule.head.variables().all(|other| other != *var)
    };
    given_and_read
        .map(|same| same[0])
        .filter(is_value)
        .collect()
}

impl Writer<'_, '_> {
    /// The statements that run for each match of the whole body.
    fn conclusion(&self, conclusion: &Conclusion) -> TokenStream {
        if let Some(derived) = self.derive_value(conclusion) {
            return derived;
        }
        let locals = &self.locals;
        let word_or_zero = |var: Option<Var>| match var.map(|var| locals.variable(var)) {
            Some(name) => quote!(#name),
            None => quote!(0),
        };
        match conclusion {
            // A relation of no columns is complete with its first row.
            Conclusion::Row { member: None, .. } => {
                quote!(__output.add(&[], 0); return __rt::Ok(());)
            }
            Conclusion::Row { key, member } => {
                let (key, member) = (locals.words(key), word_or_zero(*member));
                quote!(__output.add(&#key, #member);)
            }
            Conclusion::Set {
                key,
                required,
                excluded,
                except,
            } => {
                let key = locals.words(key);
                if let ([only], [], []) = (&required[..], &excluded[..], &except[..]) {
                    let set = locals.set(*only);
                    return quote!(__output.add_set(&#key, #set););
                }
                let (required, excluded) = (locals.sets(required), locals.sets(excluded));
                let except = locals.words(except);
                quote!(__output.add_intersection(&#key, &mut #required, &#excluded, &#except);)
            }
            Conclusion::Proved(value) => {
                let value = word_or_zero(*value);
                quote!(if __output.witness().proved(#value) { return __rt::Ok(()); })
            }
        }
    }
}
