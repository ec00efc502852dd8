//! One request, and its reply as a stream. A body that ends before its stated length is an error.

use std::io::{self, Read};
use std::net::IpAddr;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::{HeaderMap, StatusCode, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, RequestBuilder};

use super::source::{Location, Source};
use super::url::Url;
use crate::Error;

/// How much of a refusal's body its error shows.
const SHOWN_BYTES: u64 = 400;

pub(super) struct Reply {
    pub headers: HeaderMap,
    pub media_type: Option<String>,
    pub body: Box<dyn Read>,
}

/// A GET, or with a field of a form a POST.
pub(super) fn request(
    source: &Source,
    accept: &str,
    form: Option<(&str, &str)>,
) -> Result<Reply, Error> {
    let invalid = || source.unreadable("it is not a valid http or https URL");
    let url = match &source.location {
        Location::Url(url) if Url::is_web(url) => Url::split(url).ok_or_else(invalid)?,
        _ => return Err(invalid()),
    };
    let query = url
        .query
        .map(|query| format!("?{query}"))
        .unwrap_or_default();
    let uri: Uri = (url.public() + &query)
        .replace(' ', "%20")
        .parse()
        .map_err(|_| invalid())?;
    let login = login(source, &url).map_err(|cause| source.unreadable(cause))?;
    let agent = agent(source, &uri);
    let sent = match form {
        Some(field) => with_headers(agent.post(uri), accept, login).send_form([field]),
        None => with_headers(agent.get(uri), accept, login).call(),
    };
    let (head, body) = sent
        .map_err(|error| source.unreadable(describe(&error, source)))?
        .into_parts();
    let media_type = body.mime_type().map(str::to_ascii_lowercase);
    let body = Body {
        bytes: body.into_reader(),
        source: source.clone(),
    };
    if ![StatusCode::OK, StatusCode::NON_AUTHORITATIVE_INFORMATION].contains(&head.status) {
        let mut start = Vec::new();
        // Other pages are seldom helpful, and may repeat the request with its secrets.
        if head.status == StatusCode::BAD_REQUEST && form.is_some() && url.query.is_none() {
            _ = body.take(SHOWN_BYTES).read_to_end(&mut start);
        }
        let detail = if start.is_empty() {
            String::new()
        } else {
            format!(": {:?}", String::from_utf8_lossy(&start))
        };
        return Err(source.unreadable(format!("the server answered {}{detail}", head.status)));
    }
    Ok(Reply {
        headers: head.headers,
        media_type,
        body: Box::new(body),
    })
}

/// The value of `Authorization`.
fn login(source: &Source, url: &Url<'_>) -> Result<Option<String>, String> {
    let decoded = |text| Vec::from_iter(percent_decode_str(text));
    Ok(match (url.user, source.password()?) {
        (None, token) => token.map(|token| format!("Bearer {token}")),
        (Some(user), password) => {
            let password = password.map_or_else(
                || decoded(url.password.unwrap_or_default()),
                String::into_bytes,
            );
            Some(format!(
                "Basic {}",
                BASE64_STANDARD.encode([decoded(user), password].join(&b':'))
            ))
        }
    })
}

/// ureq sends no `Authorization` after a redirect.
fn with_headers<B>(
    request: RequestBuilder<B>,
    accept: &str,
    login: Option<String>,
) -> RequestBuilder<B> {
    login
        .into_iter()
        .fold(request.header("Accept", accept), |request, login| {
            request.header("Authorization", login)
        })
}

fn agent(source: &Source, uri: &Uri) -> Agent {
    let roots = rustls_native_certs::load_native_certs().certs;
    let roots = roots
        .iter()
        .map(|root| Certificate::from_der(root).to_owned());
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(super::cryptography()))
        .root_certs(RootCerts::Specific(Arc::new(roots.collect())));
    let patience = Some(source.patience());
    let mut config = Agent::config_builder()
        .tls_config(tls.build())
        .https_only(uri.scheme_str() == Some("https"))
        .http_status_as_error(false)
        .timeout_resolve(patience)
        .timeout_connect(patience)
        .timeout_recv_response(patience)
        .timeout_per_read(patience)
        .timeout_per_write(patience);
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    if host == "localhost"
        || host
            .parse()
            .is_ok_and(|address: IpAddr| address.is_loopback())
    {
        config = config.proxy(None);
    }
    config.build().new_agent()
}

/// Leaves out any URL, whose query may hold a token.
fn describe(error: &ureq::Error, source: &Source) -> String {
    match error {
        ureq::Error::Timeout(_) => source.silence(),
        ureq::Error::BadUri(_) => "it is not a valid URL, or redirects to one that is not".into(),
        ureq::Error::RequireHttpsOnly(_) => "it redirects from https to http".into(),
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
