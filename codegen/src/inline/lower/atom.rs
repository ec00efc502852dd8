//! Resolves an atom's relation and columns, and gives each argument a variable.

use syn::Expr;

use super::lowering::Lowering;
use super::pattern::Around;
use super::shape::{ShapeKind, Site};
use crate::diagnostic::{Diagnostic, counted, nearest};
use crate::inline::expression;
use crate::inline::syntax::{self, Labels, name_of};
use crate::program::{Atom, Relation, RelationId};

/// A relation, and the argument for each of its columns; none for one left to `..`.
pub(super) type Resolved<'s> = (RelationId, Vec<Option<&'s Expr>>);

impl Lowering<'_> {
    pub(super) fn atom(
        &mut self,
        written: &syntax::Atom,
        resolved: Resolved,
        position: Site,
    ) -> (Atom, Around) {
        let (relation, columns) = resolved;
        let mut items = Around::default();
        let mut atom = Atom::new(relation, &[], &written.name.span().into());
        for argument in columns {
            let shape = argument.map(|argument| self.shape(argument, position));
            let shape = shape.filter(|shape| !matches!(shape.form, ShapeKind::Wildcard));
            atom.arguments
                .push(shape.map(|shape| self.variable_for(&shape, &mut items)));
            let span = argument.map_or(written.name.span(), expression::start);
            atom.argument_places.push(span.into());
        }
        (atom, items)
    }

    /// Gives nothing after an error.
    pub(super) fn resolve<'s>(
        &mut self,
        atom: &'s syntax::Atom,
        position: Site,
    ) -> Option<Resolved<'s>> {
        let name = &atom.name;
        let Some(id) = self.declarations.names.get(name) else {
            let mut help = format!("declare it with `relation {name}(..);`");
            if position != Site::Head {
                help += ", or write `if` before a call to a Rust function";
            }
            self.diagnostics
                .extend(self.declarations.names.unknown(name, help));
            return None;
        };
        let mut problems = Vec::new();
        let relation = &self.program[id];
        let columns = match &atom.labels {
            Some(labels) => by_name(atom, labels, relation, position, &mut problems),
            None => by_position(atom, relation, &mut problems),
        };
        if position == Site::Head {
            problems.extend(
                atom.arguments
                    .iter()
                    .filter_map(|argument| self.gap(argument)),
            );
        }
        let is_sound = problems.is_empty();
        self.diagnostics.extend(problems);
        is_sound.then_some((id, columns))
    }

    /// The error for a head's argument that leaves something out.
    fn gap(&self, argument: &Expr) -> Option<Diagnostic> {
        let shape = self.shape(argument, Site::Head);
        let mut open = shape.any(&|s| s.is_open()).then_some(&shape)?;
        while let Some(child) = open
            .children()
            .iter()
            .find(|child| child.any(&|s| s.is_open()))
        {
            open = child;
        }
        let problem = Diagnostic::new(
            expression::start(open.expr),
            "a head cannot leave a value out",
        );
        Some(problem.with_help("write a value, or a variable that the body binds"))
    }
}

fn by_position<'s>(
    atom: &'s syntax::Atom,
    relation: &Relation,
    problems: &mut Vec<Diagnostic>,
) -> Vec<Option<&'s Expr>> {
    let (name, expected, found) = (&relation.name, relation.columns.len(), atom.arguments.len());
    if let Some(dots) = atom
        .arguments
        .iter()
        .find(|argument| expression::is_rest(argument))
    {
        let problem = Diagnostic::new(
            expression::start(dots),
            "`..` cannot stand for columns by position",
        );
        problems.push(problem.with_help(format!(
            "write `_` for each, or name the others: `{name} {{ column: x, .. }}`"
        )));
    } else if expected != found {
        let message =
            format!("wrong number of columns for `{name}`: expected {expected}, found {found}");
        problems.push(Diagnostic::new(atom.name.span(), message).with_help(signature(relation)));
    }
    atom.arguments.iter().map(Some).collect()
}

fn by_name<'s>(
    atom: &'s syntax::Atom,
    labels: &Labels,
    relation: &Relation,
    position: Site,
    problems: &mut Vec<Diagnostic>,
) -> Vec<Option<&'s Expr>> {
    let names = || relation.columns.iter().map(|column| column.name.as_deref());
    let mut columns = vec![None; relation.columns.len()];
    for (label, argument) in labels.names.iter().zip(&atom.arguments) {
        let name = name_of(label);
        let Some(index) = names().position(|other| other == Some(&name)) else {
            let near = nearest(&name, names().flatten());
            let help = near.map_or_else(
                || signature(relation),
                |near| format!("did you mean `{near}`?"),
            );
            let message = format!("`{}` has no column `{name}`", relation.name);
            problems.push(Diagnostic::new(label.span(), message).with_help(help));
            continue;
        };
        if columns[index].replace(argument).is_some() {
            problems.push(Diagnostic::new(
                label.span(),
                format!("column `{name}` is given twice"),
            ));
        }
    }
    let missing = names()
        .zip(&columns)
        .enumerate()
        .filter(|(_, (_, argument))| argument.is_none());
    let missing: Vec<_> = missing
        .map(|(i, (name, _))| name.map_or((i + 1).to_string(), |n| format!("`{n}`")))
        .collect();
    let is_head = position == Site::Head;
    if problems.is_empty() && !missing.is_empty() && (is_head || labels.rest.is_none()) {
        let message = format!(
            "missing {} of `{}`: {}",
            counted(missing.len(), "column"),
            relation.name,
            missing.join(", ")
        );
        let help = if is_head {
            "a head gives a value for every column"
        } else {
            "end with `..` to ignore the other columns"
        };
        problems.push(
            Diagnostic::new(labels.rest.unwrap_or(atom.name.span()), message).with_help(help),
        );
    }
    columns
}

fn signature(relation: &Relation) -> String {
    format!("it is declared as `{}`", relation.signature())
}
