//! Finds the passwords in the URLs of a line, so that none is compiled or shown.

use std::ops::Range;

/// Those in `scheme://user:password@host`, and after `password=`.
pub(crate) fn passwords(line: &str) -> impl Iterator<Item = Range<usize>> {
    let in_login = line.match_indices("://").filter_map(|(at, mark)| {
        let start = at + mark.len();
        let url = line[start..].split('"').next()?;
        let (user, rest) = url.split_once(':')?;
        let is_port = rest.split(['/', '?', ',']).next()?.parse::<u16>().is_ok();
        let start = start + user.len() + 1;
        Some(start..start + rest.rfind('@')?).filter(|_| !is_port && !user.contains(['/', '[']))
    });
    let in_option = line.match_indices("password").filter_map(|(at, key)| {
        let value = line[at + key.len()..]
            .trim_start()
            .strip_prefix('=')?
            .trim_start();
        let (value, ends) = value
            .strip_prefix('"')
            .map_or((value, "\"&,)"), |quoted| (quoted, "\""));
        let start = line.len() - value.len();
        Some(start..start + value.find(|c| ends.contains(c)).unwrap_or(value.len()))
    });
    in_login.chain(in_option.filter(|_| line.contains("://") || line.contains("password=")))
}

/// Of the same length in bytes.
pub(crate) fn masked(line: &str) -> String {
    let mut masked = line.to_owned();
    for password in passwords(line) {
        masked.replace_range(password.clone(), &"*".repeat(password.len()));
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::masked;

    #[test]
    fn only_passwords_are_masked() {
        assert_eq!(
            masked("url=\"postgres://ann:a/b@c@db:5432/x\""),
            "url=\"postgres://ann:*****@db:5432/x\""
        );
        assert_eq!(
            masked("postgres://db/x?password=é&user=ann"),
            "postgres://db/x?password=**&user=ann"
        );
        assert_eq!(masked("(password=\"a,b\")"), "(password=\"***\")");
        for line in [
            "http://ann@host:80/@scope",
            "http://[::1]/a@b",
            "http://host/a:b@c",
            "password = x, password_env=P",
        ] {
            assert_eq!(masked(line), line);
        }
    }
}
