//! Finds the passwords in a text that may hold URLs or libpq's `keyword=value` strings, so that
//! none is compiled into a program or shown in a message.

use std::ops::Range;

use crate::url::{Url, UrlError, decoded};

/// Whether an address, such as a URL or a file's name, holds a password or may do so.
#[must_use]
pub fn has_password(address: &str) -> bool {
    let is_in = |text: &str| {
        let in_login = |(_, url)| match Url::parse(url) {
            Ok(url) => url.password().is_some(),
            Err(error) => error == UrlError::Ambiguous || url.contains('@'),
        };
        // A file's name may have a part like `has_password=true`.
        let is_parameter = |(at, _): (usize, _)| {
            let before = text[..at].trim_end_matches("ssl").chars().next_back();
            text.contains("://")
                || !before.is_some_and(|it| it.is_alphanumeric() || "_-/.".contains(it))
        };
        urls(text).any(in_login) || in_parameters(text).any(is_parameter)
    };
    // The value of a parameter may itself be an address, as in `?dbname=password%3Dx`.
    is_in(address) || is_in(&String::from_utf8_lossy(&decoded_query(address)))
}

fn decoded_query(address: &str) -> Vec<u8> {
    decoded(address.split_once('?').map_or("", |(_, query)| query))
}

/// The text with a `*` for each byte that may belong to a password, so that columns stay in place.
#[must_use]
pub fn masked(text: &str) -> String {
    let mut bytes = Vec::from(text);
    let secrets = in_logins(text).chain(in_parameters(text).map(|(_, value)| value));
    for secret in secrets.chain(in_encoded_queries(text)) {
        bytes[secret].fill(b'*');
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Each URL with its offset. A URL reaches to the end of the quoted string that it stands in.
fn urls(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices("://").map(|(at, _)| {
        let start = text[..at].trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let rest = &text[start.len()..];
        (start.len(), &rest[..length_before(rest, "\"")])
    })
}

/// The length of the text before the first of `ends` that has no backslash before it.
fn length_before(text: &str, ends: &str) -> usize {
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if ends.contains(character) {
            return at;
        }
    }
    text.len()
}

/// The passwords of `scheme://user:password@host`. Where the end of the login is in doubt, the
/// longest reading counts.
fn in_logins(text: &str) -> impl Iterator<Item = Range<usize>> {
    urls(text).filter_map(|(offset, url)| {
        let after_scheme = url.find("://")? + "://".len();
        let start = after_scheme + url[after_scheme..].find(':')? + 1;
        let length = match Url::parse(url) {
            Ok(parsed) if parsed.printable().is_some() => parsed.password()?.len(),
            _ => url[start..].rfind('@')?,
        };
        Some(offset + start..offset + start + length)
    })
}

/// Each `password=` with its value. The word also ends `sslpassword=`.
/// With spaces before the `=`, the
/// word may be a variable of a rule, and counts only beside other signs of an address.
fn in_parameters(text: &str) -> impl Iterator<Item = (usize, Range<usize>)> {
    let is_address = ["://", "password=", "host=", "dbname", ".input", ".output"]
        .iter()
        .any(|sign| text.contains(sign));
    let keys = text.match_indices("password").filter(move |_| is_address);
    keys.filter_map(|(at, key)| {
        let value = text[at + key.len()..].trim_start().strip_prefix('=')?;
        let value = value.trim_start();
        let (value, ends) = match value.strip_prefix('"') {
            Some(quoted) => (quoted, "\""),
            None if text[..at].matches('"').count() % 2 == 1 => (value, "\"&"),
            None => (value, "\"&,)"),
        };
        let start = text.len() - value.len();
        Some((at, start..start + length_before(value, ends)))
    })
}

/// The whole queries in which percent-encoding hides a password from the other searches.
fn in_encoded_queries(text: &str) -> impl Iterator<Item = Range<usize>> {
    urls(text).filter_map(|(offset, url)| {
        let start = url.find('?')? + 1;
        (url[start..].contains('%') && has_password(&url[start - 1..]))
            .then_some(offset + start..offset + url.len())
    })
}

#[cfg(test)]
mod tests {
    use super::{has_password, masked};

    #[test]
    fn every_password_is_found_and_masked() {
        for (text, expected) in [
            ("pg://ann:a/b@c@db:5432/x", "pg://ann:*****@db:5432/x"),
            ("pg://ann:12?b@db/x", "pg://ann:****@db/x"),
            ("pg://ann:12#b@db/x", "pg://ann:****@db/x"),
            ("host='db'password=b", "host='db'password=*"),
            ("host=db;password=b", "host=db;password=*"),
            ("http://ann:12/b@db/x", "http://ann:****@db/x"),
            ("http://ann:b@a/q?to=me@b", "http://ann:*@a/q?to=me@b"),
            (r#"url="pg://ann:a\"b@db""#, r#"url="pg://ann:****@db""#),
            (
                "pg://db/x?password=é&user=ann",
                "pg://db/x?password=**&user=ann",
            ),
            ("pg://db/x?pass%77ord=b", "pg://db/x?************"),
            ("pg://db?dbname=pg://u:b@c", "pg://db?dbname=pg://u:*@c"),
            (
                "url=\"host=db password = a,b\"",
                "url=\"host=db password = ***\"",
            ),
            ("password=\"a,b\")", "password=\"***\")"),
        ] {
            assert!(has_password(text), "{text}");
            assert_eq!(masked(text), expected);
        }
    }

    #[test]
    fn nothing_else_is() {
        for text in [
            "http://ann@localhost:80/@scope",
            "http://[::1]/a@b",
            "http://host/a:b@c",
            "http://host/q?to=me@b",
            "http://host:80/q?to=me%40b",
            "password = x, password_env=P",
        ] {
            assert!(!has_password(text), "{text}");
            assert_eq!(masked(text), text);
        }
        assert!(!has_password("data/has_password=true/part.csv"));
        assert!(!has_password("http://host:80/q?to=me@b"));
    }
}
