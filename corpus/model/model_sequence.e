note
	description: "Immutable finite sequences, numbered from one, for use in specifications."

class
	MODEL_SEQUENCE [G]

inherit
	ANY
		redefine
			default_create,
			is_equal
		end

create
	default_create

create {MODEL_SEQUENCE}
	make

feature {NONE} -- Initialization

	default_create
			-- Create an empty sequence.
		do
			create items.make_empty (0)
		end

	make (a_items: SPECIAL [G])
			-- Create a sequence of `a_items', which nobody may change afterwards.
		do
			items := a_items
		end

feature -- Access

	item alias "[]" (i: INTEGER): G
			-- Item at position `i'.
		require
			in_bounds: 1 <= i and i <= count
		do
			Result := items [i - 1]
		end

	count: INTEGER
			-- Number of items.
		do
			Result := items.count
		end

feature -- Status report

	is_empty: BOOLEAN
			-- Are there no items?
		do
			Result := count = 0
		end

	has (v: G): BOOLEAN
			-- Is some item equal to `v'?
		do
			Result := across 1 |..| count is i some item (i) ~ v end
		end

	is_equal (other: like Current): BOOLEAN
			-- Does `other' have the same items in the same order?
		do
			Result := count = other.count and then across 1 |..| count is i all item (i) = other [i] end
		end

feature -- Derivation

	extended (v: G): MODEL_SEQUENCE [G]
			-- This sequence followed by `v'.
		local
			l_items: SPECIAL [G]
		do
			l_items := items.resized_area (count + 1)
			l_items.extend (v)
			create Result.make (l_items)
		ensure
			one_more: Result.count = count + 1
			at_end: Result [count + 1] = v
		end

	prepended (v: G): MODEL_SEQUENCE [G]
			-- `v' followed by this sequence.
		do
			create Result
			Result := Result.extended (v) + Current
		end

	concatenation alias "+" (other: MODEL_SEQUENCE [G]): MODEL_SEQUENCE [G]
			-- This sequence followed by `other'.
		local
			l_items: SPECIAL [G]
		do
			l_items := items.resized_area (count + other.count)
			l_items.copy_data (other.items, 0, count, other.count)
			create Result.make (l_items)
		end

	interval (a_lower, a_upper: INTEGER): MODEL_SEQUENCE [G]
			-- Items at those positions from `a_lower' to `a_upper' that exist.
		do
			create Result
			across a_lower.max (1) |..| a_upper.min (count) is i loop
				Result := Result.extended (item (i))
			end
		end

	removed_at (i: INTEGER): MODEL_SEQUENCE [G]
			-- This sequence without its item at `i'.
		do
			Result := interval (1, i - 1) + interval (i + 1, count)
		end

	replaced_at (i: INTEGER; v: G): MODEL_SEQUENCE [G]
			-- This sequence with `v' at `i'.
		require
			in_bounds: 1 <= i and i <= count
		do
			Result := interval (1, i - 1).extended (v) + interval (i + 1, count)
		end

feature {MODEL_SEQUENCE} -- Implementation

	items: SPECIAL [G]
			-- Storage.

end
