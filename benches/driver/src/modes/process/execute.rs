//! Runs a compiled program once, and takes its costs from the system.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

pub struct Execution {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub megabytes: f64,
    /// For each file, a checksum that ignores the order of its lines. None if the run was stopped.
    pub outputs: Option<BTreeMap<String, u64>>,
    /// In seconds: the total, the shared part, that part's span, and the longest task.
    pub rehearsed: Option<[f64; 4]>,
}

pub fn execute(
    program: &Path,
    flags: &[&str],
    (facts, out): (&Path, &Path),
    limit: Duration,
) -> Result<Execution> {
    _ = fs::remove_dir_all(out);
    fs::create_dir_all(out)?;
    let (mut command, log) = (Command::new(program), out.with_extension("log"));
    command.arg("-F").arg(facts).arg("-D").arg(out).args(flags);
    command
        .stdout(File::create(out.join("sizes"))?)
        .stderr(File::create(&log)?);
    let (started, mut is_stopped) = (Instant::now(), false);
    let mut child = command
        .spawn()
        .with_context(|| format!("starting {}", program.display()))?;
    let ended = loop {
        if let Some(ended) = child.try_wait4()? {
            break ended;
        }
        if started.elapsed() > limit && !std::mem::replace(&mut is_stopped, true) {
            child.kill()?;
        }
        std::thread::sleep(started.elapsed() / 200);
    };
    let (seconds, log) = (started.elapsed().as_secs_f64(), fs::read_to_string(log)?);
    ensure!(
        is_stopped || ended.status.success(),
        "{} failed:\n{log}",
        program.display()
    );
    let figures = |line: &str| {
        Vec::from_iter(
            line.strip_prefix("rehearsed ")?
                .split(' ')
                .flat_map(str::parse),
        )
        .try_into()
        .ok()
    };
    Ok(Execution {
        seconds,
        cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
        outputs: (!is_stopped).then(|| checksums(out)).transpose()?,
        rehearsed: log.lines().find_map(figures),
    })
}

pub fn checksums(folder: &Path) -> Result<BTreeMap<String, u64>> {
    let mut sums = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let (entry, mut sum, mut line) = (entry?, 0_u64, Vec::new());
        let mut file = BufReader::new(File::open(entry.path())?);
        while file.read_until(b'\n', &mut line)? > 0 {
            let mut hasher = DefaultHasher::new();
            line.hash(&mut hasher);
            sum = sum.wrapping_add(hasher.finish());
            line.clear();
        }
        sums.insert(entry.file_name().to_string_lossy().into_owned(), sum);
    }
    Ok(sums)
}
