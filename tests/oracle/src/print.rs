//! Writes programs in the syntax of `datalog!`, and rows as `Debug` shows them.
//!
//! The struct is `Db`, and relations, columns, queries and variables are `r0`, `c0`, `q0` and `v0`.

use crate::random::Random;
use crate::syntax::{
    Aggregate, Atom, Body, Comparison, Expr, Fact, Function, Item, Kind, Operator, Program, Query,
    Relation, Rule, Sequence, Var, mentions,
};
use crate::value::{Constructor, Type, Value};

/// What goes between the macro's braces, with the items in no helpful order.
pub fn program(program: &Program) -> String {
    let declarations = program.relations.iter().enumerate().map(declaration);
    let facts = program.facts.iter().map(|f| row(program, f, Style::Bare));
    let mut items: Vec<String> = facts.collect();
    items.extend(program.rules().map(|r| match r.as_written {
        true => format!("#[order(as_written)] {}", rule(r)),
        false => rule(r),
    }));
    Random::new(items.len() as u64).shuffle(&mut items);
    items.extend(program.queries.iter().enumerate().map(query));

    let mut text = String::new();
    text += if program.sequential {
        "#[sequential] "
    } else {
        ""
    };
    text += if program.explain { "#[explain] " } else { "" };
    text += "pub struct Db;\n";
    if has_terms(program) {
        text += "pub enum Tree { Nil, Leaf(u8), Fork(Tree, Tree) }\n";
    }
    declarations
        .chain(items)
        .fold(text, |text, item| text + &item + ";\n")
}

pub fn has_terms(program: &Program) -> bool {
    program
        .relations
        .iter()
        .any(|relation| relation.columns.contains(&Type::Tree))
}

pub(crate) fn fact(program: &Program, fact: &Fact) -> String {
    row(program, fact, Style::Debug)
}

pub(crate) fn values(values: &[Value], types: &[Type]) -> String {
    list(
        values
            .iter()
            .zip(types)
            .map(|(v, &ty)| constant(v, ty, Style::Debug)),
    )
}

/// Without its attribute and its semicolon.
pub(crate) fn rule(rule: &Rule) -> String {
    let in_heads = mentions(rule.heads.iter().flat_map(|head| &head.arguments));
    let names = Names([in_heads, rule.body.mentions()].concat());
    let heads = list(rule.heads.iter().map(|head| names.atom(head)));
    format!("{heads} :- {}", names.body(&rule.body))
}

fn query((index, query): (usize, &Query)) -> String {
    let signature = query
        .parameters
        .iter()
        .chain(&query.results)
        .map(|&(var, _)| var);
    let names = Names(signature.chain(query.body.mentions()).collect());
    let typed = |vars: &[(Var, Type)]| {
        list(
            vars.iter()
                .map(|&(var, ty)| format!("{}: {}", names.name(var), type_name(ty))),
        )
    };
    let (parameters, results) = (typed(&query.parameters), typed(&query.results));
    format!(
        "query q{index}({parameters}) -> ({results}) :- {}",
        names.body(&query.body)
    )
}

fn declaration((id, relation): (usize, &Relation)) -> String {
    let role = match (relation.input, relation.output) {
        (true, true) => "input output",
        (true, false) => "input",
        (false, true) => "output",
        (false, false) => "relation",
    };
    let (before, merge) = match relation.kind {
        Kind::Plain => ("", ""),
        Kind::Min => ("", "#[min] "),
        Kind::Max => ("", "#[max] "),
        Kind::Lattice => ("", "#[lattice] "),
        Kind::Equivalence => ("#[equivalence] ", ""),
    };
    let columns = list(relation.columns.iter().enumerate().map(|(at, &ty)| {
        let merge = if at + 1 == relation.columns.len() {
            merge
        } else {
            ""
        };
        format!("{merge}c{at}: {}", type_name(ty))
    }));
    format!("{before}{role} r{id}({columns})")
}

fn type_name(ty: Type) -> String {
    match ty {
        Type::Option => "Option<i32>".into(),
        Type::Pair => "(u32, u32)".into(),
        Type::Bool | Type::Char => format!("{ty:?}").to_lowercase(),
        _ if ty.is_integer() => format!("{ty:?}").to_lowercase(),
        _ => format!("{ty:?}"),
    }
}

/// A value as an explanation shows it.
pub fn value(value: &Value, ty: Type) -> String {
    constant(value, ty, Style::Debug)
}

/// One item of the rule.
pub fn item(rule: &Rule, item: &Item) -> String {
    let heads = rule.heads.iter().flat_map(|head| mentions(&head.arguments));
    Names(heads.chain(rule.body.mentions()).collect()).item(item)
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Debug,
    /// Source whose type follows from where it stands.
    Bare,
    /// Source that states its type.
    Typed,
}

fn row(program: &Program, (relation, row): &Fact, style: Style) -> String {
    let types = &program.relations[*relation].columns;
    let values = row
        .iter()
        .zip(types)
        .map(|(value, &ty)| constant(value, ty, style));
    format!("r{relation}({})", list(values))
}

fn constant(value: &Value, ty: Type, style: Style) -> String {
    if let Value::Built(constructor, fields) = value {
        let fields = fields.iter().zip(constructor.fields());
        return built(
            *constructor,
            fields.map(|(v, &ty)| constant(v, ty, style)),
            style,
        );
    }
    let literal = match ty {
        Type::Bool => (value.number() == 1).to_string(),
        Type::Char => format!(
            "{:?}",
            char::from_u32(value.number() as u32).expect("a char")
        ),
        Type::F64 => format!("{:?}", value.as_float()),
        Type::String | Type::Symbol => format!("{:?}", value.text()),
        _ => value.number().to_string(),
    };
    match ty {
        _ if style != Style::Typed => literal,
        Type::Bool | Type::Char => literal,
        Type::F64 | Type::String | Type::Symbol => format!("{ty:?}::from({literal})"),
        _ => literal + &type_name(ty),
    }
}

fn built(constructor: Constructor, fields: impl Iterator<Item = String>, style: Style) -> String {
    let name = match constructor {
        Constructor::Pair => String::new(),
        Constructor::None if style == Style::Typed => "None::<i32>".into(),
        Constructor::Nil | Constructor::Leaf | Constructor::Fork if style != Style::Debug => {
            format!("Tree::{constructor:?}")
        }
        _ => format!("{constructor:?}"),
    };
    match list(fields) {
        fields if fields.is_empty() => name,
        fields => format!("{name}({fields})"),
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// Every mention of a variable in one rule.
struct Names(Vec<Var>);

impl Names {
    fn stands_once(&self, var: Var) -> bool {
        self.0.iter().filter(|&&other| other == var).count() == 1
    }

    fn name(&self, var: Var) -> String {
        format!("{}v{var}", if self.stands_once(var) { "_" } else { "" })
    }

    fn body(&self, body: &Body) -> String {
        list(body.as_written().map(|item| self.item(item)))
    }

    fn item(&self, item: &Item) -> String {
        match item {
            Item::Atom(atom) => self.atom(atom),
            Item::Not(atom) => format!("!{}", self.atom(atom)),
            Item::Compare(left, how, right) => self.comparison(left, *how, right),
            Item::If(left, how, right) => format!("if {}", self.comparison(left, *how, right)),
            Item::Equation {
                pattern,
                value,
                flipped,
            } => {
                let (pattern, value) = (self.target(pattern), self.expr(value, Style::Typed));
                match flipped {
                    true => format!("{value} = {pattern}"),
                    false => format!("{pattern} = {value}"),
                }
            }
            Item::For(pattern, items) => {
                format!(
                    "for {} in {}",
                    self.expr(pattern, Style::Bare),
                    self.sequence(items)
                )
            }
            Item::Any(branches) => {
                let branches: Vec<_> = branches.iter().map(|branch| self.body(branch)).collect();
                format!("({})", branches.join("; "))
            }
            Item::Aggregate(aggregate) => self.aggregate(aggregate),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        let arguments = atom
            .arguments
            .iter()
            .map(|argument| self.expr(argument, Style::Bare));
        if !atom.named {
            return format!("r{}({})", atom.relation, list(arguments));
        }
        let mut fields: Vec<String> = (arguments.enumerate().rev())
            .filter(|(_, argument)| argument != "_")
            .map(|(at, argument)| format!("c{at}: {argument}"))
            .collect();
        if fields.len() < atom.arguments.len() {
            fields.push("..".into());
        }
        format!("r{} {{ {} }}", atom.relation, fields.join(", "))
    }

    fn comparison(&self, left: &Expr, how: Comparison, right: &Expr) -> String {
        let symbol = ["<", "<=", ">", ">=", "==", "!="][how as usize];
        format!(
            "{} {symbol} {}",
            self.expr(left, Style::Typed),
            self.expr(right, Style::Bare)
        )
    }

    fn sequence(&self, sequence: &Sequence) -> String {
        match sequence {
            Sequence::Below(end, ty) => format!("0{}..{}", type_name(*ty), self.operand(end)),
            Sequence::Array(items) => {
                format!(
                    "[{}]",
                    list(items.iter().map(|item| self.expr(item, Style::Typed)))
                )
            }
        }
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let function = match aggregate.function {
            Function::Count => "count",
            Function::Sum => "sum",
            Function::Min => "min",
            Function::Max => "max",
            Function::Mean => "mean",
            Function::Median => "custom::median",
            Function::LeastTwo => "custom::least_two",
            Function::Tally => "custom::tally",
        };
        let values = match list(aggregate.values.iter().map(|v| self.expr(v, Style::Typed))) {
            values if values.is_empty() => values,
            values if aggregate.distinct => format!("(distinct {values})"),
            values => format!("({values})"),
        };
        let (result, body) = (self.target(&aggregate.result), self.body(&aggregate.body));
        format!("{result} = {function}{values} {{ {body} }}")
    }

    /// The side of an equation that is bound by it.
    fn target(&self, pattern: &Expr) -> String {
        match pattern {
            Expr::Var(var) => self.name(*var),
            _ => self.expr(pattern, Style::Bare),
        }
    }

    fn expr(&self, expr: &Expr, style: Style) -> String {
        match expr {
            Expr::Var(var) if self.stands_once(*var) => "_".into(),
            Expr::Var(var) => self.name(*var),
            Expr::Constant(value, ty) => constant(value, *ty, style),
            Expr::Build(constructor, fields) => built(
                *constructor,
                fields.iter().map(|field| self.expr(field, style)),
                style,
            ),
            Expr::Apply(operator, ty, operands) => self.apply(*operator, *ty, operands),
        }
    }

    fn apply(&self, operator: Operator, ty: Type, operands: &[Expr]) -> String {
        let first = self.operand(&operands[0]);
        let infix = |symbol| format!("{first} {symbol} {}", self.operand(&operands[1]));
        let style = if ty.is_integer() {
            Style::Bare
        } else {
            Style::Typed
        };
        let method = |name| format!("{first}.{name}({})", self.expr(&operands[1], style));
        match operator {
            Operator::Add => infix("+"),
            Operator::Subtract => infix("-"),
            Operator::Divide => infix("/"),
            Operator::Remainder => infix("%"),
            Operator::And => infix("&"),
            Operator::Or => infix("|"),
            Operator::Xor => infix("^"),
            Operator::WrappingAdd => method("wrapping_add"),
            Operator::SaturatingAdd => method("saturating_add"),
            Operator::SaturatingSub => method("saturating_sub"),
            Operator::Min => method("min"),
            Operator::Max => method("max"),
            Operator::Cast => format!("({first} as {})", type_name(ty)),
            Operator::Length => format!("{first}.len()"),
            Operator::Field => format!("{first}.0"),
        }
    }

    fn operand(&self, expr: &Expr) -> String {
        let text = self.expr(expr, Style::Typed);
        let is_cast = matches!(expr, Expr::Apply(Operator::Cast, ..));
        if !is_cast && text.contains([' ', '-']) {
            format!("({text})")
        } else {
            text
        }
    }
}
