//! Pins each diagnostic, with its place. `TRYBUILD=overwrite` records them anew.

#[test]
fn diagnostics_are_as_recorded() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
