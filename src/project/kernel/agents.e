-- The value of an `agent` expression.
deferred class ROUTINE [OPEN_ARGS -> detachable TUPLE create default_create end]
inherit
	HASHABLE
	MISMATCH_CORRECTOR
feature
	operands: detachable OPEN_ARGS
	open_count: INTEGER
	is_target_closed: BOOLEAN
	callable: BOOLEAN = True
	hash_code: INTEGER external "built_in" end
	empty_operands: OPEN_ARGS external "built_in" end
	precondition, postcondition, valid_operands (args: detachable TUPLE): BOOLEAN external "built_in" end
	target: detachable ANY do if not is_target_closed and attached operands as o then Result := o [1] elseif attached closed_operands as t then Result := t [1] end end
	set_target (a_target: ANY) do if attached closed_operands as t then t.put (a_target, 1) end end
	set_operands (args: detachable OPEN_ARGS) do operands := args end
	call (args: detachable OPEN_ARGS) deferred end
	apply do call (operands) end
	flexible_call (args: detachable separate TUPLE) do call (args) end
feature {ROUTINE}
	closed_operands: detachable TUPLE
end

-- An agent with no result.
class PROCEDURE [OPEN_ARGS -> detachable TUPLE create default_create end]
inherit ROUTINE [OPEN_ARGS] rename call as call alias "()" end
feature
	call alias "()" (args: detachable OPEN_ARGS) external "built_in" end
end

-- An agent with a result.
class FUNCTION [OPEN_ARGS -> detachable TUPLE create default_create end, RESULT_TYPE]
inherit ROUTINE [OPEN_ARGS] redefine is_equal end
feature
	last_result: detachable RESULT_TYPE
	is_equal (other: like Current): BOOLEAN do Result := Precursor (other) and then last_result ~ other.last_result end
	item alias "()" (args: detachable OPEN_ARGS): RESULT_TYPE external "built_in" end
	flexible_item (args: detachable separate TUPLE): RESULT_TYPE do Result := item (args) end
	call (args: detachable OPEN_ARGS) do last_result := item (args) end
	clear_last_result local blank: detachable RESULT_TYPE do last_result := blank end
end

-- An agent with a boolean result.
class PREDICATE [OPEN_ARGS -> detachable TUPLE create default_create end]
inherit FUNCTION [OPEN_ARGS, BOOLEAN]
end

-- Agents that are called together when an event occurs.
class ACTION_SEQUENCE [EVENT_DATA -> detachable TUPLE create default_create end]
inherit ARRAYED_LIST [PROCEDURE [EVENT_DATA]] rename make as arrayed_list_make redefine default_create, prune end
create default_create, make
feature
	state: INTEGER
	normal_state: INTEGER = 1
	paused_state: INTEGER = 2
	blocked_state: INTEGER = 3
	is_aborted_stack: like is_aborted_stack_internal do if is_aborted_stack_internal = Void then create is_aborted_stack_internal.make (1) end; Result := is_aborted_stack_internal end
	call_buffer: like call_buffer_internal do if call_buffer_internal = Void then create call_buffer_internal.make (1) end; Result := call_buffer_internal end
	kamikazes: like kamikazes_internal do if kamikazes_internal = Void then create kamikazes_internal.make (1) end; Result := kamikazes_internal end
	default_create, make do arrayed_list_make (0); state := normal_state end
	call (event_data: detachable EVENT_DATA)
		local actions: like area_v2
		do
			actions := area_v2.resized_area (count)
			if attached kamikazes_internal as doomed then prune_all (doomed.first); doomed.wipe_out end
			if state = paused_state then call_buffer.extend (event_data) end
			from is_aborted_stack.extend (False) until call_is_underway loop actions [0].call (event_data) end
		end
	call_is_underway: BOOLEAN do Result := attached is_aborted_stack_internal as s and then s.first end
	has_kamikaze_action (action: like item): BOOLEAN do Result := attached kamikazes_internal as k and then k.has (action) end
	extend_kamikaze (action: like item) do extend (action); prune_when_called (action) end
	prune_when_called (action: like item) do kamikazes.extend (action) end
	prune (action: like item) do Precursor (action); if attached kamikazes_internal as k then k.prune (action) end end
	abort do is_aborted_stack.replace (True) end
	block do state := blocked_state end
	pause do state := paused_state end
	resume do state := normal_state; call (call_buffer.first); flush end
	flush do call_buffer.wipe_out end
feature {NONE}
	is_aborted_stack_internal: detachable ARRAYED_LIST [BOOLEAN]
	call_buffer_internal: detachable ARRAYED_LIST [detachable EVENT_DATA]
	kamikazes_internal: detachable ARRAYED_LIST [PROCEDURE [EVENT_DATA]]
end
