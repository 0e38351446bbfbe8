# `infer --causes` ranks what makes frames wide, and following its advice removes the `**`.
echo 'class PANEL feature remote: REMOTE; action: PROCEDURE; presses: INTEGER
send do remote.send end
fire do action.call (Void) end
press do fire; presses := 1 end
press_twice do press; press end
rest do presses := 0 end
end' > panel.e
"$EIFRAME" infer --causes . > out.txt 2> /dev/null
[ "$(head -1 out.txt)" = '4 of 5 routines (80%) have `**`.' ] || fail "$(cat out.txt)"
sed -n 3p out.txt | grep -q '^3 routines, 3 by this alone: PANEL.fire calls an agent' || fail "$(cat out.txt)"
grep -q '^1 routine, 1 by this alone: REMOTE.send is of a class that is not known' out.txt || fail "$(cat out.txt)"
"$EIFRAME" explain PANEL.press . 2> /dev/null | grep -q 'is wide because PANEL.fire calls an agent' || fail "explain has no cause"
printf 'version = 1\n[trusted]\n"PANEL.fire" = []\n' > eiframe.toml
"$EIFRAME" infer --causes --format json . | grep -q '"wide":2' || fail "the trust does not narrow the callers"
