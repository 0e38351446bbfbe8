note
	description: "An everyday program, with one clause that is too narrow and one query with a side effect."

class SHOP

create
	make

feature

	orders: ARRAYED_LIST [ORDER]
	stock: HASH_TABLE [INTEGER, STRING]
	log: STRING
	revenue: INTEGER

	make
		do
			create orders.make (4)
			create stock.make (4)
			create log.make_empty
		end

	sell (product: STRING; price: INTEGER)
		note
			modify: revenue, "orders.*", "stock.*"
		do
			orders.extend (create {ORDER})
			stock.force (stock [product] - 1, product)
			log.append ("sold " + product)
			revenue := revenue + price
		end

	cancel_all
		do
			across orders as order loop order.item.cancel end
		end

	in_stock (product: STRING): BOOLEAN
		do
			Result := stock.has (product) and then stock [product] > 0
		end

	open_count: INTEGER
		do
			from orders.start until orders.after loop
				Result := Result + (not orders.item.is_cancelled).to_integer
				orders.forth
			end
		end

end

class ORDER

feature

	is_cancelled: BOOLEAN

	cancel
		do
			is_cancelled := True
		end

end
