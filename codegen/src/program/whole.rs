//! A whole program: its struct, relations, facts, rules and queries.

use proc_macro2::{Ident, TokenStream};
use terrine_common::sorted::{SortedMap, SortedSet};

use super::code::Code;
use super::ids::RelationId;
use super::record::RecordType;
use super::relation::Relation;
use super::rule::Rule;
use super::subsumption::Subsumption;
use super::upkeep::UpkeepRule;

#[derive(Clone)]
pub(crate) struct Program {
    pub header: Header,
    /// Rust items that stand beside the struct: the term types and their impls.
    pub definitions: Vec<TokenStream>,
    /// The names of those that are declared inline.
    pub term_types: Vec<Ident>,
    pub records: Vec<RecordType>,
    /// What each instance keeps for its rules' code, besides its parameters.
    pub state: Vec<StateField>,
    /// The state behind Soufflé's `ord`, which numbers symbols in the order of the fact files.
    pub symbol_ordinals: Option<Ident>,
    pub remarks: Remarks,
    pub relations: Vec<Relation>,
    pub facts: Vec<Fact>,
    pub rules: Vec<Rule>,
    /// None are left after the rewrites.
    pub subsumptions: Vec<Subsumption>,
    pub queries: Vec<Query>,
    /// The relations of which a run should derive only the rows that their readers ask for.
    pub magic: SortedSet<RelationId>,
    /// Relations that a rewrite has replaced by ones with less code. Their rules never run, but are
    /// emitted, so that rustc checks that code and counts what it names as used.
    pub only_checked: Vec<RelationId>,
    /// With `#[explain]`, the rules in the form in which proofs show them. They derive nothing.
    pub witnesses: Vec<Rule>,
    /// With `#[explain]`, the relations that a run computes, as they were before the rewrites.
    pub explained: SortedMap<RelationId, Definition>,
    pub upkeep: Vec<UpkeepRule>,
}

impl Program {
    pub fn new(header: Header) -> Self {
        Self {
            header,
            definitions: Vec::new(),
            term_types: Vec::new(),
            records: Vec::new(),
            state: Vec::new(),
            symbol_ordinals: None,
            remarks: Remarks::default(),
            relations: Vec::new(),
            facts: Vec::new(),
            rules: Vec::new(),
            subsumptions: Vec::new(),
            queries: Vec::new(),
            magic: SortedSet::new(),
            only_checked: Vec::new(),
            witnesses: Vec::new(),
            explained: SortedMap::new(),
            upkeep: Vec::new(),
        }
    }

    pub fn add_relation(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        RelationId(self.relations.len() - 1)
    }

    /// The relations that a run computes for their own sake.
    pub fn roots(&self) -> impl Iterator<Item = RelationId> {
        self.relation_ids().filter(|id| {
            self[*id].is_output()
                || (self.header.explain && self[*id].field.is_some())
                || self.explained.contains_key(id)
        })
    }

    /// The rules that derive nothing, and only serve explanations.
    pub fn explaining_rules(&self) -> impl Iterator<Item = &Rule> {
        let written = self.explained.values().flat_map(|definition| {
            let subsumptions = definition.subsumptions.iter().map(|own| &own.rule);
            definition.rules.iter().chain(subsumptions)
        });
        self.witnesses.iter().chain(written)
    }

    /// The relations that queries compute for their own sake.
    pub fn answers(&self) -> impl Iterator<Item = RelationId> {
        (self.queries.iter())
            .flat_map(|query| query.answers_after_run.into_iter().chain([query.answers]))
    }

    /// Whether the relation is filled from outside: an input, or the arguments of a query.
    pub fn is_given(&self, id: RelationId) -> bool {
        self[id].is_input() || self.queries.iter().any(|query| query.arguments == id)
    }

    pub fn relation_ids(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId)
    }
}

impl std::ops::Index<RelationId> for Program {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

/// What gives a relation its rows, and takes them away.
#[derive(Clone, Default)]
pub(crate) struct Definition {
    pub rules: Vec<Rule>,
    pub subsumptions: Vec<Subsumption>,
    pub has_facts: bool,
}

/// A value that lives as long as an instance. Code reads it as a field of [`Code::parameters`].
#[derive(Clone)]
pub(crate) struct StateField {
    pub name: Ident,
    pub ty: TokenStream,
    /// An expression for its value in a new instance.
    pub initial: TokenStream,
}

/// Rust items that do nothing but make rustc report something at the user's tokens.
#[derive(Clone, Default)]
pub(crate) struct Remarks {
    /// Warnings, which beside an error would mostly repeat it.
    pub if_accepted: TokenStream,
    /// Errors that rustc would find in the rules, were they emitted.
    pub if_refused: TokenStream,
    /// Statements that compile only if each use of shared rules has fitting types. They may name
    /// the struct's generics.
    pub type_checks: TokenStream,
}

/// The generated struct as the user declared it.
#[derive(Clone)]
pub(crate) struct Header {
    /// The path of the runtime crate, such as `$crate` or `::terrine`.
    pub runtime: TokenStream,
    /// Doc comments and other attributes that are Rust's.
    pub attributes: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub name: Ident,
    pub generics: syn::Generics,
    /// Code reads these as fields of [`Code::parameters`].
    pub parameters: Vec<Parameter>,
    /// The type parameters that are marked `?Ord`.
    pub unordered: Vec<Ident>,
    /// Whether the user derives `Clone` for it.
    pub is_clone: bool,
    /// The relations that are declared inline and have no field.
    pub hidden: Vec<Ident>,
    pub sequential: bool,
    pub profile: bool,
    pub explain: bool,
    /// It can run in several processes, and each of its runs starts afresh.
    pub cluster: bool,
    /// It is the command's program, which runs once and shows no plan.
    pub for_command: bool,
    /// It is the command's program for a shell, which runs again after each edit.
    pub for_shell: bool,
    /// For tests: every version that can be interpreted is.
    pub interprets_all: bool,
}

impl Header {
    /// The path of the module that has the crates beside the engine: sources, patterns, network.
    pub fn optional(&self) -> TokenStream {
        let runtime = &self.runtime;
        match self.for_command {
            true => quote::quote!(::terrine_host::optional),
            false => quote::quote!(#runtime::__private::optional),
        }
    }

    /// A public struct with no parameters and no attributes.
    pub fn new(runtime: TokenStream, name: Ident) -> Self {
        Self {
            runtime,
            attributes: Vec::new(),
            visibility: syn::parse_quote!(pub),
            name,
            generics: syn::Generics::default(),
            parameters: Vec::new(),
            unordered: Vec::new(),
            is_clone: false,
            hidden: Vec::new(),
            sequential: false,
            profile: false,
            explain: false,
            cluster: false,
            for_command: false,
            for_shell: false,
            interprets_all: false,
        }
    }

    /// Whether a run may follow another, or measure the heights of proofs.
    pub fn is_continued(&self) -> bool {
        self.explain || self.follows_changes()
    }

    /// Whether a run may start from the last, after rows were added or removed.
    pub fn follows_changes(&self) -> bool {
        (!self.for_command || self.for_shell) && !self.cluster
    }

    /// Whether Rust code outside the rules may read and change some parameter.
    pub fn has_open_parameters(&self) -> bool {
        (self.parameters.iter())
            .any(|parameter| !matches!(parameter.visibility, syn::Visibility::Inherited))
    }
}

#[derive(Clone)]
pub(crate) struct Parameter {
    pub attributes: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub name: Ident,
    pub ty: syn::Type,
}

/// A row written in the program. Its code reads no variable.
#[derive(Clone)]
pub(crate) struct Fact {
    pub relation: RelationId,
    pub values: Vec<Code>,
}

/// A method that answers on demand. Its body is a rule whose head is `answers`, and whose first
/// item is an atom of `arguments`.
#[derive(Clone)]
pub(crate) struct Query {
    pub name: Ident,
    pub attributes: Vec<syn::Attribute>,
    /// The method's parameters, one for each column of `arguments`.
    pub parameters: Vec<Ident>,
    /// An auxiliary relation with no rules, which holds the one row of the call.
    pub arguments: RelationId,
    /// An auxiliary relation of the result columns.
    pub answers: RelationId,
    /// Another of the same rows, whose rules read what a run has finished. A rewrite adds it.
    pub answers_after_run: Option<RelationId>,
}
