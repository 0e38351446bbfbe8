//! Hiding in the commands: the trust in a library's query, reasons, baselines, and findings as people read them.

use crate::support::Tree;

const LIBRARY: &str = "class STORE
feature
	size, hits: INTEGER
	cached (n: INTEGER): INTEGER do if n /= key then key := n; misses := misses + 1 end; Result := misses end
	counted: INTEGER do hits := hits + 1 end
	filling (other: STORE): INTEGER do other.grow end
	fluent: STORE do misses := misses + 1; Result := Current end
	declared: INTEGER note modify: misses do misses := misses + 1 end
	promised: INTEGER do misses := misses + 1 ensure cached (0) = old cached (0) + 1 end
	drained: INTEGER do source.grow end
	grow do misses := misses + 1 end
	step do size := bumped end
	set_source (s: STORE) do if attached s as own then source := own end end
feature {NONE}
	key, misses: INTEGER
	source: STORE
	bumped: INTEGER do misses := misses + 1 end
end
";

#[test]
fn a_library_query_is_trusted_with_its_secret_state_alone() {
    let calls = ["cached (1)", "counted", "filling (b)", "fluent.size", "declared", "promised", "drained"];
    let routine = |call: &&str| format!("{}_: INTEGER do Result := a.{call} end\n", &call[..6]);
    let client = format!(
        "class USER feature a, b: STORE\n{} go do a.step end end",
        String::from_iter(calls.iter().map(routine))
    );
    let tree = Tree::of(&[("user.e", &client), ("lib/store.e", LIBRARY)]);
    let text = tree.run("infer user.e --library lib").out;
    let frames: Vec<&str> = text.lines().filter_map(|line| line.split_once(": ")).map(|halves| halves.1).collect();
    assert_eq!(frames, ["nothing", "a.hits", "b.*", "a.*", "a.*", "a.*", "a.*", "a.*"], "{text}");

    let text = tree.run("explain USER.cached_ user.e --library lib").out;
    assert!(text.contains("hides a.*: the library's query STORE.cached is trusted with it"), "{text}");
    assert!(text.contains("assumes library-query STORE.cached"), "{text}");
}

const MEMO: &str = "class LABEL feature
	text: STRING do if stored = Void then stored := \"x\" end; Result := stored end
	run do if attempt then end end
	tries: INTEGER
feature {NONE}
	stored: STRING
	attempt: BOOLEAN do tries := tries + 1 end
end
";

#[test]
fn an_entry_whose_finding_is_hidden_or_a_note_is_not_stale() {
    let entry = |feature: &str, subject: &str| {
        format!("{{ class = \"LABEL\", feature = \"{feature}\", rule = \"impure-query\", subject = \"{subject}\" }},\n")
    };
    let entries = [entry("text", "stored"), entry("attempt", "tries"), entry("text", "tries")].concat();
    let tree = Tree::of(&[("a.e", MEMO), ("b.toml", &format!("version = 2\nfindings = [\n{entries}]\n"))]);
    let done = tree.run("check a.e --baseline b.toml --format concise");
    assert_eq!(done.out.lines().count(), 1, "{}", done.out);
    assert!(done.out.contains("excuses `impure-query` of `tries` in LABEL.text"), "{}", done.out);
}

#[test]
fn a_step_stays_a_note_and_a_memo_has_its_reason() {
    let tree = Tree::of(&[("a.e", MEMO)]);
    let done = tree.run("check a.e --severity impure-query=error --format concise");
    assert!(done.code == 0 && done.out.contains("note[impure-query]: LABEL.attempt"), "{}", done.out);
    assert!(tree.run("explain LABEL.text a.e").out.contains("hides stored: it is a memo"));
}

const DEVICE: &str = "class DEVICE feature
	code, left, right, other: INTEGER
	odd: INTEGER do other := other + 1; code := code + 1 end
	lone note modify: code do code := 0; other := 0 end
	outer note modify: code do inner end
	inner note modify: code do code := 0; reset end
	reset note modify: left, right do left := 0; right := 0 end
	beside note modify: code do outer end
end
";

#[test]
fn one_edit_reads_as_one_finding_and_the_gravest_comes_first() {
    let tree = Tree::of(&[("a.e", DEVICE)]);
    let text = tree.run("check a.e").out;
    let heads: Vec<&str> = text
        .lines()
        .filter_map(|line| line.split_once("DEVICE.").filter(|halves| halves.0.contains(['×', '⚠'])))
        .map(|halves| halves.1)
        .collect();
    let expected = [
        "inner modifies `left`, which its frame does not allow; likewise `right`",
        "lone modifies `other`, which its frame does not allow",
        "odd is a query, but changes `code`; likewise `other`",
    ];
    assert_eq!(heads, expected, "{text}");
    for format in ["text", "markdown"] {
        let text = tree.run(&format!("check a.e --format {format}")).out;
        assert!(text.contains("2 other routines are at fault for the same write"), "{text}");
    }
    assert_eq!(tree.run("check a.e --format json").findings().len(), 9);
}

#[test]
fn a_step_answers_for_a_query_only_once_it_is_baselined() {
    let class = MEMO.replace("\ttries: INTEGER", "\ttries: INTEGER\n\tasked: INTEGER do run end");
    let entry = "{ class = \"LABEL\", feature = \"attempt\", rule = \"impure-query\", subject = \"tries\" }";
    let tree = Tree::of(&[("a.e", &class), ("b.toml", &format!("version = 2\nfindings = [{entry}]\n"))]);
    assert!(tree.run("check a.e --format concise").out.contains("warning[impure-query]: LABEL.asked"));
    assert_eq!(tree.run("check a.e --baseline b.toml --fail-on note").code, 0);
}

#[test]
fn a_count_that_gobos_string_borrows_is_put_back_even_under_a_rescue_clause() {
    let string = "class NAME feature count: INTEGER; set_count (n: INTEGER) do count := n end
        append (other: NAME) local saved: INTEGER do saved := other.count; other.set_count (0); END end end";
    let user = "class USER feature run (a, b: NAME) do a.append (b) rescue retry end end";
    let short = |name: &str, end: &str| {
        let text = [string.replace("END", end), user.to_owned()].join("\n").replace("NAME", name);
        let frames = Tree::of(&[("a.e", &text)]).run("infer --only USER").out;
        frames.lines().find_map(|line| line.strip_prefix("  run: ")).unwrap().to_owned()
    };
    assert_eq!(short("UC_STRING", "other.set_count (saved)"), "nothing");
    assert_eq!(short("UC_STRING", "other.set_count (saved + 1)"), "b.count");
    assert_eq!(short("TEXT", "other.set_count (saved)"), "b.count");
}
