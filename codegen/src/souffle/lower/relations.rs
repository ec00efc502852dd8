//! Declares the relations. One with subsumptive rules becomes four:
//!
//! ```text
//! candidates(x) :- ...                      its rules, facts and input
//! dominated(x)  :- candidates(x), candidates(y), x != y, ...
//! live(x)       :- candidates(x).           unless dominated by then; read inside its recursion
//! a(x)          :- live(x), !dominated(x).  read by all else
//! ```
//!
//! If it only keeps the least or greatest value of its last column, it is merged instead.

use super::lowering::{Lowering, RelationParts};
use super::names::Namer;
use crate::program::{
    self, Atom, Column, Comparison, Directive, Field, Item, Kind, Merge, Negation, Operation,
    RelationId, Rule, Var, Variable,
};
use crate::souffle::clause::{Clause, Expr, Literal, Test, Walk};
use crate::souffle::functor::Primitive;
use crate::souffle::schema::Relation;
use crate::souffle::source::{Problems, Span};

impl Lowering<'_> {
    pub(super) fn declare_relations(&mut self, report: &mut Problems) {
        let mut fields = Namer::default();
        for field in self
            .program
            .relations
            .iter()
            .filter_map(|r| r.field.as_ref())
        {
            fields.reserve(&field.name);
        }
        let earlier = self.program.relations.len();
        let mut subsumptions = vec![Vec::new(); self.schema.relations.len()];
        for clause in self.clauses.iter().filter(|clause| clause.subsumes) {
            subsumptions[self.schema.index_of(&clause.head)].push(clause);
        }
        for (relation, subsumptions) in self.schema.relations.iter().zip(subsumptions) {
            let (name, span) = (relation.name(), relation.declaration.name.span);
            if self.program.relations[..earlier]
                .iter()
                .any(|r| r.name == name)
            {
                report.error(
                    span,
                    format!("the relation `{name}` is declared more than once"),
                );
            }
            if !subsumptions.is_empty()
                && (relation.columns.is_empty() || relation.kind == Kind::Equivalence)
            {
                report.error(
                    span,
                    "a nullary or `eqrel` relation cannot have subsumptive rules",
                );
            }
            let merge = match subsumptions[..] {
                [only] if relation.kind == Kind::Plain => extremum(only),
                _ => None,
            };
            let storage = match (merge, subsumptions.first()) {
                (Some(merge), _) => self.single(relation, Kind::Merged(merge), &mut fields),
                (None, Some(first)) => self.subsumptive(relation, first.span, &mut fields),
                (None, None) => self.single(relation, relation.kind.clone(), &mut fields),
            };
            self.storage.push(storage);
        }
        self.schedule_directives();
    }

    fn schedule_directives(&mut self) {
        for (storage, turn) in self.storage.iter().zip(self.recursion.turns()) {
            for id in [storage.candidates, storage.result] {
                let fields = self.program.relations[id.0].field.iter_mut();
                fields
                    .flat_map(|field| &mut field.directives)
                    .for_each(|d| d.turn = turn);
            }
        }
    }

    fn translated(&self, relation: &Relation) -> program::Relation {
        let attributes = relation.declaration.attributes.iter();
        let columns = attributes.zip(&relation.columns).map(|(attribute, &ty)| {
            let ty = self.terms.rust_type(ty);
            Column {
                name: Some(attribute.name.text.clone()),
                ty: syn::parse_quote!(#ty),
            }
        });
        let place = self.source.place(relation.declaration.name.span);
        program::Relation {
            kind: relation.kind.clone(),
            auxiliary: false,
            ..program::Relation::auxiliary(relation.name().to_owned(), place, columns.collect())
        }
    }

    fn field(&self, name: &str, directives: Vec<Directive>, names: &mut Namer) -> Option<Field> {
        let doc = format!(" The relation `{name}`.");
        let is_input = |directive: &Directive| directive.operation == Operation::Input;
        (!directives.is_empty()).then(|| Field {
            name: names.ident(name, self.source.call_site),
            attributes: vec![syn::parse_quote!(#[doc = #doc])],
            input: directives.iter().any(is_input),
            output: !directives.iter().all(is_input),
            directives,
        })
    }

    fn single(&mut self, relation: &Relation, kind: Kind, names: &mut Namer) -> RelationParts {
        let id = self.program.add_relation(program::Relation {
            field: self.field(relation.name(), relation.directives.clone(), names),
            kind,
            ..self.translated(relation)
        });
        RelationParts {
            candidates: id,
            dominated: id,
            live: id,
            result: id,
        }
    }

    fn subsumptive(&mut self, relation: &Relation, rule: Span, names: &mut Namer) -> RelationParts {
        let (name, declared) = (relation.name(), self.translated(relation));
        let part = |role: &str| {
            let (place, columns) = (declared.place.clone(), declared.columns.clone());
            program::Relation::auxiliary(format!("{name} ({role})"), place, columns)
        };
        let (inputs, outputs): (Vec<_>, Vec<_>) = (relation.directives.iter().cloned())
            .partition(|directive| directive.operation == Operation::Input);
        let input_name = if outputs.is_empty() {
            name.to_owned()
        } else {
            format!("{name}_input")
        };
        let result = self.program.add_relation(program::Relation {
            field: self.field(name, outputs, names),
            kind: Kind::Plain,
            ..declared.clone()
        });
        let candidates = self.program.add_relation(program::Relation {
            field: self.field(&input_name, inputs, names),
            kind: declared.kind.clone(),
            auxiliary: false,
            ..part("candidates")
        });
        let dominated = self.program.add_relation(part("dominated"));
        let live = self.program.add_relation(program::Relation {
            kind: Kind::Unless(dominated),
            delay: 1,
            ..part("live")
        });
        self.add_copy(live, candidates, None, rule);
        self.add_copy(result, live, Some(dominated), rule);
        RelationParts {
            candidates,
            dominated,
            live,
            result,
        }
    }

    fn add_copy(
        &mut self,
        to: RelationId,
        from: RelationId,
        except: Option<RelationId>,
        rule: Span,
    ) {
        let source = self.rule_source(rule);
        let place = &source.place;
        let row: Vec<_> = (0..self.program[to].columns.len()).map(Var).collect();
        let exception = except.map(|relation| {
            Item::Not(Negation {
                body: vec![Item::Atom(Atom::new(relation, &row, place))],
                outer: row.clone(),
                place: place.clone(),
                text: "no row subsumes it".to_owned(),
            })
        });
        let variable = Variable::new(None, place.clone());
        self.program.rules.push(Rule {
            head: Atom::new(to, &row, place),
            body: [Item::Atom(Atom::new(from, &row, place))]
                .into_iter()
                .chain(exception)
                .collect(),
            variables: vec![variable; row.len()],
            source,
        });
    }
}

/// Recognises `a(k, x) <= a(k, y) :- y < x`, with any keys and any ordering.
fn extremum(clause: &Clause) -> Option<Merge> {
    let [
        Literal::Atom(loser),
        Literal::Atom(winner),
        Literal::Test(Test::Compare(comparison), sides, _),
    ] = &clause.body[..]
    else {
        return None;
    };
    fn names(exprs: &[Expr]) -> Option<Vec<&str>> {
        exprs.iter().map(Expr::as_variable).collect()
    }
    let (mut keys, mut winner_keys) = (names(&loser.arguments)?, names(&winner.arguments)?);
    let (lost, won) = (keys.pop()?, winner_keys.pop()?);
    let are_distinct = clause.variables().len() == keys.len() + 2;
    if keys != winner_keys || !are_distinct || sides[0].ty.get() == Some(Primitive::Float.into()) {
        return None;
    }
    let left_is_less = match comparison {
        Comparison::Less | Comparison::LessOrEqual => true,
        Comparison::Greater | Comparison::GreaterOrEqual => false,
        Comparison::Equal | Comparison::NotEqual => return None,
    };
    let sides = names(&sides[..])?;
    let left_wins = sides == [won, lost];
    (left_wins || sides == [lost, won]).then_some(if left_wins == left_is_less {
        Merge::Min
    } else {
        Merge::Max
    })
}
