//! Questions about rules that the rewrites and the planner share.

use quote::ToTokens;
use terrine_plan::{Condition, Expression};

use super::code::{Code, CodeKind};
use super::ids::{RelationId, Var};
use super::placement::Need;
use super::relation::{Column, Kind, Relation};
use super::rule::{Atom, Item, Match, Rule, Variable, VariableType};
use super::whole::{Fact, Program};

impl Code {
    pub fn is_partial(&self) -> bool {
        self.kind == CodeKind::Partial
    }

    /// The variable by which its values are ordered first: itself, or the first part of a tuple.
    pub fn leading_variable(&self) -> Option<Var> {
        self.as_variable().or_else(|| {
            let tuple = syn::parse2::<syn::ExprTuple>(self.rust()?.clone()).ok()?;
            let first: syn::Ident = syn::parse2(tuple.elems.first()?.to_token_stream()).ok()?;
            let input = self.inputs.iter().find(|(name, _)| *name == first);
            input.map(|&(_, var)| var)
        })
    }

    /// Whether what the code gives depends on what ran before it, as with `ord` and `autoinc`.
    pub fn hands_out_numbers(&self) -> bool {
        let numbers = |part: &Expression| {
            matches!(
                part,
                Expression::Ordinal { .. } | Expression::Counter { .. }
            )
        };
        self.data().is_some_and(|whole| whole.any(&numbers))
    }

    pub fn is_constant(&self) -> bool {
        self.inputs.is_empty() && !self.is_partial()
    }
}

impl Fact {
    /// Whether the plan can hold it as data.
    pub fn is_literal(&self) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| value.literal.is_some())
    }
}

impl Relation {
    pub fn is_merged(&self) -> bool {
        matches!(self.kind, Kind::Merged(_))
    }
}

impl Item {
    pub fn as_atom(&self) -> Option<&Atom> {
        match self {
            Self::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn as_match(&self) -> Option<&Match> {
        match self {
            Self::Match(m) => Some(m),
            _ => None,
        }
    }

    /// Whether it runs code that must not see values that the items to its left rule out.
    pub fn is_partial(&self) -> bool {
        match self {
            Self::Atom(_) | Self::Same(..) => false,
            Self::Let(_, code) | Self::For(_, code) | Self::If(code) => code.is_partial(),
            Self::Compare(left, _, right) => left.is_partial() || right.is_partial(),
            Self::Match(m) => m.build.as_ref().is_some_and(Code::is_partial),
            Self::Aggregate(_) => true,
            Self::Not(_) | Self::Any(_) => self.bodies().iter().flatten().any(Self::is_partial),
        }
    }

    /// Whether it has an atom, at any depth, of a relation that passes the test.
    pub fn reads(&self, test: impl Fn(RelationId) -> bool) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |atom, _| found |= test(atom.relation));
        found
    }

    /// Its atoms at any depth.
    pub fn atoms_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            Self::Atom(atom) => vec![atom],
            other => other
                .bodies_mut()
                .iter_mut()
                .flatten()
                .flat_map(Self::atoms_mut)
                .collect(),
        }
    }

    /// Its own code, without that of nested items.
    pub fn codes(&self) -> Vec<&Code> {
        match self {
            Self::Let(_, code) | Self::For(_, code) | Self::If(code) => vec![code],
            Self::Compare(left, _, right) => vec![left, right],
            Self::Match(m) => m.build.iter().collect(),
            Self::Aggregate(a) => a.value.iter().chain(a.distinct.iter().flatten()).collect(),
            Self::Atom(_) | Self::Not(_) | Self::Same(..) | Self::Any(_) => Vec::new(),
        }
    }

    /// Each of its variables at any depth, at least once for each place where it stands.
    pub fn mentions(&self) -> Vec<Var> {
        let mut found = Vec::new();
        self.walk(&mut |item| {
            found.extend(item.variables());
            if matches!(item, Self::Aggregate(_)) {
                found.extend(item.codes().into_iter().flat_map(Code::variables));
            }
        });
        found
    }

    /// The variables to which it can give a value, leaving aside nested items.
    pub fn targets(&self) -> Vec<Var> {
        match self {
            Self::Atom(_) | Self::Same(..) | Self::Match(_) | Self::Any(_) => self.variables(),
            Self::Let(var, _) | Self::For(var, _) => vec![*var],
            Self::Aggregate(aggregate) => vec![aggregate.result],
            Self::Not(_) | Self::Compare(..) | Self::If(_) => Vec::new(),
        }
    }

    /// Calls `visit` on the item and on each one nested in it, in written order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Item)) {
        visit(self);
        self.bodies()
            .iter()
            .flatten()
            .for_each(|item| item.walk(visit));
    }
}

impl Rule {
    /// Every item at any depth, in written order.
    pub fn items(&self) -> Vec<&Item> {
        let mut items = Vec::new();
        self.body
            .iter()
            .for_each(|item| item.walk(&mut |item| items.push(item)));
        items
    }

    /// Every atom at any depth, in written order.
    pub fn atoms(&self) -> Vec<&Atom> {
        self.items().into_iter().filter_map(Item::as_atom).collect()
    }

    /// The atoms outside negations and aggregates.
    pub fn positive_atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        for item in &self.body {
            item.for_each_atom(&mut |atom, under| atoms.extend(under.is_none().then_some(atom)));
        }
        atoms
    }

    /// Notes in each variable the first column that it stands in, unless it has one. Done once
    /// after the check, it lets a rewrite move any item to another rule.
    pub fn infer_types(&mut self) {
        let items = self.items();
        let atoms = items.iter().filter_map(|item| item.as_atom());
        let mut columns = vec![None; self.variables.len()];
        for atom in atoms.chain([&self.head]) {
            for (position, var) in atom.arguments.iter().enumerate() {
                if let Some(var) = var {
                    columns[var.0].get_or_insert(VariableType::OfColumn(atom.relation, position));
                }
            }
        }
        for (variable, column) in self.variables.iter_mut().zip(columns) {
            if column.is_some() && variable.column().is_none() {
                variable.ty = column;
            }
        }
    }

    /// Whether a relation could store the variable.
    pub fn is_typed(&self, var: Var) -> bool {
        self.variables[var.0].ty.is_some()
    }

    /// A rule with the same variables, of the same types, and the same source.
    pub fn variant(&self, head: Atom, body: Vec<Item>) -> Self {
        Self {
            head,
            body,
            variables: self.variables.clone(),
            source: self.source.clone(),
            condition: Default::default(),
        }
    }
}

impl Variable {
    /// The column whose type and encoding it has.
    pub fn column(&self) -> Option<(RelationId, usize)> {
        match self.ty {
            Some(VariableType::OfColumn(relation, column)) => Some((relation, column)),
            _ => None,
        }
    }
}

impl Program {
    /// Whether a cluster applies the rule only if some relation turns out to be large.
    pub fn is_reserve(&self, rule: &Rule) -> bool {
        matches!(rule.condition, Condition::UnlessSmall(_))
            || self[rule.head.relation].need == Need::Reserve
    }

    pub fn type_of<'a>(&'a self, rule: &'a Rule, var: Var) -> Option<&'a syn::Type> {
        Some(match rule.variables[var.0].ty.as_ref()? {
            &VariableType::OfColumn(relation, column) => &self[relation].columns[column].ty,
            VariableType::Inferred(ty) => ty,
        })
    }

    /// A column for `var`, if its type is known.
    pub fn column_of(&self, rule: &Rule, var: Var) -> Option<Column> {
        Some(Column {
            name: rule.variables[var.0].name.clone(),
            ty: self.type_of(rule, var)?.clone(),
        })
    }
}

/// Whether the type is spelled as a primitive integer, which is all that the compiler can tell.
pub(crate) fn is_integer(ty: &syn::Type) -> bool {
    let syn::Type::Path(ty) = ty else {
        return false;
    };
    let is_primitive = ty.path.segments.len() == 1
        || ty
            .path
            .segments
            .iter()
            .any(|part| part.ident == "primitive");
    let name = ty
        .path
        .segments
        .last()
        .map(|last| last.ident.to_string())
        .unwrap_or_default();
    let width = name.strip_prefix(['u', 'i']).filter(|_| is_primitive);
    matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
}
