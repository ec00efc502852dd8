//! The worker for the programs in `shapes/`: takes a shape and a size, and reports its evaluation
//! as every worker does. It fails unless the rows are those of the shape's model.
//!
//! With `--list` it prints each shape's name and default size, separated by a tab.

mod models;

use std::env;
use std::fmt::Debug;
use std::process::ExitCode;

use terrine::Options;

const USAGE: &str = "arguments: --list, SHAPE --plan, or SHAPE SIZE [THREADS]";

struct Shape {
    name: &'static str,
    size: i32,
    plan: &'static str,
    evaluate: fn(i32, Options) -> Result<(), String>,
}

macro_rules! shapes {
    ($($name:ident, $file:tt, $size:literal, $n:ident;)*) => {
        $(mod $name {
            terrine::datalog! { pub struct Db; include $file; }
        })*

        const SHAPES: &[Shape] = &[$(Shape {
            name: stringify!($name),
            size: $size,
            plan: $name::Db::PLAN,
            evaluate: |size, options| {
                let (mut db, n) = ($name::Db::new(), models::$n(size));
                db.size.insert((n,));
                bench_harness::time(|| db.run_with(options)).map_err(|error| error.to_string())?;
                compare(db.out.to_vec(), models::$name(n))
            },
        }),*];
    };
}

include!("list.rs");

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[&str]) -> Result<(), String> {
    match *arguments {
        ["--list"] => {
            for Shape { name, size, .. } in SHAPES {
                println!("{name}\t{size}");
            }
            Ok(())
        }
        [name, "--plan"] => shape(name).map(|shape| println!("{}", shape.plan)),
        [name, size] => run(&[name, size, "1"]),
        [name, size, threads] => {
            let options = Options::new().threads(positive(threads)? as usize);
            (shape(name)?.evaluate)(positive(size)?, options)
        }
        _ => Err(USAGE.to_owned()),
    }
}

fn shape(name: &str) -> Result<&'static Shape, String> {
    let shape = SHAPES.iter().find(|shape| shape.name == name);
    shape.ok_or(format!("no shape `{name}`; --list names them"))
}

fn positive(text: &str) -> Result<i32, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or(format!("`{text}` is no positive number\n{USAGE}"))
}

fn compare<R: Debug + Ord>(ascending: Vec<R>, mut expected: Vec<R>) -> Result<(), String> {
    expected.sort_unstable();
    let (rows, wanted) = (ascending.len(), expected.len());
    match (0..rows.max(wanted)).find(|&at| ascending.get(at) != expected.get(at)) {
        None => Ok(()),
        Some(at) => Err(format!(
            "`out` has {rows} rows, and the model {wanted}; row {at} is {:?}, expected {:?}",
            ascending.get(at),
            expected.get(at)
        )),
    }
}
