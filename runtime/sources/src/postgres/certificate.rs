//! Judges a server's certificate as libpq does.
//!
//! rustls follows the rules of the web, and those refuse what the recipes of PostgreSQL's manual
//! make: a certificate of version 1, one that is its own authority, and a host that is named only
//! in the Common Name. So rustls checks every certificate that it can, and this module checks those
//! three shapes. Its own checks fail wherever they meet a constraint that they cannot apply.

use std::net::IpAddr;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{CertificateDer, ServerName, SignatureVerificationAlgorithm, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::der::oid::db::{rfc4519, rfc5280};
use x509_cert::der::{Decode, Encode, EncodeValue};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, ExtendedKeyUsage, KeyUsage, SubjectAltName};
use x509_cert::spki::AlgorithmIdentifierOwned;
use x509_cert::{Certificate, TbsCertificate, Version};

/// Bounds the search for a chain among the certificates that a server sends.
const MOST_INTERMEDIATES: usize = 6;

#[derive(Debug)]
pub(super) struct Trust {
    pub roots: Vec<CertificateDer<'static>>,
    pub checks_name: bool,
}

#[derive(Debug)]
pub(super) struct Verifier {
    /// With none, TLS keeps out eavesdroppers, but not someone who poses as the server.
    trust: Option<Trust>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(trust: Option<Trust>, algorithms: WebPkiSupportedAlgorithms) -> Self {
        Self { trust, algorithms }
    }

    /// Follows the issuers from `leaf` up to one of the roots.
    fn check_chain(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
        roots: &[Certificate],
        now: UnixTime,
    ) -> Result<(), CertificateError> {
        let purposes = leaf.tbs_certificate().get_extension::<ExtendedKeyUsage>();
        let is_for_servers =
            |(_, usage): (_, ExtendedKeyUsage)| usage.0.contains(&rfc5280::ID_KP_SERVER_AUTH);
        if !purposes.is_ok_and(|purposes| purposes.is_none_or(is_for_servers)) {
            return Err(CertificateError::InvalidPurpose);
        }
        let mut current = leaf;
        for below in 0..=MOST_INTERMEDIATES {
            check_usable(current.tbs_certificate(), now)?;
            let is_trusted_by = |root: &Certificate| {
                let (root, is_same) = (root.tbs_certificate(), root == current);
                // Version 1 has no extensions, so only the user's trust makes such a root an
                // authority.
                let is_authority = root.version() == Version::V1 || may_issue(root, below);
                is_same
                    || is_authority
                        && check_usable(root, now).is_ok()
                        && self.has_signed(root, current)
            };
            if roots.iter().any(is_trusted_by) {
                return Ok(());
            }
            let is_issuer = |issuer: &&Certificate| {
                may_issue(issuer.tbs_certificate(), below)
                    && self.has_signed(issuer.tbs_certificate(), current)
            };
            current = intermediates
                .iter()
                .find(is_issuer)
                .ok_or(CertificateError::UnknownIssuer)?;
        }
        Err(CertificateError::UnknownIssuer)
    }

    fn has_signed(&self, issuer: &TbsCertificate, signed: &Certificate) -> bool {
        let kind = contents(signed.signature_algorithm());
        let mut fitting =
            (self.algorithms.all.iter()).filter(|known| *known.signature_alg_id() == kind[..]);
        let (Ok(message), Some(signature)) = (
            signed.tbs_certificate().to_der(),
            signed.signature().as_bytes(),
        ) else {
            return false;
        };
        issuer.subject() == signed.tbs_certificate().issuer()
            && fitting.any(|&algorithm| verifies(issuer, algorithm, &message, signature))
    }

    /// Checks that the server holds the key of its certificate.
    fn check_handshake(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let certificate = parse(certificate)?;
        let key = certificate.tbs_certificate();
        let schemes = self.algorithms.mapping.iter();
        let mut fitting = schemes
            .filter(|(scheme, _)| *scheme == signed.scheme)
            .flat_map(|(_, all)| *all);
        match fitting.any(|&algorithm| verifies(key, algorithm, message, signed.signature())) {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(Trust { roots, checks_name }) = &self.trust else {
            return Ok(ServerCertVerified::assertion());
        };
        let leaf = parse(certificate)?;
        let own = leaf.tbs_certificate();
        let is_authority = may_issue(own, 0);
        if own.version() == Version::V1 || is_authority {
            let all = |list: &[CertificateDer<'_>]| Vec::from_iter(list.iter().flat_map(parse));
            self.check_chain(&leaf, &all(intermediates), &all(roots), now)?;
        } else {
            let (mut store, parsed) = (
                RootCertStore::empty(),
                ParsedCertificate::try_from(certificate)?,
            );
            store.add_parsable_certificates(roots.iter().cloned());
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &store,
                intermediates,
                now,
                self.algorithms.all,
            )?;
        }
        // rustls applies an authority's constraints to the alternative names only.
        let is_unconstrained = |issuer: &CertificateDer<'_>| {
            parse(issuer).is_ok_and(|issuer| !constrains_names(issuer.tbs_certificate()))
        };
        let may_use_common_name =
            || intermediates.iter().all(is_unconstrained) && roots.iter().all(is_unconstrained);
        if *checks_name && !names_host(own, &host.to_str(), may_use_common_name) {
            return Err(CertificateError::NotValidForName.into());
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.check_handshake(message, certificate, signed)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = parse(certificate)?
            .tbs_certificate()
            .subject_public_key_info()
            .to_der();
        let key = key.map_err(|_| CertificateError::BadEncoding)?.into();
        rustls::crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn parse(certificate: &CertificateDer<'_>) -> Result<Certificate, CertificateError> {
    Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)
}

/// The form in which rustls names an algorithm: its DER without the outer tag and length.
fn contents(algorithm: &AlgorithmIdentifierOwned) -> Vec<u8> {
    let mut bytes = Vec::new();
    algorithm
        .encode_value(&mut bytes)
        .map_or(Vec::new(), |()| bytes)
}

fn verifies(
    signer: &TbsCertificate,
    algorithm: &dyn SignatureVerificationAlgorithm,
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = signer.subject_public_key_info();
    *algorithm.public_key_alg_id() == contents(&key.algorithm)[..]
        && (key.subject_public_key.as_bytes())
            .is_some_and(|key| algorithm.verify_signature(key, message, signature).is_ok())
}

/// Whether the certificate is that of an authority which may have so many others `below` it.
fn may_issue(certificate: &TbsCertificate, below: usize) -> bool {
    let allows = |(_, it): (_, BasicConstraints)| {
        it.ca
            && it
                .path_len_constraint
                .is_none_or(|most| below <= most.into())
    };
    (certificate
        .get_extension()
        .is_ok_and(|found| found.is_some_and(allows)))
        && (certificate.get_extension::<KeyUsage>())
            .is_ok_and(|found| found.is_none_or(|(_, it)| it.key_cert_sign()))
}

fn constrains_names(certificate: &TbsCertificate) -> bool {
    (certificate.extensions().into_iter().flatten())
        .any(|it| it.extn_id == rfc5280::ID_CE_NAME_CONSTRAINTS)
}

/// Fails if the certificate is out of date, or has a constraint that this module does not apply.
fn check_usable(certificate: &TbsCertificate, now: UnixTime) -> Result<(), CertificateError> {
    let understood = [
        rfc5280::ID_CE_BASIC_CONSTRAINTS,
        rfc5280::ID_CE_KEY_USAGE,
        rfc5280::ID_CE_EXT_KEY_USAGE,
        rfc5280::ID_CE_SUBJECT_ALT_NAME,
    ];
    let mut critical = (certificate.extensions().into_iter().flatten()).filter(|it| it.critical);
    let validity = certificate.validity();
    let [first, last] =
        [validity.not_before, validity.not_after].map(|time| time.to_unix_duration().as_secs());
    if now.as_secs() < first {
        Err(CertificateError::NotValidYet)
    } else if now.as_secs() > last {
        Err(CertificateError::Expired)
    } else if constrains_names(certificate) || !critical.all(|it| understood.contains(&it.extn_id))
    {
        Err(CertificateError::UnhandledCriticalExtension)
    } else {
        Ok(())
    }
}

/// The Common Name counts only if no alternative name is of the host's kind, a name or an address.
/// `may_use_common_name` is asked last, as it reads every root.
fn names_host(
    certificate: &TbsCertificate,
    host: &str,
    may_use_common_name: impl FnOnce() -> bool,
) -> bool {
    let Ok(alternatives) = certificate.get_extension::<SubjectAltName>() else {
        return false;
    };
    let address = host.parse().ok().map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let mut has_own_kind = false;
    for name in alternatives.iter().flat_map(|(_, names)| &names.0) {
        let (is_match, is_address) = match name {
            GeneralName::DnsName(name) => (matches_name(name.as_bytes(), host), false),
            GeneralName::IpAddress(octets) => (address.as_deref() == Some(octets.as_bytes()), true),
            _ => continue,
        };
        if is_match {
            return true;
        }
        has_own_kind |= is_address == address.is_some();
    }
    let mut attributes = certificate.subject().iter();
    let common_name = attributes.find(|attribute| attribute.oid == rfc4519::CN);
    !has_own_kind
        && common_name.is_some_and(|it| matches_name(it.value.value(), host))
        && may_use_common_name()
}

/// A leading `*` stands for one label: `*.example.org` matches `db.example.org`.
fn matches_name(pattern: &[u8], host: &str) -> bool {
    match (pattern.strip_prefix(b"*."), host.split_once('.')) {
        (Some(domain), Some((_, rest))) => domain.eq_ignore_ascii_case(rest.as_bytes()),
        _ => pattern.eq_ignore_ascii_case(host.as_bytes()),
    }
}
