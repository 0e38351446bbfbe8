note
	description: "Last-in, first-out dispensers made of linked cells."
	model: sequence

class
	CELL_STACK [G]

inherit
	ITEM_DISPENSER [G]

feature -- Access

	item: G
			-- Newest item.
		do
			check attached top as l_top then
				Result := l_top.item
			end
		end

feature -- Element change

	put (v: G)
			-- Push `v'.
		do
			top := create {LIST_CELL [G]}.make (v, top)
			count := count + 1
		ensure then
			on_top: sequence ~ (old sequence).prepended (v)
		end

	remove
			-- Pop the newest item.
		do
			check attached top as l_top then
				top := l_top.right
			end
			count := count - 1
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, newest first.
		note
			status: specification
		do
			if attached top as l_top then
				Result := l_top.sequence
			else
				create Result
			end
		end

feature {NONE} -- Implementation

	top: detachable LIST_CELL [G]
			-- Cell of the newest item, if any.

end
