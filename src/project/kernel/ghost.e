-- The features that AutoProof adds to ANY, consulted for a name that is not otherwise found.
class ANY_GHOST
feature
	closed: BOOLEAN
	owner: ANY assign set_owner
	owns: MML_SET [ANY] assign set_owns
	subjects: MML_SET [ANY] assign set_subjects
	observers: MML_SET [ANY] assign set_observers
	wrap, unwrap, unwrap_no_inv external "built_in" end
	wrap_all, unwrap_all, set_owns, set_subjects, set_observers (a: MML_SET [ANY]) external "built_in" end
	set_owner (a: ANY) external "built_in" end
	old_: like Current external "built_in" end
	modify, reads, decreases, inv_without, inv_only (items: TUPLE): BOOLEAN do Result := True end
	modify_field, modify_model, modify_agent, reads_field, reads_model (subject: ANY; items: TUPLE): BOOLEAN do Result := True end
	inv, is_fresh, is_wrapped, is_free, is_open, is_fully_writable, is_fully_readable, is_closed_with_subjects: BOOLEAN do Result := True end
	is_field_writable, is_field_readable (field: STRING): BOOLEAN do Result := True end
	transitive_owns, ownership_domain: MML_SET [ANY] do Result := owns end
	universe: MML_SET [ANY] do create Result end
	in_observers (candidates: MML_SET [ANY]; o: ANY): BOOLEAN do Result := True end
	is_equal_, is_model_equal (other: like Current): BOOLEAN do Result := True end
	equal_, model_equals (x, y: ANY): BOOLEAN do Result := True end
	out_: STRING do create Result.make_empty end
	lemma_transitive (x: like Current; ys: MML_SET [like Current]) do end
	use_definition (call: ANY) do end
end

-- A mathematical set.
note maps_to: "Set"
class MML_SET [G]
inherit ITERABLE [G] redefine default_create end
create default_create, singleton, from_tuple, from_array
convert from_tuple ({TUPLE}), from_array ({ARRAY [G]})
feature
	default_create external "built_in" end
	singleton (x: G) external "built_in" end
	from_tuple (items: TUPLE) external "built_in" end
	from_array (items: ARRAY [G]) external "built_in" end
	has alias "[]" (x: G): BOOLEAN external "built_in" end
	is_empty, non_void: BOOLEAN external "built_in" end
	any_item, min, max: G external "built_in" end
	count alias "#": INTEGER external "built_in" end
	is_subset_of alias "<=", is_superset_of alias ">=", is_disjoint (other: MML_SET [G]): BOOLEAN external "built_in" end
	extended alias "&", removed alias "/" (x: G): MML_SET [G] external "built_in" end
	union alias "+", intersection alias "*", difference alias "-", sym_difference alias "^" (other: MML_SET [G]): MML_SET [G] external "built_in" end
	empty_set: MML_SET [G] external "built_in" end
	new_cursor: MML_CURSOR [G] external "built_in" end
	lemma_subset (other: like Current) external "built_in" end
end

-- A set of consecutive integers.
note maps_to: "Set"
class MML_INTERVAL
inherit MML_SET [INTEGER]
create default_create, singleton, from_range, from_tuple, from_interval
convert from_tuple ({TUPLE}), from_interval ({INTEGER_INTERVAL})
feature
	from_range (l, u: INTEGER) external "built_in" end
	from_interval (range: INTEGER_INTERVAL) external "built_in" end
end

-- A mathematical sequence.
note maps_to: "Seq"
class MML_SEQUENCE [G]
inherit ITERABLE [G] redefine default_create end
create default_create, singleton, constant, from_tuple, from_array
convert from_tuple ({TUPLE}), from_array ({ARRAY [G]}), singleton ({attached G})
feature
	default_create, lemma_no_duplicates external "built_in" end
	singleton (x: G) external "built_in" end
	constant (x: G; n: INTEGER) external "built_in" end
	from_tuple (items: TUPLE) external "built_in" end
	from_array (items: ARRAY [G]) external "built_in" end
	has, is_constant (x: G): BOOLEAN external "built_in" end
	is_empty, non_void, no_duplicates: BOOLEAN external "built_in" end
	item alias "[]" (i: INTEGER): G external "built_in" end
	first, last: G external "built_in" end
	domain: MML_SET [INTEGER] external "built_in" end
	range: MML_SET [G] external "built_in" end
	to_map: MML_MAP [INTEGER, G] external "built_in" end
	to_bag: MML_BAG [G] external "built_in" end
	count alias "#": INTEGER external "built_in" end
	occurrences, index_of (x: G): INTEGER external "built_in" end
	is_less_equal alias "<=", is_prefix_of (other: MML_SEQUENCE [G]): BOOLEAN external "built_in" end
	but_first, but_last, empty_sequence: MML_SEQUENCE [G] external "built_in" end
	front, tail, removed_at (i: INTEGER): MML_SEQUENCE [G] external "built_in" end
	interval (lower, upper: INTEGER): MML_SEQUENCE [G] external "built_in" end
	extended alias "&", prepended (x: G): MML_SEQUENCE [G] external "built_in" end
	extended_at, replaced_at (i: INTEGER; x: G): MML_SEQUENCE [G] external "built_in" end
	concatenation alias "+" (other: MML_SEQUENCE [G]): MML_SEQUENCE [G] external "built_in" end
	new_cursor: MML_CURSOR [G] external "built_in" end
end

-- A mathematical multiset.
note maps_to: "Bag"
class MML_BAG [G]
inherit ITERABLE [G] redefine default_create end
create default_create, singleton, multiple, from_tuple, from_array
convert from_tuple ({TUPLE}), from_array ({ARRAY [G]})
feature
	default_create, lemma_domain_count external "built_in" end
	singleton, lemma_remove_all (x: G) external "built_in" end
	multiple, lemma_remove_multiple (x: G; n: INTEGER) external "built_in" end
	from_tuple (items: TUPLE) external "built_in" end
	from_array (items: ARRAY [G]) external "built_in" end
	has (x: G): BOOLEAN external "built_in" end
	is_empty, is_valid: BOOLEAN external "built_in" end
	is_constant (n: INTEGER): BOOLEAN external "built_in" end
	domain: MML_SET [G] external "built_in" end
	occurrences alias "[]" (x: G): INTEGER external "built_in" end
	count alias "#": INTEGER external "built_in" end
	is_subbag alias "<=", is_disjoint (other: MML_BAG [G]): BOOLEAN external "built_in" end
	extended alias "&", removed alias "/", removed_all (x: G): MML_BAG [G] external "built_in" end
	extended_multiple, removed_multiple (x: G; n: INTEGER): MML_BAG [G] external "built_in" end
	restricted alias "|" (subdomain: MML_SET [G]): MML_BAG [G] external "built_in" end
	union alias "+", intersection alias "*", difference alias "-" (other: MML_BAG [G]): MML_BAG [G] external "built_in" end
	empty_bag: MML_BAG [G] external "built_in" end
	new_cursor: MML_CURSOR [G] external "built_in" end
end

-- A finite mathematical function.
note maps_to: "Map"
class MML_MAP [K, V]
inherit ITERABLE [K] redefine default_create end
create default_create, singleton
feature
	default_create external "built_in" end
	singleton (k: K; x: V) external "built_in" end
	has, is_constant (x: V): BOOLEAN external "built_in" end
	is_empty: BOOLEAN external "built_in" end
	item alias "[]" (k: K): V external "built_in" end
	domain: MML_SET [K] external "built_in" end
	range: MML_SET [V] external "built_in" end
	image (subdomain: MML_SET [K]): MML_SET [V] external "built_in" end
	sequence_image (s: MML_SEQUENCE [K]): MML_SEQUENCE [V] external "built_in" end
	to_bag: MML_BAG [V] external "built_in" end
	count: INTEGER external "built_in" end
	is_disjoint (other: like Current): BOOLEAN external "built_in" end
	updated (k: K; x: V): MML_MAP [K, V] external "built_in" end
	removed (k: K): MML_MAP [K, V] external "built_in" end
	restricted alias "|" (subdomain: MML_SET [K]): MML_MAP [K, V] external "built_in" end
	override alias "+" (other: MML_MAP [K, V]): MML_MAP [K, V] external "built_in" end
	inverse: MML_RELATION [V, K] external "built_in" end
	empty_map: MML_MAP [K, V] external "built_in" end
	new_cursor: MML_CURSOR [K] external "built_in" end
	lemma_sequence_image_bag (s: MML_SEQUENCE [K]) external "built_in" end
end

-- A mathematical pair.
note maps_to: "Pair"
class MML_PAIR [G, H]
create make
feature
	make (x: G; y: H) external "built_in" end
	left: G external "built_in" end
	right: H external "built_in" end
end

-- A finite mathematical relation.
note maps_to: "Rel"
class MML_RELATION [G, H]
inherit ITERABLE [MML_PAIR [G, H]] redefine default_create end
create default_create, singleton
feature
	default_create external "built_in" end
	singleton (x: G; y: H) external "built_in" end
	has alias "[]" (x: G; y: H): BOOLEAN external "built_in" end
	is_empty: BOOLEAN external "built_in" end
	domain: MML_SET [G] external "built_in" end
	range: MML_SET [H] external "built_in" end
	to_set: MML_SET [MML_PAIR [G, H]] external "built_in" end
	image_of (x: G): MML_SET [H] external "built_in" end
	image (subdomain: MML_SET [G]): MML_SET [H] external "built_in" end
	count: INTEGER external "built_in" end
	extended, removed (x: G; y: H): MML_RELATION [G, H] external "built_in" end
	restricted alias "|" (subdomain: MML_SET [G]): MML_RELATION [G, H] external "built_in" end
	inverse: MML_RELATION [H, G] external "built_in" end
	union alias "+", intersection alias "*", difference alias "-", sym_difference alias "^" (other: MML_RELATION [G, H]): MML_RELATION [G, H] external "built_in" end
	empty_relation: MML_RELATION [G, H] external "built_in" end
	new_cursor: MML_CURSOR [MML_PAIR [G, H]] external "built_in" end
end

-- A cursor over any of these values; AutoProof has no such class.
note maps_to: "Cursor"
class MML_CURSOR [G]
inherit ITERATION_CURSOR [G]
feature
	item: G external "built_in" end
	after: BOOLEAN external "built_in" end
	forth external "built_in" end
end

-- The verifier's SPECIAL, whose state is a mathematical sequence.
note model: sequence, capacity
class V_SPECIAL [T]
create make_empty, make_filled
feature
	sequence: MML_SEQUENCE [T] note status: ghost attribute end
	capacity: INTEGER
	make_empty (n: INTEGER) do capacity := n; create sequence end
	make_filled (v: T; n: INTEGER) do make_empty (n); extend (v) end
	item alias "[]" (i: INTEGER): T assign put do Result := sequence [i] end
	count: INTEGER do Result := sequence.count end
	valid_index (i: INTEGER): BOOLEAN do Result := i < count end
	same_items (other: like Current; i, j, n: INTEGER): BOOLEAN do Result := item (j) = other [i] end
	extend (v: T) do sequence := sequence & v end
	put (v: T; i: INTEGER) do extend (v) end
	fill_with (v: T; first, last: INTEGER) do extend (v) end
	fill_with_default (first, last: INTEGER) do sequence := sequence + sequence end
	move_data (i, j, n: INTEGER) do sequence := sequence + sequence end
	copy_data (other: V_SPECIAL [T]; i, j, n: INTEGER) do sequence := sequence + other.sequence end
	resized_area (n: INTEGER): like Current do create Result.make_empty (n); Result.copy_data (Current, 0, 0, n) end
	aliased_resized_area (n: INTEGER): like Current do capacity := n; move_data (0, 0, n); Result := Current end
	aliased_resized_area_with_default (v: T; n: INTEGER): like Current do Result := aliased_resized_area (n); extend (v) end
end
