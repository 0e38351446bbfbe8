# An ECF's cluster may lie in another repository, whose files the user may not mean to edit.
mkdir -p app/.git app/src vendor/.git
pump 'meter.tick' > app/src/pump.e
meter > vendor/meter.e
echo '<cluster name="src" location="src"/><cluster name="vendor" location="../vendor"/>' | ecf app > app/app.ecf
"$EIFRAME" annotate app/app.ecf --write 2> err || fail "$(cat err)"
[ "$(grep -c '^warning: editing 1 file in another repository, `.*vendor`' err)" = 1 ] || fail "$(cat err)"
grep -q '^edited .*pump.e$' err && grep -q '^edited .*meter.e$' err || fail "$(cat err)"
meter > vendor/meter.e
"$EIFRAME" annotate app/src vendor --write 2> err
! grep -q warning err || fail "a repository that was named: $(cat err)"
