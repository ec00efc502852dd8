//! `Stats::write_profile`: the figures on the page, the causes that it names, and its escaping.

use std::collections::BTreeSet;

use terrine::{ErrorKind, Options, Stats, datalog};

use crate::support::{chain, random_edges, settings};

struct Page(String);

/// The HTML of each cell in a row of a table.
struct Line<'a>(Vec<&'a str>);

// The columns of the table of rules.
const PLACE: usize = 0;
const DERIVED: usize = 3;
const NEW: usize = 4;
const REPEATS: usize = 5;
const CAUSE: usize = 7;

impl Page {
    fn of(stats: &Stats) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        stats.write_profile(file.path()).unwrap();
        Self(std::fs::read_to_string(file.path()).unwrap())
    }

    /// The one row of the table that has this text.
    #[track_caller]
    fn line(&self, table: &str, text: &str) -> Line<'_> {
        let start = format!("<tr id={table}-");
        let rows = self.0.split(&start).skip(1);
        let rows = rows.map(|row| row.split("</table>").next().unwrap());
        let found = Vec::from_iter(rows.filter(|row| row.contains(text)));
        assert_eq!(found.len(), 1, "`{text}` in {table}: {found:?}");
        Line(found[0].split("<td").skip(1).collect())
    }

    #[track_caller]
    fn rule(&self, text: &str) -> Line<'_> {
        self.line("rules", text)
    }

    #[track_caller]
    fn rows(&self, relation: &str) -> f64 {
        self.line("relations", &format!("<code>{relation}<"))
            .value(2)
    }

    /// The edges of the graph, as `from -> to` or for settled ones `from -| to`.
    fn edges(&self) -> BTreeSet<String> {
        let nodes = self.0.split("<g data-node=").skip(1);
        let names = Vec::from_iter(nodes.map(|node| between(node, "<title>", ":")));
        let edge = |path: &str| {
            let name = |end| names[between(path, end, " ").parse::<usize>().unwrap()];
            let is_settled = between(path, "", ">").contains("settled");
            let arrow = if is_settled { "-|" } else { "->" };
            format!("{} {arrow} {}", name("from="), name("to="))
        };
        self.0.split("<path data-").skip(1).map(edge).collect()
    }
}

impl Line<'_> {
    fn value(&self, column: usize) -> f64 {
        between(self.0[column], "data-value=", ">").parse().unwrap()
    }

    fn is_estimate(&self, column: usize) -> bool {
        self.0[column].contains('≈')
    }

    fn has_cause(&self, cause: &str) -> bool {
        self.0[CAUSE].contains(cause)
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

const BASE_LINE: u32 = line!() + 5;
datalog! {
    #[profile]
    struct Closure;
    input edge(from: u32, to: u32); output path(from: u32, to: u32);
    path(a, b) :- edge(a, b);
    path(x, z) :- path(x, y), edge(y, z);
}

#[test]
fn a_rule_has_its_place_its_plan_and_its_counts() {
    let mut db = Closure::new();
    // Two ways lead from 0 to 3, and so to 4.
    db.edge
        .extend([(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (0, 1)]);
    db.run().unwrap();
    let page = Page::of(&db.stats());
    let (base, step) = (page.rule("edge(a, b)"), page.rule("edge(y, z)"));
    assert!(base.0[PLACE].contains(&format!("{}:{BASE_LINE}'", file!())));
    assert!(step.0[PLACE].contains(&format!(">profile.rs:{}<", BASE_LINE + 1)));
    let plan = between(step.0[1], "<summary>", "</summary>").replace("&amp;", "&");
    assert!(plan.contains("scan new") && Closure::PLAN.contains(&plan));
    assert_eq!(
        [DERIVED, NEW, REPEATS].map(|at| step.value(at)),
        [5.0, 4.0, 0.2]
    );
    assert_eq!(base.value(NEW), 5.0);
    assert!(!step.is_estimate(REPEATS));
    assert_eq!([page.rows("edge"), page.rows("path")], [5.0, 9.0]);
    assert!(page.line("indexes", "primary").value(5) > 0.0);
    assert!(page.line("relations", "<code>path<").value(7) > 0.0);
}

#[test]
fn the_new_rows_of_the_rules_add_up_however_they_are_evaluated() {
    for (options, setting) in settings() {
        let mut db = Closure::new();
        let edges = BTreeSet::from_iter(random_edges(400, 1200));
        db.edge.extend(edges.iter().copied());
        db.run_with(options).unwrap();
        let page = Page::of(&db.stats());
        let (base, step) = (page.rule("edge(a, b)"), page.rule("edge(y, z)"));
        let rows = db.path.len() as f64;
        assert_eq!(page.rows("path"), rows, "{setting}");
        assert!(
            (base.value(NEW) + step.value(NEW) - rows).abs() <= 1.0,
            "{setting}"
        );
        let counted: u64 = db.stats().rules().map(|(_, _, count)| count).sum();
        assert_eq!(base.value(DERIVED) + step.value(DERIVED), counted as f64);
        let chart = between(&page.0, "<figure>", "</figure>");
        let total = between(chart, "path <b>", "</b>").replace(',', "");
        assert_eq!(total, db.path.len().to_string(), "{setting}");
    }
}

#[test]
fn a_sample_tells_whose_the_repeats_are() {
    datalog! {
        #[profile]
        struct Overlaps;
        input wide(u32, u32); input twice(u32, u32, u32);
        output all(u32, u32); output alone(u32, u32);
        all(x, y) :- wide(x, y);
        all(x + 1_000_000, y) :- twice(x, y, z), if z < 4;
        alone(x / 4, y) :- wide(x, y);
    }
    let mut db = Overlaps::new();
    db.wide.extend((0..100_000).map(|x| (x, 7)));
    db.twice.extend((0..200_000).map(|x| (x / 4, x % 2, x % 4)));
    db.run().unwrap();
    let page = Page::of(&db.stats());
    let [none, half, only] = ["all(x, y) :-", "1_000_000", "x / 4, y) :-"].map(|it| page.rule(it));
    assert!(none.is_estimate(REPEATS) && none.value(REPEATS) < 0.05);
    let expected = 1.0 - 100_000.0 / half.value(DERIVED);
    assert!(half.is_estimate(REPEATS) && (half.value(REPEATS) - expected).abs() < 0.05);
    assert!(!only.is_estimate(REPEATS) && only.value(REPEATS) == 0.75);
}

#[test]
fn the_members_of_very_many_large_sets_are_estimated() {
    datalog! {
        #[profile]
        struct Spread;
        input edge(u32, u32); input holds(u32, u32); output gets(u32, u32);
        gets(y, v) :- edge(x, y), holds(x, v);
    }
    let mut db = Spread::new();
    let pairs = |left, right| (0..left).flat_map(move |x| (0..right).map(move |y| (x, y)));
    db.edge.extend(pairs(200, 1000));
    db.holds.extend(pairs(200, 1000));
    db.run_with(Options::new().threads(1)).unwrap();
    let page = Page::of(&db.stats());
    let rule = page.rule("gets(y, v) :-");
    assert!(rule.is_estimate(DERIVED) && (rule.value(DERIVED) / 2e8 - 1.0).abs() < 0.05);
    assert!(rule.value(NEW) == 1e6 && rule.has_cause("many repeats"));
}

#[test]
fn each_kind_of_waste_is_named() {
    datalog! {
        #[profile]
        struct Wasteful;
        input node(u32); input edge(u32, u32); input one(u32); input many(u32);
        output pair(u32, u32); output ordered(u32, u32); output reached(u32);
        output tagged(u32, u32); output rare(u32, u32);
        pair(x, y) :- node(x), node(y);
        ordered(x, y) :- node(x), node(y), x < y;
        reached(y) :- (one(y); reached(x), edge(x, y));
        tagged(x, y) :- many(x), one(y);
        rare(x, y) :- many(x), edge(x, y), if (x ^ y) == 1023;
    }
    let mut db = Wasteful::new();
    db.node.extend((0..300).map(|node| (node,)));
    db.many.extend((0..5000).map(|node| (node,)));
    db.edge.extend(chain(5000));
    db.one.insert((0,));
    db.run().unwrap();
    let page = Page::of(&db.stats());
    for (rule, cause) in [
        ("pair(x, y) :-", "cross product"),
        ("ordered(x, y) :-", "comparison scan"),
        ("reached(y) :-", "tiny firings"),
        ("rare(x, y) :-", "many steps per row"),
    ] {
        assert!(
            page.rule(rule).has_cause(cause),
            "{}",
            page.rule(rule).0[CAUSE]
        );
    }
    assert!(!page.rule("tagged(x, y) :-").has_cause("cross product"));
    let chart = between(&page.0, "<figure>", "</figure>");
    assert!(chart.contains("5,001 rounds"));
    assert!(between(chart, "points='", "'").split(' ').count() < 300);
}

#[test]
fn a_run_that_fails_shows_the_rule_that_it_was_in() {
    datalog! {
        #[profile]
        struct Endless;
        input node(u32); output sum(u32, u32, u32);
        sum(x, y, x + y) :- node(x), node(y);
    }
    for (options, setting) in settings() {
        let mut db = Endless::new();
        db.node.extend((0..2000).map(|node| (node,)));
        let error = db.run_with(options.max_rows(100_000)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RowLimit);
        let page = Page::of(&db.stats());
        assert!(page.0.contains("The run stopped: more than 100000 rows"));
        let rule = page.rule("sum(x, y, x + y)");
        assert!(rule.has_cause("cross product"), "{setting}");
        assert!(!rule.has_cause("many repeats"), "{setting}");
        assert!(rule.value(DERIVED) >= 100_000.0, "{setting}");
    }
}

#[test]
fn a_later_run_shows_only_its_own_work() {
    let mut db = Closure::new();
    assert!(Page::of(&db.stats()).0.contains("has not run yet"));
    db.edge.extend(chain(20));
    db.run().unwrap();
    db.edge.insert((20, 21));
    db.run().unwrap();
    let page = Page::of(&db.stats());
    assert!(page.0.contains("went on from an earlier one"));
    let new = ["edge(a, b)", "edge(y, z)"].map(|rule| page.rule(rule).value(NEW));
    assert_eq!((new, page.rows("path")), ([1.0, 20.0], 231.0));
}

#[test]
fn reading_and_writing_are_shown_beside_the_run_that_they_serve() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("edge.facts"), "1\t2\n2\t3\n").unwrap();
    let mut db = Closure::new();
    db.read_inputs(&folder).unwrap();
    db.run().unwrap();
    db.write_outputs(&folder).unwrap();
    db.write_outputs(&folder).unwrap();
    let page = Page::of(&db.stats());
    let rows = [">read<td", ">write<td"].map(|action| page.line("files", action).value(2));
    assert_eq!(rows, [2.0, 3.0]);
    db.run().unwrap();
    assert!(!Page::of(&db.stats()).0.contains("id=files"));

    let missing = folder.path().join("no/run.html");
    let error = db.stats().write_profile(missing).unwrap_err();
    assert!(error.kind() == ErrorKind::Io && error.to_string().contains("run.html"));
}

#[test]
fn without_the_attribute_it_has_rows_and_the_graph() {
    let db = run! {
        input edge(u32, u32); output reached(u32); output lost(u32);
        edge(1, 2); edge(3, 4); reached(1);
        reached(y) :- reached(x), edge(x, y);
        lost(x) :- edge(x, _), !reached(x);
    };
    let page = Page::of(&db.stats());
    assert!(page.0.contains("#[profile]") && !page.0.contains("id=rules"));
    assert_eq!([page.rows("reached"), page.rows("lost")], [2.0, 1.0]);
    let edges = [
        "edge -> lost",
        "edge -> reached",
        "reached -> reached",
        "reached -| lost",
    ];
    assert_eq!(Vec::from_iter(page.edges()), edges);
}

#[test]
fn rule_text_stays_text() {
    datalog! {
        #[profile]
        struct Hostile;
        input word(String); output shown(String);
        shown(w) :- word(w), if w != "</script><img src=x onerror='a()'>&amp;";
    }
    let mut db = Hostile::new();
    db.word.insert(("a".to_owned(),));
    db.run().unwrap();
    let page = Page::of(&db.stats());
    let text = "&quot;&lt;/script&gt;&lt;img src=x onerror=&#39;a()&#39;&gt;&amp;amp;&quot;";
    assert_eq!(page.rule("shown(w) :-").0[1].matches(text).count(), 2);
    assert!(!page.0.contains("<img") && page.0.matches("</script>").count() == 1);
}
