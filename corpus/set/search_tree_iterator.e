note
	description: "Iterators over a binary search tree, in increasing order."
	model: rest

class
	SEARCH_TREE_ITERATOR [G -> COMPARABLE]

inherit
	ITERATION_CURSOR [G]

create
	make

feature {NONE} -- Initialization

	make (a_root: detachable SEARCH_TREE_NODE [G])
			-- Start at the smallest item under `a_root'.
		do
			create pending
			descend (a_root)
		end

feature -- Access

	item: G
			-- Current item.
		do
			Result := pending.item.item
		end

feature -- Status report

	after: BOOLEAN
			-- Have all items been visited?
		do
			Result := pending.is_empty
		end

feature -- Cursor movement

	forth
			-- Move to the next larger item.
		note
			modify: rest
		local
			l_node: SEARCH_TREE_NODE [G]
		do
			l_node := pending.item
			pending.remove
			descend (l_node.right)
		ensure then
			advanced: rest ~ (old rest).removed_at (1)
		end

feature -- Specification

	rest: MODEL_SEQUENCE [G]
			-- Items still to visit, the current one first.
		note
			status: specification
		local
			l_nodes: MODEL_SEQUENCE [SEARCH_TREE_NODE [G]]
		do
			create Result
			l_nodes := pending.sequence
			across 1 |..| l_nodes.count is i loop
				Result := Result.extended (l_nodes [i].item)
				if attached l_nodes [i].right as l_right then
					Result := Result + l_right.sequence
				end
			end
		end

feature {NONE} -- Implementation

	pending: CELL_STACK [SEARCH_TREE_NODE [G]]
			-- Nodes whose item and right subtree are still to visit.

	descend (a_node: detachable SEARCH_TREE_NODE [G])
			-- Push `a_node' and the nodes down its left edge.
		local
			l_node: like a_node
		do
			from
				l_node := a_node
			until
				l_node = Void
			loop
				pending.put (l_node)
				l_node := l_node.left
			end
		end

end
