note
	description: "First-in, first-out dispensers in a circular buffer, which doubles when it is full."
	model: sequence

class
	RING_QUEUE [G]

inherit
	ITEM_DISPENSER [G]

create
	make

feature {NONE} -- Initialization

	make (a_capacity: INTEGER)
			-- Create an empty queue with room for `a_capacity' items.
		require
			positive: a_capacity > 0
		do
			create area.make_empty (a_capacity)
		ensure
			empty: is_empty
		end

feature -- Access

	item: G
			-- Oldest item.
		do
			Result := area [head]
		end

feature -- Element change

	put (v: G)
			-- Add `v' behind the other items.
		do
			if count = area.capacity then
				grow
			end
			area.force (v, slot (count + 1))
			count := count + 1
		ensure then
			at_back: sequence ~ (old sequence).extended (v)
		end

	remove
			-- Remove the oldest item.
		do
			head := slot (2)
			count := count - 1
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, oldest first.
		note
			status: specification
		do
			create Result
			across 1 |..| count is i loop
				Result := Result.extended (area [slot (i)])
			end
		end

feature {NONE} -- Implementation

	area: SPECIAL [G]
			-- Buffer.

	head: INTEGER
			-- Index in `area' of the oldest item.

	slot (i: INTEGER): INTEGER
			-- Index in `area' of the `i'-th oldest item.
		do
			Result := (head + i - 1) \\ area.capacity
		end

	grow
			-- Move the items to the start of a buffer twice as large.
		local
			l_larger: like area
		do
			create l_larger.make_empty (2 * area.capacity)
			across 1 |..| count is i loop
				l_larger.extend (area [slot (i)])
			end
			area := l_larger
			head := 0
		ensure
			same_items: sequence ~ old sequence
		end

invariant
	head_in_buffer: 0 <= head and head < area.capacity

end
