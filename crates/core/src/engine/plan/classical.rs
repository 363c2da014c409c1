//! The plan of a classical automaton with no children: one pass, like that of a formula.

use super::op::ScalarOp;
use super::schedule::{Call, Root, Schedule, Step, StepId};
use crate::automata::logic::Vars;
use crate::automata::wfa::{Algebra, Coefficient, CoefficientId, Wfa};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::lang::nest::{Label, Nest, Output};

impl Schedule {
    /// The plan of `nest`, if it is one classical automaton whose diagrams would fit.
    pub fn of_classical(nest: &Nest, limits: &Limits) -> Result<Option<Schedule>> {
        let [automaton] = &nest.automata[..] else { return Ok(None) };
        // A label takes a node at each level, several times over. A walk needs no diagrams.
        let nodes = 4 * automaton.transitions.len() * nest.alphabet.levels();
        if automaton.classical.is_none()
            || automaton.depth > 0
            || nodes as u64 > limits.get(Limit::Nodes)
        {
            return Ok(None);
        }
        // The automaton is as large as its file, so there is nothing to blow up but its labels.
        let limits = &limits.clone().with(Limit::States, u64::MAX);
        let mut algebra = Algebra::new(false, limits);
        let none = vec![CoefficientId::ZERO; automaton.states.len()];
        let mut wfa = Wfa {
            initial: none.clone(),
            finals: none,
            edges: vec![Vec::new(); automaton.states.len()],
        };
        for transition in &automaton.transitions {
            let (source, target) = (transition.source.index(), transition.target.index());
            let weight = match &transition.output {
                Output::Weight(weight) => {
                    algebra.coefficients.intern(Coefficient::Weight(weight.clone()))
                }
                Output::One => CoefficientId::ONE,
                Output::Call(_) => return Ok(None),
            };
            match &transition.label {
                Label::Begin => {
                    wfa.initial[target] = algebra.coefficients.add([wfa.initial[target], weight])
                }
                Label::End => {
                    wfa.finals[source] = algebra.coefficients.add([wfa.finals[source], weight])
                }
                label => {
                    let letters = label.diagram(&nest.alphabet, &mut algebra.store)?;
                    wfa.edges[source].push((target, algebra.weigh(letters, weight)?));
                }
            }
        }
        let wfa = algebra.assemble(wfa)?;
        let run =
            Step::new(ScalarOp::Run(algebra.compact(&wfa, false, limits)?).into(), Vec::new(), &[]);
        let call = Call::new(StepId::new(0), &Vars::default(), None);
        let roots = vec![Root { whole: Some(call.step), call }];
        Ok(Some(Schedule::new(vec![Step { span: automaton.span, ..run }], roots)))
    }
}
