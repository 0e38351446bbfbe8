# `annotate` names a collection that the precondition puts the written objects in, and an attribute that is exported
# to the class alone. A class that is nothing but its model gets `modify_field`.
cat > all.e <<'END'
class NODE
feature
	parent: NODE
	value: INTEGER
	raise (line: MML_SET [NODE])
		note
			explicit: wrapping
		require
			line [Current]
			across line as p all p.item.parent /= Void implies line [p.item.parent] end
		do
			value := 1
			if attached parent as p then p.raise (line) end
		end
end

class WALKER
feature {TABLE}
	spot: SPOT
end

class SPOT
feature
	place: INTEGER
	step
		note
			explicit: wrapping
		do
			place := place + 1
		end
end

class TABLE
feature
	advance (it: WALKER)
		note
			explicit: wrapping
		do
			it.spot.step
		end
end

note model: balance
class ACCOUNT
feature
	balance: INTEGER
	pay (other: ACCOUNT)
		do
			balance := 0
			other.clear
		end
	clear
		do
			balance := 0
		end
end
END
"$EIFRAME" annotate --dialect autoproof --write all.e || fail "annotate failed"
for clause in 'modify_field ("value", line)' 'modify_field ("place", it.spot)' 'modify_field (["balance", "closed"], Current)'; do
	grep -qF "$clause" all.e || fail "no $clause in $(cat all.e)"
done
! grep -F 'modify (Current)' all.e || fail "a clause is wider than it need be"
"$EIFRAME" check --dialect autoproof --fail-on warning all.e || fail "check does not accept the clauses"
