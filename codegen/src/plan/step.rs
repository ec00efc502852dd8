//! A planned body: steps that run in order, where each that binds a variable to several values
//! repeats all that follow, and each that fails skips them.

use terrine_common::sorted::SortedSet;

use super::domains::Encoding;
use super::indexes::IndexId;
use super::range::{Narrowing, OrderedId, RangeId, RangeSource};
use crate::program::{Aggregate, Code, Comparison, Item, Match, RelationId, Var};

/// One way to evaluate a rule.
pub(crate) struct Join<'p> {
    pub steps: Vec<Step<'p>>,
    pub conclusion: Conclusion,
    pub waste: Waste,
    /// Whether it lists a whole relation for each row of another, only to filter the pairs.
    pub filters_product: bool,
    /// For each variable, the planner's own included, its encoding if it is held as a word.
    pub encodings: Vec<Option<Encoding>>,
}

/// The most that a join lists for each row of its driver, beyond what equalities select.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Waste {
    None,
    /// The entries between two bounds.
    Window,
    /// Those of a key that are past one bound.
    HalfOfKey,
    /// All of a key, of which a comparison then keeps some.
    FilteredKey,
    /// All of a relation that are past one bound.
    HalfOfAll,
    /// A whole relation.
    Product,
}

/// A set that was scanned or looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SetId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IndexRead {
    pub index: IndexId,
    /// Read by a negation or an aggregate.
    pub settled: bool,
}

/// What becomes of a value.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    Bind(Var),
    /// It must equal the variable.
    Test(Var),
}

impl Binding {
    pub fn var(self) -> Var {
        let (Self::Bind(var) | Self::Test(var)) = self;
        var
    }
}

pub(crate) enum Step<'p> {
    /// Each group of the driver.
    Scan {
        index: IndexId,
        key: Vec<Option<Binding>>,
        set: SetId,
    },
    /// Fails if there is no such key, unless it is `optional`.
    Lookup {
        set: SetId,
        table: IndexRead,
        key: Vec<Var>,
        optional: bool,
    },
    /// Each word in all of `required` and none of `excluded`.
    Each {
        var: Var,
        required: Vec<SetId>,
        excluded: Vec<SetId>,
    },
    /// Each row of a given relation whose number is in the set.
    Rows {
        relation: RelationId,
        set: SetId,
        columns: Vec<Option<Binding>>,
    },
    /// Each entry of whichever source has the fewest. Later comparisons may skip some.
    Range {
        range: RangeId,
        sources: Vec<RangeSource>,
        columns: Vec<Binding>,
    },
    /// No later entry of the range's present run can be better than this one; but for those with
    /// the same value of the variable, if there is one.
    EndRun(RangeId, Option<Var>),
    Contains {
        set: SetId,
        var: Var,
        negated: bool,
    },
    Copy {
        binding: Binding,
        from: Var,
    },
    /// Two words of one domain differ.
    Differ(Var, Var),
    Let(Binding, &'p Code),
    For(Binding, &'p Code),
    /// One binding for each part.
    Destructure(&'p Match, Vec<Binding>),
    Compare(&'p Code, Comparison, &'p Code, Option<Narrowing>),
    If(&'p Code),
    /// The steps succeed at least once, or never.
    Exists {
        steps: Vec<Step<'p>>,
        negated: bool,
    },
    /// Each distinct binding of `outputs` that a branch gives.
    Union {
        outputs: Vec<Var>,
        branches: Vec<Vec<Step<'p>>>,
    },
    Aggregate {
        aggregate: &'p Aggregate,
        result: Binding,
        steps: Vec<Step<'p>>,
        /// The variables of a match, if the steps may give one several times.
        repeats: Option<Vec<Var>>,
        /// The range whose matches are counted by their positions.
        counted: Option<RangeId>,
    },
    /// Passes the first time that these variables, all that later steps read, have their values.
    Once {
        id: usize,
        variables: Vec<Var>,
    },
    /// The columns of the row that is to be proved, or the inputs of a check.
    Claim(Vec<Binding>),
    /// The row is low enough to be a premise. `position` orders the parts of a proof.
    Premise {
        position: usize,
        relation: RelationId,
        row: Vec<Var>,
    },
    /// Tells a proof that this item held.
    Note {
        position: usize,
        item: &'p Item,
    },
    /// Reports that an item of a check held, with the words and the other values that it bound.
    Stage {
        number: usize,
        words: Vec<Var>,
        values: Vec<Var>,
    },
}

pub(crate) enum Conclusion {
    /// The member is none for a relation of no columns.
    Row { key: Vec<Var>, member: Option<Var> },
    /// A row for each word of an intersection, other than those of `except`.
    Set {
        key: Vec<Var>,
        required: Vec<SetId>,
        excluded: Vec<SetId>,
        except: Vec<Var>,
    },
    /// The claim is proved; with this value, if its last column is merged.
    Proved(Option<Var>),
}

impl<'p> Step<'p> {
    pub fn is_loop(&self) -> bool {
        matches!(
            self,
            Self::Scan { .. }
                | Self::Rows { .. }
                | Self::Each { .. }
                | Self::Range { .. }
                | Self::For(..)
                | Self::Union { .. }
        )
    }

    pub fn binds(&self) -> Vec<Var> {
        let bound = |bindings: &mut dyn Iterator<Item = &Binding>| {
            bindings
                .filter(|binding| matches!(binding, Binding::Bind(_)))
                .map(|binding| binding.var())
                .collect()
        };
        match self {
            Self::Scan { key, .. } | Self::Rows { columns: key, .. } => {
                bound(&mut key.iter().flatten())
            }
            Self::Each { var, .. } => vec![*var],
            Self::Copy { binding, .. }
            | Self::Let(binding, _)
            | Self::For(binding, _)
            | Self::Aggregate {
                result: binding, ..
            } => bound(&mut std::iter::once(binding)),
            Self::Range {
                columns: bindings, ..
            }
            | Self::Destructure(_, bindings)
            | Self::Claim(bindings) => bound(&mut bindings.iter()),
            Self::Union { outputs, .. } => outputs.clone(),
            _ => Vec::new(),
        }
    }

    pub fn nested(&self) -> &[Vec<Step<'p>>] {
        match self {
            Self::Exists { steps, .. } | Self::Aggregate { steps, .. } => {
                std::slice::from_ref(steps)
            }
            Self::Union { branches, .. } => branches,
            _ => &[],
        }
    }
}

impl<'p> Join<'p> {
    /// Every step at any depth.
    pub fn all_steps(&self) -> Vec<&Step<'p>> {
        let mut all: Vec<_> = self.steps.iter().collect();
        let mut next = 0;
        while let Some(step) = all.get(next) {
            all.extend(step.nested().iter().flatten());
            next += 1;
        }
        all
    }

    /// The tables that it looks keys up in, ascending.
    pub fn tables(&self) -> Vec<IndexRead> {
        let lookups = self.all_steps().into_iter().filter_map(|step| match step {
            Step::Lookup { table, .. } => Some(*table),
            _ => None,
        });
        SortedSet::from_iter(lookups).into_iter().collect()
    }

    /// The ordered indexes that it reads, ascending, each with whether it is read as settled.
    pub fn ordered(&self) -> Vec<(OrderedId, bool)> {
        let sources = self.all_steps().into_iter().flat_map(|step| match step {
            Step::Range { sources, .. } => &sources[..],
            _ => &[],
        });
        let reads = sources.map(|source| (source.index, source.settled));
        SortedSet::from_iter(reads).into_iter().collect()
    }

    /// Whether it takes constant time for each row of its driver.
    pub fn is_shallow(&self) -> bool {
        let is_loop = |step: &&&Step<'_>| step.is_loop() || matches!(step, Step::Aggregate { .. });
        let copies_sets = match &self.conclusion {
            Conclusion::Set { required, .. } => {
                !self.scanned().is_some_and(|set| required.contains(&set))
            }
            _ => false,
        };
        !copies_sets
            && self.all_steps().iter().filter(is_loop).count() <= 1 + usize::from(self.enumerates())
    }

    /// The variables that more than one atom restricts, in the order of their loops.
    pub fn order(&self, is_joined: impl Fn(Var) -> bool) -> Vec<Var> {
        fn visit(steps: &[Step<'_>], order: &mut Vec<Var>) {
            for step in steps {
                if let Step::Each { .. }
                | Step::Rows { .. }
                | Step::Range { .. }
                | Step::Union { .. } = step
                {
                    order.extend(step.binds());
                }
                step.nested().iter().for_each(|steps| visit(steps, order));
            }
        }
        let mut order = Vec::new();
        visit(&self.steps, &mut order);
        order.retain(|&var| is_joined(var));
        order
    }

    /// The indexes that positive atoms read by exactly the key of the driver.
    pub fn keyed_indexes(&self) -> Vec<IndexId> {
        let scanned = self.steps.iter().find_map(|step| match step {
            Step::Scan { key, .. } => key
                .iter()
                .map(|binding| binding.map(Binding::var))
                .collect::<Option<Vec<_>>>(),
            _ => None,
        });
        let indexes = self.steps.iter().filter_map(|step| match step {
            Step::Lookup { table, key, .. } if !table.settled && Some(key) == scanned.as_ref() => {
                Some(table.index)
            }
            _ => None,
        });
        indexes.collect()
    }

    /// The lookups that are likely to have the same key several times in a row, with their tables.
    ///
    /// Neighbouring values often lead to the same place. So a key repeats if it leaves out the loop
    /// around the innermost, or the end of the driver's key, by which the driver is sorted.
    pub fn repeating_lookups(&self) -> Vec<(SetId, IndexRead)> {
        fn visit(
            steps: &[Step<'_>],
            mut loops: Vec<Vec<Var>>,
            found: &mut Vec<(SetId, IndexRead)>,
        ) {
            for step in steps {
                if let Step::Lookup {
                    set, table, key, ..
                } = step
                {
                    let varying = match &loops[..] {
                        [only] => only.last(),
                        [_, .., outer, _] => outer.last(),
                        _ => None,
                    };
                    found.extend(
                        varying
                            .filter(|var| !key.contains(var))
                            .map(|_| (*set, *table)),
                    );
                }
                (step.nested().iter()).for_each(|steps| visit(steps, loops.clone(), found));
                loops.extend(step.is_loop().then(|| step.binds()));
            }
        }
        let mut found = Vec::new();
        visit(&self.steps, Vec::new(), &mut found);
        found
    }

    pub fn scanned(&self) -> Option<SetId> {
        self.steps.iter().find_map(|step| match step {
            Step::Scan { set, .. } => Some(*set),
            _ => None,
        })
    }

    /// Whether it visits the members of its driver's sets one by one.
    pub fn enumerates(&self) -> bool {
        self.all_steps().iter().any(|step| match step {
            Step::Each { required, .. } => {
                self.scanned().is_some_and(|set| required.contains(&set))
            }
            _ => false,
        })
    }
}
