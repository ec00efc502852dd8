//! A connection on which no wait outlasts the source's timeout. The `postgres` crate's blocking
//! client has no such limit, so this drives the client beneath it.

use std::error::Error as _;
use std::time::Duration;
use std::{panic, thread};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::quoted_name;
use crate::source::Source;

/// The server would cut a longer name short, and so might take it for another.
const MOST_NAME_BYTES: usize = 63;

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

/// Why one attempt to connect has failed.
pub(super) struct Failure {
    pub cause: String,
    /// Present if the server itself has refused.
    pub code: Option<SqlState>,
    pub is_timeout: bool,
}

impl Failure {
    pub fn plain(cause: String) -> Self {
        Self {
            cause,
            code: None,
            is_timeout: false,
        }
    }
}

impl Session {
    /// `connect_timeout` takes the place of the source's timeout, until the server has accepted.
    pub fn open(
        config: &Config,
        tls: MakeRustlsConnect,
        connect_timeout: Option<Duration>,
        source: &Source,
    ) -> Result<Self, Failure> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let executor = Executor(Some(
            runtime.map_err(|cause| Failure::plain(cause.to_string()))?,
        ));
        let connected = executor.run(connect_timeout.unwrap_or(source.patience()), async {
            let (client, connection) = config.connect(tls.clone()).await?;
            tokio::spawn(connection);
            Ok(client)
        });
        let silence = || Failure {
            is_timeout: true,
            ..Failure::plain(connect_timeout.map_or_else(
                || source.silence(),
                |limit| format!("the server was silent for the `connect_timeout` of {limit:?}"),
            ))
        };
        let client = connected
            .ok_or_else(silence)?
            .map_err(|error: tokio_postgres::Error| Failure {
                code: error.code().cloned(),
                ..Failure::plain(describe(&error))
            })?;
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

/// The table as SQL names it, with the source's `schema` if there is one.
pub(super) fn table_name(source: &Source, table: &str) -> Result<String, String> {
    let parts = Vec::from_iter(source.option("schema").into_iter().chain([table]));
    if parts.iter().any(|part| part.len() > MOST_NAME_BYTES) {
        return Err(format!("a name has at most {MOST_NAME_BYTES} bytes"));
    }
    Ok(Vec::from_iter(parts.into_iter().map(quoted_name)).join("."))
}
