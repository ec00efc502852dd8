//! Takes a flat program, and gives its types, relations and functors, resolved and checked.

use terrine_common::sorted::{SortedMap, SortedSet};

use super::ast::{Content, FunctorDeclaration, Name, RelationDeclaration};
use super::clause::{Atom, TypeId};
use super::directive;
use super::names::{check_distinct, unknown};
use super::settings::WordSize;
use super::source::{Problem, Problems, Span};
use super::types::Types;
use crate::diagnostic::counted;
use crate::program::{Directive, Kind, Operation};

/// The longest tuple that is a row.
const MAX_COLUMNS: usize = 32;

pub(super) struct Schema<'a> {
    pub types: Types,
    pub relations: Vec<Relation<'a>>,
    by_name: SortedMap<String, usize>,
    functors: SortedMap<String, UserFunctor>,
    /// `.pragma "legacy"`, under which a head takes any value of its column's primitive type.
    pub legacy: bool,
    pub word_size: WordSize,
}

pub(super) struct Relation<'a> {
    pub declaration: &'a RelationDeclaration,
    pub columns: Vec<TypeId>,
    pub kind: Kind,
    pub directives: Vec<Directive>,
    pub inline: bool,
    pub magic: bool,
    pub size_limit: Option<usize>,
}

impl Relation<'_> {
    pub fn name(&self) -> &str {
        &self.declaration.name.text
    }

    pub fn is_input(&self) -> bool {
        (self.directives.iter()).any(|directive| directive.operation == Operation::Input)
    }
}

pub(super) struct UserFunctor {
    pub parameters: Vec<TypeId>,
    pub result: TypeId,
    pub stateful: bool,
}

impl<'a> Schema<'a> {
    pub fn new(content: &'a Content, word_size: WordSize, report: &mut Problems) -> Option<Self> {
        let mut schema = Self {
            types: Types::new(&content.types, report)?,
            relations: Vec::new(),
            by_name: SortedMap::new(),
            functors: SortedMap::new(),
            legacy: content.pragma("legacy").is_some(),
            word_size,
        };
        check_distinct(
            "relation",
            content.relations.iter().map(|r| &r.name),
            report,
        );
        check_distinct("functor", content.functors.iter().map(|f| &f.name), report);
        let type_names: SortedSet<_> = content.types.iter().map(|ty| &ty.name.text).collect();
        for declaration in &content.relations {
            let Name { text, span } = &declaration.name;
            if type_names.contains(text) {
                report.error(*span, format!("`{text}` is also the name of a type"));
            }
            report.in_instance(declaration.instance.as_deref(), |report| {
                schema.declare_relation(declaration, content, report);
            });
        }
        for declaration in &content.functors {
            report.take(schema.declare_functor(declaration));
        }
        report.clean()?;
        for written in &content.directives {
            let position = schema.position(&written.relation.text, written.relation.span);
            let added = position.and_then(|at| {
                let Relation {
                    columns,
                    inline,
                    directives,
                    ..
                } = &mut schema.relations[at];
                directive::add(written, columns.len(), *inline, directives)
            });
            report.take(added);
        }
        for (name, rows) in &content.size_limits {
            if let Some(at) = report.take(schema.position(&name.text, name.span)) {
                schema.relations[at].size_limit = Some(*rows);
            }
        }
        Some(schema)
    }

    fn declare_relation(
        &mut self,
        declaration: &'a RelationDeclaration,
        content: &Content,
        report: &mut Problems,
    ) {
        let attributes = &declaration.attributes;
        check_distinct("attribute", attributes.iter().map(|a| &a.name), report);
        let columns = self.types.of_attributes(attributes, report);
        let kind = report.take(kind(declaration, &columns));
        self.by_name
            .insert(declaration.name.text.clone(), self.relations.len());
        self.relations.push(Relation {
            declaration,
            columns,
            kind: kind.unwrap_or(Kind::Plain),
            directives: Vec::new(),
            // Subsumption compares a relation's rows with each other, so the rows must be stored.
            inline: declaration.has("inline")
                && !content.lists("inline-exclude", &declaration.name.text)
                && !content.has_subsumption(&declaration.name.text),
            magic: is_magic(declaration, content),
            size_limit: None,
        });
    }

    fn declare_functor(&mut self, declaration: &FunctorDeclaration) -> Result<(), Problem> {
        let resolve = |name: &Name| {
            let ty = self.types.resolve(name)?;
            if self.types.primitive(ty).is_none() && !declaration.stateful {
                let message = format!("only a `stateful` functor can use the type `{}`", name.text);
                return Err(Problem::new(name.span, message));
            }
            Ok(ty)
        };
        let functor = UserFunctor {
            parameters: declaration
                .parameters
                .iter()
                .map(resolve)
                .collect::<Result<_, _>>()?,
            result: resolve(&declaration.result)?,
            stateful: declaration.stateful,
        };
        self.functors.insert(declaration.name.text.clone(), functor);
        Ok(())
    }

    fn position(&self, name: &str, span: Span) -> Result<usize, Problem> {
        let unknown = || unknown("relation", name, span, self.by_name.keys());
        self.by_name.get(name).copied().ok_or_else(unknown)
    }

    /// That the relation exists, and has a column for each argument.
    pub fn check_atom(&self, atom: &Atom) -> Result<(), Problem> {
        let declared = self.relations[self.position(&atom.relation, atom.span)?]
            .columns
            .len();
        if declared == atom.arguments.len() {
            return Ok(());
        }
        let (declared, found) = (counted(declared, "column"), atom.arguments.len());
        let message = format!("`{}` has {declared}, but is given {found}", atom.relation);
        Err(Problem::new(atom.span, message))
    }

    /// The position in [`Self::relations`] for an atom that passed [`Self::check_atom`].
    pub fn index_of(&self, atom: &Atom) -> usize {
        self.by_name[&atom.relation]
    }

    pub fn of(&self, atom: &Atom) -> &Relation<'a> {
        &self.relations[self.index_of(atom)]
    }

    pub fn functor(&self, name: &str, span: Span) -> Result<&UserFunctor, Problem> {
        let unknown = || unknown("functor", name, span, self.functors.keys());
        self.functors.get(name).ok_or_else(unknown)
    }
}

/// As in Soufflé, an exclusion beats the pragma and the qualifier, and `magic` beats `no_magic`.
fn is_magic(declaration: &RelationDeclaration, content: &Content) -> bool {
    let is_excluded = |name| content.lists("magic-transform-exclude", name);
    let is_listed = |name| content.lists("magic-transform", name) && !is_excluded(name);
    let name = declaration.name.text.as_str();
    let by_pragma = (is_listed(name) || is_listed("*")) && !declaration.has("no_magic");
    (by_pragma || declaration.has("magic")) && !is_excluded(name)
}

fn kind(declaration: &RelationDeclaration, columns: &[TypeId]) -> Result<Kind, Problem> {
    let fail = |message: &str| Err(Problem::new(declaration.name.span, message));
    let column = |name: &Name| {
        let names = || declaration.attributes.iter().map(|a| &a.name.text);
        let unknown = || unknown("attribute", &name.text, name.span, names());
        names().position(|n| *n == name.text).ok_or_else(unknown)
    };
    let domains = (declaration.choice_domains.iter())
        .map(|domain| domain.iter().map(column).collect())
        .collect::<Result<Vec<_>, _>>()?;
    if columns.len() > MAX_COLUMNS {
        return fail(&format!("a relation has at most {} columns", MAX_COLUMNS));
    }
    match (declaration.has("eqrel"), domains.is_empty(), columns) {
        (false, true, _) => Ok(Kind::Plain),
        (false, false, _) => Ok(Kind::Choice(domains)),
        (true, true, [left, right]) if left == right => Ok(Kind::Equivalence),
        (true, true, _) => fail("an `eqrel` relation has two columns of the same type"),
        (true, false, _) => fail("`choice-domain` on an `eqrel` relation is not supported"),
    }
}
