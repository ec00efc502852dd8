//! Chooses the proxy for a URL from the environment, by the conventions of curl.

use std::env;
use std::net::IpAddr;

use terrine_common::warn;
use terrine_url::Url;
use ureq::{Proxy, ProxyProtocol};

/// `http_proxy` serves only `http://` and `https_proxy` only `https://`. `all_proxy` serves both,
/// and `no_proxy` lists exceptions. The loopback never has a proxy.
pub(super) fn for_url(url: &Url) -> Option<Proxy> {
    let host = url.hosts().next()?.name;
    if host == "localhost"
        || host
            .parse()
            .is_ok_and(|address: IpAddr| address.is_loopback())
    {
        return None;
    }
    let (name, address) = setting(url.scheme(), |name| env::var(name).ok())?;
    let exceptions = setting_of("no_proxy", |name| env::var(name).ok());
    let proxy = with_exceptions(&address, &exceptions.unwrap_or_default().1);
    if proxy.is_none() {
        // The address is not quoted, as it may hold a password.
        warn(&format!(
            "{name} is not the URL of an http or https proxy, so no proxy is used"
        ));
    }
    proxy
}

type Lookup = fn(&str) -> Option<String>;

/// The name and the value of the variable that applies to a scheme.
fn setting(scheme: &str, lookup: Lookup) -> Option<(String, String)> {
    setting_of(&format!("{scheme}_proxy"), lookup).or_else(|| setting_of("all_proxy", lookup))
}

/// The name in lower case wins over the one in upper case.
fn setting_of(name: &str, lookup: Lookup) -> Option<(String, String)> {
    [name.to_owned(), name.to_ascii_uppercase()]
        .into_iter()
        .find_map(|name| {
            Some((
                name.clone(),
                lookup(&name).filter(|value| !value.is_empty())?,
            ))
        })
}

/// An exception like `example.org` also covers `www.example.org`.
fn with_exceptions(address: &str, exceptions: &str) -> Option<Proxy> {
    let proxy = Proxy::new(address).ok()?;
    if !matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) {
        return None;
    }
    let mut builder = Proxy::builder(proxy.protocol())
        .host(proxy.host())
        .port(proxy.port());
    if let Some(user) = proxy.username() {
        builder = builder
            .username(user)
            .password(proxy.password().unwrap_or_default());
    }
    for host in exceptions.split([',', ' ']).filter(|host| !host.is_empty()) {
        builder = builder.no_proxy(host).no_proxy(&format!(".{host}"));
    }
    builder.build().ok()
}
