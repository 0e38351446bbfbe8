//! What an earlier release wrote still opens, and still passes.

use std::path::Path;

use serde_json::Value;

use crate::support::{Run, Tree, name_of};

const FILES: [&str; 6] = ["eiframe.toml", "baseline.toml", "src/shop.e", "faulty/till.e", "infer.json", "check.json"];

fn stored(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/released-1").join(path)).unwrap()
}

fn tree() -> Tree {
    let tree = Tree::of(&[]);
    FILES.iter().for_each(|path| tree.write(path, stored(path)));
    tree
}

#[track_caller]
fn assert_passes(done: Run) {
    assert_eq!(done.code, 0, "{}{}", done.out, done.err);
}

#[test]
fn a_baseline_a_configuration_and_annotated_sources_pass() {
    let tree = tree();
    assert_passes(tree.run("check"));
    assert_passes(tree.run("check --full"));
    assert_passes(tree.run("annotate --check src"));
    assert_eq!(tree.run("check --no-baseline").code, 1);
}

#[test]
fn short_clauses_and_a_baseline_of_version_2_pass() {
    let tree = Tree::of(&[]);
    for path in ["eiframe.toml", "baseline.toml", "src/depot.e", "faulty/till.e"] {
        tree.write(path, stored(&format!("../released-2/{path}")));
    }
    assert_passes(tree.run("check"));
    assert_passes(tree.run("annotate --check src"));
    assert_eq!(tree.run("check --no-baseline").code, 1);
}

#[test]
fn an_old_baseline_excuses_no_new_write_and_still_goes_stale() {
    let tree = tree();
    tree.write("faulty/till.e", stored("faulty/till.e").replace("lines.extend (line)", "line.wipe_out"));
    let findings = tree.run("check --format json").findings();
    assert!(findings.contains(&"missing-modifies TILL.ring line.count".to_owned()), "{findings:?}");
    assert!(findings.iter().any(|finding| finding.starts_with("stale-baseline")), "{findings:?}");
}

#[test]
fn an_entry_that_an_earlier_release_was_wrong_about_fails_no_gate() {
    let tree = Tree::of(&[("a.e", "class A feature s: STRING; size: INTEGER do Result := s.count end end")]);
    let entry = r#"{ class = "A", feature = "size", rule = "impure-query", subject = "s.*" }"#;
    for (version, flags, code) in [(1, "", 0), (2, "", 0), (2, "--severity stale-baseline=warning", 1), (3, "", 1)] {
        tree.write("b.toml", format!("version = {version}\nfindings = [{entry}]\n"));
        let done = tree.run(format!("check --baseline b.toml --fail-on warning {flags}").trim_end());
        assert_eq!((done.code, done.out.contains("stale-baseline")), (code, true), "{version} {flags}");
    }
}

#[test]
fn a_baseline_is_migrated_by_writing_it_again() {
    let tree = tree();
    assert_passes(tree.run("check --write-baseline baseline.toml"));
    let written = std::fs::read_to_string(tree.path("baseline.toml")).unwrap();
    assert!(written.contains("version = 3") && written.contains(r#"subject = "lines.*""#), "{written}");
    assert_passes(tree.run("check"));
}

#[test]
fn json_keeps_its_fields_and_whole_frames_lose_nothing() {
    let [old_frames, old_check] = ["infer.json", "check.json"].map(|path| stored(path).parse::<Value>().unwrap());
    let (frames, check) = (tree().run("infer --format json"), tree().run("check --no-baseline --format json").json());
    let keeps_keys = |old: &Value, new: &Value| old.as_object().unwrap().keys().all(|key| new.get(key).is_some());
    assert!(keeps_keys(&old_frames["routines"][0], &frames.json()["routines"][0]));
    assert!(keeps_keys(&old_check["findings"][0], &check["findings"][0]));
    assert!(keeps_keys(&old_check["summary"], &check["summary"]));
    for old in old_frames["routines"].as_array().unwrap() {
        let now = frames.modifies(&name_of(old));
        assert!(crate::support::strings(&old["modifies"]).iter().all(|location| now.contains(location)), "{old}");
    }
}

#[test]
fn an_old_entry_follows_its_write_to_the_heirs_name() {
    let classes = "class COUNTER feature value: INTEGER; step do value := value + 1 end end
        deferred class VEHICLE feature move deferred end end
        class CAR inherit VEHICLE COUNTER rename value as distance end feature move do step end end
        class DRIVER feature try (v: VEHICLE): BOOLEAN do v.move end end";
    let entry = r#"{ class = "DRIVER", feature = "try", rule = "impure-query", subject = "v.value" }"#;
    let tree = Tree::of(&[("a.e", classes), ("b.toml", &format!("version = 1\nfindings = [{entry}]\n"))]);
    assert_passes(tree.run("check a.e --baseline b.toml --fail-on warning"));
    assert_eq!(tree.run("check a.e --fail-on warning").code, 1);
}

#[test]
fn an_old_doubt_about_a_write_excuses_the_warning_that_now_stands_for_it() {
    let class = "note model: total class PAIR feature total: INTEGER do Result := left + right end
        shift note modify: nothing__ do left := left * 2 end
        feature {NONE} left, right: INTEGER end";
    let tree = Tree::of(&[("a.e", class)]);
    for (version, subject, is_excused) in [(2, "left", true), (2, "right", false), (3, "left", false)] {
        let entry = format!(r#"{{ class = "PAIR", feature = "shift", rule = "unproved", subject = "{subject}" }}"#);
        tree.write("b.toml", format!("version = {version}\nfindings = [{entry}]\n"));
        let findings = tree.run("check --baseline b.toml --format json").findings();
        let is_reported = findings.contains(&"possibly-modifies PAIR.shift total".to_owned());
        assert_eq!(is_reported, !is_excused, "{version} {subject}: {findings:?}");
    }
}
