//! Times the run after one assignment is added to `pointsto`. Assignments are taken out of
//! reachable methods and put back one at a time, so the last result is that of a full run.

use bench_harness::Job;

use crate::options;
use crate::pointsto::{Db, load, report};

const UPDATES: usize = 21;

pub fn evaluate(job: &mut Job) {
    let mut db = load(job);
    run(job, &mut db);
    let in_reachable_method = |row: &(_, _, _, _, u32)| db.reachable.contains(&(row.4,));
    let mut assignments: Vec<_> = db.AssignLocal.iter().filter(in_reachable_method).collect();
    assignments.sort_unstable();
    let spacing = assignments.len().div_ceil(UPDATES).max(1);
    let withheld: Vec<_> = assignments.into_iter().step_by(spacing).collect();
    for row in &withheld {
        db.AssignLocal.remove(row);
    }
    run(job, &mut db);
    for row in withheld {
        job.time(|| {
            db.AssignLocal.insert(row);
            run(job, &mut db);
        });
    }
    report(job, &db);
}

fn run(job: &Job, db: &mut Db) {
    db.run_with(options(job)).expect("the run has no limits");
}
