//! Checks the answers to why a row is missing. No row may match a goal, and each rule that could
//! give one must be named. What is said to hold must be in the model, and fit the rule and the
//! goal. Each guard is evaluated again on the values that are shown, and no join may come nearer.

use std::collections::{BTreeMap, BTreeSet};

use super::proof::{Checker, without_layout};
use super::{Proof, Subject};
use crate::syntax::{Atom, Expr, Fact, Item, Kind, RelationId, Rule, Var};
use crate::value::{Row, Value};
use crate::{naive, print};

/// How many rows are asked about for each relation.
const SAMPLE: usize = 5;

pub struct Goal {
    pub relation: RelationId,
    /// None for a column that may have any value.
    pub columns: Vec<Option<String>>,
    /// Whether some of those must agree.
    pub has_equal_columns: bool,
    pub reasons: Vec<Reason>,
}

pub enum Reason {
    Absent,
    Unfollowed,
    Rival(Box<dyn Proof>),
    Miss {
        rule: String,
        held: Vec<String>,
        /// Whether the time ran out, so that it need not be the nearest.
        is_cut: bool,
        failure: Failure,
    },
}

pub enum Failure {
    /// A position among the goals.
    Missing(usize),
    Guard(String),
    Found(String, Box<dyn Proof>),
    Dropped,
    Late,
}

type Values = BTreeMap<Var, Value>;

struct Judge<'a> {
    checker: &'a Checker<'a>,
    /// The model's rows and values, by their text.
    facts: BTreeMap<String, Fact>,
    values: BTreeMap<String, Value>,
}

pub fn check(checker: &Checker<'_>, subject: &dyn Subject) -> Result<(), String> {
    let (program, model) = (checker.program, checker.model);
    let mut judge = Judge {
        checker,
        facts: BTreeMap::new(),
        values: BTreeMap::new(),
    };
    for (id, rows) in model.rows.iter().enumerate() {
        for row in rows {
            let values = row.iter().zip(&program.relations[id].columns);
            judge
                .values
                .extend(values.map(|(value, &ty)| (print::value(value, ty), value.clone())));
            judge
                .facts
                .insert(print::fact(program, &(id, row.clone())), (id, row.clone()));
        }
    }
    for relation in program.explained() {
        for row in judge.questions(relation) {
            let fact = print::fact(program, &(relation, row.clone()));
            let verdict = match (
                subject.why_not(relation, &row)?,
                model.rows[relation].contains(&row),
            ) {
                (None, true) => Ok(()),
                (Some(goals), false) => judge.answer(goals),
                _ => Err("it is wrong on whether the row holds".into()),
            };
            verdict.map_err(|fault| format!("in why not {fact}, {fault}"))?;
        }
    }
    Ok(())
}

impl Judge<'_> {
    /// Rows of values that some column of the same type has.
    fn questions(&self, relation: RelationId) -> BTreeSet<Row> {
        let (program, model) = (self.checker.program, self.checker.model);
        let pools = Vec::from_iter(program.relations[relation].columns.iter().map(|ty| {
            let rows = (program.relations.iter().zip(&model.rows)).flat_map(|(other, rows)| {
                rows.iter().flat_map(|row| row.iter().zip(&other.columns))
            });
            Vec::from_iter(BTreeSet::from_iter(
                rows.filter_map(|(value, own)| (own == ty).then_some(value)),
            ))
        }));
        let row = |sample: usize| {
            let position = |column: usize| (sample + self.facts.len()) * (2 * column + 1) + column;
            let values = pools.iter().enumerate().map(|(column, pool)| {
                Some(pool[position(column).checked_rem(pool.len())?].clone())
            });
            values.collect::<Option<Row>>()
        };
        (0..SAMPLE).filter_map(row).collect()
    }

    fn value(&self, text: &str) -> Option<Value> {
        (self.values.get(text).cloned()).or_else(|| text.parse().ok().map(Value::Number))
    }

    fn answer(&self, mut goals: Vec<Goal>) -> Result<(), String> {
        for number in 0..goals.len() {
            let reasons = std::mem::take(&mut goals[number].reasons);
            let goal = &goals[number];
            (self.goal(goal, reasons, &goals))
                .map_err(|fault| format!("for r{}{:?}, {fault}", goal.relation, goal.columns))?;
        }
        Ok(())
    }

    fn matches(&self, goal: &Goal, row: &Row) -> bool {
        let types = &self.checker.program.relations[goal.relation].columns;
        let mut columns = goal.columns.iter().zip(row.iter().zip(types));
        !goal.has_equal_columns
            && columns.all(|(text, (value, &ty))| {
                text.as_ref()
                    .is_none_or(|text| *text == print::value(value, ty))
            })
    }

    fn goal(&self, goal: &Goal, reasons: Vec<Reason>, goals: &[Goal]) -> Result<(), String> {
        let (program, model) = (self.checker.program, self.checker.model);
        ensure(
            !model.rows[goal.relation]
                .iter()
                .any(|row| self.matches(goal, row)),
            "a row matches",
        )?;
        ensure(!reasons.is_empty(), "no reason is given")?;
        let is_first = std::ptr::eq(goal, &goals[0]);
        let has_variables = |head: &Atom| {
            let variables = head.arguments.iter().filter_map(|argument| {
                if let Expr::Var(var) = argument {
                    Some(var)
                } else {
                    None
                }
            });
            head.relation == goal.relation
                && BTreeSet::from_iter(variables).len() == head.arguments.len()
        };
        let mut unnamed = BTreeSet::from_iter(
            program
                .rules()
                .filter(|rule| {
                    rule.heads.iter().any(has_variables) && (is_first || !has_constant(rule))
                })
                .map(text_of),
        );
        let kind = program.relations[goal.relation].kind;
        for reason in reasons {
            match reason {
                Reason::Absent => {}
                Reason::Unfollowed => unnamed.clear(),
                Reason::Rival(proof) => {
                    ensure(kind.is_merged(), "a plain row has a rival")?;
                    self.proof(proof)?;
                }
                Reason::Miss {
                    rule,
                    held,
                    is_cut,
                    failure,
                } => {
                    ensure(
                        kind.is_merged() || !matches!(failure, Failure::Dropped),
                        "a row follows",
                    )?;
                    let text = without_layout(&rule);
                    unnamed.remove(&text);
                    let written = program.rules().find(|rule| text_of(rule) == text);
                    (self.miss(goal, written, (&held, failure, is_cut), goals))
                        .map_err(|fault| format!("by `{rule}` after {held:?}, {fault}"))?;
                }
            }
        }
        unnamed
            .first()
            .map_or(Ok(()), |rule| Err(format!("`{rule}` is left out")))
    }

    fn proof(&self, proof: Box<dyn Proof>) -> Result<(), String> {
        let fact = proof.fact();
        ensure(
            self.checker.rows.contains(&fact),
            "a row that was found does not hold",
        )?;
        self.checker.check_proof(proof, &fact, None)
    }

    /// The laws of an equivalence and the copy of an input are no `rule`.
    fn miss(
        &self,
        goal: &Goal,
        rule: Option<&Rule>,
        (held, failure, is_cut): (&[String], Failure, bool),
        goals: &[Goal],
    ) -> Result<(), String> {
        let is_atom = |text: &&String| text.starts_with('r');
        let rows = held
            .iter()
            .filter(is_atom)
            .map(|text| self.facts.get(text).ok_or(format!("{text} does not hold")));
        let rows: Vec<_> = rows.collect::<Result<_, _>>()?;
        let Some(rule) = rule else {
            let relation = &self.checker.program.relations[goal.relation];
            return ensure(
                relation.input || relation.kind == Kind::Equivalence,
                "there is no such rule",
            );
        };
        (held.iter()).try_for_each(|text| self.guard(rule, text, true))?;
        let missing = match failure {
            Failure::Missing(number) => Some(&goals[number]),
            Failure::Guard(text) => self.guard(rule, &text, false).map(|()| None)?,
            Failure::Found(text, proof) => self
                .guard(rule, &text, false)
                .and(self.proof(proof))
                .map(|()| None)?,
            Failure::Dropped | Failure::Late => None,
        };
        let pattern = |goal: &Goal| {
            (
                goal.relation,
                Vec::from_iter(goal.columns.iter().map(|text| self.value(text.as_ref()?))),
            )
        };
        let rows = rows
            .iter()
            .map(|(id, row)| (*id, row.iter().cloned().map(Some).collect()));
        let premises = Vec::from_iter(rows.chain(missing.map(pattern)));
        let is_join = missing.is_some_and(|missing| {
            missing
                .columns
                .iter()
                .flatten()
                .all(|text| self.value(text).is_some())
        }) && goal
            .columns
            .iter()
            .flatten()
            .all(|text| self.value(text).is_some())
            && is_plain_join(rule)
            && !is_cut;
        let fits = rule.heads.iter().any(|head| {
            unify(head, &pattern(goal), Values::new()).is_some_and(|given| {
                assign(
                    &rule.body.atoms(),
                    &premises,
                    &given,
                    &mut Vec::new(),
                    &|atoms| {
                        let items =
                            Vec::from_iter(atoms.iter().map(|&atom| Item::Atom(atom.clone())));
                        !is_join
                            || !naive::is_met(
                                self.checker.model,
                                &items,
                                given.clone().into_iter().collect(),
                            )
                            .unwrap_or(false)
                    },
                )
            })
        });
        ensure(fits, "the rows do not fit the rule, or others come nearer")
    }

    /// Evaluates an item on the values that its text ends with, if the rule has it as it is shown.
    fn guard(&self, rule: &Rule, text: &str, expected: bool) -> Result<(), String> {
        let text = text.split("; it gives").next().unwrap_or(text);
        let (shown, values) = text.split_once(", where v").unwrap_or((text, ""));
        let bare = |text: &str| without_layout(text).trim_start_matches("if").to_owned();
        let is_it = |item: &&Item| {
            matches!(
                item,
                Item::Not(_) | Item::Compare(..) | Item::If(..) | Item::Aggregate(_)
            ) && bare(&print::item(rule, item)) == bare(shown)
        };
        let values = values
            .split(", v")
            .filter(|part| !part.is_empty())
            .map(|part| {
                let (var, value) = part.split_once(" = ")?;
                Some((var.parse().ok()?, self.value(value)?))
            });
        let (Some(item), Some(values)) = (rule.body.items.iter().find(is_it), values.collect())
        else {
            return Ok(());
        };
        let is_met = naive::is_met(self.checker.model, std::slice::from_ref(item), values);
        ensure(
            is_met.unwrap_or(expected) == expected,
            &format!("`{text}` is not {expected}"),
        )
    }
}

fn ensure(is_right: bool, fault: &str) -> Result<(), String> {
    if is_right { Ok(()) } else { Err(fault.into()) }
}

fn text_of(rule: &Rule) -> String {
    without_layout(&print::rule(rule))
}

/// Whether it may equate a variable with a constant. Below the first goal, it is then left out if
/// that fails.
fn has_constant(rule: &Rule) -> bool {
    (rule.body.items.iter())
        .any(|item| matches!(item, Item::Equation { .. } | Item::For(..) | Item::Any(_)))
}

/// Whether it has only atoms, and those only variables and constants.
fn is_plain_join(rule: &Rule) -> bool {
    let is_plain = |atom: &Atom| {
        atom.arguments
            .iter()
            .all(|own| matches!(own, Expr::Var(_) | Expr::Constant(..)))
    };
    rule.heads.iter().all(is_plain)
        && (rule.body.items.iter()).all(|item| matches!(item, Item::Atom(atom) if is_plain(atom)))
}

type Pattern = (RelationId, Vec<Option<Value>>);

/// Any value fits an argument that is computed.
fn unify(atom: &Atom, (relation, row): &Pattern, mut values: Values) -> Option<Values> {
    let fits = atom.relation == *relation
        && atom.arguments.iter().zip(row).all(|pair| match pair {
            (Expr::Var(var), Some(value)) => values.entry(*var).or_insert(value.clone()) == value,
            (Expr::Constant(own, _), Some(value)) => own == value,
            _ => true,
        });
    fits.then_some(values)
}

/// Whether each premise can be given an atom of its own, such that those are accepted.
fn assign<'r>(
    atoms: &[&'r Atom],
    premises: &[Pattern],
    values: &Values,
    taken: &mut Vec<&'r Atom>,
    accept: &dyn Fn(&[&Atom]) -> bool,
) -> bool {
    let Some((premise, rest)) = premises.split_first() else {
        return accept(taken);
    };
    atoms.iter().any(|&atom| {
        let is_free = !taken.iter().any(|&other| std::ptr::eq(other, atom));
        unify(atom, premise, values.clone())
            .filter(|_| is_free)
            .is_some_and(|values| {
                taken.push(atom);
                let fits = assign(atoms, rest, &values, taken, accept);
                taken.pop();
                fits
            })
    })
}
