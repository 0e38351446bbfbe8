//! Bad input gets a clear message and exit code 2, and the rest is still analysed.

use crate::support::Tree;

const GOOD: &str = "class GOOD feature n: INTEGER; tick do n := n + 1 end end";

/// Every command reports `message`, and `infer` still gives the good class its frame.
fn assert_refused(tree: &Tree, paths: &str, message: &str) {
    for command in ["check", "infer", "annotate"] {
        let done = tree.run(&format!("{command} {paths}"));
        assert_eq!(done.code, 2, "{command}");
        assert!(done.err.contains(message), "{command}: {}", done.err);
    }
    assert_eq!(tree.run(&format!("infer {paths} --format json")).modifies("GOOD.tick"), ["n"]);
}

#[test]
fn a_syntax_error_has_its_place() {
    let tree = Tree::of(&[("good.e", GOOD), ("bad.e", "class BAD feature\n  f do x := end end")]);
    assert_refused(&tree, ".", "bad.e:2:13");
    assert_eq!(tree.run("check --syntax-only --format json").json()["summary"]["syntax_errors"], 1);
}

#[test]
fn a_missing_path_is_named() {
    assert_refused(&Tree::of(&[("good.e", GOOD)]), "good.e nowhere", "cannot read `nowhere`");
}

#[test]
fn an_empty_folder_is_named() {
    assert_refused(&Tree::of(&[("good.e", GOOD), ("empty/README", "")]), "good.e empty", "no classes found: `empty`");
}

#[test]
fn files_with_no_class_are_no_success() {
    let done = Tree::of(&[("blank.e", "-- Nothing here.")]).run("check");
    assert_eq!((done.code, done.err.contains("no classes found")), (2, true));
}

#[test]
fn an_inheritance_cycle_is_cut() {
    let tree = Tree::of(&[
        ("good.e", GOOD),
        ("a.e", "class A inherit B feature f do g end end"),
        ("b.e", "class B inherit A feature g do f end end"),
    ]);
    assert_refused(&tree, ".", "inheritance cycle: A inherits from itself through B");
    assert!(tree.run("check --format concise").out.contains("a.e:1:17"));
}

#[test]
fn a_binary_file_is_named() {
    assert_refused(&Tree::of(&[("good.e", GOOD), ("blob.e", "\x7fELF\0\0\0")]), ".", "binary file");
}

#[test]
fn an_unknown_routine_gets_a_suggestion() {
    let done = Tree::of(&[("good.e", GOOD)]).run("infer --only good.tock");
    assert_eq!((done.code, done.err.contains("did you mean `tick`?")), (2, true));
}
