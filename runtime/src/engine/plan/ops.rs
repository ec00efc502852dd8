//! A version as data: operations on numbered registers and sets, which run in order.
//!
//! One that loops repeats all that follow it, and one that fails skips them. A register holds a
//! word, or the bits of an integer that stands in no column.

use std::sync::OnceLock;

use super::read::{Bytes, Read, raw, read, readable};
use crate::engine::ids::{IndexId, OrderedId, RelationId};

pub type Register = usize;
pub type Registers = &'static [Register];
pub type SetNumber = usize;
pub type Ops = &'static [Op];

/// The most registers that a snippet reads or writes.
pub const SNIPPET_VALUES: usize = 16;

readable! {
    pub struct Routine {
        pub registers: usize,
        pub sets: usize,
        pub cursors: usize,
        /// How many `Once` operations it has.
        pub filters: usize,
        pub ops: Ops,
    }

    /// One of the functions of generated code, which come in parts.
    #[derive(Clone, Copy)]
    pub struct FunctionId {
        pub part: usize,
        pub position: usize,
    }

    /// A call of a *snippet*: a compiled function for one piece of a rule's code.
    pub struct Call {
        pub function: FunctionId,
        /// The positions of the domains that it reads.
        pub slots: &'static [u32],
        pub inputs: Registers,
        pub outputs: Registers,
        /// The cursor that it may move.
        pub cursor: Option<usize>,
    }

    pub struct Lookup {
        pub set: SetNumber,
        pub index: IndexId,
        pub settled: bool,
        pub key: Registers,
        /// A key that is absent gives the empty set, and does not fail.
        pub optional: bool,
        /// The first of the registers that remember its latest key, if that is likely to repeat.
        pub latest: Option<Register>,
    }

    /// The words in all of `required` and none of `excluded`.
    pub struct Sets {
        pub required: &'static [SetNumber],
        pub excluded: &'static [SetNumber],
    }

    pub struct RangeSource {
        pub index: OrderedId,
        pub settled: bool,
        pub key: Registers,
    }

    pub struct Aggregate {
        /// The same in all versions of the rule.
        pub memo: usize,
        /// Its code may be dear, so even a group with few matches is remembered.
        pub always_remembers: bool,
        pub group: Registers,
        pub ops: Ops,
        /// The cursor whose remaining entries all match.
        pub counted: Option<usize>,
        /// Takes its inputs for each match, and gives the results.
        pub call: Call,
        pub result: Register,
    }

    pub enum Op {
        /// Each group of the driver.
        Scan { key: Registers, set: SetNumber },
        Lookup(Lookup),
        Each { to: Register, sets: Sets },
        /// Each row of a given relation whose number is in the set.
        Rows { relation: RelationId, set: SetNumber, columns: Registers },
        /// Each entry of the source that has the fewest.
        Range { cursor: usize, sources: &'static [RangeSource], columns: Registers },
        /// Ends the cursor's run, but for the entries that start with the word in `tied`.
        EndRun { cursor: usize, tied: Option<Register> },
        Contains { set: SetNumber, word: Register, negated: bool },
        Copy { to: Register, from: Register },
        Same { left: Register, right: Register, negated: bool },
        Literal { to: Register, literal: usize },
        Call(Call),
        /// Each value that the snippet gives.
        For { to: Register, call: Call },
        /// Some branch succeeds, or none does.
        Exists { branches: &'static [Ops], negated: bool },
        /// Each distinct binding of `outputs` that a branch gives.
        Union { outputs: Registers, branches: &'static [Ops] },
        /// Each result.
        Aggregate(Aggregate),
        /// Passes the first time since `Forget` that the registers have their values.
        Once { filter: usize, registers: Registers },
        Forget { filter: usize },
        /// Derives a row. With no member it is the only one that its relation can have.
        AddRow { key: Registers, member: Option<Register> },
        AddSet { key: Registers, sets: Sets, except: Registers },
        /// Builds a record of the type with this number.
        Pack { ty: usize, variant: u32, word: Register, fields: Registers },
        /// Takes one apart, and fails on another variant.
        Unpack { ty: usize, variant: u32, word: Register, fields: Registers },
    }
}

/// A routine that is decoded when it first runs, as most of a large program's never do.
pub struct LazyRoutine(Bytes, OnceLock<Routine>);

impl LazyRoutine {
    #[inline]
    pub(crate) fn get(&self) -> &Routine {
        self.1.get_or_init(|| read(&mut { self.0 }))
    }
}

impl Read for LazyRoutine {
    fn read(bytes: &mut Bytes) -> Self {
        Self(raw(bytes), OnceLock::new())
    }
}
