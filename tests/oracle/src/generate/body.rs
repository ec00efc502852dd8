//! Writes bodies. Items are made in an order that binds every variable before its use, and then
//! shuffled for printing.

use super::rule::Writer;
use crate::syntax::{Atom, Body, Comparison, Expr, Item, Kind, Operator, RelationId, Sequence};
use crate::value::{Constructor, Type};

/// Items that keep their order when the body is shuffled: one item, or a guard and what it guards.
pub(super) type Run = Vec<Item>;

impl Writer<'_> {
    /// A whole body, which starts from the given relation if there is one.
    pub(super) fn body(&mut self, reads: Option<RelationId>) -> Body {
        if self.searches && self.random.percent(70) {
            return self.searching_body(reads);
        }
        let mut runs = Vec::new();
        let is_base = self.recursive && reads.is_none();
        let atoms = match reads {
            Some(_) => self.random.pick(&[1, 2, 2, 2, 2, 3, 3, 4]),
            None if is_base => self.random.pick(&[1, 1, 1, 2]),
            None if self.rich && self.random.percent(8) => 0,
            None => self.random.pick(&[1, 1, 2, 2, 2, 3, 3, 4]),
        };
        for position in 0..atoms {
            let relation = reads
                .filter(|_| position == 0)
                .unwrap_or_else(|| self.joinable());
            runs.push(vec![Item::Atom(self.atom(relation))]);
            if self.rich && self.random.percent(12) {
                runs.push(self.extra());
            }
        }
        let extras = self.random.pick(if self.rich {
            &[0, 1, 1, 1, 2]
        } else {
            &[0, 0, 0, 1, 1]
        });
        for _ in 0..extras.max(usize::from(atoms == 0)) {
            runs.push(self.extra());
        }
        if self.rich && self.random.percent(4) {
            // Too many combinations to be written out as rules.
            runs.extend((0..3).map(|_| vec![self.alternatives(3)]));
        }
        runs.extend(self.threshold().map(|item| vec![item]));
        self.arrange(runs)
    }

    pub(super) fn arrange(&mut self, runs: Vec<Run>) -> Body {
        let mut items = Vec::new();
        let mut places = Vec::new();
        for run in runs {
            places.push(items.len()..items.len() + run.len());
            items.extend(run);
        }
        // A forced random order could be a cross product of large relations.
        if !self.as_written && self.random.percent(60) {
            self.random.shuffle(&mut places);
        }
        Body {
            items,
            written: places.into_iter().flatten().collect(),
        }
    }

    /// A relation that is complete before this stratum starts, often a recent one.
    pub(super) fn lower(&mut self) -> RelationId {
        match self.random.percent(25) {
            true => self.stratum - 1,
            false => self.random.below(self.stratum),
        }
    }

    pub(super) fn joinable(&mut self) -> RelationId {
        let own: Vec<_> = (self.stratum..self.relations.len()).collect();
        let recurse = self.recursive && !self.in_aggregate && self.random.percent(30);
        self.random
            .any(&own)
            .filter(|_| recurse)
            .unwrap_or_else(|| self.lower())
    }

    pub(super) fn atom(&mut self, relation: RelationId) -> Atom {
        let declared = &self.relations[relation];
        let improving = declared.kind.is_merged() && relation >= self.stratum;
        let columns = &declared.columns[..declared.columns.len() - usize::from(improving)];
        let joined = self.random.below(columns.len().max(1));
        let known: Vec<_> = (columns.iter().enumerate())
            .map(|(at, &ty)| self.known_argument(ty, if at == joined { 98 } else { 30 }))
            .collect();
        let mut arguments: Vec<_> = (known.into_iter().zip(columns))
            .map(|(known, &ty)| known.unwrap_or_else(|| self.open_argument(ty)))
            .collect();
        if improving {
            let var = self.fresh();
            arguments.push(Expr::Var(var));
            if self.depth == 0 {
                self.improving
                    .push((var, declared.columns[columns.len()], declared.kind));
            }
        }
        self.finish_atom(relation, arguments)
    }

    pub(super) fn finish_atom(&mut self, relation: RelationId, arguments: Vec<Expr>) -> Atom {
        let named = !arguments.is_empty() && self.random.percent(8);
        Atom {
            relation,
            arguments,
            named,
        }
    }

    fn known_argument(&mut self, ty: Type, chance: usize) -> Option<Expr> {
        let variable = self.bound(ty).filter(|_| self.random.percent(chance))?;
        Some(if self.rich && self.random.percent(10) {
            self.computed(ty)
        } else {
            variable
        })
    }

    fn open_argument(&mut self, ty: Type) -> Expr {
        let special = match self.random.below(100) {
            0..4 => Some(self.constant(ty)),
            4..8 => self.bound(ty),
            8..40 if self.rich => self.pattern(ty),
            _ => None,
        };
        special.unwrap_or_else(|| self.bind(ty))
    }

    /// An item other than a plain join.
    pub(super) fn extra(&mut self) -> Run {
        let can_nest = self.depth < 2;
        let item = match self.random.below(if self.rich { 20 } else { 6 }) {
            0..4 => Some(self.negation()),
            4..6 => self.comparison(),
            6 => self.condition(),
            7..10 => Some(self.equation()),
            10 => Some(self.iteration()),
            11 => return self.guarded().unwrap_or_else(|| vec![self.equation()]),
            12..15 if can_nest => Some(self.alternatives(2)),
            15.. if can_nest => Some(self.aggregate()),
            _ => None,
        };
        vec![item.unwrap_or_else(|| self.negation())]
    }

    fn negation(&mut self) -> Item {
        let relation = self.lower();
        let arguments = (self.relations[relation].columns.iter())
            .map(|&ty| match self.known_argument(ty, 80) {
                Some(known) => known,
                None if self.random.percent(25) => self.constant(ty),
                None if ty == Type::Option && self.random.percent(50) => {
                    Expr::Build(Constructor::Some, vec![Expr::Var(self.fresh())])
                }
                None => Expr::Var(self.fresh()),
            })
            .collect();
        Item::Not(self.finish_atom(relation, arguments))
    }

    fn relation_symbol(&mut self) -> Comparison {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        self.random.pick(&[
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            Equal,
            NotEqual,
            NotEqual,
        ])
    }

    fn comparison(&mut self) -> Option<Item> {
        let (var, ty) = self.bound_where(|_| true)?;
        let right = match self.value(ty) {
            Expr::Var(same) if same == var => self.constant(ty),
            right => right,
        };
        Some(Item::Compare(Expr::Var(var), self.relation_symbol(), right))
    }

    fn condition(&mut self) -> Option<Item> {
        let (_, ty) = self.bound_where(Type::is_integer)?;
        Some(Item::If(
            self.computed(ty),
            self.relation_symbol(),
            self.value(ty),
        ))
    }

    /// A test of an improving variable that stays true once it holds.
    pub(super) fn threshold(&mut self) -> Option<Item> {
        let (var, ty, kind) = self.random.any(&self.improving)?;
        let how = match kind {
            Kind::Min => Comparison::LessOrEqual,
            Kind::Max => Comparison::Greater,
            _ => return None,
        };
        self.random
            .percent(25)
            .then(|| Item::Compare(Expr::Var(var), how, self.value(ty)))
    }

    fn any_type(&mut self) -> Type {
        self.bound_where(|_| true).map_or(self.key, |(_, ty)| ty)
    }

    pub(super) fn equate(&mut self, pattern: Expr, value: Expr) -> Item {
        Item::Equation {
            pattern,
            value,
            flipped: self.random.percent(25),
        }
    }

    fn equation(&mut self) -> Item {
        let ty = self.any_type();
        let (pattern, value) = match (self.random.below(10), self.bound(ty)) {
            (0, Some(known)) => (known, self.value(ty)),
            (1, Some(known)) => (self.bind(ty), known),
            (2, Some(known)) => {
                let value = Expr::Build(Constructor::Pair, vec![known, self.computed(ty)]);
                (
                    Expr::Build(Constructor::Pair, vec![self.bind(ty), self.bind(ty)]),
                    value,
                )
            }
            (3..7, Some(known)) if !ty.constructors().is_empty() => {
                (self.pattern(ty).expect("the type has constructors"), known)
            }
            _ => {
                let value = self.computed(ty);
                (self.bind(ty), value)
            }
        };
        self.equate(pattern, value)
    }

    /// Arithmetic that would panic without the comparison to its left.
    fn guarded(&mut self) -> Option<Run> {
        let (var, ty) = self.bound_where(Type::is_integer)?;
        let unsigned = ty.range()?.0 == 0;
        let (how, limit, value) = if unsigned && self.random.percent(50) {
            (
                Comparison::Less,
                12,
                Expr::with(Operator::Add, ty, Expr::Var(var), 1),
            )
        } else {
            let operator = self.random.pick(&[Operator::Divide, Operator::Remainder]);
            let operands = vec![self.integer(ty), Expr::Var(var)];
            (Comparison::Greater, 0, Expr::Apply(operator, ty, operands))
        };
        let guard = Item::Compare(Expr::Var(var), how, Expr::number(limit, ty));
        let result = self.bind(ty);
        Some(vec![guard, self.equate(result, value)])
    }

    fn iteration(&mut self) -> Item {
        let ty = self.any_type();
        let sequence = if ty.is_integer() && self.random.percent(60) {
            Sequence::Below(Expr::with(Operator::Remainder, ty, self.integer(ty), 4), ty)
        } else if matches!(ty, Type::String | Type::Symbol | Type::Tree) {
            // Rust would refuse to move one variable twice.
            Sequence::Array(
                self.bound(ty)
                    .into_iter()
                    .chain([self.constant(ty)])
                    .collect(),
            )
        } else {
            Sequence::Array(vec![self.value(ty), self.value(ty)])
        };
        let pattern = match self.random.below(10) {
            0 => self.bound(ty),
            1..5 => self.pattern(ty),
            _ => None,
        };
        Item::For(pattern.unwrap_or_else(|| self.bind(ty)), sequence)
    }

    /// Either a test, or branches that all bind one new variable.
    fn alternatives(&mut self, count: usize) -> Item {
        let shared = self.random.percent(50).then(|| self.fresh());
        let outer = self.scope.len();
        self.depth += 1;
        let branches = (0..count).map(|_| {
            let mut runs = Vec::new();
            if let Some(var) = shared {
                runs.push(vec![self.binder(Expr::Var(var))]);
                self.scope.push((var, self.key));
            }
            if runs.is_empty() || self.random.percent(30) {
                runs.push(self.branch_test());
            }
            self.scope.truncate(outer);
            self.arrange(runs)
        });
        let branches = branches.collect();
        self.depth -= 1;
        self.scope.extend(shared.map(|var| (var, self.key)));
        Item::Any(branches)
    }

    /// Binds the variable, which has the key type, and no other.
    fn binder(&mut self, variable: Expr) -> Item {
        let relation = self.joinable();
        let declared = &self.relations[relation];
        let places: Vec<_> = (0..declared.columns.len())
            .filter(|&at| declared.columns[at] == self.key && !declared.kind.is_merged())
            .collect();
        match self.random.any(&places).filter(|_| self.random.percent(75)) {
            Some(place) => {
                let mut arguments: Vec<_> =
                    declared.columns.iter().map(|&ty| self.value(ty)).collect();
                arguments[place] = variable;
                Item::Atom(self.finish_atom(relation, arguments))
            }
            None => {
                let value = self.value(self.key);
                self.equate(variable, value)
            }
        }
    }

    /// In an aggregate a branch has no variables of its own, so that it is plain what a match is.
    pub(super) fn branch_test(&mut self) -> Run {
        match self.random.below(10) {
            0..4 if !self.in_aggregate => {
                let relation = self.joinable();
                vec![Item::Atom(self.atom(relation))]
            }
            4 | 5 if !self.in_aggregate => self.extra(),
            6 if !self.in_aggregate && self.depth < 2 => vec![self.alternatives(2)],
            0..3 => vec![self.negation()],
            _ => vec![self.comparison().unwrap_or_else(|| self.negation())],
        }
    }
}
