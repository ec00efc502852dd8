//! The program in which both syntaxes meet: names resolved to numbers, every argument a
//! variable, one head to a rule. It says nothing of storage.

mod binding;
mod code;
mod directive;
mod ids;
mod inspect;
mod namer;
mod placement;
mod record;
mod relation;
mod rule;
mod subsumption;
mod sum;
mod text;
mod upkeep;
mod whole;

pub(crate) use binding::{VarSet, guarded_order, schedule};
pub(crate) use code::{Addend, Code, CodeBody, CodeForm, CodeKind, Loans};
pub(crate) use directive::{Channel, Directive, Operation};
pub(crate) use ids::{RelationId, Var};
pub(crate) use inspect::is_integer;
pub(crate) use namer::Namer;
pub(crate) use placement::Need;
pub(crate) use record::{Constructor, RecordField, RecordType, RecordVariant};
pub(crate) use relation::{Column, Field, Kind, Merge, Relation, type_text};
pub(crate) use rule::{
    Aggregate, Alternatives, Atom, Function, Item, Match, Negation, PatternPart, Rule, Variable,
    VariableType, WrittenRule,
};
pub(crate) use subsumption::Subsumption;
pub(crate) use sum::sum_tokens;
pub(crate) use terrine_plan::{Comparison, Condition, Placement};
pub(crate) use upkeep::{Purpose, UpkeepRule};
pub(crate) use whole::{Definition, Fact, Header, Parameter, Program, Query, StateField};
