use bench_rules::{Program, crepe, write_worker};

fn main() -> std::io::Result<()> {
    let programs = Program::all().filter(|program| !program.has_merged_column());
    write_worker(programs.map(|program| (program.name, crepe::module(&program))))
}
