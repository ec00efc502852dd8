//! Each mistake is reported once, with its cause, at the text that makes it.

use super::load_text;

const DECLARATIONS: &str = "
    .type Name <: symbol
    .type List = [head: number, tail: List]
    .decl n(x: number) .decl s(x: symbol) .decl name(x: Name) .decl list(x: List)
";

/// Each row is a program, the text that the error marks, and a part of its message.
fn assert_errors(rows: &[(&str, &str, &str)]) {
    for (text, marked, message) in rows {
        let (_, errors) = load_text(format!("{DECLARATIONS}{text}\n"));
        let [error] = &errors[..] else {
            panic!("{text} gives {errors:#?}");
        };
        let (file, bytes) = error.place.source.clone().unwrap();
        assert!(error.to_string().contains(message), "{text} gives {error}");
        assert_eq!(&file.text[bytes], *marked, "{text} gives {error}");
    }
}

#[test]
fn syntax() {
    assert_errors(&[
        ("n(1) n(2).", "n", "expected `.` or `:-`"),
        (".decl count(x: number)", "count", "the keyword `count`"),
        (r#"s("\d")."#, r#""\d""#, "unknown escape"),
        ("s(\"a\nb\").", "\"", "does not end on its line"),
        ("n(1). /* open", "/*", "no `*/`"),
        ("n(strlen()).", "strlen()", "cannot take 0 arguments"),
        ("n(count : { n(1); n(2) }).", "n(1); n(2)", "alternatives"),
        ("#define F(x) x\nn(F(1, 2)).", "F", "takes 1 argument"),
        ("#ifdef A", "ifdef", "no `#endif`"),
        ("#include \"test.dl\"", "\"test.dl\"", "needs `.once`"),
    ]);
}

#[test]
fn names() {
    assert_errors(&[
        ("lisst(nil).", "lisst(nil)", "did you mean `list`"),
        ("n(1, 2).", "n(1, 2)", "has 1 column, but is given 2"),
        (".decl n()", "n", "more than once"),
        (".type A = A | Name", "A", "cycle"),
        (".init a = Missing", "Missing", "unknown component"),
        (".comp A : A {}", "A", "inherits from itself"),
        (".comp A { .init a = A } .init b = A", "A", "instances nest"),
        (
            ".comp A { n(y) :- n(_). } .init a = A .init b = A",
            "y",
            "nothing gives `y`",
        ),
    ]);
}

#[test]
fn an_error_in_a_component_names_the_instance() {
    assert_errors(&[
        (
            ".comp A<T> { .decl a(x: T) a(1). } .comp B { .init i = A<symbol> }
             .init good = A<number> .init bad = B",
            "1",
            "in the instance `bad.i`",
        ),
        (
            ".comp A<T> { .decl a(x: T) } .init i = A<Absent>",
            "T",
            "in the instance `i`",
        ),
    ]);
}

#[test]
fn passwords() {
    for (key, parameters) in [
        ("url", r#"IO=postgres, url="postgres://u:12?s3cret@a/x""#),
        ("url", r#"IO=postgres, url="host=a password=s3cret""#),
        (
            "url_env",
            r#"IO=postgres, url_env="postgres://u:s3cret@a/x""#,
        ),
        ("dbname", r#"IO=sqlite, dbname="http://u:s3cret@a/x""#),
        ("filename", r#"filename="http://u:12#s3cret@a/x""#),
        ("filename", r#"filename="ftp://u:12/s3cret@a/x""#),
    ] {
        let text = format!(".input n({parameters})");
        assert_errors(&[(&text, key, "a password here")]);
        let (_, errors) = load_text(format!("{DECLARATIONS}{text}"));
        assert!(!errors[0].to_string().contains("s3cret"), "{}", errors[0]);
    }
}

#[test]
fn types() {
    assert_errors(&[
        (
            "n(x) :- s(x).",
            "x",
            "expected `number`, but `x` has the type `symbol`",
        ),
        ("name(x) :- s(x).", "x", "as(.., Name)"),
        ("n(2147483648).", "2147483648", "out of range for `number`"),
        ("list([1]).", "[1]", "has 2 fields"),
        ("n(nil).", "nil", "which is a record"),
        (
            "n(1) :- list(a), list(b), a < b.",
            "a",
            "has the type `List`",
        ),
    ]);
}

#[test]
fn bindings() {
    assert_errors(&[
        ("n(1) :- !n(x).", "x", "nothing gives `x`"),
        ("n(x) :- n(x + 1).", "x", "nothing gives `x`"),
        (
            "#define R(v) n(v) :- s(_).\nR(free)",
            "free",
            "nothing gives `free`",
        ),
        ("n(_) :- n(1).", "_", "in a head"),
        (
            "n(1) :- list(l), l != [_ + 1, nil].",
            "_",
            "a value is needed",
        ),
        ("s(x) :- 1 = count : s(x).", "x", "witnesses"),
        (
            ".decl big(x: number) inline big(x) :- x > 9. n(y) :- big(y).",
            "y",
            "nothing gives",
        ),
    ]);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    assert_errors(&[
        (".output n(IO=excel)", "IO", "`IO=excel` is not supported"),
        (".output n(IO=xml)", "IO", "`IO=xml` can only be read"),
        (
            ".input n(IO=postgres, quary=x)",
            "quary",
            "did you mean `query`",
        ),
        (
            ".input n(IO=postgres)",
            "n",
            "needs either `url` or `url_env`",
        ),
        (".input n(IO=sparql, endpoint=e)", "n", "needs a `query`"),
        (
            ".input n(IO=postgres, url=\"postgres://a:b@c\")",
            "url",
            "`password_env`",
        ),
        (".input n(IO=sqlite, table=t, query=q)", "n", "not both"),
        (
            ".output n(IO=sqlite, query=q)",
            "query",
            "only for an `.input`",
        ),
        (
            ".input n(IO=json, format=yaml)",
            "format",
            "must be one of list",
        ),
        (
            ".input n(IO=rdf, timeout=0)",
            "timeout",
            "positive number of seconds",
        ),
        (
            ".output n(filename=\"http://host/n\")",
            "filename",
            "a URL can only be read",
        ),
        (".output n(encoding=latin1)", "encoding", "always in UTF-8"),
        (
            ".decl v(x: List<>)",
            "List<>",
            "lattice attribute is not supported",
        ),
        (
            ".decl d = debug_delta(n)",
            "debug_delta",
            "is not supported",
        ),
        ("n(@@f x : 0, n(x)).", "@", "user-defined aggregate"),
        (
            "s(as(x, symbol)) :- n(x).",
            "as(x, symbol)",
            "is not supported",
        ),
    ]);
}

#[test]
fn what_needs_64_bits_names_the_flag() {
    assert_errors(&[
        ("n(4294967296).", "4294967296", "--word-size 64"),
        (
            ".decl u(x: unsigned) u(0x100000000).",
            "0x100000000",
            "--word-size 64",
        ),
        (
            ".pragma \"word-size\" \"16\"",
            "\"word-size\" \"16\"",
            "32 or 64",
        ),
    ]);
}

#[test]
fn a_size_limit_is_a_number_for_a_relation() {
    assert_errors(&[
        (".limitsize n(n=many)", "n", "takes a number of rows"),
        (".limitsize absent(n=1)", "absent", "unknown relation"),
    ]);
}
