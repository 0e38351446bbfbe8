note
	description: "Immutable finite sets under object equality, for use in specifications."

class
	MODEL_SET [G]

inherit
	ANY
		redefine
			default_create,
			is_equal
		end

create
	default_create,
	make

feature {NONE} -- Initialization

	default_create
			-- Create an empty set.
		do
			create members
		end

	make (a_members: MODEL_SEQUENCE [G])
			-- Create a set of `a_members', which are all different.
		do
			members := a_members
		end

feature -- Access

	count: INTEGER
			-- Number of members.
		do
			Result := members.count
		end

feature -- Status report

	is_empty: BOOLEAN
			-- Are there no members?
		do
			Result := members.is_empty
		end

	has (v: G): BOOLEAN
			-- Is `v' a member?
		do
			Result := members.has (v)
		end

	is_subset (other: MODEL_SET [G]): BOOLEAN
			-- Does `other' have every member?
		do
			Result := across 1 |..| count is i all other.has (members [i]) end
		end

	is_equal (other: like Current): BOOLEAN
			-- Does `other' have the same members?
		do
			Result := count = other.count and then is_subset (other)
		end

feature -- Derivation

	extended (v: G): MODEL_SET [G]
			-- This set with `v'.
		do
			if has (v) then
				Result := Current
			else
				create Result.make (members.extended (v))
			end
		end

	removed (v: G): MODEL_SET [G]
			-- This set without `v'.
		do
			create Result
			across 1 |..| count is i loop
				if members [i] /~ v then
					Result := Result.extended (members [i])
				end
			end
		end

feature {NONE} -- Implementation

	members: MODEL_SEQUENCE [G]
			-- Members, in no particular order.

end
