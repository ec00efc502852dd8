//! Gathers the parameters of a connection. As in libpq, the URL wins over a service file, and that
//! wins over the environment.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use terrine_url::{Url, decoded, has_password};

use super::parameters::{PARAMETERS, Parameter, Support};
use crate::source::{Location, Source};

const NOT_A_URL: &str =
    "it is not a URL of the form postgres://user@host:port/database?option=value";

/// No message of this module quotes a value, as any may be a part of a misplaced password.
#[derive(Default)]
pub(super) struct Settings(BTreeMap<&'static str, Setting>);

struct Setting {
    value: String,
    /// The environment variable that it came from, if it did.
    variable: Option<&'static str>,
}

impl Settings {
    pub fn of(source: &Source) -> Result<Self, String> {
        let mut settings = Self::default();
        match &source.location {
            Location::Url(url) => settings.add_url(url)?,
            _ => return Err(NOT_A_URL.into()),
        }
        if let Some(password) = source.password()? {
            settings.set("password", password)?;
        }
        let service = settings.get("service").map(String::from);
        if let Some(service) = service.or(env::var("PGSERVICE").ok().filter(|it| !it.is_empty())) {
            settings.add_service(&service)?;
        }
        for &Parameter { name, variable, .. } in PARAMETERS {
            if let Some(value) = env::var(variable).ok().filter(|_| !variable.is_empty()) {
                let variable = Some(variable);
                (settings.0.entry(name)).or_insert(Setting { value, variable });
            }
        }
        settings.check()?;
        Ok(settings)
    }

    fn add_url(&mut self, text: &str) -> Result<(), String> {
        if !text.starts_with("postgres://") && !text.starts_with("postgresql://") {
            return Err(NOT_A_URL.into());
        }
        let url = Url::parse(text).map_err(|cause| cause.to_string())?;
        let text_of = |part: &str| String::from_utf8_lossy(&decoded(part)).into_owned();
        let names = Vec::from_iter(url.hosts().map(|host| host.name)).join(",");
        let ports = Vec::from_iter(url.hosts().map(|host| host.port)).join(",");
        let parts = [
            ("user", url.user().unwrap_or_default()),
            ("password", url.password().unwrap_or_default()),
            ("host", &names),
            ("port", &ports),
            ("dbname", url.path().strip_prefix('/').unwrap_or_default()),
        ];
        for (name, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
            self.set(name, text_of(part))?;
        }
        // What looks like a key may be the rest of a password that holds a raw `&` or `?`.
        let is_secret = |(key, value): (&str, Option<&str>)| {
            key.ends_with("password") || value.is_some_and(|value| value.contains('@'))
        };
        let unknown = |cause| match url.parameters().any(is_secret) {
            true => "the URL has a parameter that libpq does not know".into(),
            false => cause,
        };
        for (key, value) in url.parameters() {
            match (&*text_of(key), text_of(value.ok_or(NOT_A_URL)?)) {
                // JDBC's spelling.
                ("ssl", value) if value == "true" => self.set("sslmode", "require".into())?,
                (name, value) => self.set(name, value).map_err(unknown)?,
            }
        }
        Ok(())
    }

    fn set(&mut self, name: &str, value: String) -> Result<(), String> {
        let known = PARAMETERS.iter().find(|known| known.name == name);
        let known = known.ok_or_else(|| format!("libpq has no parameter `{name}`"))?;
        let variable = None;
        self.0.insert(known.name, Setting { value, variable });
        Ok(())
    }

    /// Adds the `name=value` lines under `[service]` in the first service file that has that
    /// section.
    fn add_service(&mut self, service: &str) -> Result<(), String> {
        let own = (env::var_os("PGSERVICEFILE").map(PathBuf::from))
            .or_else(|| home_file(".pg_service.conf", ".pg_service.conf"));
        // The default folder is chosen when libpq is built. This one is Debian's.
        let folder = env::var_os("PGSYSCONFDIR").unwrap_or("/etc/postgresql-common".into());
        let heading = format!("[{service}]");
        for file in own
            .into_iter()
            .chain([PathBuf::from(folder).join("pg_service.conf")])
        {
            let text = fs::read_to_string(&file).unwrap_or_default();
            let mut lines = (1..).zip(text.lines().map(str::trim));
            if !lines.any(|(_, line)| line.starts_with(&heading)) {
                continue;
            }
            let section = lines.take_while(|(_, line)| !line.starts_with('['));
            for (number, line) in
                section.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
            {
                match line.split_once('=') {
                    Some((name, _)) if self.0.contains_key(name) => Ok(()),
                    Some((name, value)) if !line.starts_with("ldap") => {
                        self.set(name, value.into())
                    }
                    _ => Err("expected name=value; a lookup in LDAP is not supported".into()),
                }
                .map_err(|cause| format!("{}:{number}: {cause}", file.display()))?;
            }
            return Ok(());
        }
        Err(format!("no pg_service.conf has the service {heading}"))
    }

    fn check(&self) -> Result<(), String> {
        for Parameter { name, support, .. } in PARAMETERS {
            if let (Support::Only(allowed), Some(value)) = (support, self.get(name))
                && !allowed.contains(&value)
            {
                return Err(match allowed {
                    [] => self.unsupported(name),
                    _ => format!(
                        "{} is supported only as {}",
                        self.label(name),
                        allowed.join(", ")
                    ),
                });
            }
        }
        match self.get("dbname") {
            // The server would quote the name in its refusal.
            Some(name) if has_password(name) => Err(format!(
                "{} must be the name of a database, and not a whole address",
                self.label("dbname")
            )),
            _ => Ok(()),
        }
    }

    /// None if the parameter is not set or is empty, which both ask for its default.
    pub fn get(&self, name: &str) -> Option<&str> {
        Some(self.0.get(name)?.value.as_str()).filter(|value| !value.is_empty())
    }

    /// The value of a parameter that has only a few. The first of them is its default.
    pub fn choice(&self, name: &str, values: &[&'static str]) -> Result<&'static str, String> {
        let value = self.get(name).unwrap_or(values[0]);
        (values.iter().copied().find(|&known| known == value))
            .ok_or_else(|| format!("{} must be one of {}", self.label(name), values.join(", ")))
    }

    /// None for zero or less, by which libpq means no limit.
    pub fn positive(&self, name: &str) -> Result<Option<u64>, String> {
        let number = self.get(name).map(|value| value.trim().parse::<i32>());
        let number = number.transpose().map_err(|_| self.invalid(name))?;
        Ok(number.and_then(|number| u64::try_from(number).ok().filter(|&number| number > 0)))
    }

    /// How a message names a parameter: by its variable, if that is where the value came from.
    pub fn label(&self, name: &str) -> String {
        match self.0.get(name).and_then(|setting| setting.variable) {
            Some(variable) => format!("`{name}` (from {variable})"),
            None => format!("`{name}`"),
        }
    }

    pub fn invalid(&self, name: &str) -> String {
        format!("{} has an invalid value", self.label(name))
    }

    pub fn unsupported(&self, name: &str) -> String {
        format!("{} is not supported", self.label(name))
    }

    /// The file that a parameter names, or else the one of this name in libpq's folder for TLS.
    pub fn tls_file(&self, name: &str, default: &str) -> Option<PathBuf> {
        (self.get(name).map(PathBuf::from))
            .or_else(|| home_file(&format!(".postgresql/{default}"), default))
    }
}

/// One of libpq's files, which are in the home folder, or on Windows in `%APPDATA%\postgresql`.
pub(super) fn home_file(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    match cfg!(windows) {
        true => Some(
            PathBuf::from(env::var_os("APPDATA")?)
                .join("postgresql")
                .join(on_windows),
        ),
        false => Some(env::home_dir()?.join(on_unix)),
    }
}
