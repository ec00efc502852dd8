//! Writes one module for each program and variant that the cargo features ask for.

use bench_rules::terrine::invocation;
use bench_rules::{Item, Program, Relation, write_worker};

fn main() -> std::io::Result<()> {
    let mut modules = Vec::new();
    for program in Program::all().filter(|program| enabled(program.name)) {
        let name = program.name;
        modules.push((name.to_owned(), module(&program, false)));
        if enabled("no-hints") {
            let reversed = reordered(&program, <[Item]>::reverse);
            modules.push((format!("{name}:reversed"), module(&reversed, false)));
            modules.push((
                format!("{name}:shuffled"),
                module(&shuffled(&program), false),
            ));
        }
        if enabled("removals") {
            modules.push((format!("{name}:removals"), removals(&program)));
        }
        if enabled("explain") {
            modules.push((format!("{name}:explain"), module(&program, true)));
        }
    }
    if enabled("incremental") {
        let body = "pub use crate::incremental::evaluate;\n";
        modules.push(("pointsto:incremental".to_owned(), body.to_owned()));
    }
    if let Some(tc) = Program::named("tc").filter(|_| enabled("query")) {
        let query = "query reachable(from: i32) -> (to: i32) :- path(from, to);";
        let body = invocation(&tc, "", query) + "pub use crate::query::evaluate;\n";
        modules.push(("tc:query".to_owned(), body));
    }
    write_worker(modules)
}

fn enabled(feature: &str) -> bool {
    let name = feature.to_uppercase().replace('-', "_");
    std::env::var_os(format!("CARGO_FEATURE_{name}")).is_some()
}

fn reordered(program: &Program, mut reorder: impl FnMut(&mut [Item])) -> Program {
    let mut program = program.clone();
    for rule in &mut program.rules {
        reorder(&mut rule.body);
    }
    program
}

fn shuffled(program: &Program) -> Program {
    let mut random = fastrand::Rng::with_seed(1);
    reordered(program, |body| random.shuffle(body))
}

fn module(program: &Program, explain: bool) -> String {
    let attributes = [(enabled("profile"), "#[profile]"), (explain, "#[explain]")];
    let attributes: String = attributes
        .iter()
        .filter(|(on, _)| *on)
        .map(|(_, text)| *text)
        .collect();
    let invocation = invocation(program, &attributes, "");
    let inputs: String = program.inputs().map(input).collect();
    let outputs: String = program
        .outputs()
        .map(|Relation { name, .. }| format!("job.output({name:?}, db.{name}.iter());\n"))
        .collect();
    let proof = program
        .outputs()
        .next()
        .filter(|_| explain)
        .map(proof)
        .unwrap_or_default();
    format!(
        r#"{invocation}
pub fn load(job: &mut bench_harness::Job) -> Db {{
let mut db = Db::new();
{inputs}db
}}

pub fn report(job: &mut bench_harness::Job, db: &Db) {{
{outputs}}}

pub fn evaluate(job: &mut bench_harness::Job) {{
if job.settings.plan {{ eprintln!("{{}}", Db::PLAN); }}
let mut db = load(job);
let options = crate::options(job);
job.time(|| db.run_with(options)).expect("the run has no limits");
{proof}if job.settings.stats {{ eprintln!("{{}}", db.stats()); }}
report(job, &db);
}}
"#
    )
}

/// Times the first run, and the run after each batch is removed. The batch is then put back.
fn removals(program: &Program) -> String {
    let (mut loads, mut lengths, mut removes, mut inserts) =
        (String::new(), String::new(), String::new(), String::new());
    for (at, Relation { name, columns, .. }) in program.inputs().enumerate() {
        let row = "_,".repeat(columns.len());
        loads += &format!(
            "let rows{at} = job.input::<({row})>({name:?});\ndb.{name}.extend(&rows{at});\n"
        );
        lengths += &format!("rows{at}.len(),");
        removes += &format!("{at} => assert!(db.{name}.remove(&rows{at}[row])),\n");
        inserts += &format!("{at} => db.{name}.insert(rows{at}[row]),\n");
    }
    format!(
        r#"use crate::{}::{{Db, report}};

pub fn evaluate(job: &mut bench_harness::Job) {{
    let mut db = Db::new();
    {loads}
    let options = crate::options(job);
    let run = |db: &mut Db| db.run_with(options.clone()).expect("the run has no limits");
    job.time(|| run(&mut db));
    for batch in bench_harness::removals::batches(&[{lengths}]) {{
        job.time(|| {{
            batch.iter().for_each(|&(input, row)| match input {{ {removes} _ => {{}} }});
            run(&mut db);
        }});
        batch.iter().for_each(|&(input, row)| match input {{ {inserts} _ => {{}} }});
        run(&mut db);
    }}
    report(job, &db);
}}
"#,
        program.name
    )
}

fn input(Relation { name, columns, .. }: &Relation) -> String {
    let row = "_,".repeat(columns.len());
    format!("db.{name}.extend(job.input::<({row})>({name:?}));\n")
}

fn proof(Relation { name, .. }: &Relation) -> String {
    format!(
        "if let Some(row) = db.{name}.iter().max() {{\n\
         job.time(|| db.explain().{name}(&row)).expect(\"every row has a proof\");\n}}\n"
    )
}
