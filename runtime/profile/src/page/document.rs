//! The page's frame, and the order of its sections.

use std::fmt::Write;

use super::text::{Escaped, file_name};
use super::{chart, graph, overview, rules, tables};
use crate::figures::{Report, Run};

/// Lets the page load and send nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
                      base-uri 'none'; form-action 'none'";

#[must_use]
pub fn page(run: &Run) -> String {
    let report = Report::new(run);
    let (mut links, mut body) = (String::new(), String::new());
    overview::overview(&mut body, &report);
    let mut section = |title: &str, fill: &dyn Fn(&mut String)| {
        let id = title.to_lowercase().replace(' ', "-");
        let _ = write!(links, "<a href=#to-{id}>{title}</a>");
        let _ = writeln!(body, "<section id=to-{id}><h2>{title}</h2>");
        fill(&mut body);
        body.push_str("</section>\n");
    };
    if report.recording.is_some() {
        section("Slowest rules", &|out| rules::slowest(out, &report.rules));
        section("Rows by round", &|out| chart::charts(out, &report.strata));
        section("Rules", &|out| rules::all(out, &report.rules));
    }
    section("Strata", &|out| tables::strata(out, &report));
    section("Relations", &|out| tables::relations(out, &report));
    if let Some(recording) = report.recording {
        section("Indexes", &|out| tables::indexes(out, &report));
        if recording.reads.len() + recording.writes.len() > 0 {
            section("Files", &|out| tables::files(out, &report, recording));
        }
    }
    section("Dependencies", &|out| {
        graph::graph(out, &report.dependencies())
    });
    let title = match report.main_file() {
        Some(file) => format!("Profile of {}", Escaped(file_name(file))),
        None => "Profile".into(),
    };
    format!(
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n\
         <meta http-equiv=Content-Security-Policy content=\"{POLICY}\">\n\
         <meta name=viewport content='width=device-width, initial-scale=1'>\n\
         <title>{title}</title>\n<style>\n{}</style>\n\
         <header><h1>{title}</h1><nav>{links}</nav></header>\n<main>\n{body}</main>\n\
         <footer>Terrine {}</footer>\n<script>\n{}</script>\n</html>\n",
        include_str!("style.css"),
        env!("CARGO_PKG_VERSION"),
        include_str!("script.js"),
    )
}
