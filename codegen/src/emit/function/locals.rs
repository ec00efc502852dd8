//! Names a function's local variables after what the user wrote.
//!
//! The variable `x` becomes `_x`, and a set or an index of `edge` becomes `_edge_set` or
//! `_edge_index`. The underscore keeps a constant of the user's from being taken for a pattern. All
//! other generated names start with two underscores, so the two kinds never meet.

use std::cell::RefCell;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use terrine_plan::Expression;

use crate::emit::names::{self, Unique};
use crate::emit::ordered::names_in;
use crate::plan::SetId;
use crate::program::{CodeBody, Function, Item, Rule, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Local {
    /// The variable as the join holds it, which is as a word if it stands in a column.
    Variable(Var),
    /// The variable's value, for an expression that is data.
    Value(Var),
    Set(SetId),
    /// The lookup of a set that remembers its latest key.
    Recent(SetId),
    Slot(usize),
}

pub(super) struct Locals<'p> {
    rule: &'p Rule,
    named: RefCell<Vec<(Local, Ident)>>,
    unique: RefCell<Unique>,
}

impl<'p> Locals<'p> {
    /// No local gets a name that the rule's own code uses, as the local would hide that meaning.
    pub fn new(rule: &'p Rule) -> Self {
        let unique = RefCell::new(Unique::default());
        let reserve_all = |tokens: &TokenStream| {
            (names_in(tokens).into_iter()).for_each(|name| unique.borrow_mut().reserve(name));
        };
        let reserve_functor = |part: &Expression| {
            if let Expression::UserCall { name, .. } = part {
                unique.borrow_mut().reserve(names::sanitised(name));
            }
            false
        };
        for item in rule.items() {
            if let Item::Aggregate(aggregate) = item
                && let Function::Custom { path, .. } = &aggregate.function
            {
                reserve_all(path);
            }
            let pattern = item.as_match();
            pattern.inspect(|own| reserve_all(&own.pattern));
            for code in item
                .codes()
                .into_iter()
                .chain(pattern.and_then(|own| own.build.as_ref()))
            {
                match &code.body {
                    CodeBody::Rust(tokens) => {
                        let inputs = code.inputs.iter().map(|(name, _)| name);
                        reserve_all(&quote!(#tokens #(#inputs)*));
                    }
                    CodeBody::Data(expression) => _ = expression.any(&reserve_functor),
                }
            }
        }
        Self {
            rule,
            named: RefCell::default(),
            unique,
        }
    }

    /// The local's name, which is made from `stem` when the local is first mentioned.
    pub fn name(&self, local: Local, stem: &dyn Fn() -> String) -> Ident {
        let named = &mut *self.named.borrow_mut();
        if let Some((_, name)) = named.iter().find(|(known, _)| *known == local) {
            return name.clone();
        }
        let stem = names::sanitised(&stem());
        let wanted = match stem.trim_start_matches('_') {
            "" => "_unnamed".to_owned(),
            stem => format!("_{stem}"),
        };
        let name = self.unique.borrow_mut().ident(&wanted);
        named.push((local, name.clone()));
        name
    }

    /// The planner's own variables, and those that stand for a constant or an expression, have no
    /// name.
    fn stem(&self, var: Var) -> String {
        let written = self.rule.variables.get(var.0);
        (written.and_then(|variable| variable.name.clone())).unwrap_or_default()
    }

    pub fn variable(&self, var: Var) -> Ident {
        self.name(Local::Variable(var), &|| self.stem(var))
    }

    pub fn value(&self, var: Var) -> Ident {
        self.name(Local::Value(var), &|| format!("{}_value", self.stem(var)))
    }

    pub fn set(&self, id: SetId) -> Ident {
        self.name(Local::Set(id), &|| "set".to_owned())
    }

    /// An array of the variables' words.
    pub fn words(&self, variables: &[Var]) -> TokenStream {
        let variables = variables.iter().map(|&var| self.variable(var));
        quote!([#(#variables),*])
    }

    pub fn sets(&self, ids: &[SetId]) -> TokenStream {
        let ids = ids.iter().map(|&id| self.set(id));
        quote!([#(#ids),*])
    }

    /// Every name that has been given.
    pub fn all(&self) -> Vec<String> {
        (self.named.borrow().iter().map(|(_, name)| name.to_string())).collect()
    }
}
