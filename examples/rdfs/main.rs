//! Infers the classes of the resources in an RDF file, by the rules of RDFS.
//!
//! `cargo run --example rdfs --features sources -- [FILE [ENDPOINT]]`. Given the SPARQL endpoint of
//! a store that holds the same file, such as Oxigraph, it checks the result against that store's.

use std::error::Error;

use terrine::{Source, Symbol, datalog};

const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const SUBCLASS: &str = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>";
const SUBPROPERTY: &str = "<http://www.w3.org/2000/01/rdf-schema#subPropertyOf>";
const DOMAIN: &str = "<http://www.w3.org/2000/01/rdf-schema#domain>";
const RANGE: &str = "<http://www.w3.org/2000/01/rdf-schema#range>";

const LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/rdfs/library.ttl");

/// The same question as property paths. They do not see a schema that is itself inferred.
const QUERY: &str = "
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    SELECT DISTINCT ?resource ?class WHERE {
        { ?resource a ?direct }
        UNION { ?resource ?p ?o . ?p rdfs:subPropertyOf*/rdfs:domain ?direct }
        UNION { ?s ?p ?resource . ?p rdfs:subPropertyOf*/rdfs:range ?direct }
        ?direct rdfs:subClassOf* ?class
        FILTER(isIRI(?resource) && isIRI(?class))
    }";

datalog! {
    struct Rdfs;

    input stated(subject: Symbol, predicate: Symbol, object: Symbol);
    input output expected(resource: Symbol, class: Symbol);
    output instance(resource: Symbol, class: Symbol);
    relation holds(Symbol, Symbol, Symbol);
    relation subclass(Symbol, Symbol);
    relation subproperty(Symbol, Symbol);
    relation domain(Symbol, Symbol);
    relation range(Symbol, Symbol);
    relation typed(Symbol, Symbol);

    holds(s, p, o) :- stated(s, p, o);
    holds(s, q, o) :- holds(s, p, o), subproperty(p, q);
    holds(x, Symbol::from(TYPE), c) :- typed(x, c);

    subclass(s, o) :- holds(s, p, o), if p.as_str() == SUBCLASS;
    subproperty(s, o) :- holds(s, p, o), if p.as_str() == SUBPROPERTY;
    domain(s, o) :- holds(s, p, o), if p.as_str() == DOMAIN;
    range(s, o) :- holds(s, p, o), if p.as_str() == RANGE;

    typed(x, c) :- holds(x, p, c), if p.as_str() == TYPE;
    typed(x, c) :- holds(x, p, _), domain(p, c);
    typed(x, c) :- holds(_, p, x), range(p, c);
    typed(x, d) :- typed(x, c), subclass(c, d);

    instance(x, c) :- typed(x, c), if x.starts_with('<') && c.starts_with('<');
}

fn infer(file: &str, endpoint: Option<&str>) -> Result<Rdfs, Box<dyn Error>> {
    let mut db = Rdfs::new();
    db.stated.read_from(&Source::rdf(file))?;
    if let Some(endpoint) = endpoint {
        db.expected.read_from(&Source::sparql(endpoint, QUERY))?;
    }
    db.run()?;
    if endpoint.is_some() && db.instance.to_vec() != db.expected.to_vec() {
        return Err(format!(
            "the rules give {:?}, but the store {:?}",
            db.instance, db.expected
        )
        .into());
    }
    Ok(db)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().unwrap_or(LIBRARY.into());
    for (resource, class) in infer(&file, arguments.next().as_deref())?.instance.to_vec() {
        println!("{resource} a {class} .");
    }
    Ok(())
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn oxigraph_agrees() -> Result<(), Box<dyn Error>> {
    let db = infer(LIBRARY, Some(&std::env::var("TERRINE_TEST_SPARQL")?))?;
    let iri = |name| Symbol::from(format!("<http://example.org/library#{name}>").as_str());
    assert!(db.instance.contains(&(iri("voyage2"), iri("Derivative"))));
    Ok(())
}
