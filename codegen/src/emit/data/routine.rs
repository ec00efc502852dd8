//! The steps of an interpreted version as the runtime's operations.
//!
//! A variable's register has the variable's number. A step that runs the rule's code becomes a call
//! of a snippet, which has the same statements as a compiled version would.

use terrine_plan::{
    self as data, Lookup, Op, RangeSource, RecordParts, Register, Routine, SetNumber, Sets,
};

use super::numbers;
use crate::emit::emitter::Emitter;
use crate::emit::function::Snippets;
use crate::emit::records::OnWords;
use crate::plan::{Binding, Conclusion, IndexRead, Join, RuleId, SetId, Step};
use crate::program::{Code, Function, Rule};

struct Assembler<'a, 'p> {
    snippets: Snippets<'a, 'p>,
    /// The lookups that remember their latest key.
    repeating: Vec<(SetId, IndexRead)>,
    /// Counts the registers, sets, cursors and filters so far.
    routine: Routine,
    /// The operations that must follow the present one, each of which compares a register that the
    /// present operation fills with a variable that is bound already.
    tests: Vec<Op>,
}

impl<'p> Emitter<'_, 'p> {
    pub(in crate::emit) fn routine(&self, id: RuleId, rule: &'p Rule, join: &Join<'p>) -> Routine {
        let mut assembler = Assembler {
            snippets: Snippets::new(self, id, rule, join),
            repeating: join.repeating_lookups(),
            routine: Routine {
                registers: join.encodings.len(),
                ..Routine::default()
            },
            tests: Vec::new(),
        };
        let mut ops = assembler.ops(&join.steps);
        ops.push(match &join.conclusion {
            Conclusion::Row { key, member } => Op::AddRow {
                key: numbers(key),
                member: member.map(|var| var.0),
            },
            Conclusion::Set {
                key,
                required,
                excluded,
                except,
            } => Op::AddSet {
                key: numbers(key),
                sets: sets(required, excluded),
                except: numbers(except),
            },
            Conclusion::Proved(_) => unreachable!("a witness is compiled"),
        });
        Routine {
            ops,
            ..assembler.routine
        }
    }
}

fn sets(required: &[SetId], excluded: &[SetId]) -> Sets {
    let [required, excluded] = [required, excluded].map(|ids| ids.iter().map(|id| id.0).collect());
    Sets { required, excluded }
}

fn same(left: Register, right: Register, negated: bool) -> Op {
    Op::Same {
        left,
        right,
        negated,
    }
}

impl<'p> Assembler<'_, 'p> {
    /// Gives the first of so many new registers.
    fn reserve(&mut self, count: usize) -> Register {
        self.routine.registers += count;
        self.routine.registers - count
    }

    fn set(&mut self, set: SetId) -> SetNumber {
        self.routine.sets = self.routine.sets.max(set.0 + 1);
        set.0
    }

    /// The register for a value. A value that is only tested gets a new register, and a test.
    fn target(&mut self, binding: Option<Binding>) -> Register {
        match binding {
            Some(Binding::Bind(var)) => var.0,
            Some(Binding::Test(var)) => {
                let register = self.reserve(1);
                self.tests.push(same(register, var.0, false));
                register
            }
            None => self.reserve(1),
        }
    }

    fn targets(&mut self, bindings: &[Option<Binding>]) -> Vec<Register> {
        (bindings.iter().map(|&binding| self.target(binding))).collect()
    }

    fn branches(&mut self, branches: &[Vec<Step<'p>>]) -> Vec<Vec<Op>> {
        branches.iter().map(|steps| self.ops(steps)).collect()
    }

    fn ops(&mut self, steps: &[Step<'p>]) -> Vec<Op> {
        let mut ops = Vec::new();
        for step in steps {
            let op = self.op(step);
            if let Op::Once { filter, .. } = op {
                ops.insert(0, Op::Forget { filter });
            }
            ops.push(op);
            ops.append(&mut self.tests);
        }
        ops
    }

    fn op(&mut self, step: &Step<'p>) -> Op {
        if let Some(record) = self.snippets.on_words(step) {
            return self.record(record);
        }
        match *step {
            Step::Scan { ref key, set, .. } => Op::Scan {
                key: self.targets(key),
                set: self.set(set),
            },
            Step::Lookup {
                set,
                table,
                ref key,
                optional,
            } => {
                let repeats = !key.is_empty() && self.repeating.contains(&(set, table));
                Op::Lookup(Lookup {
                    set: self.set(set),
                    index: table.index,
                    settled: table.settled,
                    key: numbers(key),
                    optional,
                    latest: repeats.then(|| self.reserve(key.len())),
                })
            }
            Step::Each {
                var,
                ref required,
                ref excluded,
            } => Op::Each {
                to: var.0,
                sets: sets(required, excluded),
            },
            Step::Rows {
                relation,
                set,
                ref columns,
            } => Op::Rows {
                relation,
                set: set.0,
                columns: self.targets(columns),
            },
            Step::Range {
                range,
                ref sources,
                ref columns,
            } => {
                self.routine.cursors = self.routine.cursors.max(range.0 + 1);
                let sources = sources.iter().map(|source| RangeSource {
                    index: source.index,
                    settled: source.settled,
                    key: numbers(&source.key),
                });
                Op::Range {
                    cursor: range.0,
                    sources: sources.collect(),
                    columns: (columns.iter().map(|&own| self.target(Some(own)))).collect(),
                }
            }
            Step::EndRun(range, tied) => Op::EndRun {
                cursor: range.0,
                tied: tied.map(|var| var.0),
            },
            Step::Contains { set, var, negated } => Op::Contains {
                set: set.0,
                word: var.0,
                negated,
            },
            Step::Copy { binding, from } => match binding {
                Binding::Bind(to) => Op::Copy {
                    to: to.0,
                    from: from.0,
                },
                Binding::Test(other) => same(other.0, from.0, false),
            },
            Step::Differ(left, right) => same(left.0, right.0, true),
            Step::Let(binding, code)
                if let Some(literal) = self.snippets.literal(binding.var(), code) =>
            {
                Op::Literal {
                    to: self.target(Some(binding)),
                    literal,
                }
            }
            Step::Let(..) | Step::Destructure(..) | Step::Compare(..) | Step::If(_) => {
                Op::Call(self.snippets.straight(step).into())
            }
            Step::For(binding, code) => Op::For {
                to: self.target(Some(binding)),
                call: self.snippets.generator(binding.var(), code).into(),
            },
            Step::Exists { negated, .. } => Op::Exists {
                negated,
                branches: self.branches(step.nested()),
            },
            Step::Union {
                ref outputs,
                ref branches,
            } if outputs.is_empty() => Op::Exists {
                negated: false,
                branches: self.branches(branches),
            },
            Step::Union {
                ref outputs,
                ref branches,
            } => Op::Union {
                outputs: numbers(outputs),
                branches: self.branches(branches),
            },
            Step::Aggregate {
                aggregate,
                result,
                ref steps,
                ref repeats,
                counted,
            } => {
                let outer = std::mem::replace(&mut self.snippets.counted, counted);
                let ops = self.ops(steps);
                let call = self.snippets.aggregate(aggregate, repeats.as_deref());
                self.snippets.counted = outer;
                Op::Aggregate(Box::new(data::Aggregate {
                    memo: self.snippets.memo(aggregate),
                    always_remembers: matches!(aggregate.function, Function::Custom { .. })
                        || aggregate.value.as_ref().is_some_and(Code::is_partial)
                        || aggregate.body.iter().any(|item| item.is_partial()),
                    group: numbers(&aggregate.group),
                    ops,
                    counted: counted.map(|range| range.0),
                    call,
                    result: self.target(Some(result)),
                }))
            }
            Step::Once { ref variables, .. } => {
                self.routine.filters += 1;
                Op::Once {
                    filter: self.routine.filters - 1,
                    registers: numbers(variables),
                }
            }
            Step::Claim(_) | Step::Premise { .. } | Step::Note { .. } | Step::Stage { .. } => {
                unreachable!("a witness is compiled")
            }
        }
    }

    fn record(&mut self, step: OnWords) -> Op {
        match step {
            OnWords::Pack {
                ty,
                variant,
                whole,
                fields,
            } => Op::Pack(RecordParts {
                ty,
                variant: variant as u32,
                word: self.target(Some(whole)),
                fields: numbers(&fields),
            }),
            OnWords::Unpack {
                ty,
                variant,
                whole,
                fields,
            } => Op::Unpack(RecordParts {
                ty,
                variant: variant as u32,
                word: whole.0,
                fields: self.targets(&fields),
            }),
        }
    }
}
