-- The part of the embedded kernel that generated programs use. It parses in a fraction of the time.
class ANY
feature
	frozen twin, frozen standard_twin: like Current external "built_in" end
	copy, frozen standard_copy (other: like Current) external "built_in" end
	is_equal (other: like Current): BOOLEAN external "built_in" end
	default_create, do_nothing do end
end

frozen expanded class BOOLEAN
feature
	negated alias "not": BOOLEAN external "built_in" end
	both alias "and then", implied alias "implies", either alias "or else" (other: BOOLEAN): BOOLEAN external "built_in" end
end

frozen expanded class INTEGER_32
feature
	plus alias "+", minus alias "-" (other: INTEGER): INTEGER external "built_in" end
	is_less alias "<", is_greater alias ">" (other: INTEGER): BOOLEAN external "built_in" end
end

frozen class SPECIAL [T]
create make_filled
feature
	item alias "[]" (i: INTEGER): T assign put external "built_in" end
	put (v: T; i: INTEGER) external "built_in" end
	extend (v: T) external "built_in" end
	make_filled (v: T; n: INTEGER) do extend (v) end
end

class TUPLE
end

deferred class ROUTINE [OPEN_ARGS -> TUPLE]
feature
	target: ANY do end
end

class PROCEDURE [OPEN_ARGS -> TUPLE]
inherit ROUTINE [OPEN_ARGS]
feature
	call (args: OPEN_ARGS) external "built_in" end
end

class FUNCTION [OPEN_ARGS -> TUPLE, RESULT_TYPE]
inherit ROUTINE [OPEN_ARGS]
feature
	item (args: OPEN_ARGS): RESULT_TYPE external "built_in" end
end
