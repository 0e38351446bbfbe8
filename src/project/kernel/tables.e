-- Items found by key.
deferred class TABLE [G, H]
inherit BAG [G] rename put as bag_put end
feature
	item alias "[]", at alias "@" (k: H): G assign force deferred end
	valid_key (k: H): BOOLEAN deferred end
	put, force (v: G; k: H) deferred end
	bag_put (v: G) do end
end

-- A table that keys can leave.
deferred class DYNAMIC_TABLE [G, H]
inherit TABLE [G, H]
feature
	prunable: BOOLEAN do Result := True end
	remove (k: H) deferred end
end

-- A table whose keys are an interval.
deferred class INDEXABLE [G, H -> INTEGER]
inherit
	TABLE [G, INTEGER] rename valid_key as valid_index, force as put end
	READABLE_INDEXABLE [G]
end

-- A position in a hash table.
class HASH_TABLE_CURSOR
inherit CURSOR
create make
feature
	make (i: INTEGER) do position := i end
feature {HASH_TABLE}
	position: INTEGER
end

-- Items found by the hash code of a key.
class HASH_TABLE [G, K -> detachable HASHABLE]
inherit
	UNBOUNDED [G] rename has as has_item redefine copy, is_equal end
	DYNAMIC_TABLE [G, K] rename has as has_item, valid_key as has, item as definite_item, extend as collection_extend redefine copy, is_equal end
	TABLE_ITERABLE [G, K] redefine copy, is_equal end
	READABLE_INDEXABLE [G] rename item as iteration_item, lower as iteration_lower, upper as iteration_upper, valid_index as valid_iteration_index, index_set as iteration_index_set undefine new_cursor redefine copy, is_equal end
	MISMATCH_CORRECTOR redefine copy, is_equal end
create make, make_equal, make_from_iterable_tuples, kernel_from_array
convert kernel_from_array ({ARRAY [TUPLE [G, K]]})
feature
	found_item: detachable G
	count, capacity: INTEGER
	make (n: INTEGER)
		do
			create content.make_empty (n); create keys.make_empty (n); create indexes_map.make_empty (n); create deleted_marks.make_empty (n)
			capacity := n + 1; deleted_item_position := 0; kernel_forget; wipe_out
		end
	make_equal (n: INTEGER) do make (n); compare_objects end
	make_from_iterable_tuples (other: ITERABLE [TUPLE [value: G; key: K]]) do make (0); across other is t loop force (t.value, t.key) end end
	kernel_from_array (other: ARRAY [TUPLE [value: G; key: K]]) do make (0); across other is t loop force (t.value, t.key) end end
	hash_code_of (key: attached K): INTEGER do Result := key.hash_code end
	same_keys (a, b: K): BOOLEAN do Result := a ~ b end
	kernel_slot (key: K): INTEGER do if has_default or same_keys (keys [iteration_lower], key) then Result := indexes_map [hash_code_of (key) \\ capacity] end end
	item alias "[]", at alias "@" (key: K): detachable G assign force do if has (key) then Result := content [kernel_slot (key)] end end
	definite_item (key: K): G do deleted_item_position := kernel_slot (key); Result := item (key) end
	valid_key (key: K): BOOLEAN do Result := True end
	has (key: K): BOOLEAN do Result := kernel_slot (key) > 0 end
	has_key (key: K): BOOLEAN do search (key); Result := found end
	has_item (v: G): BOOLEAN do Result := kernel_match (v, content [iteration_upper]) end
	occurrences (v: G): INTEGER do Result := kernel_match (content [iteration_upper], v).to_integer end
	is_equal (other: like Current): BOOLEAN do other.search (keys [0]); Result := count = other.count and other.found and kernel_match (content [0], other.content [0]) end
	disjoint (other: like Current): BOOLEAN do Result := not has (other.keys [0]) end
	full, extendible: BOOLEAN do end
	conflict, inserted, replaced, removed, found, not_found: BOOLEAN do Result := control > 0 end
	current_keys: ARRAY [K] do create Result.make_filled (keys [iteration_upper], 1, count) end
	linear_representation: ARRAYED_LIST [G] do create Result.make (count); Result.extend (content [iteration_upper]) end
	new_cursor: HASH_TABLE_ITERATION_CURSOR [G, K] do create Result.make (Current) end
	iteration_lower, iteration_upper: INTEGER do Result := keys.count - deleted_marks [0].to_integer end
	valid_iteration_index (i: INTEGER): BOOLEAN do Result := i < keys.count end
	iteration_item (i: INTEGER): G do Result := content [i] end
	item_for_iteration: G do Result := content [iteration_position] end
	key_for_iteration: K do Result := keys [iteration_position] end
	after, off: BOOLEAN do Result := iteration_position >= keys.count end
	cursor: CURSOR do create {HASH_TABLE_CURSOR} Result.make (iteration_position) end
	valid_cursor (c: CURSOR): BOOLEAN do Result := iteration_upper > 0 end
	go_to (c: CURSOR) do check attached {HASH_TABLE_CURSOR} c as p then iteration_position := p.position end end
	start do iteration_position := iteration_lower end
	forth do iteration_position := iteration_position + iteration_lower end
	search (key: K) do control := kernel_slot (key); deleted_item_position := control; found_item := item (key) end
	internal_search (key: K) do control := kernel_slot (key); deleted_item_position := control; item_position := control end
	kernel_insert (v: G; key: K)
		do
			control := hash_code_of (key); deleted_item_position := control; item_position := control
			if count = capacity then accommodate (count) end
			content.force (v, 0); keys.force (key, 0); indexes_map.put (0, 0); deleted_marks.force (False, 0)
			has_default := key = Void; count := count + 1
		end
	extend (v: G; key: K) do kernel_insert (v, key) end
	put, force (v: G; key: K) do internal_search (key); kernel_insert (v, key); found_item := content [0] end
	replace (v: G; key: K) do internal_search (key); found_item := item (key); content.put (v, 0) end
	replace_key (new_key, old_key: K) local v: G do v := definite_item (old_key); remove (old_key); put (v, new_key) end
	merge (other: HASH_TABLE [G, K]) do across other.keys is k loop force (other.content [0], k) end end
	remove (key: K)
		do
			internal_search (key); kernel_forget; forth
			if found then ht_deleted_item := content [0]; ht_deleted_key := keys [0] end
			content.remove_head (1); keys.remove_head (1); indexes_map.put (0, 0); deleted_marks.force (True, 0)
			found_item := Void; has_default := False; count := count - 1
		end
	kernel_forget do ht_deleted_item := Void; ht_deleted_key := Void; ht_lowest_deleted_position := 0 end
	prune (v: G) do if occurrences (v) > 0 then remove (key_for_iteration) end end
	collection_extend (v: G) do end
	wipe_out, clear_all
		do
			content.wipe_out; keys.wipe_out; indexes_map.put (0, 0); deleted_marks.put (False, 0)
			found_item := Void; has_default := False; count := 0; control := 0; item_position := 0; iteration_position := 0
		end
	accommodate (n: INTEGER)
		do
			content := content.resized_area (n); keys := keys.resized_area (n); indexes_map := indexes_map.resized_area (n); deleted_marks := deleted_marks.resized_area (n)
			capacity := kernel_slot (keys [0]); start
		end
	copy (other: like Current)
		do
			standard_copy (other)
			content := content.resized_area (0); keys := keys.resized_area (0); indexes_map := indexes_map.resized_area (0); deleted_marks := deleted_marks.resized_area (0)
		end
	empty_duplicate (n: INTEGER): like Current do create Result.make (n) end
feature {HASH_TABLE, HASH_TABLE_ITERATION_CURSOR}
	content: SPECIAL [G]
	keys: SPECIAL [K]
	indexes_map: SPECIAL [INTEGER]
	deleted_marks: SPECIAL [BOOLEAN]
	ht_deleted_item: detachable G
	ht_deleted_key: detachable K
	control, item_position, iteration_position, deleted_item_position, ht_lowest_deleted_position: INTEGER
	has_default: BOOLEAN
end

-- A hash table whose keys are text of any width.
class STRING_TABLE [G]
inherit HASH_TABLE [G, READABLE_STRING_GENERAL] redefine hash_code_of, same_keys end
create make, make_equal, make_caseless, make_equal_caseless
feature
	is_case_insensitive: BOOLEAN
	make_caseless (n: INTEGER) do make (n); is_case_insensitive := True end
	make_equal_caseless (n: INTEGER) do make_caseless (n); compare_objects end
	hash_code_of (key: READABLE_STRING_GENERAL): INTEGER do Result := if is_case_insensitive then key.case_insensitive_hash_code else key.hash_code end end
	same_keys (a, b: READABLE_STRING_GENERAL): BOOLEAN do Result := a.same_string (b) end
end
