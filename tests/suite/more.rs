//! `.more` files.

use serde_json::json;

use crate::support::Tree;

fn program(body: &str) -> Tree {
    Tree::of(&[("p.more", &format!("var x = 0; var y = 0; var z = 0;\n{body}\n"))])
}

/// Each finding as `rule subject extent`.
fn found(body: &str) -> Vec<String> {
    let json = program(body).run("check p.more --format json").json();
    let line = |finding: &serde_json::Value| {
        let [rule, subject, message] = ["rule", "subject", "message"].map(|key| finding[key].as_str().unwrap());
        format!("{rule} {subject} {}", if message.contains("every configuration") { "all" } else { "some" })
    };
    json["findings"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn each_fault_is_found_at_its_instruction() {
    for (body, expected) in [
        ("x := cons(1); x := 0", "memory-leak x := 0 all"),
        ("x := cons(1, 2); dispose(x); x := cons(3)", "memory-leak x := cons(3) all"),
        ("while z < 99 do (x := cons(0); z := z + 1)", "memory-leak x := cons(0) some"),
        ("x := cons(1); y := x - 1; [y] := z", "invalid-access [y] := z all"),
        ("x := cons(1); if x < 9 then dispose(x); z := [x]", "invalid-access z := [x] some"),
        ("if w = 0 then skip", "uninitialized if w = 0 all"),
        ("x := cons(1); if x < 9 then var w = 1; y := w", "uninitialized y := w some"),
        ("while z /= 2 do (var w = 0; z := z + 1)", "reinitialized var w = 0 some"),
    ] {
        assert_eq!(found(body), [expected], "{body}");
    }
}

#[test]
fn conditions_and_contents_keep_correct_programs_clean() {
    for body in [
        "x := cons(1); y := cons(2); if x = y then dispose(z)",
        "x := cons(1); y := cons(0); [y] := x; z := [y]; dispose(z); dispose(y)",
        "x := cons(1); y := x; while z * z < x do (dispose(y); y := cons(0); x := y; z := z + 1); dispose(x)",
        "x := cons(1); y := cons(2); if 2 * x = 4 * y + 1 then dispose(z)",
        "x := cons(1); y := x + 18446744073709551616; z := y - 18446744073709551616; dispose(z)",
    ] {
        assert_eq!(found(body), [""; 0], "{body}");
    }
    assert_eq!(found("x := cons(1); y := x + 18446744073709551616; dispose(y)"), ["invalid-access dispose(y) all"]);
}

#[test]
fn alias_gives_the_distribution_and_answers_queries() {
    let tree = program("x := cons(1, 2); y := x + 1;\ndispose(y); z := cons(3)");
    let json = tree.run("alias p.more --line 3 --format json").json();
    assert_eq!(json["groups"], json!([["x + 1", "y"]]));
    assert_eq!(json["configurations"][0]["allocated"], json!(["x", "x + 1", "y"]));
    let verdict = |query| tree.run(&format!("alias p.more --format json --query {query}")).json()["verdict"].clone();
    assert_eq!(["x+1,y", "x,z", "y,z"].map(verdict), ["always", "never", "not-excluded"]);
    assert!(tree.run("alias p.more").out.contains("  allocated: x, z\n  synonyms: x + 1 = y\n"));
    for bad in ["--query x", "--query x,w", "--line 0", "--line 99", "--must"] {
        assert_eq!(tree.run(&format!("alias p.more {bad}")).code, 2, "{bad}");
    }
}

#[test]
fn many_configurations_are_merged_and_that_is_said() {
    let branches: String = (0..12).map(|at| format!("if x < {at} then z := z * 2 + 1 else z := z * 2;")).collect();
    let done = program(&format!("x := cons(1); {branches} dispose(x); dispose(x)")).run("check p.more --format json");
    assert_eq!((done.code, done.findings()), (1, vec!["invalid-access P. dispose(x)".to_owned()]));
    assert!(done.err.contains("merged past a limit"), "{}", done.err);
}

#[test]
fn bad_text_has_a_place_and_other_files_are_still_checked() {
    let (deep, long) = ("(".repeat(100_000), "while x = y do ".repeat(10_000) + "skip");
    for (body, expected) in [
        ("x := cons(1", "p.more:3:1: error[syntax-error]: expected `)` or `,`, found the end"),
        ("x := 1 y := 2", "p.more:2:8: error[syntax-error]: expected `;`, found `y`"),
        (&deep, "p.more:2:101: error[syntax-error]: nesting is deeper"),
        (&long, "error[syntax-error]: nesting is deeper"),
    ] {
        let tree = program(body);
        tree.write("q.more", "dispose(w)");
        tree.write("a.e", "class A feature n: INTEGER; f: INTEGER do n := 1 end end");
        let done = tree.run("check p.more q.more a.e --format concise");
        assert!([expected, "uninitialized", "impure-query"].iter().all(|part| done.out.contains(part)), "{}", done.out);
        assert_eq!((done.code, tree.run("alias p.more").code), (2, 2));
    }
}

#[test]
fn findings_reach_every_format_and_a_baseline() {
    let tree = program("dispose(x)");
    for format in ["text", "concise", "json", "sarif", "github", "markdown", "html"] {
        let done = tree.run(&format!("check p.more --format {format}"));
        assert!(done.code == 1 && done.out.contains("not known to be allocated"), "{format}: {}", done.out);
    }
    tree.run("check p.more --write-baseline known.toml");
    assert_eq!(tree.run("check p.more --baseline known.toml --fail-on note").code, 0);
}
