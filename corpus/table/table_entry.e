note
	description: "A key and its value, chained to the other entries of a bucket."

class
	TABLE_ENTRY [K, V]

create
	make

feature {NONE} -- Initialization

	make (a_key: K; a_value: V; a_next: like next)
			-- Create an entry that comes before `a_next'.
		do
			key := a_key
			value := a_value
			next := a_next
		end

feature -- Access

	key: K
			-- Key.

	value: V
			-- Value of `key'.

	next: detachable TABLE_ENTRY [K, V]
			-- Next entry of the bucket, if any.

feature {CHAINED_TABLE} -- Element change

	set_value (a_value: V)
			-- Make `a_value' the value of `key'.
		note
			modify: value
		do
			value := a_value
		end

	set_next (a_next: like next)
			-- Make `a_next' the next entry.
		note
			modify: next
		do
			next := a_next
		end

end
