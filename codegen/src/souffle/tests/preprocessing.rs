//! The preprocessor gives what C's gives.

use crate::souffle::Settings;
use crate::souffle::preprocess::preprocess;

fn expanded(text: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let settings = Settings {
        macros: vec![("GIVEN".into(), "2 + 1".into())],
        ..Settings::default()
    };
    let span = proc_macro2::Span::call_site();
    let source = preprocess(
        file.path(),
        &settings,
        span,
        &mut Vec::new(),
        &mut Vec::new(),
    );
    source.unwrap().text.trim().to_owned()
}

#[test]
fn macros_expand() {
    for (text, expected) in [
        ("#define A A B\n#define B A\nA", "A A"),
        ("#define F(x) [x]\nF(F(1)) F F", "[[1]] F F"),
        ("#define F(x) [x]\n#define G F\nG(\n(a, b))", "[(a, b)]"),
        (
            "#define J(a, b) a##b\n#define xy 1\nJ(x, y) J(, z) J(GIVEN, _)",
            "1 z GIVEN_",
        ),
        ("#define S(x) #x\nS(a  \"b\")", r#""a \"b\"""#),
        (
            "#define V(r, ...) r(0, ## __VA_ARGS__)\nV(p) V(q, 1, 2)",
            "p(0) q(0, 1, 2)",
        ),
        (
            "#define Q(x) ?x \\\n  \"x // y\" // x\nQ(a)",
            "?a \"x // y\"",
        ),
        ("\n__LINE__ /* a\nb */ c", "2 c"),
    ] {
        assert_eq!(expanded(text), expected, "{text}");
    }
}

#[test]
fn conditions_choose_one_branch() {
    for (text, expected) in [
        ("#if GIVEN * 2 == 4\na\n#else\nb\n#endif", "a"),
        (
            "#if 0 && 1 / 0\na\n#elif defined GIVEN ? 0x1 : 0\nb\n#elif 1\nc\n#endif",
            "b",
        ),
        (
            "#ifndef GIVEN\n#if (\nit's \"\n#else\na\n#endif\n#endif\nb",
            "b",
        ),
        ("#undef GIVEN\n#ifdef GIVEN\na\n#endif", ""),
    ] {
        assert_eq!(expanded(text), expected, "{text}");
    }
}
