//! The versions of each rule: one for each positive atom, which starts from that atom's new rows.
//!
//! A version for a recursive atom runs in every round. One for a lower atom runs when that has
//! grown since the last run, and any one of those also serves to evaluate the rule the first time.

use terrine_common::sorted::{Sort, SortedMap};
use terrine_plan::IdVec;

use super::domains::Domains;
use super::indexes::Indexes;
use super::join::{self, Request, Strategy};
use super::planned::{PlannedRule, RuleBody, RuleId, Version, VersionId};
use super::step::{Join, Waste};
use super::survey::Survey;
use crate::program::{Atom, Fact, Item, Kind, Purpose, RelationId, Rule, VarSet};

/// A version that may have alternatives, the body that it joins, and its driver's position there.
pub(super) type Reorderable<'p> = (VersionId, Vec<&'p Item>, usize);

pub(super) struct Planner<'a, 'p> {
    pub survey: &'a Survey<'p>,
    pub domains: &'a Domains<'p>,
    pub indexes: &'a mut Indexes,
    pub rules: IdVec<RuleId, PlannedRule<'p>>,
    pub versions: IdVec<VersionId, Version<'p>>,
    pub reorderable: Vec<Reorderable<'p>>,
}

impl<'a, 'p> Planner<'a, 'p> {
    pub fn new(survey: &'a Survey<'p>, domains: &'a Domains<'p>, indexes: &'a mut Indexes) -> Self {
        Self {
            survey,
            domains,
            indexes,
            rules: IdVec::default(),
            versions: IdVec::default(),
            reorderable: Vec::new(),
        }
    }

    pub fn plan_facts_and_rules(&mut self) {
        let program = self.survey.program;
        let mut facts: SortedMap<(RelationId, bool), Vec<&Fact>> = SortedMap::new();
        for fact in &program.facts {
            facts
                .get_or_default((fact.relation, fact.is_literal()))
                .push(fact);
        }
        for ((head, _), facts) in facts {
            self.begin(head, RuleBody::Facts(facts));
            self.push(None, false, true);
        }
        program.rules.iter().for_each(|rule| self.rule(rule));
    }

    pub fn plan_witnesses(&mut self) {
        (self.survey.program.witnesses.iter()).for_each(|rule| self.witness(rule));
    }

    pub fn plan_upkeep(&mut self) {
        for upkeep in &self.survey.program.upkeep {
            let (rule, body) = (&upkeep.rule, Vec::from_iter(&upkeep.rule.body));
            let driver =
                (!matches!(upkeep.purpose, Purpose::Trigger { driven: false, .. })).then_some(0);
            self.begin(rule.head.relation, RuleBody::Upkeep(upkeep));
            let join = self.join(rule, &body, driver);
            let version = self.push(join, false, false);
            if let Some(driver) = driver {
                self.rules[self.versions[version].rule]
                    .required
                    .remove(driver);
                self.alternative_orders(version, rule, &body, driver);
            }
        }
    }

    /// Adds a rule whose versions are these checks, and which needs no relation to have a row.
    pub fn add_checks(&mut self, rule: &'p Rule, checks: Vec<Join<'p>>) -> Vec<VersionId> {
        if !checks.is_empty() {
            self.begin(rule.head.relation, RuleBody::Checks(rule));
            self.rules
                .last_mut()
                .into_iter()
                .for_each(|own| own.required.clear());
        }
        (checks.into_iter())
            .map(|join| self.push(Some(join), false, false))
            .collect()
    }

    fn begin(&mut self, head: RelationId, body: RuleBody<'p>) {
        let mut planned = PlannedRule {
            head,
            body,
            required: Vec::new(),
            versions: Vec::new(),
            seeds: Vec::new(),
            rivals: Vec::new(),
        };
        let atoms = planned
            .rule()
            .into_iter()
            .flat_map(|rule| &rule.body)
            .filter_map(Item::as_atom);
        planned.required = atoms.map(|atom| atom.relation).collect();
        self.rules.push(planned);
    }

    fn is_guarded(&self) -> bool {
        matches!(self.rules.last(), Some(PlannedRule { body: RuleBody::Upkeep(upkeep), .. }) if upkeep.is_guarded)
    }

    /// Adds a version to the latest rule.
    fn push(&mut self, join: Option<Join<'p>>, recursive: bool, seed: bool) -> VersionId {
        let (rule, version) = (RuleId(self.rules.len() - 1), VersionId(self.versions.len()));
        self.rules[rule].versions.push(version);
        self.rules[rule].seeds.extend(seed.then_some(version));
        self.rules[rule].rivals.extend(seed.then_some(version));
        self.versions.push(Version::new(rule, join, recursive));
        version
    }

    fn join(
        &mut self,
        rule: &'p Rule,
        body: &[&'p Item],
        driver: Option<usize>,
    ) -> Option<Join<'p>> {
        let witness = self.rules.last().is_some_and(PlannedRule::is_witness);
        Some(join::plan(
            &Request {
                rule,
                body,
                driver,
                witness,
                is_guarded: self.is_guarded(),
                strategy: Strategy::FIRST,
                spared: &[],
            },
            self.survey,
            self.domains,
            self.indexes,
        ))
    }

    fn rule(&mut self, rule: &'p Rule) {
        let (survey, head) = (self.survey, rule.head.relation);
        self.begin(head, RuleBody::Rule(rule));
        let body: Vec<&Item> = rule.body.iter().collect();
        let is_recursive = |item: &Item| {
            item.as_atom()
                .is_some_and(|atom| survey.same_stratum(atom.relation, head))
        };
        let starts_empty = rule.body.iter().any(is_recursive);
        let first_atom = body.iter().position(|item| item.as_atom().is_some());
        // A query's rule starts from the call, and is never continued.
        let in_full = survey.in_full[head.0];
        let header = &survey.program.header;
        let is_continued =
            in_full && header.is_continued() && survey.program[head].twin_of.is_none();
        // In a cluster, rows with a heavy key visit those of the rule's other partitioned atom.
        let is_partitioned = |atom: &Atom| survey.program[atom.relation].placement.key().is_some();
        let is_pair = rule
            .atoms()
            .into_iter()
            .filter(|atom| is_partitioned(atom))
            .count()
            == 2;
        let is_visited =
            |item: &Item| is_pair && !starts_empty && item.as_atom().is_some_and(is_partitioned);
        let mut whole = Vec::new();
        for (variant, driver, nested) in drivers(&body) {
            let may_start = (in_full && !rule.source.as_written) || Some(driver) == first_atom;
            let (recursive, seed) = (
                is_recursive(variant[driver]),
                !nested && !starts_empty && may_start,
            );
            if recursive || seed || is_continued || is_visited(variant[driver]) {
                let join = self.join(rule, &variant, Some(driver));
                let version = self.push(join, recursive, seed);
                whole.extend((!nested).then_some(version));
                // A query has many copies of each rule, and its call sets their order.
                if (recursive || seed) && in_full && !rule.source.as_written {
                    self.alternative_orders(version, rule, &variant, driver);
                    self.reorderable.push((version, variant, driver));
                }
            }
        }
        if first_atom.is_none() {
            let join = self.join(rule, &body, None);
            self.push(join, false, true);
        }
        self.mark_early(rule);
        self.avoid_waste(&whole);
    }

    /// A rule starts from a version that wastes least. One whose driver leads nowhere, as when its
    /// argument is computed, gives way to a better one in later runs too. Each of `whole` can
    /// evaluate the whole rule.
    fn avoid_waste(&mut self, whole: &[VersionId]) {
        let Some(rule) = self.rules.last_mut() else {
            return;
        };
        let waste = |&version: &VersionId| {
            (self.versions[version].join.as_ref()).map_or(Waste::None, |join| join.waste)
        };
        let least = rule.seeds.iter().map(waste).min();
        rule.seeds.retain(|version| Some(waste(version)) == least);
        let Some(&best) = whole.iter().min_by_key(|&version| waste(version)) else {
            return;
        };
        let gives_way = |version: &VersionId| {
            waste(version) >= Waste::HalfOfAll && waste(version) > waste(&best)
        };
        for version in Vec::from_iter(rule.versions.iter().copied().filter(gives_way)) {
            self.versions[version].instead = Some(best);
        }
    }

    /// With a relation twice in a body, both its versions would join new rows with new rows. One
    /// that reads only other indexes than the relation's own can run before those have them.
    fn mark_early(&mut self, rule: &Rule) {
        let (program, atoms) = (self.survey.program, rule.positive_atoms());
        let mut relations = Vec::from_iter(atoms.iter().map(|atom| atom.relation));
        relations.order();
        let top_level = |id| {
            rule.body
                .iter()
                .filter_map(Item::as_atom)
                .filter(move |atom| atom.relation == id)
        };
        for twice in relations
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() == 2)
        {
            let (id, own) = (twice[0], Some(Indexes::primary(twice[0])));
            if program[id].kind != Kind::Plain || top_level(id).count() != 2 {
                continue;
            }
            let last_rule = RuleId(self.rules.len() - 1);
            let versions = self
                .versions
                .iter_mut()
                .rev()
                .take_while(|version| version.rule == last_rule);
            let reads_own = |version: &Version<'_>| {
                version
                    .join
                    .iter()
                    .flat_map(Join::tables)
                    .any(|table| Some(table.index) == own)
            };
            let mut candidates = versions.filter(|version| {
                version.recursive && !version.is_alternative && version.driver == own
            });
            if let Some(version) = candidates.find(|version| !reads_own(version)) {
                version.early = true;
            }
        }
    }

    /// Adds the other orders of a version that join its variables differently.
    fn alternative_orders(
        &mut self,
        first: VersionId,
        rule: &'p Rule,
        body: &[&'p Item],
        driver: usize,
    ) {
        let joining = Vec::from_iter(
            body.iter()
                .filter(|item| matches!(item, Item::Atom(_) | Item::Any(_))),
        );
        let is_joined = |var| {
            joining
                .iter()
                .filter(|item| item.variables().contains(&var))
                .count()
                > 1
        };
        let mut orders = Vec::from_iter(
            self.versions[first]
                .join
                .iter()
                .map(|join| join.order(is_joined)),
        );
        let loops = self.versions[first]
            .join
            .iter()
            .flat_map(|join| join.order(|_| true))
            .count();
        for strategy in Strategy::ALTERNATIVES
            .into_iter()
            .filter(|_| loops > 0 && joining.len() > 2)
        {
            let request = Request {
                rule,
                body,
                driver: Some(driver),
                witness: false,
                is_guarded: self.is_guarded(),
                strategy,
                spared: &[],
            };
            let join = self.indexes.tentatively(|indexes| {
                let join = join::plan(&request, self.survey, self.domains, indexes);
                let order = join.order(is_joined);
                (!orders.contains(&order))
                    .then(|| orders.push(order))
                    .map(|()| join)
            });
            if join.is_some() {
                self.add_alternative(first, join);
            }
        }
    }

    pub fn add_alternative(&mut self, first: VersionId, join: Option<Join<'p>>) {
        let (alternative, version) = (VersionId(self.versions.len()), &mut self.versions[first]);
        version.alternatives.push(alternative);
        let Version {
            rule, recursive, ..
        } = *version;
        let planned = &mut self.rules[rule];
        planned.versions.push(alternative);
        planned
            .rivals
            .extend(planned.rivals.contains(&first).then_some(alternative));
        self.versions.push(Version {
            is_alternative: true,
            ..Version::new(rule, join, recursive)
        });
    }

    fn witness(&mut self, rule: &'p Rule) {
        self.begin(rule.head.relation, RuleBody::Witness(rule));
        let body: Vec<&Item> = rule.body.iter().collect();
        let join = self.join(rule, &body, None);
        self.push(join, false, true);
        // A computed column says nothing of the premises. Those of the round before then do.
        let joined: VarSet = rule
            .positive_atoms()
            .iter()
            .flat_map(|atom| atom.variables())
            .collect();
        let is_computed = |item: &Item| matches!(item, Item::Let(var, code) if !code.is_constant() && !joined.contains(var));
        if rule.body.iter().any(is_computed) {
            for (variant, driver, _) in drivers(&body) {
                if variant[driver]
                    .as_atom()
                    .is_some_and(|atom| !self.survey.program.is_given(atom.relation))
                {
                    let join = self.join(rule, &variant, Some(driver));
                    self.push(join, false, false);
                }
            }
        }
    }
}

/// For each positive atom: the body with the branches that hold it in place of their alternatives,
/// its position there, and whether there were such branches.
fn drivers<'p>(body: &[&'p Item]) -> Vec<(Vec<&'p Item>, usize, bool)> {
    let mut found = Vec::new();
    for (position, item) in body.iter().enumerate() {
        match item {
            Item::Atom(atom) if !atom.passive => found.push((body.to_vec(), position, false)),
            Item::Any(any) => {
                for (branch, driver, _) in any
                    .branches
                    .iter()
                    .flat_map(|branch| drivers(&Vec::from_iter(branch)))
                {
                    let variant = [&body[..position], &branch, &body[position + 1..]].concat();
                    found.push((variant, position + driver, true));
                }
            }
            _ => {}
        }
    }
    found
}
