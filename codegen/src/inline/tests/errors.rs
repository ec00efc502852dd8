//! That each mistake gives one error, and hides no other. Wording and places are in `tests/ui`.

use super::{accepted, refused};

#[test]
fn only_the_cause_of_an_unbound_variable_is_reported() {
    refused(
        "h(z) :- y = x + 1, z = y * 2, z > 0;",
        &["`x` in an expression"],
    );
    refused("h(z) :- z = Some(y);", &["`y` in an equation"]);
    refused("h(a) :- Some(a) = p;", &["`p` in an equation"]);
    refused("h(a) :- (a, b) = f(q), b > 0;", &["`q` in an expression"]);
    refused("h(x + 1) :- n(_);", &["`x` in the head"]);
    refused("h(x) :- x == 1;", &["write `=`"]);
    refused("h(x), n(x) :- !e(x, _);", &["`x` in a negation"]);
    refused("g(x, y);", &["`x` in the head", "`y` in the head"]);
    refused(
        "h(x) :- (n(x); n(_));",
        &["`x` is not bound in every alternative"],
    );
    refused("h(x) :- n(x), (y > 0; x > 0);", &["`y` in a comparison"]);
    refused(
        "g(x, k) :- k = count { e(x, _) };",
        &["`x` is not bound outside the aggregate"],
    );
    refused("h(k) :- k = sum(w) { n(_) };", &["`w` is not bound"]);
    refused("h(x) :- x = y + 1, y = x - 1;", &["in an expression"]);
}

#[test]
fn a_call_may_bind_the_head() {
    let fib = "relation fib(u32, u32); fib(k, a + b) :- k > 1, fib(k - 1, a), fib(k - 2, b);";
    let query = "query f(k: u32) -> (v: u32) :- fib(k, v);";
    accepted(&format!("{fib} {query}"));
    refused(fib, &["`k`"]);
    refused(&format!("{fib} {query} h(v) :- fib(3, v);"), &["`k`"]);
    refused("query f(k: u32) -> (v: u32) :- n(k);", &["`v`"]);
}

#[test]
fn a_wrong_item_hides_no_other_and_causes_none() {
    refused(
        "h(x) :- m(x), y > 0; h(x) :- e(x);",
        &["unknown relation", "expected 2, found 1", "`y`"],
    );
    refused("input bad(u32 u32); h(x) :- bad(x);", &["expected `,`"]);
    refused("input e(u32); h(x) :- e(x);", &["declared twice"]);
    refused(
        "h(x) :- n(x +), e(_);",
        &["expected an expression", "expected 2"],
    );
    refused("h(x) :- n(x) h(y) :- n(y);", &["expected `;`"]);
    refused(
        "input a(u32) input b(u32); h(x) :- a(x), b(x);",
        &["expected `;`"],
    );
    refused("n(1) n(2);", &["expected `;`"]);
    refused("imput a(u32); h(x) :- a(x);", &["did you mean `input`"]);
}

#[test]
fn other_dialects_are_understood() {
    let dot = "found `.`";
    refused(
        "n(1). n(2). h(x) :- n(x). n(3). h(x) :- e(x, _), f(x).g() > 0.1 .",
        &[dot; 5],
    );
    refused(
        "h(x) <-- n(x), not e(x, _); h(x) <- n(x);",
        &["`<--`", "`not`", "`<-`"],
    );
    refused("h(y) :- n(x), let y = x;", &["no `let`"]);
    refused("h(x) :- n(x), count { n(_) } > 1;", &["whole right side"]);
    accepted("h(x) :- n(x), x<-1, f(x).n(x).len() > 0;");
}

#[test]
fn equations_that_cannot_hold_are_refused() {
    refused("h(x) :- F(G(x), x) = F(y, G(y));", &["occurs check"]);
    refused("h(x) :- n(x), x = Some(x);", &["occurs check"]);
    refused("h(x) :- n(x), Nat::Zero = Nat::Succ(x);", &["clash"]);
    refused("h(x) :- (x, x) = (Ok(_), Err(1));", &["clash"]);
    refused("h(1) :- Some(1) = Some(2);", &["clash"]);
    accepted("h(x) :- Some(0x10) = Some(16), Op::START = Op::Add(x), f(x) = g(x);");
}

#[test]
fn cycles_are_spelled_out() {
    refused("h(x) :- n(x), !h(x);", &["`h` negates itself"]);
    refused(
        "h(x) :- n(x), !g(x, _); g(x, x) :- h(x);",
        &["`h` negates `g`, which depends on `h`"],
    );
    refused(
        "h(k) :- k = min(x) { h(x), !h(x + 1) };",
        &["the aggregate `min`"],
    );
}

#[test]
fn included_files_are_checked() {
    let include = |name| format!("include \"src/inline/tests/{name}.dl\";");
    let (sound, broken) = (include("sound"), include("broken"));
    accepted(&format!("{sound} h(1) :- link(_, _);"));
    refused(&format!("{sound} {sound}"), &["included twice"]);
    refused(&format!("{sound} input link(u8);"), &["declared twice"]);
    refused(
        &format!("{} h(x) :- link(x);", include("absent")),
        &["no file"],
    );
    let excerpt = "broken.dl:2:15\n  |\n2 | link(x, x) :- lonk(x, x).\n  |               ^^^^";
    refused(&format!("{broken} h(1) :- link(_, _);"), &[excerpt]);
    refused(&format!("{sound} {broken}"), &["more than once", excerpt]);
}
