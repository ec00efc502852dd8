//! Small pieces that keep generated code short, and give rustc's errors a plain wording.

use std::fmt::Debug;

use crate::engine::plan::{RelationId, VersionId};
use crate::engine::{CompareValues, CompiledRules, Indexes, MergeValues, RuleOutput, RulesRef};
use crate::error::Error;
use crate::storage::{Groups, Word};

/// What a compiled version of a rule returns.
pub type Fired = Result<(), Error>;

/// What the join of two values gives.
pub type Merged = Result<Word, Error>;

/// What the comparison of two values gives.
pub type Compared = Option<std::cmp::Ordering>;

/// The versions of a rule, with the memos of its aggregates.
pub type SharedRule<'a> =
    Box<dyn Fn(VersionId, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired + Sync + 'a>;

/// The same in a `#[sequential]` program.
pub type LocalRule<'a> =
    Box<dyn Fn(VersionId, Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired + 'a>;

type Fire<C, R> = fn(&C, (&[R], VersionId), Groups<'_>, Indexes<'_>, &mut RuleOutput<'_>) -> Fired;

type MergeAny<C> = fn(&C, RelationId, [Word; 2], usize) -> Merged;

/// A program's context with its compiled rules.
pub struct Compiled<'a, C, R> {
    /// The parameters and the domains.
    pub context: &'a C,
    /// The rules that keep something during a run.
    pub stateful: &'a [R],
    /// Runs any version.
    pub fire: Fire<C, R>,
    /// Joins two values of any merged column.
    pub merge: MergeAny<C>,
    /// Compares two values for any ordered index.
    pub compare: fn(&C, usize, Word, Word) -> Compared,
}

impl<C, R> CompiledRules for Compiled<'_, C, R> {
    fn fire(
        &self,
        version: VersionId,
        driver: Groups<'_>,
        indexes: Indexes<'_>,
        output: &mut RuleOutput<'_>,
    ) -> Fired {
        (self.fire)(
            self.context,
            (self.stateful, version),
            driver,
            indexes,
            output,
        )
    }
}

impl<C, R> MergeValues for Compiled<'_, C, R> {
    fn merge(
        &self,
        relation: RelationId,
        values: [Word; 2],
        most_values: usize,
    ) -> Result<Word, Error> {
        (self.merge)(self.context, relation, values, most_values)
    }
}

impl<C, R> CompareValues for Compiled<'_, C, R> {
    fn compare(&self, comparison: usize, left: Word, right: Word) -> Compared {
        (self.compare)(self.context, comparison, left, right)
    }
}

impl<C: Sync, R: Sync> Compiled<'_, C, R> {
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

impl<C, R> Unshared for Compiled<'_, C, R> {}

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

/// One entry for each distinct binding that alternatives gave.
#[must_use]
pub fn distinct<K: Ord, T>(mut found: Vec<(K, T)>) -> Vec<(K, T)> {
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    found.dedup_by(|a, b| a.0 == b.0);
    found
}

/// A value to print. Method resolution takes `debug` from [`Opaque`] if it is not `Debug`.
pub struct Shown<'a, T>(pub &'a T);

impl<'a, T: Debug> Shown<'a, T> {
    /// The value itself.
    #[must_use]
    pub fn debug(&self) -> &'a dyn Debug {
        self.0
    }
}

/// Prints a value that has no way to be printed.
pub trait Opaque {
    /// An underscore.
    fn debug(&self) -> &'static dyn Debug {
        struct Underscore;

        impl Debug for Underscore {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("_")
            }
        }

        &Underscore
    }
}

impl<T> Opaque for Shown<'_, T> {}

/// The columns of a row, as a proof shows them.
#[must_use]
pub fn columns(values: &[&dyn Debug]) -> String {
    Vec::from_iter(values.iter().map(|value| format!("{value:?}"))).join(", ")
}
