//! The shapes of the benchmark's `growth` mode, at small sizes: each must give exactly the rows of
//! its model, under both presets of thresholds and on one thread and several.

#[path = "../../../benches/growth/src/models.rs"]
mod models;

use std::time::Duration;

use terrine::__private::testing::{Tuning, tuned};
use terrine::Options;

/// Far more than any run needs. It turns a run that would never end into a failure.
const PATIENCE: Duration = Duration::from_secs(20);

/// Each size, with the options to run it under.
fn trials() -> impl Iterator<Item = (i32, Options)> {
    let options = |threads| Options::new().threads(threads).timeout(PATIENCE);
    let tiny = move |threads| tuned(options(threads), &Tuning::TINY);
    let small = [1, 2, 7, 150]
        .into_iter()
        .flat_map(move |size| [options(1), tiny(1), tiny(3)].map(|options| (size, options)));
    small.chain([(1_100, options(2))])
}

macro_rules! shapes {
    ($($name:ident, $file:tt, $size:literal, $n:ident;)*) => {$(
        mod $name {
            use super::{models, trials};

            terrine::datalog! { struct Db; include $file; }

            #[test]
            fn agrees_with_its_model() -> Result<(), terrine::Error> {
                for (size, options) in trials() {
                    let (mut db, n) = (Db::new(), models::$n(size));
                    db.size.insert((n,));
                    db.run_with(options)?;
                    let mut expected = models::$name(n);
                    expected.sort_unstable();
                    assert_eq!(db.out.to_vec(), expected, "n = {n}");
                }
                Ok(())
            }
        }
    )*};
}

include!("../../../benches/growth/src/list.rs");

/// The models that search are themselves held to known answers.
#[test]
fn the_models_give_the_known_row_counts() {
    assert_eq!(models::magic_one_source(30_000).len(), 30_000);
    assert_eq!(models::subsume_float(316).len(), 99_856);
    assert_eq!(models::subsume_with_predecessor(316).len(), 99_885);
}
