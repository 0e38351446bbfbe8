# Long clauses share groups, which follow the code on later runs, and let no clause allow more than it needs.
{
	printf 'class MACHINE\nfeature\n\textra: INTEGER\n'
	for i in $(seq 1 14); do printf '\tpart_%d, own_%d: INTEGER\n' $i $i; done
	printf '\treset\n\t\tdo\n'
	for i in $(seq 1 14); do printf '\t\t\tpart_%d := 0\n' $i; done
	printf '\t\t\t-- more\n\t\tend\n'
	for i in $(seq 1 6); do printf '\tstep_%d\n\t\tdo\n\t\t\treset; own_%d := 1\n\t\tend\n' $i $i; done
	echo end
} > m.e
settles() { # the options of `annotate'
	cp m.e before
	"$EIFRAME" annotate m.e --write "$@" 2> err && ! grep -q warning err || fail "$*: $(cat err)"
	"$EIFRAME" check m.e --fail-on note > out 2>&1 || fail "$*: $(cat out m.e)"
	"$EIFRAME" annotate m.e --check "$@" > out 2>&1 || fail "$*: a second run changes $(cat out)"
}
edit() { sed "$1" m.e > new && mv new m.e; }
changed() { diff before m.e | grep -c '^>'; }
settles
grep -q 'eiframe_group_reset: -- kept by eiframe' m.e && grep -q 'modify: "@reset", own_3$' m.e || fail "$(cat m.e)"
settles --rewrite --prune
cmp before m.e || fail "--rewrite makes other groups"

edit 's/-- more/extra := 1/'
settles
[ "$(changed)" = 1 ] || fail "a write that all users make: $(diff before m.e)"

edit 's/own_2 := 1/&; own_9 := 1/; s/own_3 := 1/&; own_9 := 1/'
settles
[ "$(changed)" = 2 ] && grep -q '"@reset", own_2, own_9$' m.e || fail "a write that two make: $(diff before m.e)"

edit '/part_14 := 0/d'
settles --prune
[ "$(grep -c part_14 m.e)" = 1 ] && [ "$(changed)" = 1 ] || fail "a write that has gone: $(diff before m.e)"

edit 's/part_13 :=/piece :=/; s/part_13, own/piece, own/'
settles
! grep -q part_13 m.e && [ "$(grep -c piece m.e)" = 3 ] || fail "a renamed attribute: $(cat m.e)"

edit 's/reset; own_6 := 1/part_1 := 1; own_6 := 1/'
settles --prune
grep -q 'modify: own_6, part_1$' m.e || fail "a user that needs one member: $(cat m.e)"

cp m.e kept.e.txt
edit 's/ -- kept by eiframe//; s/extra := 1/&; own_10 := 1/'
settles
[ "$(changed)" = 6 ] || fail "a group that was taken over: $(diff before m.e)"

cp kept.e.txt m.e
edit '/part_[0-9]* := 0/d; /piece := 0/d'
settles --prune
grep -q 'eiframe_group_reset' m.e || fail "$(cat m.e)"
settles --rewrite
! grep -q '@\|eiframe_group' m.e || fail "a group that is no longer worth having: $(cat m.e)"
