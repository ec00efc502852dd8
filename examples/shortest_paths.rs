//! Shortest paths. A `#[min]` column keeps only the best distance to each place, so the recursion
//! ends on a graph with cycles. A later stratum sees the final distances, and picks the routes.

use terrine::datalog;

datalog! {
    struct Routes<'a> { home: &'a str }

    input road(from: &'a str, to: &'a str, length: u32);
    output distance(place: &'a str, #[min] length: u32);
    /// The last stop before `place` on a shortest route.
    output via(place: &'a str, #[min] stop: &'a str);

    road(b, a, length) :- road(a, b, length);
    distance(self.home, 0);
    distance(b, d + length) :- distance(a, d), road(a, b, length);
    via(b, a) :- distance(a, d), road(a, b, length), distance(b, d + length);
}

fn routes() -> Result<Routes<'static>, terrine::Error> {
    let mut db = Routes::new("harbour");
    db.road.extend([
        ("harbour", "market", 7),
        ("harbour", "mill", 2),
        ("mill", "market", 3),
        ("market", "castle", 4),
        ("castle", "mill", 9),
        ("island", "lighthouse", 1),
    ]);
    db.run()?;
    Ok(db)
}

fn main() -> Result<(), terrine::Error> {
    let db = routes()?;
    for (place, length) in db.distance.to_vec() {
        println!("{place} is {length} km away");
    }
    for (place, stop) in db.via.to_vec() {
        println!("{place} is reached from {stop}");
    }
    Ok(())
}

#[test]
fn a_detour_beats_a_long_road() {
    let db = routes().unwrap();
    assert_eq!(
        db.distance.to_vec(),
        [("castle", 9), ("harbour", 0), ("market", 5), ("mill", 2)]
    );
    assert_eq!(
        db.via.to_vec(),
        [
            ("castle", "market"),
            ("market", "mill"),
            ("mill", "harbour")
        ]
    );
}
