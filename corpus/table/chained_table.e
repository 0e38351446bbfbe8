note
	description: "Hash tables that chain the entries whose keys collide."
	model: map

class
	CHAINED_TABLE [K -> HASHABLE, V]

create
	make

feature {NONE} -- Initialization

	make (a_bucket_count: INTEGER)
			-- Create an empty table with `a_bucket_count' buckets.
		require
			positive: a_bucket_count > 0
		do
			create buckets.make_filled (Void, a_bucket_count)
		ensure
			empty: count = 0
		end

feature -- Access

	item alias "[]" (k: K): V assign put
			-- Value of `k'.
		require
			known: has (k)
		do
			check attached entry (k) as l_entry then
				Result := l_entry.value
			end
		ensure
			definition: Result = map [k]
		end

	count: INTEGER
			-- Number of keys.

feature -- Status report

	has (k: K): BOOLEAN
			-- Does `k' have a value?
		do
			Result := entry (k) /= Void
		ensure
			definition: Result = map.has (k)
		end

feature -- Element change

	put (v: V; k: K)
			-- Make `v' the value of `k'.
		note
			modify: map
		local
			i: INTEGER
		do
			if attached entry (k) as l_entry then
				l_entry.set_value (v)
			else
				if count >= buckets.count then
					rehash (2 * buckets.count + 1)
				end
				i := bucket_index (k)
				buckets [i] := create {TABLE_ENTRY [K, V]}.make (k, v, buckets [i])
				count := count + 1
			end
		ensure
			updated: map ~ (old map).updated (k, v)
		end

feature -- Removal

	remove (k: K)
			-- Remove `k' and its value, if it has one.
		note
			modify: map
		local
			l_entry, l_previous: like entry
		do
			from
				l_entry := buckets [bucket_index (k)]
			until
				l_entry = Void or else l_entry.key ~ k
			loop
				l_previous := l_entry
				l_entry := l_entry.next
			end
			if attached l_entry then
				if attached l_previous then
					l_previous.set_next (l_entry.next)
				else
					buckets [bucket_index (k)] := l_entry.next
				end
				count := count - 1
			end
		ensure
			removed: map ~ (old map).removed (k)
		end

	wipe_out
			-- Remove all keys.
		note
			modify: map
		do
			create buckets.make_filled (Void, buckets.count)
			count := 0
		ensure
			empty: map.count = 0
		end

feature -- Specification

	map: MODEL_MAP [K, V]
			-- Value of each key.
		note
			status: specification
		local
			l_entry: like entry
		do
			create Result
			across buckets is l_first loop
				from
					l_entry := l_first
				until
					l_entry = Void
				loop
					Result := Result.updated (l_entry.key, l_entry.value)
					l_entry := l_entry.next
				end
			end
		end

feature {NONE} -- Implementation

	buckets: SPECIAL [detachable TABLE_ENTRY [K, V]]
			-- First entry of each chain.

	bucket_index (k: K): INTEGER
			-- Index of the bucket where `k' belongs.
		do
			Result := k.hash_code \\ buckets.count
		end

	entry (k: K): detachable TABLE_ENTRY [K, V]
			-- Entry of `k', if any.
		do
			from
				Result := buckets [bucket_index (k)]
			until
				Result = Void or else Result.key ~ k
			loop
				Result := Result.next
			end
		end

	rehash (a_bucket_count: INTEGER)
			-- Spread the entries over `a_bucket_count' new buckets.
		require
			positive: a_bucket_count > 0
		local
			l_old: like buckets
			l_entry, l_next: like entry
			i: INTEGER
		do
			l_old := buckets
			create buckets.make_filled (Void, a_bucket_count)
			across l_old is l_first loop
				from
					l_entry := l_first
				until
					l_entry = Void
				loop
					l_next := l_entry.next
					i := bucket_index (l_entry.key)
					l_entry.set_next (buckets [i])
					buckets [i] := l_entry
					l_entry := l_next
				end
			end
		ensure
			same_map: map ~ old map
		end

invariant
	has_buckets: buckets.count > 0
	count_definition: count = map.count

end
