use super::{Show, class, parse, routine};
use crate::base::Span;
use crate::syntax::ast::{Class, FeatureValue};

fn feature_names(class: &Class) -> Vec<String> {
    class.features.iter().map(|feature| feature.names.show()).collect()
}

#[test]
fn a_file_holds_any_number_of_classes() {
    assert!(parse(" -- nothing").unwrap().is_empty());
    let classes = parse("class a inherit B end note t: v deferred class B end once class C create m end").unwrap();
    let summary: Vec<_> = classes.iter().map(|c| (c.name.name.as_str(), c.is_deferred, c.is_once)).collect();
    assert_eq!(summary, [("A", false, false), ("B", true, false), ("C", false, true)]);
    assert_eq!(classes[1].notes.show(), "(t v)");
    assert!(classes[0].creators.is_none());
}

#[test]
fn header() {
    let class = class(
        r#"expanded class A [frozen G, H -> {B rename f as g end, C [G]} create make end] obsolete "o"
        inherit B rename f as g alias "+" convert, infix "AND  then" as h export {NONE} all {ANY} g
            undefine u redefine r, s select t end
        inherit {NONE} C end D
        create make create {NONE} other
        convert make ({T, U}), to_t: {T} end"#,
    );
    assert!(class.is_expanded);
    assert_eq!(class.generics.show(), "G, H -> {B(f as g), C[G]}");
    assert_eq!(class.parents.iter().map(|parent| parent.conforms).collect::<Vec<_>>(), [true, false, false]);
    let parent = &class.parents[0];
    assert_eq!(parent.renames.show(), r#"(f as g alias +), (infix "and then" as h)"#);
    let exports: Vec<_> = parent
        .exports
        .iter()
        .map(|export| (export.clients == crate::syntax::ast::Clients::All, export.features.is_some()))
        .collect();
    assert_eq!(exports, [(false, false), (true, true)]);
    assert_eq!([parent.undefines.show(), parent.redefines.show(), parent.selects.show()], ["u", "r, s", "t"]);
    assert_eq!(class.creators.show(), "make, other");
    let converters: Vec<_> = class.converters.iter().map(|c| (c.is_creation, c.types.len())).collect();
    assert_eq!(converters, [(true, 2), (false, 1)]);
}

#[test]
fn types() {
    for (text, tree) in [
        ("detachable separate list [?g, attached B]", "LIST[G, B]"),
        ("TUPLE", "tuple[]"),
        ("TUPLE [A, B]", "tuple[A, B]"),
        ("TUPLE [a, b: T; c: like d]", "tuple[a, b, c: T, T, (like d)]"),
        ("like Current", "(like)"),
        ("like Current.a.b", "(like a, b)"),
        ("like {T}.a", "(like T a)"),
        ("BIT 32", "BIT"),
    ] {
        assert_eq!(class(&format!("class A feature x: {text} end")).features[0].result.show(), tree);
    }
}

#[test]
fn features() {
    let class = class(
        r#"class A feature {NONE} a, frozen b: T assign set; c: I = -1 d: I is unique
        feature {B, ANY} item alias "[]" alias "@" (i: I): T deferred end
        prefix "-": T is external "built_in static" alias "x" end
        e: T require once "s" /= Void once ("OBJECT") f end  g: T attribute f end  h once {T}.f end end"#,
    );
    assert_eq!(feature_names(&class), ["a, b", "c", "d", "item alias [], @", r#"prefix "-" alias -"#, "e", "g", "h"]);
    let features = &class.features;
    assert_eq!([0, 3].map(|at| features[at].clients == crate::syntax::ast::Clients::All), [false, true]);
    assert_eq!(features[0].assigner.show(), "set");
    assert!(matches!(&features[1].value, FeatureValue::Constant(value) if value.show() == "-1"));
    let bodies: Vec<_> = features[3..].iter().map(|feature| routine(feature).body.show()).collect();
    assert_eq!(bodies, ["(deferred)", "(built-in)", "(once-per-object f)", "(attribute f)", "(once {T}.f)"]);
}

#[test]
fn notes_belong_to_a_routine_only_if_one_follows() {
    let class = class(
        r#"indexing "old"; a: B, -1 class A feature
        x: T note option: stable attribute end
        y: T indexing name: "y" end
        z: T note last: "%"" end"#,
    );
    assert_eq!(feature_names(&class), ["x", "y", "z"]);
    assert_eq!(class.notes.show(), r#"("old"), (a b, -1), (last "\"")"#);
    assert_eq!(routine(&class.features[0]).notes.show(), "(option stable)");
}

#[test]
fn old_features_named_like_keywords() {
    let class = class(
        "class A feature x: T attribute (n: S): T is do end note is do end y: T assign (v: T) is do end
        some, across: T attached: B z: T attribute: T end",
    );
    let names = ["x", "attribute", "note", "y", "assign", "some, across", "attached", "z", "attribute"];
    assert_eq!(feature_names(&class), names);
}

#[test]
fn only_clauses() {
    for (text, assertions, only) in [
        ("a only b, c", "a", Some("b, c")),
        ("only;", "", Some("")),
        ("t: only b rescue", "t:", Some("b")),
        ("t: only", "t:only", None),
        ("a = only", "(a = only)", None),
        ("only only: a", "only, only:a", None),
    ] {
        let class = class(&format!("class A feature f do ensure {text} end end"));
        let routine = routine(&class.features[0]);
        assert_eq!(routine.postcondition.show(), assertions, "{text}");
        assert_eq!(routine.only.as_ref().map(|only| only.names.show()).as_deref(), only, "{text}");
    }
}

#[test]
fn places_for_new_clauses() {
    let text = r#"class A feature frozen f (a: T) is -- comment
        require else a local b: T do ensure then a rescue end; g obsolete "o" do end x: T = 1 y: T end"#;
    let class = class(text);
    let headers = class.features.iter().map(|feature| &text[feature.span.start as usize..feature.header_end as usize]);
    assert_eq!(headers.collect::<Vec<_>>(), ["frozen f (a: T) is", r#"g obsolete "o""#, "x: T", "y: T"]);
    let at = &routine(&class.features[0]).keywords;
    let words = [at.require, at.local, Some(at.body), at.ensure, at.rescue, Some(at.end)];
    let words = words.map(|span: Option<Span>| &text[span.unwrap().range()]);
    assert_eq!(words, ["require else", "local", "do", "ensure then", "rescue", "end"]);
    assert_eq!(class.features[0].span.end, at.end.end);
}
