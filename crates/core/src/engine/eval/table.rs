//! Evaluation of `select` and `by`: rows in place of a value.

use std::sync::Arc;

use super::backend::WholeWords;
use super::{Config, Engine, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::util::Name;
use crate::data::semiring::{Value, ValueKind};
use crate::data::word::{Batch, Word};
use crate::engine::kernel::Workers;
use crate::engine::reference::Setting;
use crate::engine::reference::table::{Definition, Member};
use crate::engine::table::{Compiler, Graph, Groups, Page, Pages, Selected, Vector};
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Sentence;
use crate::lang::formula::expression::{Selection, Sort};
use crate::lang::query::Query;

/// A query that has rows, planned.
///
/// ```
/// use wfo_core::eval::{Config, Table};
/// use wfo_core::{Formula, Word};
///
/// let query = Formula::parse("select x where x < last: count() as n by text(x, x + 1)")?.into();
/// let rows = Table::new(&query, &Config::default())?.rows(&Word::from("abab"))?;
/// let rows: Vec<String> = rows.iter().map(|row| format!("{} {}", row[0], row[1])).collect();
/// assert_eq!(rows, ["ab 2", "ba 1"]);
/// # Ok::<(), wfo_core::Error>(())
/// ```
pub struct Table {
    formula: Formula,
    selection: Selection,
    kind: ValueKind,
    headings: Vec<Heading>,
    graph: Graph,
    selected: Selected,
    config: Config,
    free: Vec<(Name, usize)>,
    workers: Workers,
}

/// What one column of a table is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heading {
    /// What `as` calls it, or its text.
    pub name: Arc<str>,
    /// Whether it is the position of a variable. Those come first.
    pub is_variable: bool,
    /// What it holds.
    pub sort: Sort,
}

/// Some consecutive rows of a table.
#[derive(Clone, Debug)]
pub struct Rows {
    words: Vec<u32>,
    columns: Vec<Arc<Vector>>,
}

impl Rows {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The index of a row's word among those that end in its batch. It is 0 in a total.
    pub fn word(&self, row: usize) -> usize {
        self.words[row] as usize
    }

    /// The value under one of the [`Table::headings`], or [`Value::Null`] if it is missing.
    pub fn get(&self, row: usize, column: usize) -> Value {
        self.columns[column].get(row)
    }

    /// A whole column as it is stored, for writers that must be fast.
    #[doc(hidden)]
    pub fn column(&self, column: usize) -> &Vector {
        &self.columns[column]
    }

    fn of_values(word: usize, rows: Vec<Vec<Value>>) -> Option<Rows> {
        let column = |index: usize| Arc::new(rows.iter().map(|row| row[index].clone()).collect());
        Some(Rows {
            words: vec![word as u32; rows.len()],
            columns: (0..rows.first()?.len()).map(column).collect(),
        })
    }
}

/// The groups of all words together, so far.
pub struct GroupTotal {
    groups: Groups,
    members: Vec<Member>,
}

impl Table {
    /// Plans `query`, which [is a table](Query::is_table). An [expression](Query::is_expression) that is
    /// one aggregate is taken too, as the one group of its tuples.
    pub fn new(query: &Query, config: &Config) -> Result<Table> {
        let query = query.with_weights(&config.weights)?;
        let kind = config.semiring.clone().unwrap_or_else(|| query.default_kind());
        kind.validate()?;
        let (formula, selection) = match &query {
            Query::Formula(formula) if let Sentence::Table(selection) = &formula.sentence => {
                (formula.clone(), Selection::clone(selection))
            }
            Query::Formula(formula) if let Sentence::Expression(expression) = &formula.sentence => {
                let selection = Selection::of_aggregate(expression).ok_or_else(|| {
Error::input("this expression has no value for all words together").at(&formula.source, expression.span).help("say how its values combine, as in `select: sum(…)` or `select: avg(…)`")
})?;
                (formula.clone(), selection)
            }
            _ => {
                return Err(Error::input("this query has one value for each word, and no rows")
                    .help("a table starts with `select`, or has `by`"));
            }
        };
        if selection.weight.is_none() && kind != ValueKind::Rat {
            return Err(Error::input(format!("the columns of a table are no values of `{kind}`"))
                .help(format!(
                    "leave out the semiring; one column can have it, as `value({kind}, …)`"
                )));
        }
        let mut compiler = Compiler::new(&formula, &config.limits, &config.zone, config.tuning);
        let selected = compiler.selection(&selection, &kind)?;
        let graph = compiler.finish(&selected.nodes(), Some(selected.listing))?;
        let heading =
            |name: &Name, is_variable, sort| Heading { name: name.clone(), is_variable, sort };
        let variables = selection
            .binding
            .variables
            .iter()
            .filter(|_| !selection.is_grouped)
            .map(|it| heading(it, true, Sort::Number));
        let named = selection
            .keys
            .iter()
            .chain(&selection.columns)
            .map(|it| heading(&it.name, false, it.expression.sort));
        let value = selection.weight.as_ref().map(|_| {
            heading(
                &"value".into(),
                false,
                match kind.zero() {
                    Value::Bool(_) => Sort::Truth,
                    Value::Float(_) => Sort::Float,
                    Value::Number(_) | Value::Null => Sort::Number,
                    _ => Sort::Any,
                },
            )
        });
        let headings = variables.chain(named).chain(value).collect();
        let free = config.positions(&formula);
        Ok(Table {
            formula,
            selection,
            kind,
            headings,
            graph,
            selected,
            config: config.clone(),
            free: free?,
            workers: Workers::new(config.threads),
        })
    }

    /// The variables and the columns, or for groups the keys and the columns.
    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    /// Whether there is a row for each key, and not for each tuple.
    pub fn is_grouped(&self) -> bool {
        self.selection.is_grouped
    }

    /// All the rows of one word.
    pub fn rows(&self, word: &Word) -> Result<Vec<Vec<Value>>> {
        let mut all = Vec::new();
        self.stream().push(&word.clone().into(), &mut |rows| {
            all.extend(
                (0..rows.len())
                    .map(|row| (0..self.headings.len()).map(|it| rows.get(row, it)).collect()),
            );
            Ok(())
        })?;
        Ok(all)
    }

    /// Starts on a sequence of words that come in batches.
    pub fn stream(&self) -> RowStream<'_> {
        RowStream {
            table: self,
            pages: Pages::new(&self.config.limits),
            words: WholeWords::new(&self.config.limits),
            done: 0,
        }
    }

    /// Starts on the groups of all words together. They can take words from any table of this query.
    pub fn total(&self) -> Result<GroupTotal> {
        if !self.is_grouped() {
            return Err(Error::input("this table is not grouped, so it has no total")
                .help("add `by`, or a reducer such as `count()`"));
        }
        if self.selected.reads_word(&self.graph) {
            return Err(Error::input(
                "a column reads the word outside its reducers, but a total is of many words",
            )
            .help("reduce it too, as in `count() / max(last)`"));
        }
        Ok(GroupTotal {
            groups: Groups::new(&self.graph, &self.selected, true),
            members: Vec::new(),
        })
    }

    /// A total as a text, which [`Table::add_share`] takes in any process of the same release.
    #[doc(hidden)]
    pub fn share(&self, total: GroupTotal) -> Result<String> {
        match self.config.engine {
            Engine::Reference => Err(Error::input("the reference engine runs in one process")),
            Engine::Compiled => total.groups.into_share(),
        }
    }

    /// Adds the words behind a [`Table::share`] to `total`.
    #[doc(hidden)]
    pub fn add_share(&self, total: &mut GroupTotal, share: &str) -> Result<()> {
        total.groups.add_share(&self.selected, share, &self.config.limits)
    }

    /// Gives `each` the rows of a total, in order, until it fails.
    pub fn finish(
        &self,
        total: GroupTotal,
        each: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let word = Word::default();
        if self.config.engine == Engine::Reference {
            return Rows::of_values(0, self.definition(&[]).groups(&word, total.members)?)
                .map_or(Ok(()), each);
        }
        let page = Page::new(&self.graph, &word, &[0, 0], None)?;
        total.groups.finish(&self.selected, &page, &page.starts(&[])?, &mut |words, columns| {
            each(Rows { words, columns })
        })
    }

    /// How the tuples are listed and each column is computed.
    pub fn plan(&self) -> Plan {
        let mut outline = self.graph.outline();
        outline.listing(self.selected.listing, self.is_grouped());
        for (heading, nodes) in self
            .headings
            .iter()
            .zip(self.selected.sources(&self.graph))
            .filter(|it| !it.0.is_variable)
        {
            outline.results(&heading.name, &nodes);
        }
        Plan { cost: outline.cost, streams: false, steps: outline.text }
    }

    /// The warnings since the last call, such as that a float underflowed.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.graph.take_warnings()
    }

    fn definition<'a>(&'a self, valuation: &'a [(&'a str, usize)]) -> Definition<'a> {
        let setting = Setting { valuation, zone: &self.config.zone, limits: &self.config.limits };
        Definition { formula: &self.formula, selection: &self.selection, kind: &self.kind, setting }
    }
}

/// The rows of consecutive words that come in [`Batch`]es. After an error it is spent.
pub struct RowStream<'a> {
    table: &'a Table,
    pages: Pages,
    /// Only for [`Engine::Reference`].
    words: WholeWords,
    done: usize,
}

impl RowStream<'_> {
    /// Gives `each` the rows of the words that end in `batch`, in order, until it fails. Rows that it
    /// has not been given are not computed.
    pub fn push(&mut self, batch: &Batch, each: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        let (table, done) = (self.table, &mut self.done);
        let Table { graph, selected, .. } = table;
        *done = 0;
        if table.config.engine == Engine::Reference {
            let valuation = table.config.valuation();
            return self.words.push(batch, |word| {
                let (definition, mut members) = (table.definition(&valuation), Vec::new());
                let rows = match table.is_grouped() {
                    true => definition
                        .add_members(word, &mut members)
                        .and_then(|()| definition.groups(word, members))?,
                    false => definition.rows(word)?,
                };
                Rows::of_values(*done, rows).map_or(Ok(()), &mut *each).map(|()| *done += 1)
            });
        }
        self.pages.push(graph, Some(&table.workers), batch, |page, before| {
            let outer = page.starts(&table.free)?;
            let show = &mut |words: Vec<u32>, columns| {
                each(Rows {
                    words: words.into_iter().map(|it| it + before as u32).collect(),
                    columns,
                })
            };
            if table.is_grouped() {
                let mut groups = Groups::new(graph, selected, false);
                groups.add(selected, page, &outer)?;
                groups.finish(selected, page, &outer, show)?;
            } else {
                selected.rows(page, &outer, show)?;
            }
            *done = before + page.count();
            Ok(())
        })
    }

    /// Adds the words that end in `batch` to `total`.
    pub fn add(&mut self, batch: &Batch, total: &mut GroupTotal) -> Result<()> {
        let (table, done) = (self.table, &mut self.done);
        *done = 0;
        if table.config.engine == Engine::Reference {
            let valuation = table.config.valuation();
            return self.words.push(batch, |word| {
                table
                    .definition(&valuation)
                    .add_members(word, &mut total.members)
                    .map(|()| *done += 1)
            });
        }
        self.pages.push(&table.graph, Some(&table.workers), batch, |page, before| {
            total
                .groups
                .add(&table.selected, page, &page.starts(&table.free)?)
                .map(|()| *done = before + page.count())
        })
    }

    /// How many words of the last batch were finished. After an error, the word at fault is the next or
    /// one soon after it.
    pub fn done(&self) -> usize {
        self.done
    }
}
