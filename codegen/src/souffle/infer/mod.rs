//! Takes a clause, and gives each expression its type, or finds the clause's first type error.
//!
//! A positive atom narrows its arguments to the declared types. A head or a negation fixes only
//! their roots, and what a head receives must then fit it without narrowing.

mod solve;

use terrine_common::sorted::SortedMap;

use self::solve::{Constraint, TypeSolver, TypeVariable};
use crate::diagnostic::counted;
use crate::program::Comparison;
use crate::souffle::clause::{
    Aggregator, Atom, Clause, Expr, ExprKind, Literal, NameSet, Test, TypeId,
};
use crate::souffle::functor::{self, Constant, Primitive, Signature};
use crate::souffle::names::unknown;
use crate::souffle::schema::Schema;
use crate::souffle::settings::WordSize;
use crate::souffle::source::Problem;
use crate::souffle::types::TypeKind;

type Inferred<T = ()> = Result<T, Problem>;

pub(super) fn infer(clause: &Clause, schema: &Schema) -> Inferred {
    let system = System::of(clause, schema)?;
    let mut solver = system.solve()?;
    for &(operand, target) in &system.casts {
        if solver.sets[operand.index].is_none() {
            solver.narrow(operand, &[schema.types[target].root])?;
        }
    }
    solver.solve(&system.constraints)?;
    solver.choose_defaults();
    solver.solve(&system.constraints)?;
    for slot in &system.slots {
        let set = solver.sets[slot.index].as_ref();
        slot.expr.ty.set(set.map(|set| schema.types[set[0]].root));
    }
    (system.slots.iter()).try_for_each(|slot| check_value(slot.expr, schema))?;
    system.check_head(&solver)
}

/// The variables about whose type the clause says nothing.
pub(super) fn untyped_variables(clause: &Clause, schema: &Schema) -> Inferred<NameSet> {
    let system = System::of(clause, schema)?;
    let sets = system.solve()?.sets;
    let untyped = system
        .variables
        .iter()
        .filter(|&(_, &index)| sets[index].is_none());
    Ok(untyped.map(|(&name, _)| name.to_owned()).collect())
}

fn check_value(expr: &Expr, schema: &Schema) -> Inferred {
    let fail = |message: String| Err(Problem::new(expr.span, message));
    let types = &schema.types;
    let Some(ty) = expr.ty.get() else {
        return match expr.kind {
            ExprKind::Record | ExprKind::Nil => {
                fail("cannot tell which record type this is".into())
            }
            // An untyped variable is also unbound, which is reported as such.
            _ => Ok(()),
        };
    };
    let name = &types[ty].name;
    match (&expr.kind, types.primitive(ty)) {
        (ExprKind::Nil, _) if types.record_fields(ty).is_none() => {
            fail(format!("expected `{name}`, found `nil`, which is a record"))
        }
        (ExprKind::Number(text, _), Some(ty))
            if Constant::parse(text, ty, schema.word_size).is_none() =>
        {
            let problem = Problem::new(expr.span, format!("{text} is out of range for `{name}`"));
            Err(match Constant::parse(text, ty, WordSize::Bits64) {
                Some(_) => problem
                    .with_help("it needs `--word-size 64`, or `.pragma \"word-size\" \"64\"`"),
                None => problem,
            })
        }
        (ExprKind::Cast(_), None | Some(Primitive::Symbol)) => match expr.arguments[0].ty.get() {
            Some(from) if from != ty => fail(format!(
                "a cast from `{}` to `{name}` is not supported",
                types[from].name
            )),
            _ => Ok(()),
        },
        _ => Ok(()),
    }
}

struct System<'a> {
    schema: &'a Schema<'a>,
    constraints: Vec<Constraint<'a>>,
    /// One for each expression. The mentions of a variable share an index.
    slots: Vec<TypeVariable<'a>>,
    variables: SortedMap<&'a str, usize>,
    head: Vec<(TypeVariable<'a>, TypeId)>,
    casts: Vec<(TypeVariable<'a>, TypeId)>,
    /// Inside alternatives, where what one branch knows of subtypes does not hold for the next.
    in_branch: bool,
}

impl<'a> System<'a> {
    fn of(clause: &'a Clause, schema: &'a Schema) -> Inferred<Self> {
        let mut system = Self {
            schema,
            constraints: Vec::new(),
            slots: Vec::new(),
            variables: SortedMap::new(),
            head: Vec::new(),
            casts: Vec::new(),
            in_branch: false,
        };
        system.body(&clause.body)?;
        system.head = system.atom(&clause.head, false)?;
        Ok(system)
    }

    fn solve(&self) -> Inferred<TypeSolver<'a>> {
        let mut solver = TypeSolver::new(&self.schema.types, self.slots.len());
        solver.solve(&self.constraints).map(|()| solver)
    }

    fn check_head(&self, solver: &TypeSolver) -> Inferred {
        let types = &self.schema.types;
        for &(slot, declared) in self.head.iter().filter(|_| !self.schema.legacy) {
            let set = solver.sets[slot.index].as_deref().unwrap_or_default();
            let fits = |&ty: &TypeId| {
                types.is_subtype(ty, declared) || matches!(types[ty].shape, TypeKind::Literal(_))
            };
            if !set.iter().all(fits) {
                let help = format!("convert it with `as(.., {})`", types[declared].name);
                return Err(solver.mismatch(slot.expr, set, &[declared]).with_help(help));
            }
        }
        Ok(())
    }

    fn below(&mut self, slot: TypeVariable<'a>, ty: TypeId) {
        self.constraints.push(Constraint::Below(slot, vec![ty]));
    }

    fn among(&mut self, slot: TypeVariable<'a>, primitives: &[Primitive]) {
        let roots = primitives.iter().map(|&primitive| primitive.into());
        self.constraints
            .push(Constraint::Below(slot, roots.collect()));
    }

    fn body(&mut self, body: &'a [Literal]) -> Inferred {
        for literal in body {
            match literal {
                Literal::Atom(atom) => drop(self.atom(atom, !self.in_branch)?),
                Literal::Not(atom) => drop(self.atom(atom, false)?),
                Literal::Test(test, sides, _) => self.test(*test, sides)?,
                Literal::False(_) => {}
                Literal::Any(branches, _) => {
                    let outside = std::mem::replace(&mut self.in_branch, true);
                    branches.iter().try_for_each(|branch| self.body(branch))?;
                    self.in_branch = outside;
                }
            }
        }
        Ok(())
    }

    fn atom(&mut self, atom: &'a Atom, narrows: bool) -> Inferred<Vec<(TypeVariable<'a>, TypeId)>> {
        let mut arguments = Vec::new();
        for (argument, &ty) in atom.arguments.iter().zip(&self.schema.of(atom).columns) {
            let slot = self.value(argument)?;
            self.below(
                slot,
                if narrows {
                    ty
                } else {
                    self.schema.types[ty].root
                },
            );
            arguments.push((slot, ty));
        }
        Ok(arguments)
    }

    fn test(&mut self, test: Test, [left, right]: &'a [Expr; 2]) -> Inferred {
        let (left, right) = (self.value(left)?, self.value(right)?);
        match test {
            Test::Unify | Test::Compare(Comparison::Equal | Comparison::NotEqual) => {}
            Test::Compare(_) => self.among(left, Primitive::ALL),
            Test::Match(_) | Test::Contains(_) => self.among(left, &[Primitive::Symbol]),
        }
        self.constraints.push(match test {
            Test::Unify | Test::Compare(_) if !self.in_branch => Constraint::Same(left, right),
            _ => Constraint::SameRoot(left, right),
        });
        Ok(())
    }

    fn value(&mut self, expr: &'a Expr) -> Inferred<TypeVariable<'a>> {
        let mut index = self.slots.len();
        if let Some(name) = expr.as_variable() {
            index = *self.variables.get_or_insert_with(name, || index);
        }
        let slot = TypeVariable { index, expr };
        self.slots.push(slot);
        let mut arguments = Vec::new();
        for argument in &expr.arguments {
            arguments.push(self.value(argument)?);
        }
        self.constrain(slot, arguments).map(|()| slot)
    }

    fn constrain(&mut self, slot: TypeVariable<'a>, arguments: Vec<TypeVariable<'a>>) -> Inferred {
        let (types, span) = (&self.schema.types, slot.expr.span);
        match &slot.expr.kind {
            ExprKind::Variable(_) | ExprKind::Wildcard | ExprKind::Nil => {}
            ExprKind::Number(_, None) => self.among(slot, Primitive::NUMERIC),
            ExprKind::Number(_, Some(primitive)) => self.among(slot, &[*primitive]),
            ExprKind::String(_) => self.among(slot, &[Primitive::Symbol]),
            ExprKind::Counter => self.among(slot, &[Primitive::Number]),
            ExprKind::Record => self.constraints.push(Constraint::Record(slot, arguments)),
            ExprKind::Branch(name) => {
                let unknown = || unknown("branch", name, span, types.branches.keys());
                let (ty, _, branch) = types.branch(name).ok_or_else(unknown)?;
                self.apply(name, slot, ty, &arguments, &branch.fields)?;
            }
            ExprKind::UserCall(name) => {
                let functor = self.schema.functor(name, span)?;
                self.apply(name, slot, functor.result, &arguments, &functor.parameters)?;
            }
            ExprKind::Cast(name) => self.cast(slot, arguments[0], types.named(name, span)?),
            ExprKind::Call(functor) => self.call(slot, &arguments, &functor::signature(*functor)),
            ExprKind::Aggregate(aggregator, body) => {
                self.body(body)?;
                self.among(
                    slot,
                    match aggregator {
                        Aggregator::Count => &[Primitive::Number],
                        Aggregator::Mean => &[Primitive::Float],
                        _ => Primitive::NUMERIC,
                    },
                );
                let same = |&value| Constraint::Same(slot, value);
                self.constraints.extend(arguments.iter().map(same));
            }
        }
        Ok(())
    }

    fn cast(&mut self, slot: TypeVariable<'a>, operand: TypeVariable<'a>, ty: TypeId) {
        self.below(slot, ty);
        if let ExprKind::Number(..) | ExprKind::String(_) | ExprKind::Nil = operand.expr.kind {
            self.below(operand, ty);
        }
        self.casts.push((operand, ty));
    }

    fn apply(
        &mut self,
        name: &str,
        slot: TypeVariable<'a>,
        result: TypeId,
        arguments: &[TypeVariable<'a>],
        parameters: &[TypeId],
    ) -> Inferred {
        if arguments.len() != parameters.len() {
            let (declared, found) = (counted(parameters.len(), "argument"), arguments.len());
            let message = format!("`{name}` takes {declared}, but is given {found}");
            return Err(Problem::new(slot.expr.span, message));
        }
        self.below(slot, result);
        for (&argument, &ty) in arguments.iter().zip(parameters) {
            self.below(argument, ty);
        }
        Ok(())
    }

    fn call(
        &mut self,
        slot: TypeVariable<'a>,
        arguments: &[TypeVariable<'a>],
        signature: &Signature,
    ) {
        match *signature {
            Signature::Uniform(primitives) => {
                self.among(slot, primitives);
                let same = |&argument| Constraint::SameRoot(slot, argument);
                self.constraints.extend(arguments.iter().map(same));
            }
            Signature::Fixed(parameters, result) => {
                self.among(slot, &[result]);
                for (&argument, &parameter) in arguments.iter().zip(parameters) {
                    self.among(argument, &[parameter]);
                }
            }
            Signature::FromPrimitive(result) => {
                self.among(slot, &[result]);
                self.among(arguments[0], Primitive::ALL);
            }
            Signature::FromAnything(result) => self.among(slot, &[result]),
        }
    }
}
