//! Some tuples of a page, and the values of nodes on them.

use std::borrow::Cow;
use std::sync::Arc;

use super::NodeId;
use super::node::Node;
use super::page::Page;
use super::vector::{NOWHERE, Vector, gather};
use crate::automata::logic::{Anchor, Anchored};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::number::Number;
use crate::base::util::{Map, deep};
use crate::data::field::FieldType;
use crate::data::semiring::Value;
use crate::lang::formula::expression::Operator;

#[derive(Clone, Default)]
pub(crate) struct Tuples {
    /// For each row, the index of its word in the page.
    pub words: Vec<u32>,
    /// For each variable and each row, its index among all the letters.
    pub positions: Vec<Vec<u32>>,
}

impl Tuples {
    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn gather(&self, rows: &[u32]) -> Tuples {
        Tuples {
            words: gather(&self.words, rows, 0),
            positions: self.positions.iter().map(|it| gather(it, rows, 0)).collect(),
        }
    }
}

/// How many of at most 255 `truths` hold.
#[inline]
pub(super) fn tally(truths: &[u8]) -> usize {
    truths.iter().map(|&it| u8::from(it == 1)).sum::<u8>().into()
}

/// The rows at which `truths` hold.
pub(super) fn holding(truths: &[u8]) -> Vec<u32> {
    let (mut rows, mut count) = (vec![0; truths.chunks(64).map(tally).sum::<usize>() + 1], 0);
    for (start, block) in (0..).step_by(64).zip(truths.chunks(64)).filter(|it| tally(it.1) > 0) {
        // Without a branch, which would be mispredicted.
        for (row, &holds) in (start..).zip(block) {
            rows[count] = row;
            count += usize::from(holds == 1);
        }
    }
    rows.truncate(count);
    rows
}

/// The values of nodes on some tuples, each computed once.
pub(super) struct Frame<'a> {
    pub page: &'a Page<'a>,
    pub tuples: &'a Tuples,
    /// The keys and the reducers, if the rows are groups.
    pub inputs: Vec<Arc<Vector>>,
    known: Map<NodeId, Arc<Vector>>,
}

impl<'a> Frame<'a> {
    pub fn new(page: &'a Page<'a>, tuples: &'a Tuples) -> Frame<'a> {
        Frame { page, tuples, inputs: Vec::new(), known: Map::default() }
    }

    pub fn get(&mut self, node: NodeId) -> Result<Arc<Vector>> {
        if let Some(known) = self.known.get(&node) {
            return Ok(known.clone());
        }
        let vector = deep(|| self.compute(node))?;
        self.known.insert(node, vector.clone());
        Ok(vector)
    }

    pub fn all(&mut self, nodes: &[NodeId]) -> Result<Vec<Arc<Vector>>> {
        nodes.iter().map(|&node| self.get(node)).collect()
    }

    fn compute(&mut self, id: NodeId) -> Result<Arc<Vector>> {
        let (page, tuples, count) = (self.page, self.tuples, self.tuples.len());
        let graph = page.graph;
        Ok(Arc::new(match &graph.nodes[id.index()] {
            Node::Number(number) => Vector::repeated(&Value::Number(number.clone()), count),
            Node::Text(text) => Vector::repeated(&Value::Text(text.clone()), count),
            Node::Truth(truth) => Vector::Truths(vec![u8::from(*truth); count]),
            Node::Input(input) => return Ok(self.inputs[*input].clone()),
            Node::Position(term) => self.position(*term),
            Node::Field(term, name, aspect) => page.cells(name, &self.locate(*term), *aspect),
            Node::IsTime(name) => {
                Vector::Truths(vec![u8::from(page.field(name).kind() == FieldType::Time); count])
            }
            Node::SameCells([(here, a), (there, b)], wanted) => {
                page.same_cells([a, b], [&self.locate(*here), &self.locate(*there)], *wanted)
            }
            Node::Letter(letters, term) => page.letter_tests(id, letters, &self.locate(*term)),
            Node::Factor(from, to) if from == to => page.letters(&self.locate(*from)),
            Node::Factor(from, to) => {
                page.factors(tuples, &self.indices(*from), &self.indices(*to))?
            }
            Node::Not(inner) => Vector::Truths(
                self.get(*inner)?.truths().iter().map(|&it| u8::from(it != 1)).collect(),
            ),
            Node::And(parts) => {
                let mut all = vec![1; count];
                for &part in parts {
                    all.iter_mut()
                        .zip(&*self.get(part)?.truths())
                        .for_each(|(all, &it)| *all &= u8::from(it == 1));
                }
                Vector::Truths(all)
            }
            Node::Choose([condition, then, otherwise]) => Vector::choose(
                &self.get(*condition)?.truths(),
                &*self.get(*then)?,
                &*self.get(*otherwise)?,
            ),
            Node::Arithmetic(a, operator, b) => {
                let a = self.get(*a)?;
                if matches!(*a, Vector::Ratios(..))
                    && graph.nodes[b.index()] == Node::Number(Number::ZERO)
                    && *operator == Operator::Add
                {
                    return Ok(a);
                }
                let result = a.arithmetic(*operator, &*self.get(*b)?);
                if let Vector::Mixed(values) = &result {
                    let size = |value: &Value| {
                        if let Value::Number(number) = value { number.size() } else { 0 }
                    };
                    graph.limits.check(
                        Limit::ValueSize,
                        values.iter().map(size).sum(),
                        "a column of numbers",
                    )?;
                }
                result
            }
            Node::Compare(a, relation, b) => self.get(*a)?.compare(*relation, &*self.get(*b)?),
            Node::Apply(function, first, second) => {
                self.get(*first)?.apply(*function, &*self.get(*second)?, &graph.zone)
            }
            Node::Matches(text, pattern) => {
                let (texts, mut known) = (self.get(*text)?, Map::default());
                let matches = |row| {
                    u8::from(
                        texts.text(row, &mut [0; 8]).is_some_and(|it| pattern.regex.is_match(it)),
                    )
                };
                Vector::Truths(match &*texts {
                    Vector::Texts(codes, _) => codes
                        .iter()
                        .enumerate()
                        .map(|(row, code)| *known.entry(code).or_insert_with(|| matches(row)))
                        .collect(),
                    _ => (0..count).map(matches).collect(),
                })
            }
            Node::Missing(inner) => self.get(*inner)?.missing(),
            Node::OfWord(inner) => page.of_words(*inner)?.gather(&tuples.words),
            Node::At(inner, term) => page.at_positions(*inner)?.gather(&self.locate(*term)),
            Node::Stored(_) | Node::Classes(_) => {
                page.at_positions(id)?.gather(&tuples.positions[0])
            }
            Node::With(inner, vars) => {
                let positions =
                    vars.iter().map(|var| tuples.positions[var.index()].clone()).collect();
                return Frame::new(page, &Tuples { words: tuples.words.clone(), positions })
                    .get(*inner);
            }
            Node::Either(nodes) => return self.get(nodes[usize::from(page.has_long_words())]),
            Node::Closed(root) => page.closed(*root)?.gather(&tuples.words),
            Node::Pinned(root, here) => page.pinned(*root, here.index(), tuples)?,
            Node::Called(root) => page.called(*root, tuples)?,
            Node::Accepts(guide) => Vector::Truths(page.guided(*guide, |it| {
                (0..count).map(|row| it.accepts(tuples, row).into()).collect()
            })?),
            Node::Folded { listing, fold, body, alone } => {
                page.folded(*listing, fold, *body, *alone, tuples)?
            }
        }))
    }

    /// For each row, the index of `term` among all the letters. It may be outside its word.
    pub fn indices(&self, term: Anchored) -> Vec<i64> {
        let (bounds, offset) = (self.page.bounds, term.offset.clamp(-1 << 40, 1 << 40) as i64);
        let words = self.tuples.words.iter().map(|&word| word as usize);
        match term.anchor {
            Anchor::First => words.map(|word| bounds[word] as i64 + offset).collect(),
            Anchor::Last => words.map(|word| bounds[word + 1] as i64 - 1 + offset).collect(),
            Anchor::Var(var) => self.tuples.positions[var.index()]
                .iter()
                .map(|&it| i64::from(it) + offset)
                .collect(),
        }
    }

    /// As [`Frame::indices`], with [`NOWHERE`] for those outside.
    fn locate(&self, term: Anchored) -> Cow<'a, [u32]> {
        if let Anchored { anchor: Anchor::Var(var), offset: 0 } = term {
            return Cow::Borrowed(&self.tuples.positions[var.index()]);
        }
        let inside = |(index, &word): (i64, &u32)| {
            if self.page.word(word).contains(&(index as usize)) { index as u32 } else { NOWHERE }
        };
        self.indices(term).into_iter().zip(&self.tuples.words).map(inside).collect()
    }

    fn position(&self, term: Anchored) -> Vector {
        let words = self.tuples.words.iter().map(|&word| self.page.bounds[word as usize] as i64);
        let plain = self
            .indices(term.anchor.into())
            .into_iter()
            .zip(words)
            .map(|(index, start)| index - start + 1);
        match i32::try_from(term.offset) {
            Ok(offset) => Vector::Ratios(plain.map(|it| it + i64::from(offset)).collect(), 1),
            Err(_) => {
                plain.map(|it| Value::Number((i128::from(it) + term.offset).into())).collect()
            }
        }
    }
}
