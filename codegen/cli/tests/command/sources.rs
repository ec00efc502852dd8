//! Directives that name other sources than a delimited file.

use crate::{Folder, succeeds};

const COPY: &str = ".decl edge(from: number, to: symbol)\n.input edge(IO=jsonfile)\n.output edge(IO=json, format=object)\n";

#[test]
#[ignore = "builds further libraries; .ci/sources runs it"]
fn a_feature_is_turned_on_and_only_a_run_opens_its_source() {
    let folder = Folder::with(&[("copy.dl", COPY)]);
    succeeds(folder.terrine(&["check", "copy.dl"]));
    succeeds(folder.terrine(&["build", "copy.dl"]));
    folder.write("edge.json", "[[1, \"a\"]]");
    assert_eq!(
        succeeds(folder.terrine(&["run", "copy.dl"])),
        "[{\"from\": 1, \"to\": \"a\"}]\n"
    );
}

#[test]
fn a_password_is_refused_and_not_shown() {
    let folder = Folder::with(&[(
        "p.dl",
        ".decl e(x: number)\n.input e(IO=postgres, url=\"postgres://u:s3cret@db/x\")\n",
    )]);
    let output = folder.terrine(&["check", "p.dl"]).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && message.contains("password_env") && !message.contains("s3cret"),
        "{message}"
    );
}
