//! The ten-line program.

use terrine::datalog;

datalog! {
    /// Who can reach whom.
    pub struct Reach;

    input edge(from: u32, to: u32);
    output path(from: u32, to: u32);

    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

#[test]
fn paths_follow_edges() -> Result<(), terrine::Error> {
    let mut db = Reach::new();
    db.edge.extend([(1, 2), (2, 3)]);
    db.run()?;
    assert!(db.path.contains(&(1, 3)));
    assert_eq!(db.path.to_vec(), [(1, 2), (1, 3), (2, 3)]);
    Ok(())
}
