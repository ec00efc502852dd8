//! What witnesses and checks report to the search that runs them.

use proc_macro2::TokenStream;
use quote::quote;

use super::writer::Writer;
use crate::emit::names;
use crate::program::{Code, Item, Var, VarSet};

impl Writer<'_, '_> {
    fn shown(&self, var: Var) -> TokenStream {
        let value = self.borrowed(var);
        quote!(__rt::Probe(#value).debug())
    }

    /// An expression that reports a stage of a check, and tells whether to go on.
    pub fn stage(&self, number: usize, given: &[Var], values: &[Var]) -> TokenStream {
        let (number, given) = (names::number(number), self.locals.words(given));
        let values = values.iter().map(|&var| self.shown(var));
        quote!(__output.witness().stage(#number, &#given, &[#(#values),*])?)
    }

    /// Tells a proof that the item held, and with which values.
    pub fn note(&self, position: usize, item: &Item) -> TokenStream {
        let takes = |code: &&Code, var| {
            let is_operand = matches!(item, Item::Compare(..)) && code.as_variable().is_some();
            !is_operand
                && code
                    .inputs
                    .iter()
                    .any(|(name, other)| *other == var && !code.loans.names.contains(name))
        };
        let is_consumed = |var| item.codes().iter().any(|code| takes(code, var));
        let mut seen = VarSet::new();
        let variables = (item.variables().into_iter())
            .filter(|&var| seen.insert(var) && !(self.spent.contains(&var) && is_consumed(var)));
        let text = match item {
            Item::Aggregate(aggregate) => aggregate.text.clone(),
            _ => self.emitter.plan.program.item_text(self.rule, item),
        };
        let values = variables.filter_map(|var| {
            let (name, value) = (self.rule.variables[var.0].name.as_ref()?, self.shown(var));
            Some(quote!((#name, #value)))
        });
        let position = names::number(position);
        quote!(__output.witness().note(#position, #text, &[#(#values),*]);)
    }
}
