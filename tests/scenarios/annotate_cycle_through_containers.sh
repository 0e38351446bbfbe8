# A recursion through a list that a plain class wraps gets a clause, though its short items would not allow it.
cat > a.e <<'END'
class FOLDER
feature
	is_marked: BOOLEAN
	children: detachable FOLDERS
	mark do is_marked := True; if attached children as own then own.mark_all end end
end
class FOLDERS
feature
	list: ARRAYED_LIST [FOLDER]
	mark_all local i: INTEGER do from i := 1 until i > list.count loop list.i_th (i).mark; i := i + 1 end end
end
END
"$EIFRAME" annotate a.e --write 2> err && ! grep -q warning err || fail "$(cat err)"
[ "$(grep -c modify: a.e)" = 2 ] && "$EIFRAME" check a.e --fail-on note > out 2>&1 || fail "$(cat out a.e)"
