//! The plan in words, which a program with `#[profile]` shows on its page.

use crate::codec::coded;

coded! {
    /// Each list has one entry for each entry of the plan's list of the same name.
    pub struct Outline {
        pub sources: Vec<Place>,
        /// Unlike the plan's own names, these tell a relation from the ones that were made of it.
        pub relations: Vec<String>,
        pub indexes: Vec<String>,
        pub ordered: Vec<String>,
        pub versions: Vec<JoinOutline>,
    }

    /// Where a rule was written.
    #[derive(Default)]
    pub struct Place {
        /// Empty if the compiler could not tell.
        pub file: String,
        pub line: usize,
    }

    #[derive(Default)]
    pub struct JoinOutline {
        /// The join's steps, as `PLAN` has them.
        pub text: String,
        pub is_recursive: bool,
        /// True if the join lists a whole relation for each row of another.
        pub has_product: bool,
        /// True if the join lists rows that only a comparison selects.
        pub has_scan: bool,
        /// True if the join evaluates expressions.
        pub has_code: bool,
    }
}
