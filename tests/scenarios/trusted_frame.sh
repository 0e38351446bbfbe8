# A trusted frame stands in for a library routine's body. The caller's clause is then proved, the trust is listed
# as an assumption, and a write that the trusted frame has is still an error where a clause leaves it out.
mkdir lib app
echo 'class CACHE feature size, sweeps: INTEGER; store do size := size + 1; sweeps := sweeps + 1 end end' > lib/cache.e
echo 'class SHOP feature cache: CACHE; sell note modify: cache__size do cache.store end; peek note modify: nothing__ do cache.store end end' > app/shop.e
printf 'version = 1\npaths = ["app"]\nlibraries = ["lib"]\n[trusted]\n"CACHE.store" = ["size"]\n' > eiframe.toml
"$EIFRAME" check --format concise > out.txt 2>&1
grep -q 'missing-modifies.*SHOP.peek.*cache.size' out.txt || fail "peek is not refused: $(head -1 out.txt)"
! grep -q 'SHOP.sell' out.txt || fail "sell is not proved"
"$EIFRAME" infer --only SHOP.sell --format json | grep -q '"trusted"' || fail "the trust is not listed"
