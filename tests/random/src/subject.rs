//! Presents a compiled program to the oracle. All that can be is written once for each row type,
//! since what is written for each program is compiled hundreds of times.

use std::time::Duration;

use terrine::__private::testing::{self, CodePath, Failure, Goal, Reason, Trace, Tuning, tuned};
use terrine::{Options, WhyNot};
use terrine_oracle::trial::{self, Preset};
use terrine_oracle::value::{Row, Value};

use crate::columns::{Column, Tuple};

/// Far more than any run needs. It turns a run that would never end into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

/// The paths that all programs have taken under the tiny preset.
pub static TRACE: Trace = Trace::new();
/// Those that only a cluster takes.
pub const CLUSTER_PATHS: [CodePath; 5] = [
    CodePath::Ranges,
    CodePath::Reserve,
    CodePath::SpreadKey,
    CodePath::Visited,
    CodePath::GatheredKey,
];

/// The search for why a row is missing counts its steps, and reads no clock. So a busy machine gets
/// the same answers as an idle one, with the same ones cut short.
const SEARCH_STEP: Option<Duration> = Some(Duration::from_micros(1));

static RELEASED: Tuning = Tuning {
    time_per_search_step: SEARCH_STEP,
    ..Tuning::RELEASED
};
static TINY: Tuning = Tuning {
    trace: Some(&TRACE),
    time_per_search_step: SEARCH_STEP,
    ..Tuning::TINY
};

static NEVER_RECOMPUTING: Tuning = Tuning {
    least_update_steps: u64::MAX / 8,
    ..TINY
};
static ALWAYS_RECOMPUTING: Tuning = Tuning {
    least_update_steps: 0,
    runs_per_update: u64::MAX,
    ..TINY
};

pub fn options(preset: Preset, threads: usize, one_shot: bool) -> Options {
    let options = Options::new().threads(threads).timeout(PATIENCE);
    let options = match preset {
        Preset::Released => tuned(options, &RELEASED),
        Preset::Tiny => tuned(options, &TINY),
        Preset::NeverRecomputing => tuned(options, &NEVER_RECOMPUTING),
        Preset::AlwaysRecomputing => tuned(options, &ALWAYS_RECOMPUTING),
    };
    if one_shot {
        options.one_shot()
    } else {
        options
    }
}

pub fn passes() -> u64 {
    let passes = std::env::var("TERRINE_PASSES");
    passes.map_or(1, |passes| {
        passes.parse().expect("TERRINE_PASSES is a number")
    })
}

pub fn describe(error: terrine::Error) -> String {
    format!("{error:?}")
}

pub fn encode<R: Tuple>(rows: Vec<R>) -> Vec<Row> {
    rows.iter().map(R::to_row).collect()
}

/// Lets this crate implement the oracle's traits for Terrine's types.
pub struct Adapter<T>(pub T);

macro_rules! input {
    ($field:ident: $($column:ident)*) => {
        impl<$($column: Column),*> trial::Input for Adapter<&mut terrine::$field<($($column,)*)>> {
            fn insert(&mut self, row: &[Value]) {
                self.0.insert(Tuple::from_row(row));
            }

            fn remove(&mut self, row: &[Value]) {
                self.0.remove(&Tuple::from_row(row));
            }

            fn clear(&mut self) {
                self.0.clear();
            }

            fn rows(&self) -> (usize, Vec<Row>) {
                (self.0.len(), self.0.iter().map(|row| row.to_row()).collect())
            }
        }
    };
}

macro_rules! output {
    ($field:ident: $($column:ident)*) => {
        impl<$($column: Column),*> trial::Output for Adapter<&terrine::$field<($($column,)*)>> {
            fn count(&self) -> usize {
                self.0.len()
            }

            fn contains(&self, row: &[Value]) -> bool {
                self.0.contains(&Tuple::from_row(row))
            }

            fn ascending(&self) -> Vec<Row> {
                encode(self.0.to_vec())
            }

            fn changes(&self) -> Option<[Vec<Row>; 2]> {
                let changes = self.0.changes()?;
                Some([&changes.added, &changes.removed].map(|rows| encode(rows.to_vec())))
            }
        }
    };
}

macro_rules! fields {
    ($(($($column:ident)*))*) => {$(
        input!(Input: $($column)*);
        input!(InputOutput: $($column)*);
        output!(Output: $($column)*);
        output!(InputOutput: $($column)*);
    )*};
}

fields!(() (A) (A B) (A B C) (A B C D));

impl trial::Proof for Adapter<terrine::Proof> {
    fn fact(&self) -> String {
        self.0.fact().to_string()
    }

    fn rule(&self) -> Option<String> {
        self.0.rule().map(|rule| rule.to_string())
    }

    fn height(&self) -> usize {
        self.0.height()
    }

    fn premises(&self) -> Vec<Box<dyn trial::Proof>> {
        self.0
            .premises()
            .iter()
            .map(|premise| Box::new(Adapter(premise.clone())) as _)
            .collect()
    }
}

/// The parts of an answer, as the oracle takes them.
pub fn goals(
    answer: Result<Option<WhyNot>, terrine::Error>,
) -> Result<Option<Vec<trial::Goal>>, String> {
    let proof = |proof: &terrine::Proof| Box::new(Adapter(proof.clone()));
    let reason = |reason: &Reason| match reason {
        Reason::Absent(_) => trial::Reason::Absent,
        Reason::Unfollowed(_) => trial::Reason::Unfollowed,
        Reason::Rival(rival) => trial::Reason::Rival(proof(rival)),
        Reason::Miss(miss) => trial::Reason::Miss {
            rule: miss.rule.into(),
            held: miss.held.clone(),
            is_cut: miss.is_cut,
            failure: match &miss.failure {
                &Failure::Missing(goal) => trial::Failure::Missing(goal),
                Failure::Guard(text) => trial::Failure::Guard(text.clone()),
                Failure::Found(text, found) => trial::Failure::Found(text.clone(), proof(found)),
                Failure::Dropped(..) => trial::Failure::Dropped,
                Failure::Late => trial::Failure::Late,
            },
        },
    };
    let goal = |goal: &Goal| trial::Goal {
        relation: (goal.text[1..].split('(').next())
            .and_then(|number| number.parse().ok())
            .expect("relations are numbered"),
        columns: goal.columns.clone(),
        has_equal_columns: !goal.text.ends_with(')'),
        reasons: goal.reasons.iter().map(reason).collect(),
    };
    Ok(
        (answer.map_err(describe)?)
            .map(|answer| testing::goals(&answer).iter().map(goal).collect()),
    )
}

/// Implements `Subject` for the `Db` in scope, and declares its test, which passes if the verdict
/// is `Ok`.
macro_rules! subject {
    (
        $verdict:expr;
        inputs [$($input_id:literal $input:ident),*]
        outputs [$($output_id:literal $output:ident),*]
        queries [$($query_id:literal $query:ident($($at:literal),*)),*]
        proofs [$($proved_id:literal $proved:ident),*]
    ) => {
        use terrine_oracle::trial;
        use terrine_oracle::value::{Row, Value};
        use $crate::subject::{Adapter, describe, encode, options, passes};

        impl trial::Subject for Db {
            fn input(&mut self, relation: usize) -> Box<dyn trial::Input + '_> {
                match relation {
                    $($input_id => Box::new(Adapter(&mut self.$input)),)*
                    _ => unreachable!(),
                }
            }

            fn output(&self, relation: usize) -> Box<dyn trial::Output + '_> {
                match relation {
                    $($output_id => Box::new(Adapter(&self.$output)),)*
                    _ => unreachable!(),
                }
            }

            fn track_changes(&mut self, relation: usize) {
                match relation {
                    $($output_id => self.$output.track_changes(),)*
                    _ => unreachable!(),
                }
            }

            fn run(&mut self, preset: trial::Preset, threads: usize, one_shot: bool) -> Result<(), String> {
                self.run_with(options(preset, threads, one_shot)).map_err(describe)
            }

            fn query(
                &self,
                preset: trial::Preset,
                query: usize,
                arguments: &[Value],
            ) -> Result<Vec<Row>, String> {
                match query {
                    $($query_id => self
                        .$query($(Column::decode(&arguments[$at]),)* options(preset, 1, false))
                        .map(encode)
                        .map_err(describe),)*
                    _ => unreachable!(),
                }
            }

            fn explain(&self, relation: usize, row: &[Value]) -> Option<Box<dyn trial::Proof>> {
                match relation {
                    $($proved_id => Some(Box::new(Adapter(
                        self.explain().$proved(&Tuple::from_row(row))?,
                    ))),)*
                    _ => unreachable!(),
                }
            }

            fn why_not(&self, relation: usize, row: &[Value]) -> Result<Option<Vec<trial::Goal>>, String> {
                match relation {
                    $($proved_id => $crate::subject::goals(
                        self.why_not_within(2, std::time::Duration::from_millis(80)).$proved(&Tuple::from_row(row)),
                    ),)*
                    _ => unreachable!(),
                }
            }
        }

        /// Plays the trial once, for whichever test asks first.
        pub fn verdict() -> &'static Result<(), String> {
            static VERDICT: std::sync::OnceLock<Result<(), String>> = std::sync::OnceLock::new();
            VERDICT.get_or_init(|| $verdict)
        }

        #[test]
        fn agrees_with_the_oracle() {
            if let Err(report) = verdict() {
                panic!("{report}");
            }
        }
    };
}
