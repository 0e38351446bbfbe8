note
	description: "Lists, numbered from one, with an internal cursor."
	model: sequence, index

deferred class
	CURSOR_LIST [G]

inherit
	ITERABLE [G]
		redefine
			is_equal
		end

feature -- Access

	i_th alias "[]" (i: INTEGER): G assign put_i_th
			-- Item at position `i'.
		require
			valid_index: valid_index (i)
		deferred
		ensure
			definition: Result = sequence [i]
		end

	item: G
			-- Item at the cursor.
		require
			not_off: not off
		deferred
		ensure
			definition: Result = sequence [index]
		end

	index: INTEGER
			-- Position of the cursor.

	index_of (v: G): INTEGER
			-- Position of the first item equal to `v'; zero if there is none.
		local
			l_saved: INTEGER
		do
			l_saved := index
			start
			search (v)
			if not after then
				Result := index
			end
			go_i_th (l_saved)
		ensure
			found: Result > 0 implies sequence [Result] ~ v
			absent: Result = 0 implies not sequence.has (v)
		end

feature -- Measurement

	count: INTEGER
			-- Number of items.
		deferred
		end

	occurrences (v: G): INTEGER
			-- Number of items equal to `v'.
			-- Faulty on purpose: unlike `index_of', it leaves the cursor `after'.
		do
			from
				start
			until
				after
			loop
				if item ~ v then
					Result := Result + 1
				end
				forth
			end
		end

	count_if (a_test: PREDICATE [G]): INTEGER
			-- Number of items that satisfy `a_test'.
		do
			across Current is v loop
				if a_test.item ([v]) then
					Result := Result + 1
				end
			end
		end

feature -- Status report

	is_empty: BOOLEAN
			-- Are there no items?
		do
			Result := count = 0
		end

	has (v: G): BOOLEAN
			-- Is some item equal to `v'?
		do
			Result := across Current is x some x ~ v end
		end

	valid_index (i: INTEGER): BOOLEAN
			-- Is there an item at position `i'?
		do
			Result := 1 <= i and i <= count
		end

	after: BOOLEAN
			-- Is the cursor past the last item?
		do
			Result := index > count
		end

	off: BOOLEAN
			-- Is there no item at the cursor?
		do
			Result := not valid_index (index)
		end

	is_equal (other: like Current): BOOLEAN
			-- Does `other' have the same items in the same order?
		local
			l_theirs: ITERATION_CURSOR [G]
		do
			Result := count = other.count
			l_theirs := other.new_cursor
			across Current is v until not Result loop
				Result := v = l_theirs.item
				l_theirs.forth
			end
		end

feature -- Cursor movement

	start
			-- Move the cursor to the first position.
		note
			modify: index
		do
			go_i_th (1)
		ensure
			at_first: index = 1
		end

	forth
			-- Move the cursor to the next position.
		note
			modify: index
		require
			not_after: not after
		deferred
		ensure
			moved: index = old index + 1
		end

	go_i_th (i: INTEGER)
			-- Move the cursor to position `i'.
		note
			modify: index
		require
			in_range: 0 <= i and i <= count + 1
		deferred
		ensure
			moved: index = i
		end

	search (v: G)
			-- Move the cursor forwards until it is at an item equal to `v', or `after'.
		note
			modify: index
		require
			started: index >= 1
		do
			from
			until
				after or else item ~ v
			loop
				forth
			end
		ensure
			found: not after implies item ~ v
		end

feature -- Element change

	put_i_th (v: G; i: INTEGER)
			-- Replace the item at position `i' by `v'.
		note
			modify: sequence
		require
			valid_index: valid_index (i)
		deferred
		ensure
			replaced: sequence ~ (old sequence).replaced_at (i, v)
		end

	extend (v: G)
			-- Add `v' at the end.
		note
			modify: sequence
		deferred
		ensure
			extended: sequence ~ (old sequence).extended (v)
		end

	put_front (v: G)
			-- Add `v' at the front, and keep the cursor at its item.
		note
			modify: sequence, index
		deferred
		ensure
			prepended: sequence ~ (old sequence).prepended (v)
			followed: old index > 0 implies index = old index + 1
		end

	append (other: CURSOR_LIST [G])
			-- Add the items of `other' at the end.
		note
			modify: sequence
		require
			not_current: other /= Current
		do
			across other is v loop
				extend (v)
			end
		ensure
			appended: sequence ~ old (sequence + other.sequence)
		end

	absorb (other: CURSOR_LIST [G])
			-- Move the items of `other' to the end of this list.
		note
			modify: sequence, other__sequence, other__index
		require
			not_current: other /= Current
		do
			append (other)
			other.wipe_out
		ensure
			appended: sequence ~ old (sequence + other.sequence)
			emptied: other.is_empty
		end

feature -- Removal

	remove
			-- Remove the item at the cursor, whose place the next one takes.
		note
			modify: sequence
		require
			not_off: not off
		deferred
		ensure
			removed: sequence ~ (old sequence).removed_at (index)
		end

	wipe_out
			-- Remove all items.
		note
			modify: sequence, index
		deferred
		ensure
			empty: sequence.is_empty
			before: index = 0
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items, in order.
		note
			status: specification
		deferred
		end

invariant
	count_definition: count = sequence.count
	index_in_range: 0 <= index and index <= count + 1

end
