use super::parse;
use crate::base::ProblemKind;

/// Checks each error, whose token is written between `«` and `»`.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (marked, message) in cases {
        let text = marked.replace(['«', '»'], "");
        let problem = parse(&text).expect_err(marked);
        let span = problem.place.unwrap().span.range();
        let found = format!("{}«{}»{}", &text[..span.start], &text[span.clone()], &text[span.end..]);
        assert_eq!((problem.kind, found.as_str(), problem.message.as_str()), (ProblemKind::Syntax, *marked, *message));
    }
}

#[test]
fn the_place_is_the_offending_token() {
    check(&[
        ("«hello»", "expected `class`, found `hello`"),
        ("class A end «end»", "expected `class`, found `end`"),
        ("class A feature f do end«» -- comment\n", "expected `end`, found the end of the file"),
        ("class A feature f do a «else» b end end", "expected `end`, found `else`"),
        ("class A feature f do x := «end» end", "expected an expression, found `end`"),
        ("class A feature f do g (a «b») end end", "expected `)`, found `b`"),
        ("class A feature f do if a «b» end end end", "expected `then`, found `b`"),
        ("class A feature f do a.«end» end", "expected a name, found `end`"),
        ("class A feature f do {T «U»}.g end end", "expected `}`, found `U`"),
        ("class A feature f do a «=» 1 end end", "expected `end`, found `=`"),
        ("class A feature f require a «end» end", "expected `do`, found `end`"),
        ("class A feature x «T» y: T end", "expected `do`, found `T`"),
        ("class A feature f (a: «)» do end end", "expected a type, found `)`"),
        ("class A feature f note t: «do» end end", "expected a value, found `do`"),
        ("class A feature f note t «\"v\"» do end end", "expected `:`, found a string"),
        ("note t: v class A feature x: detachable T f do x := «;» end end", "expected an expression, found `;`"),
    ]);
}

#[test]
fn an_instruction_is_a_call_or_assigns_a_variable() {
    check(&[
        ("class A feature f do Current «:=» a end end", "expected `.`, found `:=`"),
        ("class A feature f do g (a) «:=» b end end", "expected `.`, found `:=`"),
        ("class A feature f do g (a)\n(b) «end» end", "expected `.`, found `end`"),
        ("class A feature f do a [1] «end» end", "expected `:=` or `.`, found `end`"),
    ]);
}

#[test]
fn malformed_tokens() {
    check(&[
        ("class A invariant «\"a end»\r\"", "unterminated string"),
        ("class A invariant «\"[»\n a\n end", "unterminated string"),
        ("class A invariant «\"a%»", "unterminated string"),
        ("class A invariant «'a»b' end", "malformed character constant"),
        ("class A invariant caf«é» end", "unexpected character `é`"),
        ("class A «\0» end", "unexpected character `\\u{0}`"),
        ("class «1» \"a", "expected a name, found `1`"),
    ]);
}

#[test]
fn the_subject_is_the_class() {
    assert_eq!(parse("class A end class b feature f do ensure class t: ) end end").unwrap_err().subject, "B");
}

#[test]
fn no_prefix_or_suffix_of_a_program_panics() {
    let text = "note a: \"[\r\né\n]\" class A [G -> B] inherit C rename f as g alias \"∀\" end feature
        f (a: T) do x := <<'%/65/', 'é', \"%é%\n%\", 0x1, 1.e+3>> #a b ⟳ c: d ¦ !!e ⟲ ensure only a end end";
    assert!(parse(text).is_ok());
    for (at, _) in text.char_indices().skip(1) {
        assert!(parse(&text[..at]).is_err());
        let _ = parse(&text[at..]);
    }
}
