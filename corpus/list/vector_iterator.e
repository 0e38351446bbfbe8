note
	description: "Iterators over a vector list, independent of its internal cursor."
	model: target, position

class
	VECTOR_ITERATOR [G]

inherit
	ITERATION_CURSOR [G]

create
	make

feature {NONE} -- Initialization

	make (a_target: like target)
			-- Start at the first item of `a_target'.
		do
			target := a_target
			position := 1
		end

feature -- Access

	target: VECTOR_LIST [G]
			-- List being visited.

	position: INTEGER
			-- Position of the current item.

	item: G
			-- Current item.
		do
			Result := target [position]
		end

feature -- Status report

	after: BOOLEAN
			-- Have all items been visited?
		do
			Result := position > target.count
		end

feature -- Cursor movement

	forth
			-- Move to the next item.
		note
			modify: position
		do
			position := position + 1
		ensure then
			advanced: position = old position + 1
		end

invariant
	started: position >= 1

end
