//! Runs a worker as a child process, within the limits, and reads its report.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::cargo;
use crate::engine::Engine;
use crate::options::Options;
use crate::workload::Workload;

const POLL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Run {
    /// Seconds in each timed section. If the run was stopped, the last is unfinished.
    pub timings: Vec<f64>,
    pub peak_kilobytes: u64,
    pub outputs: BTreeMap<String, Answer>,
    pub ending: Ending,
}

#[derive(Default, PartialEq)]
pub enum Ending {
    #[default]
    Finished,
    TimeLimit,
    MemoryLimit,
    Failed(String),
}

pub struct Answer {
    pub rows: u64,
    pub checksum: String,
    pub digest: Option<String>,
}

impl Run {
    pub fn seconds(&self) -> f64 {
        self.timings.iter().sum()
    }

    pub fn megabytes(&self) -> f64 {
        self.peak_kilobytes as f64 / 1024.0
    }
}

/// The command that starts a worker, given as its cargo package.
pub fn command(worker: &str) -> Result<Command> {
    Ok(Command::new(cargo::target()?.join("release").join(worker)))
}

pub fn run(options: &Options, engine: Engine, workload: &Workload, digest: bool) -> Result<Run> {
    let mut command = command(engine.kind.worker())?;
    command
        .arg(format!(
            "{}{}",
            workload.program.name,
            engine.kind.variant()
        ))
        .arg(&workload.folder)
        .args(["--threads", &engine.threads.to_string()])
        .args(["--repeat", &workload.repeat.to_string()])
        .args(digest.then_some("--digest"))
        .env("RAYON_NUM_THREADS", engine.threads.to_string());
    follow(options, &mut command)
}

pub fn follow(options: &Options, command: &mut Command) -> Result<Run> {
    let mut child = (command.stdout(Stdio::piped()).spawn())
        .with_context(|| format!("starting {}", command.get_program().display()))?;
    let watched = watch(&mut child, options);
    if !watched
        .as_ref()
        .is_ok_and(|run| run.ending == Ending::Finished)
    {
        child.kill()?;
    }
    let status = child.wait()?;
    let mut run = watched?;
    if run.ending == Ending::Finished && !status.success() {
        run.ending = Ending::Failed(status.to_string());
    }
    Ok(run)
}

/// Follows the report until it ends or a limit is passed.
fn watch(child: &mut Child, options: &Options) -> Result<Run> {
    let lines = lines(child)?;
    let (mut run, mut started) = (Run::default(), None::<Instant>);
    loop {
        match lines.recv_timeout(POLL) {
            Ok(line) => record(&line, &mut run, &mut started)
                .with_context(|| format!("the worker printed `{line}`"))?,
            Err(RecvTimeoutError::Disconnected) => return Ok(run),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let Some(start) = started else { continue };
        let running = start.elapsed();
        // Looking at a process slows it, so short sections are left alone.
        if running >= POLL {
            let peak = bench_harness::peak_kilobytes(child.id()).unwrap_or(0);
            run.peak_kilobytes = run.peak_kilobytes.max(peak);
        }
        if run.seconds() + running.as_secs_f64() > options.limit.as_secs_f64() {
            run.ending = Ending::TimeLimit;
        } else if run.megabytes() > f64::from(options.memory_limit) {
            run.ending = Ending::MemoryLimit;
        } else {
            continue;
        }
        run.timings.push(running.as_secs_f64());
        return Ok(run);
    }
}

fn lines(child: &mut Child) -> Result<Receiver<String>> {
    let stdout = child.stdout.take().context("the worker has no output")?;
    let (sender, receiver) = mpsc::channel();
    let mut lines = BufReader::new(stdout).lines().map_while(Result::ok);
    thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
    Ok(receiver)
}

fn record(line: &str, run: &mut Run, started: &mut Option<Instant>) -> Result<()> {
    match line.split('\t').collect::<Vec<_>>()[..] {
        ["started"] => *started = Some(Instant::now()),
        ["finished", seconds, peak] => {
            *started = None;
            run.timings.push(seconds.parse()?);
            run.peak_kilobytes = run.peak_kilobytes.max(peak.parse()?);
        }
        ["output", relation, rows, checksum, digest] => {
            let answer = Answer {
                rows: rows.parse()?,
                checksum: checksum.to_owned(),
                digest: (digest != "-").then(|| digest.to_owned()),
            };
            run.outputs.insert(relation.to_owned(), answer);
        }
        _ => bail!("that is no part of a report"),
    }
    Ok(())
}
