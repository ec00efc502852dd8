//! Tries the hosts of a connection in turn, each with and without TLS as `sslmode` asks.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use terrine_common::warn;
use tokio_postgres::config::{LoadBalanceHosts, SslMode};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Config, SimpleQueryMessage};

use super::parameters::{PARAMETERS, SESSION_VARIABLES, Support};
use super::session::{Failure, Session};
use super::settings::Settings;
use super::{passfile, tls};
use crate::source::Source;

const DEFAULT_PORT: u16 = 5432;

/// One entry of the lists `host`, `hostaddr` and `port`.
struct Server<'a> {
    /// A name, an address, or the folder of a socket.
    host: &'a str,
    /// Where to connect, if the host is not to be looked up.
    address: Option<IpAddr>,
    port: u16,
}

pub(super) fn connect(source: &Source) -> Result<Session, String> {
    let settings = Settings::of(source)?;
    let (common, mut servers) = (common_config(&settings)?, servers(&settings)?);
    if common.get_load_balance_hosts() == LoadBalanceHosts::Random {
        let random = RandomState::new();
        servers.sort_by_key(|server| random.hash_one((server.host, server.address, server.port)));
    }
    let roles = [
        "any",
        "read-write",
        "read-only",
        "primary",
        "standby",
        "prefer-standby",
    ];
    let roles = match settings.choice("target_session_attrs", &roles)? {
        "prefer-standby" => vec!["standby", "any"],
        role => vec![role],
    };
    let mut causes = Vec::new();
    'roles: for role in roles {
        for server in &servers {
            let failure = match server.connect(&common, &settings, source)? {
                Ok(session) if has_role(&session, role)? => return prepared(session),
                Ok(_) => {
                    Failure::plain(format!("it is not {role}, as `target_session_attrs` asks"))
                }
                Err(failure) => failure,
            };
            causes.push(format!(
                "{}, port {}: {}",
                server.host, server.port, failure.cause
            ));
            // As in libpq, a server that refuses the login ends the search.
            if failure
                .code
                .is_some_and(|code| code != SqlState::CANNOT_CONNECT_NOW)
            {
                break 'roles;
            }
        }
    }
    Err(causes.join("; "))
}

/// What is the same for all hosts.
fn common_config(settings: &Settings) -> Result<Config, String> {
    let mut passed = String::new();
    for parameter in PARAMETERS {
        if let (Support::Passed(key), Some(value)) =
            (parameter.support, settings.get(parameter.name))
        {
            let pair = format!(
                "{key}='{}' ",
                value.replace('\\', "\\\\").replace('\'', "\\'")
            );
            pair.parse::<Config>()
                .map_err(|_| settings.invalid(parameter.name))?;
            passed += &pair;
        }
    }
    let mut config: Config = passed.parse().unwrap_or_default();
    let user = (settings.get("user").map(String::from))
        .or_else(|| env::var("USER").ok().filter(|user| !user.is_empty()))
        .or_else(|| whoami::username().ok())
        .ok_or("the URL names no user")?;
    config
        .dbname(settings.get("dbname").unwrap_or(&user))
        .user(user);
    if let (None, Some(name)) = (
        config.get_application_name(),
        settings.get("fallback_application_name"),
    ) {
        config.application_name(name);
    }
    if let Some(milliseconds) = settings.positive("tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(milliseconds));
    }
    if settings.choice("load_balance_hosts", &["disable", "random"])? == "random" {
        config.load_balance_hosts(LoadBalanceHosts::Random);
    }
    Ok(config)
}

fn servers(settings: &Settings) -> Result<Vec<Server<'_>>, String> {
    let [hosts, addresses, ports] = ["host", "hostaddr", "port"].map(|name| {
        Vec::from_iter(
            settings
                .get(name)
                .into_iter()
                .flat_map(|list| list.split(',')),
        )
    });
    let count = hosts.len().max(addresses.len()).max(1);
    let fits = |list: &[&str]| list.is_empty() || list.len() == count;
    if !(fits(&hosts) && fits(&addresses) && (fits(&ports) || ports.len() == 1)) {
        return Err("the lists `host`, `hostaddr` and `port` differ in length".into());
    }
    let server = |at: usize| {
        let [host, address, port] = [
            hosts.get(at),
            addresses.get(at),
            ports.get(at).or(ports.first()),
        ]
        .map(|entry| entry.copied().filter(|entry| !entry.is_empty()));
        if host.is_some_and(|host| host.contains('@')) {
            let host = settings.label("host");
            return Err(format!(
                "{host} has an `@`; an abstract socket is not supported"
            ));
        }
        Ok(Server {
            host: host.or(address).unwrap_or_else(|| default_host()),
            address: (address.map(str::parse).transpose())
                .map_err(|_| settings.invalid("hostaddr"))?,
            port: (port.map_or(Ok(DEFAULT_PORT), str::parse))
                .map_err(|_| settings.invalid("port"))?,
        })
    };
    (0..count).map(server).collect()
}

/// libpq's default is chosen when libpq is built. Most distributions of Linux choose the first
/// folder, and PostgreSQL's own builds the second.
fn default_host() -> &'static str {
    const DISTRIBUTED: &str = "/var/run/postgresql";
    match cfg!(unix) {
        true if Path::new(DISTRIBUTED).is_dir() => DISTRIBUTED,
        true => "/tmp",
        false => "localhost",
    }
}

impl Server<'_> {
    /// The outer error is a mistake in the settings, which no other server would mend.
    fn connect(
        &self,
        common: &Config,
        settings: &Settings,
        source: &Source,
    ) -> Result<Result<Session, Failure>, String> {
        let mut config = common.clone();
        config.port(self.port);
        match self.address {
            // TLS needs a name, which a socket's folder is not.
            Some(address) if self.host.starts_with('/') => config.host(address.to_string()),
            Some(address) => config.host(self.host).hostaddr(address),
            None => config.host(self.host),
        };
        if let Some(password) = self.password(&config, settings) {
            config.password(password);
        }
        let is_socket = self.address.is_none() && self.host.starts_with('/');
        if is_socket && settings.get("requirepeer").is_some() {
            return Err(settings.unsupported("requirepeer"));
        }
        let tls = tls::Plan::new(settings, is_socket)?;
        let patience = (settings.positive("connect_timeout")?)
            .map(Duration::from_secs)
            .filter(|&limit| limit < source.patience());
        let mut failure: Option<Failure> = None;
        for &mode in tls.attempts {
            config.ssl_mode(mode).ssl_negotiation(tls.negotiation(mode));
            let mut next = match Session::open(&config, tls.connector.clone(), patience, source) {
                Ok(session) => {
                    if let Some(first) =
                        failure.filter(|_| tls.verifies && mode == SslMode::Disable)
                    {
                        warn(&format!(
                            "{} is reached without TLS, as `sslmode=prefer` allows, after this: {}",
                            source.name(),
                            first.cause
                        ));
                    }
                    return Ok(Ok(session));
                }
                Err(next) if next.is_timeout => return Ok(Err(next)),
                Err(next) => next,
            };
            if let Some(first) = failure.filter(|first| first.cause != next.cause) {
                let with = if mode == SslMode::Disable {
                    "without"
                } else {
                    "with"
                };
                next.cause = format!("{}; and {with} TLS: {}", first.cause, next.cause);
            }
            failure = Some(next);
        }
        Ok(Err(failure.expect("there is always an attempt")))
    }

    fn password(&self, config: &Config, settings: &Settings) -> Option<String> {
        if let Some(password) = settings.get("password") {
            return Some(password.into());
        }
        let host = if self.host == default_host() {
            "localhost"
        } else {
            self.host
        };
        let port = self.port.to_string();
        passfile::password(
            settings,
            [host, &port, config.get_dbname()?, config.get_user()?],
        )
    }
}

/// Whether the server is of the kind that a value of `target_session_attrs` names.
fn has_role(session: &Session, role: &str) -> Result<bool, String> {
    let query = match role {
        "read-write" => "SELECT current_setting('transaction_read_only') = 'off'",
        "read-only" => "SELECT current_setting('transaction_read_only') = 'on'",
        "primary" => "SELECT NOT pg_catalog.pg_is_in_recovery()",
        "standby" => "SELECT pg_catalog.pg_is_in_recovery()",
        _ => return Ok(true),
    };
    let messages = session.wait(session.client.simple_query(query))?;
    let is_true =
        |message: &_| matches!(message, SimpleQueryMessage::Row(row) if row.get(0) == Some("t"));
    Ok(messages.iter().any(is_true))
}

/// Applies the variables that give settings of the session, such as `PGTZ`.
fn prepared(session: Session) -> Result<Session, String> {
    for (variable, setting) in SESSION_VARIABLES {
        if let Some(value) = env::var(variable)
            .ok()
            .filter(|it| !it.eq_ignore_ascii_case("default"))
        {
            let query = "SELECT pg_catalog.set_config($1, $2, false)";
            (session.wait(session.client.execute(query, &[&setting, &value])))
                .map_err(|cause| format!("{variable}: {cause}"))?;
        }
    }
    Ok(session)
}
