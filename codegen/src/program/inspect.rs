//! Questions about rules that the rewrites and the planner share.

use super::{
    Atom, Code, CodeKind, Column, Item, Kind, Program, Relation, RelationId, Rule, Var, VarSet,
    Variable,
};

impl Code {
    pub fn is_partial(&self) -> bool {
        self.kind == CodeKind::Partial
    }

    pub fn is_constant(&self) -> bool {
        self.inputs.is_empty() && !self.is_partial()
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

    /// The atoms outside negations and aggregates.
    pub fn positive_atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        for item in &self.body {
            item.for_each_atom(&mut |atom, under| atoms.extend(under.is_none().then_some(atom)));
        }
        atoms
    }

    /// For each variable, the first column that it stands in, if any.
    pub fn columns(&self) -> Vec<Option<(RelationId, usize)>> {
        let mut columns: Vec<_> = self
            .variables
            .iter()
            .map(|variable| variable.column)
            .collect();
        let items = self.items();
        for atom in items
            .iter()
            .filter_map(|item| item.as_atom())
            .chain([&self.head])
        {
            for (position, var) in atom.arguments.iter().enumerate() {
                if let Some(var) = var {
                    columns[var.0].get_or_insert((atom.relation, position));
                }
            }
        }
        columns
    }

    /// A rule with the same variables, of the same types, and the same source.
    pub fn variant(&self, head: Atom, body: Vec<Item>) -> Self {
        let variables = self.variables.iter().zip(self.columns());
        Self {
            head,
            body,
            variables: variables
                .map(|(variable, column)| Variable {
                    column,
                    ..variable.clone()
                })
                .collect(),
            source: self.source.clone(),
        }
    }
}

impl Program {
    /// A column for `var`, if its type is known.
    pub fn column_of(&self, rule: &Rule, var: Var) -> Option<Column> {
        let variable = &rule.variables[var.0];
        let ty = match rule.columns()[var.0] {
            Some((relation, position)) => &self[relation].columns[position].ty,
            None => variable.ty.as_ref()?,
        };
        Some(Column {
            name: variable.name.clone(),
            ty: ty.clone(),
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

/// An order in which `body` can run from `bound`, where partial code follows every item to its
/// left that does not depend on it.
pub(crate) fn guarded_order(body: &[&Item], bound: &VarSet) -> Vec<usize> {
    let mut bound = bound.clone();
    let mut waiting: Vec<_> = body
        .iter()
        .map(|item| item.is_partial())
        .enumerate()
        .collect();
    let mut order = Vec::new();
    loop {
        let ready = |&at: &usize| body[waiting[at].0].is_ready(&bound);
        let guarded = (0..waiting.len())
            .filter(|&at| at == 0 || !waiting[at].1)
            .find(ready);
        let Some(next) = guarded.or_else(|| (0..waiting.len()).find(ready)) else {
            return order;
        };
        let (position, _) = waiting.remove(next);
        bound.extend(body[position].variables());
        order.push(position);
    }
}
