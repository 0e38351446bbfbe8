//! `eiframe annotate`: what it writes, and what it leaves alone.

use std::process::Command;

use crate::support::Tree;

const METER: &str = "class METER
feature
  count, high: INTEGER
  log: REMOTE_LOG

  tick
      -- Count one.
    require
      count >= 0
    do
      count := count + 1
    end

  reset
    note
      author: \"x\"
      modify: cuont, high -- Kept.
    do
      count := 0
    end

  old_tick
    obsolete \"Use tick.\"
    do
      tick
    end

  send do log.write (count) end

  next: INTEGER do tick; Result := count end
end
";

const WALLET: &str = "note model: balance
class WALLET
feature
	balance, visits: INTEGER
	card: WALLET

	pay (n: INTEGER)
		require
			modify_model ([\"balance\", \"balanse\"], Current)
		do
			balance := n
		end

	give (other: WALLET)
		do
			visits := 1
			other.pay (1)
		end

	count_up
		do
			from
			invariant
				modify_field (\"visits\", Current)
			until visits > 9 loop
				visits := visits + 1
				balance := 0
			end
		end

	pay_all
		local
			w: WALLET
		do
			from w := card until w = Void loop w.pay (0); w := w.card end
		end
end
";

fn text(tree: &Tree, path: &str) -> String {
    std::fs::read_to_string(tree.path(path)).unwrap()
}

fn annotated(source: &str, options: &str) -> String {
    let tree = Tree::of(&[("a.e", source)]);
    assert_eq!(tree.run(format!("annotate --write {options}").trim()).code, 0);
    text(&tree, "a.e")
}

#[test]
fn notes_follow_the_layout_of_the_file() {
    insta::assert_snapshot!(Tree::of(&[("meter.e", METER)]).run("annotate").out);
}

#[test]
fn autoproof_clauses_go_where_the_class_puts_them() {
    let done = Tree::of(&[("wallet.e", WALLET)]).run("annotate");
    assert!(
        done.err.contains("WALLET.pay_all modifies `card.card*.balance`") && done.err.contains("cannot express"),
        "{}",
        done.err
    );
    insta::assert_snapshot!(done.out);
}

#[test]
fn pruning_and_blessing_need_a_request() {
    let plain = annotated(METER, "");
    assert!(plain.contains("modify: high, count -- Kept.") && plain.contains("next: INTEGER do"));
    assert!(annotated(METER, "--prune").contains("modify: count -- Kept."));
    assert!(annotated(METER, "--bless-queries").contains("next: INTEGER note modify: count do"));
}

#[test]
fn only_is_written_just_on_request() {
    let clock = "class CLOCK feature s, m: INTEGER\n a do s := 1; m := 1 ensure only s end\n b do m := 0 end\nend";
    assert_eq!(annotated(clock, ""), clock);
    let written = annotated(clock, "--dialect only");
    assert!(written.contains("ensure only s, m end") && written.contains("m := 0 ensure only m end"), "{written}");
}

#[test]
fn a_deferred_routine_gets_what_its_implementations_need() {
    let source = "note model: size deferred class BOX feature size: INTEGER deferred end\n fill deferred end end
        class CRATE inherit BOX feature size: INTEGER\n fill do size := 9 end end";
    assert_eq!(annotated(source, ""), source.replace("fill deferred", "fill note modify: size deferred"));
}

#[test]
fn the_diff_applies_with_git_and_patch() {
    let crlf = format!("\u{feff}{}", METER.replace('\n', "\r\n").trim_end());
    for tool in [&["git", "apply", "diff"][..], &["patch", "-p1", "--binary", "-i", "diff"]] {
        let tree = Tree::of(&[("my src/meter.e", &crlf), ("b.e", "class B feature n: INTEGER; f do n := 1 end end")]);
        tree.write("diff", tree.run("annotate").out);
        let applied = Command::new(tool[0]).args(&tool[1..]).current_dir(tree.path("")).output().unwrap();
        assert!(applied.status.success(), "{applied:?}");
        assert_eq!((tree.run("annotate --check").code, text(&tree, "my src/meter.e")), (0, annotated(&crlf, "")));
    }
}

#[test]
fn check_and_out_leave_the_sources_alone() {
    let tree = Tree::of(&[("src/meter.e", METER), ("src/notes.txt", "kept")]);
    assert_eq!((tree.run("annotate src --check").code, tree.run("annotate src --out copy").code), (1, 0));
    assert_eq!([text(&tree, "src/meter.e"), text(&tree, "copy/notes.txt")], [METER, "kept"]);
    assert_eq!(text(&tree, "copy/meter.e"), annotated(METER, ""));
    assert_eq!((tree.run("annotate src --out src").code, text(&tree, "src/meter.e").as_str()), (2, METER));
}

#[test]
fn libraries_and_malformed_files_are_never_touched() {
    let part = "class PART feature n: INTEGER; f do n := 1 end end";
    let malformed = "class ODD feature n: INTEGER; f do n := 1 end; g note modify: \"a..b\" do end end";
    let tree = Tree::of(&[("src/meter.e", METER), ("src/odd.e", malformed), ("lib/part.e", part)]);
    assert_eq!(tree.run("annotate src --library lib --write").code, 2);
    assert_eq!([text(&tree, "lib/part.e"), text(&tree, "src/odd.e")], [part, malformed]);
    assert_ne!(text(&tree, "src/meter.e"), METER);
}

#[cfg(unix)]
#[test]
fn permissions_and_links_survive_and_a_read_only_file_is_refused() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let locked = "class LOCKED feature n: INTEGER; f do n := 1 end end";
    let tree = Tree::of(&[("real/meter.e", METER), ("src/locked.e", locked)]);
    symlink("../real/meter.e", tree.path("src/meter.e")).unwrap();
    for (path, mode) in [("real/meter.e", 0o640), ("src/locked.e", 0o444)] {
        std::fs::set_permissions(tree.path(path), PermissionsExt::from_mode(mode)).unwrap();
    }
    let done = tree.run("annotate src --write");
    assert_eq!((done.code, done.err.contains("`src/locked.e`: the file is read-only")), (2, true));
    assert_eq!([text(&tree, "src/locked.e"), text(&tree, "real/meter.e")], [locked.into(), annotated(METER, "")]);
    assert!(tree.path("src/meter.e").is_symlink());
    assert_eq!(tree.path("real/meter.e").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(std::fs::read_dir(tree.path("src")).unwrap().count(), 2);
}

#[test]
fn a_failed_write_gives_exit_2() {
    let tree = Tree::of(&[("src/meter.e", METER), ("blocked", "a file")]);
    let done = tree.run("annotate src --out blocked/copy");
    assert_eq!((done.code, done.err.contains("cannot write"), text(&tree, "blocked").as_str()), (2, true, "a file"));
}
