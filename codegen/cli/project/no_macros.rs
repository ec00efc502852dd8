//! Stands for `terrine-macros` in the command's project. The command generates its programs itself,
//! so their builds are spared the compiler.

/// Only a file of functors could call this.
#[macro_export]
macro_rules! compile {
    ($($program:tt)*) => {
        ::core::compile_error!("a file of functors cannot use `datalog!` or `rules!`");
    };
}
