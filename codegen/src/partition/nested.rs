//! Negations, aggregates and alternatives that read large relations.
//!
//! One whose large atoms all have some variable of the rule is evaluated in the process of that
//! variable's value. The others are rewritten here to be so, where they can be.

use super::partitioner::{Partitioner, Setting};
use crate::program::{
    Aggregate, Atom, Code, Column, Function, Item, Negation, Placement, Relation, Rule, VarSet,
    is_integer, schedule,
};
use crate::rewrite::variables_of;

impl Partitioner<'_> {
    pub(super) fn atom_keys(&self, atom: &Atom) -> VarSet {
        let columns = self.key_columns(atom.relation).into_iter();
        columns
            .filter_map(|column| atom.arguments[column])
            .collect()
    }

    fn large_atoms<'i>(&self, item: &'i Item, setting: Setting) -> Vec<&'i Atom> {
        let mut atoms = Vec::new();
        item.for_each_atom(&mut |atom, _| {
            atoms.extend(self.is_large(atom.relation, setting).then_some(atom));
        });
        atoms
    }

    /// The variables of the rule by which all of an item's large atoms could be partitioned, if it
    /// has any.
    pub(super) fn keys(&self, item: &Item, setting: Setting) -> Option<VarSet> {
        let outer = match item {
            Item::Aggregate(aggregate) => aggregate.group.iter().copied().collect(),
            _ => variables_of([item]),
        };
        let atoms = self.large_atoms(item, setting).into_iter();
        atoms
            .map(|atom| &self.atom_keys(atom) & &outer)
            .reduce(|one, other| &one & &other)
    }

    /// An item of the same meaning that can be partitioned, or that reads less. Otherwise the item
    /// itself.
    pub(super) fn simplify(&mut self, rule: &mut Rule, item: Item, setting: Setting) -> Item {
        let Some(keys) = self.keys(&item, setting) else {
            return item;
        };
        let simpler = match &item {
            Item::Any(any) => self
                .tabulate(rule, &any.branches, &variables_of([&item]), setting)
                .map(Item::Atom),
            Item::Not(negation) if keys.is_empty() => self
                .tabulate(rule, item.bodies(), &variables_of([&item]), setting)
                .map(|found| {
                    Item::Not(Negation {
                        body: vec![Item::Atom(found)],
                        ..negation.clone()
                    })
                }),
            Item::Aggregate(aggregate) if keys.is_empty() => self
                .simplify_aggregate(rule, aggregate.clone(), setting)
                .map(Item::Aggregate),
            _ => None,
        };
        simpler.unwrap_or(item)
    }

    /// A helper for the values that some bodies give these variables, if they need nothing from
    /// outside.
    pub(super) fn tabulate(
        &mut self,
        rule: &Rule,
        bodies: &[Vec<Item>],
        variables: &VarSet,
        setting: Setting,
    ) -> Option<Atom> {
        let stands_alone = |body: &Vec<Item>| {
            let (order, bound) = schedule(body, &VarSet::new());
            order.len() == body.len()
                && variables.is_subset(&bound)
                && !body.iter().any(Item::is_partial)
        };
        bodies.iter().all(stands_alone).then_some(())?;
        let head = self.add_helper(rule, "matches", variables)?;
        for body in bodies {
            let local = self.localise_in(rule.variant(head.clone(), body.clone()), setting);
            self.program.rules.push(local);
        }
        Some(head)
    }

    fn simplify_aggregate(
        &mut self,
        rule: &mut Rule,
        mut aggregate: Aggregate,
        setting: Setting,
    ) -> Option<Aggregate> {
        let combination = combination(self.program.type_of(rule, aggregate.result), &aggregate);
        if aggregate.group.is_empty() && combination.is_none() {
            return None;
        }
        let large = Vec::from_iter(
            aggregate
                .body
                .iter()
                .filter(|item| self.keys(item, setting).is_some()),
        );
        if !aggregate.group.is_empty() || !matches!(large[..], [Item::Atom(_)]) {
            aggregate.body = vec![Item::Atom(
                self.tabulate_matches(rule, &aggregate, setting)?,
            )];
        }
        match combination.filter(|_| aggregate.group.is_empty()) {
            Some(function) => self.in_two_phases(rule, aggregate, function, setting),
            None => Some(aggregate),
        }
    }

    /// A helper with a row for each match of the aggregate's body.
    fn tabulate_matches(
        &mut self,
        rule: &mut Rule,
        aggregate: &Aggregate,
        setting: Setting,
    ) -> Option<Atom> {
        let (mut body, mut variables) = (
            aggregate.body.clone(),
            VarSet::from_iter(aggregate.group.clone()),
        );
        for item in &mut body {
            match item {
                Item::Atom(atom) => {
                    for (column, argument) in atom.arguments.iter_mut().enumerate() {
                        let fresh = || rule.fresh_in(atom.relation, column, atom.place.clone());
                        variables.insert(*argument.get_or_insert_with(fresh));
                    }
                }
                Item::For(..) | Item::Any(_) | Item::Aggregate(_) => return None,
                _ => {}
            }
        }
        let codes = aggregate
            .value
            .iter()
            .chain(aggregate.distinct.iter().flatten());
        variables.extend(codes.flat_map(Code::variables));
        self.tabulate(rule, &[body], &variables, setting)
    }

    /// Each process aggregates its own rows, and `function` combines those results. The body has no
    /// group, and at most one large atom.
    fn in_two_phases(
        &mut self,
        rule: &mut Rule,
        mut own: Aggregate,
        function: Function,
        setting: Setting,
    ) -> Option<Aggregate> {
        let (place, column) = (own.place.clone(), self.program.column_of(rule, own.result)?);
        let mut atoms = Vec::from_iter(own.body.iter_mut().flat_map(Item::atoms_mut));
        let large = atoms
            .iter()
            .position(|atom| self.is_large(atom.relation, setting))?;
        self.read_anywhere(atoms.remove(large), setting);
        atoms
            .into_iter()
            .for_each(|atom| self.read_everywhere(atom, setting));

        let number = Column {
            name: Some("process".into()),
            ty: syn::parse_quote!(::core::primitive::u32),
        };
        let name = format!(
            "{}~{}{}",
            self.program[setting.head].name,
            own.function.name(),
            self.program.relations.len()
        );
        let processes = Relation::auxiliary(
            format!("{name}~process"),
            place.clone(),
            vec![number.clone()],
        );
        let processes = self.add_placed(processes, Placement::Process);
        let results = self.add_placed(
            Relation::auxiliary(name, place.clone(), vec![number, column]),
            Placement::Everywhere,
        );
        let [process, result] = [0, 1].map(|column| rule.fresh_in(results, column, place.clone()));

        let head = Atom::new(results, &[process, result], &place);
        let combined = Aggregate {
            function,
            value: Some(rule.read(result)),
            body: vec![Item::Atom(
                head.with_arguments(results, vec![None, Some(result)]),
            )],
            ..own.clone()
        };
        let body = vec![
            Item::Atom(Atom::new(processes, &[process], &place)),
            Item::Aggregate(Aggregate { result, ..own }),
        ];
        self.program.rules.push(rule.variant(head, body));
        Some(combined)
    }
}

/// The function that gives an aggregate's result, of this type, from those of some parts of its
/// matches.
fn combination(ty: Option<&syn::Type>, aggregate: &Aggregate) -> Option<Function> {
    let can_fail =
        aggregate.body.iter().any(Item::is_partial) || aggregate.value.iter().any(Code::is_partial);
    let ty = ty.filter(|_| aggregate.distinct.is_none() && !can_fail)?;
    match &aggregate.function {
        Function::Count => Some(Function::Sum),
        Function::Sum | Function::WrappingSum(_) if is_integer(ty) => {
            Some(aggregate.function.clone())
        }
        Function::Min | Function::Max => Some(aggregate.function.clone()),
        _ => None,
    }
}
