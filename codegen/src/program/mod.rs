//! The program in which both syntaxes meet: names resolved to indices, every argument a
//! variable, one head to a rule. It says nothing of storage.

mod binding;
mod code;
mod directive;
mod inspect;
mod rule;

use proc_macro2::{Ident, TokenStream};

pub(crate) use binding::{VarSet, schedule};
pub(crate) use code::{Code, CodeKind};
pub(crate) use directive::{Channel, Directive, Operation};
pub(crate) use inspect::{guarded_order, is_integer};
pub(crate) use rule::{
    Aggregate, Alternatives, Atom, Comparison, Function, Item, Match, Negation, PatternPart, Rule,
    Var, Variable, VariableType, WrittenRule,
};

use crate::diagnostic::Place;

#[derive(Clone)]
pub(crate) struct Program {
    pub header: Header,
    /// Rust items that stand beside the struct: the term types and their impls.
    pub definitions: Vec<TokenStream>,
    /// What each instance keeps for its rules' code, besides its parameters.
    pub state: Vec<StateField>,
    /// The state behind Soufflé's `ord`, which numbers symbols in the order of the fact files.
    pub symbol_ordinals: Option<Ident>,
    pub remarks: Remarks,
    pub relations: Vec<Relation>,
    pub facts: Vec<Fact>,
    pub rules: Vec<Rule>,
    pub queries: Vec<Query>,
    /// With `#[explain]`, the rules in the form in which proofs show them. They derive nothing.
    pub witnesses: Vec<Rule>,
}

impl Program {
    pub fn new(header: Header) -> Self {
        Self {
            header,
            definitions: Vec::new(),
            state: Vec::new(),
            symbol_ordinals: None,
            remarks: Remarks::default(),
            relations: Vec::new(),
            facts: Vec::new(),
            rules: Vec::new(),
            queries: Vec::new(),
            witnesses: Vec::new(),
        }
    }

    pub fn add_relation(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        RelationId(self.relations.len() - 1)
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
    pub parameters: Vec<(Ident, syn::Type)>,
    pub sequential: bool,
    pub profile: bool,
    pub explain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RelationId(pub usize);

#[derive(Clone)]
pub(crate) struct Relation {
    /// The name in messages, plans and file names: no `r#`, and dots for components.
    pub name: String,
    pub place: Place,
    pub columns: Vec<Column>,
    pub kind: Kind,
    /// Present for inputs and outputs.
    pub field: Option<Field>,
    /// Made by the compiler, so left out of statistics and proofs.
    pub auxiliary: bool,
    /// Within a recursion, rows of this relation become visible only once every relation with a
    /// lower delay has nothing left to add. Zero for all that users declare.
    pub delay: u32,
    /// Relations that its rules need not read, but that count as read when strata are formed. A
    /// delay waits only for relations of the same stratum, and lower ones are complete.
    pub awaits: Vec<RelationId>,
    /// The relation whose rows this one copies, and which proofs show in its place.
    pub stands_for: Option<RelationId>,
}

impl Relation {
    /// A plain relation that the compiler adds.
    pub fn auxiliary(name: String, place: Place, columns: Vec<Column>) -> Self {
        Self {
            name,
            place,
            columns,
            kind: Kind::Plain,
            field: None,
            auxiliary: true,
            delay: 0,
            awaits: Vec::new(),
            stands_for: None,
        }
    }

    pub fn is_input(&self) -> bool {
        self.field.as_ref().is_some_and(|field| field.input)
    }

    pub fn is_output(&self) -> bool {
        self.field.as_ref().is_some_and(|field| field.output)
    }
}

/// The public field through which a relation is filled or read.
#[derive(Clone)]
pub(crate) struct Field {
    pub name: Ident,
    pub attributes: Vec<syn::Attribute>,
    pub input: bool,
    pub output: bool,
    /// How `read_inputs` and `write_outputs` treat a relation from a Soufflé file, in written
    /// order. Empty for an inline relation, whose files go by its name.
    pub directives: Vec<Directive>,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub name: Option<String>,
    pub ty: syn::Type,
}

/// Which of the rows derived for a relation it holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// All of them.
    Plain,
    /// One for each value of the columns before the last.
    Merged(Merge),
    /// Their reflexive, symmetric and transitive closure.
    Equivalence,
    /// Those that agree with no earlier row on any of these lists of columns.
    Choice(Vec<Vec<usize>>),
    /// Any one for each value of the columns before the last. Which one must not matter.
    Representative,
    /// Those that the other relation, of the same columns, lacks at the moment they become
    /// visible. The two may be in one recursion; with a delay this expresses subsumption.
    Unless(RelationId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Min,
    Max,
    Lattice,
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
}
