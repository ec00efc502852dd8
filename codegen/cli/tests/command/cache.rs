//! When a built program is used again, and who can reach it.

use std::fs;
use std::path::PathBuf;

use crate::{CACHE, Folder, REACH, fails, succeeds};

fn built() -> Folder {
    let folder = Folder::with(&[("r.dl", REACH), ("edge.facts", "")]);
    succeeds(folder.terrine(&["run", "r.dl"]));
    folder
}

/// The folder of the cache in which cargo has run last.
fn latest_version() -> PathBuf {
    let logged = |folder: &PathBuf| {
        let log = fs::metadata(folder.join("project/cargo.log"));
        log.and_then(|log| log.modified()).ok()
    };
    let folders = fs::read_dir(CACHE)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    folders.max_by_key(logged).unwrap()
}

#[test]
fn another_target_is_another_program() {
    let folder = built();
    succeeds(folder.without_cargo(&["run", "r.dl"]));
    let mut cross = folder.without_cargo(&["build", "r.dl"]);
    cross.env("CARGO_BUILD_TARGET", "riscv64gc-unknown-linux-gnu");
    fails(cross, &["cannot start cargo"]);

    folder.write(
        ".cargo/config.toml",
        "build.target = 'riscv64gc-unknown-linux-gnu'",
    );
    fails(
        folder.without_cargo(&["run", "r.dl"]),
        &["cannot start cargo"],
    );
}

#[cfg(unix)]
#[test]
fn another_compiler_is_another_program() {
    let folder = built();
    let mut command = folder.without_cargo(&["run", "r.dl"]);
    // It answers `-vV` with something else.
    command.env("RUSTC", "echo");
    fails(command, &["cannot start cargo"]);
}

#[test]
fn the_users_cargo_configuration_applies() {
    let folder = built();
    folder.write(
        ".cargo/config.toml",
        "build.rustc-wrapper = 'no-such-wrapper'",
    );
    let mut command = folder.terrine(&["run", "r.dl"]);
    command.env_remove("RUSTC_WRAPPER");
    fails(command, &["no-such-wrapper"]);
}

/// A stale lock file would be rewritten silently, with whatever versions are newest.
#[test]
fn cargo_accepts_the_lock_file_as_it_is() {
    built();
    let expected = include_str!("../../project/program.lock");
    let latest = latest_version().join("project/Cargo.lock");
    assert_eq!(fs::read_to_string(latest).unwrap(), expected);
}

#[cfg(unix)]
#[test]
fn the_cache_is_private() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with(&[("r.dl", REACH), ("open/notes.txt", "")]);
    let with_cache = |name: &str| {
        let mut command = folder.without_cargo(&["run", "r.dl"]);
        command.env("TERRINE_CACHE_DIR", folder.path().join(name));
        command
    };
    fails(with_cache("new"), &["cannot start cargo"]);
    let mode = fs::metadata(folder.path().join("new"))
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o777, 0o700);

    fs::set_permissions(
        folder.path().join("open"),
        fs::Permissions::from_mode(0o777),
    )
    .unwrap();
    fails(with_cache("open"), &["can be changed by other users"]);
}

#[test]
fn a_limit_that_is_no_size_is_an_error() {
    let folder = Folder::with(&[("r.dl", REACH)]);
    let mut command = folder.without_cargo(&["run", "r.dl"]);
    command.env("TERRINE_CACHE_LIMIT", "plenty");
    fails(command, &["TERRINE_CACHE_LIMIT", "500M"]);
}

#[test]
fn cargos_copies_of_a_program_are_removed() {
    // The cache outlives the test, and this program must not be in it.
    let text = format!(".decl n(x: number)\n.output n\nn({}).", std::process::id());
    succeeds(Folder::with(&[("own.dl", &text)]).terrine(&["run", "own.dl"]));
    let folder = latest_version();
    // No other build is under way while the lock is held.
    let lock = fs::File::open(folder.join("lock")).unwrap();
    lock.lock().unwrap();
    let packages = folder.join("project/target/release/build");
    assert!(packages.join("terrine-host").exists());
    let mut copies = fs::read_dir(packages.join("terrine-program"))
        .into_iter()
        .flatten()
        .flatten();
    assert!(!copies.any(|copy| copy.path().join("out/program").exists()));
}

/// cargo compiles a crate again if it, or any crate below it, gets another feature.
#[test]
#[ignore = "downloads the libraries of all sources; .ci/sources runs it"]
fn no_feature_of_a_program_changes_how_the_engine_is_compiled() {
    built();
    let manifest = latest_version().join("project/Cargo.toml");
    let engines_crates = |features: &[&str]| {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args([
            "tree",
            "--locked",
            "--no-dedupe",
            "--prefix=depth",
            "--format= {p} {f}",
        ]);
        let output = (cargo
            .args(features)
            .arg("--manifest-path")
            .arg(&manifest)
            .output())
        .unwrap();
        assert!(output.status.success(), "{output:?}");
        let tree = String::from_utf8(output.stdout).unwrap();
        let from_engine = tree
            .lines()
            .skip_while(|line| !line.starts_with("1 terrine v"));
        let lines = from_engine.take_while(|line| !line.starts_with("1 terrine-host"));
        Vec::from_iter(lines.map(String::from))
    };
    let plain = engines_crates(&[]);
    assert!(
        plain.iter().any(|line| line.contains("hashbrown")),
        "{plain:?}"
    );
    assert_eq!(plain, engines_crates(&["--all-features"]));
}
