//! SARIF, workflow commands and `explain`.

use serde_json::{Value, json};

use crate::support::{Tree, run};

const FAULTY: &str = "class A feature\n x, y: INTEGER\n set note a: \"\u{1f600}\"; modify: x do x := 1; bump end\n \
                      bump do y := 1 end\nend\n";

fn sarif(tree: &Tree, paths: &str) -> Value {
    tree.run(&format!("check --format sarif {paths}")).json()["runs"][0].clone()
}

#[test]
fn a_sarif_result_has_its_rule_clause_and_flow() {
    let log = sarif(&Tree::of(&[("é #%/a:b.e", FAULTY)]), ".");
    let result = &log["results"][0];
    assert_eq!(log["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": { "uri": "%C3%A9%20%23%25/a%3Ab.e", "uriBaseId": "%SRCROOT%" },
            "region": { "startLine": 3, "startColumn": 2, "endLine": 3, "endColumn": 5 },
        })
    );
    assert_eq!(log["columnKind"], "unicodeCodePoints");
    assert_eq!(result["relatedLocations"][0]["physicalLocation"]["region"]["startColumn"], 19);
    assert_eq!(result["codeFlows"][0]["threadFlows"][0]["locations"][1]["location"]["message"]["text"], "assigns y");
}

#[test]
fn a_fingerprint_survives_moves() {
    let print = |path, text: &str| sarif(&Tree::of(&[(path, text)]), ".")["results"][0]["partialFingerprints"].clone();
    assert_eq!(print("a.e", FAULTY), print("b/c.e", &format!("\n\n{FAULTY}")));
    assert_ne!(print("a.e", FAULTY), print("a.e", &FAULTY.replace("set", "put")));
}

#[test]
fn sarif_has_no_placeholder_or_link_from_the_user() {
    let log = sarif(&Tree::of(&[]), "{0}[a](1)");
    let result = &log["results"][0];
    assert!(result["message"]["text"].as_str().unwrap().contains(r"{{0}}\[a\](1)"));
    assert!(result["locations"][0]["physicalLocation"]["region"].is_null());
    assert_eq!(log["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn sarif_names_no_file_of_the_kernel() {
    let text = "class A feature x: INTEGER; s: STRING; f note modify: x do x := 1; s.append (\"a\") end end";
    let log = sarif(&Tree::of(&[("a.e", text)]), ".").to_string();
    assert!(log.contains("(in <kernel>/") && !log.contains("%3Ckernel"), "{log}");
}

#[test]
fn a_workflow_command_is_one_escaped_line() {
    let done = Tree::of(&[("a,%\n::b.e", FAULTY)]).run("check --format github");
    let start =
        "::error title=eiframe (missing-modifies),file=a%2C%25%0A%3A%3Ab.e,line=3,endLine=3,col=2,endColumn=5::";
    assert!(done.out.starts_with(start) && done.out.contains("%0Ahelp: "), "{}", done.out);
    assert_eq!((done.code, done.out.lines().filter(|line| line.starts_with("::")).count()), (1, 1));
    let missing = Tree::of(&[]).run("check --format github ::gone");
    assert!(missing.out.contains(",file=%3A%3Agone::") && !missing.err.contains("::"));
}

#[test]
fn the_rules_page_is_what_explain_prints() {
    let index = run(&["explain"]).out;
    let pages = index.lines().filter_map(|line| line.split(' ').next()).map(|rule| run(&["explain", rule]).out);
    let page = pages.fold(
        "# Rules\n\n<!-- Generated: UPDATE_DOCS=1 cargo test --test suite the_rules_page -->\n".to_owned(),
        |page, rule| page + "\n" + &rule,
    );
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/rules.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == page, "docs/rules.md is out of date; run this test with UPDATE_DOCS=1");
}

#[test]
fn explain_takes_a_rule_or_a_routine() {
    let tree = Tree::of(&[("a.e", FAULTY)]);
    assert_eq!(tree.run("explain impure_query --format json").json()["rule"], "impure-query");
    let text = tree.run("explain A.set").out;
    assert!(text.contains("modifies y, which is not allowed") && text.contains("a.e:4:10: assigns y"), "{text}");
    assert_eq!(tree.run("explain A.set --format json").json()["locations"][1]["trace"][1]["line"], 4);
    assert_eq!(["explain nonsense", "explain A.gone", "explain B.set"].map(|line| tree.run(line).code), [2; 3]);
}
