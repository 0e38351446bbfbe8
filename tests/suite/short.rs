//! Short frames in the commands: declared hiding, the flags, clauses, `diff` and the digest.

use crate::support::{Tree, strings};

const PARSER: &str = "class PARSER
feature
	cache: ARRAYED_LIST [STRING]
	hits: INTEGER
	size: INTEGER do cache.wipe_out; Result := hits end
	twice: INTEGER do Result := 2 * size end
end
";

fn parser(note: &str) -> Tree {
    Tree::of(&[("a.e", &format!("{note}\n{PARSER}"))])
}

fn source(tree: &Tree) -> String {
    std::fs::read_to_string(tree.path("a.e")).unwrap()
}

#[test]
fn the_origin_is_blamed_once_and_full_shows_every_location() {
    let tree = parser("");
    let done = tree.run("check a.e --format json");
    assert_eq!(done.findings(), ["impure-query PARSER.size cache.*"]);
    assert!(done.out.contains("1 other query"), "{}", done.out);
    let full = tree.run("check a.e --full --format json").findings();
    assert!(full.contains(&"impure-query PARSER.twice cache.index".to_owned()), "{full:?}");
}

#[test]
fn a_note_or_the_configuration_hides_an_attribute() {
    let configured = parser("");
    configured.write("eiframe.toml", "version = 1\nhidden = [\"PARSER.cache\"]\n");
    for tree in [parser("note eiframe_hidden: cache"), configured] {
        let done = tree.run("check a.e --format json");
        assert!(done.findings().is_empty() && done.json()["summary"]["hidden"] == 2, "{}", done.out);
        assert_eq!(tree.run("check a.e --no-hiding --format json").findings(), ["impure-query PARSER.size cache.*"]);
        let frame = &tree.run("infer a.e --only PARSER.size --format json").json()["routines"][0];
        assert_eq!((strings(&frame["short"]), strings(&frame["hidden"])), (vec![], vec!["cache.*".to_owned()]));
    }
}

#[test]
fn a_bad_hidden_item_is_an_error_at_its_place() {
    for (item, words) in [("cahce", "cahce"), ("\"cache..\"", "cache.."), ("twice", "twice"), ("3", "3")] {
        let done = parser(&format!("note eiframe_hidden: hits, {item}")).run("check a.e --format concise");
        let line = done.out.lines().find(|line| line.starts_with("a.e:1:28: error")).unwrap_or_default();
        assert!(done.code != 0 && line.contains(words), "{item}: {}", done.out);
    }
    let tree = parser("");
    tree.write("eiframe.toml", "version = 1\nhidden = [\"PARSER.cahce\"]\n");
    let done = tree.run("check a.e --format concise");
    assert!(done.code != 0 && done.out.contains("eiframe.toml:2:11: error"), "{}{}", done.out, done.err);
}

#[test]
fn a_malformed_item_of_a_clause_is_an_error_at_its_place() {
    let tree = Tree::of(&[("a.e", "class A feature s: STRING\nf note modify: \"s.*.count\" do end end")]);
    assert!(tree.run("check a.e --format concise").out.contains("a.e:2:16: error"));
}

#[test]
fn a_correct_clause_stays_until_it_is_rewritten() {
    let long = "class A\nfeature\n\ts: STRING\n\tf note modify: \"s.count\", \"s.area\", \"s.area.**\" do s.extend ('a') end\nend\n";
    let tree = Tree::of(&[("a.e", long)]);
    assert_eq!(tree.run("annotate a.e --check").code, 0);
    assert_eq!(tree.run("annotate a.e --write --rewrite").code, 0);
    assert!(source(&tree).contains("f note modify: \"s.*\" do"), "{}", source(&tree));
}

#[test]
fn a_long_clause_wraps_at_100_columns() {
    let names: Vec<String> = (0..20).map(|at| format!("attribute_{at}")).collect();
    let body: String = names.iter().map(|name| format!("\t\t\t{name} := 1\n")).collect();
    let class = format!("class A\nfeature\n\t{}: INTEGER\n\tf\n\t\tdo\n{body}\t\tend\nend\n", names.join(",\n\t"));
    let tree = Tree::of(&[("a.e", &class)]);
    tree.run("annotate a.e --write");
    let text = source(&tree);
    assert!(text.contains("modify: attribute_0,"), "{text}");
    assert!(text.lines().all(|line| line.replace('\t', "    ").len() <= 100), "{text}");
    assert!(tree.run("check a.e --format json").findings().is_empty());
}

fn versions(old: &str, new: &str) -> Tree {
    let class = |step| {
        format!("class A feature s: STRING; n: INTEGER\nstep do {step} end\nf do step end\nq: INTEGER do step end\nend")
    };
    Tree::of(&[("old/a.e", &class(old)), ("new/a.e", &class(new))])
}

#[test]
fn diff_groups_by_edit_and_calls_out_a_new_impurity() {
    let tree = versions("", "s.extend ('a')");
    let text = tree.run("diff old new").out;
    assert_eq!(text.matches("A.step was edited").count(), 1, "{text}");
    assert!(text.contains("+ s.*") && text.contains("impure") && !text.contains("s.area"), "{text}");
    let changes = tree.run("diff old new --format json").json()["changes"].clone();
    let impure = changes.as_array().unwrap().iter().filter(|change| change["became_impure"] == true);
    assert_eq!(impure.map(|change| change["feature"].as_str().unwrap()).collect::<Vec<_>>(), ["q"]);
}

#[test]
fn growth_is_judged_on_whole_frames_unless_asked() {
    let tree = versions("s.put ('a', 1)", "s.put ('a', 1); n := n + s.hash_code - s.hash_code; s.extend ('a')");
    assert_eq!(tree.run("diff old new --fail-on-growth=short").code, 1);
    let tree = versions("s.put ('a', 1)", "s.put ('a', 1); s.extend ('a')");
    assert_eq!(tree.run("diff old new --fail-on-growth").code, 1);
    assert_eq!(tree.run("diff old new --fail-on-growth=short").code, 0);
}

#[test]
fn long_output_ends_with_counts_by_rule_and_class() {
    let queries: String = (0..7).map(|at| format!("q{at}: INTEGER do n := {at} end\n")).collect();
    let text = Tree::of(&[("a.e", &format!("class NOISY feature n: INTEGER\n{queries}end"))]).run("check a.e").out;
    let end = text.lines().rev().take(10).collect::<Vec<_>>().join("\n");
    assert!(end.contains("impure-query") && end.contains("NOISY"), "{end}");
}

#[test]
fn a_list_of_assumptions_that_is_cut_says_so_and_explain_gives_it_all() {
    let calls: String = (0..9).map(|at| format!("x.f{at}; ")).collect();
    let tree =
        Tree::of(&[("a.e", &format!("class A feature x: UNSEEN; f do g end g do {calls} end h do x.f0 end end"))]);
    let routines = tree.run("infer a.e --format json").json()["routines"].clone();
    assert_eq!([0, 2].map(|at| routines[at]["assumptions_cut"].as_bool()), [Some(true), Some(false)]);
    assert!(tree.run("infer a.e").out.contains("UNSEEN.f5, and more"));
    assert_eq!(tree.run("explain A.f a.e").out.matches("assumes unknown-class").count(), 9);
}
