note
	description: "Bank accounts with a ledger. Amounts are in cents."

class
	ACCOUNT

create
	make

feature {NONE} -- Initialization

	make (a_owner: STRING)
			-- Open an empty account for `a_owner'.
		do
			create owner.make_from_string (a_owner)
		ensure
			owner_set: owner ~ a_owner
			empty: balance = 0
		end

feature -- Access

	owner: STRING
			-- Name of the holder.

	balance: INTEGER
			-- Money held; negative if it is owed.

	credit_limit: INTEGER
			-- How far below zero a withdrawal may take `balance'.

	last_entry: detachable LEDGER_ENTRY
			-- Latest movement, if any.

	overdraft_fee: INTEGER = 500
			-- Charge for ending a period in debt.

feature -- Status report

	is_overdrawn: BOOLEAN
			-- Is money owed?
		do
			Result := balance < 0
		end

	can_withdraw (a_amount: INTEGER): BOOLEAN
			-- May `a_amount' be paid out now?
		do
			Result := 0 < a_amount and a_amount <= balance + credit_limit
		end

feature -- Element change

	set_credit_limit (a_limit: INTEGER)
			-- Allow debts up to `a_limit'.
			-- Faulty on purpose: the frame lists `balance', which does not change.
		note
			modify: credit_limit, balance
		require
			not_negative: a_limit >= 0
		do
			credit_limit := a_limit
		ensure
			set: credit_limit = a_limit
		end

feature -- Basic operations

	deposit (a_amount: INTEGER)
			-- Pay in `a_amount'.
		note
			modify: balance, last_entry
		require
			positive: a_amount > 0
		do
			post (a_amount)
		ensure
			increased: balance = old balance + a_amount
		end

	withdraw (a_amount: INTEGER)
			-- Pay out `a_amount'.
		note
			modify: balance, last_entry
		require
			allowed: can_withdraw (a_amount)
		do
			post (- a_amount)
		ensure
			decreased: balance = old balance - a_amount
		end

	transfer (a_amount: INTEGER; other: ACCOUNT)
			-- Move `a_amount' to `other'.
		note
			modify: balance, last_entry, other__balance, other__last_entry
		require
			not_current: other /= Current
			allowed: can_withdraw (a_amount)
		do
			withdraw (a_amount)
			other.deposit (a_amount)
		ensure
			decreased: balance = old balance - a_amount
			increased: other.balance = old other.balance + a_amount
		end

	close_period
			-- Post the charges or the interest of the period that has ended.
		note
			modify: balance, last_entry
		do
			if is_overdrawn then
				post (- overdraft_fee)
			end
		end

	reconcile
			-- Record that the owner has confirmed every movement so far.
		note
			modify: "last_entry.previous*.is_reconciled"
		local
			l_entry: like last_entry
		do
			from
				l_entry := last_entry
			until
				l_entry = Void or else l_entry.is_reconciled
			loop
				l_entry.reconcile
				l_entry := l_entry.previous
			end
		end

feature {NONE} -- Implementation

	post (a_amount: INTEGER)
			-- Add `a_amount' to the balance and to the ledger.
		note
			modify: balance, last_entry
		do
			balance := balance + a_amount
			last_entry := create {LEDGER_ENTRY}.make (a_amount, last_entry)
		end

invariant
	limit_not_negative: credit_limit >= 0
	ledger_agrees: attached last_entry as l_last implies balance = l_last.total

end
