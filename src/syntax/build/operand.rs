//! Operands: the expressions that have no operator or suffix at the top.

use super::{Builder, Children, Pair, Result, Rule, each};
use crate::syntax::ast::{Agent, AgentCallee, Expr, ExprKind, Type};
use crate::syntax::literal;
use crate::syntax::token::Kind;

impl Builder<'_> {
    pub(super) fn operand(&self, pair: Pair) -> Result<Expr> {
        let (first, span) = (self.first(&pair), self.span(&pair));
        let kind = match pair.as_rule() {
            Rule::call | Rule::name => {
                let arguments = self.expressions(pair.into_inner())?;
                ExprKind::Call { target: None, name: self.lower(first), arguments }
            }
            Rule::current => ExprKind::Current,
            Rule::result => ExprKind::Result,
            Rule::void => ExprKind::Void,
            Rule::boolean => ExprKind::Boolean(self.kind(first) == Kind::True),
            Rule::integer => ExprKind::Integer(literal::integer(self.token_text(first))),
            Rule::unique => ExprKind::Integer(None),
            Rule::real => ExprKind::Real,
            Rule::character => ExprKind::Character,
            Rule::string => self.string(first, false),
            Rule::cursor => ExprKind::Cursor(self.lower(first + 1)),
            Rule::strip => ExprKind::Strip,
            rule => self.composite(rule, self.children(pair))?,
        };
        Ok(Expr { kind, span })
    }

    fn string(&self, token: usize, is_once: bool) -> ExprKind {
        ExprKind::String { text: literal::string(self.token_text(token)), is_once }
    }

    fn composite(&self, rule: Rule, mut parts: Children) -> Result<ExprKind> {
        Ok(match rule {
            Rule::parenthesized => self.next_expression(&mut parts)?.kind,
            Rule::signed => self.unary(parts.start, self.operand(parts.required()?)?).kind,
            Rule::array => ExprKind::Array(self.expressions(parts)?),
            Rule::tuple => ExprKind::Tuple(self.expressions(parts)?),
            Rule::address => ExprKind::Address(Box::new(self.next_expression(&mut parts)?)),
            Rule::creation => ExprKind::Create(self.creation(self.optional_type(&mut parts)?, parts.next())?),
            Rule::agent => ExprKind::Agent(Box::new(self.agent(parts)?)),
            Rule::object_test => self.object_test(parts)?,
            Rule::loop_expression | Rule::quantifier => ExprKind::Loop(self.any_loop(parts)?),
            Rule::if_expression => self.conditional(parts)?,
            Rule::inspect_expression => {
                let subject = Box::new(self.next_expression(&mut parts)?);
                let branches = self.expressions(parts.filter(|part| part.as_rule() != Rule::choices))?;
                ExprKind::Inspect { subject, branches }
            }
            Rule::static_call => {
                let ty = Box::new(self.ty(parts.required()?)?);
                let (name, arguments) = self.member(parts.required()?)?;
                ExprKind::Static { ty, name, arguments }
            }
            Rule::precursor => {
                let parent = parts.optional(Rule::name).map(|name| self.upper(self.first(&name)));
                ExprKind::Precursor { parent, arguments: self.expressions(parts)? }
            }
            Rule::once_string => {
                let ty = self.optional_type(&mut parts)?;
                let string = parts.required()?;
                let kind = self.string(self.first(&string), true);
                match ty {
                    Some(ty) => ExprKind::Typed(Box::new(ty), Box::new(Expr { kind, span: self.span(&string) })),
                    None => kind,
                }
            }
            // `{T}`, alone or before a constant.
            _ => {
                let ty = Box::new(self.ty(parts.required()?)?);
                match parts.next() {
                    Some(value) => ExprKind::Typed(ty, Box::new(self.operand(value)?)),
                    None => ExprKind::Type(ty),
                }
            }
        })
    }

    fn conditional(&self, mut parts: Children) -> Result<ExprKind> {
        let mut branches = Vec::new();
        loop {
            let expr = self.next_expression(&mut parts)?;
            match parts.next() {
                Some(value) => branches.push((expr, self.expression(value)?)),
                None => return Ok(ExprKind::If { branches: branches.into(), otherwise: Box::new(expr) }),
            }
        }
    }

    fn object_test(&self, mut parts: Children) -> Result<ExprKind> {
        let old_style_local = parts.optional(Rule::name);
        let ty = self.optional_type(&mut parts)?.map(Box::new);
        let subject = Box::new(self.next_expression(&mut parts)?);
        let local = old_style_local.or(parts.next()).map(|name| self.name(&name));
        Ok(ExprKind::ObjectTest { ty, subject, local })
    }

    fn agent(&self, mut parts: Children) -> Result<Agent> {
        let first = parts.required()?;
        let name = parts.take_if(|rule| rule != Rule::agent_actuals).map(|name| self.feature_name(&name));
        let callee = match (first.as_rule(), name) {
            (Rule::inline_agent, _) => {
                let mut parts = self.children(first);
                let arguments = self.formal_arguments(&mut parts)?;
                let result = self.optional_type(&mut parts)?;
                AgentCallee::Inline { arguments, result, routine: self.routine(parts.required()?)? }
            }
            (_, None) => AgentCallee::Unqualified(self.feature_name(&first)),
            (Rule::open, Some(name)) => {
                let ty = self.optional_type(&mut self.children(first))?;
                AgentCallee::Open(ty.unwrap_or(Type::Like { base: None, path: Box::default() }), name)
            }
            (Rule::named_type | Rule::like_type | Rule::bit_type, Some(name)) => {
                AgentCallee::Open(self.ty(first)?, name)
            }
            (_, Some(name)) => AgentCallee::Closed(self.operand(first)?, name),
        };
        let actual = |pair: Pair| (pair.as_rule() != Rule::open).then(|| self.expression(pair)).transpose();
        Ok(Agent { callee, arguments: parts.next().map(|list| each(list.into_inner(), actual)).transpose()? })
    }
}
