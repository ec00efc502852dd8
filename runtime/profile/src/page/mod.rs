//! Prints a report as HTML, with its charts as SVG. The script only sorts, filters and highlights.

mod advice;
mod chart;
mod document;
mod graph;
mod layout;
mod overview;
mod rules;
mod table;
mod tables;
mod text;

pub use document::page;
