//! Declares the relations. One with subsumptive rules becomes four:
//!
//! ```text
//! candidates(x) :- ...                      its rules, facts and input
//! dominated(x)  :- candidates(x), candidates(y), x != y, ...
//! live(x)       :- candidates(x).           unless dominated by then; read inside its recursion
//! a(x)          :- live(x), !dominated(x).  read by all else
//! ```

use super::Lowering;
use super::names::Namer;
use crate::program::{
    self, Atom, Column, Directive, Field, Item, Kind, Negation, Operation, RelationId, Rule, Var,
    Variable,
};
use crate::souffle::schema::Relation;
use crate::souffle::source::{Report, Span};

/// Where the rows of a declared relation go. Without subsumption all four are one.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    pub candidates: RelationId,
    pub dominated: RelationId,
    pub live: RelationId,
    pub result: RelationId,
}

impl Lowering<'_> {
    pub(super) fn declare_relations(&mut self, report: &mut Report) {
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
        let mut subsumption = vec![None; self.schema.relations.len()];
        for clause in self.clauses.iter().filter(|clause| clause.subsumes) {
            subsumption[self.schema.index_of(&clause.head)].get_or_insert(clause.span);
        }
        for (relation, subsumption) in self.schema.relations.iter().zip(subsumption) {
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
            if subsumption.is_some()
                && (relation.columns.is_empty() || relation.kind == Kind::Equivalence)
            {
                report.error(
                    span,
                    "a nullary or `eqrel` relation cannot have subsumptive rules",
                );
            }
            let storage = match subsumption {
                Some(rule) => self.subsumptive(relation, rule, &mut fields),
                None => self.plain(relation, &mut fields),
            };
            self.storage.push(storage);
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

    fn plain(&mut self, relation: &Relation, names: &mut Namer) -> Storage {
        let id = self.program.add_relation(program::Relation {
            field: self.field(relation.name(), relation.directives.clone(), names),
            ..self.translated(relation)
        });
        Storage {
            candidates: id,
            dominated: id,
            live: id,
            result: id,
        }
    }

    fn subsumptive(&mut self, relation: &Relation, rule: Span, names: &mut Namer) -> Storage {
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
        Storage {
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
