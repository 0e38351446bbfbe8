-- What the sized integers, naturals and reals share; EiffelBase has no such class.
deferred class KERNEL_NUMBER
inherit
	COMPARABLE redefine is_greater, is_less_equal, is_greater_equal, max, min end
	HASHABLE undefine is_equal end
feature
	item, one, zero, abs, min_value, max_value, identity alias "+", opposite alias "-" alias "−": like Current external "built_in" end
	plus alias "+", minus alias "-" alias "−", product alias "*" alias "×", max alias "∨", min alias "∧" (other: like Current): like Current external "built_in" end
	power alias "^" (other: REAL_64): REAL_64 external "built_in" end
	is_less alias "<", is_less_equal alias "<=" alias "≤", is_greater alias ">", is_greater_equal alias ">=" alias "≥", divisible (other: like Current): BOOLEAN external "built_in" end
	exponentiable (other: NUMERIC): BOOLEAN external "built_in" end
	hash_code, sign: INTEGER external "built_in" end
	to_real, to_real_32: REAL_32 external "built_in" end
	to_double, to_real_64: REAL_64 external "built_in" end
end

-- What the sized integers and naturals share; EiffelBase has no such class.
deferred class KERNEL_INTEGER
inherit
	KERNEL_NUMBER
	NUMERIC rename quotient as integer_quotient alias "//" undefine is_equal end
feature
	integer_quotient alias "//", integer_remainder alias "\\", bit_and alias "&" alias "⊗", bit_or alias "|" alias "⦶", bit_xor alias "⊕" (other: like Current): like Current external "built_in" end
	quotient alias "/" alias "÷" (other: like Current): REAL_64 external "built_in" end
	bit_not alias "⊝": like Current external "built_in" end
	bit_shift, bit_shift_left alias "|<<" alias "⧀", bit_shift_right alias "|>>" alias "⧁" (n: INTEGER): like Current external "built_in" end
	bit_test (n: INTEGER): BOOLEAN external "built_in" end
	set_bit (b: BOOLEAN; n: INTEGER): like Current external "built_in" end
	set_bit_with_mask (b: BOOLEAN; m: like Current): like Current external "built_in" end
	interval alias "|..|" (other: INTEGER): INTEGER_INTERVAL do create Result.make (to_integer, other) end
	to_boolean, is_valid_character_8_code, is_valid_character_32_code: BOOLEAN external "built_in" end
	to_integer, to_integer_32, as_integer_32: INTEGER_32 external "built_in" end
	to_integer_8, as_integer_8: INTEGER_8 external "built_in" end
	to_integer_16, as_integer_16: INTEGER_16 external "built_in" end
	to_integer_64, as_integer_64: INTEGER_64 external "built_in" end
	to_natural_8, as_natural_8: NATURAL_8 external "built_in" end
	to_natural_16, as_natural_16: NATURAL_16 external "built_in" end
	to_natural_32, as_natural_32: NATURAL_32 external "built_in" end
	to_natural_64, as_natural_64: NATURAL_64 external "built_in" end
	to_character, to_character_8, to_hex_character: CHARACTER_8 external "built_in" end
	to_character_32: CHARACTER_32 external "built_in" end
	to_hex_string, to_binary_string, to_octal_string: STRING external "built_in" end
end

-- A signed integer of 8 bits.
frozen expanded class INTEGER_8
inherit KERNEL_INTEGER
end

-- A signed integer of 16 bits.
frozen expanded class INTEGER_16
inherit KERNEL_INTEGER
end

-- A signed integer of 32 bits.
frozen expanded class INTEGER_32
inherit KERNEL_INTEGER
end

-- A signed integer of 64 bits.
frozen expanded class INTEGER_64
inherit KERNEL_INTEGER
end

-- An unsigned integer of 8 bits.
frozen expanded class NATURAL_8
inherit KERNEL_INTEGER
end

-- An unsigned integer of 16 bits.
frozen expanded class NATURAL_16
inherit KERNEL_INTEGER
end

-- An unsigned integer of 32 bits.
frozen expanded class NATURAL_32
inherit KERNEL_INTEGER
end

-- An unsigned integer of 64 bits.
frozen expanded class NATURAL_64
inherit KERNEL_INTEGER
end

-- What the sized reals share; EiffelBase has no such class.
deferred class KERNEL_REAL
inherit
	KERNEL_NUMBER
	NUMERIC undefine is_equal end
feature
	quotient alias "/" alias "÷" (other: like Current): like Current external "built_in" end
	nan, negative_infinity, positive_infinity, epsilon, machine_epsilon: like Current external "built_in" end
	is_nan, is_negative_infinity, is_positive_infinity: BOOLEAN external "built_in" end
	truncated_to_integer, ceiling, floor, rounded: INTEGER external "built_in" end
	truncated_to_integer_64: INTEGER_64 external "built_in" end
	truncated_to_real, ceiling_real_32, floor_real_32, rounded_real_32: REAL_32 external "built_in" end
	ceiling_real_64, floor_real_64, rounded_real_64: REAL_64 external "built_in" end
end

-- A floating-point number of 32 bits.
frozen expanded class REAL_32
inherit KERNEL_REAL
end

-- A floating-point number of 64 bits.
frozen expanded class REAL_64
inherit KERNEL_REAL
end

-- What the sized characters share; EiffelBase has no such class.
deferred class KERNEL_CHARACTER
inherit
	COMPARABLE redefine is_greater, is_less_equal, is_greater_equal end
	HASHABLE undefine is_equal end
feature
	item, next, previous, as_upper, upper, as_lower, lower: like Current external "built_in" end
	plus alias "+", minus alias "-" alias "−" (n: INTEGER): like Current external "built_in" end
	difference alias "|-|" (other: like Current): INTEGER external "built_in" end
	is_less alias "<", is_less_equal alias "<=" alias "≤", is_greater alias ">", is_greater_equal alias ">=" alias "≥" (other: like Current): BOOLEAN external "built_in" end
	code, hash_code, min_value, max_value, max_ascii_value: INTEGER external "built_in" end
	natural_32_code: NATURAL_32 external "built_in" end
	to_hexa_digit: NATURAL_8 external "built_in" end
	to_character_8: CHARACTER_8 external "built_in" end
	to_character_32: CHARACTER_32 external "built_in" end
	is_alpha, is_upper, is_lower, is_digit, is_hexa_digit, is_space, is_punctuation, is_alpha_numeric, is_printable, is_graph, is_control, is_character_8: BOOLEAN external "built_in" end
end

-- A character of 8 bits.
frozen expanded class CHARACTER_8
inherit KERNEL_CHARACTER
end

-- A character of 32 bits.
frozen expanded class CHARACTER_32
inherit KERNEL_CHARACTER
end

-- A truth value.
frozen expanded class BOOLEAN
inherit HASHABLE
feature
	item, negated alias "not" alias "¬": BOOLEAN external "built_in" end
	conjuncted alias "and" alias "∧", conjuncted_semistrict alias "and then" alias "∧…", implication alias "implies" alias "⇒" (other: BOOLEAN): BOOLEAN external "built_in" end
	disjuncted alias "or" alias "∨", disjuncted_semistrict alias "or else" alias "∨…", disjuncted_exclusive alias "xor" alias "⊻" (other: BOOLEAN): BOOLEAN external "built_in" end
	hash_code, to_integer: INTEGER external "built_in" end
end

-- What the two kinds of address share; EiffelBase has no such class.
deferred class KERNEL_POINTER
inherit HASHABLE
feature
	item, to_pointer: POINTER external "built_in" end
	hash_code, to_integer_32: INTEGER external "built_in" end
	is_default_pointer: BOOLEAN external "built_in" end
	plus alias "+", memory_alloc, memory_realloc (n: INTEGER): POINTER external "built_in" end
	memory_calloc (n, size: INTEGER): POINTER external "built_in" end
	memory_compare (other: POINTER; n: INTEGER): BOOLEAN external "built_in" end
	memory_copy, memory_move (source: POINTER; n: INTEGER) external "built_in" end
	memory_set (value, n: INTEGER) external "built_in" end
	memory_free external "built_in" end
end

-- An address.
frozen expanded class POINTER
inherit KERNEL_POINTER
end

-- The value of `$x`.
frozen expanded class TYPED_POINTER [G]
inherit KERNEL_POINTER
convert to_pointer: {POINTER}
end

-- The value of `m |..| n`.
class INTEGER_INTERVAL
inherit
	RESIZABLE [INTEGER] redefine is_empty end
	INDEXABLE [INTEGER, INTEGER] rename put as indexable_put, bag_put as put redefine new_cursor, put end
	SET [INTEGER]
create make
feature
	extendible, prunable: BOOLEAN do end
	indexable_put (v, k: INTEGER) do end
	prune (v: INTEGER) do end
	trim do end
	grow (n: INTEGER) do make (lower - n, upper + n) end
	occurrences (v: INTEGER): INTEGER do Result := has (v).to_integer end
	linear_representation: LINEAR [INTEGER] do Result := as_array.linear_representation end
	lower, upper: INTEGER
	make, resize, resize_exactly (m, n: INTEGER) do lower := m; upper := n end
	adapt (other: INTEGER_INTERVAL) do make (other.lower, other.upper) end
	extend, put (v: INTEGER) do make (lower.min (v), upper.max (v)) end
	wipe_out do make (1, 0) end
	item alias "[]", at alias "@" (i: INTEGER): INTEGER do Result := lower + i end
	count, capacity: INTEGER do Result := upper - lower + 1 end
	is_empty: BOOLEAN do Result := count = 0 end
	has alias "∋", valid_index (v: INTEGER): BOOLEAN do Result := lower <= v and v <= upper end
	as_array: ARRAY [INTEGER] do create Result.make_filled (0, lower, upper) end
	new_cursor: INTEGER_INTERVAL_ITERATION_CURSOR do create Result.make (lower, upper) end
	do_all (action: PROCEDURE [INTEGER]) do from until is_empty loop action.call ([lower + 1]) end end
	hold_count (test: FUNCTION [INTEGER, BOOLEAN]): INTEGER do from until is_empty loop Result := test.item ([lower + 1]).to_integer end end
	for_all, exists, exists1 (test: FUNCTION [INTEGER, BOOLEAN]): BOOLEAN do Result := hold_count (test) > 0 end
end
