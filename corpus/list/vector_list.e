note
	description: "Lists in one block of memory, which doubles when it is full."
	model: sequence, index

class
	VECTOR_LIST [G]

inherit
	CURSOR_LIST [G]
		redefine
			copy
		end

create
	make

feature {NONE} -- Initialization

	make (a_capacity: INTEGER)
			-- Create an empty list with room for `a_capacity' items.
		require
			not_negative: a_capacity >= 0
		do
			create area.make_empty (a_capacity)
		ensure
			empty: is_empty
		end

feature -- Access

	i_th alias "[]" (i: INTEGER): G assign put_i_th
			-- Item at position `i'.
		do
			Result := area [i - 1]
		end

	item: G
			-- Item at the cursor.
		do
			Result := area [index - 1]
		end

	new_cursor: VECTOR_ITERATOR [G]
			-- Fresh iterator at the first item.
		do
			create Result.make (Current)
		end

feature -- Measurement

	count: INTEGER
			-- Number of items.
		do
			Result := area.count
		end

feature -- Cursor movement

	forth
			-- Move the cursor to the next position.
		do
			index := index + 1
		end

	go_i_th (i: INTEGER)
			-- Move the cursor to position `i'.
		do
			index := i
		end

feature -- Element change

	put_i_th (v: G; i: INTEGER)
			-- Replace the item at position `i' by `v'.
		do
			area [i - 1] := v
		end

	extend (v: G)
			-- Add `v' at the end.
		do
			if count = area.capacity then
				area := area.aliased_resized_area (2 * count + 1)
			end
			area.extend (v)
		end

	put_front (v: G)
			-- Add `v' at the front, and keep the cursor at its item.
		do
			extend (v)
			area.move_data (0, 1, count - 1)
			area [0] := v
			if index > 0 then
				index := index + 1
			end
		end

	swap (i, j: INTEGER)
			-- Exchange the items at positions `i' and `j'.
		note
			modify: sequence
		require
			valid_indexes: valid_index (i) and valid_index (j)
		local
			l_item: G
		do
			l_item := i_th (i)
			put_i_th (i_th (j), i)
			put_i_th (l_item, j)
		ensure
			swapped: sequence ~ old sequence.replaced_at (i, i_th (j)).replaced_at (j, i_th (i))
		end

	copy (other: like Current)
			-- Take the items and the cursor position of `other', sharing no storage with it.
		note
			modify: sequence, index
		do
			area := other.area.resized_area (other.count)
			index := other.index
		end

feature -- Removal

	remove
			-- Remove the item at the cursor, whose place the next one takes.
		do
			area.move_data (index, index - 1, count - index)
			area.remove_tail (1)
		end

	wipe_out
			-- Remove all items.
		do
			area.wipe_out
			index := 0
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, in order.
		note
			status: specification
		do
			create Result
			across area is v loop
				Result := Result.extended (v)
			end
		end

feature {VECTOR_LIST} -- Implementation

	area: SPECIAL [G]
			-- Storage.

end
