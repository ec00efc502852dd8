//! The guesses about the data that lead to different join orders.

/// A guess at what the data is like.
#[derive(Clone, Copy)]
pub(crate) struct Strategy {
    /// The driver's sets are large, so what hangs on its key is looked up once for each.
    pub(super) key_first: bool,
    pub(super) passing: Passing,
    /// The author knew the data, and wrote the atoms in a good order. Those of Soufflé's programs
    /// must.
    pub(super) follows_text: bool,
}

/// When the head's set variable is bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passing {
    /// Last, so that its values are never visited one by one.
    Last,
    /// The same, unless its values have to be tested through other variables.
    BeforeFilters,
    /// As any other variable: its sets are small.
    InTurn,
}

impl Strategy {
    pub const FIRST: Self = Self {
        key_first: true,
        passing: Passing::BeforeFilters,
        follows_text: false,
    };
    pub const ALTERNATIVES: [Self; 4] = [
        Self {
            key_first: true,
            passing: Passing::Last,
            follows_text: false,
        },
        Self {
            key_first: true,
            passing: Passing::InTurn,
            follows_text: false,
        },
        Self {
            key_first: false,
            passing: Passing::InTurn,
            follows_text: false,
        },
        Self {
            key_first: false,
            passing: Passing::InTurn,
            follows_text: true,
        },
    ];
}
