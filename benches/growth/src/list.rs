// Each shape: its model in `models.rs`, its program, the default size of its input, and the
// function from a size to the program's `n`. The worker and the tests each define `shapes!` and
// include this. The paths go through the root, so that they hold from both crates.
shapes! {
    exists_greater, "../../benches/growth/shapes/exists_greater.dl", 100_000, length;
    exists_infinite, "../../benches/growth/shapes/exists_infinite.dl", 100_000, length;
    exists_only, "../../benches/growth/shapes/exists_only.dl", 50_000, length;
    float_equality_join, "../../benches/growth/shapes/float_equality_join.dl", 30_000, length;
    magic_one_source, "../../benches/growth/shapes/magic_one_source.dl", 30_000, length;
    next_min, "../../benches/growth/shapes/next_min.dl", 50_000, length;
    offset_join, "../../benches/growth/shapes/offset_join.dl", 30_000, length;
    range_lookup, "../../benches/growth/shapes/range_lookup.dl", 100_000, length;
    range_recursive, "../../benches/growth/shapes/range_recursive.dl", 50_000, length;
    rank, "../../benches/growth/shapes/rank.dl", 50_000, length;
    regex_cache_cliff, "../../benches/growth/shapes/regex_cache_cliff.dl", 1_100, length;
    subsume_float, "../../benches/growth/shapes/subsume_float.dl", 100_000, side;
    subsume_widen, "../../benches/growth/shapes/subsume_widen.dl", 10_000, length;
    subsume_with_predecessor, "../../benches/growth/shapes/subsume_with_predecessor.dl", 100_000, side;
}
