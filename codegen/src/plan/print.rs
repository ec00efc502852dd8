//! The plan as text, for `PLAN` and `terrine plan`.

use std::fmt::{self, Display, Formatter};

use terrine_common::sorted::{Sort, SortedSet};

use super::indexes::{IndexId, Indexes};
use super::planned::{Draft, Goal, RuleBody, RuleId};
use super::range::{OrderedIndex, RangeSource};
use super::step::{Binding, Conclusion, Join, SetId, Step};
use crate::program::{Condition, Need, Placement, RelationId, Rule, Var};

fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
}

impl Display for Draft<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.print_goal(&self.outputs, f)?;
        for (query, planned) in self.program.queries.iter().zip(&self.queries) {
            writeln!(f, "query {}", query.name)?;
            self.print_goal(&planned.on_demand.goal, f)?;
            if let Some(answer) = &planned.after_run {
                writeln!(f, "query {}, after a run", query.name)?;
                self.print_goal(&answer.goal, f)?;
            }
        }
        writeln!(f, "indexes, each built when a rule first reads it")?;
        let mut probed: Vec<_> = (0..self.indexes.all.len())
            .filter(|&index| {
                self.indexes.probed[index]
                    && self.program[self.indexes.all[index].relation]
                        .twin_of
                        .is_none()
            })
            .collect();
        probed.order_by_key(|&index| &self.indexes.all[index]);
        for index in probed {
            writeln!(f, "  {}", self.index_text(IndexId(index)))?;
        }
        let joins = self
            .versions
            .iter()
            .filter_map(|version| version.join.as_ref());
        let read = SortedSet::from_iter(joins.flat_map(Join::ordered).map(|(index, _)| index));
        (read.into_iter()).try_for_each(|index| {
            writeln!(f, "  {}", self.ordered_text(&self.indexes.ordered[index.0]))
        })
    }
}

impl Draft<'_> {
    fn column_name(&self, relation: RelationId, column: usize) -> String {
        let name =
            (self.program[relation].columns.get(column)).and_then(|column| column.name.clone());
        name.unwrap_or_else(|| format!("#{}", column + 1))
    }

    pub(crate) fn ordered_text(&self, index: &OrderedIndex) -> String {
        let names = |columns: &[usize]| {
            list(
                columns
                    .iter()
                    .map(|&column| self.column_name(index.relation, column)),
                ", ",
            )
        };
        let direction = if index.first.reversed {
            "descending"
        } else {
            "ascending"
        };
        let (name, key, entry) = (
            &self.program[index.relation].name,
            names(&index.key),
            names(&index.entry),
        );
        format!("{name}: ({key}) -> {direction} [{entry}]")
    }

    pub(crate) fn index_text(&self, id: IndexId) -> String {
        let index = &self.indexes[id];
        let relation = &self.program[index.relation];
        let name = |&column: &usize| self.column_name(index.relation, column);
        format!(
            "{}: ({}) -> {{{}}}",
            relation.name,
            list(index.key.iter().map(name), ", "),
            if index.member > 0 && index.member == relation.columns.len() {
                "row".into()
            } else {
                name(&index.member)
            }
        )
    }

    fn print_goal(&self, goal: &Goal, f: &mut Formatter<'_>) -> fmt::Result {
        for (number, &stratum) in (1..).zip(&goal.strata) {
            let stratum = &self.strata[stratum];
            let mut versions = stratum
                .rules
                .iter()
                .flat_map(|&rule| &self.rules[rule].versions);
            let kind = if versions.any(|&version| self.versions[version].recursive) {
                ", recursive"
            } else {
                ""
            };
            writeln!(f, "stratum {number}{kind}")?;
            for &id in &stratum.relations {
                write!(f, "  stores {}", self.index_text(Indexes::primary(id)))?;
                self.print_placement(id, f)?;
                if self.domains.grows_in_place(id) {
                    write!(f, ", joined in place")?;
                }
                if let Some(flow) = self.flows[id.0] {
                    write!(
                        f,
                        ", swept along {}",
                        self.program[self.indexes[flow].relation].name
                    )?;
                }
                writeln!(f)?;
            }
            stratum
                .rules
                .iter()
                .try_for_each(|&rule| self.print_rule(rule, f))?;
            if stratum.upkeep.is_none()
                && !stratum.reads.is_empty()
                && self.program.header.follows_changes()
                && std::ptr::eq(goal, &self.outputs)
            {
                writeln!(f, "  is solved afresh after a removal")?;
            }
            if let Some(columns) = stratum.splits.first() {
                let name = self.column_name(stratum.relations[0], columns[0].into());
                writeln!(f, "  threads may split it on {name}")?;
            }
            for &id in stratum
                .twin
                .iter()
                .flat_map(|&twin| &self.strata[twin].relations)
            {
                writeln!(
                    f,
                    "  or, if far smaller, stores {}",
                    self.index_text(Indexes::primary(id))
                )?;
            }
            writeln!(f)?;
        }
        Ok(())
    }

    fn print_placement(&self, id: RelationId, f: &mut Formatter<'_>) -> fmt::Result {
        let relation = &self.program[id];
        let names = |columns: &[usize]| {
            list(
                columns.iter().map(|&column| self.column_name(id, column)),
                ", ",
            )
        };
        match &relation.placement {
            _ if !self.program.header.cluster => Ok(()),
            Placement::Everywhere => write!(f, ", copied to every process"),
            Placement::Key(columns) if columns.is_empty() => write!(f, ", in one process"),
            Placement::Key(columns) => write!(f, ", partitioned by {}", names(columns)),
            Placement::Ranges(column) => {
                write!(f, ", partitioned by ranges of {}", names(&[*column]))
            }
            Placement::Process => write!(f, ", the number of the process"),
        }?;
        if relation.need == Need::Reserve {
            write!(f, ", in reserve")?;
        }
        Ok(())
    }

    fn print_condition(&self, rule: &Rule, f: &mut Formatter<'_>) -> fmt::Result {
        let names = |relations: &[RelationId]| {
            list(relations.iter().map(|&id| &self.program[id].name), ", ")
        };
        match &rule.condition {
            Condition::Always if self.program.is_reserve(rule) => writeln!(f, "    in reserve"),
            Condition::Always => Ok(()),
            Condition::IfSmall(relations) => {
                writeln!(f, "    if small enough to copy: {}", names(relations))
            }
            Condition::UnlessSmall(relations) => {
                writeln!(f, "    if one is too large to copy: {}", names(relations))
            }
        }
    }

    fn print_rule(&self, rule: RuleId, f: &mut Formatter<'_>) -> fmt::Result {
        let planned = &self.rules[rule];
        let rule = match &planned.body {
            RuleBody::Facts(facts) => {
                return writeln!(
                    f,
                    "  facts of {}: {}",
                    self.program[planned.head].name,
                    facts.len()
                );
            }
            RuleBody::Rule(rule) | RuleBody::Witness(rule) | RuleBody::Checks(rule) => rule,
            RuleBody::Upkeep(upkeep) => &upkeep.rule,
        };
        writeln!(f, "  {}", rule.source.text)?;
        self.print_condition(rule, f)?;
        let firsts = planned
            .versions
            .iter()
            .filter(|&&version| !self.versions[version].is_alternative);
        let orders = firsts.flat_map(|first| {
            [first]
                .into_iter()
                .chain(&self.versions[*first].alternatives)
        });
        for version in orders.map(|&version| &self.versions[version]) {
            if let Some(join) = &version.join {
                let when = match (version.is_alternative, version.recursive) {
                    (true, _) => "  or, if faster",
                    (false, true) => "each round",
                    (false, false) => "once",
                };
                let warning = if join.filters_product {
                    " (a cross product under a filter)"
                } else {
                    ""
                };
                let form = if version.is_interpreted {
                    " (interpreted)"
                } else {
                    ""
                };
                writeln!(
                    f,
                    "    {when}{warning}: {}{form}",
                    self.join_text(rule, join)
                )?;
            }
        }
        Ok(())
    }

    /// The steps of one of a rule's versions, on one line.
    pub(crate) fn join_text(&self, rule: &Rule, join: &Join<'_>) -> String {
        Printer {
            plan: self,
            rule,
            steps: join.all_steps(),
        }
        .join(join)
    }
}

struct Printer<'a, 'p> {
    plan: &'a Draft<'p>,
    rule: &'a Rule,
    steps: Vec<&'a Step<'p>>,
}

impl Printer<'_, '_> {
    fn join(&self, join: &Join<'_>) -> String {
        let head = Indexes::primary(self.rule.head.relation);
        let conclusion = match &join.conclusion {
            Conclusion::Row { key, member } => {
                format!(
                    "add {}",
                    self.atom(
                        head,
                        self.names(key),
                        &list(member.map(|var| self.name(var)), "")
                    )
                )
            }
            Conclusion::Set {
                key,
                required,
                excluded,
                except,
            } => {
                let except = except.iter().map(|&var| format!(" - {}", self.name(var)));
                format!(
                    "add {} from {}{}",
                    self.atom(head, self.names(key), "*"),
                    self.intersection(required, excluded),
                    list(except, "")
                )
            }
            Conclusion::Proved(_) => String::new(),
        };
        list(
            join.steps
                .iter()
                .filter_map(|step| self.step(step))
                .chain([conclusion]),
            "; ",
        )
    }

    fn name(&self, var: Var) -> String {
        let named = self
            .rule
            .variables
            .get(var.0)
            .and_then(|variable| variable.name.clone());
        named.unwrap_or_else(|| format!("_{}", var.0))
    }

    fn names(&self, variables: &[Var]) -> Vec<String> {
        variables.iter().map(|&var| self.name(var)).collect()
    }

    fn atom(&self, index: IndexId, key: Vec<String>, member: &str) -> String {
        let index = &self.plan.indexes[index];
        let columns = index
            .key
            .iter()
            .zip(key)
            .chain([(&index.member, member.to_owned())]);
        self.with_columns(index.relation, columns)
    }

    fn range(&self, source: &RangeSource, entry: &[String]) -> String {
        let index = &self.plan.indexes.ordered[source.index.0];
        let key = index.key.iter().zip(self.names(&source.key));
        self.with_columns(
            index.relation,
            key.chain(index.entry.iter().zip(entry.to_vec())),
        )
    }

    /// An atom with `_` in all but these columns.
    fn with_columns<'c>(
        &self,
        relation: RelationId,
        columns: impl Iterator<Item = (&'c usize, String)>,
    ) -> String {
        let relation = &self.plan.program[relation];
        let mut arguments = vec![String::from("_"); relation.columns.len()];
        for (&column, text) in columns {
            if let Some(argument) = arguments.get_mut(column) {
                *argument = text;
            }
        }
        format!("{}({})", relation.name, arguments.join(", "))
    }

    /// The atom that a set comes from, with `member` in the set's place.
    fn set(&self, id: SetId, member: &str) -> String {
        let text = self.steps.iter().find_map(|step| match step {
            Step::Lookup {
                set, table, key, ..
            } if *set == id => Some(self.atom(table.index, self.names(key), member)),
            Step::Scan { set, index, key } if *set == id => {
                let name = |binding: &Option<Binding>| {
                    binding.map_or("_".into(), |binding| self.name(binding.var()))
                };
                Some(format!(
                    "new {}",
                    self.atom(*index, key.iter().map(name).collect(), member)
                ))
            }
            _ => None,
        });
        text.unwrap_or_default()
    }

    fn intersection(&self, required: &[SetId], excluded: &[SetId]) -> String {
        let excluded = excluded
            .iter()
            .map(|&set| format!(" - {}", self.set(set, "*")));
        list(required.iter().map(|&set| self.set(set, "*")), " & ") + &list(excluded, "")
    }

    fn block(&self, steps: &[Step<'_>]) -> String {
        format!(
            "{{ {} }}",
            list(steps.iter().filter_map(|step| self.step(step)), "; ")
        )
    }

    fn step(&self, step: &Step<'_>) -> Option<String> {
        let not = |negated: bool| if negated { "!" } else { "" };
        Some(match step {
            Step::Scan { set, .. } => format!("scan {}", self.set(*set, "*")),
            Step::Each {
                var,
                required,
                excluded,
            } => format!(
                "for {} in {}",
                self.name(*var),
                self.intersection(required, excluded)
            ),
            Step::Rows { set, columns, .. } => {
                let names = columns
                    .iter()
                    .flatten()
                    .map(|binding| self.name(binding.var()));
                format!(
                    "for {} in rows of {}",
                    list(names, ", "),
                    self.set(*set, "")
                )
            }
            Step::Contains { set, var, negated } => {
                format!("{}{}", not(*negated), self.set(*set, &self.name(*var)))
            }
            Step::Copy { binding, from } => {
                format!("{} = {}", self.name(binding.var()), self.name(*from))
            }
            Step::Differ(left, right) => format!("{} != {}", self.name(*left), self.name(*right)),
            Step::Let(binding, code) => format!("{} = {}", self.name(binding.var()), code.text),
            Step::For(binding, code) => {
                format!("for {} in {}", self.name(binding.var()), code.text)
            }
            Step::Destructure(m, _) => format!("match {}", m.text),
            Step::Compare(left, comparison, right, narrowing) => {
                let seek = if narrowing.is_some() { "seek " } else { "" };
                format!("{seek}{} {} {}", left.text, comparison.symbol(), right.text)
            }
            Step::Range {
                sources, columns, ..
            } => {
                let names = Vec::from_iter(columns.iter().map(|column| self.name(column.var())));
                let atoms = sources.iter().map(|source| self.range(source, &names));
                format!("for {} in sorted {}", names.join(", "), list(atoms, " or "))
            }
            Step::EndRun(..) => "stop".to_owned(),
            Step::If(code) => format!("if {}", code.text),
            Step::Exists { steps, negated } => {
                format!("{}exists {}", not(*negated), self.block(steps))
            }
            Step::Union { branches, .. } => {
                list(branches.iter().map(|steps| self.block(steps)), " or ")
            }
            Step::Aggregate {
                aggregate,
                result,
                steps,
                ..
            } => {
                format!(
                    "{} = {} {}",
                    self.name(result.var()),
                    aggregate.function.name(),
                    self.block(steps)
                )
            }
            Step::Lookup { .. }
            | Step::Once { .. }
            | Step::Claim(_)
            | Step::Premise { .. }
            | Step::Note { .. }
            | Step::Stage { .. } => {
                return None;
            }
        })
    }
}
