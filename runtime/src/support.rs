//! Small pieces that keep generated code short, and give rustc's errors a plain wording.

use std::fmt::Debug;

use terrine_common::{Error, ErrorKind};
use terrine_plan::{Function, FunctionId, Literal, RelationId, ValueOrder};
use terrine_text::cell::SouffleCell;

use crate::encoding::{Domain, Shared};
use crate::engine::{
    Cells, CompareValues, CompiledRules, ConvertRecords, Frame, HeadRules, Indexes, MergeValues,
    RuleOutput, RulesRef,
};
use crate::storage::{Groups, Word};

/// What a snippet returns: whether its item holds.
pub type Held = Result<bool, Error>;

/// What a compiled version of a rule returns.
pub type Fired = Result<(), Error>;

/// What the join of two values gives, or the encoding of a constant.
pub type Merged = Result<Word, Error>;

/// What the comparison of two values gives.
pub type Compared = Option<std::cmp::Ordering>;

/// The cells of a relation's domain, if it has any.
pub type MaybeCells<'a> = Option<&'a dyn Cells>;

/// The versions of a rule, with the memos of its aggregates.
pub type SharedRule<'a> =
    Box<dyn Fn(usize, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired + Sync + 'a>;

/// The same in a `#[sequential]` program.
pub type LocalRule<'a> =
    Box<dyn Fn(usize, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired + 'a>;

/// Either of those two.
pub trait Stateful: Fn(usize, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired {}

impl Stateful for SharedRule<'_> {}

impl Stateful for LocalRule<'_> {}

/// A compiled version.
pub type Version<C> = fn(&C, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired;

/// One piece of the code of an interpreted version.
pub type Snippet<C> = fn(&C, &mut Frame<'_, '_>) -> Held;

/// The functions of a program, part by part, as the plan's `FunctionId`s name them.
pub struct Functions<'a, C> {
    /// The compiled versions that keep nothing between their firings.
    pub versions: &'a [&'a [Version<C>]],
    /// The pieces of code that interpreted versions call.
    pub snippets: &'a [&'a [Snippet<C>]],
}

/// What the engine, which sees only words, asks of a program's context, which knows their types.
///
/// A program implements the methods that its plan needs, and the engine calls no others. Each
/// `usize` at the end of the parameters is the most values that a dictionary may hold.
pub trait TypedOperations {
    /// The word of a constant.
    fn literal(&self, _: &Literal, _: usize) -> Merged {
        unreachable!("the plan has no literals")
    }

    /// Joins two values of a relation's merged column.
    fn merge(&self, _: RelationId, _: [Word; 2], _: usize) -> Merged {
        unreachable!("the plan has no merged relations")
    }

    /// The cells of a lattice that grows in place.
    fn cells(&self, _: RelationId) -> MaybeCells<'_> {
        None
    }

    /// Compares two values for an ordered index.
    fn compare(&self, _: &ValueOrder, _: Word, _: Word) -> Compared {
        unreachable!("the plan has no ordered indexes")
    }

    /// Appends the fields of a record of the type with this number, and gives its variant.
    fn split(&self, _: usize, _: Word, _: &mut Vec<Word>, _: usize) -> Merged {
        unreachable!("the plan has no records")
    }

    /// Builds a record from its type's number, its variant and its fields.
    fn assemble(&self, _: usize, _: u32, _: &[Word], _: usize) -> Merged {
        unreachable!("the plan has no records")
    }
}

/// A program's context with its compiled rules.
pub struct Compiled<'a, C, R> {
    /// The parameters and the domains.
    pub context: &'a C,
    /// The rules that keep something during a run.
    pub stateful: &'a [R],
    /// All the other code.
    pub functions: Functions<'a, C>,
}

impl<C: TypedOperations, R> HeadRules for Compiled<'_, C, R> {}

impl<C: TypedOperations, R> ConvertRecords for Compiled<'_, C, R> {
    fn split(&self, ty: usize, word: Word, fields: &mut Vec<Word>, most_values: usize) -> Merged {
        self.context.split(ty, word, fields, most_values)
    }

    fn assemble(&self, ty: usize, variant: u32, fields: &[Word], most_values: usize) -> Merged {
        self.context.assemble(ty, variant, fields, most_values)
    }
}

impl<C: TypedOperations, R: Stateful> CompiledRules for Compiled<'_, C, R> {
    fn fire(
        &self,
        function: Function,
        driver: Groups<'_>,
        indexes: Indexes<'_>,
        output: &mut RuleOutput<'_>,
    ) -> Fired {
        match function {
            Function::Plain(FunctionId { part, position }) => {
                self.functions.versions[part][position](self.context, driver, indexes, output)
            }
            Function::Stateful { rule, version } => {
                self.stateful[rule](version, driver, indexes, output)
            }
        }
    }

    fn call(&self, function: FunctionId, frame: &mut Frame<'_, '_>) -> Held {
        self.functions.snippets[function.part][function.position](self.context, frame)
    }

    fn literal(&self, literal: &Literal, most_values: usize) -> Merged {
        self.context.literal(literal, most_values)
    }
}

impl<C: TypedOperations, R> MergeValues for Compiled<'_, C, R> {
    fn merge(&self, relation: RelationId, values: [Word; 2], most_values: usize) -> Merged {
        self.context.merge(relation, values, most_values)
    }

    fn cells(&self, relation: RelationId) -> MaybeCells<'_> {
        self.context.cells(relation)
    }
}

impl<C: TypedOperations, R> CompareValues for Compiled<'_, C, R> {
    fn compare(&self, order: &ValueOrder, left: Word, right: Word) -> Compared {
        self.context.compare(order, left, right)
    }
}

impl<C: TypedOperations + Sync, R: Stateful + Sync> Compiled<'_, C, R> {
    /// The rules, for any thread.
    #[must_use]
    pub fn rules(&self) -> RulesRef<'_> {
        RulesRef::Shared(self)
    }
}

/// Applies where threads cannot share a context. [`shareable`] has then reported the type at
/// fault, and this saves a second error.
pub trait Unshared: CompiledRules + Sized {
    /// The rules, for the calling thread.
    fn rules(&self) -> RulesRef<'_> {
        RulesRef::Local(self)
    }
}

impl<C: TypedOperations, R: Stateful> Unshared for Compiled<'_, C, R> {}

/// `Send + Sync`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be shared between threads",
    label = "columns and parameters must be `Send + Sync`",
    note = "put `#[sequential]` on the struct to run on the calling thread alone"
)]
pub trait Shareable {}

#[diagnostic::do_not_recommend]
impl<T: Send + Sync> Shareable for T {}

/// Compiles only for a type that threads can share.
pub fn shareable<T: Shareable>() {}

/// Holds of a type and itself alone.
#[diagnostic::on_unimplemented(
    message = "this aggregate gives a `{Self}`, but its result stands in a column of `{T}`",
    label = "this gives a `{Self}`",
    note = "give the column the type `{Self}`, or convert the result where it is used, as in `head(n as {T})`"
)]
pub trait Gives<T> {
    /// The same value.
    fn give(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> Gives<T> for T {
    #[inline]
    fn give(self) -> T {
        self
    }
}

/// So many new domains of one type.
pub fn domains<T>(count: usize, new: fn() -> Shared<T>) -> Vec<Shared<T>> {
    (0..count).map(|_| new()).collect()
}

/// The values in the dictionaries of one type.
#[must_use]
pub fn count_values<T>(domains: &[Shared<T>]) -> usize {
    domains.iter().map(|domain| domain.len()).sum()
}

/// One of a type's domains, for a field to keep.
#[inline(never)]
pub fn share<T>(domains: &[Shared<T>], position: usize) -> Shared<T> {
    Shared::clone(&domains[position])
}

/// The same, to look at.
#[inline(never)]
pub fn borrow<T>(domains: &[Shared<T>], position: usize) -> &Domain<T> {
    &domains[position]
}

/// The word of a constant, whose type has these domains.
pub fn literal<T: SouffleCell>(
    domains: &[Shared<T>],
    literal: &Literal,
    most_values: usize,
) -> Merged {
    let refuse = |cause| Error::new(ErrorKind::Parse, format!("`{}` {cause}", literal.text));
    let value = T::parse(&literal.text).map_err(refuse)?;
    Domain::encode(&domains[literal.domain.position], &value, most_values)
}

/// Converts a literal to the type of the value that it meets.
#[inline]
pub fn like<T, L: Into<T>>(_: &T, literal: L) -> T {
    literal.into()
}

/// Runs `work` in a stack frame of its own.
#[inline(never)]
pub fn apart(work: impl FnOnce() -> Fired) -> Fired {
    work()
}

/// A value as an explanation shows it.
#[must_use]
pub fn shown(value: &dyn Debug) -> String {
    format!("{value:?}")
}
