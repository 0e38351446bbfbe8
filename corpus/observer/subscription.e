note
	description: "Links in a publisher's chain of subscribers."

class
	SUBSCRIPTION

create
	make

feature {NONE} -- Initialization

	make (a_subscriber: SUBSCRIBER; a_next: like next)
			-- Create a link for `a_subscriber' that comes before `a_next'.
		do
			subscriber := a_subscriber
			next := a_next
		end

feature -- Access

	subscriber: SUBSCRIBER
			-- Who is told.

	next: detachable SUBSCRIPTION
			-- Next link, if any.

feature {PUBLISHER} -- Element change

	set_next (a_next: like next)
			-- Make `a_next' the next link.
		note
			modify: next
		do
			next := a_next
		end

end
