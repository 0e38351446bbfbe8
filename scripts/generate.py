#!/usr/bin/env python3
"""generate.py SHAPE CLASSES FOLDER: writes a large system. The shapes are wide, chain, heirs and ring."""

import sys
from collections.abc import Callable
from pathlib import Path


def body(number: int) -> str:
    """What every class has: some state, a loop over a list, a creation and a query."""
    return f"""
	count{number}: INTEGER
	first{number}: detachable CELL_OF_NUMBER

	extend{number} (v: INTEGER)
		do
			create first{number}.make (v, first{number})
			count{number} := count{number} + 1
		end

	clear{number}
		local
			c: detachable CELL_OF_NUMBER
		do
			from c := first{number} until c = Void loop c.put (0); c := c.right end
		end

	is_empty{number}: BOOLEAN
		do
			Result := count{number} = 0
		end
"""


def wide(number: int, _total: int) -> str:
    """Every class is an heir of one deferred class, whose routine a client calls."""
    return f"class C{number}\ninherit\n\tTOP\nfeature\n\twork do extend{number} (1) end\n{body(number)}end\n"


def chain(number: int, _total: int) -> str:
    """Each class calls the one before it, passing its argument down."""
    call = f"(create {{C{number - 1}}}).work (c)" if number else "c.put (1)"
    work = f"\twork (c: CELL_OF_NUMBER) note modify: count{number}, first{number}, c__item do"
    return f"class C{number}\nfeature\n{work} extend{number} (1); {call} end\n{body(number)}end\n"


def heirs(number: int, _total: int) -> str:
    """Each class inherits from the one before it, and redefines what a routine at the top calls."""
    parent = f"C{number - 1} redefine work end" if number else "TOP"
    return f"class C{number}\ninherit\n\t{parent}\nfeature\n\twork do extend{number} (1) end\n{body(number)}end\n"


def ring(number: int, total: int) -> str:
    """Each class calls the next and another, so that all are one recursive component."""
    first, second = (number + 1) % total, (number * 7 + 3) % total
    links = f"\tnext: C{first}\n\tother: C{second}\n"
    work = f"\twork (n: INTEGER) do extend{number} (n); if n > 0 then next.work (n - 1); other.work (n - 1) end end\n"
    return f"class C{number}\nfeature\n{links}{work}{body(number)}end\n"


SHAPES: dict[str, Callable[[int, int], str]] = {"wide": wide, "chain": chain, "heirs": heirs, "ring": ring}

COMMON = """
deferred class TOP
feature
	work deferred end
	work_twice do work; work end
	is_ready: BOOLEAN do Result := True end
end

class CLIENT
feature
	use (t: TOP) do t.work_twice end
end

class CELL_OF_NUMBER
create make
feature
	item: INTEGER
	right: detachable CELL_OF_NUMBER
	make (v: INTEGER; r: like right) do item := v; right := r end
	put (v: INTEGER) do item := v end
end
"""


def generate(shape: str, total: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "common.e").write_text(COMMON)
    for number in range(total):
        (folder / f"c{number}.e").write_text(SHAPES[shape](number, total))


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in SHAPES:
        sys.exit(__doc__)
    generate(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
