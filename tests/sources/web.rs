//! URLs and SPARQL, against servers on the loopback that give one fixed reply.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpListener};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use terrine::Source;

use crate::{Folder, assert_fails, read, store};

/// Gives its address, and the head of the request. If it `stalls`, it stays silent after the reply.
pub fn serve(head: &str, body: impl AsRef<[u8]>, stalls: bool) -> (String, JoinHandle<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, reply) = (
        listener.local_addr().unwrap().to_string(),
        [
            format!("HTTP/1.1 {head}\r\nConnection: close\r\n\r\n").as_bytes(),
            body.as_ref(),
        ]
        .concat(),
    );
    let server = thread::spawn(move || {
        let mut stream = BufReader::new(listener.accept().unwrap().0);
        let head = Vec::from_iter(
            (&mut stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty()),
        );
        _ = stream.get_mut().write_all(&reply);
        if !stalls {
            _ = stream.get_ref().shutdown(Shutdown::Write);
        }
        _ = io::copy(&mut stream, &mut io::sink());
        head.join("\n")
    });
    (address, server)
}

#[test]
fn a_file_may_be_a_url() {
    let (address, server) = serve("200 OK\r\nContent-Length: 4", "1,2\n", false);
    assert_eq!(
        read!(
            edge,
            Source::delimited(format!("http://u:p%40@{address}/e.csv?k=v"))
        )
        .unwrap(),
        [(1, 2)]
    );
    let request = server.join().unwrap();
    assert!(
        request.starts_with("GET /e.csv?k=v ") && request.contains("Basic dTpwQA=="),
        "{request}"
    );
    for (head, stalls, cause) in [
        ("404 Not Found", false, "answered 404"),
        ("200 OK\r\nContent-Length: 8", false, "cut short"),
        ("200 OK\r\nContent-Length: 8", true, "silent for 2s"),
    ] {
        let url = format!(
            "http://u:s3cret@{}/e.csv?key=s3cret",
            serve(head, "1,2\n", stalls).0
        );
        assert_fails(
            read!(edge, Source::delimited(url).timeout(Duration::from_secs(2))),
            cause,
        );
    }
}

#[test]
fn a_database_and_rdf_may_be_urls() {
    let folder = Folder::new();
    store!(
        edge,
        [(1, 2)],
        Source::sqlite(folder.path("e.db")).table("e")
    )
    .unwrap();
    let (address, _) = serve("200 OK", std::fs::read(folder.path("e.db")).unwrap(), false);
    assert_eq!(
        read!(
            edge,
            Source::sqlite(format!("http://{address}/e.db")).table("e")
        )
        .unwrap(),
        [(1, 2)]
    );
    let (address, _) = serve(
        "200 OK\r\nContent-Type: text/turtle; charset=utf-8",
        "<s> <p> 1 .",
        false,
    );
    let rows = read!(triple, Source::rdf(format!("http://{address}/data"))).unwrap();
    assert_eq!(rows[0].0, format!("<http://{address}/s>"));
}

#[test]
fn every_part_of_a_reply_is_an_error() {
    let json = r#"{"head":{"vars":["text"]},"results":{"bindings":[{"text":{"type":"literal","value":"a"}}]}}"#;
    let xml = r#"<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head><variable name="text"/></head><results><result><binding name="text"><literal>a</literal></binding></result></results></sparql>"#;
    for (format, reply) in [("json", json), ("xml", xml)] {
        let select = |length: usize| {
            let head = format!("200 OK\r\nContent-Type: application/sparql-results+{format}");
            read!(
                word,
                Source::sparql(
                    &format!("http://{}/", serve(&head, &reply[..length], false).0),
                    "q"
                )
            )
        };
        assert_eq!(select(reply.len()).unwrap(), [("\"a\"".into(),)]);
        for length in 0..reply.len() {
            assert!(select(length).is_err(), "{}", &reply[..length]);
        }
    }
}

fn select(format: &str, reply: &str) -> Vec<String> {
    let head = format!("200 OK\r\nContent-Type: application/sparql-results+{format}");
    let endpoint = format!("http://{}/", serve(&head, reply, false).0);
    let rows = read!(word, Source::sparql(&endpoint, "q")).unwrap();
    rows.into_iter().map(|row| row.0).collect()
}

#[test]
fn the_replies_of_real_servers_are_read() {
    let json = r#"{"first": [{}], "results": {"distinct": false, "bindings": [
        {"text": {"type": "bnode", "value": "nodeID://b1"}, "other": {"type": "triple", "value": {}}},
        {"text": {"value": "nodeID://b1", "type": "bnode"}},
        {"text": {"type": "uri", "value": "http://x/a b|c"}},
        {"text": {"type": "literal", "value": " a&b\n", "xml:lang": "en_GB"}},
        {"text": {"type": "typed-literal", "value": "", "datatype": "http://x/t"}}
    ], "last": 1}, "head": {"link": [], "vars": ["other", "text"]}, "meta": {"time": 3}}"#;
    let xml = r#"<?xml version="1.0"?><s:sparql xmlns:s="http://www.w3.org/2005/sparql-results#">
    <s:head><s:variable name="other"/><s:variable name="text"/><s:link href="x"/></s:head><s:results>
        <s:result><s:binding name="text"><s:bnode>nodeID://b1</s:bnode></s:binding></s:result>
        <s:result><s:binding name="text"> <s:bnode>nodeID://b1</s:bnode> </s:binding></s:result>
        <s:result><s:binding name="text"><s:uri> http://x/a b|c </s:uri></s:binding></s:result>
        <s:result><s:binding name="text"><s:literal xml:lang="en_GB"> a&amp;<![CDATA[b]]>&#10;</s:literal></s:binding></s:result>
        <s:result><s:binding name="text"><s:literal datatype="http://x/t"/></s:binding></s:result>
    </s:results><meta><time>3</time></meta></s:sparql>"#;
    for (format, reply) in [("json", json), ("xml", xml)] {
        let mut rows = select(format, reply);
        assert!(rows.pop().unwrap().starts_with("_:b"));
        assert_eq!(
            rows,
            [
                "\" a&b\\n\"@en_gb",
                "\"\"^^<http://x/t>",
                "<http://x/a b|c>"
            ]
        );
    }
}

#[test]
fn a_password_goes_only_to_its_host() {
    let (address, server) = serve("200 OK", "1,2\n", false);
    let url = format!("http://u:pw@{address}/e.csv?contact=me@127.0.0.1:1");
    assert_eq!(read!(edge, Source::delimited(url)).unwrap(), [(1, 2)]);
    let request = server.join().unwrap();
    assert!(
        request.contains("?contact=me@127") && request.contains("Basic dTpwdw=="),
        "{request}"
    );
}

#[test]
fn a_password_is_not_taken_for_a_port() {
    for mark in ['#', '/', '?'] {
        let place = format!("u:12{mark}s3cret@127.0.0.1:1/x");
        let file = Source::delimited(format!("http://{place}"));
        for source in [
            file,
            Source::postgres(&format!("postgres://{place}")).table("t"),
        ] {
            assert!(!format!("{source:?}").contains("s3cret"));
            assert_fails(read!(edge, source), "unclear where the URL's login ends");
        }
    }
    assert_fails(
        read!(edge, Source::json("ftp://u:s3cret@a/x")),
        "no such file",
    );
    let nested = "postgres://u@127.0.0.1:1/?dbname=postgres://u:s3cret@a/x";
    assert_fails(read!(edge, Source::postgres(nested).table("t")), "`dbname`");
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn oxigraph_is_queried() {
    let select = |query| {
        read!(
            size,
            Source::sparql(&std::env::var("TERRINE_TEST_SPARQL").unwrap(), query).values()
        )
    };
    assert_eq!(
        select("SELECT * { VALUES (?size ?subject) { (7 'a b') } }").unwrap(),
        [("a b".into(), 7)]
    );
    assert_fails(
        select("SELECT ?a ?b { VALUES (?a ?b) { (1 UNDEF) } }"),
        "row 1, column 2 (`size`): it is unbound",
    );
    assert_fails(
        select("SELECT ?a ?b { VALUES (?a ?b) { (1 300) } }"),
        "out of range",
    );
    assert_fails(select("ASK {}"), "not a SELECT");
    assert_fails(select("SELEC"), "answered 400");
}
