//! Name resolution: which items each module sees through its imports, and which of those clash.

use bench_harness::time;
use fastrand::Rng;
use terrine::Options;

use crate::report;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Item {
    name: String,
    /// The prefix of the modules that may see it.
    scope: String,
    features: Vec<u32>,
}

impl Item {
    fn shares_feature(&self, other: &Self) -> bool {
        (self.features.iter()).any(|feature| other.features.contains(feature))
    }
}

type Inputs = (Vec<(String, Item)>, Vec<(String, String)>);

/// Crates of forty modules, each with six items and two imports.
fn inputs(modules: u32) -> Inputs {
    let (mut random, mut items, mut imports) = (Rng::with_seed(1), Vec::new(), Vec::new());
    let path = |module: u32| {
        format!(
            "workspace::crate_{}::layer_{}::module_{module}",
            module / 40,
            module % 4
        )
    };
    for module in 0..modules {
        for _ in 0..6 {
            let own = path(module);
            let depth = own.split_inclusive("::").take(random.usize(2..=3));
            let item = Item {
                name: format!("function_number_{}", random.u32(..300)),
                scope: depth.collect(),
                features: (0..3).map(|_| random.u32(..12)).collect(),
            };
            items.push((own, item));
        }
        let first = module - module % 40;
        imports.extend((0..2).map(|_| (path(module), path(random.u32(first..=module)))));
    }
    (items, imports)
}

terrine::datalog! {
    struct OnTerrine;
    input item(String, Item);
    input imports(String, String);
    output visible(String, Item);
    output clash(String, Item, Item);

    visible(m, i) :- item(m, i);
    visible(m, i) :- imports(m, n), visible(n, i), if m.starts_with(&i.scope);
    clash(m, a, b) :- visible(m, ref a), visible(m, ref b), if a.name == b.name && a != b && a.shares_feature(b);
}

ascent::ascent! {
    struct OnAscent;
    relation item(String, Item);
    relation imports(String, String);
    relation visible(String, Item);
    relation clash(String, Item, Item);

    visible(m, i) <-- item(m, i);
    visible(m, i) <-- imports(m, n), visible(n, i), if m.starts_with(&i.scope);
    clash(m, a, b) <-- visible(m, a), visible(m, b), if a.name == b.name && a != b && a.shares_feature(b);
}

pub fn terrine(modules: u32, options: Options) {
    let ((items, imports), mut db) = (inputs(modules), OnTerrine::new());
    db.item.extend(items);
    db.imports.extend(imports);
    time(|| db.run_with(options)).expect("the run has no limits");
    report("visible", db.visible.iter());
    report("clash", db.clash.iter());
}

pub fn ascent(modules: u32) {
    let mut db = OnAscent::default();
    (db.item, db.imports) = inputs(modules);
    time(|| db.run());
    report("visible", db.visible.iter());
    report("clash", db.clash.iter());
}
