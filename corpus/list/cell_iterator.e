note
	description: "Iterators over a chain of cells."
	model: rest

class
	CELL_ITERATOR [G]

inherit
	ITERATION_CURSOR [G]

create
	make

feature {NONE} -- Initialization

	make (a_first: like cell)
			-- Start at `a_first'.
		do
			cell := a_first
		end

feature -- Access

	item: G
			-- Current item.
		do
			check attached cell as l_cell then
				Result := l_cell.item
			end
		end

feature -- Status report

	after: BOOLEAN
			-- Have all items been visited?
		do
			Result := cell = Void
		end

feature -- Cursor movement

	forth
			-- Move to the next item.
		note
			modify: rest
		do
			if attached cell as l_cell then
				cell := l_cell.right
			end
		ensure then
			advanced: rest ~ (old rest).removed_at (1)
		end

feature -- Specification

	rest: MODEL_SEQUENCE [G]
			-- Items still to visit, the current one first.
		note
			status: specification
		do
			if attached cell as l_cell then
				Result := l_cell.sequence
			else
				create Result
			end
		end

feature {NONE} -- Implementation

	cell: detachable LIST_CELL [G]
			-- Cell of the current item, if any.

end
