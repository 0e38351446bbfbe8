note
	description: "Sets kept in a linked list, for a few items that have no order."
	model: set

class
	LIST_SET [G]

inherit
	ITEM_SET [G]

create
	make

feature {NONE} -- Initialization

	make
			-- Create an empty set.
		do
			create members
		end

feature -- Access

	new_cursor: CELL_ITERATOR [G]
			-- Fresh iterator over the members, oldest first.
		do
			Result := members.new_cursor
		end

feature -- Measurement

	count: INTEGER
			-- Number of members.
		do
			Result := members.count
		end

feature -- Status report

	has (v: G): BOOLEAN
			-- Is `v' a member?
		do
			Result := members.has (v)
		end

feature -- Element change

	extend (v: G)
			-- Add `v', unless it is a member.
		do
			if not has (v) then
				members.extend (v)
			end
		end

feature -- Removal

	prune (v: G)
			-- Remove `v', if it is a member.
		do
			members.start
			members.search (v)
			if not members.after then
				members.remove
			end
		end

	wipe_out
			-- Remove all members.
		do
			members.wipe_out
		end

feature -- Specification

	set: MODEL_SET [G]
			-- Members.
		note
			status: specification
		do
			create Result.make (members.sequence)
		end

feature {NONE} -- Implementation

	members: SINGLY_LINKED_LIST [G]
			-- Members. Its cursor is no part of the model.

end
