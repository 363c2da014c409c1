//! A graph in words: for each result, the plans and the listings that it needs.

use std::fmt::Write;

use super::node::{Node, RootId};
use super::{Graph, NodeId};
use crate::base::util::Set;
use crate::engine::plan::{Cost, StepId};

/// An outline of some results of a graph, and their cost together.
pub(crate) struct Outline<'a> {
    graph: &'a Graph,
    pub text: String,
    pub cost: Cost,
    /// By unit.
    steps: Vec<Set<StepId>>,
    nodes: Set<NodeId>,
}

impl Graph {
    pub fn outline(&self) -> Outline<'_> {
        Outline {
            graph: self,
            text: String::new(),
            cost: Cost::LINEAR,
            steps: vec![Set::default(); self.units.len()],
            nodes: Set::default(),
        }
    }

    fn root_cost(&self, root: RootId) -> Cost {
        let planned = &self.units[root.unit];
        planned.roots[root.index]
            .map_or(Cost::default(), |(index, _)| planned.unit.schedule().cost_of(index))
    }
}

impl Outline<'_> {
    /// Adds the tuples of a table. Rows that are shown do not count as cost, but those of groups do.
    pub fn listing(&mut self, listing: usize, is_folded: bool) {
        let own = &self.graph.listings[listing];
        if own.levels.is_empty() && own.outer.is_empty() {
            return;
        }
        self.text += "the tuples:\n";
        self.levels(listing, 0, is_folded);
        self.results("", &own.nodes());
    }

    fn levels(&mut self, listing: usize, outer: usize, is_folded: bool) {
        let levels = &self.graph.listings[listing].levels;
        let wide = levels.iter().filter(|it| !it.is_narrow() && it.classes.is_none()).count();
        let loops = is_folded || levels.iter().skip(usize::from(outer == 0)).any(|it| it.loops());
        self.cost = self.cost.max(Cost { degree: if loops { wide + outer } else { 1 }, logs: 0 });
        for (index, level) in levels.iter().enumerate() {
            let ways = [
                (level.classes.is_some(), "one for each of its keys"),
                (level.period.is_some(), "at even steps"),
                (level.unary.is_some() && level.guide.is_none(), "from a column of candidates"),
                (!level.lows.is_empty() || !level.highs.is_empty(), "within bounds"),
                (!level.keys.is_empty(), "looked up by key"),
                (!level.orders.is_empty(), "through a tree of maxima"),
                (level.guide.is_some(), "guided by an automaton"),
                (level.ends.is_some(), "by a run of its pattern"),
                (level.loops() && index + outer > 0, "each tried in turn"),
            ];
            let ways: Vec<&str> =
                ways.into_iter().filter_map(|(is_so, way)| is_so.then_some(way)).collect();
            let ways = if ways.is_empty() { "each position".to_owned() } else { ways.join(", ") };
            let _ = writeln!(self.text, "  - variable {} is listed: {ways}", index + 1);
        }
    }

    /// Adds what `nodes` need, under `title` unless that is empty.
    pub fn results(&mut self, title: &str, nodes: &[NodeId]) {
        let graph = self.graph;
        if !title.is_empty() {
            let _ = writeln!(self.text, "{title}:");
        }
        let (start, mut is_shared) = (self.text.len(), false);
        let all = graph.under(nodes.to_vec(), |unit| &graph.units[unit].computations);
        // An aggregate that lists its tuples for each of others has a variable around it.
        let closed: Set<NodeId> = all
            .iter()
            .filter_map(|it| {
                if let Node::OfWord(inner) = graph.nodes[it.index()] { Some(inner) } else { None }
            })
            .flat_map(|it| [vec![it], graph.nodes[it.index()].inputs()].concat())
            .collect();
        for id in all {
            let node = &graph.nodes[id.index()];
            if (node.root().is_some() || matches!(node, Node::Folded { .. }))
                && !self.nodes.insert(id)
            {
                is_shared = true;
            } else if let Node::Folded { listing, alone, .. } = node {
                let level = &graph.listings[*listing].levels[0];
                if alone.is_some()
                    && level.filters.is_empty()
                    && level.guide.is_none()
                    && level.ends.is_none()
                {
                    self.text += "  - an aggregate, as a difference of running sums\n";
                } else {
                    self.text += "  - an aggregate, by listing its tuples\n";
                    self.levels(*listing, usize::from(!closed.contains(&id)), true);
                }
            } else if let Some(root) = node.root()
                && let planned = &graph.units[root.unit]
                && let Some((index, _)) = planned.roots[root.index]
            {
                let mut cost = graph.root_cost(root);
                cost.degree += usize::from(matches!(node, Node::Called(_)));
                self.cost = self.cost.max(cost);
                let outline = planned.unit.schedule().outline(
                    index,
                    graph.query.source(),
                    &mut self.steps[root.unit],
                );
                self.text.extend(outline.lines().flat_map(|line| ["  ", line, "\n"]));
            }
        }
        if self.text.len() == start && !title.is_empty() {
            self.text += if is_shared { "  - as above\n" } else { "  - computed row by row\n" };
        }
    }
}
