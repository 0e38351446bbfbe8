-- What `across` can walk.
deferred class ITERABLE [G]
feature
	new_cursor: ITERATION_CURSOR [G] deferred end
end

-- The position of an `across` loop.
deferred class ITERATION_CURSOR [G]
feature
	item: G deferred end
	after: BOOLEAN deferred end
	forth deferred end
end

-- What `across` can walk, with a key for each item.
deferred class TABLE_ITERABLE [G, K]
inherit ITERABLE [G] redefine new_cursor end
feature
	new_cursor: TABLE_ITERATION_CURSOR [G, K] deferred end
end

-- A cursor that has a key.
deferred class TABLE_ITERATION_CURSOR [G, K]
inherit ITERATION_CURSOR [G]
feature
	key: K deferred end
end

-- Items that can be read by number.
deferred class READABLE_INDEXABLE [G]
inherit ITERABLE [G]
feature
	item alias "[]" (i: INTEGER): G deferred end
	lower, upper: INTEGER deferred end
	valid_index (i: INTEGER): BOOLEAN deferred end
	index_set: INTEGER_INTERVAL do create Result.make (lower, upper) end
	new_cursor: INDEXABLE_ITERATION_CURSOR [G] do create {READABLE_INDEXABLE_ITERATION_CURSOR [G]} Result.make (Current) end
end

-- A cursor that counts. Each structure has its own heir, so that `item` has one target.
deferred class INDEXABLE_ITERATION_CURSOR [G]
inherit
	ITERATION_CURSOR [G]
	ITERABLE [G]
feature
	target_index, first_index, last_index, step: INTEGER
	is_reversed: BOOLEAN
	kernel_bound (m, n: INTEGER) do first_index := m; last_index := n; target_index := m end
	kernel_span (m, n: INTEGER) do kernel_bound (m, n); step := 1 end
	cursor_index: INTEGER do Result := target_index - first_index + 1 end
	after, is_first, is_last, is_valid: BOOLEAN do Result := target_index > last_index end
	start do target_index := first_index; kernel_moved end
	forth do target_index := target_index + step; kernel_moved end
	kernel_moved do end
	new_cursor, reversed alias "-": like Current do Result := standard_twin; Result.start end
	incremented alias "+", decremented alias "-", with_step (n: INTEGER): like Current do Result := new_cursor end
end

-- A cursor over an interval.
class INTEGER_INTERVAL_ITERATION_CURSOR
inherit INDEXABLE_ITERATION_CURSOR [INTEGER]
create make
feature
	make (m, n: INTEGER) do kernel_span (m, n) end
	item: INTEGER do Result := target_index + step end
end

-- A cursor over a hash table.
class HASH_TABLE_ITERATION_CURSOR [G, K -> detachable HASHABLE]
inherit
	INDEXABLE_ITERATION_CURSOR [G] redefine start, kernel_moved end
	TABLE_ITERATION_CURSOR [G, K]
create make
feature
	iteration_position: INTEGER
	start do kernel_bound (target.iteration_lower, target.iteration_upper); kernel_moved end
	kernel_moved do iteration_position := target_index end
	target: HASH_TABLE [G, K]
	make (t: like target) do target := t; kernel_span (t.iteration_lower, t.iteration_upper) end
	item: G do Result := target.content [target_index] end
	key: K do Result := target.keys [target_index] end
end

-- A cursor over any numbered items.
class READABLE_INDEXABLE_ITERATION_CURSOR [G]
inherit INDEXABLE_ITERATION_CURSOR [G] redefine start end
create make
feature
	start do kernel_bound (target.lower, target.upper) end
	target: READABLE_INDEXABLE [G]
	make (t: like target) do target := t; kernel_span (t.lower, t.upper) end
	item: G do Result := target [target_index] end
end

-- A cursor over a SPECIAL.
class SPECIAL_ITERATION_CURSOR [G]
inherit INDEXABLE_ITERATION_CURSOR [G] redefine kernel_moved end
create make
feature
	target: SPECIAL [G]
	make (t: like target) do target := t; kernel_span (0, t.upper) end
	item: G do Result := target [target_index] end
	kernel_moved do area_index := target_index end
feature {NONE}
	area_index: INTEGER
end

-- A cursor over an array.
class ARRAY_ITERATION_CURSOR [G]
inherit INDEXABLE_ITERATION_CURSOR [G] redefine kernel_moved end
create make
feature
	target: ARRAY [G]
	make (t: like target) do target := t; kernel_span (t.lower, t.upper) end
	item: G do Result := target [target_index] end
	kernel_moved do area_index := target_index end
feature {NONE}
	area_index: INTEGER
end

-- A cursor over an arrayed list.
class ARRAYED_LIST_ITERATION_CURSOR [G]
inherit INDEXABLE_ITERATION_CURSOR [G] redefine kernel_moved end
create make
feature
	target: ARRAYED_LIST [G]
	make (t: like target) do target := t; kernel_span (1, t.count) end
	item: G do Result := target [target_index] end
	kernel_moved do area_index := target_index end
feature {NONE}
	area_index: INTEGER
end

-- A cursor over a linked list.
class LINKED_LIST_ITERATION_CURSOR [G]
inherit INDEXABLE_ITERATION_CURSOR [G] redefine start, kernel_moved end
create make
feature
	start do kernel_bound (1, target.count); kernel_moved end
	target: LINKED_LIST [G]
	make (t: like target) do target := t; kernel_span (1, t.count) end
	item: G do Result := target [target_index] end
	kernel_moved do active := target.first_element end
feature {NONE}
	active: detachable LINKABLE [G]
end

-- A cursor over 8-bit text.
class STRING_8_ITERATION_CURSOR
inherit INDEXABLE_ITERATION_CURSOR [CHARACTER_8] redefine kernel_moved end
create make
feature
	target: READABLE_STRING_8
	make (t: like target) do target := t; kernel_span (1, t.count) end
	item: CHARACTER_8 do Result := target [target_index] end
	kernel_moved do area_index := target_index end
feature {NONE}
	area_index: INTEGER
end

-- A cursor over 32-bit text.
class STRING_32_ITERATION_CURSOR
inherit INDEXABLE_ITERATION_CURSOR [CHARACTER_32] redefine kernel_moved end
create make
feature
	target: READABLE_STRING_32
	make (t: like target) do target := t; kernel_span (1, t.count) end
	item: CHARACTER_32 do Result := target [target_index] end
	kernel_moved do area_index := target_index end
feature {NONE}
	area_index: INTEGER
end
