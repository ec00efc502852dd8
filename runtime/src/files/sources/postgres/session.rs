//! A connection on which no wait outlasts the source's timeout. The `postgres` crate's blocking
//! client has no such limit, so this drives the client beneath it.

use std::error::Error as _;
use std::time::Duration;
use std::{env, panic, thread};

use percent_encoding::percent_decode_str;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;
use crate::files::sources::source::{Location, Source};
use crate::files::sources::url::Url;

const CANCEL_TIMEOUT: Duration = Duration::from_secs(1);

/// Dropping it closes the connection, and the server then rolls back.
pub(super) struct Session {
    pub source: Source,
    pub client: Client,
    tls: MakeRustlsConnect,
    executor: Executor,
}

/// Unlike a `Runtime`, it may be used and dropped inside the caller's own.
struct Executor(Option<Runtime>);

impl Executor {
    /// None after the timeout.
    fn run<T: Send>(&self, timeout: Duration, task: impl Future<Output = T> + Send) -> Option<T> {
        let run = || {
            self.0
                .as_ref()?
                .block_on(async { tokio::time::timeout(timeout, task).await.ok() })
        };
        match Handle::try_current() {
            Ok(_) => thread::scope(|scope| scope.spawn(run).join())
                .unwrap_or_else(|cause| panic::resume_unwind(cause)),
            Err(_) => run(),
        }
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        self.0
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

impl Session {
    pub fn open(source: &Source) -> Result<Self, String> {
        let (config, tls) = configure(source)?;
        let executor = Executor(Some(
            Builder::new_current_thread()
                .enable_all()
                .build()
                .map_err(|cause| cause.to_string())?,
        ));
        let connected = executor.run(source.patience(), async {
            let (client, connection) = config.connect(tls.clone()).await?;
            tokio::spawn(connection);
            Ok(client)
        });
        let client = connected
            .ok_or_else(|| source.silence())?
            .map_err(|error| describe(&error))?;
        Ok(Self {
            source: source.clone(),
            client,
            tls,
            executor,
        })
    }

    pub fn wait<T: Send>(
        &self,
        task: impl Future<Output = Result<T, tokio_postgres::Error>> + Send,
    ) -> Result<T, String> {
        let Some(result) = self.executor.run(self.source.patience(), task) else {
            self.executor.run(
                CANCEL_TIMEOUT,
                self.client.cancel_token().cancel_query(self.tls.clone()),
            );
            return Err(self.source.silence());
        };
        result.map_err(|error| describe(&error))
    }

    pub fn execute(&self, statements: &str) -> Result<(), String> {
        self.wait(self.client.batch_execute(statements))
    }
}

pub(super) fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.where_().map_or(refusal.message().into(), |place| {
            format!("{} ({place})", refusal.message())
        }),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

fn configure(source: &Source) -> Result<(Config, MakeRustlsConnect), String> {
    // The parser's own errors may quote a part of the password.
    const INVALID: &str = "it is not a URL of the form postgres://user@host:port/database?option=value, or has an unknown option";
    let url = match &source.location {
        Location::Url(url)
            if ["postgres://", "postgresql://"]
                .iter()
                .any(|start| url.starts_with(start)) =>
        {
            Url::split(url).ok_or(INVALID)?
        }
        _ => return Err(INVALID.into()),
    };
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let (mut mode, mut roots, mut others) = (
        env::var("PGSSLMODE").ok(),
        env::var("PGSSLROOTCERT").ok(),
        Vec::new(),
    );
    for option in url.query.iter().flat_map(|query| query.split('&')) {
        match option.split_once('=') {
            Some(("sslmode", value)) => mode = Some(decoded(value)),
            Some(("sslrootcert", value)) => roots = Some(decoded(value)),
            _ => others.push(option),
        }
    }
    // The empty login keeps the parser from taking an `@` in an option for the end of one.
    let mut config: Config = format!("postgres://@{}?{}", url.place, others.join("&"))
        .parse()
        .map_err(|_| INVALID)?;
    if config.get_user().is_none_or(str::is_empty) {
        let user = url
            .user
            .map(decoded)
            .or(env::var("PGUSER").ok())
            .or(env::var("USER").ok());
        config.user(user.ok_or("the URL names no user")?);
    }
    let from_environment = env::var("PGPASSWORD")
        .ok()
        .filter(|_| config.get_password().is_none());
    if let Some(password) = source
        .password()?
        .or(url.password.map(decoded))
        .or(from_environment)
    {
        config.password(password);
    }
    let (mode, tls) = tls::configure(mode.as_deref(), roots.as_deref())?;
    config.ssl_mode(mode);
    Ok((config, tls))
}
