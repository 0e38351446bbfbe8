note
	description: "Two lists of shifts, which share their cells only once one is assigned to the other."

class
	DUTY_ROSTER

create
	plan_separately,
	plan_alike

feature -- Access

	weekdays: SINGLY_LINKED_LIST [INTEGER]
			-- Hours at which a shift starts from Monday to Friday.

	weekend: SINGLY_LINKED_LIST [INTEGER]
			-- Hours at which a shift starts on Saturday and Sunday.

feature -- Planning

	plan_separately
			-- Build each list on its own, so that no cell of one is a cell of the other.
		note
			modify: weekdays, weekend
		do
			weekdays := shifts (8)
			weekend := shifts (12)
		ensure
			distinct: weekdays /= weekend
		end

	plan_alike
			-- Build each list on its own, then use the weekday shifts at the weekend too.
		note
			modify: weekdays, weekend
		do
			plan_separately
			weekend := weekdays
		ensure
			shared: weekdays = weekend
		end

feature {NONE} -- Implementation

	shifts (a_length: INTEGER): SINGLY_LINKED_LIST [INTEGER]
			-- Fresh list of the hours at which shifts of `a_length' hours start.
		require
			positive: a_length > 0
		local
			l_hour: INTEGER
		do
			from
				create Result
			until
				l_hour >= 24
			loop
				Result.extend (l_hour)
				l_hour := l_hour + a_length
			end
		end

end
