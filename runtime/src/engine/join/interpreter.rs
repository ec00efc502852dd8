//! Runs a version that the plan holds as a list of operations, and not as a compiled function.
//!
//! An operation that loops runs all the later operations once for each of its values, and an
//! operation that fails skips them:
//!
//! ```text
//! path(x, z) :- path(x, y), edge(y, z);      edge: 2 -> {3, 4}
//! the driver, path as (y) -> {x}: 2 -> {1}, 5 -> {1}
//!
//! Scan     y = 2, with the set {1}                 y = 5, with the set {1}
//! Lookup   finds {3, 4}                            finds nothing, and fails
//! Each     z = 3              z = 4
//! AddSet   derives 3 -> {1}   derives 4 -> {1}
//! ```
//!
//! The interpreter takes the same inputs as a compiled version, and derives the same rows in the
//! same steps. Most of a join's time goes to lookups and insertions, which are the same code either
//! way. The Rust code within a rule is still compiled, as snippets that the operations call.

use hashbrown::HashSet;
use terrine_common::Error;
use terrine_plan::{
    Aggregate, Call, Lookup, Op, RangeSource, RecordParts, Register, RelationId, Routine,
    SetNumber, Sets,
};

use super::compiled::{CompiledRules, Indexes};
use super::frame::{Frame, OnMatch};
use super::output::RuleOutput;
use crate::storage::{Groups, MAX_COLUMNS, RangePosition, Set, Word};

/// Tells the loops around an operation whether to continue or to stop.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    Stop,
}

type Ops<'p> = &'p [Op];
type Registers<'p> = &'p [Register];
type Outcome = Result<Flow, Error>;

/// The continuation that runs each time a whole list of operations has succeeded.
type Then<'t, 'm, 'a, 'o> = &'t mut dyn FnMut(&mut Machine<'m, 'a, 'o>) -> Outcome;

struct Machine<'m, 'a, 'o> {
    registers: &'m mut [u64],
    sets: &'m mut [Set<'a>],
    cursors: Vec<RangePosition<'a>>,
    filters: Vec<HashSet<Box<[u64]>, foldhash::fast::FixedState>>,
    driver: Groups<'a>,
    indexes: Indexes<'a>,
    rules: &'a dyn CompiledRules,
    output: &'m mut RuleOutput<'o>,
}

/// The initial content of each register. It equals no word, so a lookup that remembers its latest
/// key cannot mistake its first key for a repeat.
const UNSET: u64 = u64::MAX;

pub(super) fn interpret(
    routine: &Routine,
    (driver, indexes): (Groups<'_>, Indexes<'_>),
    rules: &dyn CompiledRules,
    output: &mut RuleOutput<'_>,
) -> Result<(), Error> {
    with_buffer::<_, _, 48>(routine.registers, UNSET, |registers| {
        with_buffer::<_, _, 16>(routine.sets, Set::EMPTY, |sets| {
            let mut machine = Machine {
                registers,
                sets,
                cursors: vec![RangePosition::NONE; routine.cursors],
                filters: vec![HashSet::default(); routine.filters],
                driver,
                indexes,
                rules,
                output,
            };
            machine.run(&routine.ops, &mut |_| Ok(Flow::Next)).map(drop)
        })
    })
}

/// Calls `work` with a buffer of `length` copies of `value`. The buffer is on the stack if `length`
/// is at most `N`.
#[inline(always)]
fn with_buffer<T: Copy, R, const N: usize>(
    length: usize,
    value: T,
    work: impl FnOnce(&mut [T]) -> R,
) -> R {
    let (mut short, mut long) = ([value; N], Vec::new());
    work(short.get_mut(..length).unwrap_or_else(|| {
        long.resize(length, value);
        &mut long
    }))
}

/// One iteration of a loop: counts a step, runs the remaining operations, and returns from the
/// calling function if they ask to stop.
macro_rules! turn {
    ($machine:ident, $rest:ident, $then:ident) => {
        $machine.output.step()?;
        if $machine.run($rest, $then)? == Flow::Stop {
            return Ok(Flow::Stop);
        }
    };
}

impl<'m, 'a, 'o> Machine<'m, 'a, 'o> {
    #[inline(always)]
    fn word(&self, register: Register) -> Word {
        self.registers[register] as Word
    }

    #[inline(always)]
    fn store(&mut self, registers: Registers<'_>, words: &[Word]) {
        for (&register, &word) in registers.iter().zip(words) {
            self.registers[register] = word.into();
        }
    }

    fn values(&self, registers: Registers<'_>) -> impl Iterator<Item = u64> {
        registers.iter().map(|&register| self.registers[register])
    }

    /// Calls `work` with the words that are in the registers of `key`.
    #[inline(always)]
    fn with_words<R>(
        &mut self,
        key: Registers<'_>,
        work: impl FnOnce(&mut Self, &[Word]) -> R,
    ) -> R {
        let (mut short, mut long);
        let words = if key.len() <= 4 {
            short = [0; 4];
            &mut short[..key.len()]
        } else {
            long = [0; MAX_COLUMNS];
            &mut long[..key.len()]
        };
        for (word, &register) in words.iter_mut().zip(key) {
            *word = self.word(register);
        }
        work(self, words)
    }

    /// Calls `then` for each success of the operations.
    fn run(&mut self, mut ops: Ops<'_>, then: Then<'_, 'm, 'a, 'o>) -> Outcome {
        while let [op, rest @ ..] = ops {
            let holds = match op {
                Op::Lookup(lookup) => self.lookup(lookup),
                &Op::Contains { set, word, negated } => {
                    self.sets[set].contains(self.word(word)) != negated
                }
                &Op::Same {
                    left,
                    right,
                    negated,
                } => (self.registers[left] == self.registers[right]) != negated,
                &Op::Copy { to, from } => {
                    self.registers[to] = self.registers[from];
                    true
                }
                &Op::Literal { to, literal } => {
                    self.registers[to] = self.indexes.live.literals[literal].into();
                    true
                }
                Op::Call(call) => self.call(call)?,
                Op::Pack(record) => self.pack(record)?,
                Op::Unpack(record) => self.unpack(record)?,
                Op::Exists { branches, negated } => self.exists(branches)? != *negated,
                Op::EndRun { .. } | Op::Once { .. } | Op::Forget { .. } => self.filter(op),
                Op::AddRow { key, member } => return Ok(self.add_row(key, *member)),
                Op::AddSet { key, sets, except } => return Ok(self.add_set(key, sets, except)),
                Op::Scan { key, set } => return self.scan(key, *set, rest, then),
                Op::Each { to, sets } => {
                    return match (&sets.required[..], &sets.excluded[..]) {
                        (&[set], []) => self.each(*to, set, rest, then),
                        _ => self.intersect(*to, sets, rest, then),
                    };
                }
                Op::Rows {
                    relation,
                    set,
                    columns,
                } => {
                    return self.rows(*relation, *set, columns, rest, then);
                }
                Op::Range {
                    cursor,
                    sources,
                    columns,
                } => {
                    return self.range(*cursor, sources, columns, rest, then);
                }
                Op::For { to, call } => return self.generate(*to, call, rest, then),
                Op::Union { outputs, branches } => {
                    return self.union(outputs, branches, rest, then);
                }
                Op::Aggregate(aggregate) => return self.aggregate(aggregate, rest, then),
            };
            if !holds {
                return Ok(Flow::Next);
            }
            ops = rest;
        }
        then(self)
    }

    fn pack(&mut self, record: &RecordParts) -> Result<bool, Error> {
        let (records, most) = (self.output.records(record.ty), self.output.most_values());
        let word = self.with_words(&record.fields, |_, fields| {
            records.pack(record.variant, fields, most)
        })?;
        self.registers[record.word] = word.into();
        Ok(true)
    }

    fn unpack(&mut self, record: &RecordParts) -> Result<bool, Error> {
        let (records, most) = (self.output.records(record.ty), self.output.most_values());
        let fields = records.fields(self.word(record.word), record.variant, most)?;
        for (&register, field) in record.fields.iter().zip(fields.unwrap_or_default()) {
            self.registers[register] = field.load(std::sync::atomic::Ordering::Relaxed).into();
        }
        Ok(fields.is_some())
    }

    #[inline(always)]
    fn lookup(&mut self, lookup: &Lookup) -> bool {
        let mut repeats = lookup.latest.is_some();
        if let Some(first) = lookup.latest {
            for (latest, &register) in (first..).zip(&lookup.key) {
                repeats &= self.registers[latest] == self.registers[register];
                self.registers[latest] = self.registers[register];
            }
        }
        if !repeats {
            let table = self.indexes.database(lookup.settled).table(lookup.index);
            self.sets[lookup.set] = match lookup.key[..] {
                [a] => table.get_or_empty(&[self.word(a)]),
                [a, b] => table.get_or_empty(&[self.word(a), self.word(b)]),
                _ => self.with_words(&lookup.key, |_, key| table.get_or_empty(key)),
            };
        }
        lookup.optional || !self.sets[lookup.set].is_empty()
    }

    #[inline(never)]
    fn call(&mut self, call: &Call) -> Result<bool, Error> {
        let mut frame = Frame::new(&call.slots, self.output.most_values());
        frame.load(self.values(&call.inputs));
        frame.cursor = call.cursor.map(|cursor| &mut self.cursors[cursor]);
        let holds = self.rules.call(call.function, &mut frame)?;
        for (&register, &value) in call.outputs.iter().zip(&frame.values) {
            self.registers[register] = value;
        }
        Ok(holds)
    }

    #[inline(never)]
    fn exists(&mut self, branches: &[Vec<Op>]) -> Result<bool, Error> {
        for branch in branches {
            if self.run(branch, &mut |_| Ok(Flow::Stop))? == Flow::Stop {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs `EndRun`, `Once` or `Forget`: the operations that control which later iterations of a
    /// loop may pass. Returns true if the current iteration passes.
    #[inline(never)]
    fn filter(&mut self, op: &Op) -> bool {
        match *op {
            Op::EndRun { cursor, tied } => match tied.map(|tied| self.word(tied)) {
                Some(tied) => self.cursors[cursor].keep_while(&|word| word == tied),
                None => _ = self.cursors[cursor].end_run(),
            },
            Op::Once {
                filter,
                ref registers,
            } => {
                let values = self.values(registers).collect();
                return self.filters[filter].insert(values);
            }
            Op::Forget { filter } => self.filters[filter] = HashSet::default(),
            _ => {}
        }
        true
    }

    #[inline(never)]
    fn add_row(&mut self, key: Registers<'_>, member: Option<Register>) -> Flow {
        let word = member.map_or(0, |member| self.word(member));
        self.with_words(key, |this, key| this.output.add(key, word));
        member.map_or(Flow::Stop, |_| Flow::Next)
    }

    /// Calls `work` with the required sets and the excluded sets that `sets` names.
    #[inline(always)]
    fn with_sets<R>(
        &mut self,
        sets: &Sets,
        work: impl FnOnce(&mut Self, &mut [Set<'a>], &[Set<'a>]) -> R,
    ) -> R {
        with_buffer::<_, _, 4>(
            sets.required.len() + sets.excluded.len(),
            Set::EMPTY,
            |all| {
                let (required, excluded) = all.split_at_mut(sets.required.len());
                (required.iter_mut().zip(&sets.required))
                    .for_each(|(to, &from)| *to = self.sets[from]);
                (excluded.iter_mut().zip(&sets.excluded))
                    .for_each(|(to, &from)| *to = self.sets[from]);
                work(self, required, excluded)
            },
        )
    }

    #[inline(never)]
    fn add_set(&mut self, key: Registers<'_>, sets: &Sets, except: Registers<'_>) -> Flow {
        self.with_words(key, |this, key| {
            match (&sets.required[..], &sets.excluded[..], except) {
                (&[set], [], []) => this.output.add_set(key, this.sets[set]),
                _ => with_buffer::<_, _, 2>(except.len(), 0, |words| {
                    (words.iter_mut().zip(except))
                        .for_each(|(word, &from)| *word = this.word(from));
                    this.with_sets(sets, |this, required, excluded| {
                        this.output.add_intersection(key, required, excluded, words);
                    });
                }),
            }
        });
        Flow::Next
    }

    #[inline(never)]
    fn scan(
        &mut self,
        key: Registers<'_>,
        set: SetNumber,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let mut driver = self.driver;
        while let Some((words, members)) = driver.next() {
            self.store(key, words);
            self.sets[set] = members;
            turn!(self, rest, then);
        }
        Ok(Flow::Next)
    }

    #[inline(never)]
    fn each(
        &mut self,
        to: Register,
        set: SetNumber,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        for word in self.sets[set].members() {
            self.registers[to] = word.into();
            turn!(self, rest, then);
        }
        Ok(Flow::Next)
    }

    #[inline(never)]
    fn intersect(
        &mut self,
        to: Register,
        sets: &Sets,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        self.with_sets(sets, |this, required, excluded| {
            for word in this.output.intersect(required, excluded) {
                this.registers[to] = word.into();
                turn!(this, rest, then);
            }
            Ok(Flow::Next)
        })
    }

    #[inline(never)]
    fn rows(
        &mut self,
        relation: RelationId,
        set: SetNumber,
        columns: Registers<'_>,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let words = self.indexes.live.relations[relation].words();
        for row in self.sets[set].members() {
            self.store(columns, &words[row as usize * columns.len()..]);
            turn!(self, rest, then);
        }
        Ok(Flow::Next)
    }

    #[inline(never)]
    fn range(
        &mut self,
        cursor: usize,
        sources: &[RangeSource],
        columns: Registers<'_>,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let indexes = self.indexes;
        let start = |source: &RangeSource| {
            indexes
                .database(source.settled)
                .ordered(source.index)
                .start()
        };
        let mut entries =
            |source: &&RangeSource| self.with_words(&source.key, |_, key| start(source).count(key));
        let source = match sources {
            [only] => only,
            _ => sources
                .iter()
                .min_by_key(&mut entries)
                .unwrap_or(&sources[0]),
        };
        self.cursors[cursor] = start(source);
        self.with_words(&source.key, |this, key| {
            while let Some(entry) = this.cursors[cursor].advance(key) {
                this.store(columns, entry);
                turn!(this, rest, then);
            }
            Ok(Flow::Next)
        })
    }

    #[inline(never)]
    fn generate(
        &mut self,
        to: Register,
        call: &Call,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let (rules, mut flow) = (self.rules, Flow::Next);
        let mut frame = Frame::new(&call.slots, self.output.most_values());
        frame.load(self.values(&call.inputs));
        let mut each = |value| {
            self.registers[to] = value;
            self.output.step()?;
            flow = self.run(rest, then)?;
            Ok(flow == Flow::Next)
        };
        frame.each = Some(&mut each);
        rules.call(call.function, &mut frame)?;
        Ok(flow)
    }

    #[inline(never)]
    fn union(
        &mut self,
        outputs: Registers<'_>,
        branches: &[Vec<Op>],
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let mut found = Vec::new();
        for branch in branches {
            self.run(branch, &mut |this| {
                found.extend(this.values(outputs));
                Ok(Flow::Next)
            })?;
        }
        let mut bindings = Vec::from_iter(found.chunks_exact(outputs.len()));
        bindings.sort_unstable();
        bindings.dedup();
        for binding in bindings {
            (outputs.iter().zip(binding)).for_each(|(&to, &value)| self.registers[to] = value);
            turn!(self, rest, then);
        }
        Ok(Flow::Next)
    }

    #[inline(never)]
    fn aggregate(
        &mut self,
        aggregate: &Aggregate,
        rest: Ops<'_>,
        then: Then<'_, 'm, 'a, 'o>,
    ) -> Outcome {
        let (memos, mut results) = (self.output.memos(), Vec::new());
        with_buffer::<_, _, 8>(aggregate.group.len(), 0, |group| {
            (group.iter_mut().zip(self.values(&aggregate.group))).for_each(|(to, from)| *to = from);
            if !memos.recall(aggregate.memo, group, &mut results) {
                let before = self.output.steps();
                self.compute(aggregate, &mut results)?;
                if aggregate.always_remembers || self.output.has_taken_long(before) {
                    memos.remember(aggregate.memo, group, &results);
                }
            }
            Ok::<_, Error>(())
        })?;
        for result in results {
            self.registers[aggregate.result] = result;
            turn!(self, rest, then);
        }
        Ok(Flow::Next)
    }

    fn compute(&mut self, aggregate: &Aggregate, results: &mut Vec<u64>) -> Result<(), Error> {
        let (call, rules) = (&aggregate.call, self.rules);
        let mut frame = Frame::new(&call.slots, self.output.most_values());
        let mut values = frame.values;
        let mut matches = |on_match: OnMatch<'_>| {
            let matched = self.run(&aggregate.ops, &mut |this| {
                (values.iter_mut().zip(this.values(&call.inputs)))
                    .for_each(|(to, from)| *to = from);
                let further =
                    (aggregate.counted).map_or(0, |cursor| this.cursors[cursor].end_run());
                on_match(&values, 1 + further).map(|()| Flow::Next)
            });
            matched.map(drop)
        };
        let mut each = |result| {
            results.push(result);
            Ok(true)
        };
        frame.matches = Some(&mut matches);
        frame.each = Some(&mut each);
        rules.call(call.function, &mut frame).map(drop)
    }
}
