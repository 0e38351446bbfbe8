note
	description: "Immutable finite maps, with keys under object equality, for use in specifications."

class
	MODEL_MAP [K, V]

inherit
	ANY
		redefine
			default_create,
			is_equal
		end

create
	default_create

create {MODEL_MAP}
	make

feature {NONE} -- Initialization

	default_create
			-- Create an empty map.
		do
			create keys
			create values
		end

	make (a_keys: MODEL_SEQUENCE [K]; a_values: MODEL_SEQUENCE [V])
			-- Map each of `a_keys' to the value at the same position.
		require
			same_count: a_keys.count = a_values.count
		do
			keys := a_keys
			values := a_values
		end

feature -- Access

	item alias "[]" (k: K): V
			-- Value of `k'.
		require
			known: has (k)
		do
			Result := values [position (k)]
		end

	count: INTEGER
			-- Number of keys.
		do
			Result := keys.count
		end

feature -- Status report

	has (k: K): BOOLEAN
			-- Does `k' have a value?
		do
			Result := keys.has (k)
		end

	is_equal (other: like Current): BOOLEAN
			-- Does `other' give the same keys the same values?
		do
			Result := count = other.count and then
				across 1 |..| count is i all other.has (keys [i]) and then other [keys [i]] = values [i] end
		end

feature -- Derivation

	updated (k: K; v: V): MODEL_MAP [K, V]
			-- This map with `v' as the value of `k'.
		do
			if has (k) then
				create Result.make (keys, values.replaced_at (position (k), v))
			else
				create Result.make (keys.extended (k), values.extended (v))
			end
		end

	removed (k: K): MODEL_MAP [K, V]
			-- This map without `k'.
		do
			create Result.make (keys.removed_at (position (k)), values.removed_at (position (k)))
		end

feature {NONE} -- Implementation

	keys: MODEL_SEQUENCE [K]
			-- Keys, all different.

	values: MODEL_SEQUENCE [V]
			-- Value of each of `keys'.

	position (k: K): INTEGER
			-- Position of `k' in `keys'; `count + 1' if it is absent.
		do
			from
				Result := 1
			until
				Result > count or else keys [Result] ~ k
			loop
				Result := Result + 1
			end
		end

invariant
	paired: keys.count = values.count

end
