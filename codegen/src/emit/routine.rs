//! The steps of an interpreted version as the runtime's operations.
//!
//! A variable's register has the variable's number. A step that runs the rule's code becomes a call
//! of a snippet, which has the same statements as a compiled version would.

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use super::records::OnWords;
use super::snippets::Snippets;
use crate::plan::{Binding, Conclusion, IndexRead, Join, RangeId, RuleId, SetId, Step};
use crate::program::{Aggregate, Code, Function, Rule, Var};

/// The variants of the runtime's `Op`, in its order.
#[derive(Clone, Copy)]
enum Op {
    Scan,
    Lookup,
    Each,
    Rows,
    Range,
    EndRun,
    Contains,
    Copy,
    Same,
    Literal,
    Call,
    For,
    Exists,
    Union,
    Aggregate,
    Once,
    Forget,
    AddRow,
    AddSet,
    Pack,
    Unpack,
}

macro_rules! op {
    ($op:ident $(, $field:expr)* $(,)?) => { encoded!(Op::$op as usize $(, $field)*) };
}

struct Assembler<'a, 'p> {
    snippets: Snippets<'a, 'p>,
    repeating: Vec<(SetId, IndexRead)>,
    registers: usize,
    /// Sets and cursors are numbered together.
    sets: usize,
    cursors: usize,
    filters: usize,
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn routine(&self, id: RuleId, rule: &'p Rule, join: &Join<'p>) -> Bytes {
        let mut assembler = Assembler {
            snippets: Snippets::new(self, id, rule, join),
            repeating: join.repeating_lookups(),
            registers: join.encodings.len(),
            sets: 0,
            cursors: 0,
            filters: 0,
        };
        let mut ops = assembler.ops(&join.steps);
        ops.push(match &join.conclusion {
            Conclusion::Row { key, member } => op!(AddRow, key, member),
            Conclusion::Set {
                key,
                required,
                excluded,
                except,
            } => op!(AddSet, key, required, excluded, except),
            Conclusion::Proved(_) => unreachable!("a witness is compiled"),
        });
        let Assembler {
            registers,
            sets,
            cursors,
            filters,
            ..
        } = assembler;
        encoded!(registers, sets, cursors, filters, ops)
    }
}

impl<'p> Assembler<'_, 'p> {
    /// The first of so many new registers.
    fn reserve(&mut self, count: usize) -> Var {
        self.registers += count;
        Var(self.registers - count)
    }

    fn set(&mut self, set: SetId) -> SetId {
        self.sets = self.sets.max(set.0 + 1);
        set
    }

    /// The register for a value. One that is only tested gets its own, and an operation in `tests`.
    fn target(&mut self, binding: Option<Binding>, tests: &mut Vec<Bytes>) -> Var {
        match binding {
            Some(Binding::Bind(var)) => var,
            other => {
                let register = self.reserve(1);
                tests.extend(other.map(|tested| op!(Same, register, tested.var(), false)));
                register
            }
        }
    }

    fn targets(
        &mut self,
        bindings: impl Iterator<Item = Option<Binding>>,
        tests: &mut Vec<Bytes>,
    ) -> Bytes {
        list(bindings.map(|binding| self.target(binding, tests)))
    }

    fn branches(&mut self, branches: &[Vec<Step<'p>>]) -> Bytes {
        list(branches.iter().map(|steps| self.ops(steps)))
    }

    fn ops(&mut self, steps: &[Step<'p>]) -> Vec<Bytes> {
        let mut ops = Vec::new();
        for step in steps {
            let mut tests = Vec::new();
            let op = match step {
                Step::Once { variables, .. } => {
                    self.filters += 1;
                    ops.insert(0, op!(Forget, self.filters - 1));
                    op!(Once, self.filters - 1, variables)
                }
                _ => self.op(step, &mut tests),
            };
            ops.push(op);
            ops.append(&mut tests);
        }
        ops
    }

    fn op(&mut self, step: &Step<'p>, tests: &mut Vec<Bytes>) -> Bytes {
        if let Some(record) = self.snippets.on_words(step) {
            return self.record(record, tests);
        }
        match step {
            Step::Scan { key, set, .. } => op!(
                Scan,
                self.targets(key.iter().copied(), tests),
                self.set(*set)
            ),
            Step::Lookup {
                set,
                table,
                key,
                optional,
            } => {
                let repeats = !key.is_empty() && self.repeating.contains(&(*set, *table));
                let latest = repeats.then(|| self.reserve(key.len()));
                op!(
                    Lookup,
                    self.set(*set),
                    table.index,
                    table.settled,
                    key,
                    optional,
                    latest
                )
            }
            Step::Each {
                var,
                required,
                excluded,
            } => op!(Each, var, required, excluded),
            Step::Rows {
                relation,
                set,
                columns,
            } => {
                op!(
                    Rows,
                    relation,
                    set,
                    self.targets(columns.iter().copied(), tests)
                )
            }
            Step::Range {
                range,
                sources,
                columns,
            } => {
                self.cursors = self.cursors.max(range.0 + 1);
                let sources = (sources.iter())
                    .map(|source| encoded!(source.index, source.settled, source.key));
                let columns = self.targets(columns.iter().copied().map(Some), tests);
                op!(Range, range, list(sources), columns)
            }
            Step::EndRun(range, tied) => op!(EndRun, range, tied),
            Step::Contains { set, var, negated } => op!(Contains, set, var, negated),
            Step::Copy {
                binding: Binding::Bind(to),
                from,
            } => op!(Copy, to, from),
            Step::Copy { binding, from } => op!(Same, binding.var(), from, false),
            Step::Differ(left, right) => op!(Same, left, right, true),
            Step::Let(binding, code) => match self.snippets.literal(binding.var(), code) {
                Some(literal) => op!(Literal, self.target(Some(*binding), tests), literal),
                None => op!(Call, self.snippets.straight(step)),
            },
            Step::For(binding, code) => {
                op!(
                    For,
                    self.target(Some(*binding), tests),
                    self.snippets.generator(binding.var(), code)
                )
            }
            Step::Destructure(..) | Step::Compare(..) | Step::If(_) => {
                op!(Call, self.snippets.straight(step))
            }
            Step::Exists { negated, .. } => op!(Exists, self.branches(step.nested()), negated),
            Step::Union { outputs, branches } if outputs.is_empty() => {
                op!(Exists, self.branches(branches), false)
            }
            Step::Union { outputs, branches } => op!(Union, outputs, self.branches(branches)),
            Step::Aggregate {
                aggregate,
                result,
                steps,
                repeats,
                counted,
            } => {
                let fields = self.aggregate(aggregate, steps, repeats.as_deref(), *counted);
                op!(Aggregate, fields, self.target(Some(*result), tests))
            }
            Step::Once { .. }
            | Step::Claim(_)
            | Step::Premise { .. }
            | Step::Note { .. }
            | Step::Stage { .. } => {
                unreachable!("a filter belongs to its block, and a witness is compiled")
            }
        }
    }

    fn record(&mut self, step: OnWords, tests: &mut Vec<Bytes>) -> Bytes {
        match step {
            OnWords::Pack {
                ty,
                variant,
                whole,
                fields,
            } => op!(Pack, ty, variant, self.target(Some(whole), tests), fields),
            OnWords::Unpack {
                ty,
                variant,
                whole,
                fields,
            } => op!(
                Unpack,
                ty,
                variant,
                whole,
                self.targets(fields.into_iter(), tests)
            ),
        }
    }

    /// All its fields but the result's register.
    fn aggregate(
        &mut self,
        aggregate: &Aggregate,
        steps: &[Step<'p>],
        repeats: Option<&[Var]>,
        counted: Option<RangeId>,
    ) -> Bytes {
        let outer = std::mem::replace(&mut self.snippets.counted, counted);
        let (ops, call) = (self.ops(steps), self.snippets.aggregate(aggregate, repeats));
        self.snippets.counted = outer;
        let mut may_be_dear = matches!(aggregate.function, Function::Custom { .. });
        may_be_dear |= aggregate.value.as_ref().is_some_and(Code::is_partial);
        may_be_dear |= aggregate.body.iter().any(|item| item.is_partial());
        encoded!(
            self.snippets.memo(aggregate),
            may_be_dear,
            aggregate.group,
            ops,
            counted,
            call
        )
    }
}
