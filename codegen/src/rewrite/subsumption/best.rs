//! Reads the candidates that have their key's best value.

use terrine_plan::{Expression, Predicate};

use crate::program::{Alternatives, Atom, Code, CodeBody, CodeKind, Item, RelationId, Rule, Var};

pub(super) struct Best {
    /// A merged relation of the key and the value. It has no NaN.
    pub relation: RelationId,
    /// For each of its columns, one of the subsumptive relation's. The value is last.
    pub columns: Vec<usize>,
    /// Has all columns. Present unless `relation` says all that there is to say.
    pub candidates: Option<RelationId>,
    /// The values compare as IEEE 754 says.
    pub is_float: bool,
}

impl Best {
    /// The items that hold where `atom` matches such a row. They may add variables to `rule`.
    pub fn read(&self, atom: &Atom, rule: &mut Rule) -> Vec<Item> {
        let Some(candidates) = self.candidates else {
            return vec![self.atom(atom)];
        };
        let reads_more = reads_beyond(atom, &self.columns);
        let mut row = atom.with_arguments(candidates, atom.arguments.clone());
        for &column in self.columns.iter().filter(|_| reads_more || self.is_float) {
            row.arguments[column].get_or_insert_with(|| rule.fresh(atom.place.clone()));
        }
        let is_best = if self.is_float {
            self.is_best_float(&row, rule)
        } else {
            self.atom(&row)
        };
        Vec::from_iter(
            reads_more
                .then_some(Item::Atom(row))
                .into_iter()
                .chain([is_best]),
        )
    }

    /// The atom of the row's key and value.
    pub fn atom(&self, row: &Atom) -> Item {
        Item::Atom(self.project(row))
    }

    pub fn project(&self, row: &Atom) -> Atom {
        let arguments = self.columns.iter().map(|&column| row.arguments[column]);
        row.with_arguments(self.relation, arguments.collect())
    }

    /// The variable of the row's value, which it has.
    pub fn value(&self, row: &Atom) -> Var {
        let value = self
            .columns
            .last()
            .and_then(|&column| row.arguments[column]);
        value.expect("the value is no wildcard")
    }

    /// Nothing subsumes a NaN, and neither zero subsumes the other.
    fn is_best_float(&self, row: &Atom, rule: &mut Rule) -> Item {
        let (value, zero) = (self.value(row), rule.fresh(row.place.clone()));
        let (mut candidate, mut best) = (row.clone(), self.project(row));
        for (column, argument) in candidate.arguments.iter_mut().enumerate() {
            argument.take_if(|_| !self.columns.contains(&column));
        }
        let shared = Vec::from_iter(best.variables());
        best.arguments[self.columns.len() - 1] = Some(zero);
        let is_zero = |var| float_test(rule, var, "is zero", Predicate::IsZero);
        let is_nan = float_test(rule, value, "is NaN", |value| Predicate::IsNan {
            value,
            negated: false,
        });
        let branches = vec![
            vec![self.atom(row)],
            vec![Item::Atom(candidate.clone()), is_nan],
            vec![
                Item::Atom(best),
                is_zero(zero),
                Item::Atom(candidate),
                is_zero(value),
            ],
        ];
        Item::Any(Alternatives { branches, shared })
    }
}

/// Whether the atom has a variable in another column than these.
pub(super) fn reads_beyond(atom: &Atom, columns: &[usize]) -> bool {
    let mut arguments = atom.arguments.iter().enumerate();
    arguments.any(|(column, var)| var.is_some() && !columns.contains(&column))
}

pub(super) fn float_test(
    rule: &Rule,
    var: Var,
    words: &str,
    test: fn(Expression) -> Predicate,
) -> Item {
    let value = rule.read(var);
    Item::If(Code {
        body: CodeBody::Data(Expression::Test(Box::new(test(Expression::Variable(
            var.0,
        ))))),
        text: format!("{} {words}", value.text),
        kind: CodeKind::Total,
        ..value
    })
}
