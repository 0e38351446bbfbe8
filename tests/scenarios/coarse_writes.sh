# Within a recursion that is over budget, once results keep their names, a stored argument is written only if what is
# read from its field is, and a write that comes through an agent or `is_equal` is not lost.
maze() {
	echo "class MAZE feature steps: INTEGER; kept, polished: BADGE; action: PROCEDURE; badges: ARRAYED_LIST [BADGE]; $2"
	echo 'tally: BADGE once create Result end; spare: BADGE once create Result end'
	echo "room_1 (a, b: BADGE) do $1; room_2 (a, b) end"
	for i in $(seq 2 600); do echo "room_$i (a, b: BADGE) do if steps > 0 then room_$((i % 600 + 1)) (a, b) end end"; done
	echo 'end
	class BADGE inherit ANY redefine is_equal end feature stamps, tests: INTEGER
	stamp do stamps := stamps + 1 end
	is_equal (other: BADGE): BOOLEAN do tests := 1 end end'
}
expect() {
	maze "$1" "$3" > maze.e
	said=$("$EIFRAME" infer . --only "MAZE.${4:-room_7}" 2> /dev/null | sed -n 's/^  [a-z_0-9]*: //p')
	[ "$said" = "$2" ] || fail "$1: the frame is $said"
}
expect 'kept := a; polished := b; polished.stamp' 'b.stamps, kept, polished, polished.stamps'
expect 'tally.stamp; steps := spare.stamps' 'steps, {MAZE}.tally.stamps'
expect 'kept := a' 'a.stamps, kept, kept.stamps' 'tour (a, b: BADGE) do room_1 (a, b); kept.stamp end' tour
expect 'steps := 1' 'steps' 'tour (a, b: BADGE) local k: BADGE do k := kept; kept := a; room_1 (a, b); kept := k end' tour
expect '(agent a.stamp).call (Void)' 'a.stamps'
expect 'if same (a, a) then end' 'a.tests' 'same (x, y: ANY): BOOLEAN do Result := x.is_equal (y) end'
