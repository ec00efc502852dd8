//! Takes a diagnostic, and gives it as rustc would print it: the message, the place with its line,
//! and the help. The text has no colour, since cargo and callers pass it on.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::diagnostic::Diagnostic;

pub(super) fn error(diagnostic: &Diagnostic) -> String {
    render(Level::ERROR, diagnostic)
}

pub(super) fn warning(diagnostic: &Diagnostic) -> String {
    render(Level::WARNING, diagnostic)
}

fn render(level: Level<'_>, diagnostic: &Diagnostic) -> String {
    let snippet = diagnostic.place.excerpt().map(|excerpt| {
        Snippet::source(excerpt.text)
            .path(excerpt.file)
            .line_start(excerpt.line)
            .annotation(AnnotationKind::Primary.span(excerpt.marked))
    });
    let help = (diagnostic.help.as_ref()).map(|help| Level::HELP.message(help));
    let title = level.primary_title(&diagnostic.message);
    Renderer::plain().render(&[title.elements(snippet).elements(help)])
}

#[cfg(test)]
mod tests {
    use std::ops::Range;
    use std::rc::Rc;

    use proc_macro2::Span;

    use super::*;
    use crate::diagnostic::{Place, SourceFile};

    fn at(text: &str, bytes: Range<usize>) -> Diagnostic {
        let (name, text) = ("a.dl".into(), text.into());
        let source = Some((Rc::new(SourceFile { name, text }), bytes));
        let span = Span::call_site();
        Diagnostic::new(Place { span, source }, "wrong")
    }

    #[test]
    fn a_diagnostic_shows_its_cause_place_and_help() {
        let diagnostic = at("a(1).\nb(x) :- c(x).\n", 14..15).with_help("mend it");
        let expected = "\
error: wrong
 --> a.dl:2:9
  |
2 | b(x) :- c(x).
  |         ^
  |
  = help: mend it";
        assert_eq!(error(&diagnostic), expected);
        let placeless = Diagnostic::new(Span::call_site(), "odd");
        assert_eq!(warning(&placeless), "warning: odd");
    }

    #[test]
    fn any_bytes_are_placed_as_the_macro_places_them() {
        let long = format!("{0}x{0}", "é語\t ".repeat(40));
        for text in [
            "",
            "\n\n",
            "\ta(\"語\u{1b}e\u{301}\").\r\n\r\n  b\rc \0",
            &long,
        ] {
            for start in 0..text.len() + 2 {
                for length in [0, 1, 4, 500] {
                    let diagnostic = at(text, start..start + length);
                    let (ours, macros) = (error(&diagnostic), diagnostic.to_string());
                    assert_eq!(
                        ours.lines().nth(1),
                        macros.lines().nth(1),
                        "{text:?} {start} {length}"
                    );
                    assert!(!ours.contains(['\u{1b}', '\r', '\0']), "{ours:?}");
                }
            }
        }
    }

    #[test]
    fn a_long_line_is_cut_around_the_place() {
        let text = format!("{0}here{0}", "a(1). ".repeat(10_000));
        let shown = error(&at(&text, 60_000..60_004));
        assert!(shown.contains("here") && shown.len() < 500, "{shown}");
    }
}
