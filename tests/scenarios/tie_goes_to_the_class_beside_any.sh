# Of two classes that are equally near, the one in the library that has ANY is taken, though the other has fewer folders.
mkdir -p app base/kernel base/structures/table old
echo 'class ANY end' > base/kernel/any.e
echo 'class SHELF feature look do end end' > base/structures/table/shelf.e
echo 'class SHELF feature looks: INTEGER; look do looks := 1 end end' > old/shelf.e
echo 'class USER feature run (s: SHELF) do s.look end end' > app/user.e
[ -z "$(frame USER.run .)" ] || fail "USER.run has $(frame USER.run .)"
"$EIFRAME" check . --format concise 2>&1 | grep -q duplicate-class || fail "the tie is not reported"
