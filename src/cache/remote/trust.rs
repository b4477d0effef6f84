//! The certificates of a TLS connection, for either protocol.

use super::fault::{Attempt, Cause, Fault};
use super::target::Target;

/// Where systems keep their authorities in one file.
const BUNDLES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/// All in PEM.
pub struct Trust {
    /// Empty leaves it to the authorities that are built in.
    pub authorities: Vec<u8>,
    /// The client's certificate and key.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
}

impl Trust {
    /// `tls.ca` stands alone. Without it, vis trusts what the system does, and what Node.js is told to.
    pub fn read(target: &Target) -> Attempt<Self> {
        let read = |path: &String| {
            let unreadable = |error| Fault::new(Cause::Server, format!("cannot read {path}: {error}"));
            std::fs::read(target.root.join(path)).map_err(unreadable)
        };
        let usual = || {
            let system =
                target.env.text("SSL_CERT_FILE").into_iter().chain(BUNDLES).find_map(|path| std::fs::read(path).ok());
            let extra = target.env.text("NODE_EXTRA_CA_CERTS").and_then(|path| std::fs::read(path).ok());
            Ok(system.into_iter().chain(extra).collect::<Vec<_>>().join(&b'\n'))
        };
        let identity = target.tls.cert.as_ref().zip(target.tls.key.as_ref());
        Ok(Self {
            authorities: target.tls.ca.as_ref().map_or_else(usual, read)?,
            identity: identity.map(|(cert, key)| Ok::<_, Fault>((read(cert)?, read(key)?))).transpose()?,
        })
    }
}

pub fn unusable(error: impl std::fmt::Display) -> Fault {
    Fault::new(Cause::Server, format!("the certificates cannot be used: {error}")).help("`tls` takes PEM files")
}
