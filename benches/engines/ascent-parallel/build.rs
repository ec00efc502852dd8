use bench_rules::ascent::{Mode, module};
use bench_rules::{Program, write_worker};

fn main() -> std::io::Result<()> {
    write_worker(Program::all().map(|program| (program.name, module(&program, Mode::Parallel))))
}
