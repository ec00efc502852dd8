//! All of the library on one small function, from another crate.

use rule_library::{dataflow, graphs};

terrine::datalog! {
    struct Function;

    input edge(u32, u32);
    input reads(u32, char);
    input writes(u32, char);
    relation entry(u32);
    relation exit(u32);
    relation back(u32, u32);
    relation live(u32, char);
    relation reaches(u32, char, u32);
    output parent(u32, u32);
    output postdominator(u32, u32);
    output dead_store(u32, char);
    output source(read: u32, write: u32);

    entry(0);
    exit(5);
    back(q, p) :- edge(p, q);

    use graphs::dominators { edge, entry, immediate: parent };
    use graphs::dominators { edge: back, entry: exit, immediate: postdominator };
    use dataflow::liveness { edge, reads, writes, live_out: live };
    use dataflow::reaching_definitions { edge, writes, reaches };

    dead_store(p, v) :- writes(p, v), !live(p, v);
    source(p, d) :- reads(p, v), reaches(p, v, d);
}

/// ```text
/// 0: x = 1   1: y = 2   2: while x < 9 {   3: y = 0;   4: x += 1 }   5: return x
/// ```
#[test]
fn a_loop_is_analysed() -> Result<(), terrine::Error> {
    let mut db = Function::new();
    db.edge
        .extend([(0, 1), (1, 2), (2, 3), (3, 4), (4, 2), (2, 5)]);
    db.writes.extend([(0, 'x'), (1, 'y'), (3, 'y'), (4, 'x')]);
    db.reads.extend([(2, 'x'), (4, 'x'), (5, 'x')]);
    db.run()?;
    assert_eq!(db.parent.to_vec(), [(0, 1), (1, 2), (2, 3), (2, 5), (3, 4)]);
    assert_eq!(
        db.postdominator.to_vec(),
        [(1, 0), (2, 1), (2, 4), (4, 3), (5, 2)]
    );
    assert_eq!(db.dead_store.to_vec(), [(1, 'y'), (3, 'y')]);
    assert_eq!(
        db.source.to_vec(),
        [(2, 0), (2, 4), (4, 0), (4, 4), (5, 0), (5, 4)]
    );
    Ok(())
}
