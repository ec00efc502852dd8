//! The engines: which worker each one is, and which programs it can run.

use std::fmt::{self, Display};

use bench_rules::Program;
use clap::ValueEnum;

pub const TERRINE_WORKER: &str = "bench-terrine";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kind {
    Terrine,
    Ascent,
    AscentParallel,
    Crepe,
    Datafrog,
    PoloniusNaive,
    PoloniusOpt,
    TerrineReversed,
    TerrineShuffled,
    TerrineExplain,
    #[value(hide = true)]
    TerrineIncremental,
    #[value(hide = true)]
    TerrineQuery,
    #[value(hide = true)]
    TerrineRemovals,
    #[value(hide = true)]
    Differential,
}

#[derive(Clone, Copy)]
pub struct Engine {
    pub kind: Kind,
    pub threads: u16,
}

impl Kind {
    /// The cargo package of the worker.
    pub fn worker(self) -> &'static str {
        match self {
            Self::Ascent => "bench-ascent",
            Self::AscentParallel => "bench-ascent-parallel",
            Self::Crepe => "bench-crepe",
            Self::Differential => "bench-differential",
            Self::Datafrog | Self::PoloniusNaive | Self::PoloniusOpt => "bench-datafrog",
            _ => TERRINE_WORKER,
        }
    }

    /// What follows the program's name on the worker's command line.
    pub fn variant(self) -> &'static str {
        match self {
            Self::PoloniusNaive => ":naive",
            Self::PoloniusOpt => ":opt",
            Self::TerrineReversed => ":reversed",
            Self::TerrineShuffled => ":shuffled",
            Self::TerrineExplain => ":explain",
            Self::TerrineIncremental => ":incremental",
            Self::TerrineQuery => ":query",
            Self::TerrineRemovals | Self::Differential => ":removals",
            _ => "",
        }
    }

    /// The feature of Terrine's worker that adds the variant.
    pub fn feature(self) -> Option<&'static str> {
        match self {
            Self::TerrineReversed | Self::TerrineShuffled => Some("no-hints"),
            Self::TerrineExplain => Some("explain"),
            Self::TerrineIncremental => Some("incremental"),
            Self::TerrineQuery => Some("query"),
            Self::TerrineRemovals => Some("removals"),
            _ => None,
        }
    }

    pub fn supports(self, program: &Program) -> bool {
        match self {
            Self::Crepe => !program.has_merged_column(),
            Self::Datafrog => ["horn", "reach", "sg", "tc", "triangles"].contains(&program.name),
            Self::PoloniusNaive | Self::PoloniusOpt => program.name == "borrowck",
            Self::TerrineIncremental => program.name == "pointsto",
            Self::TerrineQuery => program.name == "tc",
            Self::Differential => program.name == "crdt",
            _ => true,
        }
    }

    /// One engine for each thread count that makes a difference to this kind.
    pub fn on_threads(self, counts: &[u16]) -> Vec<Engine> {
        let counts = match self {
            Self::AscentParallel if counts.iter().any(|&count| count > 1) => {
                counts.iter().copied().filter(|&count| count > 1).collect()
            }
            _ if self == Self::AscentParallel || self.worker() == TERRINE_WORKER => counts.to_vec(),
            _ => vec![1],
        };
        counts
            .into_iter()
            .map(|threads| Engine {
                kind: self,
                threads,
            })
            .collect()
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.threads {
            1 => write!(f, "{}", self.kind),
            threads => write!(f, "{} ({threads} threads)", self.kind),
        }
    }
}
