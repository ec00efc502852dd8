//! One request with its redirects, and the reply as a stream. A body that ends before its stated
//! length is an error.

mod proxy;

use std::io::{self, Read};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use terrine_common::Error;
use terrine_url::{Url, decoded, is_web};
use ureq::http::{HeaderMap, Response, StatusCode, Uri, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, RequestBuilder};

use super::source::{Location, Source};

/// How much of a refusal's body its error shows.
const SHOWN_BYTES: u64 = 400;
const MOST_REDIRECTS: usize = 10;

const NOT_WEB: &str = "it is not a valid http or https URL";

pub(super) struct Reply {
    pub headers: HeaderMap,
    pub media_type: Option<String>,
    /// The URL that has answered, with no login and no query.
    pub address: String,
    pub body: Box<dyn Read>,
}

/// What is sent to one server. Redirects are followed here and not by ureq, which would drop the
/// form and the login, and would keep one proxy for all schemes.
struct Request<'a> {
    url: Url,
    accept: &'a str,
    /// The name and the value of the one field of a POST. None for a GET.
    form: Option<(&'a str, &'a str)>,
    /// The value of `Authorization`.
    login: Option<String>,
}

/// A GET, or with a field of a form a POST.
pub(super) fn request(
    source: &Source,
    accept: &str,
    form: Option<(&str, &str)>,
) -> Result<Reply, Error> {
    fetch(source, accept, form).map_err(|cause| source.unreadable(cause))
}

fn fetch(source: &Source, accept: &str, form: Option<(&str, &str)>) -> Result<Reply, String> {
    let url = match &source.location {
        Location::Url(url) if is_web(url) => Url::parse(url).map_err(|cause| cause.to_string())?,
        _ => return Err(NOT_WEB.into()),
    };
    let mut request = Request {
        login: login(&url, source.password()?),
        url,
        accept,
        form,
    };
    // Other pages are seldom helpful, and may repeat the request with its secrets.
    let may_quote = form.is_some() && request.url.parameters().next().is_none();
    let (tls, mut redirect) = (tls(), None);
    for _ in 0..=MOST_REDIRECTS {
        let response = request.send(source, &tls)?;
        match (response.status().as_u16(), redirect) {
            (301 | 302 | 303 | 307 | 308, _) => request.follow(&response)?,
            // Some servers mean "see other" by 301 or 302, and name a page that has the results.
            (405 | 501, Some(301 | 302)) if request.form.is_some() => request.form = None,
            _ => return reply(response, &request.url, source, may_quote),
        }
        redirect = Some(response.status().as_u16());
    }
    Err(format!("it redirects more than {MOST_REDIRECTS} times"))
}

impl Request<'_> {
    fn send(&self, source: &Source, tls: &TlsConfig) -> Result<Response<ureq::Body>, String> {
        let uri: Uri = escaped(&self.url.target()).parse().map_err(|_| NOT_WEB)?;
        let patience = Some(source.patience());
        let agent = Agent::config_builder()
            .tls_config(tls.clone())
            .proxy(proxy::for_url(&self.url))
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_resolve(patience)
            .timeout_connect(patience)
            .timeout_recv_response(patience)
            .timeout_per_read(patience)
            .timeout_per_write(patience)
            .build()
            .new_agent();
        let sent = match self.form {
            Some(field) => self.with_headers(agent.post(uri)).send_form([field]),
            None => self.with_headers(agent.get(uri)).call(),
        };
        sent.map_err(|error| describe(&error, source))
    }

    fn with_headers<B>(&self, request: RequestBuilder<B>) -> RequestBuilder<B> {
        let request = request.header(header::ACCEPT, self.accept);
        match &self.login {
            Some(login) => request.header(header::AUTHORIZATION, login),
            None => request,
        }
    }

    /// Becomes the request that a redirect asks for.
    fn follow(&mut self, redirect: &Response<ureq::Body>) -> Result<(), String> {
        let location = (redirect.headers().get(header::LOCATION))
            .ok_or_else(|| format!("the server answered {} with no location", redirect.status()))?;
        let next = self.url.join(&String::from_utf8_lossy(location.as_bytes()));
        let next = (next.ok().filter(|next| is_web(&next.place())))
            .ok_or("it redirects to what is not a valid http or https URL")?;
        if (self.url.scheme(), next.scheme()) == ("https", "http") {
            return Err("it redirects from https to http".into());
        }
        let kept = (self.login.take()).filter(|_| is_same_server(&self.url, &next));
        self.login = kept.or_else(|| login(&next, None));
        self.form = (self.form).filter(|_| redirect.status() != StatusCode::SEE_OTHER);
        self.url = next;
        Ok(())
    }
}

/// Whether a login for `from` may go to `to`. Another port may be another user's server, so the
/// port may change only with the usual step from http to https.
fn is_same_server(from: &Url, to: &Url) -> bool {
    let server = |url: &Url| {
        let host = url.hosts().next()?;
        let usual = if url.scheme() == "https" { 443 } else { 80 };
        let port: u16 = host.port.parse().unwrap_or(usual);
        Some((host.name.to_ascii_lowercase(), port))
    };
    server(from).zip(server(to)).is_some_and(|(old, new)| {
        let is_upgrade = (old.1, new.1, to.scheme()) == (80, 443, "https");
        old.0 == new.0 && (old.1 == new.1 || is_upgrade)
    })
}

/// A URL may be given with raw spaces, which a request line cannot hold.
fn escaped(url: &str) -> String {
    url.replace(' ', "%20")
}

fn reply(
    response: Response<ureq::Body>,
    url: &Url,
    source: &Source,
    may_quote: bool,
) -> Result<Reply, String> {
    let (head, body) = response.into_parts();
    let media_type = body.mime_type().map(str::to_ascii_lowercase);
    let body = Body {
        bytes: body.into_reader(),
        source: source.clone(),
    };
    match head.status {
        StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION => Ok(Reply {
            headers: head.headers,
            media_type,
            address: escaped(&url.place()),
            body: Box::new(body),
        }),
        status @ StatusCode::BAD_REQUEST if may_quote => {
            let mut start = Vec::new();
            _ = body.take(SHOWN_BYTES).read_to_end(&mut start);
            let start = String::from_utf8_lossy(&start);
            Err(format!("the server answered {status}: {start:?}"))
        }
        status => Err(format!("the server answered {status}")),
    }
}

/// The value of `Authorization`. A `password` from the environment wins over the URL's own.
fn login(url: &Url, password: Option<String>) -> Option<String> {
    let Some(user) = url.user() else {
        return password.map(|token| format!("Bearer {token}"));
    };
    let own = || decoded(url.password().unwrap_or_default());
    let pair = [decoded(user), password.map_or_else(own, String::into_bytes)];
    Some(format!(
        "Basic {}",
        BASE64_STANDARD.encode(pair.join(&b':'))
    ))
}

fn tls() -> TlsConfig {
    let roots = rustls_native_certs::load_native_certs().certs;
    let roots = roots
        .iter()
        .map(|root| Certificate::from_der(root).to_owned());
    TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(super::cryptography()))
        .root_certs(RootCerts::Specific(Arc::new(roots.collect())))
        .build()
}

/// Leaves out any URL, whose query may hold a token.
fn describe(error: &ureq::Error, source: &Source) -> String {
    match error {
        ureq::Error::Timeout(_) => source.silence(),
        ureq::Error::BadUri(_) => NOT_WEB.into(),
        ureq::Error::Io(cause) => cause.to_string(),
        other => other.to_string(),
    }
}

struct Body {
    bytes: ureq::BodyReader<'static>,
    source: Source,
}

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::Interrupted => cause,
            _ => io::Error::other(format!(
                "the reply is cut short: {}",
                describe(&cause.into(), &self.source)
            )),
        })
    }
}
