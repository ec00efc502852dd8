//! Turns `sslmode` and its kin into the attempts to make and the configuration of TLS.

use std::fmt::Display;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use terrine_common::warn;
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::certificate::{Trust, Verifier};
use super::settings::Settings;

/// How to reach one server.
pub(super) struct Plan {
    /// Each is tried if the one before it has failed.
    pub attempts: &'static [SslMode],
    pub connector: MakeRustlsConnect,
    /// Whether the server's certificate is checked, if TLS is used.
    pub verifies: bool,
    /// Whether TLS starts at once, with no request in PostgreSQL's own protocol.
    is_direct: bool,
}

impl Plan {
    /// A socket never has TLS, whatever the mode.
    pub fn new(settings: &Settings, is_socket: bool) -> Result<Self, String> {
        let mode = mode(settings)?;
        let attempts: &[_] = match mode {
            _ if is_socket => &[SslMode::Disable],
            "disable" => &[SslMode::Disable],
            // libpq refuses the system's roots in a mode that could do without them.
            _ if settings.get("sslrootcert") == Some("system") => &[SslMode::Require],
            "allow" => &[SslMode::Disable, SslMode::Prefer],
            "prefer" => &[SslMode::Prefer, SslMode::Disable],
            _ => &[SslMode::Require],
        };
        let is_direct = settings.choice("sslnegotiation", &["postgres", "direct"])? == "direct";
        if is_direct && attempts.len() > 1 {
            return Err(format!(
                "{} needs `sslmode=require` or stricter",
                settings.label("sslnegotiation")
            ));
        }
        let provider = Arc::new(crate::cryptography());
        let (trust, identity) = match attempts {
            [SslMode::Disable] => (None, None),
            _ => (trust(settings, mode)?, identity(settings, &provider)?),
        };
        let verifies = trust.is_some();
        let verifier = Verifier::new(trust, provider.signature_verification_algorithms);
        let builder = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&versions(settings)?)
            .map_err(|cause| cause.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match identity {
            Some(key) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(key))),
            None => builder.with_no_client_auth(),
        };
        config.enable_sni = settings.choice("sslsni", &["1", "0"])? == "1";
        config
            .alpn_protocols
            .extend(is_direct.then(|| b"postgresql".to_vec()));
        Ok(Self {
            attempts,
            verifies,
            connector: MakeRustlsConnect::new(config),
            is_direct,
        })
    }

    pub fn negotiation(&self, attempt: SslMode) -> SslNegotiation {
        match attempt {
            SslMode::Require if self.is_direct => SslNegotiation::Direct,
            _ => SslNegotiation::Postgres,
        }
    }
}

fn mode(settings: &Settings) -> Result<&'static str, String> {
    let modes = [
        "prefer",
        "disable",
        "allow",
        "require",
        "verify-ca",
        "verify-full",
    ];
    match settings.get("sslmode") {
        None if settings.get("sslrootcert") == Some("system") => Ok("verify-full"),
        None if settings.get("requiressl") == Some("1") => Ok("require"),
        _ => settings.choice("sslmode", &modes),
    }
}

/// None if any server is accepted. As in libpq, a file of roots is used in every mode if it exists.
fn trust(settings: &Settings, mode: &str) -> Result<Option<Trust>, String> {
    let (named, must_verify) = (settings.get("sslrootcert"), mode.starts_with("verify"));
    let file = settings.tls_file("sslrootcert", "root.crt");
    let trust = match file.filter(|_| named != Some("system")) {
        Some(file) if file.exists() || must_verify && named.is_some() => Trust {
            roots: certificates(&file).map_err(in_file(settings, "sslrootcert", &file))?,
            checks_name: mode == "verify-full",
        },
        // Public authorities sign for anyone, so their word means nothing without the name.
        _ if must_verify || named == Some("system") => Trust {
            roots: rustls_native_certs::load_native_certs().certs,
            checks_name: true,
        },
        _ => {
            if let Some(missing) = named {
                let label = settings.label("sslrootcert");
                warn(&format!(
                    "there is no {label} {missing}, so the server's identity is not checked"
                ));
            }
            return Ok(None);
        }
    };
    if let Some(list) = settings
        .tls_file("sslcrl", "root.crl")
        .filter(|file| file.exists())
    {
        return Err(in_file(settings, "sslcrl", &list)(
            "lists of revoked certificates are not supported",
        ));
    }
    match settings.get("sslcrldir") {
        Some(_) => Err(settings.unsupported("sslcrldir")),
        None => Ok(Some(trust)),
    }
}

/// The client's certificate with its key, if there is one.
fn identity(
    settings: &Settings,
    provider: &CryptoProvider,
) -> Result<Option<CertifiedKey>, String> {
    let is_wanted = |file: &_| Path::exists(file) && settings.get("sslcertmode") != Some("disable");
    let Some(file) = settings
        .tls_file("sslcert", "postgresql.crt")
        .filter(|file| is_wanted(file))
    else {
        return Ok(None);
    };
    let chain = certificates(&file).map_err(in_file(settings, "sslcert", &file))?;
    let file = settings
        .tls_file("sslkey", "postgresql.key")
        .ok_or("`sslcert` needs an `sslkey`")?;
    let key = private_key(&file).and_then(|key| {
        (provider.key_provider.load_private_key(key)).map_err(|cause| cause.to_string())
    });
    let key = key.map_err(in_file(settings, "sslkey", &file))?;
    Ok(Some(CertifiedKey::new(chain, key)))
}

/// The file is in PEM, or is one certificate in DER.
fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let bytes = fs::read(file).map_err(|cause| cause.to_string())?;
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&bytes).collect();
    match found.map_err(|cause| cause.to_string())? {
        found if !found.is_empty() => Ok(found),
        // DER starts with the tag of a sequence.
        _ if bytes.starts_with(&[0x30]) => Ok(vec![bytes.into()]),
        _ => Err("it has no certificate".into()),
    }
}

fn private_key(file: &Path) -> Result<PrivateKeyDer<'static>, String> {
    let bytes = fs::read(file).map_err(|cause| cause.to_string())?;
    if String::from_utf8_lossy(&bytes).contains("ENCRYPTED") {
        return Err("it is encrypted, and `sslpassword` is not supported".into());
    }
    (PrivateKeyDer::from_pem_slice(&bytes).or_else(|_| PrivateKeyDer::try_from(bytes)))
        .map_err(|_| "it has no private key".into())
}

fn in_file<E: Display>(
    settings: &Settings,
    name: &str,
    file: &Path,
) -> impl Fn(E) -> String + use<E> {
    let place = format!("the {} {}", settings.label(name), file.display());
    move |cause| format!("{place}: {cause}")
}

fn versions(settings: &Settings) -> Result<Vec<&'static SupportedProtocolVersion>, String> {
    let least = settings.choice(
        "ssl_min_protocol_version",
        &["TLSv1.2", "TLSv1", "TLSv1.1", "TLSv1.3"],
    )?;
    let most = settings.choice("ssl_max_protocol_version", &["TLSv1.3", "TLSv1.2"])?;
    let allowed = [("TLSv1.2", &TLS12), ("TLSv1.3", &TLS13)]
        .into_iter()
        .filter(|(name, _)| (least..=most).contains(name));
    Ok(allowed.map(|(_, version)| version).collect())
}
