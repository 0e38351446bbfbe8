note
	description: "Banks that hold accounts and move money between them."

class
	BANK

feature -- Measurement

	account_count: INTEGER
			-- Number of accounts held.

	payment_count: INTEGER
			-- Number of payments made.

	total_balance: INTEGER
			-- Sum of the balances of all accounts.
		do
			across account_list is l_account loop
				Result := Result + l_account.balance
			end
		end

	overdrawn_count: INTEGER
			-- Number of accounts in debt.
		do
			Result := account_list.count_if (agent {ACCOUNT}.is_overdrawn)
		end

feature -- Access

	account_list: VECTOR_LIST [ACCOUNT]
			-- Fresh list of the accounts, newest first.
		local
			l_cell: like accounts
		do
			from
				create Result.make (account_count)
				l_cell := accounts
			until
				l_cell = Void
			loop
				Result.extend (l_cell.item)
				l_cell := l_cell.right
			end
		end

feature -- Status report

	holds (a_account: ACCOUNT): BOOLEAN
			-- Is `a_account' held here?
		do
			Result := across account_list is l_account some l_account = a_account end
		end

feature -- Basic operations

	add (a_account: ACCOUNT)
			-- Hold `a_account' from now on.
		note
			modify: accounts, account_count
		require
			not_held: not holds (a_account)
		do
			accounts := create {LIST_CELL [ACCOUNT]}.make (a_account, accounts)
			account_count := account_count + 1
		ensure
			held: holds (a_account)
		end

	pay (a_amount: INTEGER; payer, payee: ACCOUNT)
			-- Move `a_amount' from `payer' to `payee'.
		note
			modify: payment_count,
				payer__balance, payer__last_entry, "payer.withdrawal_count",
				payee__balance, payee__last_entry
		require
			held: holds (payer) and holds (payee)
			different: payer /= payee
			allowed: payer.can_withdraw (a_amount)
		do
			payer.transfer (a_amount, payee)
			payment_count := payment_count + 1
		ensure
			no_money_lost: total_balance = old total_balance
		end

	close_period
			-- End the period for every account.
		note
			modify: "accounts.right*.item.balance",
				"accounts.right*.item.last_entry",
				"accounts.right*.item.withdrawal_count"
		local
			l_cell: like accounts
		do
			from
				l_cell := accounts
			until
				l_cell = Void
			loop
				l_cell.item.close_period
				l_cell := l_cell.right
			end
		end

feature {NONE} -- Implementation

	accounts: detachable LIST_CELL [ACCOUNT]
			-- Cell of the newest account, if any.

end
