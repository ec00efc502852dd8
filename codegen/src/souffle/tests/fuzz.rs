//! Whatever the text, loading ends with a program or with errors that can be shown.

use super::load_text;

const SEEDS: [&str; 4] = [
    r#"#define TWICE(r, x) r(x, x). r##2(#x).
    #if defined(A) || 1 << 2 > 3
    .decl e ( x : number , y : number ) brie choice-domain x , ( x , y )
    #endif
    .decl e2 ( s : symbol ) .input e ( IO = file , columns = "1:0" ) .printsize e2
    TWICE ( e , 0x1f )
    e ( x , z ) :- e ( x , y ) , e ( y , z ) , ! ( x < 1 ; z = - y ^ 2 ) . .plan 1 : ( 2 , 1 )
    e ( x , y ) <= e ( x , z ) :- y < z , true ."#,
    r#".type L = [ h : float , t : L ] .type T = A { } | B { l : L , t : T }
    .decl p ( l : L , t : T ) .output p .decl o ( l : L ) .decl q ( x : float ) inline
    q ( x ) :- x > 1.5 ; x = 0 .
    p ( [ 1 , nil ] , $ A ( ) ) .
    p ( t , $ B ( l , u ) ) :- p ( l , u ) , l = [ h , t ] , ! q ( h ) , ! o ( [ _ , t ] ) .
    p ( l , u ) :- p ( l , u ) , a = [ ord ( l ) , b ] , a = [ _ , 2 ] , [ b ] != [ 3 ] ."#,
    r#".type N <: symbol .type U = N | symbol .functor f ( N ) : unsigned
    .decl s ( n : U , h : number ) .decl r ( n : symbol , h : number ) .output r
    r ( n , m ) :- m = max h : { s ( n , h ) , h < count : s ( _ , _ ) } .
    r ( cat ( n , "\t" ) , autoinc ( ) ) :- s ( n , _ ) , match ( "a" , n ) , @ f ( n ) = 1u .
    r ( n , sum x / h : { s ( _ , x ) , s ( n , _ ) } ) :- s ( n , h ) , h = range ( 0 , 9 ) .
    r ( as ( "a" , N ) , min ( 1 , strlen ( "b" ) ) ) ."#,
    ".comp A < T > { .type V <: T .decl r ( x : V , y : V ) overridable eqrel r ( 1 , 2 ) . }
    .comp B < K > : A < number > { .override r .comp C { } .init k = K < float > r ( 3 , 4 ) . }
    @ [ note ] .init b = B < A > .output b.k.r b.r ( x , x ) :- b.r ( x , _ ) .",
];
const ROUNDS: usize = 1_000;

/// A xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }
}

/// Swapping a word for one of its own kind often leaves a program that reaches the later stages.
fn mutate(seed: &str, random: &mut Random) -> Vec<u8> {
    let mut words: Vec<&str> = seed.split(' ').collect();
    let is_operand =
        |word: &str| word.len() == 1 && word.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    for _ in 0..=random.below(3) {
        let (at, other) = (random.below(words.len()), random.below(words.len()));
        let operands: Vec<_> = (0..words.len()).filter(|&i| is_operand(words[i])).collect();
        let operand = operands[at % operands.len()];
        match random.below(8) {
            0 => drop(words.remove(at)),
            1 => words.insert(at, words[other]),
            2 => words.swap(at, other),
            3 => words[operand] = ["_", "nil", "[ ]", "$", "x + _", "count : { true }"][other % 6],
            _ => words[operand] = words[operands[other % operands.len()]],
        }
    }
    let mut bytes = words.join(" ").into_bytes();
    let at = random.below(bytes.len());
    match random.below(12) {
        0 => bytes.truncate(at),
        1 => bytes[at] = random.below(256) as u8,
        _ => {}
    }
    bytes
}

/// Whether the text is accepted.
fn load_and_report(text: &[u8]) -> bool {
    let outcome = std::panic::catch_unwind(|| {
        let (mut program, mut errors) = load_text(text);
        if errors.is_empty() {
            crate::check::check(&mut program, &mut errors);
        }
        assert!(
            errors
                .iter()
                .all(|error| error.to_string().contains("test.dl"))
        );
        errors.is_empty()
    });
    outcome.unwrap_or_else(|_| panic!("on this text:\n{}", String::from_utf8_lossy(text)))
}

#[test]
fn mutated_programs_do_not_panic() {
    let mut random = Random(0x5eed);
    for seed in SEEDS {
        assert!(load_and_report(seed.as_bytes()), "{:#?}", load_text(seed).1);
        let accepted = (0..ROUNDS).filter(|_| load_and_report(&mutate(seed, &mut random)));
        assert!(accepted.count() > ROUNDS / 50, "few mutants reach lowering");
    }
}

#[test]
fn deep_nesting_is_refused() {
    let nest = |open: &str, core: &str, close: &str| {
        [&open.repeat(5_000), core, &close.repeat(5_000)].concat()
    };
    for text in [
        format!("a({}).", nest("(", "1", ")")),
        format!("a({}).", nest("[", "1", "]")),
        format!("a({}).", nest("-", "1", "")),
        format!("a({}).", nest("", "1", "+1")),
        format!("a({}).", nest("", "1", "^1")),
        format!("a({}).", nest("cat(", "1", ")")),
        format!("a({}).", nest("count : a(", "1", ")")),
        format!("a({}).", nest("count : { a(", "1", ") }")),
        format!("a(1) :- {}.", nest("!", "a(1)", "")),
        format!("a(1) :- {}.", nest("(a(1); a(1), ", "a(1)", ")")),
        nest(".comp A {", "", "}"),
        format!("#define F(x) x\n{}", nest("F(", "1", ")")),
        format!("#if {}\n#endif", nest("(", "1", ")")),
    ] {
        assert!(!load_and_report(text.as_bytes()));
    }
}

#[test]
fn nesting_within_the_limit_is_accepted() {
    let list = format!("{}nil{}", "[1, ".repeat(250), "]".repeat(250));
    let text =
        format!(".type L = [h: number, t: L] .decl a(l: L) a({list}). a(l) :- a(l), l != {list}.");
    assert!(load_and_report(text.as_bytes()));
}

#[test]
fn exponential_growth_is_refused() {
    let levels =
        |level: fn(usize, usize) -> String| (0..40).map(|i| level(i, i + 1)).collect::<String>();
    for text in [
        levels(|i, j| format!("#define M{i} M{j} M{j}\n")) + "M0",
        levels(|i, j| format!(".comp C{i} : C{j}, C{j} {{}} ")) + ".comp C40 {} .init c = C0",
        levels(|i, j| format!(".decl r{i}(x: number) inline r{i}(x) :- r{j}(x), r{j}(x). "))
            + ".decl r40(x: number) inline r40(x) :- x > 0.",
        format!(
            ".decl a() a() :- {}x40 = 1.",
            levels(|i, j| format!("x{i} = [x{j}, x{j}], "))
        ),
    ] {
        assert!(!load_and_report(text.as_bytes()));
    }
}
