note
	description: "Nodes of a binary search tree."

class
	SEARCH_TREE_NODE [G -> COMPARABLE]

create
	make

feature {NONE} -- Initialization

	make (v: G)
			-- Create a leaf that holds `v'.
		do
			item := v
		end

feature -- Access

	item: G
			-- Content.

	left: detachable SEARCH_TREE_NODE [G]
			-- Subtree of the smaller items, if any.

	right: detachable SEARCH_TREE_NODE [G]
			-- Subtree of the larger items, if any.

	minimum: G
			-- Smallest item of this subtree.
		do
			if attached left as l_left then
				Result := l_left.minimum
			else
				Result := item
			end
		end

feature {SEARCH_TREE_SET} -- Element change

	put (v: G)
			-- Replace the content by `v'.
		note
			modify: item
		do
			item := v
		end

	set_left (a_node: like left)
			-- Make `a_node' the left subtree.
		note
			modify: left
		do
			left := a_node
		end

	set_right (a_node: like right)
			-- Make `a_node' the right subtree.
		note
			modify: right
		do
			right := a_node
		end

feature -- Specification

	sequence: MODEL_SEQUENCE [G]
			-- Items of this subtree, in increasing order.
		note
			status: specification
		do
			if attached left as l_left then
				Result := l_left.sequence
			else
				create Result
			end
			Result := Result.extended (item)
			if attached right as l_right then
				Result := Result + l_right.sequence
			end
		end

end
