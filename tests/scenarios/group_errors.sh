# A fault in a group's note is said once, at its item, however many clauses name the group.
cat > a.e <<'END'
note
	eiframe_group_place: positon, line
	eiframe_group_outer: "@inner", line
	eiframe_group_inner: "@outer"
	eiframe_group_chain: line, "next.@chain"
	eiframe_group_other: "@plase", "{NOWHERE}.@place"
class A
feature
	position, line: INTEGER
	next: A
	f note modify: "@place", "@outer" do line := 1 end
	g note modify: "@place", "@inner", "@chain" do line := 1 end
	h note modify: "next.@plce" do end
end
END
"$EIFRAME" check a.e --format concise > out 2> /dev/null
[ $? = 1 ] || fail "$(cat out)"
cat > expected <<'END'
a.e:2:23: error[unknown-name]: the group `place` of A names `positon`, which is no query; did you mean `position`?
a.e:4:23: error[unknown-name]: the group `inner` of A is cyclic: `@inner` holds `@outer` holds `@inner`
a.e:5:29: error[unknown-name]: the group `chain` of A is cyclic: `@chain` holds `@chain`
a.e:6:23: error[unknown-name]: the group `other` of A names `@plase`, which is no group; did you mean `@place`?
a.e:6:33: error[unknown-name]: the group `other` of A names `{NOWHERE}.@place`, which is no group
a.e:13:17: error[unknown-name]: A.h names `@plce` in its frame, which is no group; did you mean `@place`?
END
diff expected <(grep '^a.e' out) || exit 1

echo 'note eiframe_group_place: "line.(" class A feature line: INTEGER; f do line := 1 end end' > a.e
cp a.e before
"$EIFRAME" annotate a.e --write 2> err
[ $? = 2 ] && [ "$(grep -c 'is malformed' err)" = 1 ] && cmp a.e before || fail "$(cat err)"

# Each level doubles the members.
{
	echo 'note eiframe_group_g0: n'
	for i in $(seq 1 40); do echo "eiframe_group_g$i: \"l.@g$((i - 1))\", \"r.@g$((i - 1))\""; done
	echo 'class A feature n: INTEGER; l, r: A; f note modify: "@g40" do n := 1 end end'
} > a.e
"$EIFRAME" check a.e --format concise > out 2>&1
[ $? = 1 ] && grep -q 'is too large' out || fail "$(head -3 out)"
