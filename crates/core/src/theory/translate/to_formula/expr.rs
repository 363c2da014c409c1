//! Formulas under construction. The constructors fold constants, and negation is pushed inward.

use std::collections::BTreeSet;

use crate::automata::mtbdd::Node;
use crate::data::weight::Weight;
use crate::lang::formula::ast::Binder;

/// What a position is counted from. The order is that in which parameters are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Base {
    First,
    /// The position of a mark.
    Track(usize),
    /// The position before an interval, which may be that of `^`.
    Low,
    /// A bound variable.
    Var(usize),
    /// The position after an interval, which may be that of `$`.
    High,
    Last,
}

impl Base {
    pub fn is_variable(self) -> bool {
        !matches!(self, Base::First | Base::Last)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pos {
    pub base: Base,
    pub offset: i64,
}

impl Pos {
    pub const FIRST: Pos = Pos::of(Base::First);
    pub const LAST: Pos = Pos::of(Base::Last);
    pub const LOW: Pos = Pos::of(Base::Low);
    pub const HIGH: Pos = Pos::of(Base::High);
    /// The positions of the markers.
    pub const BEGIN: Pos = Pos::FIRST.plus(-1);
    pub const END: Pos = Pos::LAST.plus(1);

    pub const fn of(base: Base) -> Pos {
        Pos { base, offset: 0 }
    }

    #[must_use]
    pub const fn plus(self, offset: i64) -> Pos {
        Pos { base: self.base, offset: self.offset + offset }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The letter at a position is one of these. Other conjuncts keep the position in the word.
    Letter(Node),
    AtMost,
    Equal,
    /// Stands only before a letter test, an equation or a call.
    Not,
    /// With no parts, these two are `true` and `false`.
    And,
    Or,
    Exists,
    Forall,
    /// A definition, by its number.
    Call(usize),
    Weight(Weight),
    If,
    /// With no parts, these two are `zero` and `one`.
    Add,
    Multiply,
    Bind(Binder),
}

/// A Boolean or a weighted formula. A binder's only position is its variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expr {
    pub op: Op,
    pub at: Vec<Pos>,
    pub parts: Vec<Expr>,
}

impl Expr {
    pub const TRUE: Expr = Expr::atom(Op::And, Vec::new());
    pub const FALSE: Expr = Expr::atom(Op::Or, Vec::new());
    pub const ZERO: Expr = Expr::atom(Op::Add, Vec::new());
    pub const ONE: Expr = Expr::atom(Op::Multiply, Vec::new());

    pub const fn atom(op: Op, at: Vec<Pos>) -> Expr {
        Expr { op, at, parts: Vec::new() }
    }

    pub fn letter(letters: Node, at: Pos) -> Expr {
        match letters {
            Node::TRUE => Expr::TRUE,
            Node::FALSE => Expr::FALSE,
            _ => Expr::atom(Op::Letter(letters), vec![at]),
        }
    }

    pub fn at_most(a: Pos, b: Pos) -> Expr {
        Expr::atom(Op::AtMost, vec![a, b])
    }

    pub fn less(a: Pos, b: Pos) -> Expr {
        Expr::at_most(a.plus(1), b)
    }

    pub fn equal(a: Pos, b: Pos) -> Expr {
        Expr::atom(Op::Equal, vec![a, b])
    }

    /// `low < at < high`.
    pub fn within(low: Pos, at: Pos, high: Pos) -> Expr {
        Expr::and([Expr::less(low, at), Expr::less(at, high)])
    }

    pub fn and(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::list(Op::And, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::list(Op::Or, parts)
    }

    pub fn add(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::list(Op::Add, parts)
    }

    /// The product, with the conditions under which its factors are not `zero` in front.
    pub fn multiply(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let (guards, factors): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|part| part.split(&Expr::ZERO)).unzip();
        Expr::when(Expr::and(guards), Expr::list(Op::Multiply, factors), Expr::ZERO)
    }

    fn list(op: Op, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let absorbing = match op {
            Op::And => Some(Expr::FALSE),
            Op::Or => Some(Expr::TRUE),
            Op::Multiply => Some(Expr::ZERO),
            _ => None,
        };
        let mut flat = Vec::new();
        for part in parts {
            if absorbing.as_ref() == Some(&part) {
                return part;
            }
            if part.op == op { flat.extend(part.parts) } else { flat.push(part) }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Expr { op, at: Vec::new(), parts: flat } }
    }

    /// The parts of this `and` or `or`, or else itself as the only one.
    pub fn operands(&self, op: &Op) -> &[Expr] {
        if self.op == *op { &self.parts } else { std::slice::from_ref(self) }
    }

    #[must_use]
    pub fn not(mut self) -> Expr {
        let op = match self.op {
            Op::Not => return self.parts.swap_remove(0),
            Op::AtMost => return Expr::less(self.at[1], self.at[0]),
            Op::And => Op::Or,
            Op::Or => Op::And,
            Op::Exists => Op::Forall,
            Op::Forall => Op::Exists,
            _ => return Expr { op: Op::Not, at: Vec::new(), parts: vec![self] },
        };
        Expr { op, at: self.at, parts: self.parts.into_iter().map(Expr::not).collect() }
    }

    /// `if guard then … else …`. A `zero` or a `one` goes last, where `where` can stand for it.
    pub fn when(guard: Expr, then: Expr, otherwise: Expr) -> Expr {
        if guard == Expr::TRUE || then == otherwise {
            return then;
        }
        if guard == Expr::FALSE {
            return otherwise;
        }
        if then == Expr::ZERO || then == Expr::ONE && otherwise != Expr::ZERO {
            return Expr::when(guard.not(), otherwise, then);
        }
        let (inner, then) = then.split(&otherwise);
        let guard = Expr::and([guard, inner]);
        if otherwise.op == Op::If && otherwise.parts[1] == then {
            let [other, _, otherwise] = otherwise.branches();
            return Expr::when(Expr::or([guard, other]), then, otherwise);
        }
        if otherwise.op == Op::If {
            // What both guards ask for is asked once.
            let (own, shared) = (guard.operands(&Op::And), otherwise.parts[0].operands(&Op::And));
            if shared.iter().all(|part| own.contains(part)) {
                let own = Expr::and(own.iter().filter(|part| !shared.contains(part)).cloned());
                let [shared, second, otherwise] = otherwise.branches();
                return Expr::when(shared, Expr::when(own, then, second), otherwise);
            }
        }
        Expr { op: Op::If, at: Vec::new(), parts: vec![guard, then, otherwise] }
    }

    /// The guard and the two branches of an `if`.
    pub fn branches(self) -> [Expr; 3] {
        self.parts.try_into().expect("an `if` has three parts")
    }

    /// A guard and a branch such that this is `if guard then branch else otherwise`.
    pub fn split(self, otherwise: &Expr) -> (Expr, Expr) {
        if self.op != Op::If || self.parts[2] != *otherwise {
            return (Expr::TRUE, self);
        }
        let [guard, then, _] = self.branches();
        (guard, then)
    }

    /// What a position that the binder `op` leaves out contributes.
    pub fn neutral(op: &Op) -> Option<Expr> {
        match op {
            Op::Exists => Some(Expr::FALSE),
            Op::Forall => Some(Expr::TRUE),
            Op::Bind(Binder::Sum) => Some(Expr::ZERO),
            Op::Bind(_) => Some(Expr::ONE),
            _ => None,
        }
    }

    pub fn bind(op: Op, var: Pos, body: Expr) -> Expr {
        if Expr::neutral(&op).as_ref() == Some(&body) {
            body
        } else {
            Expr { op, at: vec![var], parts: vec![body] }
        }
    }

    /// The node `op`, through the constructor for it.
    pub fn build(op: Op, at: Vec<Pos>, mut parts: Vec<Expr>) -> Expr {
        match op {
            Op::And | Op::Or | Op::Add => Expr::list(op, parts),
            Op::Multiply if !parts.is_empty() => Expr::multiply(parts),
            Op::Not => parts.swap_remove(0).not(),
            Op::Exists | Op::Forall | Op::Bind(_) => Expr::bind(op, at[0], parts.swap_remove(0)),
            Op::If => {
                let [guard, then, otherwise] = Expr { op, at, parts }.branches();
                Expr::when(guard, then, otherwise)
            }
            _ => Expr { op, at, parts },
        }
    }

    /// This with `replace(base)` for each base. No binder may capture a new position.
    #[must_use]
    pub fn substituted(&self, replace: &impl Fn(Base) -> Option<Pos>) -> Expr {
        let at = self.at.iter().map(|&at| replace(at.base).map_or(at, |new| new.plus(at.offset)));
        let parts = self.parts.iter().map(|part| part.substituted(replace));
        Expr { op: self.op.clone(), at: at.collect(), parts: parts.collect() }
    }

    /// This formula about an interval, for the one strictly between `low` and `high`.
    #[must_use]
    pub fn on(&self, low: Pos, high: Pos) -> Expr {
        self.substituted(&|base| match base {
            Base::Low => Some(low),
            Base::High => Some(high),
            _ => None,
        })
    }

    /// This formula with other positions for the marks.
    #[must_use]
    pub fn with_tracks(&self, mark: impl Fn(usize) -> Pos) -> Expr {
        self.substituted(&|base| {
            if let Base::Track(track) = base { Some(mark(track)) } else { None }
        })
    }

    /// Whether this is `[φ]` for some φ.
    pub fn is_indicator(&self) -> bool {
        *self == Expr::ZERO || self.clone().split(&Expr::ZERO).1 == Expr::ONE
    }

    /// The condition that this weighted formula is not `zero`, with its calls read likewise.
    #[must_use]
    pub fn support(&self) -> Expr {
        let mut parts = self.parts.iter().map(Expr::support);
        match &self.op {
            Op::Weight(_) => Expr::TRUE,
            Op::Add => Expr::or(parts),
            Op::Multiply => Expr::and(parts),
            Op::Bind(Binder::Sum) => Expr::build(Op::Exists, self.at.clone(), parts.collect()),
            Op::Bind(_) => Expr::build(Op::Forall, self.at.clone(), parts.collect()),
            Op::If => match [0; 3].map(|_| parts.next().expect("an `if` has three parts")) {
                [_, then, otherwise] if then == otherwise => then,
                [guard, then, otherwise] => Expr::or([
                    Expr::and([guard.clone(), then]),
                    Expr::and([guard.not(), otherwise]),
                ]),
            },
            _ => self.clone(),
        }
    }

    /// This node and all below it.
    pub fn nodes(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|node| pending.extend(node.parts.iter().rev()))
        })
    }

    pub fn size(&self) -> usize {
        self.nodes().count()
    }

    pub fn is_binder(&self) -> bool {
        Expr::neutral(&self.op).is_some()
    }

    /// The free variables. No variable may be both free and bound.
    pub fn free(&self) -> BTreeSet<Base> {
        let all = self.nodes().flat_map(|node| &node.at).map(|at| at.base);
        let mut free: BTreeSet<Base> = all.filter(|base| base.is_variable()).collect();
        for binder in self.nodes().filter(|node| node.is_binder()) {
            free.remove(&binder.at[0].base);
        }
        free
    }
}
