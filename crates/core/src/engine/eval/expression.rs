//! A query that is an expression, as a backend.

use super::backend::{Backend, Feed};
use super::{Config, Engine, Plan};
use crate::automata::logic::Scope;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::util::Name;
use crate::data::semiring::Value;
use crate::data::word::{Batch, Word};
use crate::engine::kernel::Workers;
use crate::engine::reference::{self, Setting};
use crate::engine::table::{Compiler, Graph, NodeId, Pages};
use crate::lang::formula::Formula;
use crate::lang::formula::expression::Expression;

struct Computed {
    formula: Formula,
    graph: Graph,
    node: NodeId,
    config: Config,
    workers: Workers,
}

pub(super) fn new(
    formula: &Formula,
    expression: &Expression,
    config: &Config,
) -> Result<Box<dyn Backend>> {
    let (formula, config) = (formula.clone(), config.clone());
    if config.engine == Engine::Reference {
        let expression = expression.clone();
        return Ok(Box::new(move |word: &Word, valuation: &[(&str, usize)]| {
            let setting = Setting { valuation, zone: &config.zone, limits: &config.limits };
            Ok(vec![reference::expression(&formula, &expression, word, setting)?])
        }));
    }
    let mut compiler = Compiler::new(&formula, &config.limits, &config.zone, config.tuning);
    let node = compiler.shown(expression, &Scope::of(&formula.free))?;
    let graph = compiler.finish(&[node], None)?;
    Ok(Box::new(Computed { formula, graph, node, workers: Workers::new(config.threads), config }))
}

impl Computed {
    fn push(
        &self,
        pages: &mut Pages,
        batch: &Batch,
        free: &[(Name, usize)],
        values: &mut Vec<Value>,
    ) -> Result<()> {
        pages.push(&self.graph, Some(&self.workers), batch, |page, _| {
            let column = &page.values(&[self.node], &page.starts(free)?)?[0];
            values.extend((0..page.count()).map(|word| column.get(word)));
            Ok(())
        })
    }
}

impl Backend for Computed {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>> {
        let (mut values, free) = (Vec::new(), super::positions(&self.formula.free, valuation)?);
        self.push(&mut Pages::new(&self.config.limits), &word.clone().into(), &free, &mut values)?;
        Ok(values)
    }

    fn feed<'a>(&'a self, config: &'a Config) -> Feed<'a> {
        let mut pages = Pages::new(&config.limits);
        Box::new(move |batch, values| {
            self.push(&mut pages, batch, &config.positions(&self.formula)?, values)
        })
    }

    fn plan(&self) -> Option<Plan> {
        let mut outline = self.graph.outline();
        outline.results("the value", &[self.node]);
        Some(Plan { cost: outline.cost, streams: false, steps: outline.text })
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.graph.take_warnings()
    }
}
