//! Type inference for the lambda calculus, by unification: an equivalence over type terms, closed
//! under taking functions apart. It reports clashes and failures of the occurs check.

use terrine::{Symbol, datalog};

/// An expression, named by its text. No two variables of a program have the same name.
type Node = Symbol;

datalog! {
    struct Inference;

    /// `Int` and `Bool` name the node that calls for them, so that one clash does not spread to
    /// every other number and condition.
    enum Type { Int(Node), Bool(Node), Function(Type, Type), Of(Node) }

    input number(node: Node);
    input lambda(node: Node, parameter: Node, body: Node);
    input apply(node: Node, function: Node, argument: Node);
    input branch(node: Node, condition: Node, then: Node, otherwise: Node);

    #[equivalence]
    relation same(Type, Type);
    same(Type::Of(e), Type::Int(e)) :- number(e);
    same(Type::Of(e), Type::Function(Type::Of(x), Type::Of(b))) :- lambda(e, x, b);
    same(Type::Of(f), Type::Function(Type::Of(a), Type::Of(e))) :- apply(e, f, a);
    same(Type::Of(c), Type::Bool(e)) :- branch(e, c, _, _);
    same(Type::Of(e), Type::Of(a)), same(Type::Of(e), Type::Of(b)) :- branch(e, _, a, b);
    same(a, c), same(b, d) :- same(Type::Function(a, b), Type::Function(c, d));

    /// The outermost constructor of a node's type.
    output shape(node: Node, constructor: Symbol);
    output clash(node: Node, one: Symbol, other: Symbol);
    shape(e, "Int") :- same(Type::Of(e), Type::Int(_));
    shape(e, "Bool") :- same(Type::Of(e), Type::Bool(_));
    shape(e, "a function") :- same(Type::Of(e), Type::Function(_, _));
    clash(e, a, b) :- shape(e, a), shape(e, b), a < b;

    relation contains(whole: Type, part: Type);
    output infinite(node: Node);
    contains(t, a), contains(t, b) :- same(t, Type::Function(a, b));
    contains(t, u) :- contains(t, part), contains(part, u);
    infinite(e) :- contains(Type::Of(e), part), same(Type::Of(e), part);
}

/// Infers the types in three programs: `(\x. x) 1`, `if 2 then y else z` and `\f. f f`.
fn infer() -> Result<Inference, terrine::Error> {
    let mut db = Inference::new();
    let nodes = |[a, b, c]: [&str; 3]| (Node::from(a), Node::from(b), Node::from(c));
    db.number.extend([("1".into(),), ("2".into(),)]);
    db.lambda
        .extend([[r"\x. x", "x", "x"], [r"\f. f f", "f", "f f"]].map(nodes));
    db.apply
        .extend([[r"(\x. x) 1", r"\x. x", "1"], ["f f", "f", "f"]].map(nodes));
    db.branch
        .insert(["if 2 then y else z", "2", "y", "z"].map(Node::from).into());
    db.run()?;
    Ok(db)
}

fn main() -> Result<(), terrine::Error> {
    let db = infer()?;
    for (node, constructor) in db.shape.to_vec() {
        println!("`{node}` is {constructor}");
    }
    for (node, one, other) in db.clash.to_vec() {
        println!("error: `{node}` cannot be both {one} and {other}");
    }
    for (node,) in db.infinite.to_vec() {
        println!("error: the type of `{node}` would contain itself");
    }
    Ok(())
}

#[test]
fn one_program_has_a_type_one_clashes_and_one_fails_the_occurs_check() {
    let db = infer().unwrap();
    assert!(db.shape.contains(&(r"(\x. x) 1".into(), "Int".into())));
    assert_eq!(
        db.clash.to_vec(),
        [("2".into(), "Bool".into(), "Int".into())]
    );
    // Both have the type of a function from `f` to `f f`.
    assert_eq!(db.infinite.to_vec(), [(r"\f. f f".into(),), ("f".into(),)]);
}
