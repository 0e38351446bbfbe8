note
	description: "Movements of money on an account, each linked to the one before."

class
	LEDGER_ENTRY

create
	make

feature {NONE} -- Initialization

	make (a_amount: INTEGER; a_previous: like previous)
			-- Record a movement of `a_amount' that follows `a_previous'.
		do
			amount := a_amount
			previous := a_previous
		end

feature -- Access

	amount: INTEGER
			-- Cents paid in; negative if they were paid out.

	previous: detachable LEDGER_ENTRY
			-- Movement before this one, if any.

	total: INTEGER
			-- Sum of this movement and all earlier ones.
		do
			Result := amount
			if attached previous as l_previous then
				Result := Result + l_previous.total
			end
		end

feature -- Status report

	is_reconciled: BOOLEAN
			-- Has the owner confirmed this movement?

feature {ACCOUNT} -- Status setting

	reconcile
			-- Record that the owner has confirmed this movement.
		note
			modify: is_reconciled
		do
			is_reconciled := True
		ensure
			reconciled: is_reconciled
		end

end
