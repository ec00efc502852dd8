//! Runs the W3C's RDF 1.1 syntax suites, from the folder that `TERRINE_RDF_TESTS` names.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use terrine::{Error, Source};

use crate::read;

const SUITES: [&str; 5] = [
    "rdf-n-triples",
    "rdf-n-quads",
    "rdf-turtle",
    "rdf-trig",
    "rdf-xml",
];
const HOME: &str = "https://w3c.github.io/rdf-tests/rdf/rdf11";
const KNOWN_MISSES: [&str; 2] = ["xml-canon-test001", "xml-canon-test002"];
const REFINEMENTS: usize = 30;

/// The quads, with each blank node named after its surroundings.
fn graph(source: &Source) -> Result<Vec<[String; 4]>, Error> {
    let quads = Vec::from_iter(read!(quad, source)?.into_iter().map(<[String; 4]>::from));
    let mut names = BTreeMap::from_iter(
        quads
            .iter()
            .flatten()
            .filter(|term| term.starts_with("_:"))
            .map(|node| (node, 0)),
    );
    let renamed = |quad: &[String; 4], names: &BTreeMap<&String, u64>| {
        quad.each_ref()
            .map(|term| names.get(term).map_or(term.clone(), u64::to_string))
    };
    for _ in 0..REFINEMENTS {
        let refined = |node: &String| {
            let (around, mut hasher) = (
                quads.iter().filter(|quad| quad.contains(node)),
                DefaultHasher::new(),
            );
            BTreeSet::from_iter(around.map(|quad| {
                (
                    renamed(quad, &names),
                    quad.each_ref().map(|term| term == node),
                )
            }))
            .hash(&mut hasher);
            hasher.finish()
        };
        names = names.keys().map(|&node| (node, refined(node))).collect();
    }
    let mut quads = Vec::from_iter(quads.iter().map(|quad| renamed(quad, &names)));
    quads.sort();
    Ok(quads)
}

#[test]
#[ignore = "needs a copy of the suites"]
fn w3c_suites_pass() {
    let (folder, mut misses) = (std::env::var("TERRINE_RDF_TESTS").unwrap(), Vec::new());
    for suite in SUITES {
        let file = |iri: &str| Source::rdf(iri.replace(HOME, &folder)).base(iri);
        let manifest = read!(
            triple,
            file(&format!("{HOME}/{suite}/manifest.ttl")).values()
        )
        .unwrap();
        let property = |case: &str, name: &str| {
            manifest
                .iter()
                .find(|row| row.0 == case && row.1.ends_with(name))
                .map(|row| &row.2)
        };
        let cases = Vec::from_iter(
            manifest
                .iter()
                .filter(|row| row.1.ends_with("#first"))
                .map(|row| &row.2),
        );
        let passes = |case: &str| {
            let read = graph(&file(property(case, "#action").unwrap()));
            match property(case, "#result") {
                _ if property(case, "#type").unwrap().contains("Negative") => {
                    read.is_err_and(|error| error.kind() == terrine::ErrorKind::Parse)
                }
                Some(result) => read.is_ok_and(|read| read == graph(&file(result)).unwrap()),
                None => read.is_ok(),
            }
        };
        let failed = Vec::from_iter(
            cases
                .iter()
                .filter(|case| !passes(case))
                .filter_map(|case| Some(case.rsplit_once('#')?.1.to_owned())),
        );
        println!("{suite}: {} of {}", cases.len() - failed.len(), cases.len());
        assert!(!cases.is_empty());
        misses.extend(failed);
    }
    assert_eq!(misses, KNOWN_MISSES);
}
