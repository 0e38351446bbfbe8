note
	description: "Subjects that announce values to their subscribers, newest subscriber first."

deferred class
	PUBLISHER

feature -- Status report

	is_subscribed (a_subscriber: SUBSCRIBER): BOOLEAN
			-- Is `a_subscriber' told of new values?
		local
			l_link: like subscriptions
		do
			from
				l_link := subscriptions
			until
				l_link = Void or else l_link.subscriber = a_subscriber
			loop
				l_link := l_link.next
			end
			Result := l_link /= Void
		end

feature -- Subscription

	subscribe (a_subscriber: SUBSCRIBER)
			-- Tell `a_subscriber' of new values from now on.
		note
			modify: subscriptions
		require
			not_subscribed: not is_subscribed (a_subscriber)
		do
			subscriptions := create {SUBSCRIPTION}.make (a_subscriber, subscriptions)
		ensure
			subscribed: is_subscribed (a_subscriber)
		end

	unsubscribe (a_subscriber: SUBSCRIBER)
			-- Stop telling `a_subscriber' of new values.
		note
			modify: subscriptions, "subscriptions.next*.next"
		local
			l_link, l_previous: like subscriptions
		do
			from
				l_link := subscriptions
			until
				l_link = Void or else l_link.subscriber = a_subscriber
			loop
				l_previous := l_link
				l_link := l_link.next
			end
			if attached l_link then
				if attached l_previous then
					l_previous.set_next (l_link.next)
				else
					subscriptions := l_link.next
				end
			end
		ensure
			not_subscribed: not is_subscribed (a_subscriber)
		end

feature {NONE} -- Implementation

	subscriptions: detachable SUBSCRIPTION
			-- Newest subscription, if any.

	publish (a_value: INTEGER)
			-- Announce `a_value' to every subscriber.
		local
			l_link: like subscriptions
		do
			from
				l_link := subscriptions
			until
				l_link = Void
			loop
				l_link.subscriber.update (a_value)
				l_link := l_link.next
			end
		end

end
