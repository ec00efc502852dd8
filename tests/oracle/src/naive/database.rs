//! Relations as ordered sets of rows, with every pair of an equivalence written out.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::syntax::{Fact, Kind, Program, RelationId};
use crate::value::{Constructor, Row, Value};

/// The evaluation needs more steps than its budget.
pub struct TooLarge;

/// A relation's rows, by their values in some of the columns.
type Lookup = BTreeMap<Vec<Option<Value>>, Rc<[Row]>>;

pub struct Database {
    pub rows: Vec<BTreeSet<Row>>,
    kinds: Vec<Kind>,
    lookups: RefCell<Vec<BTreeMap<Vec<bool>, Lookup>>>,
    budget: Cell<u64>,
}

impl Database {
    pub(super) fn new(program: &Program, budget: u64) -> Self {
        let count = program.relations.len();
        Self {
            rows: vec![BTreeSet::new(); count],
            kinds: program
                .relations
                .iter()
                .map(|relation| relation.kind)
                .collect(),
            lookups: RefCell::new(vec![BTreeMap::new(); count]),
            budget: Cell::new(budget),
        }
    }

    pub(super) fn spend(&self, steps: usize) -> Result<(), TooLarge> {
        let left = self
            .budget
            .get()
            .checked_sub(steps as u64)
            .ok_or(TooLarge)?;
        self.budget.set(left);
        Ok(())
    }

    /// The rows that have the given values in the columns for which one is given.
    pub(super) fn matching(&self, relation: RelationId, key: &[Option<Value>]) -> Rc<[Row]> {
        let columns = key.iter().map(Option::is_some).collect();
        let mut lookups = self.lookups.borrow_mut();
        let lookup = lookups[relation]
            .entry(columns)
            .or_insert_with_key(|columns| {
                let mut groups = BTreeMap::<_, Vec<Row>>::new();
                for row in &self.rows[relation] {
                    let key = row
                        .iter()
                        .zip(columns)
                        .map(|(value, given)| given.then(|| value.clone()));
                    groups.entry(key.collect()).or_default().push(row.clone());
                }
                groups
                    .into_iter()
                    .map(|(key, rows)| (key, rows.into()))
                    .collect()
            });
        lookup.get(key).cloned().unwrap_or_default()
    }

    /// Whether any relation changed.
    pub(super) fn add(&mut self, facts: Vec<Fact>) -> Result<bool, TooLarge> {
        self.spend(facts.len())?;
        let mut grown = BTreeMap::new();
        for (relation, row) in facts {
            if !self.rows[relation].contains(&row) {
                let rows = grown
                    .entry(relation)
                    .or_insert_with(|| self.rows[relation].clone());
                rows.insert(row);
            }
        }
        let mut changed = false;
        for (relation, rows) in grown {
            self.spend(rows.len())?;
            let rows = match self.kinds[relation] {
                Kind::Plain => rows,
                Kind::Min => merge(&rows, |a, b| a.min(b).clone()),
                Kind::Max => merge(&rows, |a, b| a.max(b).clone()),
                Kind::Lattice => merge(&rows, join_bits),
                Kind::Equivalence => self.close(&rows)?,
            };
            changed |= rows != self.rows[relation];
            self.rows[relation] = rows;
            self.lookups.get_mut()[relation].clear();
        }
        Ok(changed)
    }

    fn close(&self, pairs: &BTreeSet<Row>) -> Result<BTreeSet<Row>, TooLarge> {
        let mut neighbours = BTreeMap::<&Value, Vec<&Value>>::new();
        for pair in pairs {
            neighbours.entry(&pair[0]).or_default().push(&pair[1]);
            neighbours.entry(&pair[1]).or_default().push(&pair[0]);
        }
        let mut closed = BTreeSet::new();
        while let Some((first, mut pending)) = neighbours.pop_first() {
            let mut class = vec![first];
            while let Some(value) = pending.pop() {
                if let Some(more) = neighbours.remove(value) {
                    class.push(value);
                    pending.extend(more);
                }
            }
            self.spend(class.len() * class.len())?;
            for &a in &class {
                closed.extend(class.iter().map(|&b| Row::from([a.clone(), b.clone()])));
            }
        }
        Ok(closed)
    }
}

fn merge(rows: &BTreeSet<Row>, join: impl Fn(&Value, &Value) -> Value) -> BTreeSet<Row> {
    let mut best = BTreeMap::<&[Value], Value>::new();
    for row in rows {
        let (value, key) = row.split_last().expect("a merged column");
        let joined = best.get(key).map_or(value.clone(), |old| join(old, value));
        best.insert(key, joined);
    }
    let rows = best
        .into_iter()
        .map(|(key, value)| key.iter().cloned().chain([value]).collect());
    rows.collect()
}

fn join_bits(a: &Value, b: &Value) -> Value {
    Constructor::Bits.of([Value::Number(
        a.fields()[0].number() | b.fields()[0].number(),
    )])
}
