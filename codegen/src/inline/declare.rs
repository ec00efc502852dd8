//! Adds the struct, the relations and the queries' signatures to the program, and resolves the
//! names of relations.

use proc_macro2::{Ident, TokenStream};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Data, DeriveInput, Fields};
use terrine_common::sorted::{SortedMap, SortedSet};

use super::syntax::{self, Declaration, Syntax, name_of};
use super::{attributes, expression, text};
use crate::diagnostic::{Diagnostic, counted, nearest};
use crate::program::{
    Column, Field, Header, Kind, Merge, Parameter, Program, Query, Relation, RelationId,
};

/// The associated items of every generated struct.
const METHODS: [&str; 9] = [
    "new",
    "default",
    "run",
    "run_with",
    "read_inputs",
    "write_outputs",
    "stats",
    "explain",
    "PLAN",
];

/// The relations that rules can name.
pub(super) struct RelationNames {
    known: SortedMap<String, RelationId>,
    /// Those whose declarations are wrong, so that a use of them is no further mistake.
    doubtful: SortedSet<String>,
    /// Whether any name at all may have been declared by something that could not be read.
    incomplete: bool,
}

impl RelationNames {
    pub fn new(unreadable: &[Ident]) -> Self {
        Self {
            known: SortedMap::new(),
            doubtful: unreadable.iter().map(name_of).collect(),
            incomplete: false,
        }
    }

    /// False if the name is taken.
    pub fn add(&mut self, name: &str, id: RelationId) -> bool {
        *self.known.get_or_insert_with(name.to_owned(), || id) == id
    }

    pub fn give_up(&mut self) {
        self.incomplete = true;
    }

    pub fn get(&self, name: &Ident) -> Option<RelationId> {
        let name = name_of(name);
        self.known
            .get(&name)
            .copied()
            .filter(|_| !self.doubtful.contains(&name))
    }

    /// The error for a name that [`Self::get`] lacks, unless another error explains that.
    /// `otherwise` is the help if no name is near.
    pub fn unknown(&self, ident: &Ident, otherwise: String) -> Option<Diagnostic> {
        let name = name_of(ident);
        if self.incomplete || self.doubtful.contains(&name) {
            return None;
        }
        let near = nearest(&name, self.known.keys().map(String::as_str));
        let help = near.map_or(otherwise, |near| format!("did you mean `{near}`?"));
        Some(Diagnostic::new(ident.span(), format!("unknown relation `{name}`")).with_help(help))
    }
}

pub(super) fn header(
    item: &DeriveInput,
    runtime: TokenStream,
    diagnostics: &mut Vec<Diagnostic>,
) -> Header {
    let mut attributes = item.attrs.clone();
    let mut flag = |name| attributes::take(&mut attributes, name, diagnostics).is_some();
    let (sequential, profile, explain) = (flag("sequential"), flag("profile"), flag("explain"));
    let (cluster, interprets_all) = (flag("cluster"), flag("__interpreted"));
    // Every program has these two already, where it can.
    let is_clone =
        attributes::derived_except(&mut attributes, &["Debug", "Default"]).contains("Clone");
    let (generics, unordered) = without_unordered(&item.generics);
    Header {
        attributes: attributes::for_rust(attributes, "the struct", diagnostics),
        visibility: item.vis.clone(),
        generics,
        unordered,
        is_clone,
        cluster,
        parameters: parameters(item, diagnostics),
        sequential,
        profile,
        explain,
        interprets_all,
        ..Header::new(runtime, item.ident.clone())
    }
}

/// The generics without their bounds `?Ord`, and the parameters that had one.
pub(super) fn without_unordered(generics: &syn::Generics) -> (syn::Generics, Vec<Ident>) {
    let (mut generics, mut unordered) = (generics.clone(), Vec::new());
    let is_mark = |bound: &syn::TypeParamBound| match bound {
        syn::TypeParamBound::Trait(bound) => bound.maybe.is_some() && bound.path.is_ident("Ord"),
        _ => false,
    };
    for parameter in generics.type_params_mut() {
        if parameter.bounds.iter().any(is_mark) {
            unordered.push(parameter.ident.clone());
            parameter.bounds = (parameter
                .bounds
                .iter()
                .filter(|bound| !is_mark(bound))
                .cloned())
            .collect();
        }
    }
    (generics, unordered)
}

fn parameters(item: &DeriveInput, diagnostics: &mut Vec<Diagnostic>) -> Vec<Parameter> {
    let Data::Struct(data) = &item.data else {
        return Vec::new();
    };
    if let Fields::Unnamed(fields) = &data.fields {
        let problem = Diagnostic::new(fields.paren_token.span.join(), "parameters need names");
        let help = format!(
            "write `struct {} {{ limit: u32 }}`, and `self.limit` in rules",
            item.ident
        );
        diagnostics.push(problem.with_help(help));
    }
    let mut seen = SortedSet::new();
    let parameter = |field: &syn::Field| {
        attributes::only_notes(&field.attrs, "a parameter", diagnostics);
        let name = field.ident.clone()?;
        is_first(&name, "parameter", &mut seen, diagnostics).then(|| Parameter {
            attributes: field
                .attrs
                .iter()
                .filter(|attribute| attribute.path().is_ident("doc"))
                .cloned()
                .collect(),
            visibility: field.vis.clone(),
            name,
            ty: stored_type(&field.ty, diagnostics),
        })
    };
    data.fields.iter().filter_map(parameter).collect()
}

/// Reports `name` if it is among `seen`, and adds it.
pub(super) fn is_first(
    name: &Ident,
    what: &str,
    seen: &mut SortedSet<String>,
    diagnostics: &mut Vec<Diagnostic>,
) -> bool {
    let is_first = seen.insert(name_of(name));
    if !is_first {
        diagnostics.push(declared_twice(what, name));
    }
    is_first
}

fn declared_twice(what: &str, name: &Ident) -> Diagnostic {
    Diagnostic::new(
        name.span(),
        format!("{what} `{}` is declared twice", name_of(name)),
    )
    .with_help("rename or remove one of them")
}

pub(super) fn relation(
    declaration: &Declaration,
    program: &mut Program,
    names: &mut RelationNames,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let Declaration { input, output, .. } = *declaration;
    let name = name_of(&declaration.name);
    if let Some(&first) = names.known.get(&name) {
        let mut problem = declared_twice("relation", &declaration.name);
        if let Some(field) = &mut program.relations[first.0].field
            && (field.input, field.output) == (output, input)
            && input != output
        {
            (field.input, field.output) = (true, true);
            problem =
                problem.with_help(format!("to make it both, write `input output {name}(..);`"));
        }
        diagnostics.push(problem);
        names.doubtful.insert(name);
        return;
    }
    let mut attributes = declaration.attributes.clone();
    let kind = kind(declaration, &mut attributes, diagnostics);
    let field = if input || output {
        Some(Field {
            directives: Vec::new(),
            name: declaration.name.clone(),
            attributes: attributes::for_rust(attributes, "a relation", diagnostics),
            input,
            output,
        })
    } else {
        attributes::only_notes(&attributes, "a relation", diagnostics);
        None
    };
    let columns = columns(&declaration.columns, "column", diagnostics);
    let id = program.add_relation(Relation {
        kind,
        field,
        auxiliary: false,
        ..Relation::auxiliary(name.clone(), declaration.name.span().into(), columns)
    });
    names.add(&name, id);
}

/// A relation of a set of rules, which has no field in the program that uses the set.
pub(super) fn internal(
    declaration: &Declaration,
    name: String,
    diagnostics: &mut Vec<Diagnostic>,
) -> Relation {
    let columns = columns(&declaration.columns, "column", diagnostics);
    Relation {
        kind: kind(
            declaration,
            &mut declaration.attributes.clone(),
            diagnostics,
        ),
        auxiliary: false,
        ..Relation::auxiliary(name, declaration.name.span().into(), columns)
    }
}

/// Notes the relations that have no field, so that using one as a field gets an error of ours.
pub(super) fn hide_relations(syntax: &Syntax, names: &RelationNames, program: &mut Program) {
    let is_hidden = |name: &&Ident| {
        names
            .get(name)
            .is_some_and(|id| program[id].field.is_none())
            && !name_of(name).starts_with("__")
            && (program.header.parameters.iter())
                .all(|parameter| name_of(&parameter.name) != name_of(name))
    };
    let declared = syntax.relations.iter().map(|relation| &relation.name);
    program.header.hidden = declared.filter(is_hidden).cloned().collect();
}

fn columns(
    written: &[syntax::Column],
    what: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Column> {
    let mut seen = SortedSet::new();
    let column = |column: &syntax::Column| {
        let name = column.name.as_ref().filter(|name| *name != "_");
        let name = name.filter(|name| is_first(name, what, &mut seen, diagnostics));
        Column {
            name: name.map(name_of),
            ty: stored_type(&column.ty, diagnostics),
        }
    };
    written.iter().map(column).collect()
}

/// Reports each reference that lacks a lifetime, which rustc would do at every use of the type.
fn stored_type(written: &syn::Type, diagnostics: &mut Vec<Diagnostic>) -> syn::Type {
    struct Elided<'a>(&'a mut Vec<Diagnostic>);

    impl VisitMut for Elided<'_> {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            if reference
                .lifetime
                .as_ref()
                .is_none_or(|lifetime| lifetime.ident == "_")
            {
                let span = reference.and_token.span;
                let help = "write `&'static`, or give the struct a lifetime: `struct Name<'a>;`";
                self.0
                    .push(Diagnostic::new(span, "this reference needs a lifetime").with_help(help));
                reference.lifetime = Some(syn::Lifetime::new("'static", span));
            }
            self.visit_type_mut(&mut reference.elem);
        }

        // In these, a lifetime may be left out.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
        fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}
    }

    let mut ty = written.clone();
    Elided(diagnostics).visit_type_mut(&mut ty);
    ty
}

fn kind(
    declaration: &Declaration,
    attributes: &mut Vec<Attribute>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Kind {
    let merge = merge(&declaration.columns, diagnostics);
    let Some(attribute) = attributes::take(attributes, "equivalence", diagnostics) else {
        return merge.map_or(Kind::Plain, Kind::Merged);
    };
    let problem = match &declaration.columns[..] {
        [_, _] if merge.is_some() => {
            attributes::at(&attribute, "an equivalence cannot have a merged column")
        }
        [left, right] if are_different_primitives(&left.ty, &right.ty) => Diagnostic::new(
            expression::start(&right.ty),
            "the two columns of an equivalence must have the same type",
        ),
        [_, _] => return Kind::Equivalence,
        columns => {
            let found = counted(columns.len(), "column");
            let name = name_of(&declaration.name);
            attributes::at(
                &attribute,
                format!("an equivalence has 2 columns, but `{name}` has {found}"),
            )
        }
    };
    diagnostics.push(problem);
    Kind::Plain
}

/// Any other two names may be aliases of one type, which only rustc can tell.
fn are_different_primitives(left: &syn::Type, right: &syn::Type) -> bool {
    const PRIMITIVES: [&str; 15] = [
        "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize",
        "bool", "char", "String",
    ];
    let names = [text::of(left), text::of(right)];
    names[0] != names[1] && names.iter().all(|name| PRIMITIVES.contains(&name.as_str()))
}

fn merge(columns: &[syntax::Column], diagnostics: &mut Vec<Diagnostic>) -> Option<Merge> {
    let mut found = None;
    for (index, column) in columns.iter().enumerate() {
        let mut attributes = column.attributes.clone();
        for (name, merge) in [
            ("min", Merge::Min),
            ("max", Merge::Max),
            ("lattice", Merge::Lattice),
        ] {
            let Some(attribute) = attributes::take(&mut attributes, name, diagnostics) else {
                continue;
            };
            if index + 1 < columns.len() {
                let problem = attributes::at(
                    &attribute,
                    format!("only the last column can be `#[{name}]`"),
                );
                diagnostics.push(
                    problem.with_help(
                        "move it to the end; to merge several values, make them one tuple",
                    ),
                );
            } else if found.replace(merge).is_some() {
                diagnostics.push(attributes::at(
                    &attribute,
                    "a column can be merged in only one way",
                ));
            }
        }
        attributes::only_notes(&attributes, "a column", diagnostics);
    }
    found
}

/// Adds the two relations of a query, and gives its method unless that cannot be emitted.
pub(super) fn query(
    query: &syntax::Query,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Query> {
    if let Some(problem) = method_clash(&query.name, program) {
        diagnostics.push(problem);
        return None;
    }
    for column in query.parameters.iter().chain(&query.results) {
        attributes::only_notes(&column.attributes, "a column of a query", diagnostics);
    }
    let parameters = columns(&query.parameters, "parameter", diagnostics);
    if parameters.iter().any(|parameter| parameter.name.is_none()) {
        return None;
    }
    let results = columns(&query.results, "result", diagnostics);
    let mut attributes = query.attributes.clone();
    attributes.retain(|attribute| !attribute.path().is_ident("order"));
    let name = name_of(&query.name);
    let mut add = |name, columns| {
        program.add_relation(Relation::auxiliary(name, query.name.span().into(), columns))
    };
    Some(Query {
        name: query.name.clone(),
        attributes: attributes::for_rust(attributes, "a query", diagnostics),
        parameters: query.variables().take(parameters.len()).cloned().collect(),
        arguments: add(format!("{name}.call"), parameters),
        answers: add(format!("{name}.answer"), results),
        answers_after_run: None,
    })
}

fn method_clash(ident: &Ident, program: &Program) -> Option<Diagnostic> {
    let name = name_of(ident);
    let others: Vec<_> = program
        .queries
        .iter()
        .map(|query| name_of(&query.name))
        .collect();
    let extends = |long: &str, short: &str| long.strip_suffix("_with") == Some(short);
    let message = if others.contains(&name) {
        return Some(declared_twice("query", ident));
    } else if METHODS.contains(&name.as_str()) {
        format!(
            "a query cannot be named `{name}`: every program has `{}::{name}`",
            program.header.name
        )
    } else {
        let other = others
            .iter()
            .find(|other| extends(&name, other) || extends(other, &name))?;
        format!(
            "the queries `{other}` and `{name}` both need the method `{}`",
            other.max(&name)
        )
    };
    Some(Diagnostic::new(ident.span(), message).with_help("rename the query"))
}
