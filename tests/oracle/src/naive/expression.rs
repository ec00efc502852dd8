//! What the operators, comparisons and aggregate functions compute.

use crate::syntax::{Comparison, Function, Operator};
use crate::value::{Type, Value};

pub fn apply(operator: Operator, ty: Type, operands: &[Value]) -> Value {
    let float = |position: usize| operands[position].as_float();
    match (operator, ty) {
        (Operator::Min, _) if !ty.is_integer() => operands[0].clone().min(operands[1].clone()),
        (Operator::Max, _) if !ty.is_integer() => operands[0].clone().max(operands[1].clone()),
        (Operator::Add, Type::F64) => Value::float(float(0) + float(1)),
        (Operator::Subtract, Type::F64) => Value::float(float(0) - float(1)),
        _ => integer(operator, ty, operands),
    }
}

fn integer(operator: Operator, ty: Type, operands: &[Value]) -> Value {
    let (least, greatest) = ty.range().expect("the other operators give integers");
    let operand = |position: usize| operands[position].number();
    let result = match operator {
        Operator::Add => operand(0) + operand(1),
        Operator::Subtract => operand(0) - operand(1),
        Operator::Divide => operand(0) / operand(1),
        Operator::Remainder => operand(0) % operand(1),
        Operator::And => operand(0) & operand(1),
        Operator::Or => operand(0) | operand(1),
        Operator::Xor => operand(0) ^ operand(1),
        Operator::WrappingAdd => ty.wrap(operand(0) + operand(1)),
        Operator::SaturatingAdd => (operand(0) + operand(1)).clamp(least, greatest),
        Operator::SaturatingSub => (operand(0) - operand(1)).clamp(least, greatest),
        Operator::Min => operand(0).min(operand(1)),
        Operator::Max => operand(0).max(operand(1)),
        Operator::Cast => ty.wrap(operand(0)),
        Operator::Length => operands[0].text().len() as i128,
        Operator::Field => operands[0].fields()[0].number(),
    };
    assert!(
        (least..=greatest).contains(&result),
        "a generated expression overflows"
    );
    Value::Number(result)
}

pub fn holds(left: &Value, how: Comparison, right: &Value) -> bool {
    match how {
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
    }
}

/// The function's results for a group, given one value for each match.
pub fn aggregate(function: Function, mut values: Vec<Value>) -> Vec<Value> {
    values.sort();
    let sum = || values.iter().map(Value::number).sum::<i128>();
    match function {
        Function::Count | Function::Tally => vec![Value::Number(values.len() as i128)],
        Function::Sum => vec![Value::Number(sum())],
        _ if values.is_empty() => Vec::new(),
        Function::Min => vec![values[0].clone()],
        Function::Max => vec![values[values.len() - 1].clone()],
        Function::Mean => vec![Value::float(sum() as f64 / values.len() as f64)],
        Function::Median => vec![values[values.len() / 2].clone()],
        Function::LeastTwo => values.into_iter().take(2).collect(),
    }
}
