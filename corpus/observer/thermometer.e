note
	description: "Publishers of a temperature, in whole degrees."

class
	THERMOMETER

inherit
	PUBLISHER

feature -- Access

	temperature: INTEGER
			-- Latest reading.

feature -- Element change

	record (a_temperature: INTEGER)
			-- Take `a_temperature' as the latest reading, and announce it.
		note
			modify: temperature,
				"subscriptions.next*.subscriber.update_count",
				"subscriptions.next*.subscriber.peak",
				"subscriptions.next*.subscriber.is_ringing"
		do
			temperature := a_temperature
			publish (a_temperature)
		ensure
			recorded: temperature = a_temperature
		end

end
