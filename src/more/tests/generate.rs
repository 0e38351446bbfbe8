//! Random programs, as text.

const POINTERS: [&str; 4] = ["p", "q", "r", "s"];

struct Generator {
    random: fastrand::Rng,
    /// How many instructions may still be made.
    left: usize,
}

pub(super) fn program(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut generator = Generator { left: random.usize(2..24), random };
    let mut lines: Vec<String> = POINTERS.iter().chain(&["i", "n"]).map(|name| format!("var {name} = 0")).collect();
    // Most pointers start on a block, or few runs would get past their first access.
    for pointer in POINTERS {
        lines.extend((generator.random.u8(..5) > 0).then(|| format!("{pointer} := {}", generator.block())));
    }
    while generator.left > 0 {
        lines.push(generator.instruction(0));
    }
    lines.join(";\n")
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    /// `late` is declared only by a random instruction.
    fn pointer(&mut self) -> &'static str {
        if self.random.u8(..80) == 0 { "late" } else { self.pick(&POINTERS) }
    }

    fn block(&mut self) -> &'static str {
        self.pick(&["cons(0)", "cons(1)", "cons(1, 2)", "cons(0, -1, 3)"])
    }

    fn term(&mut self) -> String {
        let (a, b, number) = (self.pointer(), self.pointer(), self.random.u8(..4));
        match self.random.u8(..14) {
            0..4 => a.into(),
            4..7 => format!("{a} + {number}"),
            7 => format!("{a} - 1"),
            8 => format!("{a} + {}", self.pick(&["i", "n"])),
            9 => format!("{a} - ({b} - {})", self.pointer()),
            10 => format!("2 * {a} - {number} * {b}"),
            11 => format!("{a} {} n", self.pick(&["*", "/"])),
            12 => self.pick(&["i", "n", "-n"]).into(),
            _ => number.to_string(),
        }
    }

    fn condition(&mut self) -> String {
        let relation = self.pick(&["=", "=", "/=", "/=", "<", "<=", ">", ">="]);
        match self.random.u8(..10) {
            0 => format!("not ({})", self.condition()),
            1 => format!("({}) {} {}", self.condition(), self.pick(&["and", "or"]), self.condition()),
            2..5 => format!("{} {relation} {}", self.pick(&["i", "n"]), self.random.u8(..3)),
            5..7 => format!("{} / 2 * 2 {relation} p", self.pointer()),
            _ => format!("{} {relation} {}", self.term(), self.term()),
        }
    }

    fn group(&mut self, depth: usize) -> String {
        let parts: Vec<String> = (0..self.random.u8(1..4)).map(|_| self.instruction(depth + 1)).collect();
        parts.join(";\n")
    }

    fn instruction(&mut self, depth: usize) -> String {
        self.left = self.left.saturating_sub(1);
        let (a, b) = (self.pointer(), self.pointer());
        match self.random.u8(..if depth < 3 && self.left > 0 { 23 } else { 17 }) {
            0 | 1 => format!("{a} := {}", self.block()),
            2..5 => format!("{a} := {}", self.term()),
            5 | 6 => format!("[{a}] := {}", self.term()),
            7 => format!("{a} := [{b}]"),
            8 | 9 => format!("n := [{b}]"),
            10 => format!("dispose({a})"),
            11 | 12 => format!("(dispose({a}); {a} := {})", self.block()),
            13 => format!("(n := {a}; {a} := {b}; {b} := n)"),
            14 => format!("{} := n + 1", self.pick(&["i", "n"])),
            15 => self.pick(&["skip", "skip", "var late = 1", "var late = 0", "var n = 2"]).into(),
            16 => format!("(dispose({a}); {a} := {b})"),
            17..20 => format!("if {} then ({}) else ({})", self.condition(), self.group(depth), self.group(depth)),
            20 => format!("while {} do ({})", self.condition(), self.group(depth)),
            _ => format!("while i < {} do ({}; i := i + 1)", self.pick(&["2", "5", "20"]), self.group(depth)),
        }
    }
}
