note
	description: "Lists of cells linked one way. Adding at either end takes constant time."
	model: sequence, index

class
	SINGLY_LINKED_LIST [G]

inherit
	CURSOR_LIST [G]
		redefine
			copy
		end

feature -- Access

	i_th alias "[]" (i: INTEGER): G assign put_i_th
			-- Item at position `i'.
		do
			check attached cell_at (i) as l_cell then
				Result := l_cell.item
			end
		end

	item: G
			-- Item at the cursor.
		do
			check attached active as l_cell then
				Result := l_cell.item
			end
		end

	new_cursor: CELL_ITERATOR [G]
			-- Fresh iterator at the first item.
		do
			create Result.make (first_cell)
		end

feature -- Measurement

	count: INTEGER
			-- Number of items.

feature -- Cursor movement

	forth
			-- Move the cursor to the next position.
		do
			if attached active as l_cell then
				active := l_cell.right
			else
				active := first_cell
			end
			index := index + 1
		end

	go_i_th (i: INTEGER)
			-- Move the cursor to position `i'.
		do
			active := cell_at (i)
			index := i
		end

feature -- Element change

	put_i_th (v: G; i: INTEGER)
			-- Replace the item at position `i' by `v'.
		do
			check attached cell_at (i) as l_cell then
				l_cell.put (v)
			end
		end

	extend (v: G)
			-- Add `v' at the end.
		local
			l_new: LIST_CELL [G]
		do
			create l_new.make (v, Void)
			if attached last_cell as l_last then
				l_last.put_right (l_new)
			else
				first_cell := l_new
			end
			last_cell := l_new
			count := count + 1
			if index = count then
				active := l_new
			end
		end

	put_front (v: G)
			-- Add `v' at the front, and keep the cursor at its item.
		do
			first_cell := create {LIST_CELL [G]}.make (v, first_cell)
			if last_cell = Void then
				last_cell := first_cell
			end
			count := count + 1
			if index > 0 then
				index := index + 1
			end
		end

	reverse
			-- Put the items in the opposite order, by turning the links round.
		note
			modify: sequence
		local
			l_rest, l_next: like first_cell
		do
			from
				l_rest := first_cell
				last_cell := first_cell
				first_cell := Void
			until
				l_rest = Void
			loop
				l_next := l_rest.right
				l_rest.put_right (first_cell)
				first_cell := l_rest
				l_rest := l_next
			end
			active := cell_at (index)
		ensure
			same_count: count = old count
			ends_exchanged: count > 0 implies sequence.interval (1, 1) ~ old sequence.interval (count, count)
		end

	copy (other: like Current)
			-- Take the items and the cursor position of `other', sharing no cell with it.
		note
			modify: sequence, index
		do
			if other /= Current then
				wipe_out
				append (other)
				go_i_th (other.index)
			end
		end

feature -- Removal

	remove
			-- Remove the item at the cursor, whose place the next one takes.
		local
			l_previous: like first_cell
		do
			check attached active as l_cell then
				active := l_cell.right
			end
			l_previous := cell_at (index - 1)
			if attached l_previous then
				l_previous.put_right (active)
			else
				first_cell := active
			end
			if active = Void then
				last_cell := l_previous
			end
			count := count - 1
		end

	wipe_out
			-- Remove all items.
		do
			first_cell := Void
			last_cell := Void
			active := Void
			count := 0
			index := 0
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, in order.
		note
			status: specification
		do
			if attached first_cell as l_first then
				Result := l_first.sequence
			else
				create Result
			end
		end

feature {NONE} -- Implementation

	first_cell: detachable LIST_CELL [G]
			-- Cell of the first item, if any.

	last_cell: like first_cell
			-- Cell of the last item, if any.

	active: like first_cell
			-- Cell at the cursor, if any.

	cell_at (i: INTEGER): like first_cell
			-- Cell at position `i', if any.
		local
			k: INTEGER
		do
			if valid_index (i) then
				from
					Result := first_cell
					k := 1
				until
					Result = Void or else k = i
				loop
					Result := Result.right
					k := k + 1
				end
			end
		end

invariant
	active_at_index: active = cell_at (index)
	last_at_count: last_cell = cell_at (count)

end
