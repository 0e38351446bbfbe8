note
	description: "Observers of the values that a publisher announces."

deferred class
	SUBSCRIBER

feature -- Access

	update_count: INTEGER
			-- Number of values received.

feature -- Notification

	update (a_value: INTEGER)
			-- Receive `a_value'. A descendant may also change the attributes that it adds.
		note
			modify: update_count
		do
			update_count := update_count + 1
			react (a_value)
		ensure
			counted: update_count = old update_count + 1
		end

feature {NONE} -- Implementation

	react (a_value: INTEGER)
			-- Act on `a_value'.
		deferred
		end

end
