# `annotate` names a person's group where all its members are needed, and never edits it.
cat > a.e <<'END'
note eiframe_group_place: position, line, "token.*"
class SCANNER
feature
	position, line, errors: INTEGER
	token: STRING
	advance do position := 1; line := 1; token.wipe_out end
	fail do advance; errors := 1 end
	nudge do position := 1 end
	retry_it note modify: "@place" do fail end
end
class READER
feature
	scanner: SCANNER
	skip (other: SCANNER) do scanner.advance; other.fail end
end
END
"$EIFRAME" annotate a.e --write 2> err || fail "$(cat err)"
has() { grep -qF -- "$1" a.e || fail "no $1 in $(cat a.e)"; }
for round in 1 2; do
	has 'note eiframe_group_place: position, line, "token.*"'
	has 'advance note modify: "@place" do'
	has 'fail note modify: "@place", errors do'
	has 'nudge note modify: position do'
	has 'retry_it note modify: "@place", errors do'
	has 'modify: "other.@place", "scanner.@place", other__errors'
	"$EIFRAME" check a.e --fail-on note > out 2>&1 || fail "$(cat out)"
	"$EIFRAME" annotate a.e --write --rewrite --prune 2> err || fail "$(cat err)"
done
