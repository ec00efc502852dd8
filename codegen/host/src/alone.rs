//! Stands for `cluster` in a program that was built for one process.

use std::error::Error;

use clap::ArgMatches;
use terrine::__private::files::exit_without_writing;

pub fn local_processes(_: &ArgMatches) -> Option<usize> {
    None
}

pub fn fail(error: &(dyn Error + 'static)) -> ! {
    crate::flags::say(&format!("error: {error}"));
    exit_without_writing(1)
}

pub fn abandon(status: i32) -> ! {
    exit_without_writing(status)
}

pub fn leave() {}
