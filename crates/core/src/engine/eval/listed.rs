//! A query on fields whose tuples are few: on many short words, such as the cases of a log, or where
//! keys join few events each.
//!
//! Its plan would start anew on each word, or pin each position. Listing the tuples of a whole batch is
//! faster. It is given up as soon as it has taken as long as the plan would.

use std::sync::OnceLock;

use super::backend::{Backend, Feed};
use super::{Config, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::data::semiring::Value;
use crate::data::word::{Batch, Word};
use crate::engine::table::{Compiler, Graph, Groups, Pages, Selected};
use crate::engine::tuning::Path;
use crate::lang::formula::Formula;

/// The tuples that are listed in the time that a pinned step takes for one letter.
const PINNED_TUPLES: usize = 8;
/// Guards leave about one tuple of so many, for each variable after the first.
const SIEVE: f64 = 16.0;

pub(super) struct Listed {
    planned: Box<dyn Backend>,
    formula: Formula,
    listing: OnceLock<Option<Listing>>,
}

struct Listing {
    graph: Graph,
    selected: Selected,
    degree: usize,
    is_keyed: bool,
    /// The tuples that are listed in the time that the plan takes for one letter.
    letter_tuples: usize,
}

impl Listed {
    /// `planned` has the roots of `formula` in `rat`, or of its `max` or `min`.
    pub fn new(planned: Box<dyn Backend>, formula: &Formula) -> Listed {
        Listed { planned, formula: formula.clone(), listing: OnceLock::new() }
    }

    fn listing(&self, config: &Config) -> Option<Listing> {
        let mut compiler =
            Compiler::new(&self.formula, &config.limits, &config.zone, config.tuning);
        let selected = compiler.listed_sentence().ok()??;
        let graph = compiler.finish(&selected.nodes(), Some(selected.listing)).ok()?;
        let mut outline = graph.outline();
        outline.listing(selected.listing, true);
        outline.results("", &selected.nodes());
        let (degree, cost) = (outline.cost.degree, self.planned.plan()?.cost);
        let letter_tuples = if cost.degree + cost.logs > 1 { PINNED_TUPLES } else { 0 };
        let is_keyed = graph.is_keyed() && letter_tuples > 0;
        Some(Listing { graph, selected, degree, is_keyed, letter_tuples })
    }

    /// The values on `batch`, unless its words are too few or too long. After an error the plan takes
    /// over, and meets it in its own way.
    fn list(&self, batch: &Batch, config: &Config) -> Option<Result<Vec<Value>>> {
        let (ends, letters, tuning) = (batch.ends(), batch.letters().len(), &config.tuning);
        (letters >= tuning.listed_letters).then_some(())?;
        let Listing { graph, selected, degree, is_keyed, letter_tuples } =
            self.listing.get_or_init(|| self.listing(config)).as_ref()?;
        let allowed = |words, letters| words * tuning.word_tuples + letters * letter_tuples;
        let lengths = [0].iter().chain(ends).zip(ends).map(|(start, end)| (end - start) as f64);
        let tuples: f64 = lengths.map(|it| it * (it / SIEVE).powi(*degree as i32 - 1)).sum();
        let are_short =
            letters <= allowed(ends.len(), 0) && tuples <= allowed(ends.len(), letters) as f64;
        (are_short || *is_keyed).then_some(())?;

        let mut values = Vec::with_capacity(ends.len() * selected.columns.len());
        let pushed = Pages::new(&config.limits).push(graph, None, batch, |page, _| {
            page.allow(allowed(page.count(), page.span().len()));
            let (mut groups, starts) = (Groups::new(graph, selected, false), page.starts(&[])?);
            groups.add(selected, page, &starts)?;
            groups.finish(selected, page, &starts, &mut |words, columns| {
                for row in 0..words.len() {
                    values.extend(columns.iter().map(|column| column.get(row)));
                }
                Ok(())
            })
        });
        tuning.note(if pushed.is_ok() { Path::ListedWords } else { Path::TooManyTuples });
        Some(pushed.map(|()| values))
    }
}

impl Backend for Listed {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>> {
        self.planned.eval(word, valuation)
    }

    fn feed<'a>(&'a self, config: &'a Config) -> Feed<'a> {
        let (mut planned, mut pays, mut is_open) = (self.planned.feed(config), true, false);
        Box::new(move |batch, values| {
            let was_open = is_open;
            is_open = match batch.ends().last() {
                Some(&end) => end < batch.letters().len(),
                None => was_open || !batch.letters().is_empty(),
            };
            let is_whole = pays && !was_open && !is_open;
            match is_whole.then(|| self.list(batch, config)).flatten() {
                Some(Ok(more)) => values.extend(more),
                listed => {
                    pays &= listed.is_none();
                    planned(batch, values)?;
                }
            }
            Ok(())
        })
    }

    fn plan(&self) -> Option<Plan> {
        self.planned.plan()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let listed = self.listing.get().into_iter().flatten().map(|it| it.graph.take_warnings());
        listed.chain([self.planned.take_warnings()]).flatten().collect()
    }
}
