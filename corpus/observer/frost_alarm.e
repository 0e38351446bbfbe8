note
	description: "Subscribers that ring from the first value below zero until they are silenced."

class
	FROST_ALARM

inherit
	SUBSCRIBER

feature -- Status report

	is_ringing: BOOLEAN
			-- Has there been frost since the last `silence'?

feature -- Status setting

	silence
			-- Stop ringing.
		note
			modify: is_ringing
		do
			is_ringing := False
		ensure
			silent: not is_ringing
		end

feature {NONE} -- Implementation

	react (a_value: INTEGER)
			-- Ring if `a_value' is below zero.
		do
			is_ringing := is_ringing or a_value < 0
		end

end
