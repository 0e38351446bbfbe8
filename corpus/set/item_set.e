note
	description: "Containers that hold no two equal items."
	model: set

deferred class
	ITEM_SET [G]

inherit
	ITERABLE [G]

feature -- Measurement

	count: INTEGER
			-- Number of members.
		deferred
		end

feature -- Status report

	has (v: G): BOOLEAN
			-- Is `v' a member?
		deferred
		ensure
			definition: Result = set.has (v)
		end

	is_subset (other: ITEM_SET [G]): BOOLEAN
			-- Does `other' have every member?
		do
			Result := across Current is v all other.has (v) end
		ensure
			definition: Result = set.is_subset (other.set)
		end

feature -- Element change

	extend (v: G)
			-- Add `v', unless it is a member.
		note
			modify: set
		deferred
		ensure
			extended: set ~ (old set).extended (v)
		end

	merge (other: ITEM_SET [G])
			-- Add the members of `other'.
		note
			modify: set
		require
			not_current: other /= Current
		do
			across other is v loop
				extend (v)
			end
		ensure
			none_lost: (old set).is_subset (set)
			merged: other.is_subset (Current)
		end

feature -- Removal

	prune (v: G)
			-- Remove `v', if it is a member.
		note
			modify: set
		deferred
		ensure
			removed: set ~ (old set).removed (v)
		end

	wipe_out
			-- Remove all members.
		note
			modify: set
		deferred
		ensure
			empty: set.is_empty
		end

feature -- Specification

	set: MODEL_SET [G]
			-- Members.
		note
			status: specification
		deferred
		end

invariant
	count_definition: count = set.count

end
