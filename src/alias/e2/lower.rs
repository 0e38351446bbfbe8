//! Lowers `.e2` to the core language. A variable is a field of Current, unless it is a formal argument.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use pest::iterators::Pair;

use super::parse::{Fault, Rule, fault, parse, path};
use crate::alias::machine::Routine;
use crate::alias::{Expression, Path, dotted};
use crate::base::{Name, Span};
use crate::ir::{Block, Call, Instruction, LinkId, Moment, Op, Var};
use crate::system::FieldId;

#[derive(Default)]
pub(super) struct Lowerer {
    /// The expressions of the text that start at no formal argument.
    pub written: BTreeSet<Path>,
    /// The targets of qualified calls.
    pub targets: BTreeSet<Path>,
    pub assigned: BTreeSet<String>,
    fields: BTreeMap<String, FieldId>,
    /// Each procedure's number, and how many arguments it takes.
    procedures: BTreeMap<String, (usize, usize)>,
    formals: Vec<String>,
    callees: Vec<Vec<Option<usize>>>,
    next: usize,
    block: Vec<Instruction>,
    span: Span,
}

fn parts(pair: Pair<Rule>) -> Vec<Pair<Rule>> {
    pair.into_inner().filter(|part| !matches!(part.as_rule(), Rule::end | Rule::otherwise | Rule::becomes)).collect()
}

impl Lowerer {
    /// The routines, of which the first is the list of instructions, or a call of `Main`.
    pub(super) fn file(&mut self, text: &str) -> Result<Vec<Rc<Routine>>, Fault> {
        let top: Vec<_> = parse(Rule::file, text)?.filter(|pair| pair.as_rule() != Rule::EOI).collect();
        if let Some(block) = top.first().filter(|pair| pair.as_rule() == Rule::block) {
            let block = self.block(block)?;
            return Ok(vec![self.routine(block)]);
        }
        let procedures: Vec<_> = top.into_iter().map(parts).collect();
        for (index, parts) in procedures.iter().enumerate() {
            let (name, arity) = (parts[0].as_str(), parts[1].clone().into_inner().count());
            if self.procedures.insert(name.into(), (index + 1, arity)).is_some() {
                return fault(&parts[0], format!("procedure `{name}` is declared twice"));
            }
        }
        self.call("Main", Var::CURRENT, Vec::new()).map_err(|why| (0, why))?;
        let start = std::mem::take(&mut self.block).into();
        let mut routines = vec![self.routine(start)];
        for parts in procedures {
            self.formals.clear();
            for formal in parts[1].clone().into_inner() {
                if self.formals.iter().any(|other| other == formal.as_str()) {
                    return fault(&formal, format!("argument `{}` is declared twice", formal.as_str()));
                }
                self.formals.push(formal.as_str().into());
            }
            let block = self.block(&parts[2])?;
            routines.push(self.routine(block));
        }
        Ok(routines)
    }

    fn routine(&mut self, block: Block) -> Rc<Routine> {
        Rc::new(Routine { block, callees: std::mem::take(&mut self.callees), fields: Vec::new() })
    }

    pub(super) fn expression(&mut self, path: &Path) -> Expression {
        Expression {
            text: dotted(path),
            root: Var::CURRENT,
            fields: path.iter().map(|name| self.field(name)).collect(),
        }
    }

    fn field(&mut self, name: &str) -> FieldId {
        let next = FieldId::new(self.fields.len());
        *self.fields.entry(name.into()).or_insert(next)
    }

    fn emit(&mut self, op: Op) {
        self.block.push(Instruction { op, span: self.span });
    }

    fn temporary(&mut self) -> Var {
        self.next += 1;
        Var::argument(self.next - 1)
    }

    fn formal(&self, name: &str) -> Option<Var> {
        self.formals.iter().position(|formal| formal == name).map(Var::argument)
    }

    fn block(&mut self, block: &Pair<Rule>) -> Result<Block, Fault> {
        let (outer, span) = (std::mem::take(&mut self.block), self.span);
        for instruction in block.clone().into_inner() {
            let start = instruction.as_span().start();
            let last = instruction.clone().into_inner().flatten().last().map(|last| last.as_span().end());
            let closing =
                instruction.as_str().split("--").next().and_then(|code| code.rfind(')')).map(|at| start + at + 1);
            self.span = Span::new(start, last.max(closing).unwrap_or(instruction.as_span().end()));
            self.next = self.formals.len();
            self.instruction(instruction)?;
            self.emit(Op::Observe(Moment::After));
        }
        self.span = span;
        Ok(std::mem::replace(&mut self.block, outer).into())
    }

    fn instruction(&mut self, instruction: Pair<Rule>) -> Result<(), Fault> {
        let live = Var::argument(self.formals.len());
        let op = match (instruction.as_rule(), &parts(instruction)[..]) {
            (Rule::forget, [x]) => self.write(x, Var::VOID)?,
            (Rule::create, [x]) => {
                let to = self.temporary();
                self.emit(Op::Create { to, what: LinkId(0) });
                self.write(x, to)?
            }
            (Rule::assignment, [x, source]) => {
                let from = self.read(&path(source)?);
                self.write(x, from)?
            }
            (Rule::cut, [x, y]) => Op::Cut(self.read(&path(x)?), self.read(&path(y)?)),
            (Rule::bind, [x, y]) => {
                let (left, right) = (path(x)?, path(y)?);
                if left.len() > 1 || right.len() > 1 {
                    return fault(x, "`bind` takes two variables, not longer paths".into());
                }
                Op::Bind(self.read(&left), self.read(&right))
            }
            (Rule::conditional, blocks) => {
                let mut branches = blocks.iter().map(|block| self.block(block)).collect::<Result<Vec<_>, _>>()?;
                branches.resize(2, Block::default());
                Op::Choice { branches, live }
            }
            (Rule::iteration, [body]) => Op::Loop { head: Block::default(), body: self.block(body)?, live },
            (Rule::repetition, [count, body]) => match count.as_str().parse() {
                Ok(count) => Op::Repeat { count, body: self.block(body)? },
                Err(_) => return fault(count, format!("a count is at most {}", u64::MAX)),
            },
            (Rule::call, [callee, actuals @ ..]) => {
                let mut target = path(callee)?;
                let name = target.pop().unwrap_or_else(|| "Current".into());
                self.targets.insert(target.clone());
                let target = self.read(&target);
                let actuals =
                    actuals.iter().map(|actual| Ok(self.read(&path(actual)?))).collect::<Result<_, Fault>>()?;
                return self.call(&name, target, actuals).or_else(|why| fault(callee, why));
            }
            _ => return Ok(()),
        };
        self.emit(op);
        Ok(())
    }

    fn call(&mut self, name: &str, target: Var, arguments: Vec<Var>) -> Result<(), String> {
        let &(number, arity) = self.procedures.get(name).ok_or_else(|| format!("there is no procedure `{name}`"))?;
        if arity != arguments.len() {
            return Err(format!("`{name}` takes {arity} argument(s), and is called with {}", arguments.len()));
        }
        self.callees.push(vec![Some(number)]);
        let callee = LinkId::new(self.callees.len() - 1);
        self.emit(Op::Call(Box::new(Call {
            to: None,
            target,
            callee,
            arguments: arguments.into(),
            name: Name::new(name),

            is_positioning: false,
            doubt: None,
        })));
        Ok(())
    }

    fn read(&mut self, path: &Path) -> Var {
        let formal = path.first().and_then(|first| self.formal(first));
        if formal.is_none() {
            self.written.extend((1..=path.len()).map(|length| path[..length].to_vec()));
        }
        let (mut from, to) = (formal.unwrap_or(Var::CURRENT), self.temporary());
        for name in &path[usize::from(formal.is_some())..] {
            let field = self.field(name);
            self.emit(Op::Load { to, from, field });
            from = to;
        }
        from
    }

    fn write(&mut self, target: &Pair<Rule>, from: Var) -> Result<Op, Fault> {
        let name = target.as_str();
        if name.eq_ignore_ascii_case("current") {
            return fault(target, "`Current` cannot be set".into());
        }
        Ok(self.formal(name).map(|to| Op::Copy { to, from }).unwrap_or_else(|| {
            self.written.insert(vec![name.into()]);
            self.assigned.insert(name.into());
            Op::Store { target: Var::CURRENT, field: self.field(name), from }
        }))
    }
}
