//! Items as explanations show them.

use super::ids::Var;
use super::rule::{Item, Rule};
use super::whole::Program;

impl Item {
    /// The variable to which it gives a value, if the user has not named that.
    pub fn unnamed_target(&self, rule: &Rule) -> Option<Var> {
        let targets = match self {
            Self::Let(var, _) | Self::For(var, _) => [*var; 2],
            Self::Match(m) => [m.whole; 2],
            Self::Same(left, right) => [*right, *left],
            Self::Aggregate(aggregate) => [aggregate.result; 2],
            _ => return None,
        };
        targets
            .into_iter()
            .find(|var| rule.variables[var.0].name.is_none())
    }
}

impl Program {
    /// About as the user wrote it. An [unnamed target](Item::unnamed_target) is left out.
    pub fn item_text(&self, rule: &Rule, item: &Item) -> String {
        let name = |var: Var| rule.variables[var.0].name.as_deref();
        let equation = |var: Var, value: &str| {
            name(var).map_or(value.into(), |name| format!("{name} = {value}"))
        };
        match item {
            Item::Atom(atom) => {
                let arguments =
                    (atom.arguments.iter()).map(|var| var.and_then(name).unwrap_or("_"));
                format!(
                    "{}({})",
                    self[atom.relation].name,
                    Vec::from_iter(arguments).join(", ")
                )
            }
            Item::Not(negation) => negation.text.clone(),
            &Item::Same(left, right) => match name(right) {
                Some(right) => equation(left, right),
                None => name(left).unwrap_or("_").into(),
            },
            Item::Let(var, code) => equation(*var, &code.text),
            Item::For(var, code) => name(*var)
                .map_or(format!("an item of {}", code.text), |name| {
                    format!("for {name} in {}", code.text)
                }),
            Item::Match(m) => equation(m.whole, &m.text),
            Item::Compare(left, comparison, right) => {
                format!("{} {} {}", left.text, comparison.symbol(), right.text)
            }
            Item::If(code) => format!("if {}", code.text),
            Item::Aggregate(aggregate) => {
                let start = aggregate
                    .text
                    .find(&format!("= {}", aggregate.function.name()));
                let start = start.filter(|_| rule.source.is_rust).map_or(0, |at| at + 2);
                equation(aggregate.result, &aggregate.text[start..])
            }
            Item::Any(any) => {
                let branch = |body: &Vec<Item>| {
                    Vec::from_iter(body.iter().map(|item| self.item_text(rule, item))).join(", ")
                };
                format!(
                    "({})",
                    Vec::from_iter(any.branches.iter().map(branch)).join("; ")
                )
            }
        }
    }
}
