//! Declares the relations, with their fields.

use super::lowering::Lowering;
use crate::program::{
    self, Atom, Column, Directive, Field, Item, Kind, Namer, Operation, RelationId, Rule, Var,
    Variable,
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
            for feature in relation
                .directives
                .iter()
                .flat_map(crate::souffle::directive::features)
            {
                self.need_feature(feature, span);
            }
            let (inputs, outputs): (Vec<_>, Vec<_>) = (relation.directives.iter().cloned())
                .partition(|directive| directive.operation == Operation::Input);
            let has_one_field = match subsumptions[..] {
                _ if inputs.is_empty() || outputs.is_empty() => true,
                [] => true,
                [only] => relation.kind == Kind::Plain && keeps_last_column(only),
                _ => false,
            };
            let directives = if has_one_field {
                relation.directives.clone()
            } else {
                outputs
            };
            let id = self.program.add_relation(program::Relation {
                field: self.field(name, directives, &mut fields),
                ..self.translated(relation)
            });
            if !has_one_field {
                let field = self.field(&format!("{name}_input"), inputs, &mut fields);
                self.add_input_twin(id, field, subsumptions[0].span);
            }
            self.relations.push(id);
        }
        self.schedule_directives();
    }

    fn schedule_directives(&mut self) {
        let ends =
            (self.relations.iter().skip(1).map(|id| id.0)).chain([self.program.relations.len()]);
        for ((id, end), turn) in self.relations.iter().zip(ends).zip(self.recursion.turns()) {
            // A relation is followed by its twin, if it has one.
            let relations = self.program.relations[id.0..end].iter_mut();
            let fields = relations.filter_map(|relation| relation.field.as_mut());
            (fields.flat_map(|field| &mut field.directives))
                .for_each(|directive| directive.turn = turn);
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
            size_limit: relation.size_limit,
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

    /// Adds an input with a field of its own, whose rows are copied to `id`.
    fn add_input_twin(&mut self, id: RelationId, field: Option<Field>, rule: Span) {
        let program::Relation {
            name,
            place,
            columns,
            ..
        } = self.program[id].clone();
        let (source, row) = (
            self.rule_source(rule),
            Vec::from_iter((0..columns.len()).map(Var)),
        );
        let twin = program::Relation::auxiliary(format!("{name}~given"), place.clone(), columns);
        let twin = self
            .program
            .add_relation(program::Relation { field, ..twin });
        self.program.rules.push(Rule {
            condition: Default::default(),
            head: Atom::new(id, &row, &place),
            body: vec![Item::Atom(Atom::new(twin, &row, &place))],
            variables: vec![Variable::new(None, place); row.len()],
            source,
        });
    }
}

/// Whether the rule is `a(k, x) <= a(k, y) :- y < x`, with any keys and any ordering. A relation
/// with just such a rule has one field for its input and its output, and any other has two.
fn keeps_last_column(clause: &Clause) -> bool {
    fn names(exprs: &[Expr]) -> Vec<Option<&str>> {
        exprs.iter().map(Expr::as_variable).collect()
    }
    let [
        Literal::Atom(loser),
        Literal::Atom(winner),
        Literal::Test(Test::Compare(comparison), sides, _),
    ] = &clause.body[..]
    else {
        return false;
    };
    let (mut keys, mut winner_keys) = (names(&loser.arguments), names(&winner.arguments));
    let (lost, won, compared) = (
        keys.pop().flatten(),
        winner_keys.pop().flatten(),
        names(&sides[..]),
    );
    keys == winner_keys
        && keys.iter().chain([&lost, &won]).all(Option::is_some)
        && clause.variables().len() == keys.len() + 2
        && comparison.is_above().is_some()
        && sides[0].ty.get() != Some(Primitive::Float.into())
        && (compared == [won, lost] || compared == [lost, won])
}
