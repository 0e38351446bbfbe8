note
	description: "Sets of ordered items, kept in a binary search tree that is not rebalanced."
	model: set

class
	SEARCH_TREE_SET [G -> COMPARABLE]

inherit
	ITEM_SET [G]

feature -- Access

	minimum: G
			-- Smallest member.
		require
			not_empty: count > 0
		do
			check attached root as l_root then
				Result := l_root.minimum
			end
		ensure
			member: has (Result)
		end

	new_cursor: SEARCH_TREE_ITERATOR [G]
			-- Fresh iterator over the members, in increasing order.
		do
			create Result.make (root)
		end

feature -- Measurement

	count: INTEGER
			-- Number of members.

feature -- Status report

	has (v: G): BOOLEAN
			-- Is `v' a member?
		local
			l_node: like root
		do
			from
				l_node := root
			until
				l_node = Void or else Result
			loop
				if v < l_node.item then
					l_node := l_node.left
				elseif l_node.item < v then
					l_node := l_node.right
				else
					Result := True
				end
			end
		end

feature -- Element change

	extend (v: G)
			-- Add `v', unless it is a member.
		do
			if not has (v) then
				root := grown (root, v)
				count := count + 1
			end
		end

feature -- Removal

	prune (v: G)
			-- Remove `v', if it is a member.
		do
			if has (v) then
				root := pruned (root, v)
				count := count - 1
			end
		end

	wipe_out
			-- Remove all members.
		do
			root := Void
			count := 0
		end

feature -- Specification

	set: MODEL_SET [G]
			-- Members.
		note
			status: specification
		do
			if attached root as l_root then
				create Result.make (l_root.sequence)
			else
				create Result
			end
		end

feature {NONE} -- Implementation

	root: detachable SEARCH_TREE_NODE [G]
			-- Top of the tree, if any.

	grown (a_node: like root; v: G): SEARCH_TREE_NODE [G]
			-- Top of the subtree `a_node', once a leaf for `v' has been added to it in place.
		note
			modify: "a_node.(left|right)*.left", "a_node.(left|right)*.right"
		do
			if a_node = Void then
				create Result.make (v)
			else
				if v < a_node.item then
					a_node.set_left (grown (a_node.left, v))
				else
					a_node.set_right (grown (a_node.right, v))
				end
				Result := a_node
			end
		end

	pruned (a_node: like root; v: G): like root
			-- Top of the subtree `a_node', once `v' has been removed from it in place.
		note
			modify: "a_node.(left|right)*.item", "a_node.(left|right)*.left", "a_node.(left|right)*.right"
		do
			Result := a_node
			if attached a_node then
				if v < a_node.item then
					a_node.set_left (pruned (a_node.left, v))
				elseif a_node.item < v then
					a_node.set_right (pruned (a_node.right, v))
				elseif a_node.left = Void then
					Result := a_node.right
				elseif attached a_node.right as l_right then
					a_node.put (l_right.minimum)
					a_node.set_right (pruned (l_right, a_node.item))
				else
					Result := a_node.left
				end
			end
		end

end
