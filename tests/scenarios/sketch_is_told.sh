# A frame is wide because something that it calls was too intricate to follow. Plain `explain` must
# name that place, also when the write that it shows has another route. Else the user has nothing to mend.
{
	echo 'class MAZE feature'
	for i in $(seq 1 600); do echo "	room_$i (n: INTEGER) do if n > 0 then room_$((i % 600 + 1)) (n - 1) end end"; done
	echo 'end'
} > maze.e
cat > guide.e <<'END'
class GUIDE
feature
	notes: ARRAYED_LIST [STRING]
	tour (m: MAZE; s: STRING) do notes.extend (s); stroll (m) end
	stroll (m: MAZE) do m.room_1 (3) end
end
END
"$EIFRAME" infer . --only GUIDE.tour 2>/dev/null | grep -q '\*\*' || exit 0
"$EIFRAME" explain GUIDE.tour . > out.txt 2>&1
grep -q 'room_\|MAZE' out.txt || fail "the frame has **, and explain does not name the recursion that caused it"
