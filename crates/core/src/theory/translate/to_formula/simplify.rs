//! Simplifies a formula by what is known about the order of its positions.
//!
//! Comparisons that hold on the way to a subformula are difference constraints, and shortest paths
//! decide which others follow from them. A binder whose variable an equation fixes is removed.

use super::sketch::{Base, Operator, Pos, Sketch};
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
    facts: Vec<Sketch>,
}

impl<'a, 'b> Simplifier<'a, 'b> {
    pub fn new(labels: &'a mut Labels<'b>, keeps_products: bool) -> Simplifier<'a, 'b> {
        Simplifier { labels, keeps_products, facts: Vec::new() }
    }

    pub fn simplify(&mut self, mut sketch: Sketch) -> Result<Sketch> {
        self.labels.charge(8)?;
        match sketch.op {
            Operator::AtMost | Operator::Equal => Ok(self.compare(sketch)),
            Operator::Letter(letters) => self.test(letters, sketch.at[0]),
            Operator::Not => match self.simplify(sketch.parts.swap_remove(0))? {
                Sketch { op: Operator::Letter(letters), at, .. } => {
                    Ok(Sketch::letter(self.labels.not(letters)?, at[0]))
                }
                inner => Ok(inner.not()),
            },
            Operator::And | Operator::Or => self.junction(sketch),
            Operator::If => {
                let [guard, then, otherwise] = sketch.branches();
                let guard = self.simplify(guard)?;
                let then = self.assuming(&guard, then)?;
                let otherwise = self.assuming(&guard.clone().not(), otherwise)?;
                Ok(Sketch::when(guard, then, otherwise))
            }
            Operator::Exists | Operator::Forall | Operator::Bind(_) => {
                let body = self.simplify(sketch.parts.swap_remove(0))?;
                self.binder(sketch.op, sketch.at[0], body)
            }
            _ => {
                let parts = sketch.parts.into_iter().map(|part| self.simplify(part));
                Ok(Sketch::build(sketch.op, sketch.at, parts.collect::<Result<_>>()?))
            }
        }
    }

    /// `sketch` simplified for where `condition` holds.
    fn assuming(&mut self, condition: &Sketch, sketch: Sketch) -> Result<Sketch> {
        let known = self.facts.len();
        self.facts.extend(
            condition.operands(&Operator::And).iter().filter(|part| is_fact(part)).cloned(),
        );
        let sketch = self.simplify(sketch);
        self.facts.truncate(known);
        sketch
    }

    /// An `and`, each of whose parts may assume the facts among the others, or likewise an `or`.
    fn junction(&mut self, Sketch { op, parts, .. }: Sketch) -> Result<Sketch> {
        let mut merged: Vec<Sketch> = Vec::new();
        for part in IndexSet::from_iter(parts) {
            let part = if part.op == Operator::Not && is_fact(&part) {
                self.simplify(part)?
            } else {
                part
            };
            let Operator::Letter(letters) = part.op else {
                merged.push(part);
                continue;
            };
            match merged
                .iter_mut()
                .find(|it| matches!(it.op, Operator::Letter(_)) && it.at == part.at)
            {
                Some(Sketch { op: Operator::Letter(known), .. }) if op == Operator::And => {
                    *known = self.labels.and(*known, letters)?
                }
                Some(Sketch { op: Operator::Letter(known), .. }) => {
                    *known = self.labels.or(*known, letters)?
                }
                _ => merged.push(part),
            }
        }
        for index in (0..merged.len()).rev() {
            let part = std::mem::replace(&mut merged[index], Sketch::atom(op.clone(), Vec::new()));
            let others = merged.iter().take(MAX_COMPARED).filter(|other| is_fact(other)).cloned();
            let others =
                if op == Operator::And { Sketch::and(others) } else { Sketch::or(others).not() };
            merged[index] = self.assuming(&others, part)?;
        }
        // Cheap tests come first, for readers and for evaluation.
        merged.sort_by_key(|part| (!is_fact(part), matches!(part.op, Operator::Letter(_))));
        Ok(Sketch::build(op, Vec::new(), merged))
    }

    fn binder(&mut self, op: Operator, var: Pos, body: Sketch) -> Result<Sketch> {
        let neutral = Sketch::neutral(&op).expect("this is a binder");
        let guard = match op {
            Operator::Exists => body.clone(),
            Operator::Forall => body.clone().not(),
            Operator::Bind(Binder::Prod | Binder::Rprod) if self.keeps_products => Sketch::TRUE,
            _ if body.op == Operator::If && body.parts[2] == neutral => body.parts[0].clone(),
            _ => Sketch::TRUE,
        };
        let equations =
            guard.operands(&Operator::And).iter().filter(|part| part.op == Operator::Equal);
        let value = equations.flat_map(|it| [[it.at[0], it.at[1]], [it.at[1], it.at[0]]]).find_map(
            |[left, right]| {
                (left.base == var.base && right.base != var.base).then(|| right.plus(-left.offset))
            },
        );
        if let Some(value) = value {
            let inside = Sketch::within(Pos::BEGIN, value, Pos::END);
            let body = body.substituted(&|base| (base == var.base).then_some(value));
            return self.simplify(match op {
                Operator::Exists => Sketch::and([inside, body]),
                Operator::Forall => Sketch::or([inside.not(), body]),
                _ => Sketch::when(inside, body, neutral),
            });
        }
        // What does not depend on the variable moves out.
        let is_free =
            |part: &Sketch| part.nodes().all(|node| node.at.iter().all(|at| at.base != var.base));
        let (outer, inner): (Vec<_>, Vec<_>) =
            guard.operands(&Operator::And).iter().cloned().partition(is_free);
        let (outer, inner) = (Sketch::and(outer), Sketch::and(inner));
        Ok(match op {
            _ if outer == Sketch::TRUE => Sketch::bind(op, var, body),
            Operator::Exists => Sketch::and([outer, Sketch::bind(op, var, inner)]),
            Operator::Forall => Sketch::or([outer.not(), Sketch::bind(op, var, inner.not())]),
            _ => {
                let body = Sketch::when(inner, body.split(&neutral).1, neutral.clone());
                Sketch::when(outer, Sketch::bind(op, var, body), neutral)
            }
        })
    }

    fn test(&mut self, letters: Node, at: Pos) -> Result<Sketch> {
        let mut possible = Node::TRUE;
        for fact in self.facts.iter().rev().take(MAX_FACTS) {
            let test = if fact.op == Operator::Not { &fact.parts[0] } else { fact };
            if let (Operator::Letter(known), true) = (&test.op, test.at == [at]) {
                possible = if fact.op == Operator::Not {
                    self.labels.minus(possible, *known)?
                } else {
                    self.labels.and(possible, *known)?
                };
            }
        }
        Ok(match self.labels.and(possible, letters)? {
            Node::FALSE => Sketch::FALSE,
            both if both == possible => Sketch::TRUE,
            _ => Sketch::letter(letters, at),
        })
    }

    fn compare(&self, atom: Sketch) -> Sketch {
        let [a, b] = [atom.at[0], atom.at[1]];
        // The least and the greatest value of b - a, where they are known.
        let (least, greatest) = (self.distance(a, b), self.distance(b, a).map(|it| -it));
        let differ = |fact: &Sketch| {
            let same = |x: Pos, y: Pos| {
                (x.base, y.base, y.offset - x.offset) == (a.base, b.base, b.offset - a.offset)
            };
            let equation = fact.parts.first().filter(|it| it.op == Operator::Equal);
            equation.is_some_and(|it| same(it.at[0], it.at[1]) || same(it.at[1], it.at[0]))
        };
        let are_apart = self.facts.iter().rev().take(MAX_FACTS).any(differ);
        let is_equation = atom.op == Operator::Equal;
        if greatest.is_some_and(|it| it < 0)
            || is_equation && (are_apart || least.is_some_and(|it| it > 0))
        {
            Sketch::FALSE
        } else if least.is_some_and(|it| it >= 0) && (!is_equation || greatest == Some(0)) {
            Sketch::TRUE
        } else if are_apart {
            Sketch::less(a, b)
        } else {
            atom
        }
    }

    /// The greatest lower bound on `to - from` that the facts give.
    fn distance(&self, from: Pos, to: Pos) -> Option<i64> {
        let mut constraints = vec![[Pos::BEGIN, Pos::LAST]];
        for fact in self.facts.iter().rev().take(MAX_FACTS) {
            match (&fact.op, &fact.at[..]) {
                (Operator::AtMost, &[a, b]) => constraints.push([a, b]),
                (Operator::Equal, &[a, b]) => constraints.extend([[a, b], [b, a]]),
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

/// Whether this is a comparison or a letter test, or the negation of one.
pub(super) fn is_fact(sketch: &Sketch) -> bool {
    match sketch.op {
        Operator::AtMost | Operator::Equal | Operator::Letter(_) => true,
        Operator::Not => is_fact(&sketch.parts[0]),
        _ => false,
    }
}
