//! Adds strata of a fixed form to a program, for what drawing rule by rule would seldom give.

use super::Generator;
use crate::syntax::{Atom, Body, Expr, Item, Kind, Operator, Relation, RelationId, Rule, Stratum};
use crate::value::Type;

impl Generator {
    fn shuffled_rule(&mut self, head: Atom, items: Vec<Item>) -> Rule {
        let mut written: Vec<_> = (0..items.len()).collect();
        self.random.shuffle(&mut written);
        Rule {
            heads: vec![head],
            body: Body { items, written },
            as_written: false,
        }
    }

    /// Adds the stores and loads of a points-to analysis, if an input has their three columns. Sets
    /// flow through it whole and are also joined by their members, which chance seldom gives.
    pub(super) fn add_points_to(&mut self) {
        let (allocation, access) = (0, 1);
        if self.program.relations[access].columns.len() != 3 {
            return;
        }
        let (points, heap) = (
            self.program.relations.len(),
            self.program.relations.len() + 1,
        );
        for columns in [vec![self.key; 2], vec![self.key, self.other, self.key]] {
            self.program.relations.push(Relation {
                columns,
                kind: Kind::Plain,
                input: false,
                output: true,
            });
        }
        let atom = |relation, vars: &[usize]| Atom {
            relation,
            arguments: vars.iter().copied().map(Expr::Var).collect(),
            named: false,
        };
        let [x, base, field, object, target] = [0, 1, 2, 3, 4];
        let (held, stored) = (
            atom(points, &[x, target]),
            atom(heap, &[object, field, target]),
        );
        let through = |ends: [usize; 2], last: &Atom| {
            vec![
                atom(access, &[ends[0], ends[1], field]),
                atom(points, &[base, object]),
                last.clone(),
            ]
        };
        let rules = [
            (held.clone(), vec![atom(allocation, &[x, target])]),
            (stored.clone(), through([base, x], &held)),
            (held, through([x, base], &stored)),
        ];
        let rules = rules.map(|(head, body)| {
            self.shuffled_rule(head, body.into_iter().map(Item::Atom).collect())
        });
        self.program.strata.push(Stratum {
            relations: points..heap + 1,
            rules: rules.into(),
        });
    }

    /// Adds a stratum of one plain relation and its only rule.
    fn add_definition(
        &mut self,
        columns: Vec<Type>,
        output: bool,
        arguments: Vec<Expr>,
        items: Vec<Item>,
    ) {
        let id = self.program.relations.len();
        self.program.relations.push(Relation {
            columns,
            kind: Kind::Plain,
            input: false,
            output,
        });
        let head = Atom {
            relation: id,
            arguments,
            named: false,
        };
        let rule = self.shuffled_rule(head, items);
        self.program.strata.push(Stratum {
            relations: id..id + 1,
            rules: vec![rule],
        });
    }

    /// An atom whose arguments are the variables from `first` on.
    fn any_row(&self, relation: RelationId, first: usize) -> Atom {
        let arity = self.program.relations[relation].columns.len();
        Atom {
            relation,
            arguments: (first..first + arity).map(Expr::Var).collect(),
            named: false,
        }
    }

    pub(super) fn add_halved(&mut self) {
        let source = self.random.below(2);
        let columns = self.program.relations[source].columns.clone();
        let arguments = columns
            .iter()
            .enumerate()
            .map(|(var, &ty)| match ty.range() {
                Some((_, greatest)) => {
                    Expr::with(Operator::Remainder, ty, Expr::Var(var), greatest / 2)
                }
                None => Expr::Var(var),
            });
        let (arguments, body) = (
            arguments.collect(),
            vec![Item::Atom(self.any_row(source, 0))],
        );
        self.halved = Some(self.program.relations.len());
        self.add_definition(columns, false, arguments, body);
    }

    /// Hides the last stratum, and adds a rule that only asks whether a relation of it has a row.
    pub(super) fn add_existence_test(&mut self) {
        let last = self
            .program
            .strata
            .last()
            .expect("strata were drawn")
            .relations
            .clone();
        for id in last.clone() {
            self.program.relations[id].output = false;
        }
        let atom = self.any_row(last.end - 1, 2);
        let test = if self.random.percent(75) {
            Item::Atom(atom)
        } else {
            Item::Not(atom)
        };
        if self.random.percent(60) {
            self.add_definition(Vec::new(), true, Vec::new(), vec![test]);
        } else {
            let body = vec![Item::Atom(self.any_row(0, 0)), test];
            self.add_definition(vec![self.key], true, vec![Expr::Var(0)], body);
        }
    }
}
