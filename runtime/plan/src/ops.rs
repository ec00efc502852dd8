//! A version as data: operations on numbered registers and sets, which run in order.
//!
//! An operation that loops repeats all the operations after it, and one that fails skips them. A
//! register holds a word, or the bits of an integer that stands in no column. A variable's register
//! has the variable's number.
//!
//! With `x`, `z` and `y` in the registers 0, 1 and 2, the version of
//! `path(x, z) :- path(x, y), edge(y, z)` that new rows of `path` drive is:
//!
//! ```text
//! Scan {key: [2], set: 0}                  for each group y -> {x} of the driver,
//! Lookup({set: 1, index: 2, key: [2]})     find the successors of y, or go on to the next group;
//! Each {to: 1, sets: {required: [1]}}      for each successor z,
//! AddSet {key: [1], sets: {required: [0]}} derive z -> {x}
//! ```

use crate::codec::coded;
use crate::expression::Computation;
use crate::ids::{IndexId, OrderedId, RelationId};

pub type Register = usize;
pub type SetNumber = usize;

/// The most registers that a snippet reads or writes.
pub const SNIPPET_VALUES: usize = 16;

coded! {
    /// The operations of one version, and how many of each kind of variable they use.
    #[derive(Default)]
    pub struct Routine {
        pub registers: usize,
        pub sets: usize,
        pub cursors: usize,
        /// The number of `Once` operations.
        pub filters: usize,
        pub ops: Vec<Op>,
    }

    /// One of the functions of the generated code, which are divided into parts.
    #[derive(Clone, Copy)]
    pub struct FunctionId {
        pub part: usize,
        pub position: usize,
    }

    /// A call of a *snippet*: a compiled function for one piece of a rule's code.
    pub struct Call {
        /// What the snippet computes. None if the code is the user's own Rust.
        pub computes: Option<Box<Computation>>,
        pub function: FunctionId,
        /// The positions of the domains that the snippet reads, among the domains of their types.
        pub slots: Vec<usize>,
        pub inputs: Vec<Register>,
        pub outputs: Vec<Register>,
        /// The cursor that a comparison may move.
        pub cursor: Option<usize>,
    }

    pub struct Lookup {
        pub set: SetNumber,
        pub index: IndexId,
        /// True if a negation or an aggregate reads the index.
        pub settled: bool,
        pub key: Vec<Register>,
        /// If true, a key that is absent gives the empty set, and the lookup does not fail.
        pub optional: bool,
        /// If the same key is likely to come again, this is the first of the registers that
        /// remember the latest key.
        pub latest: Option<Register>,
    }

    /// The words that are in all of `required` and in none of `excluded`.
    pub struct Sets {
        pub required: Vec<SetNumber>,
        pub excluded: Vec<SetNumber>,
    }

    pub struct RangeSource {
        pub index: OrderedId,
        /// True if a negation or an aggregate reads the index.
        pub settled: bool,
        pub key: Vec<Register>,
    }

    pub struct Aggregate {
        /// The number of the aggregate's memo, which all versions of the rule share.
        pub memo: usize,
        /// True if the aggregate's code may be slow, so that even a group with few matches is worth
        /// remembering.
        pub always_remembers: bool,
        pub group: Vec<Register>,
        /// The body, which succeeds once for each match.
        pub ops: Vec<Op>,
        /// A cursor whose remaining entries all match, and so are counted without a visit.
        pub counted: Option<usize>,
        /// The snippet takes its inputs for each match, and then gives the results.
        pub call: Call,
        pub result: Register,
    }

    /// A record of the type `ty`, which is a position in `Plan::records`, and its fields.
    pub struct RecordParts {
        pub ty: usize,
        pub variant: u32,
        pub word: Register,
        pub fields: Vec<Register>,
    }

    pub enum Op {
        /// Loops over the groups of the driver.
        Scan { key: Vec<Register>, set: SetNumber },
        Lookup(Lookup),
        /// Loops over the words of an intersection.
        Each { to: Register, sets: Sets },
        /// Loops over the rows of a given relation whose numbers are in the set.
        Rows { relation: RelationId, set: SetNumber, columns: Vec<Register> },
        /// Loops over the entries of the source that has the fewest.
        Range { cursor: usize, sources: Vec<RangeSource>, columns: Vec<Register> },
        /// Ends the cursor's sorted run, but for the entries that start with the word in `tied`.
        EndRun { cursor: usize, tied: Option<Register> },
        Contains { set: SetNumber, word: Register, negated: bool },
        Copy { to: Register, from: Register },
        Same { left: Register, right: Register, negated: bool },
        /// `literal` is a position in `Plan::literals`.
        Literal { to: Register, literal: usize },
        Call(Box<Call>),
        /// Loops over the values that the snippet gives.
        For { to: Register, call: Box<Call> },
        /// Passes if some branch succeeds; or, when negated, if none does.
        Exists { negated: bool, branches: Vec<Vec<Op>> },
        /// Loops over the distinct bindings of `outputs` that the branches give.
        Union { outputs: Vec<Register>, branches: Vec<Vec<Op>> },
        /// Loops over the aggregate's results.
        Aggregate(Box<Aggregate>),
        /// Passes the first time since `Forget` that the registers have their present values.
        Once { filter: usize, registers: Vec<Register> },
        Forget { filter: usize },
        /// Derives a row. A row with no member is the only one that its relation can have.
        AddRow { key: Vec<Register>, member: Option<Register> },
        /// Derives a row for each word of an intersection, but for the words in `except`.
        AddSet { key: Vec<Register>, sets: Sets, except: Vec<Register> },
        /// Builds a record from its fields.
        Pack(RecordParts),
        /// Takes a record apart, and fails if the record is of another variant.
        Unpack(RecordParts),
    }
}
