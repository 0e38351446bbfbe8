# Once results are written by name, in one group that other classes name, so a write to another one is an error.
{
	printf 'class SHARED\nfeature\n'
	for i in $(seq 1 6); do printf '\tcell_%d: CELL [INTEGER] once create Result.put (0) end\n' $i; done
	printf '\tclear\n\t\tdo\n'
	for i in $(seq 1 5); do printf '\t\t\tcell_%d.put (0)\n' $i; done
	printf '\t\tend\nend\n'
} > shared.e
for name in ONE TWO; do
	printf 'class %s\nfeature\n\trun (s: SHARED)\n\t\tdo\n\t\t\ts.clear\n\t\tend\nend\n' $name > $name.e
done
"$EIFRAME" annotate . --write 2> err || fail "$(cat err)"
[ "$(grep -c '^edited .*\.e$' err)" = 3 ] || fail "$(cat err)"
! grep -q '{ANY}' ./*.e && [ "$(cat ./*.e | grep -c 'eiframe_group_')" = 1 ] || fail "$(cat ./*.e)"
grep -qF 'modify: "{SHARED}.@clear_onces"' TWO.e || fail "$(cat ./*.e)"
"$EIFRAME" check . --fail-on note > out 2>&1 && "$EIFRAME" annotate . --check > out 2>&1 || fail "$(cat out)"
sed 's/s.clear$/s.clear; s.cell_6.put (1)/' TWO.e > new && mv new TWO.e
"$EIFRAME" check . --format concise 2>&1 | grep -q 'error.*TWO.run modifies `{SHARED}.cell_6.item`' || fail "no error"
"$EIFRAME" annotate . --write 2> err
[ "$(grep -c '^edited' err)" = 1 ] || fail "$(cat err)"
