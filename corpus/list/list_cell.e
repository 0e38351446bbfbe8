note
	description: "Cells that hold an item and a link to the next cell."

class
	LIST_CELL [G]

create
	make

feature {NONE} -- Initialization

	make (v: G; a_right: detachable LIST_CELL [G])
			-- Create a cell that holds `v' and comes before `a_right'.
		do
			item := v
			right := a_right
		end

feature -- Access

	item: G
			-- Content.

	right: detachable LIST_CELL [G]
			-- Next cell, if any.

feature -- Element change

	put (v: G)
			-- Replace the content by `v'.
		note
			modify: item
		do
			item := v
		ensure
			set: item = v
		end

	put_right (a_cell: detachable LIST_CELL [G])
			-- Make `a_cell' the next cell.
		note
			modify: right
		do
			right := a_cell
		ensure
			set: right = a_cell
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items of this cell and of those that follow.
		note
			status: specification
		local
			l_cell: detachable LIST_CELL [G]
		do
			from
				create Result
				l_cell := Current
			until
				l_cell = Void
			loop
				Result := Result.extended (l_cell.item)
				l_cell := l_cell.right
			end
		end

end
