use super::parse;
use crate::syntax::{MAX_CHAIN, MAX_NESTING};

/// The error in a routine's body, if it has one.
fn error(body: String) -> Option<String> {
    let parse = move || parse(&format!("class A feature f do {body} end end")).err().map(|problem| problem.message);
    std::thread::Builder::new().stack_size(512 << 20).spawn(parse).unwrap().join().unwrap()
}

/// With exponential backtracking, this would never end.
#[test]
fn deep_nesting_is_parsed_or_refused() {
    let too_deep = format!("nested more than {MAX_NESTING} levels deep");
    for (start, open, close, end) in [
        ("x := ", "(", ")", ""),
        ("x := ", "[", "]", ""),
        ("x := ", "<< ", " >>", ""),
        ("x := ", "attached ", "", ""),
        ("x := ", "∀ c: a ¦ ", "", ""),
        ("x := ", "if a then b else ", " end", ""),
        ("x := ", "agent (", ").f", ""),
        ("x := ", "agent f (", ")", ""),
        ("x := ", "agent note a: create {T}.f (", ") end do end", ""),
        ("x := {", "T [", "]", "}"),
        ("x := {", "TUPLE [a: ", "]", "}"),
        ("x := {", "like {", "}.a", "}"),
        ("", "a.f (", ")", ""),
        ("", "if a then ", " end", ""),
        ("", "f (agent do ", " end)", ""),
        ("", "check t: agent do ", " end end", ""),
    ] {
        let nest = |depth, core| error(format!("{start}{}{core}{}{end}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nest(250, "a"), None, "{open}");
        assert!(nest(250, "a then").unwrap().ends_with("found `then`"), "{open}");
        assert_eq!(nest(20_000, "a").as_ref(), Some(&too_deep), "{open}");
    }
}

#[test]
fn the_grammar_enforces_the_stated_nesting() {
    // The body and the source of the assignment are two levels.
    let nest = |levels: usize| error(format!("x := {}a{}", "(".repeat(levels - 2), ")".repeat(levels - 2)));
    assert!(nest(MAX_NESTING).is_none());
    assert!(nest(MAX_NESTING + 1).is_some());
}

#[test]
fn long_chains_are_parsed_or_refused() {
    let too_long = format!("a chain of more than {MAX_CHAIN} operators and calls");
    for link in ["a + ", "a ^ ", "a.", "not "] {
        let chain = |links| error(format!("x := {}a", link.repeat(links)));
        assert_eq!(chain(MAX_CHAIN), None, "{link}");
        assert_eq!(chain(MAX_CHAIN + 1).as_ref(), Some(&too_long), "{link}");
    }
    let half = " + a".repeat(MAX_CHAIN / 2 + 1);
    assert_eq!(error(format!("x := (a{half}){half}")), Some(too_long));
}

#[test]
fn lists_have_no_limit() {
    assert_eq!(error(format!("x := <<{}a>>", "a + 1, ".repeat(2 * MAX_CHAIN))), None);
}

#[test]
fn a_type_that_doubles_at_each_level_is_refused() {
    let nest = |depth| error(format!("x := {{{}T{}}}", "TUPLE [a, b: ".repeat(depth), "]".repeat(depth)));
    assert_eq!(nest(10), None);
    assert!(nest(100).unwrap().starts_with("types shared by several names"));
}
