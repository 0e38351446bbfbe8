//! Routines that are over budget, because they are part of a huge recursion, and their callers.

use crate::support::{Tree, name_of, strings};

const RING: usize = 600;

/// A system in which `step_0` of CHECKER is sketched, and `inner` if there is one. `more` are further features, and `rest` further classes.
fn system(more: &str, rest: &str) -> Tree {
    let step = |at| format!("step_{at} do if count > 0 then step_{} end end\n", (at + 1) % RING);
    let again = if more.contains("inner") { "inner" } else { "" };
    let ring: String = (1..RING).map(step).collect();
    let checker = format!(
        "class CHECKER feature count, depth, spare: INTEGER; errors, other: HANDLER
        step_0 do count := count - 1; errors.report; step_1; {again} end\n{ring}{more}\nend
        class HANDLER feature total: INTEGER; owner: CHECKER
        report do total := total + 1 end
        adopt (c: CHECKER) do owner := c end end\n{rest}"
    );
    Tree::of(&[("a.e", &checker)])
}

fn short(tree: &Tree, routine: &str) -> Vec<String> {
    let json = tree.run("infer --format json").json();
    strings(&json["routines"].as_array().unwrap().iter().find(|row| name_of(row) == routine).unwrap()["short"])
}

fn read(tree: &Tree) -> String {
    std::fs::read_to_string(tree.path("a.e")).unwrap()
}

#[test]
fn a_frame_names_the_attributes_and_no_others() {
    let tree = system("run do depth := 1; step_0 end", "");
    assert_eq!(short(&tree, "CHECKER.run"), ["count", "depth", "errors.total"]);
}

#[test]
fn a_write_in_or_beside_the_recursion_is_an_error() {
    let tree = system(
        r#"forgets note modify: count, "errors.**" do depth := 1; step_0 end
        forgets_a_callees note modify: "errors.**" do step_0 end
        forgets_a_supplier note modify: count do step_0 end
        exact note modify: count, "errors.total" do step_0 end
        right note modify: count, "errors.**" do step_0 end"#,
        "",
    );
    let expected = [
        "missing-modifies CHECKER.forgets depth",
        "missing-modifies CHECKER.forgets_a_callees count",
        "missing-modifies CHECKER.forgets_a_supplier errors.total",
    ];
    assert_eq!(tree.run("check --format json").findings(), expected);
}

#[test]
fn what_may_be_put_back_is_no_error_to_check_or_to_explain() {
    let more =
        r#"inner note modify: count, "errors.**" local d: INTEGER do d := depth; depth := 0; step_0; depth := d end"#;
    let tree = system(more, "");
    assert_eq!(tree.run("check --format json").findings(), ["unproved CHECKER.inner depth"]);
    assert!(!tree.run("explain CHECKER.inner").out.contains("not allowed"));
}

#[test]
fn what_another_object_may_give_back_is_no_error() {
    let more = r#"inner note modify: count, "errors.**" local m: MEMO do create m; m.take (Current); depth := 0; step_0; depth := m.kept end"#;
    let tree = system(more, "class MEMO feature kept: INTEGER; take (c: CHECKER) do kept := c.depth end end");
    assert_eq!(tree.run("check --format json").findings(), ["unproved CHECKER.inner depth"]);
}

#[test]
fn a_query_has_one_finding_for_its_calls_and_one_for_each_write_of_its_own() {
    let tree = system("deepen do depth := 1 end; is_valid: BOOLEAN do spare := 1; deepen; step_0 end", "");
    let found = tree.run("check --format concise").out;
    assert!(found.contains("changes `spare`\n") && found.contains("and at least 2 more"), "{found}");
    assert_eq!(found.lines().count(), 2);
    assert_eq!(tree.run("check --format json --full").findings().len(), 4);
}

#[test]
fn a_written_clause_stops_a_write_to_a_new_attribute() {
    let tree = system("run do errors.adopt (Current); step_0 end", "");
    assert_eq!(tree.run("annotate --write").code, 0);
    let annotated = read(&tree);
    assert_eq!((tree.run("check").code, tree.run("annotate --check").code), (0, 0));
    for (routine, body) in [("run", "errors.adopt (Current)"), ("step_0", "count := count - 1")] {
        let edited =
            annotated.replacen("feature", "feature new: INTEGER;", 1).replace(body, &format!("new := 1; {body}"));
        tree.write("a.e", edited);
        assert!(
            tree.run("check --format json").findings().contains(&format!("missing-modifies CHECKER.{routine} new"))
        );
    }
}

#[test]
fn the_dump_says_that_a_summary_rests_on_a_sketch() {
    let dump = system("run do step_0 end", "").run("explain CHECKER.run --dump summary").out;
    assert!(dump.contains("rests on a sketch") && dump.contains("Current.count := Void"), "{dump}");
}

#[test]
fn an_open_call_runs_the_versions_that_its_targets_type_allows() {
    let item = |name| {
        format!(
            "class {name} inherit ANY redefine is_equal end feature log: CELL [INTEGER] once create Result.put (0) end
            is_equal (other: like Current): BOOLEAN do log.put (1) end end\n"
        )
    };
    let classes = item("KEY") + &item("LOCK");
    let with = |ty| format!("keys: ARRAYED_LIST [{ty}]; key: {ty}; inner do if keys.has (key) then step_0 end end");
    assert_eq!(short(&system(&with("KEY"), &classes), "CHECKER.inner"), ["count", "errors.total", "{KEY}.log.item"]);
    assert!(short(&system(&with("ANY"), &classes), "CHECKER.inner").contains(&"{LOCK}.log.item".into()));
}

#[test]
fn a_stored_object_is_written_to_only_where_its_type_fits() {
    let more = "boxes: ARRAYED_LIST [BOX]; tags: ARRAYED_LIST [TAG]; box: BOX; tag: TAG
        inner do tags.extend (tag); boxes.extend (box); boxes.first.held.report; step_0 end";
    let tree = system(more, "class BOX feature held: HANDLER end class TAG feature box: BOX end");
    let expected = ["box.held.total", "boxes.*", "boxes[].held.total", "count", "errors.total", "tags.*"];
    assert_eq!(short(&tree, "CHECKER.inner"), expected);
}

#[test]
fn an_agent_that_leads_into_the_recursion_names_the_once_results_that_it_reaches() {
    let more =
        "log: CELL [INTEGER] once create Result.put (0) end; unused: CELL [INTEGER] once create Result.put (0) end
        inner do log.put (1); step_0 end
        run (list: ARRAYED_LIST [CHECKER]) do list.do_all (agent {CHECKER}.step_0) end";
    assert_eq!(short(&system(more, ""), "CHECKER.run"), ["list.**", "{CHECKER}.log.**"]);
}

#[test]
fn unseen_code_beside_such_an_agent_reaches_no_other_once_result() {
    let more = "log: HANDLER once create Result end; inner do log.report end";
    let user = "class USER feature odd: MISSING; fire (action: PROCEDURE) do action.call (Void) end
        run (c: CHECKER) do fire (agent c.step_0); odd.take (c.other) end end";
    assert_eq!(short(&system(more, user), "USER.run"), ["c.**", "odd.**", "{CHECKER}.log.**"]);
}

#[test]
fn a_hidden_field_does_not_expose_what_is_put_back_beside_it() {
    let more = "text: UC_STRING; inner do text.peek; step_0 end";
    let string = "class UC_STRING feature count, last_byte_index_input: INTEGER
        peek local saved: INTEGER do saved := count; count := 0; last_byte_index_input := 1; count := saved end end";
    assert_eq!(short(&system(more, string), "CHECKER.inner"), ["count", "errors.total"]);
}
