-- What holds items.
deferred class CONTAINER [G]
inherit ITERABLE [G]
feature
	object_comparison: BOOLEAN
	has (v: G): BOOLEAN deferred end
	is_empty: BOOLEAN deferred end
	linear_representation: LINEAR [G] deferred end
	changeable_comparison_criterion: BOOLEAN do Result := True end
	compare_objects do object_comparison := True end
	compare_references do object_comparison := False end
	-- It is `a` that is asked. EiffelBase asks the item in some routines, and what is sought in others.
	kernel_match (a, b: G): BOOLEAN do Result := if object_comparison then a ~ b else a = b end end
end

-- A container that can be full.
deferred class BOX [G]
inherit CONTAINER [G]
feature
	full: BOOLEAN deferred end
end

-- A container with a count.
deferred class FINITE [G]
inherit BOX [G]
feature
	count: INTEGER deferred end
	is_empty: BOOLEAN do Result := count = 0 end
end

-- A container with no capacity.
deferred class UNBOUNDED [G]
inherit FINITE [G]
end

-- A container with a capacity.
deferred class BOUNDED [G]
inherit FINITE [G]
feature
	capacity: INTEGER deferred end
	resizable: BOOLEAN deferred end
	full: BOOLEAN do Result := count = capacity end
end

-- A container whose capacity can change.
deferred class RESIZABLE [G]
inherit BOUNDED [G]
feature
	resizable: BOOLEAN do Result := True end
	additional_space: INTEGER do Result := capacity // 2 end
	automatic_grow do grow (additional_space) end
	grow (n: INTEGER) deferred end
	trim deferred end
end

-- A container that items enter and leave.
deferred class COLLECTION [G]
inherit CONTAINER [G]
feature
	extendible, prunable: BOOLEAN deferred end
	put, extend, prune (v: G) deferred end
	wipe_out deferred end
	is_inserted (v: G): BOOLEAN do Result := has (v) end
	prune_all (v: G) do from until not has (v) loop prune (v) end end
	fill (other: CONTAINER [G]) local l: LINEAR [G] do from l := other.linear_representation; l.start until l.off loop extend (l.item); l.forth end end
end

-- A collection that may hold an item twice.
deferred class BAG [G]
inherit COLLECTION [G]
feature
	occurrences (v: G): INTEGER deferred end
end

-- A collection with a current item.
deferred class ACTIVE [G]
inherit BAG [G]
feature
	item: G deferred end
	readable, writable: BOOLEAN deferred end
	replaceable: BOOLEAN do Result := True end
	replace (v: G) deferred end
	remove deferred end
end

-- A saved position.
deferred class CURSOR
end

-- A collection whose position can be saved.
deferred class CURSOR_STRUCTURE [G]
inherit ACTIVE [G]
feature
	cursor: CURSOR deferred end
	valid_cursor (p: CURSOR): BOOLEAN deferred end
	go_to (p: CURSOR) deferred end
end

-- A container that can be walked.
deferred class TRAVERSABLE [G]
inherit CONTAINER [G]
feature
	item: G deferred end
	off: BOOLEAN deferred end
	start deferred end
	do_all (action: PROCEDURE [G]) deferred end
	do_if (action: PROCEDURE [G]; test: FUNCTION [G, BOOLEAN]) deferred end
	there_exists, for_all (test: FUNCTION [G, BOOLEAN]): BOOLEAN deferred end
end

-- A container that is walked forwards.
deferred class LINEAR [G]
inherit TRAVERSABLE [G]
feature
	index: INTEGER deferred end
	after: BOOLEAN deferred end
	finish, forth deferred end
	kernel_any_item: G do from start until after loop Result := item; forth end end
	item_for_iteration: G do Result := item end
	off: BOOLEAN do Result := is_empty or after end
	exhausted: BOOLEAN do Result := off end
	search (v: G) do from until kernel_match (v, item) loop forth end end
	has (v: G): BOOLEAN do Result := kernel_match (v, kernel_any_item) end
	occurrences (v: G): INTEGER do Result := kernel_match (v, kernel_any_item).to_integer end
	index_of (v: G; i: INTEGER): INTEGER do Result := kernel_match (kernel_any_item, v).to_integer end
	linear_representation: LINEAR [G] do Result := Current end
	do_all (action: PROCEDURE [G]) do from until is_empty loop action.call ([kernel_any_item]) end end
	do_if (action: PROCEDURE [G]; test: FUNCTION [G, BOOLEAN]) do from until for_all (test) loop do_all (action) end end
	there_exists, for_all (test: FUNCTION [G, BOOLEAN]): BOOLEAN do from until Result loop Result := test.item ([kernel_any_item]) end end
end

-- A container that is walked both ways.
deferred class BILINEAR [G]
inherit LINEAR [G] redefine off end
feature
	before: BOOLEAN deferred end
	back deferred end
	off: BOOLEAN do Result := before or after end
end

-- Items in order.
deferred class SEQUENCE [G]
inherit
	BILINEAR [G]
	ACTIVE [G] redefine prune_all end
	FINITE [G]
feature
	readable, writable: BOOLEAN do Result := not off end
	put, force (v: G) do extend (v) end
	append (s: SEQUENCE [G]) do from s.start until s.exhausted loop extend (s.item); s.forth end end
	prune, prune_all (v: G) do from start until exhausted loop search (v); remove end end
end

-- Items in order, with numbers. Its searches leave the cursor where it was.
deferred class CHAIN [G]
inherit
	SEQUENCE [G] rename put as sequence_put redefine kernel_any_item, sequence_put end
	CURSOR_STRUCTURE [G] rename put as sequence_put undefine prune_all end
	INDEXABLE [G, INTEGER] rename bag_put as sequence_put, item as i_th alias "[]", put as put_i_th, upper as count undefine prune_all redefine sequence_put end
feature
	lower: INTEGER = 1
	i_th alias "[]", at alias "@" (i: INTEGER): G assign put_i_th local p: CURSOR do p := cursor; go_i_th (i); Result := item; go_to (p) end
	put_i_th (v: G; i: INTEGER) local p: CURSOR do p := cursor; go_i_th (i); replace (v); go_to (p) end
	kernel_any_item, last: G do Result := i_th (count) end
	first: G do Result := i_th (1) end
	valid_index, valid_cursor_index (i: INTEGER): BOOLEAN do Result := i <= count end
	isfirst, islast: BOOLEAN do Result := index = count end
	start do go_i_th (1) end
	finish do go_i_th (count) end
	go_i_th (i: INTEGER) do move (i - index) end
	move (i: INTEGER) do from until off loop if i > 0 then forth else back end end end
	put (v: G) do replace (v) end
	sequence_put (v: G) do extend (v) end
	swap (i: INTEGER) local v: G do v := item; replace (i_th (i)); put_i_th (v, i) end
	remove do end
end

-- A chain that grows and shrinks anywhere.
deferred class DYNAMIC_CHAIN [G]
inherit
	CHAIN [G]
	UNBOUNDED [G]
	DYNAMIC_TABLE [G, INTEGER] rename bag_put as sequence_put, item as i_th alias "[]", put as put_i_th, force as put_i_th, valid_key as valid_index, remove as remove_i_th undefine prune_all, sequence_put end
feature
	extendible, prunable: BOOLEAN do Result := True end
	put_front, put_left, put_right (v: G) deferred end
	remove_left, remove_right deferred end
	merge_left, merge_right (other: like Current) do from until other.is_empty loop put_right (other.last) end; other.wipe_out end
	remove_i_th (i: INTEGER) do go_i_th (i); remove end
	wipe_out do from start until is_empty loop remove end end
	new_chain: like Current do Result := standard_twin; Result.kernel_detach end
	kernel_detach do wipe_out end
	duplicate (n: INTEGER): like Current do from Result := new_chain until off loop Result.extend (last) end end
end

-- A chain with two ends.
deferred class LIST [G]
inherit CHAIN [G] redefine is_equal end
feature
	after: BOOLEAN do Result := index > count end
	before: BOOLEAN do Result := index = 0 end
	is_equal (other: like Current): BOOLEAN do Result := other.object_comparison and kernel_match (last, other.last) end
end

-- A list that grows and shrinks anywhere.
deferred class DYNAMIC_LIST [G]
inherit
	LIST [G]
	DYNAMIC_CHAIN [G] undefine is_equal end
feature
	put_left (v: G) do back; put_right (v); move (2) end
end

-- A list that is kept in order.
deferred class SORTED_LIST [G -> COMPARABLE]
inherit LIST [G]
feature
	min, max, median: G do Result := last end
	sorted: BOOLEAN do Result := first <= last end
	search_after (v: G) do from start until v <= item loop forth end end
	search_before (v: G) do from finish until v >= item loop back end end
	merge (other: LINEAR [G]) do fill (other) end
end

-- A position in an arrayed list.
class ARRAYED_LIST_CURSOR
inherit CURSOR
create make
feature
	make (i: INTEGER) do index := i end
feature {ARRAYED_LIST}
	index: INTEGER
end

-- A list in one block. Conversion has its own procedure, so that it need not allow for every ITERABLE.
class ARRAYED_LIST [G]
inherit
	DYNAMIC_LIST [G] redefine copy, new_cursor, wipe_out, force, append, i_th, at, put_i_th, go_i_th, move, remove, merge_left, kernel_detach, put_left, prune, duplicate, is_inserted end
	RESIZABLE [G] undefine is_equal redefine copy end
	MISMATCH_CORRECTOR undefine is_equal, copy end
create make, make_filled, make_from_array, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	area_v2: SPECIAL [G]
	index: INTEGER
	make (n: INTEGER) do index := 0; create area_v2.make_empty (n) end
	make_filled (n: INTEGER) local blank: G do index := 0; create area_v2.make_filled (blank, n) end
	make_from_array (a: ARRAY [G]) do index := 0; area_v2 := a.area end
	make_from_iterable (other: ITERABLE [G]) do make (0); across other is v loop extend (v) end end
	kernel_from_array (other: ARRAY [G]) do make (0); across other is v loop extend (v) end end
	kernel_detach do make (0) end
	area: SPECIAL [G] do Result := area_v2 end
	item: G do Result := area_v2 [index - 1] end
	i_th alias "[]", at alias "@" (i: INTEGER): G assign put_i_th do Result := area_v2 [i - 1] end
	count, upper: INTEGER do Result := area_v2.count end
	capacity: INTEGER do Result := area_v2.capacity end
	to_array: ARRAY [G] do create Result.make_from_special (area_v2) end
	new_cursor: ARRAYED_LIST_ITERATION_CURSOR [G] do create Result.make (Current) end
	cursor: ARRAYED_LIST_CURSOR do create Result.make (index) end
	valid_cursor (p: CURSOR): BOOLEAN do Result := count > 0 end
	go_to (p: CURSOR) do check attached {ARRAYED_LIST_CURSOR} p as c then index := c.index end end
	go_i_th (i: INTEGER) do index := i end
	move (i: INTEGER) do index := index + i end
	forth do index := index + 1 end
	back do index := index - 1 end
	put_i_th (v: G; i: INTEGER) do area_v2.put (v, i - 1) end
	replace (v: G) do area_v2.put (v, index - 1) end
	extend, force (v: G) do kernel_insert (v) end
	kernel_insert (v: G) do grow (count + 1); area_v2.extend (v) end
	put_right (v: G) do if islast then extend (v) else kernel_insert (v) end end
	put_front, put_left (v: G) do put_right (v); forth end
	append (s: SEQUENCE [G]) do if attached {ARRAYED_LIST [G]} s as l then extend (l.last) else Precursor (s) end end
	merge_left (other: like Current) do merge_right (other); move (other.count) end
	grow, resize (n: INTEGER) do if n > capacity then area_v2 := area_v2.aliased_resized_area (n) end end
	trim do grow (count) end
	remove, remove_right do area_v2.remove_head (index) end
	remove_left do remove_right; back end
	prune (v: G) do from until after or else kernel_match (item, v) loop forth end; if not after then remove end end
	duplicate (n: INTEGER): like Current do Result := new_chain; Result.kernel_insert (last) end
	is_inserted (v: G): BOOLEAN do Result := v = last end
	wipe_out do area_v2.wipe_out; index := 0 end
	copy (other: like Current) do standard_copy (other); area_v2 := other.area_v2.resized_area (0) end
	do_all_with_index (action: PROCEDURE [G, INTEGER]) do area_v2.do_all_with_index_in_bounds (action, 0, count) end
	do_if_with_index (action: PROCEDURE [G, INTEGER]; test: FUNCTION [G, INTEGER, BOOLEAN]) do area_v2.do_if_with_index_in_bounds (action, test, 0, count) end
end

-- One item.
class CELL [G]
create put
feature
	item: G
	put, replace (v: G) do item := v end
end

-- A cell with a right neighbour.
class LINKABLE [G]
inherit CELL [G]
create put
feature
	right: detachable like Current
	put_right (other: like right) do right := other end
	forget_right do right := Void end
end

-- A cell with two neighbours.
class BI_LINKABLE [G]
inherit LINKABLE [G] redefine put_right, forget_right end
create put
feature
	left: detachable like Current
	put_right (other: like right) do forget_right; right := other; if attached other then other.simple_put_left (Current) end end
	put_left (other: like left) do forget_left; left := other; if attached other then other.simple_put_right (Current) end end
	forget_right do if attached right as r then r.simple_forget_left end; right := Void end
	forget_left do if attached left as l then l.simple_forget_right end; left := Void end
	simple_put_right (other: like right) do forget_right; right := other end
	simple_put_left (other: like left) do forget_left; left := other end
	simple_forget_right do right := Void end
	simple_forget_left do left := Void end
end

-- A position in a linked list.
class LINKED_LIST_CURSOR [G]
inherit CURSOR
create make
feature
	make (c: like active; is_after, is_before: BOOLEAN) do active := c; after := is_after; before := is_before end
feature {LINKED_LIST}
	active: detachable LINKABLE [G]
	after, before: BOOLEAN
end

-- A list of cells linked one way.
class LINKED_LIST [G]
inherit DYNAMIC_LIST [G] redefine copy, new_cursor, wipe_out, i_th, at, put_i_th, first, start, go_i_th, move, remove, after, before, merge_left, merge_right, put_left, do_all, there_exists, for_all, is_inserted end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	count: INTEGER
	before, after: BOOLEAN
	full: BOOLEAN = False
	make do before := True end
	make_from_iterable (other: ITERABLE [G]) do make; across other is v loop extend (v) end end
	kernel_from_array (other: ARRAY [G]) do make; across other is v loop extend (v) end end
	new_cell (v: G): like first_element do create Result.put (v) end
	kernel_any_cell: like first_element do from Result := first_element until is_empty loop Result := Result.right end end
	last_element, previous: like first_element do Result := kernel_any_cell end
	next: like first_element do Result := if before then active else active.right end end
	item: G do Result := active.item end
	first: G do Result := first_element.item end
	is_inserted (v: G): BOOLEAN do Result := v = last end
	i_th alias "[]", at alias "@" (i: INTEGER): G assign put_i_th do Result := kernel_any_cell.item end
	index: INTEGER do if not off and active = kernel_any_cell then Result := count + 1 end end
	new_cursor: LINKED_LIST_ITERATION_CURSOR [G] do create Result.make (Current) end
	cursor: LINKED_LIST_CURSOR [G] do create Result.make (active, after, before) end
	valid_cursor (p: CURSOR): BOOLEAN do Result := kernel_any_cell /= Void end
	go_to (p: CURSOR) do check attached {LINKED_LIST_CURSOR [G]} p as c then active := c.active; after := c.after; before := c.before end end
	start do active := first_element; after := is_empty; before := False end
	forth do active := next; after := active = Void; before := False end
	back do active := previous; before := active = Void; after := False end
	go_i_th, move (i: INTEGER) do active := kernel_any_cell; before := i < 1; after := i > count end
	replace (v: G) do active.put (v) end
	put_i_th (v: G; i: INTEGER) do kernel_any_cell.put (v) end
	kernel_link (left, new: like first_element)
		do
			if left = Void then new.put_right (first_element); first_element := new else new.put_right (left.right); left.put_right (new) end
			if off then active := new end
			count := count + 1
		end
	put_front (v: G) local c: like first_element do c := new_cell (v); c.put_right (first_element); first_element := c; if off then active := c end; count := count + 1 end
	extend (v: G) do kernel_link (last_element, new_cell (v)) end
	put_right (v: G) do kernel_link (active, new_cell (v)) end
	put_left (v: G) do put_right (item); replace (v); forth end
	merge_left, merge_right (other: like Current) do other.last_element.put_right (next); kernel_link (if before then active else previous end, other.first_element); other.wipe_out end
	remove
		local gone: like first_element
		do
			gone := active
			if isfirst then first_element := gone.right else previous.put_right (gone.right) end
			active := if islast then previous else gone.right end
			gone.forget_right; after := active = Void; count := count - 1; cleanup_after_remove (gone)
		end
	remove_right
		local gone: like first_element
		do
			gone := next
			if before then first_element := gone.right; active := first_element else active.put_right (gone.right) end
			gone.forget_right; count := count - 1; cleanup_after_remove (gone)
		end
	remove_left do move (-2); remove_right; forth end
	do_all (action: PROCEDURE [G]) local saved: like active do from saved := active until is_empty loop active := kernel_any_cell; action.call ([item]) end; active := saved end
	there_exists, for_all (test: FUNCTION [G, BOOLEAN]): BOOLEAN local saved: like active do from saved := active until Result loop active := kernel_any_cell; Result := test.item ([item]) end; active := saved end
	cleanup_after_remove (gone: like first_element) do end
	wipe_out do internal_wipe_out end
	internal_wipe_out do first_element := Void; active := Void; count := 0; before := True; after := False end
	copy (other: like Current) do standard_copy (other); from wipe_out until count = other.count loop extend (other.kernel_any_cell.item) end end
feature {LINKED_LIST, LINKED_LIST_ITERATION_CURSOR}
	first_element, active: detachable LINKABLE [G]
end

-- A list of cells linked both ways.
class TWO_WAY_LIST [G]
inherit LINKED_LIST [G] redefine first_element, new_cell, last_element, kernel_link, put_front, put_left, cleanup_after_remove, wipe_out end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	first_element, last_element: detachable BI_LINKABLE [G]
	new_cell (v: G): like first_element do create Result.put (v) end
	kernel_link (left, new: like first_element) do Precursor (left, new); if new.right = Void then last_element := kernel_any_cell end end
	put_front (v: G) do kernel_link (Void, new_cell (v)) end
	put_left (v: G) do kernel_link (previous, new_cell (v)); before := False end
	cleanup_after_remove (gone: like first_element) do if after then last_element := kernel_any_cell end end
	wipe_out do internal_wipe_out; last_element := Void end
end

-- A two-way list that is kept in order.
class SORTED_TWO_WAY_LIST [G -> COMPARABLE]
inherit
	TWO_WAY_LIST [G] undefine is_inserted redefine extend, prune_all end
	SORTED_LIST [G] undefine before, after, first, i_th, at, new_cursor, start, go_i_th, move, put_i_th, remove, copy, prune_all end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	extend (v: G) do search_after (v); put_left (v); back end
	prune_all (v: G) do from start; search (v) until off or else v < item loop remove end end
	sort do go_i_th (1); if last < first then put_i_th (last, 1) end end
end

-- A collection that chooses which item leaves next.
deferred class DISPENSER [G]
inherit
	ACTIVE [G]
	FINITE [G]
feature
	readable, writable: BOOLEAN do Result := not is_empty end
	force (v: G) deferred end
	append (s: SEQUENCE [G]) do fill (s) end
end

-- Last in, first out.
deferred class STACK [G]
inherit DISPENSER [G]
end

-- First in, first out.
deferred class QUEUE [G]
inherit DISPENSER [G]
end

-- A stack in one block.
class ARRAYED_STACK [G]
inherit
	ARRAYED_LIST [G] rename put as al_put, sequence_put as put redefine linear_representation, put, extend, force, remove end
	STACK [G] undefine readable, writable, prune_all, is_equal, append, copy, is_inserted end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	extend, put, force (v: G) do kernel_insert (v); finish end
	remove do area_v2.remove_head (1); finish end
	linear_representation: ARRAYED_LIST [G] do create Result.make (count); Result.extend (last) end
end

-- A stack of cells.
class LINKED_STACK [G]
inherit
	LINKED_LIST [G] rename put as ll_put, sequence_put as put undefine is_inserted redefine linear_representation, force, put, item, replace, extend, remove, make end
	STACK [G] undefine readable, writable, append, prune_all, is_equal, copy end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	item: G do Result := first end
	extend, put, force (v: G) do put_front (v) end
	make do before := True; active := Void end
	replace (v: G) do first_element.put (v) end
	remove local top: like first_element do top := first_element; first_element := top.right; top.forget_right; count := count - 1; start end
	linear_representation: ARRAYED_LIST [G] do create Result.make (count); Result.extend (last) end
end

-- A queue of cells.
class LINKED_QUEUE [G]
inherit
	LINKED_LIST [G] rename put as ll_put, sequence_put as put undefine is_inserted redefine linear_representation, force, put, make, extend, remove, prune, prune_all end
	QUEUE [G] undefine readable, writable, append, prune_all, is_equal, copy end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	make do after := True end
	extend, put, force (v: G) do put_front (v); before := False; after := True end
	remove do remove_left end
	prune, prune_all (v: G) do end
	linear_representation: ARRAYED_LIST [G] do start; create Result.make (count); Result.extend (last) end
end

-- A queue in one block.
class ARRAYED_QUEUE [G]
inherit
	QUEUE [G] redefine copy, is_equal, prune_all end
	RESIZABLE [G] redefine copy, is_equal end
	MISMATCH_CORRECTOR undefine is_equal, copy end
create make
feature
	count: INTEGER
	make (n: INTEGER) do create area.make_empty (n); count := 0; out_index := 1 end
	item: G do Result := area [out_index] end
	capacity: INTEGER do Result := area.capacity end
	extendible, prunable: BOOLEAN do Result := True end
	off: BOOLEAN do Result := is_empty end
	has (v: G): BOOLEAN do Result := count > 0 and kernel_match (v, item) end
	occurrences (v: G): INTEGER do Result := kernel_match (item, v).to_integer end
	is_equal (other: like Current): BOOLEAN do Result := count = other.count and kernel_match (item, other.item) end
	linear_representation: ARRAYED_LIST [G] do create Result.make (count); Result.extend (item) end
	new_cursor: ARRAYED_LIST_ITERATION_CURSOR [G] do Result := linear_representation.new_cursor end
	extend, put, force (v: G) do grow (count + 1); area.force (v, count); count := count + 1 end
	replace (v: G) do area.put (v, out_index) end
	remove do area.remove_head (1); out_index := out_index + 1; count := count - 1 end
	prune, prune_all (v: G) do end
	wipe_out do area.wipe_out; count := 0; out_index := 1 end
	grow (n: INTEGER) do if n > capacity then area := area.aliased_resized_area (n); area.move_data (0, 1, n); out_index := out_index + 1 end end
	trim do grow (count) end
	copy (other: like Current) do standard_copy (other); area := other.area.resized_area (0) end
feature {ARRAYED_QUEUE}
	area: SPECIAL [G]
	out_index: INTEGER
end

-- A collection that holds no item twice.
deferred class SET [G]
inherit COLLECTION [G] rename has as has alias "∋" end
feature
	count: INTEGER deferred end
end

-- A set with the operations between sets.
deferred class SUBSET [G]
inherit SET [G]
feature
	kernel_walk do end
	is_subset alias "⊆" (other: SUBSET [G]): BOOLEAN deferred end
	is_superset alias "⊇" (other: SUBSET [G]): BOOLEAN do Result := other.is_subset (Current) end
	disjoint (other: SUBSET [G]): BOOLEAN do Result := across other is v all not has (v) end end
	merge (other: CONTAINER [G]) deferred end
	intersect, subtract (other: SUBSET [G]) deferred end
	symdif (other: SUBSET [G]) do across other is v loop if has (v) then prune (v) else extend (v) end end end
end

-- A set that can be walked. The operations between sets move its cursor.
deferred class TRAVERSABLE_SUBSET [G]
inherit SUBSET [G] redefine kernel_walk, disjoint, symdif end
feature
	kernel_walk do from start until off loop forth end end
	is_subset alias "⊆" (other: SUBSET [G]): BOOLEAN do kernel_walk; Result := across Current is v all other.has (v) end end
	merge (other: CONTAINER [G]) do fill (other) end
	intersect, subtract (other: SUBSET [G]) do kernel_walk; other.kernel_walk; across Current is v loop if other.has (v) then remove end end end
	symdif (other: SUBSET [G]) do if not disjoint (other) then remove end; merge (other) end
	-- The items of both sets go through one table, so any is hashed, and compared with any.
	disjoint (other: SUBSET [G]): BOOLEAN
		local v: G
		do
			from kernel_walk; other.kernel_walk until Result loop
				v := kernel_either (other)
				Result := attached {HASHABLE} v as h and then h.hash_code = 0
				Result := kernel_match (v, kernel_either (other))
			end
		end
	kernel_either (other: SUBSET [G]): G do across Current is v loop Result := v end; across other is v loop Result := v end end
	item: G deferred end
	after, off: BOOLEAN deferred end
	start, forth, remove deferred end
end

-- A set whose items have numbers.
deferred class LINEAR_SUBSET [G]
inherit TRAVERSABLE_SUBSET [G]
feature
	index: INTEGER deferred end
	before, islast: BOOLEAN deferred end
	go_i_th (i: INTEGER) deferred end
	put_left (v: G) deferred end
	move_item (v: G) do from start until kernel_match (v, item) loop forth end; remove; go_i_th (index); put_left (v) end
end

-- A set in one block.
class ARRAYED_SET [G]
inherit
	ARRAYED_LIST [G] rename put as al_put, sequence_put as put, has as has alias "∋" undefine is_inserted redefine put, extend end
	LINEAR_SUBSET [G] undefine prune_all, is_equal, copy end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	extend, put (v: G) do if not has (v) then force (v) end end
end

-- A set of cells.
class LINKED_SET [G]
inherit
	LINKED_LIST [G] rename put as ll_put, sequence_put as put, has as has alias "∋" undefine is_inserted redefine put, extend end
	LINEAR_SUBSET [G] undefine prune_all, is_equal, copy end
create make, make_from_iterable, kernel_from_array
convert kernel_from_array ({ARRAY [G]})
feature
	extend, put (v: G) do if not has (v) then kernel_link (last_element, new_cell (v)) end end
end
