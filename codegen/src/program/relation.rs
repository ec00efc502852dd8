//! Relations: their columns, and which of the rows derived for them they keep.

use proc_macro2::Ident;
use terrine_plan::Placement;

use super::directive::Directive;
use super::ids::RelationId;
use super::placement::Need;
use crate::diagnostic::Place;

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
    /// `.limitsize`: its recursion goes in strict rounds, and ends once it has so many rows.
    pub size_limit: Option<usize>,
    /// The relation whose rows this one copies, and which proofs show in its place.
    pub stands_for: Option<RelationId>,
    /// The relation of which this one may come to hold the rows, and its set column for that.
    pub twin_of: Option<(RelationId, usize)>,
    pub placement: Placement,
    pub need: Need,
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
            size_limit: None,
            stands_for: None,
            twin_of: None,
            placement: Placement::Everywhere,
            need: Need::Always,
        }
    }

    /// As `name(column: Type, ..)`.
    pub fn signature(&self) -> String {
        let columns = self.columns.iter().map(|Column { name, ty }| match name {
            Some(name) => format!("{name}: {}", type_text(ty)),
            None => type_text(ty),
        });
        format!("{}({})", self.name, Vec::from_iter(columns).join(", "))
    }

    pub fn is_input(&self) -> bool {
        self.field.as_ref().is_some_and(|field| field.input)
    }

    /// Whether it holds the given rows of another relation, to which a rule copies them.
    pub fn is_given_part(&self) -> bool {
        self.auxiliary && self.is_input()
    }

    /// Its name, or that of the user's relation which the compiler made it for.
    pub fn written_name(&self) -> &str {
        self.name.split('~').next().unwrap_or_default()
    }

    pub fn is_output(&self) -> bool {
        self.field.as_ref().is_some_and(|field| field.output)
    }
}

/// A type as rustfmt would space it, nearly. Those of Terrine's own paths go by their names.
pub(crate) fn type_text(ty: &syn::Type) -> String {
    let spaced = quote::ToTokens::to_token_stream(ty).to_string();
    let tight = [
        (" <", "<"),
        ("< ", "<"),
        (" >", ">"),
        (" ::", "::"),
        (":: ", "::"),
        (" ,", ","),
        (" ;", ";"),
        ("& ", "&"),
    ];
    let own = [
        ("::core::primitive::", ""),
        ("$crate::", ""),
        ("::terrine::", ""),
    ];
    (tight.into_iter().chain(own)).fold(spaced, |text, (from, to)| text.replace(from, to))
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
    /// visible. The two may be in one recursion. Unless proofs are wanted, rows that the other
    /// gains later may be dropped at any time, so readers must negate it.
    Unless(RelationId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Min,
    Max,
    Lattice,
}
