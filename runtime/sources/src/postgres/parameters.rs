//! The connection parameters that libpq documents, up to PostgreSQL 18, and what Terrine does with
//! each. None is ignored where that could change which server is reached or how far it is trusted.

use Support::{Followed, Moot, Only, Passed};

pub(super) struct Parameter {
    pub name: &'static str,
    /// The environment variable that gives its default. Empty if there is none.
    pub variable: &'static str,
    pub support: Support,
}

#[derive(Clone, Copy)]
pub(super) enum Support {
    /// Terrine's own code reads it.
    Followed,
    /// It is handed to tokio-postgres, which knows it by this name.
    Passed(&'static str),
    /// It has no bearing on a connection that Terrine makes.
    Moot,
    /// Only these values ask for nothing that Terrine lacks. Any other is refused.
    Only(&'static [&'static str]),
}

const fn parameter(name: &'static str, variable: &'static str, support: Support) -> Parameter {
    Parameter {
        name,
        variable,
        support,
    }
}

#[rustfmt::skip]
pub(super) const PARAMETERS: &[Parameter] = &[
    parameter("host", "PGHOST", Followed),
    parameter("hostaddr", "PGHOSTADDR", Followed),
    parameter("port", "PGPORT", Followed),
    parameter("dbname", "PGDATABASE", Followed),
    parameter("user", "PGUSER", Followed),
    parameter("password", "PGPASSWORD", Followed),
    parameter("passfile", "PGPASSFILE", Followed),
    parameter("service", "PGSERVICE", Followed),
    parameter("connect_timeout", "PGCONNECT_TIMEOUT", Followed),
    parameter("target_session_attrs", "PGTARGETSESSIONATTRS", Followed),
    parameter("load_balance_hosts", "PGLOADBALANCEHOSTS", Followed),
    parameter("fallback_application_name", "", Followed),
    parameter("application_name", "PGAPPNAME", Passed("application_name")),
    parameter("options", "PGOPTIONS", Passed("options")),
    parameter("channel_binding", "PGCHANNELBINDING", Passed("channel_binding")),
    parameter("keepalives", "", Passed("keepalives")),
    parameter("keepalives_idle", "", Passed("keepalives_idle")),
    parameter("keepalives_interval", "", Passed("keepalives_interval")),
    parameter("keepalives_count", "", Passed("keepalives_retries")),
    // This name is not libpq's, but Terrine has always taken it.
    parameter("keepalives_retries", "", Passed("keepalives_retries")),
    parameter("tcp_user_timeout", "", Followed),
    // Symbols are in UTF-8, so the server is always asked to convert to that.
    parameter("client_encoding", "PGCLIENTENCODING", Moot),

    parameter("sslmode", "PGSSLMODE", Followed),
    parameter("requiressl", "PGREQUIRESSL", Followed),
    parameter("sslnegotiation", "PGSSLNEGOTIATION", Followed),
    parameter("sslrootcert", "PGSSLROOTCERT", Followed),
    parameter("sslcert", "PGSSLCERT", Followed),
    parameter("sslkey", "PGSSLKEY", Followed),
    parameter("sslsni", "PGSSLSNI", Followed),
    parameter("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Followed),
    parameter("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Followed),
    parameter("sslcertmode", "PGSSLCERTMODE", Only(&["allow", "disable"])),
    // These four are refused where they would apply.
    parameter("sslcrl", "PGSSLCRL", Followed),
    parameter("sslcrldir", "PGSSLCRLDIR", Followed),
    parameter("sslpassword", "", Followed),
    parameter("requirepeer", "PGREQUIREPEER", Followed),
    // No server since version 14 compresses.
    parameter("sslcompression", "PGSSLCOMPRESSION", Moot),
    parameter("sslkeylogfile", "", Only(&[])),

    parameter("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"])),
    parameter("krbsrvname", "PGKRBSRVNAME", Moot),
    parameter("gsslib", "PGGSSLIB", Moot),
    parameter("gssdelegation", "PGGSSDELEGATION", Moot),
    parameter("require_auth", "PGREQUIREAUTH", Only(&[])),
    parameter("replication", "", Only(&["0", "false", "no", "off"])),
    parameter("min_protocol_version", "PGMINPROTOCOLVERSION", Only(&["3.0"])),
    parameter("max_protocol_version", "PGMAXPROTOCOLVERSION", Moot),
    parameter("scram_client_key", "", Only(&[])),
    parameter("scram_server_key", "", Only(&[])),
    parameter("oauth_issuer", "", Only(&[])),
    parameter("oauth_client_id", "", Only(&[])),
    parameter("oauth_client_secret", "", Only(&[])),
    parameter("oauth_scope", "", Only(&[])),
];

/// The variables that give a setting of the session, each with the name of that setting.
pub(super) const SESSION_VARIABLES: [(&str, &str); 3] = [
    ("PGDATESTYLE", "datestyle"),
    ("PGTZ", "timezone"),
    ("PGGEQO", "geqo"),
];
