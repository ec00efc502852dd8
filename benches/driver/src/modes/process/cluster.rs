//! Runs a program as several processes on the loopback, each on one thread, and reads what `-v`
//! prints.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::table::{Table, number};

pub const SIZES: [usize; 3] = [1, 2, 4];
pub const COLUMNS: [&str; 9] = [
    "workload",
    "processes",
    "evaluation, s",
    "in all, s",
    "MB after reading",
    "MB after evaluation",
    "rounds",
    "MB sent",
    "most steps, %",
];

pub struct Run {
    seconds: f64,
    processes: Vec<Report>,
}

#[derive(Default)]
struct Report {
    evaluation: f64,
    /// The peak, by the end of each phase.
    after_reading: f64,
    after_evaluation: f64,
    steps: f64,
    rounds: f64,
    sent: f64,
}

impl Run {
    pub fn measure(program: &Path, processes: usize, (facts, out): (&Path, &Path)) -> Result<Self> {
        _ = fs::remove_dir_all(out);
        fs::create_dir_all(out)?;
        let (hosts, listeners) = (
            out.with_extension("hosts"),
            (0..processes).map(|_| TcpListener::bind("127.0.0.1:0")),
        );
        let lines = Vec::from_iter(listeners)
            .into_iter()
            .map(|listener| Ok(format!("{}\n", listener?.local_addr()?)));
        fs::write(&hosts, lines.collect::<Result<String>>()?)?;
        let take_part = |process: usize| {
            let mut command = Command::new(program);
            command
                .arg("-F")
                .arg(facts)
                .arg("-D")
                .arg(out)
                .args(["-v", "-j1"]);
            if processes > 1 {
                command
                    .arg("--hosts")
                    .arg(&hosts)
                    .args(["--process", &process.to_string()]);
            }
            watch(command.env("TERRINE_CLUSTER_TOKEN", "benchmark"))
        };
        let started = Instant::now();
        let reports = thread::scope(|scope| {
            let threads = Vec::from_iter(
                (0..processes).map(|process| scope.spawn(move || take_part(process))),
            );
            threads
                .into_iter()
                .map(|thread| thread.join().ok().context("a watcher has panicked")?)
                .collect::<Result<_>>()
        });
        Ok(Self {
            processes: reports?,
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    fn most(&self, figure: fn(&Report) -> f64) -> f64 {
        self.processes.iter().map(figure).fold(0.0, f64::max)
    }
}

fn watch(command: &mut Command) -> Result<Report> {
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let (mut report, mut log) = (Report::default(), String::new());
    for line in BufReader::new(child.stderr.take().context("no pipe")?).lines() {
        let line = line?;
        let figures = Vec::from_iter(line.split(' ').flat_map(str::parse::<f64>));
        match (line.split([' ', ':']).next(), &figures[..]) {
            (Some("reading"), _) => report.after_reading = peak(child.id()),
            (Some("evaluating"), &[seconds]) => {
                (report.evaluation, report.after_evaluation) = (seconds, peak(child.id()))
            }
            (Some("process"), &[steps, rounds, sent, _]) => {
                (report.steps, report.rounds, report.sent) = (steps, rounds, sent)
            }
            _ => {}
        }
        log += &(line + "\n");
    }
    ensure!(child.wait()?.success(), "{command:?} failed:\n{log}");
    Ok(report)
}

/// In MB, so far. Only Linux tells.
fn peak(process: u32) -> f64 {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.trim().trim_end_matches(" kB").parse::<f64>().ok())
        .map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}

/// Adds the fastest run of each size.
pub fn tabulate(workload: &str, runs: &[Run], table: &mut Table) {
    for processes in SIZES {
        let same = runs.iter().filter(|run| run.processes.len() == processes);
        let Some(run) = same.min_by(|one, other| one.seconds.total_cmp(&other.seconds)) else {
            continue;
        };
        let total = |figure: fn(&Report) -> f64| run.processes.iter().map(figure).sum::<f64>();
        let figures = [
            run.most(|report| report.evaluation),
            run.seconds,
            run.most(|report| report.after_reading),
            run.most(|report| report.after_evaluation),
            run.most(|report| report.rounds),
            total(|report| report.sent) / f64::from(1 << 20),
            100.0 * run.most(|report| report.steps) / total(|report| report.steps),
        ];
        table.push(
            [workload.to_owned(), processes.to_string()]
                .into_iter()
                .chain(figures.map(number)),
        );
    }
}
