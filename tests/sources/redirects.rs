//! Redirects and proxies, against servers on the loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::thread::{self, JoinHandle};

use terrine::Source;

use crate::web::serve;
use crate::{assert_fails, in_child, read, task};

const RESULTS: &str = "200 OK\r\nContent-Type: application/json\r\n\r\n\
    {\"head\": {\"vars\": [\"text\"]}, \"results\": {\"bindings\": []}}";

/// Gives one reply to each connection in turn. Gives its address, and the requests with their
/// bodies.
fn serve_in_turn(replies: &[&str]) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let replies = Vec::from_iter(replies.iter().map(|reply| format!("HTTP/1.1 {reply}")));
    let answer = move |reply: String| {
        let (mut stream, mut request) =
            (BufReader::new(listener.accept().unwrap().0), String::new());
        while stream.read_line(&mut request).unwrap() > 2 {}
        let length =
            (request.lines()).find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        (&mut stream)
            .take(length.unwrap_or(0))
            .read_to_string(&mut request)
            .unwrap();
        stream.get_mut().write_all(reply.as_bytes()).unwrap();
        request
    };
    (
        address,
        thread::spawn(|| replies.into_iter().map(answer).collect()),
    )
}

fn redirect(status: u16, location: &str) -> String {
    format!("{status} Moved\r\nLocation: {location}\r\nContent-Length: 0\r\n\r\n")
}

#[test]
fn a_redirect_keeps_the_query_and_on_the_same_server_the_login() {
    for status in [301, 302, 303, 307, 308] {
        let (other, other_server) = serve_in_turn(&[RESULTS]);
        let away = redirect(307, &format!("http://{other}/"));
        let (address, server) = serve_in_turn(&[&redirect(status, "b?c"), &away]);
        read!(
            word,
            Source::sparql(&format!("http://u:pw@{address}/a"), "q")
        )
        .unwrap();
        let (second, third) = (&server.join().unwrap()[1], &other_server.join().unwrap()[0]);
        assert!(
            second.contains(" /b?c ") && second.contains("Basic dTpwdw=="),
            "{second}"
        );
        assert!(!third.contains("Basic"), "{third}");
        assert_eq!(
            third.starts_with("POST") && third.ends_with("query=q"),
            status != 303
        );
    }
}

#[test]
fn a_page_of_results_that_refuses_a_post_is_fetched() {
    let (address, server) = serve_in_turn(&[&redirect(302, "/r"), "405 No\r\n\r\n", RESULTS]);
    read!(word, Source::sparql(&format!("http://{address}/"), "q")).unwrap();
    assert!(server.join().unwrap()[2].starts_with("GET /r "));
}

#[test]
fn endless_redirects_are_given_up() {
    let (address, _) = serve_in_turn(&[&*redirect(302, "/"); 11]);
    let source = Source::delimited(format!("http://{address}/"));
    assert_fails(read!(edge, source), "more than 10 times");
}

#[test]
fn the_base_of_rdf_is_the_url_that_has_answered() {
    let (address, _) =
        serve_in_turn(&[&redirect(301, "/new/data.ttl"), "200 OK\r\n\r\n<s> <p> 1 ."]);
    let rows = read!(triple, Source::rdf(format!("http://{address}/old"))).unwrap();
    assert_eq!(rows[0].0, format!("<http://{address}/new/s>"));
}

/// `127.1` is a short form of the loopback's address. The resolver knows that, and the choice of a
/// proxy does not.
#[test]
fn a_proxy_serves_only_its_own_scheme() {
    if let Some(url) = task() {
        return eprint!("{:?}", read!(edge, Source::delimited(url)));
    }
    for (variable, exceptions, is_used) in [
        ("HTTPS_PROXY", "", false),
        ("http_proxy", "", true),
        ("ALL_PROXY", "example.org", true),
        ("HTTP_PROXY", "example.org, 127.1", false),
    ] {
        let (server, proxy) = (
            serve("200 OK", "1,2\n", false).0,
            serve("403 No", "", false).0,
        );
        let url = format!("http://{}/e.csv", server.replace("127.0.0.1", "127.1"));
        let said = in_child(
            &url,
            &[
                (variable, &format!("http://{proxy}")),
                ("NO_PROXY", exceptions),
            ],
        );
        assert!(
            said.contains(if is_used { "403" } else { "Ok([(1, 2)])" }),
            "{variable}: {said}"
        );
    }
}
