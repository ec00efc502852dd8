//! What a program with `#[profile]` knows of its plan, to tell people of it.

use super::read::readable;

readable! {
    /// Each list has an entry for each of those in one of the plan's.
    pub struct Outline {
        /// The file and the line of each source. The file is empty if that is not known.
        pub places: &'static [(&'static str, usize)],
        /// Unlike the plan's own names, these tell a relation from those that were made of it.
        pub relations: &'static [&'static str],
        pub indexes: &'static [&'static str],
        pub ordered: &'static [&'static str],
        pub versions: &'static [JoinOutline],
    }

    pub struct JoinOutline {
        /// Its steps, as `PLAN` has them.
        pub text: &'static str,
        pub is_recursive: bool,
        /// Whether it lists a whole relation for each row of another.
        pub has_product: bool,
        /// Whether it lists rows that only a comparison selects.
        pub has_scan: bool,
        /// Whether it evaluates expressions.
        pub has_code: bool,
    }
}
