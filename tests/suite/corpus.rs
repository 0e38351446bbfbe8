//! The example library.

use crate::support::run;

#[test]
fn has_two_true_warnings_and_no_error() {
    let done = run(&["check", "corpus", "--format", "json"]);
    let faults: Vec<String> = done.findings().into_iter().filter(|finding| !finding.starts_with("unproved")).collect();
    assert_eq!(
        faults,
        ["unnecessary-modifies ACCOUNT.set_credit_limit balance", "impure-query CURSOR_LIST.occurrences index"]
    );
    assert_eq!((done.code, &done.json()["summary"]["unresolved_calls"]), (0, &0.into()));
}

#[test]
fn a_finding_shows_the_clause_and_the_write() {
    insta::assert_snapshot!(run(&["check", "fixtures/check/attributes.e", "--only", "ACCOUNT.sloppy_transfer"]).out);
}

#[test]
fn output_is_the_same_with_any_number_of_threads() {
    let with = |jobs| run(&["infer", "corpus", "--flat", "--format", "json", "--jobs", jobs]).out;
    assert_eq!(with("1"), with("4"));
}
