-- The ancestor of every class.
class ANY
feature
	frozen twin, frozen standard_twin, frozen deep_twin: like Current external "built_in" end
	copy (other: like Current) external "built_in" end
	frozen standard_copy (other: like Current) external "built_in" end
	is_equal (other: like Current): BOOLEAN external "built_in" end
	frozen standard_is_equal alias "≜" (other: like Current): BOOLEAN external "built_in" end
	frozen is_deep_equal alias "≡≡≡" (other: like Current): BOOLEAN do Result := standard_is_equal (other) end
	frozen equal (a: detachable ANY; b: like a): BOOLEAN do Result := a ~ b end
	frozen standard_equal, frozen deep_equal (a: detachable ANY; b: like a): BOOLEAN do Result := attached a and then a.standard_is_equal (b) end
	frozen deep_copy (other: like Current) do copy (other.deep_twin) end
	frozen clone (other: detachable ANY): like other do if attached other then Result := other.twin end end
	frozen standard_clone (other: detachable ANY): like other do if attached other then Result := other.standard_twin end end
	frozen deep_clone (other: detachable ANY): like other do if attached other then Result := other.deep_twin end end
	generator: STRING external "built_in" end
	generating_type: TYPE [detachable like Current] external "built_in" end
	conforms_to, same_type (other: ANY): BOOLEAN external "built_in" end
	out, frozen tagged_out: STRING external "built_in" end
	io: STD_FILES once create Result end
	print (o: detachable ANY) do if attached o then io.put_string (o.out) end end
	operating_environment: OPERATING_ENVIRONMENT external "built_in" end
	default_create, default_rescue, frozen do_nothing do end
	frozen default: detachable like Current do end
	frozen default_pointer: POINTER do end
	frozen as_attached: attached like Current do Result := Current end
end

-- A partial order.
deferred class PART_COMPARABLE
feature
	is_less alias "<" (other: like Current): BOOLEAN deferred end
	is_less_equal alias "<=" alias "≤" (other: like Current): BOOLEAN do Result := is_less (other) or is_equal (other) end
	is_greater alias ">" (other: like Current): BOOLEAN do Result := other.is_less (Current) end
	is_greater_equal alias ">=" alias "≥" (other: like Current): BOOLEAN do Result := other.is_less (Current) or is_equal (other) end
end

-- A total order.
deferred class COMPARABLE
inherit PART_COMPARABLE redefine is_equal, is_less_equal, is_greater_equal end
feature
	is_less_equal alias "<=" alias "≤" (other: like Current): BOOLEAN do Result := not is_greater (other) end
	is_greater_equal alias ">=" alias "≥" (other: like Current): BOOLEAN do Result := not is_less (other) end
	is_equal (other: like Current): BOOLEAN do Result := not (is_less (other) or is_greater (other)) end
	three_way_comparison alias "⋚" (other: like Current): INTEGER do Result := is_greater (other).to_integer - is_less (other).to_integer end
	max alias "∨" (other: like Current): like Current do Result := if is_less (other) then other else Current end end
	min alias "∧" (other: like Current): like Current do Result := if is_greater (other) then other else Current end end
end

-- What can be a key of a hash table.
deferred class HASHABLE
feature
	hash_code: INTEGER deferred end
	is_hashable: BOOLEAN do Result := True end
end

-- What describes itself to a debugger.
deferred class DEBUG_OUTPUT
feature
	debug_output: READABLE_STRING_GENERAL deferred end
end

-- What has arithmetic.
deferred class NUMERIC
inherit DEBUG_OUTPUT
feature
	debug_output: STRING do Result := out end
	one, zero: like Current deferred end
	divisible (other: like Current): BOOLEAN deferred end
	exponentiable (other: NUMERIC): BOOLEAN deferred end
	plus alias "+", minus alias "-" alias "−", product alias "*" alias "×", quotient alias "/" alias "÷" (other: like Current): like Current deferred end
	identity alias "+", opposite alias "-" alias "−": like Current deferred end
end

-- What the garbage collector finalises.
deferred class DISPOSABLE
feature
	dispose deferred end
	is_in_final_collect: BOOLEAN external "built_in" end
end

-- The value of `{G}`.
frozen class TYPE [G]
inherit
	HASHABLE rename default as any_default end
	PART_COMPARABLE rename default as any_default, is_less as is_strictly_conforming_to alias "<", is_less_equal as is_conforming_to alias "<=" redefine is_conforming_to end
	DEBUG_OUTPUT rename default as any_default end
feature
	debug_output: STRING external "built_in" end
	name: IMMUTABLE_STRING_8 external "built_in" end
	name_32: IMMUTABLE_STRING_32 external "built_in" end
	type_id, hash_code, generic_parameter_count: INTEGER external "built_in" end
	generic_parameter_type (i: INTEGER): TYPE [detachable ANY] external "built_in" end
	has_default, is_deferred, is_expanded, is_attached: BOOLEAN external "built_in" end
	is_strictly_conforming_to alias "<", is_conforming_to alias "<=" (other: like Current): BOOLEAN external "built_in" end
	adapt alias "[]" (g: detachable G): detachable G do Result := g end
	attempted alias "/" (obj: detachable separate ANY): detachable G do if attached {G} obj as g then Result := g end end
	default: G do end
	default_detachable_value: detachable G do end
end
