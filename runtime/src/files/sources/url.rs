//! Takes a URL apart where it may hold a secret.

pub(super) struct Url<'a> {
    pub scheme: &'a str,
    /// These two are still percent-encoded.
    pub user: Option<&'a str>,
    pub password: Option<&'a str>,
    /// The host, the port and the path.
    pub place: &'a str,
    pub query: Option<&'a str>,
}

impl<'a> Url<'a> {
    pub fn split(url: &'a str) -> Option<Self> {
        let (scheme, rest) = url.split_once("://")?;
        let authority = &rest[..rest.find(['/', '?', '#']).unwrap_or(rest.len())];
        // What is no port may be the start of a password with an unescaped `/`.
        let is_cut = authority
            .rsplit_once(':')
            .is_some_and(|(_, port)| !port.ends_with(']') && port.parse::<u16>().is_err());
        let at = authority
            .rfind('@')
            .filter(|_| !is_cut)
            .or(rest.rfind('@').filter(|_| is_cut));
        let (login, rest) = at.map_or((None, rest), |at| (Some(&rest[..at]), &rest[at + 1..]));
        Some(Self {
            scheme,
            user: login.and_then(|login| login.split(':').next()),
            password: login.and_then(|login| Some(login.split_once(':')?.1)),
            place: rest.split('?').next()?,
            query: rest.split_once('?').map(|(_, query)| query),
        })
    }

    pub fn is_web(text: &str) -> bool {
        ["http://", "https://"].iter().any(|start| {
            text.get(..start.len())
                .is_some_and(|own| own.eq_ignore_ascii_case(start))
        })
    }

    /// With no login and no query.
    pub fn public(&self) -> String {
        format!("{}://{}", self.scheme, self.place)
    }
}
