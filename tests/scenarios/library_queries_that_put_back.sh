# A library's query may put its cursor back under a test, or in a command that it calls. An exported one that
# is left moved is reported, also where only an heir has it.
mkdir lib src
cat > lib/rows.e <<'EOF'
deferred class BAG feature has: BOOLEAN deferred end end
class PLAIN_BAG inherit BAG feature has: BOOLEAN do end end
class ROWS inherit BAG feature
	index: INTEGER
	has: BOOLEAN do index := index + 1 end
	walk local saved: INTEGER do saved := index; index := 0; if attached {BAG} Current then index := saved end end
	size: INTEGER do walk end
end
EOF
cat > src/user.e <<'EOF'
class USER feature
	sized (r: ROWS): INTEGER do Result := r.size end
	in_bag (b: BAG): BOOLEAN do Result := b.has end
	in_rows (r: ROWS): BOOLEAN do Result := r.has end
end
EOF
"$EIFRAME" check src --library lib --format concise > found
[ "$(wc -l < found)" -eq 2 ] && grep -q 'USER.in_bag' found && grep -q 'USER.in_rows.*r.index' found || fail "$(cat found)"
