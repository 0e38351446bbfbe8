note
	description: "Accounts that earn interest and allow only a few withdrawals in each period."

class
	SAVINGS_ACCOUNT

inherit
	ACCOUNT
		redefine
			can_withdraw,
			withdraw,
			close_period
		end

create
	make

feature -- Access

	rate: INTEGER
			-- Interest for a period, in percent.

	withdrawal_count: INTEGER
			-- Number of withdrawals in this period.

	withdrawal_limit: INTEGER = 3
			-- Number of withdrawals allowed in a period.

feature -- Status report

	can_withdraw (a_amount: INTEGER): BOOLEAN
			-- May `a_amount' be paid out now?
		do
			Result := Precursor (a_amount) and withdrawal_count < withdrawal_limit
		end

feature -- Element change

	set_rate (a_rate: INTEGER)
			-- Pay `a_rate' percent for each period.
		note
			modify: rate
		require
			not_negative: a_rate >= 0
		do
			rate := a_rate
		ensure
			set: rate = a_rate
		end

feature -- Basic operations

	withdraw (a_amount: INTEGER)
			-- Pay out `a_amount', and count the withdrawal.
		do
			Precursor (a_amount)
			withdrawal_count := withdrawal_count + 1
		ensure then
			counted: withdrawal_count = old withdrawal_count + 1
		end

	close_period
			-- Post the charges or the interest, and allow withdrawals again.
		do
			Precursor
			if balance > 0 and rate > 0 then
				post (balance * rate // 100)
			end
			withdrawal_count := 0
		ensure then
			reset: withdrawal_count = 0
		end

invariant
	within_limit: withdrawal_count <= withdrawal_limit

end
