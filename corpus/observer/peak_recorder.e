note
	description: "Subscribers that remember the highest value received."

class
	PEAK_RECORDER

inherit
	SUBSCRIBER

feature -- Access

	peak: INTEGER
			-- Highest value received; zero before the first.

feature {NONE} -- Implementation

	react (a_value: INTEGER)
			-- Keep `a_value' if it is the highest so far.
		do
			if update_count = 1 or a_value > peak then
				peak := a_value
			end
		end

end
