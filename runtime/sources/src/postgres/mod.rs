//! PostgreSQL. Values travel as text, so a column of any type can be read.
//!
//! A connection is made as libpq makes it, so that what works for `psql` works here and reaches the
//! same tables. `settings` gathers the `parameters` from the URL, a service file and the
//! environment. `connect` tries each host, with a password from the `passfile` if need be, and with
//! `tls` as `sslmode` asks. The server's `certificate` is judged by libpq's rules. `read` and
//! `write` then work on a `session`.

mod certificate;
mod connect;
mod merge;
mod parameters;
mod passfile;
mod read;
mod session;
mod settings;
mod tls;
mod write;

pub(super) use read::read;
pub(super) use write::write;
