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

    /// This position with the last replacement for its base, if there is one.
    #[must_use]
    pub fn replaced(self, replacements: &[(Base, Pos)]) -> Pos {
        replacements.iter().rfind(|it| it.0 == self.base).map_or(self, |it| it.1.plus(self.offset))
    }

    /// About the bytes that it takes when it is written.
    fn bytes(self) -> usize {
        1 + 4 * usize::from(!self.base.is_variable()) + 4 * usize::from(self.offset != 0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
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
pub(crate) struct Sketch {
    pub op: Operator,
    pub at: Vec<Pos>,
    pub parts: Vec<Sketch>,
}

impl Sketch {
    pub const TRUE: Sketch = Sketch::atom(Operator::And, Vec::new());
    pub const FALSE: Sketch = Sketch::atom(Operator::Or, Vec::new());
    pub const ZERO: Sketch = Sketch::atom(Operator::Add, Vec::new());
    pub const ONE: Sketch = Sketch::atom(Operator::Multiply, Vec::new());

    pub const fn atom(op: Operator, at: Vec<Pos>) -> Sketch {
        Sketch { op, at, parts: Vec::new() }
    }

    pub fn letter(letters: Node, at: Pos) -> Sketch {
        match letters {
            Node::TRUE => Sketch::TRUE,
            Node::FALSE => Sketch::FALSE,
            _ => Sketch::atom(Operator::Letter(letters), vec![at]),
        }
    }

    pub fn at_most(a: Pos, b: Pos) -> Sketch {
        Sketch::atom(Operator::AtMost, vec![a, b])
    }

    pub fn less(a: Pos, b: Pos) -> Sketch {
        Sketch::at_most(a.plus(1), b)
    }

    pub fn equal(a: Pos, b: Pos) -> Sketch {
        Sketch::atom(Operator::Equal, vec![a, b])
    }

    /// `low < at < high`.
    pub fn within(low: Pos, at: Pos, high: Pos) -> Sketch {
        Sketch::and([Sketch::less(low, at), Sketch::less(at, high)])
    }

    pub fn and(parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        Sketch::list(Operator::And, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        Sketch::list(Operator::Or, parts)
    }

    pub fn add(parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        Sketch::list(Operator::Add, parts)
    }

    /// The product, with the conditions under which its factors are not `zero` in front.
    pub fn multiply(parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        let (guards, factors): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|part| part.split(&Sketch::ZERO)).unzip();
        Sketch::when(Sketch::and(guards), Sketch::list(Operator::Multiply, factors), Sketch::ZERO)
    }

    fn list(op: Operator, parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        let absorbing = match op {
            Operator::And => Some(Sketch::FALSE),
            Operator::Or => Some(Sketch::TRUE),
            Operator::Multiply => Some(Sketch::ZERO),
            _ => None,
        };
        let mut flat = Vec::new();
        for part in parts {
            if absorbing.as_ref() == Some(&part) {
                return part;
            }
            if part.op == op { flat.extend(part.parts) } else { flat.push(part) }
        }
        if flat.len() == 1 {
            flat.swap_remove(0)
        } else {
            Sketch { op, at: Vec::new(), parts: flat }
        }
    }

    /// The parts of this `and` or `or`, or else itself as the only one.
    pub fn operands(&self, op: &Operator) -> &[Sketch] {
        if self.op == *op { &self.parts } else { std::slice::from_ref(self) }
    }

    #[must_use]
    pub fn not(mut self) -> Sketch {
        let op = match self.op {
            Operator::Not => return self.parts.swap_remove(0),
            Operator::AtMost => return Sketch::less(self.at[1], self.at[0]),
            Operator::And => Operator::Or,
            Operator::Or => Operator::And,
            Operator::Exists => Operator::Forall,
            Operator::Forall => Operator::Exists,
            _ => return Sketch { op: Operator::Not, at: Vec::new(), parts: vec![self] },
        };
        Sketch { op, at: self.at, parts: self.parts.into_iter().map(Sketch::not).collect() }
    }

    #[must_use]
    pub fn negated_if(self, negate: bool) -> Sketch {
        if negate { self.not() } else { self }
    }

    /// `if guard then … else …`. A `zero` or a `one` goes last, where `where` can stand for it.
    pub fn when(guard: Sketch, then: Sketch, otherwise: Sketch) -> Sketch {
        if guard == Sketch::TRUE || then == otherwise {
            return then;
        }
        if guard == Sketch::FALSE {
            return otherwise;
        }
        if then == Sketch::ZERO || then == Sketch::ONE && otherwise != Sketch::ZERO {
            return Sketch::when(guard.not(), otherwise, then);
        }
        let (inner, then) = then.split(&otherwise);
        let guard = Sketch::and([guard, inner]);
        if otherwise.op == Operator::If && otherwise.parts[1] == then {
            let [other, _, otherwise] = otherwise.branches();
            return Sketch::when(Sketch::or([guard, other]), then, otherwise);
        }
        if otherwise.op == Operator::If {
            // What both guards ask for is asked once.
            let (own, shared) =
                (guard.operands(&Operator::And), otherwise.parts[0].operands(&Operator::And));
            if shared.iter().all(|part| own.contains(part)) {
                let own = Sketch::and(own.iter().filter(|part| !shared.contains(part)).cloned());
                let [shared, second, otherwise] = otherwise.branches();
                return Sketch::when(shared, Sketch::when(own, then, second), otherwise);
            }
        }
        Sketch { op: Operator::If, at: Vec::new(), parts: vec![guard, then, otherwise] }
    }

    /// The guard and the two branches of an `if`.
    pub fn branches(self) -> [Sketch; 3] {
        self.parts.try_into().expect("an `if` has three parts")
    }

    /// A guard and a branch such that this is `if guard then branch else otherwise`.
    pub fn split(self, otherwise: &Sketch) -> (Sketch, Sketch) {
        if self.op != Operator::If || self.parts[2] != *otherwise {
            return (Sketch::TRUE, self);
        }
        let [guard, then, _] = self.branches();
        (guard, then)
    }

    /// What a position that the binder `op` leaves out contributes.
    pub fn neutral(op: &Operator) -> Option<Sketch> {
        match op {
            Operator::Exists => Some(Sketch::FALSE),
            Operator::Forall => Some(Sketch::TRUE),
            Operator::Bind(Binder::Sum) => Some(Sketch::ZERO),
            Operator::Bind(_) => Some(Sketch::ONE),
            _ => None,
        }
    }

    pub fn bind(op: Operator, var: Pos, body: Sketch) -> Sketch {
        if Sketch::neutral(&op).as_ref() == Some(&body) {
            body
        } else {
            Sketch { op, at: vec![var], parts: vec![body] }
        }
    }

    /// The node `op`, through the constructor for it.
    pub fn build(op: Operator, at: Vec<Pos>, mut parts: Vec<Sketch>) -> Sketch {
        match op {
            Operator::And | Operator::Or | Operator::Add => Sketch::list(op, parts),
            Operator::Multiply if !parts.is_empty() => Sketch::multiply(parts),
            Operator::Not => parts.swap_remove(0).not(),
            Operator::Exists | Operator::Forall | Operator::Bind(_) => {
                Sketch::bind(op, at[0], parts.swap_remove(0))
            }
            Operator::If => {
                let [guard, then, otherwise] = Sketch { op, at, parts }.branches();
                Sketch::when(guard, then, otherwise)
            }
            _ => Sketch { op, at, parts },
        }
    }

    /// This with `replace(base)` for each base. No binder may capture a new position.
    #[must_use]
    pub fn substituted(&self, replace: &impl Fn(Base) -> Option<Pos>) -> Sketch {
        let at = self.at.iter().map(|&at| replace(at.base).map_or(at, |new| new.plus(at.offset)));
        let parts = self.parts.iter().map(|part| part.substituted(replace));
        Sketch { op: self.op.clone(), at: at.collect(), parts: parts.collect() }
    }

    /// This formula about an interval, for the one strictly between `low` and `high`.
    #[must_use]
    pub fn on(&self, low: Pos, high: Pos) -> Sketch {
        self.substituted(&|base| match base {
            Base::Low => Some(low),
            Base::High => Some(high),
            _ => None,
        })
    }

    /// This formula with other positions for the marks.
    #[must_use]
    pub fn with_tracks(&self, mark: impl Fn(usize) -> Pos) -> Sketch {
        self.substituted(&|base| {
            if let Base::Track(track) = base { Some(mark(track)) } else { None }
        })
    }

    /// Whether this is `[φ]` for some φ.
    pub fn is_indicator(&self) -> bool {
        *self == Sketch::ZERO || self.clone().split(&Sketch::ZERO).1 == Sketch::ONE
    }

    /// The condition that this weighted formula is not `zero`, with its calls read likewise.
    #[must_use]
    pub fn support(&self) -> Sketch {
        let mut parts = self.parts.iter().map(Sketch::support);
        match &self.op {
            Operator::Weight(_) => Sketch::TRUE,
            Operator::Add => Sketch::or(parts),
            Operator::Multiply => Sketch::and(parts),
            Operator::Bind(Binder::Sum) => {
                Sketch::build(Operator::Exists, self.at.clone(), parts.collect())
            }
            Operator::Bind(_) => Sketch::build(Operator::Forall, self.at.clone(), parts.collect()),
            Operator::If => match [0; 3].map(|_| parts.next().expect("an `if` has three parts")) {
                [_, then, otherwise] if then == otherwise => then,
                [guard, then, otherwise] => Sketch::or([
                    Sketch::and([guard.clone(), then]),
                    Sketch::and([guard.not(), otherwise]),
                ]),
            },
            _ => self.clone(),
        }
    }

    /// This node and all below it.
    pub fn nodes(&self) -> impl Iterator<Item = &Sketch> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|node| pending.extend(node.parts.iter().rev()))
        })
    }

    pub fn size(&self) -> usize {
        self.nodes().count()
    }

    /// About the bytes that it takes when it is written.
    pub fn bytes(&self) -> usize {
        let own = |node: &Sketch| {
            let between = node.parts.len().saturating_sub(1);
            let positions: usize = node.at.iter().map(|at| at.bytes()).sum();
            match node.op {
                // An offset of one is the difference between `<` and `<=`.
                Operator::AtMost if node.at[0].offset == node.at[1].offset + 1 => {
                    3 + node.at[0].plus(-1).bytes() + node.at[1].bytes()
                }
                Operator::AtMost | Operator::Equal => 4 + positions,
                Operator::Letter(_) => 3 + positions,
                Operator::Not | Operator::Weight(_) => 3,
                Operator::And | Operator::Or | Operator::Add | Operator::Multiply => 5 * between,
                Operator::Exists | Operator::Forall | Operator::Bind(_) => 11,
                Operator::Call(_) => 6 + 2 * node.at.len() + positions,
                Operator::If if node.parts[2] == Sketch::ONE => 8,
                Operator::If => 15,
            }
        };
        self.nodes().map(own).sum()
    }

    /// This with `replaced` variables, and those that it binds numbered by depth from `fresh`.
    #[must_use]
    pub fn numbered(&self, replaced: &mut Vec<(Base, Pos)>, mut fresh: usize) -> Sketch {
        let outer = replaced.len();
        if self.is_binder() {
            replaced.push((self.at[0].base, Pos::of(Base::Var(fresh))));
            fresh += 1;
        }
        let at = self.at.iter().map(|at| at.replaced(replaced)).collect();
        let parts = self.parts.iter().map(|part| part.numbered(replaced, fresh)).collect();
        replaced.truncate(outer);
        Sketch { op: self.op.clone(), at, parts }
    }

    /// Whether the two differ in the names of bound variables at most.
    pub fn is_like(&self, other: &Sketch) -> bool {
        let numbered = |it: &Sketch| it.numbered(&mut Vec::new(), usize::MAX / 2);
        self.op == other.op && numbered(self) == numbered(other)
    }

    pub fn is_binder(&self) -> bool {
        Sketch::neutral(&self.op).is_some()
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
