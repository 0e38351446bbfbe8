# Each fault in `[trusted]` or in an `eiframe_trusted` note is an error at its own place, and the rest is still trusted.
mkdir lib app
echo 'class CACHE feature size, sweeps: INTEGER; store do size := 1; sweeps := 1 end; clear do size := 0 end end' > lib/cache.e
cat > app/shop.e <<'END'
class SHOP feature cache: CACHE; sales, visits: INTEGER
sell note modify: cache__size do cache.store end
open note eiframe_trusted: True do end
close note modify: nothing__; eiframe_trusted: Maybe do end
count do sales := 1; visits := 1 end
end
END
cat > eiframe.toml <<'END'
version = 1
paths = ["app"]
libraries = ["lib"]
[trusted]
"CACHE.store" = ["size"]
"CACHE.stor" = []
"CASHE.store" = []
"CACHE.clear" = ["sise", "size..x"]
"SHOP.count" = ["sales"]
END
"$EIFRAME" check --format concise > out.txt 2>&1
has() { grep -q "$1" out.txt || fail "no line is like $1: $(cat out.txt)"; }
has 'eiframe.toml:6:1.*unknown-name.*did you mean `store`'
has 'eiframe.toml:7:1.*unknown-name.*did you mean `CACHE`'
has 'eiframe.toml:8:18.*unknown-name.*did you mean `size`'
has 'eiframe.toml:8:26.*syntax-error.*malformed'
has 'shop.e:3:.*no `modify:` note'
has 'shop.e:4:.*True or False'
has 'missing-modifies.*SHOP.count.*visits'
! grep -q 'SHOP.sell' out.txt || fail "sell is not proved"
printf 'version = 1\n[trusted]\nCACHE.store = []\n' > eiframe.toml
"$EIFRAME" check app > out.txt 2>&1
has 'eiframe.toml:3:1.*in quotes'
