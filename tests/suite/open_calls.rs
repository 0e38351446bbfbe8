//! An agent or an `is_equal` that does what the routine which calls it did not expect.

use crate::support::{Tree, name_of, strings};

const CELL: &str =
    "class C feature n: INTEGER; next: C; set (i: INTEGER) do n := i end; link (c: C) do next := c end end";

/// It fills no field of its new object, and goes on through one.
const LEND: &str = "lend (f: PROCEDURE [TUPLE [C]]; x: C; i: INTEGER) local c: C
    do if i > 0 then lend (f, x, i - 1) else create c; f.call ([c]); c.next.link (x); c.next.next.set (1) end end";

/// Class T with these features, and a recursion that is too large to follow. Its last routine does `back`.
fn system(features: &str, back: &str) -> Tree {
    let ring: String = (0..130).map(|at| format!("s{at} do if k > 0 then s{} end end\n", at + 1)).collect();
    let text = format!(
        "class T inherit ANY redefine is_equal end feature z: INTEGER; a, b: C
        is_equal (other: like Current): BOOLEAN do a := b end
        ring do (create {{RING}}).s0 end\n{features} end\n{CELL}
        class RING feature k: INTEGER\n{ring}s130 local t: T do s0; {back} end end"
    );
    Tree::of(&[("a.e", &text)])
}

/// The short frame of `run (x: C)`, by itself and as part of the recursion.
fn frames(features: &str, body: &str) -> [Vec<String>; 2] {
    [("", ""), ("ring;", "t.run (Void)")].map(|(start, back)| {
        let tree = system(&format!("{features}\nrun (x: C) do {start} {body} end"), back);
        strings(&row(&tree)["short"])
    })
}

fn row(tree: &Tree) -> serde_json::Value {
    let json = tree.run("infer --format json --only T.run").json();
    json["routines"].as_array().unwrap().iter().find(|row| name_of(row) == "T.run").unwrap().clone()
}

#[track_caller]
fn assert_writes(features: &str, body: &str, any_of: &[&str]) {
    for frame in frames(features, body) {
        assert!(frame.iter().any(|item| any_of.contains(&item.as_str())), "{frame:?}");
    }
}

#[test]
fn an_agent_hands_back_its_callers_new_object() {
    let features = "id (c: C): C do Result := c end
        box (f: FUNCTION [TUPLE [C], C]; x: C) local c: C do create c; f.item ([c]).link (x); c.next.set (1) end";
    assert_writes(features, "box (agent id, x)", &["x.n"]);
}

#[test]
fn an_agent_fills_its_callers_new_object() {
    let features = format!("{LEND}\nfill (c: C) do c.link (create {{C}}) end");
    assert_writes(&features, "lend (agent fill, x, 1)", &["x.next*.n"]);
    assert_writes(&features, "lend (agent {C}.link (a), x, 1)", &["x.next*.n"]);
}

#[test]
fn an_agent_leaves_another_for_its_caller_to_call() {
    let features = "use (f: PROCEDURE [CELL [PROCEDURE [C]]]; x: C) local c: CELL [PROCEDURE [C]]
        do create c.put (Void); f.call ([c]); c.item.call ([x]) end";
    assert_writes(features, "use (agent {CELL [PROCEDURE [C]]}.put (agent {C}.set (1)), x)", &["x.n"]);
}

#[test]
fn what_is_put_back_in_another_object_is_a_change() {
    let keep =
        |call| format!("keep (o: ANY; f: PROCEDURE) local t: INTEGER do t := a.n; a.set (0); {call}; a.set (t) end");
    assert_writes(&keep("f.call ([])"), "keep (x, agent do a := b end)", &["b.n"]);
    assert_writes(&keep("o.is_equal (o).do_nothing"), "keep (Current, Void)", &["b.n"]);
    let features = "keep (f: PROCEDURE; i: INTEGER) local t: C
        do if i > 0 then keep (f, i - 1) else t := a.next; a.link (Void); f.call ([]); a.link (t) end end";
    assert_writes(features, "keep (agent do a := b end, 1); b.next.set (1)", &["a.next.n", "a.next*.n"]);
}

#[test]
fn a_saved_reference_moves_though_its_field_has_another_store() {
    let features = "keep (f: PROCEDURE; y: C; i: INTEGER) local t: C
        do if i > 1 then keep (f, y, i - 1) elseif i = 1 then a.link (y) else t := a.next; f.call ([]); a.link (t) end end";
    assert_writes(features, "keep (agent do a := b end, x, 0); b.next.set (1)", &["a.next.n", "a.next*.n"]);
}

#[test]
fn an_agent_reaches_what_was_stored_in_an_object_that_it_kept() {
    let features = "keep (c: C): BOOLEAN do a := c end; poke (x: C): BOOLEAN do a.next.link (x) end
        use (f: FUNCTION [C, BOOLEAN]; g: FUNCTION [BOOLEAN]) local c, d: C
        do create c; f.item ([c]).do_nothing; create d; c.link (d); g.item ([]).do_nothing; d.next.set (1) end";
    assert_writes(features, "use (agent keep, agent poke (x))", &["x.n", "x.next*.n"]);
}

#[test]
fn an_agent_reaches_a_once_result_that_is_still_being_made() {
    let features = "made (g: FUNCTION [BOOLEAN]): C once create Result; g.item ([]).do_nothing; Result.next.set (1) end
        poke (x: C): BOOLEAN do made (Void).link (x) end";
    assert_writes(features, "made (agent poke (x)).do_nothing", &["x.n", "x.next*.n"]);
}

#[test]
fn an_assumption_elsewhere_excuses_no_store_of_an_agent() {
    let features =
        format!("{LEND}\nidle external \"C\" end; fill (c: C) do idle; c.link ((create {{C}}).deep_twin) end");
    assert_writes(&features, "lend (agent fill, x, 1)", &["x.n", "x.next*.n", "x.**"]);
}

#[test]
fn a_librarys_large_query_is_not_trusted_with_what_its_open_calls_do() {
    let ring: String = (0..130).map(|at| format!("s{at} do s{} end\n", at + 1)).collect();
    let findings = |body: &str, key: &str, passed: &str| {
        let library = format!(
            "class FINDER feature has (x, y: ANY): BOOLEAN do s0; {body} end
            feature {{NONE}} n: INTEGER; {ring} s130 do if n > 0 then has (Void, Void).do_nothing end end end
            class TALLY inherit ANY redefine is_equal end feature c: INTEGER
            is_equal (other: like Current): BOOLEAN do c := c + 1 end end"
        );
        let client = format!(
            "class KEY inherit ANY redefine {} end feature hits: INTEGER; text: STRING; {key} end
            class USER feature found: BOOLEAN
            run (f: FINDER; k, l: {passed}) note modify: found do found := f.has (k, l) end end",
            if key.starts_with("out") { "out" } else { "is_equal" }
        );
        let tree = Tree::of(&[("lib/finder.e", &library), ("user.e", &client)]);
        tree.run("check --format json --only USER user.e -l lib").findings()
    };
    let equal = |body| format!("is_equal (other: like Current): BOOLEAN local a: ANY do {body} end");
    for (body, key, passed, subject) in [
        ("Result := x ~ y", equal("hits := hits + 1"), "KEY", "k.hits"),
        ("Result := x ~ y", equal("text.wipe_out"), "KEY", "k.text."),
        ("Result := x ~ y", equal("a := text; a.copy (other.text)"), "KEY", "k.text."),
        ("Result := x ~ y", equal(""), "TALLY", "k.c"),
        ("x.copy (y)", equal(""), "STRING", "k."),
        ("x.out.wipe_out", "out: STRING do Result := text end".into(), "KEY", "k.text."),
    ] {
        let (findings, expected) = (findings(body, &key, passed), format!("missing-modifies USER.run {subject}"));
        assert!(findings.iter().any(|finding| finding.starts_with(&expected)), "{body}; {key}: {findings:?}");
    }
    assert_eq!(findings("Result := x ~ y", &equal(""), "KEY"), [""; 0]);
}

#[test]
fn an_offset_does_not_cancel_if_an_agent_changes_it() {
    let features = "k: INTEGER; q: BOOLEAN do k := 7 end
        balance (f: FUNCTION [BOOLEAN]) do z := z + k; if f.item ([]) then end; z := z - k end";
    assert_writes(features, "balance (agent q)", &["z"]);
}

#[test]
fn a_call_of_a_new_agent_that_is_not_known_is_assumed() {
    let features = "run (x: C) local f: PROCEDURE [C] do ring; f := agent {C}.set (1); f.deep_twin.call ([x]) end";
    assert!(row(&system(features, "t.run (Void)"))["assumptions"].to_string().contains("PROCEDURE.call"));
    let features = "maker: PROCEDURE [C] do ring; Result := agent {C}.set (1) end
        get (f: FUNCTION [PROCEDURE [C]]): PROCEDURE [C] do Result := f.item ([]) end
        run (x: C) do get (agent (create {T}).maker).call ([x]) end";
    assert!(strings(&row(&system(features, ""))["short"]).contains(&"x.**".into()));
}

#[test]
fn an_agent_that_leads_into_the_recursion_keeps_its_writes_and_assumptions() {
    let features = r#"fill (p: POINTER) external "C" end; fire (f: PROCEDURE) do f.call ([]) end
        deep do ring; fill ($z) end
        run note modify: "a.**" do fire (agent deep) end"#;
    let found = row(&system(features, ""));
    assert!(strings(&found["short"]).contains(&"z".into()), "{found}");
    assert!(found["assumptions"].to_string().contains("T.fill"), "{found}");
}

#[test]
fn a_cache_that_unseen_code_fills_upsets_no_summary_and_its_object_may_be_used() {
    let frame = |tail: &str| {
        let text = format!(
            "class BOX feature fill do cache := (create {{C}}).deep_twin end; get: ANY do Result := cache end
            feature {{NONE}} cache: ANY end
            class T feature fill (box: BOX) do box.fill end
            lend (f: PROCEDURE [TUPLE [BOX]]; x: C; i: INTEGER) local box: BOX
            do if i > 0 then lend (f, x, i - 1) else create box; f.call ([box]); {tail} end end
            run (x: C) do lend (agent fill, x, 1) end end {CELL}"
        );
        let tree = Tree::of(&[("a.e", &text)]);
        assert!(!tree.run("explain T.run --dump summary").out.contains("sketch"));
        strings(&row(&tree)["short"])
    };
    assert!(frame("box.get.do_nothing").is_empty());
    assert_eq!(frame("if attached {C} box.get as c then c.link (x); c.next.set (1) end"), ["x.n"]);
}

#[test]
fn a_long_body_below_an_agent_is_not_named_as_the_cause() {
    let (attributes, stores): (String, String) = (0..130)
        .map(|at| (format!("v{at}: INTEGER; set{at} do v{at} := 1 end\n"), format!("a.set{at}; b.set{at}\n")))
        .unzip();
    let chain: String = (0..40).map(|at| format!("s{at} do s{} end\n", at + 1)).collect();
    let text = format!(
        "class T feature a, b: T; {attributes} {chain} s40 do {stores} end
        fire (f: PROCEDURE; i: INTEGER) do if i > 0 then fire (f, i - 1) else f.call ([]) end end
        relay (f: PROCEDURE) do fire (f, 1) end; run do relay (agent s0) end end"
    );
    let causes = Tree::of(&[("a.e", &text)]).run("infer --causes --only T.run").out;
    assert!(causes.contains("T.run is too intricate") && !causes.contains("T.s40"), "{causes}");
}
