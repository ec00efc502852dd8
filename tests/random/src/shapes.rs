//! Takes a program, and gives the shapes in it that an engine should not evaluate by scanning. It
//! reads them off the rules, and so does not rely on what the generator meant to write.

use terrine_oracle::syntax::{
    Aggregate, Atom, Body, Comparison, Expr, Function, Item, Kind, Operator, Program, Rule, Var,
    mentions,
};
use terrine_oracle::value::{Type, Value};

/// A *range* is a column of an atom that is compared, by order, with a variable from before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    RangeOn(Type),
    OneBound,
    TwoBounds,
    Keyed,
    Unkeyed,
    ComputedBound,
    /// Beside a bound that is a variable.
    ConstantBound,
    /// A bound such as `low + size`.
    SizedInterval,
    AroundPoint,
    Overlap,
    InRecursion,
    InAlternative,
    InAggregate,
    CountOfZero,
    CountBelow,
    ExtremeOfBounded,
    ExtremeOfOther,
    /// Nothing else reads the bounded column.
    SomeExists,
    SumEquation,
    DifferenceEquation,
    /// A hidden, derived relation of whose columns nothing outside its stratum reads any.
    OnlyTested,
    NullaryHead,
    /// A recursion that derives a `#[min]` or `#[max]` value from another.
    BestOf(Type),
}

pub fn of(program: &Program) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for (at, stratum) in program.strata.iter().enumerate() {
        let is_own = |atom: &&Atom| stratum.relations.contains(&atom.relation);
        for rule in &stratum.rules {
            let own: Vec<_> = rule.body.atoms().into_iter().filter(is_own).collect();
            let mut finder = Finder {
                program,
                rule,
                shapes: &mut shapes,
            };
            let is_range = !finder.body(&rule.body, Vec::new()).is_empty();
            finder.note(Shape::InRecursion, is_range && !own.is_empty());
            rule.heads.iter().for_each(|head| finder.head(head, &own));
        }
        let later = program.strata[at + 1..]
            .iter()
            .flat_map(|later| &later.rules);
        let mut readers = later
            .flat_map(|rule| {
                let atoms = rule.body.atoms().into_iter().filter(is_own);
                atoms.map(move |atom| (rule, atom))
            })
            .peekable();
        let only_tests = |(rule, atom): (&Rule, &Atom)| {
            let is_free =
                |argument: &Expr| matches!(argument, Expr::Var(var) if uses(rule, *var) == 1);
            !atom.arguments.is_empty() && atom.arguments.iter().all(is_free)
        };
        let is_hidden = stratum
            .relations
            .clone()
            .all(|id| !program.relations[id].output);
        if is_hidden && readers.peek().is_some() && readers.all(only_tests) {
            shapes.push(Shape::OnlyTested);
        }
    }
    shapes
}

fn uses(rule: &Rule, var: Var) -> usize {
    let in_heads = mentions(rule.heads.iter().flat_map(|head| &head.arguments));
    let all = in_heads.into_iter().chain(rule.body.mentions());
    all.filter(|&other| other == var).count()
}

fn reads(expr: &Expr, vars: &[Var]) -> bool {
    mentions([expr]).iter().any(|var| vars.contains(var))
}

/// Each comparison by order, as its lesser side and its greater.
fn orders(body: &Body) -> impl Iterator<Item = (&Expr, &Expr)> {
    body.items.iter().filter_map(|item| match item {
        Item::Compare(low, Comparison::Less | Comparison::LessOrEqual, high)
        | Item::Compare(high, Comparison::Greater | Comparison::GreaterOrEqual, low) => {
            Some((low, high))
        }
        _ => None,
    })
}

/// The lower and the upper bounds of a variable.
fn bounds(body: &Body, var: Var) -> [Vec<&Expr>; 2] {
    let is_it = |side: &Expr| matches!(side, Expr::Var(other) if *other == var);
    [
        orders(body)
            .filter(|pair| is_it(pair.1))
            .map(|pair| pair.0)
            .collect(),
        orders(body)
            .filter(|pair| is_it(pair.0))
            .map(|pair| pair.1)
            .collect(),
    ]
}

struct Finder<'a> {
    program: &'a Program,
    rule: &'a Rule,
    shapes: &'a mut Vec<Shape>,
}

impl Finder<'_> {
    fn note(&mut self, shape: Shape, is_there: bool) {
        self.shapes.extend(is_there.then_some(shape));
    }

    fn head(&mut self, head: &Atom, own: &[&Atom]) {
        self.note(Shape::NullaryHead, head.arguments.is_empty());
        let relation = &self.program.relations[head.relation];
        if let (Kind::Min | Kind::Max, Some(&ty)) = (relation.kind, relation.columns.last()) {
            let merged = own
                .iter()
                .filter(|atom| self.program.relations[atom.relation].kind == relation.kind);
            let old = mentions(merged.filter_map(|atom| atom.arguments.last()));
            self.note(
                Shape::BestOf(ty),
                head.arguments.last().is_some_and(|new| reads(new, &old)),
            );
        }
    }

    /// Gives the variables that are ranges, at any depth. `earlier` are those of the atoms so far.
    fn body(&mut self, body: &Body, mut earlier: Vec<Var>) -> Vec<Var> {
        let mut ranges = Vec::new();
        for item in &body.items {
            match item {
                Item::Atom(atom) => {
                    let mut new = mentions(&atom.arguments);
                    new.retain(|var| !earlier.contains(var));
                    ranges.extend(self.ranges(body, atom, &new, &earlier));
                    self.intervals(body, &new, &earlier);
                    self.equations(body, &new, &earlier);
                    earlier.extend(new);
                }
                Item::Any(branches) => {
                    for branch in branches {
                        let inner = self.body(branch, earlier.clone());
                        self.note(Shape::InAlternative, !inner.is_empty());
                        ranges.extend(inner);
                    }
                }
                Item::Aggregate(aggregate) => {
                    let inner = self.body(&aggregate.body, earlier.clone());
                    if !inner.is_empty() {
                        self.aggregate(body, aggregate, &inner);
                    }
                    ranges.extend(inner);
                }
                _ => {}
            }
        }
        ranges
    }

    fn ranges(&mut self, body: &Body, atom: &Atom, new: &[Var], earlier: &[Var]) -> Vec<Var> {
        let mut ranges = Vec::new();
        let columns = &self.program.relations[atom.relation].columns;
        for (argument, &ty) in atom.arguments.iter().zip(columns) {
            let &Expr::Var(var) = argument else { continue };
            let [lower, upper] = bounds(body, var);
            let all = [&lower[..], &upper].concat();
            if !new.contains(&var) || !all.iter().any(|bound| reads(bound, earlier)) {
                continue;
            }
            ranges.push(var);
            let is_keyed = atom.arguments.iter().any(|key| reads(key, earlier));
            let has_both = !lower.is_empty() && !upper.is_empty();
            self.shapes.extend([
                Shape::RangeOn(ty),
                if is_keyed {
                    Shape::Keyed
                } else {
                    Shape::Unkeyed
                },
                if has_both {
                    Shape::TwoBounds
                } else {
                    Shape::OneBound
                },
            ]);
            let is_joined = self
                .rule
                .body
                .atoms()
                .iter()
                .any(|&other| std::ptr::eq(other, atom));
            self.note(
                Shape::SomeExists,
                is_joined && all.len() == 1 && uses(self.rule, var) == 2,
            );
            for bound in all {
                self.note(Shape::ConstantBound, matches!(bound, Expr::Constant(..)));
                self.note(Shape::ComputedBound, matches!(bound, Expr::Apply(..)));
            }
        }
        ranges
    }

    fn intervals(&mut self, body: &Body, new: &[Var], earlier: &[Var]) {
        let starts =
            orders(body).filter(|(start, bound)| reads(start, new) && reads(bound, earlier));
        for (start, above) in starts {
            let ends = orders(body).filter(|(bound, end)| reads(end, new) && reads(bound, earlier));
            for (below, end) in ends {
                let is_sized = |side: &Expr| {
                    matches!(side, Expr::Apply(Operator::Add, ..)) && mentions([side]).len() == 2
                };
                self.note(Shape::SizedInterval, is_sized(end) || is_sized(above));
                if mentions([start]) != mentions([end]) {
                    let is_point = mentions([above]) == mentions([below]);
                    self.shapes.push(if is_point {
                        Shape::AroundPoint
                    } else {
                        Shape::Overlap
                    });
                }
            }
        }
    }

    fn equations(&mut self, body: &Body, new: &[Var], earlier: &[Var]) {
        for item in &body.items {
            let sides = match item {
                Item::Compare(left, Comparison::Equal, right) => [left, right],
                Item::Equation { pattern, value, .. } => [pattern, value],
                _ => continue,
            };
            let touches = |vars| sides.iter().any(|side| reads(side, vars));
            for side in sides
                .into_iter()
                .filter(|_| touches(new) && touches(earlier))
            {
                self.note(
                    Shape::SumEquation,
                    matches!(side, Expr::Apply(Operator::Add, ..)),
                );
                self.note(
                    Shape::DifferenceEquation,
                    matches!(side, Expr::Apply(Operator::Subtract, ..)),
                );
            }
        }
    }

    fn aggregate(&mut self, around: &Body, aggregate: &Aggregate, ranges: &[Var]) {
        self.shapes.push(Shape::InAggregate);
        match (aggregate.function, &aggregate.result, &aggregate.values[..]) {
            (Function::Count, Expr::Constant(Value::Number(0), _), _) => {
                self.shapes.push(Shape::CountOfZero)
            }
            (Function::Count, Expr::Var(count), _) => {
                self.note(Shape::CountBelow, !bounds(around, *count)[1].is_empty());
            }
            (Function::Min | Function::Max, _, [Expr::Var(value)]) => {
                self.note(Shape::ExtremeOfBounded, ranges.contains(value));
                self.note(Shape::ExtremeOfOther, !ranges.contains(value));
            }
            _ => {}
        }
    }
}
