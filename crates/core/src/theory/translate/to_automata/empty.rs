//! The runs of a formula's root automaton on the empty word.
//!
//! There no child can be called. Every `sum` is `zero` and every `prod` is `one`, which leaves sums
//! and products of weights. The root spells them out by going to and fro between the markers.

use super::lowered::{LoweredForm, LoweredFormula, LoweredId};
use crate::automata::dfa::Compiler;
use crate::automata::labels::Read;
use crate::base::error::Result;
use crate::base::util::{Map, deep};
use crate::lang::formula::ast::Binder;
use crate::lang::nest::Direction;
use crate::theory::translate::machines::compose::SUBJECT;
use crate::theory::translate::machines::machine::{
    END, Edge, Effect, Machine, Output, Pool, START,
};

/// The value of a term on the empty word, as far as it decides what to write.
#[derive(Clone, Copy, PartialEq)]
enum EmptyValue {
    Zero,
    One,
    /// That of this weight, sum or product.
    Of(LoweredId),
}

/// The framed `machine`, with the value of `root` on the empty word in place of its own.
pub(crate) fn with_empty_word(
    machine: Machine,
    root: LoweredId,
    direction: Direction,
    terms: &mut LoweredFormula,
    compiler: &mut Compiler,
    pool: &mut Pool,
) -> Result<Machine> {
    let machine = Machine::union([&machine], pool.limits)?;
    let outgoing = machine.outgoing();
    let mut word = EmptyWord { machine, direction, terms, compiler, pool, values: Map::default() };
    let value = word.value(root)?;
    let turns =
        |entry: &Edge| outgoing[entry.target].iter().filter(|it| it.read.is_marker()).count();
    let runs: usize = outgoing[START].iter().map(turns).sum();
    let exits = |entry: &Edge| outgoing[entry.target].iter().any(|it| it.target == END);
    if value == EmptyValue::One && runs == 1 && outgoing[START].iter().any(exits) {
        return Ok(word.machine);
    }
    word.machine.edges.retain(|edge| edge.source != START);
    for entry in &outgoing[START] {
        let first = word.machine.add_state(None);
        let on_letters = outgoing[entry.target].iter().filter(|edge| !edge.read.is_marker());
        word.machine.edges.extend(on_letters.map(|edge| edge.between(first, edge.target)));
        word.machine.edges.push(entry.between(START, first));
    }
    word.write(value, START, END)?;
    Ok(word.machine)
}

struct EmptyWord<'a, 'b, 'p> {
    machine: Machine,
    direction: Direction,
    terms: &'b mut LoweredFormula<'a>,
    compiler: &'b mut Compiler,
    pool: &'b mut Pool<'p>,
    values: Map<LoweredId, EmptyValue>,
}

impl EmptyWord<'_, '_, '_> {
    fn value(&mut self, id: LoweredId) -> Result<EmptyValue> {
        if let Some(&known) = self.values.get(&id) {
            return Ok(known);
        }
        let value = deep(|| match self.terms.get(id).form.clone() {
            LoweredForm::Zero | LoweredForm::Bind(Binder::Sum, _) => Ok(EmptyValue::Zero),
            LoweredForm::One | LoweredForm::Bind(..) => Ok(EmptyValue::One),
            LoweredForm::Weight(_) => Ok(EmptyValue::Of(id)),
            LoweredForm::Call(body, _) => self.value(body),
            LoweredForm::If(guard, then, otherwise) => {
                let dfa = self.compiler.compile(&mut self.terms.logic, &guard, self.pool.limits)?;
                self.value(if dfa.accepting[0] { then } else { otherwise })
            }
            LoweredForm::Add(parts) => {
                Ok(only(&self.parts(&parts, EmptyValue::Zero)?, EmptyValue::Zero, id))
            }
            LoweredForm::Multiply(parts) => self.parts(&parts, EmptyValue::One).map(|factors| {
                if factors.contains(&EmptyValue::Zero) {
                    EmptyValue::Zero
                } else {
                    only(&factors, EmptyValue::One, id)
                }
            }),
        })?;
        self.values.insert(id, value);
        Ok(value)
    }

    /// The values of `parts`, without those that are `neutral`.
    fn parts(&mut self, parts: &[LoweredId], neutral: EmptyValue) -> Result<Vec<EmptyValue>> {
        let values = parts.iter().map(|&part| self.value(part));
        values.filter(|value| !matches!(value, Ok(value) if *value == neutral)).collect()
    }

    /// Adds runs from `source` to `target` that have `value`, and that only the empty word allows.
    fn write(&mut self, value: EmptyValue, source: usize, target: usize) -> Result<()> {
        let output = match value {
            EmptyValue::Zero => return Ok(()),
            EmptyValue::One => Output::ONE,
            EmptyValue::Of(id) => match self.terms.get(id).form.clone() {
                LoweredForm::Weight(weight) => self.pool.output(Effect::Weight(weight)),
                LoweredForm::Add(parts) => {
                    let terms = self.parts(&parts, EmptyValue::Zero)?;
                    return terms
                        .into_iter()
                        .try_for_each(|term| deep(|| self.write(term, source, target)));
                }
                LoweredForm::Multiply(parts) => {
                    let (factors, mut from) = (self.parts(&parts, EmptyValue::One)?, source);
                    for (index, &factor) in factors.iter().enumerate() {
                        let to = if index + 1 == factors.len() {
                            target
                        } else {
                            self.machine.add_state(None)
                        };
                        deep(|| self.write(factor, from, to))?;
                        from = to;
                    }
                    return Ok(());
                }
                _ => unreachable!("any other term has the value of a part, `zero` or `one`"),
            },
        };
        let middle = self.machine.add_state(None);
        self.machine.edges.extend([
            Edge::new(source, Read::behind(self.direction), middle).emitting(output),
            Edge::new(middle, Read::ahead(self.direction), target),
        ]);
        self.machine.check(self.pool.limits, SUBJECT)
    }
}

/// The value of the sum or product `whole` of `parts`.
fn only(parts: &[EmptyValue], neutral: EmptyValue, whole: LoweredId) -> EmptyValue {
    match parts {
        [] => neutral,
        [only] => *only,
        _ => EmptyValue::Of(whole),
    }
}
