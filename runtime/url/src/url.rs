//! Splits a URL as RFC 3986 does, and refuses one whose login could end in two places.
//!
//! By the RFC, the login and the hosts end at the first `/`, `?` or `#`. People also paste
//! passwords that hold those characters, and the RFC then takes a part of the password for a port
//! or a path:
//!
//! | URL | Reading |
//! | --- | --- |
//! | `http://ann:pw@a/q?contact=me@b` | The host is `a`. The second `@` is in the value of a parameter. |
//! | `http://ann:p/w@a/q` | The host is `a`. As `p` is no port, `p/w` can only be a password. |
//! | `http://ann:12/x@a/q` | Refused. The host could be `a`, or `ann` with the port 12. |

use std::fmt;
use std::net::Ipv4Addr;

use oxiri::IriRef;
use percent_encoding::percent_decode_str;

/// The parts of a URL, still percent-encoded. It has no `Debug`, as that would print the password.
#[derive(Clone)]
pub struct Url {
    scheme: String,
    /// `user` or `user:password`.
    login: Option<String>,
    /// `host:port`, or for PostgreSQL several of them with commas between.
    hosts: String,
    path: String,
    query: Option<String>,
    /// Whether the host and the path could also be read as a part of a password.
    is_doubtful: bool,
}

/// One server of a [`Url`]. A part that the URL leaves out is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Host<'a> {
    /// A name or an address. An IPv6 address has no brackets here.
    pub name: &'a str,
    /// The digits after the colon.
    pub port: &'a str,
}

/// Why a text was not taken as a URL. The message quotes none of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UrlError {
    /// The text has no `scheme://`, or has a port that is no number.
    Invalid,
    /// An `@` after the host could be the end of a password.
    Ambiguous,
}

impl fmt::Display for UrlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Invalid => "it is not a URL of the form scheme://user@host:port/path?key=value",
            Self::Ambiguous => {
                "it is unclear where the URL's login ends; in a password write `/`, `?` and `#` as \
                 %2F, %3F and %23, and after the host write `@` as %40"
            }
        })
    }
}

impl std::error::Error for UrlError {}

/// Whether the text starts as an `http` or `https` URL does.
#[must_use]
pub fn is_web(text: &str) -> bool {
    text.split_once("://").is_some_and(|(scheme, _)| {
        scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https")
    })
}

/// The bytes that a percent-encoded part of a URL stands for.
#[must_use]
pub fn decoded(part: &str) -> Vec<u8> {
    percent_decode_str(part).collect()
}

impl Url {
    /// Characters that the RFC wants escaped, such as spaces, are taken as they are.
    ///
    /// # Errors
    /// If the text is no URL, or if its login could end in two places.
    pub fn parse(text: &str) -> Result<Self, UrlError> {
        let parts = IriRef::parse_unchecked(text);
        let (scheme, authority) =
            (parts.scheme().zip(parts.authority())).ok_or(UrlError::Invalid)?;
        let (login, hosts) = match authority.rsplit_once('@') {
            Some((login, hosts)) => (Some(login), hosts),
            None => (None, authority),
        };
        let rest = &text[scheme.len() + "://".len() + authority.len()..];
        let (path, query, fragment) = match rest.split_once('?') {
            _ if is_web(text) => (parts.path(), parts.query(), parts.fragment()),
            // libpq knows no fragment, and takes a `#` as any other character.
            Some((path, query)) => (path, Some(query), None),
            None => (rest, None, None),
        };
        let mut url = Self {
            scheme: scheme.to_ascii_lowercase(),
            login: login.map(String::from),
            hosts: hosts.into(),
            path: path.into(),
            query: query.map(String::from),
            is_doubtful: false,
        };
        let is_port = |host: Host<'_>| host.port.is_empty() || host.port.parse::<u16>().is_ok();
        if !url.hosts().all(is_port) {
            return Self::with_raw_password(text);
        }
        if rest.contains('@') && authority.contains(':') && !url.has_unmistakable_host() {
            let in_fragment = fragment.is_some_and(|fragment| fragment.contains('@'));
            if in_fragment || url.has_stray_at_in_path() || url.has_stray_at_in_query() {
                return Err(UrlError::Ambiguous);
            }
            url.is_doubtful = path.contains('@') || url.password().is_none();
        }
        match path.starts_with('#') {
            true => Err(UrlError::Invalid),
            false => Ok(url),
        }
    }

    /// Reads a URL whose port is no number, and so must be the start of a password that holds a
    /// `/`, `?` or `#`. That is safe only if just one `@` can be the end of the password.
    fn with_raw_password(text: &str) -> Result<Self, UrlError> {
        let (scheme, rest) = text.split_once("://").ok_or(UrlError::Invalid)?;
        let (login, place) = rest.split_once('@').ok_or(UrlError::Invalid)?;
        if place.contains('@') {
            return Err(UrlError::Ambiguous);
        }
        Ok(Self {
            login: Some(login.into()),
            ..Self::parse(&format!("{scheme}://{place}"))?
        })
    }

    /// An `@` is ordinary in a web server's paths like `/@scope/name` and `/name@1.0`, below the
    /// first folder of a host with a domain, and anywhere once the login has had a password.
    fn has_stray_at_in_path(&self) -> bool {
        let is_ordinary = |(at, _)| {
            let (before, after) = (&self.path[..at], &self.path[at + 1..]);
            let version = after.split('/').next().unwrap_or_default();
            let is_version = version
                .trim_start_matches('v')
                .starts_with(char::is_numeric)
                && !version.contains(':')
                && version.parse::<Ipv4Addr>().is_err();
            let is_deep = self.hosts.contains('.') && before.matches('/').count() > 1;
            self.scheme.starts_with("http")
                && (self.password().is_some() || before.ends_with('/') || is_version || is_deep)
        };
        !self.path.match_indices('@').all(is_ordinary)
    }

    /// An `@` is ordinary in the value of a parameter, as in `/db?user=me@corp`. It is not if a
    /// path follows it, as in `ann:12/a?b=c@host/db`, or if what stands before the `?` is like
    /// `ann:12`. Both count only where the host has no domain.
    fn has_stray_at_in_query(&self) -> bool {
        self.parameters().any(|(key, value)| {
            let is_stray = |(_, after): (&str, &str)| {
                self.password().is_none()
                    && !self.hosts.contains('.')
                    && (after.contains('/') || self.path.is_empty() && key != "user")
            };
            key.contains('@')
                || value
                    .and_then(|it| it.rsplit_once('@'))
                    .is_some_and(is_stray)
        })
    }

    /// No user is called `localhost`, or is named like an IP address.
    fn has_unmistakable_host(&self) -> bool {
        self.hosts().all(|Host { name, .. }| {
            name == "localhost" || name.contains(':') || name.parse::<Ipv4Addr>().is_ok()
        })
    }

    /// In lower case.
    #[must_use]
    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    /// The part of the login before any `:`.
    #[must_use]
    pub fn user(&self) -> Option<&str> {
        self.login.as_ref()?.split(':').next()
    }

    /// The part of the login after its first `:`.
    #[must_use]
    pub fn password(&self) -> Option<&str> {
        Some(self.login.as_ref()?.split_once(':')?.1)
    }

    /// There is always at least one, though its name may be empty.
    pub fn hosts(&self) -> impl Iterator<Item = Host<'_>> {
        self.hosts.split(',').map(|host| {
            let bracketed = host.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            let (name, port) = match bracketed {
                Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
                None => host.split_once(':').unwrap_or((host, "")),
            };
            Host { name, port }
        })
    }

    /// It is empty, or starts with `/`.
    #[must_use]
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The keys of the query, each with its value if it has an `=`.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let pairs = self.query.iter().flat_map(|query| query.split('&'));
        pairs
            .filter(|pair| !pair.is_empty())
            .map(|pair| match pair.split_once('=') {
                Some((key, value)) => (key, Some(value)),
                None => (pair, None),
            })
    }

    /// The scheme, the hosts and the path. The login and the query are left out, as either may hold
    /// a secret.
    #[must_use]
    pub fn place(&self) -> String {
        format!("{}://{}{}", self.scheme, self.hosts, self.path)
    }

    /// The [`place`](Self::place), unless a part of that could belong to a password.
    #[must_use]
    pub fn printable(&self) -> Option<String> {
        (!self.is_doubtful).then(|| self.place())
    }

    /// What a server is asked for: the place and the query.
    #[must_use]
    pub fn target(&self) -> String {
        match &self.query {
            Some(query) => format!("{}?{query}", self.place()),
            None => self.place(),
        }
    }

    /// The URL that `reference` means on this URL's page, as in a redirect. It has a login only if
    /// `reference` has one.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn join(&self, reference: &str) -> Result<Self, UrlError> {
        let reference = IriRef::parse_unchecked(reference);
        let joined = IriRef::parse_unchecked(self.target()).resolve_unchecked(&reference);
        Self::parse(joined.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_login_ends_before_the_path() {
        for (text, password, target) in [
            ("http://u:pw@a/q?to=me@b", Some("pw"), "http://a/q?to=me@b"),
            ("http://u:pw@a/@scope/x", Some("pw"), "http://a/@scope/x"),
            ("http://u:p@w@a:1/x#part", Some("p@w"), "http://a:1/x"),
            ("http://u:p/w@a/x", Some("p/w"), "http://a/x"),
            ("http://u:[w]@a/x", Some("[w]"), "http://a/x"),
            ("HTTP://a/b:c@d", None, "http://a/b:c@d"),
            ("http://a.org:81/x@1.0/y", None, "http://a.org:81/x@1.0/y"),
            ("http://a.org:81/x/y@z/w", None, "http://a.org:81/x/y@z/w"),
            (
                "http://a.org:81/x?y=z@w/v",
                None,
                "http://a.org:81/x?y=z@w/v",
            ),
            ("http://a:81/x@v2/y", None, "http://a:81/x@v2/y"),
            ("http://a.org:81?to=me@b", None, "http://a.org:81?to=me@b"),
            ("postgres://a/x#1?y=#2&z", None, "postgres://a/x#1?y=#2&z"),
            ("http://[::1]:81/x@y", None, "http://[::1]:81/x@y"),
            (
                "postgres://a:1/x?user=me@b",
                None,
                "postgres://a:1/x?user=me@b",
            ),
            ("postgres://u:pw@a:1,b/x", Some("pw"), "postgres://a:1,b/x"),
            ("postgres://u@/x?host=/tmp", None, "postgres:///x?host=/tmp"),
        ] {
            let url = Url::parse(text).unwrap();
            assert_eq!((url.password(), &*url.target()), (password, target));
        }
    }

    #[test]
    fn a_password_is_never_taken_for_a_port() {
        for scheme in ["http", "postgres"] {
            for login in [
                "u:12#x",
                "u:12/x",
                "u:12?x",
                "u:12?x=y",
                "u:12/x?y=z",
                "u.v:12/x",
                "u@v:12/x",
                "u:p@w#x",
                "u:/x",
            ] {
                let error = Url::parse(&format!("{scheme}://{login}@a/db")).err();
                assert_eq!(error, Some(UrlError::Ambiguous), "{login}");
            }
            let error = Url::parse(&format!("{scheme}://u:p/w@a/q?to=me@b")).err();
            assert_eq!(error, Some(UrlError::Ambiguous));
        }
        let doubtful = Url::parse("http://ann:12/x@1a/").unwrap();
        assert_eq!(doubtful.printable(), None);
        assert_eq!(Url::parse("http://u:pw").err(), Some(UrlError::Invalid));
    }

    #[test]
    fn a_reference_is_resolved_without_the_login() {
        let base = Url::parse("http://u:pw@a:81/b/c?d").unwrap();
        for (reference, target) in [
            ("../e?f", "http://a:81/e?f"),
            ("//g/h", "http://g/h"),
            ("https://g", "https://g"),
        ] {
            let url = base.join(reference).unwrap();
            assert_eq!((url.user(), &*url.target()), (None, target));
        }
    }
}
