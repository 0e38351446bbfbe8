//! A class has the same frames however it was saved.

use crate::support::Tree;

const CLASS: &str = r#"note
	description: "[
		Café bills
	]"
class BILL -- déjà vu
feature
	total: INTEGER
	label: STRING
	add (other: BILL)
			-- Größe
		note
			modify: total
		do
			total := total + other.total -- £
			other.reset
		end
	reset
		do
			label := "ét%
				%é"
		end
end
"#;

fn encodings(text: &str) -> [(&'static str, Vec<u8>); 5] {
    let marked = format!("\u{feff}{text}");
    [
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("Latin-1", text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ]
}

#[test]
fn frames_findings_and_lines_do_not_depend_on_the_saved_form() {
    let tree = Tree::of(&[("bill.e", CLASS)]);
    let answer = || {
        let (frames, check) = (tree.run("infer --format json"), tree.run("check --format json"));
        (frames.json(), check.findings(), check.json()["findings"][0]["line"].clone(), check.code)
    };
    assert_eq!(tree.run("infer --format json").modifies("BILL.add"), ["other.label", "total"]);
    let expected = answer();
    assert_eq!(expected.1, ["missing-modifies BILL.add other.label"]);
    for line_end in ["\n", "\r\n", "\r"] {
        for text in [CLASS.to_owned(), CLASS.to_ascii_uppercase()] {
            for (encoding, bytes) in encodings(&text.replace('\n', line_end)) {
                tree.write("bill.e", bytes);
                assert_eq!(answer(), expected, "{encoding}, {line_end:?}, {}", &text[..4]);
            }
        }
    }
}

#[test]
fn a_mixture_of_encodings_is_named() {
    let tree = Tree::of(&[]);
    tree.write("a.e", [&b"-- caf\xE9\n"[..], "class A invariant a ∧ b end".as_bytes()].concat());
    let done = tree.run("check --format json");
    assert_eq!(done.code, 2);
    assert!(done.err.contains("a.e:2:21") && done.err.contains("not all UTF-8"), "{}", done.err);
}
