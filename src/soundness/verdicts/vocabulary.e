-- What the templates call. Each feature has one line, and a program keeps those that it mentions.
-- Outside AutoProof's dialect, a command loses its `require`.
class HOST
feature
	x: INTEGER
	y: INTEGER
	depth: INTEGER
	a: BEAD
	b: BEAD
	link: BEAD
	book: BOOK
	slot: SLOT [BEAD]
	row: ROW [BEAD]
	chain: CHAIN [BEAD]
	maze: MAZE
	linked: LINKED_LIST [BEAD]
	arrayed: ARRAYED_LIST [BEAD]
	text: STRING
	set_x (v: INTEGER) require modify (Current) do x := v end
feature {NONE}
	raw: INTEGER
	spare: BEAD
	known: BOOLEAN
	cache: INTEGER
	main: BEAD do Result := a end
	clamp: INTEGER do if raw > 2 then raw := 2 end end
	switched: INTEGER do link := b; Result := 5 end
	step (v: INTEGER) do depth := depth + v end
	up do depth := depth + 1 end
	down do depth := depth - 1 end
	show (v: INTEGER) do end
end
class BEAD
feature
	weight: INTEGER
	mark: INTEGER
	hits: INTEGER
	next: BEAD
	host: HOST
	heft: INTEGER do Result := weight end
	load: INTEGER do Result := mark + next.weight end
	peek: INTEGER do mark := mark + 1; Result := weight end
	bump require modify (Current) do weight := weight + 1 end
	set_mark (v: INTEGER) require modify (Current) do mark := v end
	set_next (v: BEAD) require modify (Current) do next := v end
	clear require modify (Current) do weight := 0; hits := 0 end
	bump_next require modify (next) do next.bump end
	notify require modify (host) do host.set_x (7) end
	give_mark (i: SLOT [INTEGER]; o: SLOT [BEAD]) require modify (i, o) do i.put (mark); o.put (next) end
	give_weight (i: SLOT [INTEGER]; o: SLOT [BEAD]) require modify (i, o) do i.put (weight); o.put (next) end
end
class BOOK
feature
	lead: BEAD
	row: ROW [BEAD]
	slot: SLOT [BEAD]
	turn require modify (lead) do lead.bump end
end
class SLOT [G]
feature
	item: G
	put (v: G) require modify (Current) do item := v end
end
class ROW [G]
feature
	area: SPECIAL [G]
	index: INTEGER
	item: G do Result := area [index] end
	after: BOOLEAN do Result := index > 1 end
	cursor: POSITION do create Result; Result.set_index (index) end
	new_cursor: ROW_CURSOR [G] do create Result; Result.attach (area) end
	put (v: G) require modify (Current, area) do area.put (v, index) end
	start require modify (Current) do index := 0 end
	forth require modify (Current) do index := index + 1 end
	go_to (c: POSITION) require modify (Current) do index := c.index end
	go_near (c: POSITION) require modify (Current) do index := 1 - c.index end
end
class POSITION
feature
	index: INTEGER
	set_index (v: INTEGER) require modify (Current) do index := v end
end
class ROW_CURSOR [G]
feature
	area: SPECIAL [G]
	at: INTEGER
	item: G do Result := area [at] end
	after: BOOLEAN do Result := at > 1 end
	attach (v: SPECIAL [G]) require modify (Current) do area := v end
	forth require modify (Current) do at := at + 1 end
end
class CHAIN [G]
feature
	first: JOINT [G]
	count: INTEGER
	item: G do Result := first.item end
	new_cursor: CHAIN_CURSOR [G] do create Result; Result.attach (first) end
	put (v: G) require modify (Current) local j: JOINT [G] do create j; j.fill (v, first); first := j; count := count + 1 end
end
class JOINT [G]
feature
	item: G
	right: JOINT [G]
	fill (v: G; j: JOINT [G]) require modify (Current) do item := v; right := j end
end
class CHAIN_CURSOR [G]
feature
	active: JOINT [G]
	item: G do Result := active.item end
	after: BOOLEAN do Result := active = Void end
	attach (v: JOINT [G]) require modify (Current) do active := v end
	forth require modify (Current) do active := active.right end
end
class MAZE
feature
	guest: HOST
	enter (v: INTEGER) do room_0 (v) end
	register (v: HOST) require modify (Current) do guest := v; room_0 (1) end
end
