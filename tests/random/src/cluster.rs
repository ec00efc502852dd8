//! The random programs as clusters of 1, 2 and 3 processes, compared with the naive evaluator. Each
//! process is a thread with an instance of its own, and they meet over the loopback.

#[macro_use]
mod columns;
#[macro_use]
#[allow(dead_code)]
mod subject;

use std::net::TcpListener;
use std::thread;

use terrine::__private::optional::network::{Extras, with_extras};
use terrine::__private::testing::CodePath;
use terrine::Cluster;
use terrine_oracle::trial::{self, Case, Preset, Subject};
use terrine_oracle::value::Row;
use terrine_oracle::{generate, print};

// Random rules hold needless parentheses and comparisons, and leave relations unread.
#[allow(unused, unused_comparisons, deprecated, clippy::all)]
mod programs {
    include!(concat!(env!("OUT_DIR"), "/clusters.rs"));
}

type Member = Box<dyn Subject + Send>;

fn at_once<T: Send, R: Send>(
    each: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    thread::scope(|scope| {
        let threads = Vec::from_iter(each.into_iter().map(|one| scope.spawn(|| work(one))));
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}

fn connect_all(connect: fn(Cluster) -> Member, processes: usize) -> Vec<Member> {
    let listeners =
        Vec::from_iter((0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
    let hosts = Vec::from_iter(
        listeners
            .iter()
            .map(|listener| listener.local_addr().unwrap().to_string()),
    );
    at_once(
        listeners.into_iter().map(Some).enumerate(),
        |(process, listener)| {
            connect(with_extras(
                Cluster::new(&hosts, process).token("test"),
                Extras {
                    listener,
                    ..Extras::default()
                },
            ))
        },
    )
}

fn play(
    members: &mut [Member],
    (number, case): (usize, &Case),
    preset: Preset,
) -> Result<(), String> {
    let mut given = Vec::from_iter(&case.given);
    for member in &mut *members {
        given
            .iter()
            .for_each(|(relation, row)| member.input(*relation).insert(row));
        // Then the dictionaries differ, and no word of theirs is shared.
        if number % 2 == 1 {
            given.reverse();
        }
    }
    let threads = 1 + number % 3 / 2;
    at_once(&mut *members, |member| member.run(preset, threads, false))
        .into_iter()
        .collect::<Result<(), _>>()?;
    for member in &mut *members {
        given
            .iter()
            .for_each(|(relation, _)| member.input(*relation).clear());
    }
    case.outputs.iter().try_for_each(|(relation, expected)| {
        let mut found: Vec<Row> = members
            .iter()
            .flat_map(|member| member.output(*relation).ascending())
            .collect();
        found.sort();
        let wrong = || {
            format!(
                "r{relation} has {} rows that are not the {} expected",
                found.len(),
                expected.len()
            )
        };
        (found == *expected).then_some(()).ok_or_else(wrong)
    })
}

fn check(seed: u64, connect: fn(Cluster) -> Member) -> Result<(), String> {
    let program = generate::for_cluster(seed);
    let seeds = (0..subject::passes()).map(|pass| seed + (pass << 16));
    let cases = Vec::from_iter(seeds.flat_map(|seed| trial::cases(&program, seed)));
    for (processes, preset) in [
        (1, Preset::Tiny),
        (2, Preset::Released),
        (2, Preset::Tiny),
        (3, Preset::Tiny),
    ] {
        let mut members = connect_all(connect, processes);
        for case in cases.iter().enumerate() {
            play(&mut members, case, preset).map_err(|difference| {
                format!("in case {}, on {processes} processes under the preset {preset:?}, {difference}\nin this program:\n{}", case.0, print::program(&program))
            })?;
        }
    }
    Ok(())
}

#[test]
fn the_default_seeds_reach_every_way_of_placing_rows() {
    assert!(
        programs::VERDICTS
            .iter()
            .rev()
            .all(|verdict| verdict().is_ok())
    );
    if option_env!("TERRINE_SEEDS").is_none() {
        assert!(
            subject::CLUSTER_PATHS
                .iter()
                .all(|&path: &CodePath| subject::TRACE.has(path)),
            "{:?}",
            subject::TRACE.missing()
        );
    }
}
