//! Queries of what a run computes too.

use terrine::{ErrorKind, Options, datalog};

use crate::support::{Calls, chain, settings};

datalog! {
    struct Paths<'a> { calls: &'a Calls }
    input edge(u32, u32);
    output path(u32, u32);
    relation far(u32, u32);

    path(x, y) :- edge(x, y);
    path(x, z) :- edge(x, y), path(y, z), if self.calls.pass(true);
    far(x, y) :- path(x, y), !edge(x, y);

    query after(x: u32) -> (y: u32) :- path(x, y);
    query distant(y: u32) -> (x: u32, n: usize) :- far(x, y), n = count { path(x, _) };
}

#[test]
fn after_a_run_a_query_derives_none_of_it_again() -> Result<(), terrine::Error> {
    let calls = Calls::new();
    let mut db = Paths::new(&calls);
    db.edge.extend(chain(50));
    db.run()?;
    calls.take();
    assert_eq!(db.after(47)?, [(48,), (49,), (50,)]);
    assert_eq!(db.distant(3)?, [(0, 50), (1, 49)]);
    assert_eq!(calls.take(), 0);

    db.edge.remove(&(48, 49));
    assert_eq!(db.after(47)?, [(48,)]);
    db.run()?;
    assert_eq!(db.distant(3)?, [(0, 48), (1, 47)]);
    Ok(())
}

#[test]
fn a_run_that_wins_the_race_is_kept() -> Result<(), terrine::Error> {
    for (options, name) in settings() {
        let calls = Calls::new();
        let mut db = Paths::new(&calls);
        db.edge.extend(chain(400));
        assert_eq!(db.after_with(0, options.clone())?.len(), 400, "{name}");
        calls.take();
        assert_eq!((db.after(1)?.len(), db.path.len()), (399, 0));
        db.run()?;
        assert_eq!((calls.take(), db.path.len()), (0, 400 * 401 / 2), "{name}");
    }
    Ok(())
}

#[test]
fn a_run_that_is_endless_or_fails_does_not_stop_a_query() -> Result<(), terrine::Error> {
    datalog! {
        struct Counting { fails: bool }
        input start(u8, u32);
        output n(u8, u32);

        n(k, x) :- start(k, x);
        n(k, x + 1) :- n(k, x), if k > 0 || x < 20_000, if k == 0 || !self.fails || u8::try_from(x)? > 0;
        query last(k: u8) -> (x: u32) :- x = max(y) { n(k, y) };
    }

    for fails in [false, true] {
        let mut db = Counting::new(fails);
        db.start.extend([(0, 0), (1, 1)]);
        assert_eq!(db.last(0)?, [(20_000,)]);
        assert_eq!(
            db.last_with(0, Options::new().max_rows(30_000))?,
            [(20_000,)]
        );
        let error = db
            .last_with(1, Options::new().max_rows(50_000))
            .unwrap_err();
        assert_eq!(
            error.kind(),
            if fails {
                ErrorKind::Evaluation
            } else {
                ErrorKind::RowLimit
            }
        );
    }
    Ok(())
}
