//! Carries out the instructions of the calls, and remembers the values of children. This is the
//! only part that is compiled for each semiring.

use smallvec::SmallVec;

use super::schedule::{Instruction, Register};
use super::session::Session;
use crate::base::error::Result;
use crate::base::util::{Map, deep};
use crate::data::semiring::Semiring;
use crate::data::semiring::work::{ADVICE, Clock};
use crate::engine::tuning::Path;

/// The positions of some marks.
type Marks = SmallVec<[usize; 2]>;

/// The value of the root.
pub(super) fn eval<S: Semiring>(
    semiring: &S,
    session: &Session,
    marks: &[usize],
) -> Result<S::Value> {
    let weights = vec![None; session.plan.weights.len()];
    let memos = session.plan.automata.iter().map(|_| Memo::default()).collect();
    let (marks, clock) = (marks.to_vec(), Clock::start());
    Interpreter { semiring, session, weights, memos, marks, memo_bytes: 0, clock }.walk(0)
}

/// Carries out the instructions of a [`Session`] in one semiring, and remembers the values of calls.
struct Interpreter<'a, S: Semiring> {
    semiring: &'a S,
    session: &'a Session<'a>,
    /// The weights that have been needed so far.
    weights: Vec<Option<S::Value>>,
    memos: Vec<Memo<S::Value>>,
    /// The positions of the calls that are running.
    marks: Vec<usize>,
    memo_bytes: usize,
    clock: Clock,
}

/// The values of one automaton by the marks that it reads.
struct Memo<V> {
    /// The outermost marks, as long as it reads them all. Once they move on they seldom return, so
    /// only the values for their present places are kept.
    outer: Marks,
    values: Map<Marks, V>,
    bytes: usize,
}

impl<V> Default for Memo<V> {
    fn default() -> Memo<V> {
        Memo { outer: Marks::new(), values: Map::default(), bytes: 0 }
    }
}

/// A product whose large factors are multiplied in pairs of like size, so that a long run does not
/// cost its length times the size of its value.
struct Product<V> {
    /// In order, and falling in size.
    large: Vec<V>,
    last: Option<V>,
}

impl<S: Semiring> Interpreter<'_, S> {
    fn walk(&mut self, automaton: usize) -> Result<S::Value> {
        let (session, marks) = (self.session, Marks::from_slice(&self.marks));
        let (mut registers, mut total) = (Vec::new(), None);
        session.call(automaton, &marks, self.semiring.laws().commutative, &mut |instructions| {
            for &op in instructions {
                self.execute(op, &mut registers, &mut total)?;
                if let steps @ 1.. = self.clock.lap() {
                    let automaton = &session.plan.nest.automata[automaton];
                    session.spend(steps, automaton).map_err(|error| error.help(ADVICE))?;
                }
            }
            Ok(())
        })?;
        Ok(total.unwrap_or_else(|| self.semiring.zero()))
    }

    #[inline]
    fn execute(
        &mut self,
        op: Instruction,
        registers: &mut Vec<Product<S::Value>>,
        total: &mut Option<S::Value>,
    ) -> Result<()> {
        let large = self.session.plan.tuning.large_product;
        let semiring = self.semiring;
        let mut take = |register: Register| take(semiring, &mut registers[register as usize]);
        let (register, value) = match op {
            Instruction::Scale(register, weight) => {
                let weight = self.weight(weight as usize)?;
                return scale(semiring, large, &mut registers[register as usize], weight);
            }
            Instruction::Call { register, child, position } => {
                let product = &mut registers[register as usize];
                if product.last.as_ref().is_some_and(|value| semiring.is_zero(value)) {
                    return Ok(());
                }
                return scale(semiring, large, product, &self.call(child as usize, position)?);
            }
            Instruction::One(register) => (register, semiring.one()),
            Instruction::Copy { from, to } => {
                let value = take(from)?;
                registers[from as usize].last = Some(value.clone());
                (to, value)
            }
            Instruction::Multiply { left, spent } => {
                let factor = take(spent)?;
                return scale(semiring, large, &mut registers[left as usize], &factor);
            }
            Instruction::Add { sum, spent } => (sum, add(semiring, take(sum)?, take(spent)?)?),
            Instruction::Accept(spent) => {
                let term = take(spent)?;
                *total = Some(match total.take() {
                    Some(sum) => add(semiring, sum, term)?,
                    None => term,
                });
                return Ok(());
            }
            Instruction::Discard(spent) => {
                registers[spent as usize] = Product { large: Vec::new(), last: None };
                return Ok(());
            }
        };
        match registers.get_mut(register as usize) {
            Some(product) => product.last = Some(value),
            None => registers.push(Product { large: Vec::new(), last: Some(value) }),
        }
        Ok(())
    }

    #[inline]
    fn weight(&mut self, number: usize) -> Result<&S::Value> {
        match &mut self.weights[number] {
            Some(value) => Ok(value),
            slot => {
                let plan = self.session.plan;
                let (weight, &span) = plan.weights.get_index(number).expect("the plan numbered it");
                let value = self.semiring.weight(weight);
                Ok(slot.insert(value.map_err(|error| error.at(&plan.nest.source, span))?))
            }
        }
    }

    fn call(&mut self, child: usize, position: usize) -> Result<S::Value> {
        self.marks.push(position);
        let is_shared = self.session.plan.automata[child].is_shared;
        let value = if is_shared { self.recall(child) } else { deep(|| self.walk(child)) };
        self.marks.pop();
        value
    }

    fn recall(&mut self, child: usize) -> Result<S::Value> {
        let reads = &self.session.plan.automata[child].reads;
        let count =
            (0..self.marks.len() - 1).take_while(|&track| reads.get(track) == Some(&track)).count();
        let key: Marks = reads[count..].iter().map(|&track| self.marks[track]).collect();
        let memo = &mut self.memos[child];
        if memo.outer[..] != self.marks[..count] {
            self.memo_bytes -= memo.bytes;
            *memo = Memo { outer: Marks::from_slice(&self.marks[..count]), ..Memo::default() };
        }
        if let Some(value) = memo.values.get(&key) {
            return Ok(value.clone());
        }
        let value = deep(|| self.walk(child))?;
        if self.memo_bytes > self.session.plan.tuning.called_bytes {
            self.session.plan.tuning.note(Path::ForgotCalls);
            self.memos.iter_mut().for_each(|memo| (memo.values, memo.bytes) = Default::default());
            self.memo_bytes = 0;
        }
        let bytes =
            size_of::<(Marks, S::Value)>() + size_of_val(&key[..]) + self.semiring.size(&value);
        self.memo_bytes += bytes;
        self.memos[child].bytes += bytes;
        self.memos[child].values.insert(key, value.clone());
        Ok(value)
    }
}

/// `a + b`, grown from the larger.
fn add<S: Semiring>(semiring: &S, a: S::Value, b: S::Value) -> Result<S::Value> {
    let (larger, smaller) = if semiring.size(&a) < semiring.size(&b) { (b, a) } else { (a, b) };
    semiring.add(larger, &smaller)
}

#[inline]
fn scale<S: Semiring>(
    semiring: &S,
    large: usize,
    product: &mut Product<S::Value>,
    factor: &S::Value,
) -> Result<()> {
    let mut value = match product.last.take() {
        Some(last) => semiring.mul(last, factor)?,
        None => factor.clone(),
    };
    if semiring.size(&value) < large {
        product.last = Some(value);
        return Ok(());
    }
    while let Some(before) =
        product.large.pop_if(|it| semiring.size(it) < 2 * semiring.size(&value))
    {
        value = semiring.mul(before, &value)?;
    }
    product.large.push(value);
    Ok(())
}

/// Multiplies out a product, and leaves it empty.
fn take<S: Semiring>(semiring: &S, product: &mut Product<S::Value>) -> Result<S::Value> {
    let mut value =
        product.last.take().or_else(|| product.large.pop()).unwrap_or_else(|| semiring.one());
    while let Some(before) = product.large.pop() {
        value = semiring.mul(before, &value)?;
    }
    Ok(value)
}
