//! Simplifies a formula by what is known about the order of its positions.
//!
//! Comparisons that hold on the way to a subformula are difference constraints, and shortest paths
//! decide which others follow from them. A binder whose variable an equation fixes is removed.

use super::expr::{Base, Expr, Op, Pos};
use crate::automata::labels::Labels;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::util::IndexSet;
use crate::lang::formula::ast::Binder;

/// How many of the latest facts are consulted.
const MAX_FACTS: usize = 16;
/// The parts of a longer `and` or `or` are not compared with each other.
const MAX_COMPARED: usize = 32;

pub(crate) struct Simplifier<'a, 'b> {
    labels: &'a mut Labels<'b>,
    keeps_products: bool,
    /// Comparisons and letter tests that hold here.
    facts: Vec<Expr>,
}

impl<'a, 'b> Simplifier<'a, 'b> {
    pub fn new(labels: &'a mut Labels<'b>, keeps_products: bool) -> Simplifier<'a, 'b> {
        Simplifier { labels, keeps_products, facts: Vec::new() }
    }

    pub fn simplify(&mut self, mut expr: Expr) -> Result<Expr> {
        self.labels.charge(8)?;
        match expr.op {
            Op::AtMost | Op::Equal => Ok(self.compare(expr)),
            Op::Letter(letters) => self.test(letters, expr.at[0]),
            Op::Not => match self.simplify(expr.parts.swap_remove(0))? {
                Expr { op: Op::Letter(letters), at, .. } => {
                    Ok(Expr::letter(self.labels.not(letters)?, at[0]))
                }
                inner => Ok(inner.not()),
            },
            Op::And | Op::Or => self.junction(expr),
            Op::If => {
                let [guard, then, otherwise] = expr.branches();
                let guard = self.simplify(guard)?;
                let then = self.assuming(&guard, then)?;
                let otherwise = self.assuming(&guard.clone().not(), otherwise)?;
                Ok(Expr::when(guard, then, otherwise))
            }
            Op::Exists | Op::Forall | Op::Bind(_) => {
                let body = self.simplify(expr.parts.swap_remove(0))?;
                self.binder(expr.op, expr.at[0], body)
            }
            _ => {
                let parts = expr.parts.into_iter().map(|part| self.simplify(part));
                Ok(Expr::build(expr.op, expr.at, parts.collect::<Result<_>>()?))
            }
        }
    }

    /// `expr` simplified for where `condition` holds.
    fn assuming(&mut self, condition: &Expr, expr: Expr) -> Result<Expr> {
        let known = self.facts.len();
        self.facts
            .extend(condition.operands(&Op::And).iter().filter(|part| is_fact(part)).cloned());
        let expr = self.simplify(expr);
        self.facts.truncate(known);
        expr
    }

    /// An `and`, each of whose parts may assume the facts among the others, or likewise an `or`.
    fn junction(&mut self, Expr { op, parts, .. }: Expr) -> Result<Expr> {
        let mut merged: Vec<Expr> = Vec::new();
        for part in IndexSet::from_iter(parts) {
            let part =
                if part.op == Op::Not && is_fact(&part) { self.simplify(part)? } else { part };
            let Op::Letter(letters) = part.op else {
                merged.push(part);
                continue;
            };
            match merged.iter_mut().find(|it| matches!(it.op, Op::Letter(_)) && it.at == part.at) {
                Some(Expr { op: Op::Letter(known), .. }) if op == Op::And => {
                    *known = self.labels.and(*known, letters)?
                }
                Some(Expr { op: Op::Letter(known), .. }) => {
                    *known = self.labels.or(*known, letters)?
                }
                _ => merged.push(part),
            }
        }
        for index in (0..merged.len()).rev() {
            let part = std::mem::replace(&mut merged[index], Expr::atom(op.clone(), Vec::new()));
            let others = merged.iter().take(MAX_COMPARED).filter(|other| is_fact(other)).cloned();
            let others = if op == Op::And { Expr::and(others) } else { Expr::or(others).not() };
            merged[index] = self.assuming(&others, part)?;
        }
        // Cheap tests come first, for readers and for evaluation.
        merged.sort_by_key(|part| (!is_fact(part), matches!(part.op, Op::Letter(_))));
        Ok(Expr::build(op, Vec::new(), merged))
    }

    fn binder(&mut self, op: Op, var: Pos, body: Expr) -> Result<Expr> {
        let neutral = Expr::neutral(&op).expect("this is a binder");
        let guard = match op {
            Op::Exists => body.clone(),
            Op::Forall => body.clone().not(),
            Op::Bind(Binder::Prod | Binder::Rprod) if self.keeps_products => Expr::TRUE,
            _ if body.op == Op::If && body.parts[2] == neutral => body.parts[0].clone(),
            _ => Expr::TRUE,
        };
        let equations = guard.operands(&Op::And).iter().filter(|part| part.op == Op::Equal);
        let value = equations.flat_map(|it| [[it.at[0], it.at[1]], [it.at[1], it.at[0]]]).find_map(
            |[left, right]| {
                (left.base == var.base && right.base != var.base).then(|| right.plus(-left.offset))
            },
        );
        if let Some(value) = value {
            let inside = Expr::within(Pos::BEGIN, value, Pos::END);
            let body = body.substituted(&|base| (base == var.base).then_some(value));
            return self.simplify(match op {
                Op::Exists => Expr::and([inside, body]),
                Op::Forall => Expr::or([inside.not(), body]),
                _ => Expr::when(inside, body, neutral),
            });
        }
        // What does not depend on the variable moves out.
        let is_free =
            |part: &Expr| part.nodes().all(|node| node.at.iter().all(|at| at.base != var.base));
        let (outer, inner): (Vec<_>, Vec<_>) =
            guard.operands(&Op::And).iter().cloned().partition(is_free);
        let (outer, inner) = (Expr::and(outer), Expr::and(inner));
        Ok(match op {
            _ if outer == Expr::TRUE => Expr::bind(op, var, body),
            Op::Exists => Expr::and([outer, Expr::bind(op, var, inner)]),
            Op::Forall => Expr::or([outer.not(), Expr::bind(op, var, inner.not())]),
            _ => {
                let body = Expr::when(inner, body.split(&neutral).1, neutral.clone());
                Expr::when(outer, Expr::bind(op, var, body), neutral)
            }
        })
    }

    fn test(&mut self, letters: Node, at: Pos) -> Result<Expr> {
        let mut possible = Node::TRUE;
        for fact in self.facts.iter().rev().take(MAX_FACTS) {
            let test = if fact.op == Op::Not { &fact.parts[0] } else { fact };
            if let (Op::Letter(known), true) = (&test.op, test.at == [at]) {
                possible = if fact.op == Op::Not {
                    self.labels.minus(possible, *known)?
                } else {
                    self.labels.and(possible, *known)?
                };
            }
        }
        Ok(match self.labels.and(possible, letters)? {
            Node::FALSE => Expr::FALSE,
            both if both == possible => Expr::TRUE,
            _ => Expr::letter(letters, at),
        })
    }

    fn compare(&self, atom: Expr) -> Expr {
        let [a, b] = [atom.at[0], atom.at[1]];
        // The least and the greatest value of b - a, where they are known.
        let (least, greatest) = (self.distance(a, b), self.distance(b, a).map(|it| -it));
        let differ = |fact: &Expr| {
            let same = |x: Pos, y: Pos| {
                (x.base, y.base, y.offset - x.offset) == (a.base, b.base, b.offset - a.offset)
            };
            let equation = fact.parts.first().filter(|it| it.op == Op::Equal);
            equation.is_some_and(|it| same(it.at[0], it.at[1]) || same(it.at[1], it.at[0]))
        };
        let are_apart = self.facts.iter().rev().take(MAX_FACTS).any(differ);
        let is_equation = atom.op == Op::Equal;
        if greatest.is_some_and(|it| it < 0)
            || is_equation && (are_apart || least.is_some_and(|it| it > 0))
        {
            Expr::FALSE
        } else if least.is_some_and(|it| it >= 0) && (!is_equation || greatest == Some(0)) {
            Expr::TRUE
        } else if are_apart {
            Expr::less(a, b)
        } else {
            atom
        }
    }

    /// The greatest lower bound on `to - from` that the facts give.
    fn distance(&self, from: Pos, to: Pos) -> Option<i64> {
        let mut constraints = vec![[Pos::BEGIN, Pos::LAST]];
        for fact in self.facts.iter().rev().take(MAX_FACTS) {
            match (&fact.op, &fact.at[..]) {
                (Op::AtMost, &[a, b]) => constraints.push([a, b]),
                (Op::Equal, &[a, b]) => constraints.extend([[a, b], [b, a]]),
                _ => {}
            }
        }
        let mentioned = constraints.iter().flatten().chain([&from, &to]);
        let bases: IndexSet<Base> = mentioned.map(|at| at.base).collect();
        for &base in bases.iter().filter(|base| base.is_variable()) {
            let margin = i64::from(matches!(base, Base::Low | Base::High));
            constraints.extend([
                [Pos::FIRST.plus(-margin), Pos::of(base)],
                [Pos::of(base), Pos::LAST.plus(margin)],
            ]);
        }
        let place = |at: Pos| bases.get_index_of(&at.base).expect("all bases are listed");
        let constraints: Vec<_> =
            constraints.iter().map(|&[a, b]| (place(a), place(b), a.offset - b.offset)).collect();
        let mut longest = vec![None; bases.len()];
        longest[place(from)] = Some(-from.offset);
        for _ in 0..bases.len() {
            for &(a, b, gap) in &constraints {
                longest[b] = longest[b].max(longest[a].map(|it| it + gap));
            }
        }
        longest[place(to)].map(|it| it + to.offset)
    }
}

fn is_fact(expr: &Expr) -> bool {
    match expr.op {
        Op::AtMost | Op::Equal | Op::Letter(_) => true,
        Op::Not => is_fact(&expr.parts[0]),
        _ => false,
    }
}
