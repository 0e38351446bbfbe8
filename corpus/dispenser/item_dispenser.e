note
	description: "Containers that decide which item leaves next."
	model: sequence

deferred class
	ITEM_DISPENSER [G]

feature -- Access

	item: G
			-- Item that leaves next.
		require
			not_empty: not is_empty
		deferred
		ensure
			definition: Result = sequence [1]
		end

	count: INTEGER
			-- Number of items.

feature -- Status report

	is_empty: BOOLEAN
			-- Are there no items?
		do
			Result := count = 0
		end

feature -- Element change

	put (v: G)
			-- Add `v'.
		note
			modify: sequence
		deferred
		ensure
			one_more: count = old count + 1
		end

	remove
			-- Remove `item'.
		note
			modify: sequence
		require
			not_empty: not is_empty
		deferred
		ensure
			removed: sequence ~ (old sequence).removed_at (1)
		end

	pour_into (other: ITEM_DISPENSER [G])
			-- Move all items to `other', one at a time.
		note
			modify: sequence, other__sequence
		require
			not_current: other /= Current
		do
			from
			until
				is_empty
			loop
				other.put (item)
				remove
			variant
				count
			end
		ensure
			empty: is_empty
			none_lost: other.count = old (other.count + count)
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, in the order in which they will leave.
		note
			status: specification
		deferred
		end

invariant
	count_definition: count = sequence.count

end
